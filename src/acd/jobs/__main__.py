"""python -m acd.jobs VERSION JOB SETTINGS NAME=INPUT... -- NAME=OUTPUT...

SETTINGS is a JSON object. VERSION is a text that changes with whatever decides the outputs, the inputs aside.
With no arguments, this is the standby process of a local run.
"""

import os
import sys

from acd.experiments import standby

if __name__ == "__main__":
    # Snakemake gives linear algebra all of a job's cores. Tables must not depend on them, nor a timed run gain by them.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    arguments = sys.argv[1:]
    status = standby.hand_over(arguments) if arguments else None
    if status is None:
        from acd.jobs._dispatch import dispatch, prepare

        status = dispatch(arguments) if arguments else standby.serve(prepare, dispatch)
    sys.stdout.flush()
    os._exit(status)  # every file is closed, and tearing Numba down takes longer than many runs
