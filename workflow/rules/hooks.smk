# What the workflow does besides running jobs: before it plans them, when it starts, and when it ends.
from acd.orchestration import checkpoints as run_checkpoints
from acd.orchestration import closing, fork_server, freshness, protocol, unlisted
from acd.orchestration.progress import Progress


def before_planning():
    """Act on the flags that Snakemake has not yet parsed when it reads this file. `onstart` would be too late."""
    internals.state_encoding_of_log(logger)
    profile = yaml.safe_load((ROOT / "profiles/generic/config.yaml").read_bytes())
    internals.complete_groups(workflow, profile["group-components"])
    if internals.executes_its_plan(workflow):
        jobs.begin_executing()
        unlisted.forget_warnings()


internals.call_before_planning(workflow, before_planning)
internals.limit_resources(workflow)
internals.ignore_dates_in_jobs_with(freshness.MARK)
internals.keep_messages_on_groups()
internals.mend_slurms_statuses()
if internals.inside_submission(workflow):
    protocol.declare_submission()

progress = Progress()
ending = closing.Ending(workflow, ROOT / "Snakefile", named_targets())
if not internals.is_module(workflow):
    logger.addFilter(ending)


onstart:
    if internals.runs_locally(workflow):
        fork_server.start()
        internals.lift_default_rate_limit(workflow)
    if not internals.wants_listing(workflow):
        progress.attach(logger, remote=internals.submits_jobs(workflow))


onsuccess:
    run_checkpoints.discard_all()
    logger.info(ending.after_success())


onerror:
    logger.error(closing.after_failure(plan.config, progress.failures, ending.failed_downloads))
