"""python -m acd.jobs VERSION JOB SETTINGS NAME=INPUT... -- NAME=OUTPUT...

SETTINGS is a JSON object. VERSION is a text that changes with whatever decides the outputs, the inputs aside.
"""

import gc
import json
import os
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from acd.errors import InputError
from acd.experiments import kept
from acd.experiments.logs import FAILED, FINISHED


def _files(function: Callable[..., None], words: Iterable[str]) -> dict[str, Any]:
    """The function's parameters that are paths, each in the form of its annotation."""
    pairs = [word.partition("=") for word in words]
    arguments: dict[str, Any] = {}
    for name, kind in get_type_hints(function).items():
        paths = [Path(path) for key, _, path in pairs if key == name]
        if kind == list[Path]:
            arguments[name] = paths
        elif kind in (Path, Path | None):
            arguments[name] = paths[0] if paths else None
    return arguments


def _call(name: str, settings: str, *files: str) -> None:
    gc.disable()  # imports leave little garbage, and looking for it is a fifth of their time
    job = import_module(f"acd.jobs.{name}").main
    gc.freeze()
    gc.enable()
    job(**_files(job, files), **json.loads(settings))


def main(arguments: list[str]) -> int:
    version, *call = arguments
    paths = [Path(word.partition("=")[2]) for word in call[2:]]
    divider = call[2:].index("--")
    try:
        kept.once(lambda: _call(*call), version, paths[:divider], paths[divider + 1 :])
    except (InputError, MemoryError) as error:
        message = f"Error: {str(error) or 'out of memory'}"
    except KeyboardInterrupt:
        return 130
    except Exception:
        import traceback

        message = traceback.format_exc()
    else:
        print(FINISHED)  # to the job's log
        return 0
    print(message, file=sys.stderr)
    print(FAILED, message, sep="\n")
    return 1


if __name__ == "__main__":
    # Snakemake gives linear algebra all of a job's cores. Tables must not depend on them, nor a timed run gain by them.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    status = main(sys.argv[1:])
    sys.stdout.flush()
    os._exit(status)  # every file is closed, and tearing Numba down takes longer than many runs
