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

import yaml

from acd.config.merging import for_module, with_own_entries
from acd.config.plan import FIGURES, Plan
from acd.config.validation import check_taus, refuse_repeated_keys, validate
from acd.errors import InputError
from acd.orchestration import checkpoints as run_checkpoints
from acd.orchestration import closing, fingerprint, fork_server, internals
from acd.orchestration.progress import Progress

# Snakemake's own slip, when a dry run asks for the size of a file that is yet to be made.
warnings.filterwarnings("ignore", "coroutine 'InputFiles", RuntimeWarning)

try:
    for file in internals.config_files(workflow):
        refuse_repeated_keys(file)
    users = internals.users_config(workflow)
    if internals.is_module(workflow):  # whose `configfile` Snakemake skips if it is given a config
        users, config = config, for_module(yaml.safe_load((ROOT / "config/config.yaml").read_bytes()), config)
    config = with_own_entries(config, users)
    plan = Plan(validate(config), internals.local_cores(workflow))
    check_taus(plan, lambda dataset: fingerprint.already_read(plan, dataset))
except InputError as error:
    print(f"Error in the configuration: {error}", file=sys.stderr, flush=True)
    sys.exit(1)

progress = Progress()
GROUP_SIZES = yaml.safe_load((ROOT / "profiles/generic/config.yaml").read_bytes())["group-components"]
internals.limit_resources(workflow)
if internals.inside_submission(workflow):
    run_checkpoints.switch_on()


resource_scopes:
    turn="local",
