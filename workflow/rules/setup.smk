# Finds the package, and turns the configuration into a plan.
import os
import sys
import warnings

# Jobs use this interpreter without any activation, and a checkout always uses its own source.
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
SOURCE = ROOT / "src"
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])))

from snakemake.common.configfile import load_configfile

from acd.errors import InputError
from acd.orchestration import closing
from acd.orchestration import checkpoints
from acd.orchestration import fork_server
from acd.config.validation import refuse_repeated_keys, validate
from acd.config.merging import for_module, with_own_entries
from acd.config.plan import Plan
from acd.orchestration.progress import Progress

# Snakemake's own slip, when a dry run asks for the size of a file that is yet to be made.
warnings.filterwarnings("ignore", "coroutine 'InputFiles", RuntimeWarning)

IS_MODULE = bool(workflow.modifier.parent_modifier)
try:
    for file in workflow.configfiles:
        refuse_repeated_keys(Path(file))
    users = workflow.config_settings.overwrite_config
    if IS_MODULE:  # whose `configfile` Snakemake skips if it is given a config
        users, config = config, for_module(load_configfile(ROOT / "config/config.yaml"), config)
    config = with_own_entries(config, users)
    # A submission must arrive at the plan of the process that sent it, so only a local run counts its cores.
    submitting = workflow.remote_exec or workflow.resource_settings.nodes
    plan = Plan(validate(config), None if submitting else workflow.resource_settings.cores or os.cpu_count())
    plan.check_taus_on_prepared_data()
except InputError as error:
    print(f"Error in the configuration: {error}", file=sys.stderr, flush=True)
    sys.exit(1)

progress = Progress()
workflow.register_resource("stopwatch", 1)  # timed runs go one at a time, on a cluster too
if workflow.remote_exec:  # inside a submission
    checkpoints.switch_on()
    if "turn" in workflow.resource_scopes:  # Snakemake hands on a profile's scopes, but not its limits
        workflow.register_resource("turn", 1)
