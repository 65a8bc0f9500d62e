"""What compiled code needs to signal between threads. Every access is sequentially consistent."""

import os
import time
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from acd.kernels.jit import inner
from acd.kernels.memory import address_of

# Python's own locks work on every platform, and need no GIL.
acquire_lock = types.ExternalFunction("PyThread_acquire_lock", types.intc(types.intp, types.intc))
release_lock = types.ExternalFunction("PyThread_release_lock", types.void(types.intp))
POSIX = os.name == "posix"
offer_core = types.ExternalFunction("sched_yield" if POSIX else "SwitchToThread", types.intc())
_read_clock = types.ExternalFunction("clock_gettime", types.intc(types.intc, types.uintp))
_MONOTONIC = getattr(time, "CLOCK_MONOTONIC", 0)


@inner
def nanoseconds(scratch: Any, index: int) -> int:
    """Return the time, by way of two places in an array of int64. It stands still where there is no such clock."""
    if POSIX:
        _read_clock(np.intc(_MONOTONIC), scratch.ctypes.data + np.uint64(8 * index))
    return scratch[index] * 1_000_000_000 + scratch[index + 1]


@intrinsic
def load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(address_of(context, builder, signature.args, arguments), "seq_cst", 8)

    return types.int64(array, index), generate


@intrinsic
def exchange(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Store the value in an array of int64, and return the one before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target = address_of(context, builder, signature.args, arguments)
        return builder.atomic_rmw("xchg", target, arguments[2], "seq_cst")

    return types.int64(array, index, types.int64), generate
