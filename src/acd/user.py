"""A user's own functions, each named as FILE.py:NAME."""

import re
import symtable
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import cache
from importlib import import_module
from importlib.util import cache_from_source, decode_source, find_spec
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any

from acd.errors import InputError, unknown
from acd.imports import follow_imports


class _Blamed(InputError):
    """Its message names the function at fault already."""


def file_of(function: str) -> str:
    return function.rpartition(":")[0]


def check(function: str) -> None:
    """Whether the file defines the name. It is not run, since every Snakemake process would have to."""
    file, _, name = function.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"{function}: there is no file {Path(file).absolute()}")
    try:
        source = decode_source(Path(file).read_bytes())
        symbols = symtable.symtable(source, file, "exec").get_symbols()
    except (SyntaxError, ValueError, OSError) as error:
        raise InputError(f"{function}: {file} cannot be read as Python: {error}") from None
    defined = [symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()]
    if name not in defined and not re.search(r"\bimport\s*\*", source):
        raise InputError(f"{function}: {unknown('function', name, defined)}")


@cache
def sources(file: Path) -> tuple[list[Path], set[str]]:
    """The file and the neighbours that it imports, and the top-level names of all their imports."""
    file = file.parent.resolve() / file.name
    return follow_imports(file, file.parent)


def was_loaded() -> bool:
    """Whether this process has run a file of the user's."""
    return _module.cache_info().misses > 0


def forget() -> None:
    _module.cache_clear()


def load_metric(function: str, file: Path) -> Callable[[Any], float]:
    metric = load(function, file)

    def measure(weights: Any) -> float:
        value = metric(weights)
        if getattr(value, "ndim", 0) or not hasattr(value, "__float__") or isinstance(value, str):
            raise _Blamed(f"{function} gave a wrong result: it is {type(value).__name__}, not one number")
        return float(value)

    return measure


def load(function: str, file: Path, options: Mapping[str, Any] = MappingProxyType({})) -> Callable[..., Any]:
    """The function, with its exceptions turned into messages that show the user's own part of the traceback.

    Each call gets its own copy of the `options`, as keyword arguments.
    """
    with _blaming(function):
        found = getattr(_module(file.absolute()), function.rpartition(":")[2], None)
    if not callable(found):
        raise InputError(f"{function} is not a function but {type(found).__name__}")

    def iterate(iterator: Iterator[Any]) -> Iterator[Any]:
        with _blaming(function):
            yield from iterator

    def call(*arguments: Any) -> Any:
        with _blaming(function):
            result = found(*arguments, **deepcopy(dict(options)))
        return iterate(result) if isinstance(result, Iterator) else result

    return call


@contextmanager
def checking(function: str) -> Iterator[None]:
    """Puts the function's name to a complaint about its result."""
    try:
        yield
    except _Blamed:
        raise
    except InputError as error:
        raise InputError(f"{function} gave a wrong result: {error}") from None


@cache
def _module(file: Path) -> ModuleType:
    sys.path.append(str(file.parent))  # last, so that a neighbour named random.py breaks no library
    for source in sources(file)[0]:  # cached bytecode misses an edit that keeps a file's size and second
        with suppress(OSError):
            Path(cache_from_source(str(source))).unlink()
    if _importable(file):
        return import_module(file.stem)  # by its own name, under which worker processes can import it too
    name = f"acd_user_{len(sys.modules)}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


def _importable(file: Path) -> bool:
    """Not if a library, or another file of the user's, has its name."""
    found = None if "." in file.stem else find_spec(file.stem)
    return found is not None and found.origin == str(file)


@contextmanager
def _blaming(function: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [
            each for each in report.stack if each.filename != __file__ and "importlib" not in each.filename
        ]
        raise _Blamed(f"{function} raised an exception:\n{''.join(report.format()).rstrip()}") from None
