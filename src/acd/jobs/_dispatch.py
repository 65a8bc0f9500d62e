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

NamedFile = tuple[str, Path]


def _by_parameter(function: Callable[..., None], files: list[NamedFile]) -> dict[str, Any]:
    """Return the arguments for the function's parameters that are paths: a list or one path, as each is annotated."""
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
    """Import a job, and return its `main`. With `warm`, the job of a run also loads its machine code."""
    gc.disable()  # Imports leave little garbage, and looking for it is a fifth of their time.
    job = import_module(f"acd.jobs.{name}").main
    if warm and name == "solve":
        import_module("acd.jobs.compile").load_kernels()
    gc.freeze()
    gc.enable()
    return job


def prepare(arguments: list[str]) -> None:
    """Do once, in the fork server, what all jobs of this kind would each do first."""
    _load(arguments[1], warm=True)


def _named_file(word: str) -> NamedFile:
    name, _, path = word.partition("=")
    return name, Path(path)


def _call(version: str, name: str, settings: str, *words: str) -> None:
    """Call a job's `main`. The `words` are its named inputs, then "--", and then its named outputs."""
    job = _load(name)
    divider = words.index("--")
    inputs = [_named_file(word) for word in words[:divider]]
    outputs = [_named_file(word) for word in words[divider + 1 :]]
    make = partial(job, **_by_parameter(job, inputs + outputs), **json.loads(settings))
    if name == "solve":
        checkpoints.once(make, version, [path for _, path in inputs], record=dict(outputs)["record"])
    else:
        make()


def dispatch(arguments: list[str]) -> int:
    """Run a job, and return its exit status. Its standard output is its log, whose last lines tell how it ended."""
    faulthandler.enable(sys.stdout)  # A crash leaves its cause in the log.
    # A kill must not lose what was printed.
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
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
        print(FINISHED)
        return 0
    print(message, file=sys.stderr)
    print(FAILED, message, sep="\n")
    return 1
