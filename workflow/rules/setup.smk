# Finds the package, and turns the configuration into a plan.
import os
import sys

# Jobs use this interpreter without any activation, and a checkout always uses its own source.
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
SOURCE = ROOT / "src"
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])))

from acd.errors import InputError
from acd.experiments import console
from acd.experiments.config import refuse_repeated_keys, validate
from acd.experiments.plan import Plan

try:
    for file in workflow.configfiles:
        refuse_repeated_keys(Path(file))
    plan = Plan(validate(config))
    plan.check_taus_on_prepared_data()
except InputError as error:
    print(f"Error in the configuration: {error}", file=sys.stderr, flush=True)
    sys.exit(1)
