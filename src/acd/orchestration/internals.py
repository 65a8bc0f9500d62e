"""Every function and attribute of Snakemake's that we use although its manual does not promise it.

A release of Snakemake may rename any of these. If one that only serves the console or speed has gone, we do without
it. If one has gone that a right result depends on, we stop and name the versions that are known to work.
"""

import io
import logging
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

from acd.orchestration.launch import slurm

SUPPORTED = "snakemake>=9.27,<9.28"
TESTED = "9.27.2"
ADVICE = f"minibatch-acd supports {SUPPORTED} and is tested with {TESTED}: pip install snakemake=={TESTED}"
IGNORED = "by minibatch-acd"  # This tells our `ancient` from one in a user's rule.

Action = Callable[[], None]


def _needed(workflow: Any, name: str) -> Any:
    """Return the attribute with that dotted name, or stop the workflow if it has gone."""
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        _stop(f"this Snakemake has no workflow.{name}. {ADVICE}")


def _stop(cause: str) -> NoReturn:
    print(f"Error: {cause}", file=sys.stderr, flush=True)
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


def config_arguments(workflow: Any) -> list[str]:
    """Return the words after --config, as they were typed."""
    return list(_needed(workflow, "config_settings.config_args") or ())


def profile_folder(profile: str) -> str | None:
    """Return the path of the user's or the site's profile of that name.

    Snakemake itself gives up at a folder of that name in the working directory, even if that only holds logs.
    """
    from snakemake.cli import get_profile_dir  # It is slow to import.
    from snakemake.common import get_appdirs

    for folder in Path.cwd(), get_appdirs().user_config_dir, get_appdirs().site_config_dir:
        path = Path(folder, profile)
        if path.is_dir() and get_profile_dir(str(path)):
            return str(path)
    return None


def parts_of(node: Any) -> tuple[Any, Any, Any, Any]:
    """Return the param `call` of one of Snakemake's jobs, as its rule gives it, and its wildcards, input and output."""
    return node.rule.params.get("call"), node.wildcards, node.input, node.output


def consoles(logger: logging.Logger) -> list[logging.Handler]:
    return [handler for handler in getattr(logger, "handlers", ()) if handler.name == "DefaultStreamHandler"]


def call_before_each_job(action: Callable[[Any], None]) -> None:
    """Have the action called with each job just before its old outputs are deleted."""
    from snakemake.jobs import Job

    remove = _needed(Job, "remove_existing_output")

    async def act_and_remove(node: Any) -> None:
        action(node)
        await remove(node)

    Job.remove_existing_output = act_and_remove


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


def call_around(workflow: Any, method: str, before: Action, after: Callable[[bool], None] | None = None) -> None:
    """Have `before` called ahead of one of the workflow's methods, and `after` with whether that has succeeded.

    Snakemake's own handlers would not do. They are not called in a dry run, in a module or if nothing is to be done.
    """
    original = _needed(workflow, method)

    def wrapped(*arguments: object, **options: object) -> object:
        before()
        succeeded = False
        try:
            result = original(*arguments, **options)
            succeeded = True
        finally:
            if after:
                after(succeeded)
        return result

    setattr(workflow, method, wrapped)


def join_planning(workflow: Any, judge: Action, planned: Action) -> None:
    """Have `judge` called before Snakemake decides which jobs run, and `planned` before it starts them.

    Snakemake runs no job for the sake of an input whose date it ignores, nor does it then look at the jobs further on.
    So such an input is heeded again once its maker is known to run.
    """

    def join() -> None:
        decide = _needed(workflow, "dag.update_needrun")

        async def judge_and_decide(*arguments: object, **options: object) -> None:
            judge()
            _heed_outputs(workflow, [node for node in nodes(workflow) if is_forced(workflow, node)])
            await decide(*arguments, **options)
            while _heed_outputs(workflow, list(_needed(workflow, "dag.needrun_jobs")())):
                await decide()

        workflow.dag.update_needrun = judge_and_decide
        _needed(workflow, "dag.dag_processors").append(SimpleNamespace(process=planned))

    call_around(workflow, "_build_dag", join)


def _heed_outputs(workflow: Any, running: list[Any]) -> bool:
    """Undo `ignore_dates` for all that follows from those jobs, and tell whether anything was left to undo."""
    depending = _needed(workflow, "dag.depending")
    files = [file for node in following(workflow, running) for files in depending[node].values() for file in files]
    ignored = [file for file in files if file.flags.get("ancient") == IGNORED]
    for file in ignored:
        file.flags.pop("ancient", None)
    return bool(ignored)


def ignore_dates(node: Any) -> None:
    """Mark all the inputs of one of Snakemake's jobs as `ancient`."""
    for file in node.input:
        file.flags["ancient"] = IGNORED


def overlook_dangling_links(workflow: Any, node: Any) -> None:
    """Have a link to nowhere among a job's outputs count as missing. Snakemake would fail to get its date."""
    for file in node.output:
        if os.path.lexists(file) and not os.path.exists(file):  # noqa: PTH110
            _needed(workflow, "iocache.exists_local")[file] = False


