"""What compiled code needs to signal between threads. Every access is sequentially consistent."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from acd.kernels.memory import address_of

# Python's own locks work on every platform, and need no GIL.
acquire_lock = types.ExternalFunction("PyThread_acquire_lock", types.intc(types.intp, types.intc))
release_lock = types.ExternalFunction("PyThread_release_lock", types.void(types.intp))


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
