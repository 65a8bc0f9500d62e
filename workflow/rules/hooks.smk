# What the workflow does besides running jobs: before it plans them, when it starts, and when it ends.
from acd.orchestration.launch import protocol
from acd.orchestration.lifecycle import Lifecycle
from acd.orchestration.console.rewording import Rewording


def complete_groups():
    """Snakemake has not yet parsed --group-components when it reads this file, and `onstart` would be too late."""
    profile = yaml.safe_load((ROOT / "profiles/generic/config.yaml").read_bytes())
    internals.complete_groups(workflow, profile["group-components"])


lifecycle = Lifecycle(workflow, plan, jobs, named_targets())
internals.call_around(workflow, "execute", complete_groups)
internals.call_around(workflow, "list_untracked", lambda: listing_untracked.append(True))
internals.limit_resources(workflow)
internals.keep_messages_on_groups()
internals.mend_slurms_statuses()
if internals.inside_submission(workflow):
    protocol.declare_submission()
if not internals.is_module(workflow):
    logger.addFilter(Rewording(workflow, ROOT / "Snakefile", named_targets()))


onstart:
    lifecycle.start()
