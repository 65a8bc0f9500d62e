"""python -m acd.jobs SPEC... OUTPUT... -- INPUT..., where the JSON objects SPEC name the job and its settings."""

import gc
import json
import os
import sys
from importlib import import_module
from pathlib import Path

from acd.errors import InputError


def main(arguments: list[str]) -> int:
    divider = arguments.index("--")
    specs = [json.loads(text) for text in arguments[:divider] if text.startswith("{")]
    spec = {key: value for part in specs for key, value in part.items()}
    outputs, inputs = arguments[len(specs) : divider], arguments[divider + 1 :]
    gc.disable()  # imports leave little garbage, and looking for it is a fifth of their time
    job = import_module(f"acd.jobs.{spec['job']}")
    gc.freeze()
    gc.enable()
    try:
        job.main(spec, [*map(Path, inputs)], [*map(Path, outputs)])
    except (InputError, MemoryError) as error:
        message = f"Error: {str(error) or 'out of memory'}"
    except KeyboardInterrupt:
        return 130
    except Exception:
        import traceback

        message = traceback.format_exc()
    else:
        return 0
    print(message, file=sys.stderr)
    print(message)  # to the job's log
    return 1


if __name__ == "__main__":
    status = main(sys.argv[1:])
    sys.stdout.flush()
    os._exit(status)  # every file is closed, and tearing Numba down takes longer than many runs
