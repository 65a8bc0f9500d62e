"""Every attribute of Snakemake's `workflow` that its manual does not promise.

A release of Snakemake may rename any of these. If one that only serves the console or speed has gone, we do without
it. If one has gone that a right result depends on, we stop and name the versions that are known to work.
"""

import io
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from acd.orchestration import slurm

SUPPORTED = "snakemake>=9.27,<10"
TESTED = "9.27.2"


def _needed(workflow: Any, name: str) -> Any:
    """Return the attribute with that dotted name, or stop the workflow if it has gone."""
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        advice = f"minibatch-acd supports {SUPPORTED} and is tested with {TESTED}: pip install snakemake=={TESTED}"
        print(f"Error: this Snakemake has no workflow.{name}. {advice}", file=sys.stderr, flush=True)
        sys.exit(1)


def _optional(workflow: Any, name: str) -> Any:
    """Return the attribute with that dotted name, or None if it has gone."""
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        return None


def config_files(workflow: Any) -> list[Path]:
    return list(map(Path, _needed(workflow, "configfiles")))


def users_config(workflow: Any) -> dict[str, Any]:
    """Return what --configfile and --config gave, before it was merged over our defaults."""
    return _needed(workflow, "config_settings.overwrite_config")


def is_module(workflow: Any) -> bool:
    return bool(_needed(workflow, "modifier.parent_modifier"))


def inside_submission(workflow: Any) -> bool:
    return bool(_needed(workflow, "remote_exec"))


def local_cores(workflow: Any) -> int | None:
    """Return the cores of a local run, or None on a cluster.

    A submission must arrive at the same plan as the process that sent it, so there the plan may not depend on cores.
    """
    if inside_submission(workflow) or _needed(workflow, "resource_settings.nodes"):
        return None
    return _needed(workflow, "resource_settings.cores") or os.cpu_count()


def call_before_planning(workflow: Any, action: Callable[[], None]) -> None:
    """Have `action` called once Snakemake has applied all its flags, and before it plans the jobs to execute."""
    execute = _needed(workflow, "execute")

    def execute_after_action(*arguments: object, **options: object) -> object:
        action()
        return execute(*arguments, **options)

    workflow.execute = execute_after_action


def ignore_dates_in_jobs_with(mark: str) -> None:
    """Keep Snakemake from failing a job whose output is older than an input, if `mark` is among its inputs."""
    from snakemake.dag import DAG

    check = getattr(DAG, "check_output_mtime", None)

    async def check_unless_ours(dag: Any, job: Any, *arguments: object, **options: object) -> None:
        if check and mark not in job.input:
            await check(dag, job, *arguments, **options)

    DAG.check_output_mtime = check_unless_ours


@cache
def keep_messages_on_groups() -> None:
    """Have Snakemake log what the queue has said of a failed group. It does so for a single job only."""
    from snakemake.jobs import GroupJob
    from snakemake.logging import logger

    log_error = getattr(GroupJob, "log_error", None)

    def log_with_message(group: Any, msg: str | None = None, *arguments: object, **options: object) -> None:
        if msg:
            logger.error(msg, extra={"on_the_next_group": True})
        if log_error:
            log_error(group, msg, *arguments, **options)

    GroupJob.log_error = log_with_message


@cache
def mend_slurms_statuses() -> None:
    """Have Slurm's plugin see the end of a submission that was cancelled or preempted; see `slurm`."""
    plugin = sys.modules.get("snakemake_executor_plugin_slurm")
    if query := getattr(plugin, "query_job_status", None):
        plugin.query_job_status = slurm.mended(query)  # type: ignore[union-attr]


def state_encoding_of_log(logger: logging.Logger) -> None:
    """Have Snakemake write its log file in UTF-8. It takes the system's code page, and our messages may have a λ."""
    for handler in getattr(logger, "handlers", ()):
        if isinstance(handler, logging.FileHandler) and isinstance(handler.stream, io.TextIOWrapper):
            handler.stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def limit_resources(workflow: Any) -> None:
    """Declare that there is one `stopwatch` and one `turn`. A profile cannot, since --resources replaces its list."""
    for name in "stopwatch", "turn":
        _needed(workflow, "register_resource")(name, 1)


def takes_turns(workflow: Any) -> bool:
    """Tell whether jobs are grouped into submissions, in which they must run one after the other."""
    return inside_submission(workflow) or submits_jobs(workflow)


def complete_groups(workflow: Any, sizes: dict[str, int]) -> None:
    """Give these sizes to the groups that --group-components leaves out. That flag replaces a profile's whole list."""
    given = _optional(workflow, "group_settings.group_components")
    if given:
        workflow.group_settings.group_components = sizes | dict(given)


def targets(workflow: Any) -> list[str]:
    return sorted(map(str, _optional(workflow, "dag_settings.targets") or ()))


def rule_names(workflow: Any) -> list[str]:
    """Return the names of the rules that are targets, which are those with no output."""
    return [rule.name for rule in _optional(workflow, "rules") or () if not rule.output]


def executes_its_plan(workflow: Any) -> bool:
    """Tell whether this process plans jobs that will really run, and was not just sent some by another."""
    return not any(_needed(workflow, flag) for flag in ("remote_exec", "subprocess_exec", "dryrun", "touch"))


def is_forced(workflow: Any, path: str) -> bool:
    """Tell whether the user forces the job that makes this file."""
    by_rule = any(rule.is_producer(path) for rule in _needed(workflow, "dag.forcerules"))
    return by_rule or Path(path) in map(Path, _needed(workflow, "dag.forcefiles"))


def is_made(workflow: Any, path: str) -> bool:
    return any(rule.is_producer(path) for rule in _needed(workflow, "rules"))


def lift_default_rate_limit(workflow: Any) -> None:
    """Switch off Snakemake's default limit of 100 jobs a second. A limit that the user gives stays.

    No local run reaches it, but with it Snakemake wakes once more each second for every job that it has run.
    `make benchmark ARGS=scheduler` shows what that costs.
    """
    max_jobs = _optional(workflow, "scheduler.job_rate_limiter.max_jobs")
    seconds = _optional(workflow, "scheduler.job_rate_limiter.timespan")
    if (max_jobs, seconds) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def runs_locally(workflow: Any) -> bool:
    return bool(_optional(workflow, "local_exec"))


def submits_jobs(workflow: Any) -> bool:
    return bool(_optional(workflow, "non_local_exec"))


def wants_listing(workflow: Any) -> bool:
    return any(_optional(workflow, f"output_settings.{flag}") for flag in ("verbose", "printshellcmds"))


def planned_outputs(workflow: Any) -> list[str]:
    """Return the outputs of every job behind the targets, whether or not it had to run."""
    return [str(path) for job in _optional(workflow, "dag.jobs") or () for path in getattr(job, "output", ())]
