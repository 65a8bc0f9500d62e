"""Every attribute of Snakemake's `workflow` that its manual does not promise.

A release of Snakemake may rename any of these. If one that only serves the console or speed has gone, we do without
it. If one has gone that a right result depends on, we stop and name the versions that are known to work.
"""

import os
import sys
from operator import attrgetter
from pathlib import Path
from typing import Any

SUPPORTED = "snakemake>=9.27,<10"
TESTED = "9.27.2"


def _needed(workflow: Any, name: str) -> Any:
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        advice = f"minibatch-acd supports {SUPPORTED} and is tested with {TESTED}: pip install snakemake=={TESTED}"
        print(f"Error: this Snakemake has no workflow.{name}. {advice}", file=sys.stderr, flush=True)
        sys.exit(1)


def _optional(workflow: Any, name: str) -> Any:
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        return None


def config_files(workflow: Any) -> list[Path]:
    return list(map(Path, _needed(workflow, "configfiles")))


def users_config(workflow: Any) -> dict[str, Any]:
    """What --configfile and --config gave, before it was merged over ours."""
    return _needed(workflow, "config_settings.overwrite_config")


def is_module(workflow: Any) -> bool:
    return bool(_needed(workflow, "modifier.parent_modifier"))


def inside_submission(workflow: Any) -> bool:
    return bool(_needed(workflow, "remote_exec"))


def local_cores(workflow: Any) -> int | None:
    """None on a cluster, where a submission must arrive at the same plan as the process that sent it."""
    if inside_submission(workflow) or _needed(workflow, "resource_settings.nodes"):
        return None
    return _needed(workflow, "resource_settings.cores") or os.cpu_count()


def limit_resources(workflow: Any) -> None:
    """Here and not in the profiles, because a flag replaces a profile's whole mapping."""
    for name in "stopwatch", "turn":
        _needed(workflow, "register_resource")(name, 1)


def takes_turns(workflow: Any) -> bool:
    return inside_submission(workflow) or submits_jobs(workflow)


def complete_groups(workflow: Any, sizes: dict[str, int]) -> None:
    """For the same reason, groups that --group-components leaves out get these sizes."""
    if given := _optional(workflow, "group_settings.group_components"):
        workflow.group_settings.group_components = sizes | dict(given)


def targets(workflow: Any) -> list[str]:
    return sorted(map(str, _optional(workflow, "dag_settings.targets") or ()))


def rule_names(workflow: Any) -> list[str]:
    return [rule.name for rule in _optional(workflow, "rules") or () if not rule.output]


def forces_jobs(workflow: Any) -> bool:
    """Whether the user forces jobs to run again. It is known only once Snakemake plans the jobs."""
    if inside_submission(workflow) or _optional(workflow, "dryrun"):
        return False
    return any(_needed(workflow, f"dag_settings.{flag}") for flag in ("forceall", "forcerun", "forcetargets"))


def lift_default_rate_limit(workflow: Any) -> None:
    """No local run reaches it, but with it Snakemake wakes once more each second for every job that it has run.

    `make benchmark ARGS=scheduler` shows what that costs. A limit that the user gives stays.
    """
    if [_optional(workflow, f"scheduler.job_rate_limiter.{name}") for name in ("max_jobs", "timespan")] == [100, 1]:
        workflow.scheduler.job_rate_limiter = None


def runs_locally(workflow: Any) -> bool:
    return bool(_optional(workflow, "local_exec"))


def submits_jobs(workflow: Any) -> bool:
    return bool(_optional(workflow, "non_local_exec"))


def wants_listing(workflow: Any) -> bool:
    return any(_optional(workflow, f"output_settings.{flag}") for flag in ("verbose", "printshellcmds"))


def planned_outputs(workflow: Any) -> list[str]:
    """Of every job behind the targets, whether or not it had to run."""
    return [str(path) for job in _optional(workflow, "dag.jobs") or () for path in getattr(job, "output", ())]