def nodes(workflow: Any) -> list[Any]:
    """Return every job behind the targets, whether or not it has to run."""
    return list(_needed(workflow, "dag.jobs"))


def following(workflow: Any, starts: Iterable[Any]) -> set[Any]:
    """Return those jobs, and all that follow from them."""
    return set(_needed(workflow, "dag.bfs")(_needed(workflow, "dag.depending"), *starts))


def force(workflow: Any, node: Any) -> None:
    _needed(workflow, "dag.forcefiles").update(node.output)


def is_forced(workflow: Any, node: Any) -> bool:
    return node.rule in _needed(workflow, "dag.forcerules") or not _needed(workflow, "dag.forcefiles").isdisjoint(
        node.output
    )


def require_planned(workflow: Any, forced: Iterable[Any]) -> None:
    """Stop unless Snakemake will run the jobs that we have forced, bar those that the user's flags leave out."""
    allowed = _optional(workflow, "dag_settings.allowed_rules")
    for node in forced:
        is_wanted = node in _needed(workflow, "dag.jobs") and (not allowed or node.rule.name in allowed)
        if is_wanted and not (_needed(workflow, "dag.needrun")(node) or _needed(workflow, "dag.finished")(node)):
            _stop(f"{node.output[0]} is out of date, but this Snakemake will not make it again. {ADVICE}")


def refuse_the_cache(workflow: Any, ours: Iterable[Any]) -> None:
    """Stop if --cache names one of our rules. It knows nothing of what their jobs read, and would restore old runs."""
    for rule in set(_needed(workflow, "workflow_settings.cache") or ()) & {node.rule.name for node in ours}:
        _stop(f"--cache cannot take the rule {rule}, since it would miss an edit to your code. Leave that flag out")


def will_run(workflow: Any, node: Any) -> bool:
    """Tell whether a job is to run and has not finished. A flag such as --until takes some out of the plan."""
    is_planned = node in _needed(workflow, "dag.jobs") and _needed(workflow, "dag.needrun")(node)
    return is_planned and not has_run(workflow, node)


def is_done(workflow: Any, node: Any) -> bool:
    """Tell whether a job has finished, or did not have to run."""
    return node in _needed(workflow, "dag.jobs") and not will_run(workflow, node)


def has_run(workflow: Any, node: Any) -> bool:
    return _needed(workflow, "dag.finished")(node) and not is_dry_run(workflow)


def has_failed(workflow: Any, node: Any) -> bool:
    return node in (_optional(workflow, "scheduler.failed") or ())


@cache
def keep_messages_on_groups() -> None:
    """Have Snakemake log what the queue has said of a failed group. It does so for a single job only.

    The group's own record carries those words to the console, since several threads may each report a group at once.
    The log file prints no such field, so it gets them in a record of their own.
    """
    from snakemake.jobs import GroupJob
    from snakemake.logging import logger

    log_error = getattr(GroupJob, "log_error", None)

    def log_with_message(group: Any, msg: str | None = None, *arguments: object, **options: object) -> None:
        if msg:
            logger.error(msg, extra={"for_the_log_file": True})
        if log_error:
            log_error(group, msg, *arguments, said_by_the_queue=msg, **options)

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


def has_allowed_rules(workflow: Any) -> bool:
    """Tell whether the user has given --allowed-rules. Snakemake gives it to each submission too."""
    return bool(_optional(workflow, "dag_settings.allowed_rules")) and not inside_submission(workflow)


def rule_names(workflow: Any) -> list[str]:
    """Return the names of the rules that are targets, which are those with no output."""
    return [rule.name for rule in _optional(workflow, "rules") or () if not rule.output]


def is_dry_run(workflow: Any) -> bool:
    return bool(_needed(workflow, "dryrun"))


def refuse_touch(workflow: Any, due: bool) -> None:
    """Stop --touch if it would only seem to make jobs current."""
    if due and _needed(workflow, "touch"):
        cause = "--touch only sets dates, which decide nothing here, so the jobs that are due would stay due"
        _stop(f"{cause}. Nothing was touched. To have a file's changes ignored, list it under `untracked`")


def leads(workflow: Any) -> bool:
    """Tell whether this process plans jobs to run them or to list them, and was not just sent some by another."""
    return not any(_needed(workflow, flag) for flag in ("remote_exec", "subprocess_exec", "touch"))


def mover(workflow: Any) -> Callable[[str], tuple[str, str]]:
    """Return a function that gives the path of one of our outputs in a job, and the path where it is stored."""
    modify = _needed(workflow, "modifier.path_modifier.modify")

    def moved(path: str) -> tuple[str, str]:
        in_a_job = modify(path, "output")
        storage = getattr(in_a_job, "flags", {}).get("storage_object")
        return str(in_a_job), storage.query if storage else str(in_a_job)

    return moved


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
