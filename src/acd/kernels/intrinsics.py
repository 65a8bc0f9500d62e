"""The few machine operations that Numba has no spelling for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

INT32 = ir.IntType(32)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of array[index], for the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading array[index] into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, INT32(0), INT32(3), INT32(1)])  # to read, all levels, data

    return types.void(array, index), generate


@intrinsic
def add_pair(typing_context: Any, array: Any, index: Any, factor: Any, first: Any, second: Any) -> Any:
    """array[index:index + 2] += factor · (first, second), with one load and one store."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pair_type = ir.VectorType(ir.DoubleType(), 2)

        def pair(low: Any, high: Any) -> Any:
            half = builder.insert_element(pair_type(ir.Undefined), low, INT32(0))
            return builder.insert_element(half, high, INT32(1))

        address = builder.bitcast(_address(context, builder, signature, arguments), pair_type.as_pointer())
        change = builder.fmul(pair(arguments[2], arguments[2]), pair(*arguments[3:]), flags=["contract"])
        total = builder.fadd(builder.load(address, align=8), change, flags=["contract"])
        builder.store(total, address, align=8)

    return types.void(array, index, types.float64, types.float64, types.float64), generate


@intrinsic
def power_of_two(typing_context: Any, biased: Any) -> Any:
    """2^k, from a float whose lowest bits hold k + 1023."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), ir.DoubleType())

    return types.float64(types.float64), generate
