"""From the description of a job to a call of its `main`."""

import faulthandler
import gc
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from acd.errors import InputError
from acd.files import discard_drafts
from acd.orchestration.console.logs import FAILED, FINISHED
from acd.orchestration.launch.protocol import Call
from acd.orchestration.reruns import making


def _by_parameter(function: Callable[..., Any], files: dict[str, list[str]]) -> dict[str, Any]:
    """Return the arguments for the function's parameters that are paths: a list or one path, as each is annotated."""
    arguments: dict[str, Any] = {}
    for name, kind in get_type_hints(function).items():
        paths = [Path(path) for path in files.get(name, [])]
        if kind == list[Path]:
            arguments[name] = paths
        elif kind in (Path, Path | None):
            arguments[name] = paths[0] if paths else None
    return arguments


@cache
def _load(name: str, warm: bool = False) -> Callable[..., Any]:
    """Import a job, and return its `main`. With `warm`, the job of a run also loads its machine code."""
    gc.disable()  # Imports leave little garbage, and looking for it is a fifth of their time.
    job = import_module(f"acd.jobs.{name}").main
    if warm and name == "solve":
        import_module("acd.jobs.compile").load_kernels()
    gc.freeze()
    gc.enable()
    return job


def prepare(call: Call) -> None:
    """Do once, in the fork server, what all jobs of this kind would each do first."""
    _load(call["job"], warm=True)


def _make(call: Call) -> None:
    """Call the job's `main` with its files and settings. For the workflow, also leave a receipt."""
    job = _load(call["job"])
    for paths in call["outputs"].values():
        for output in paths:
            discard_drafts(Path(output))
    cores = {"cores": call["cores"]} if "cores" in call and "cores" in get_type_hints(job) else {}
    main = partial(job, **_by_parameter(job, call["inputs"] | call["outputs"]) | cores | call["settings"])
    if "origin" in call:
        making.make(main, call, call["origin"])
    else:
        main()


def dispatch(call: Call) -> int:
    """Run a job, and return its exit status. Its standard output is its log, whose last lines tell how it ended."""
    faulthandler.enable(sys.stdout)  # A crash leaves its cause in the log.
    # A kill must not lose what was printed.
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    try:
        _make(call)
    except (InputError, MemoryError) as error:
        message = f"Error: {str(error) or 'out of memory'}"
    except Exception:
        import traceback

        message = traceback.format_exc()
    else:
        print(FINISHED)
        return 0
    print(message, file=sys.stderr)
    print(FAILED, message, sep="\n")
    return 1
