"""From a job's command line to a call of its `main`."""

import gc
import json
import sys
from collections.abc import Callable, Iterable
from functools import cache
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


def _call(name: str, settings: str, *files: str) -> None:
    job = _load(name)
    job(**_files(job, files), **json.loads(settings))


def dispatch(arguments: list[str]) -> int:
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
