"""Loading and calling a user's own functions, each of which is named as FILE.py:NAME."""

import re
import symtable
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import decode_source, find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from acd.errors import InputError, unknown
from acd.files import users_path


class _Blamed(InputError):
    """An error whose message names the function at fault already, so that `checking` leaves it alone."""


def file_of(function: str) -> str:
    return function.rpartition(":")[0]


def check(function: str) -> None:
    """Refuse a function that its file does not define.

    The file is only parsed. Running it would make every Snakemake process wait for its imports.
    """
    file, _, name = function.rpartition(":")
    if not users_path(file).is_file():
        raise InputError(f"{function}: there is no file {users_path(file).absolute()}")
    try:
        source = decode_source(users_path(file).read_bytes())
        symbols = symtable.symtable(source, file, "exec").get_symbols()
    except (SyntaxError, ValueError, OSError) as error:
        raise InputError(f"{function}: {file} cannot be read as Python: {error}") from None
    defined = [symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()]
    may_import_it = re.search(r"\bimport\s*\*", source)
    if name not in defined and not may_import_it:
        raise InputError(f"{function}: {unknown('function', name, defined)}")


def was_loaded() -> bool:
    """Tell whether this process has run a file of the user's."""
    return _module.cache_info().misses > 0


@dataclass(frozen=True)
class Function:
    """A user's function with its keyword arguments, the `options`.

    It loads its file only when it is first needed, so it can be sent to another process. An exception becomes a message
    with the user's own part of the traceback. Each call gets its own copy of the options.
    """

    name: str
    file: Path
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The function's name with its options, so that a message tells which value of a sweep it is about."""
        options = ", ".join(f"{key}={value}" for key, value in self.options.items())
        return f"{self.name} with {options}" if options else self.name

    def load(self) -> Callable[..., Any]:
        with _blaming(self.name):
            found = getattr(_module(self.file.absolute()), self.name.rpartition(":")[2], None)
        if not callable(found):
            raise InputError(f"{self.name} is not a function but {type(found).__name__}")
        return found

    def __call__(self, *arguments: Any) -> Any:
        function = self.load()
        with _blaming(self.title):
            result = function(*arguments, **deepcopy(dict(self.options)))
        return self._iterate(result) if isinstance(result, Iterator) else result

    def _iterate(self, iterator: Iterator[Any]) -> Iterator[Any]:
        """Pass a generator's items on. Its code runs only now, so its exceptions need the same care as the call's."""
        with _blaming(self.title):
            yield from iterator


class Metric(Function):
    """A user's function of the model's weights, which must return one number."""

    def __call__(self, *weights: Any) -> float:
        return one_number(self.name, super().__call__(*weights))


def one_number(function: str, value: Any) -> float:
    """Return what the function has returned as a float, or refuse it."""
    if getattr(value, "ndim", 0) or not hasattr(value, "__float__") or isinstance(value, str):
        raise _Blamed(f"{function} gave a wrong result: it is {type(value).__name__}, not one number")
    return float(value)


@contextmanager
def checking(function: str) -> Iterator[None]:
    """Put the function's name to any complaint that the block makes about its result."""
    try:
        yield
    except _Blamed:
        raise
    except InputError as error:
        raise _Blamed(f"{function} gave a wrong result: {error}") from None


@cache
def _module(file: Path) -> ModuleType:
    """Run a user's file once, as a module that can import its neighbours."""
    sys.path.append(str(file.parent))  # It goes last, so that a neighbour named random.py breaks no library.
    if _importable(file):
        return import_module(file.stem)  # Under its own name, the user's worker processes can import it too.
    module = ModuleType(f"acd_user_{len(sys.modules)}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


def _importable(file: Path) -> bool:
    """Tell whether importing the file's name gives this file, and not a library or another file of the user's."""
    found = None if "." in file.stem else find_spec(file.stem)
    return found is not None and found.origin == str(file)


@contextmanager
def _blaming(function: str) -> Iterator[None]:
    """Turn any exception into a message that names the function and shows only the user's own frames."""
    try:
        yield
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [
            each for each in report.stack if each.filename != __file__ and "importlib" not in each.filename
        ]
        raise _Blamed(f"{function} raised an exception:\n{''.join(report.format()).rstrip()}") from None
