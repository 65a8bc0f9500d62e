"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from acd.problems.losses import Loss

Function = Callable[..., Any]

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning, so divergence shows.
REORDER = {"contract", "reassoc", "nsz"}


def _njit(function: Function, **options: Any) -> Any:
    with global_compiler_lock:
        return numba.njit(error_model="numpy", **options)(function)


def inner(function: Function) -> Function:
    """Compile a helper of other kernels, with its arithmetic in the order written.

    It counts no references, so it can neither allocate nor return an array.
    """
    return _njit(function, fastmath={"contract"}, _nrt=False, forceinline=True)


def outlined(function: Function) -> Function:
    """Compile a helper that stays a function of its own, to keep its callers' loops small."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True)


def summing(function: Function) -> Function:
    """Compile a helper that may reorder its arithmetic."""
    return _njit(function, fastmath=REORDER, _nrt=False, forceinline=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, always with the same types. It releases the GIL, and is cached on disk."""
    compiled = _njit(function, fastmath=REORDER, nogil=True)
    folder = cache_folder()
    if folder:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        with suppress(RuntimeError):  # Numba cannot make its own folder in there
            compiled._cache = _ForgivingCache(function)
        numba.config.CACHE_DIR = users_folder
    return compiled


class _Compiling(threading.local, event.Listener):
    """The time that a thread has spent compiling or loading machine code. Those calls nest.

    Our kernels cannot run as Python. So NUMBA_DISABLE_JIT is lifted meanwhile, and holds for users' functions alone.
    """

    seconds = 0.0
    depth = 0
    disabled = 0  # This is the user's NUMBA_DISABLE_JIT, while it is lifted.

    def on_start(self, _: object) -> None:
        if not self.depth:
            self.seconds -= time.perf_counter()
            self.disabled = numba.config.DISABLE_JIT
            numba.config.DISABLE_JIT = 0
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += time.perf_counter()
            numba.config.DISABLE_JIT = self.disabled


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)


def clock() -> float:
    """Return the time in seconds, on a clock that stands still while this thread compiles."""
    return time.perf_counter() - _compiling.seconds


class _ForgivingCache(FunctionCache):
    """The cache only saves time, so a file that cannot be read or written means that we compile and go on."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if not hasattr(self, "_load_overload"):  # Numba does not promise this method.
                return super().load_overload(signature, context)
            # Numba would first import its whole compiler, which is a quarter of a short job. Our machine code needs
            # only its allocator.
            with global_compiler_lock:
                rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


@cache
def cache_folder() -> Path | None:
    """Return a writable folder for this source's machine code on this processor, or None if there is none.

    Numba's own cache misses edits to a callee in another file, and two processes that add different
    entries to it at once can mix them up. Here every writer of a file writes the same code, atomically.
    """
    target = (numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.__version__)
    processor = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    key = hashlib.sha256(repr((target, processor)).encode())
    key.update(repr(list(Loss)).encode())  # The losses' numbers are compiled in.
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        key.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("minibatch-acd")
    folder = Path(root, key.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
