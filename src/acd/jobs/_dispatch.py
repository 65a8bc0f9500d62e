"""From a job's command line to a call of its `main`."""

import faulthandler
import gc
import json
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from acd.errors import InputError
from acd.orchestration import checkpoints
from acd.orchestration.logs import FAILED, FINISHED, INTERRUPTED


def _by_parameter(function: Callable[..., None], files: list[tuple[str, Path]]) -> dict[str, Any]:
    """The function's parameters that are paths, each in the form of its annotation."""
    arguments: dict[str, Any] = {}
    for name, kind in get_type_hints(function).items():
        paths = [path for key, path in files if key == name]
        if kind == list[Path]:
            arguments[name] = paths
        elif kind in (Path, Path | None):
            arguments[name] = paths[0] if paths else None
    return arguments


@cache
def _load(name: str, warm: bool = False) -> Callable[..., None]:
    gc.disable()  # imports leave little garbage, and looking for it is a fifth of their time
    job = import_module(f"acd.jobs.{name}").main
    if warm and name == "solve":
        import_module("acd.jobs.compile").load_kernels()
    gc.freeze()
    gc.enable()
    return job


def prepare(arguments: list[str]) -> None:
    """Do what all jobs of this kind would each do first."""
    _load(arguments[1], warm=True)


def _call(version: str, name: str, settings: str, *words: str) -> None:
    job, divider = _load(name), words.index("--")
    inputs = [(key, Path(path)) for key, _, path in (word.partition("=") for word in words[:divider])]
    outputs = [(key, Path(path)) for key, _, path in (word.partition("=") for word in words[divider + 1 :])]
    make = partial(job, **_by_parameter(job, inputs + outputs), **json.loads(settings))
    if name == "solve":
        checkpoints.once(make, version, [path for _, path in inputs], outputs[0][1])
    else:
        make()


def dispatch(arguments: list[str]) -> int:
    faulthandler.enable(sys.stdout)  # a crash leaves its cause in the job's log
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]  # and a kill leaves what was printed
    try:
        _call(*arguments)
    except (InputError, MemoryError) as error:
        message = f"Error: {str(error) or 'out of memory'}"
    except KeyboardInterrupt:
        print(INTERRUPTED)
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
