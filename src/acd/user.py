"""A user's own functions, each named as FILE.py:NAME."""

import re
import symtable
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from acd.errors import InputError, unknown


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


def load(function: str, file: Path) -> Callable[..., Any]:
    """The function, with its exceptions turned into messages that show the user's own part of the traceback."""
    with _blaming(function):
        found = getattr(_module(file), function.rpartition(":")[2], None)
    if not callable(found):
        raise InputError(f"{function} is not a function but {type(found).__name__}")

    def iterate(iterator: Iterator[Any]) -> Iterator[Any]:
        with _blaming(function):
            yield from iterator

    def call(*arguments: Any) -> Any:
        with _blaming(function):
            result = found(*arguments)
        return iterate(result) if isinstance(result, Iterator) else result

    return call


@contextmanager
def checking(function: str) -> Iterator[None]:
    """Puts the function's name to a complaint about its result."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(function):
            raise
        raise InputError(f"{function} gave a wrong result: {error}") from None


@cache
def _module(file: Path) -> ModuleType:
    module = sys.modules["acd_user"] = ModuleType("acd_user")
    module.__file__ = str(file.absolute())
    sys.path.append(str(file.absolute().parent))  # last, so that a neighbour named random.py breaks no library
    # From the source: cached bytecode can miss an edit made within the same second.
    exec(compile(file.read_bytes(), module.__file__, "exec"), vars(module))
    return module


@contextmanager
def _blaming(function: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [frame for frame in report.stack if frame.filename != __file__]
        raise InputError(f"{function} raised an exception:\n{''.join(report.format()).rstrip()}") from None
