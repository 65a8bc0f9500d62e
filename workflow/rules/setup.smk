# Finds the package, and turns the configuration into a plan.
import functools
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

from acd.config import sources, targets
from acd.presentation import as_run, drawing
from acd.config.merging import for_module, read_as_in_a_file, with_own_entries
from acd.config.misread import refuse_misreadings
from acd.config.plan import Plan
from acd.config.specs import derived_seed, matrix_seed
from acd.config.validation import validate
from acd.files import state_encoding_of_output
from acd.orchestration import command_line, internals, provenance
from acd.orchestration.launch.calls import JOB, Jobs, Untracked, Uses
from acd.orchestration.lifecycle import ending_on_a_bad_configuration
from acd.orchestration.launch.places import Places

state_encoding_of_output()
# Snakemake leaves this warning when a dry run asks for the size of a file that is yet to be made.
warnings.filterwarnings("ignore", "coroutine 'InputFiles", RuntimeWarning)

with ending_on_a_bad_configuration():
    command_line.refuse_repeated_flags()
    for file in internals.config_files(workflow):
        if file != DEFAULTS:  # A test checks ours, which spares every start the time.
            refuse_misreadings(file.read_bytes(), str(file))
    # The parser in C is ten times as quick, but not every build of PyYAML has it.
    defaults = yaml.load(DEFAULTS.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    if internals.is_module(workflow):  # Snakemake skips the `configfile` of a module that is given a config.
        users_config = config
        config = for_module(defaults, users_config)
    else:
        users_config = internals.users_config(workflow)
        if command_line.is_snakemakes_own():
            read_as_in_a_file(internals.config_arguments(workflow), config, users_config)
    config = with_own_entries(config, users_config, defaults)
    # The user's files are checked once it is known which of them a job needs, and which of them a rule will make.
    cores = None if command_line.AS_RECORDED in os.environ else internals.local_cores(workflow)
    plan = Plan(validate(config, is_needed=lambda file: False), cores)

jobs = Jobs(Places(internals.mover(workflow)), plan.config.untracked)
