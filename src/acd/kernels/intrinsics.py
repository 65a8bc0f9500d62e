"""The few machine operations that Numba has no spelling for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

INT32 = ir.IntType(32)


def _address(context: Any, builder: Any, kinds: Any, arguments: Any) -> Any:
    """The address of array[index], for the first two arguments."""
    array = context.make_array(kinds[0])(context, builder, arguments[0])
    return builder.gep(array.data, [context.cast(builder, arguments[1], kinds[1], types.intp)])


@intrinsic
def window(typing_context: Any, array: Any, start: Any, size: Any) -> Any:
    """array[start:start + size], unchecked. A slice's range checks cost as much as a short column."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.data = _address(context, builder, signature.args, arguments)
        view.nitems = context.cast(builder, arguments[2], size, types.intp)
        view.shape = cgutils.pack_array(builder, [view.nitems])
        return view._getvalue()

    return array(array, start, size), generate


def _prefetch_into(level: int) -> Any:
    """Start loading array[index] into that level of the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature.args, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, INT32(0), INT32(4 - level), INT32(1)])  # to read, how close, data

    @intrinsic
    def operation(typing_context: Any, array: Any, index: Any) -> Any:
        return types.void(array, index), generate

    return operation


prefetch = _prefetch_into(2)
prefetch_close = _prefetch_into(1)


def _multiply_add(count: int, lanes: int) -> Any:
    """A vector operation that Numba's optimiser does not find by itself.

    It does out[at + lanes·j + l] += values[k + j] · factors[l] for j < count and l < lanes.
    """
    width = count * lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def vector_at(first: int, size: int) -> Any:
            address = _address(context, builder, signature.args[first:], arguments[first:])
            return builder.bitcast(address, ir.VectorType(ir.DoubleType(), size).as_pointer())

        def spread(vector: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(INT32, width)(order))

        factors = ir.VectorType(ir.DoubleType(), lanes)(ir.Undefined)
        for lane, factor in enumerate(cgutils.unpack_tuple(builder, arguments[4])):
            factors = builder.insert_element(factors, factor, INT32(lane))
        values = spread(builder.load(vector_at(2, count), align=8), [j // lanes for j in range(width)])
        change = builder.fmul(values, spread(factors, [j % lanes for j in range(width)]), flags=["contract"])
        target = vector_at(0, width)
        builder.store(builder.fadd(builder.load(target, align=8), change, flags=["contract"]), target, 8)

    @intrinsic
    def operation(typing_context: Any, out: Any, at: Any, values: Any, k: Any, factors: Any) -> Any:
        return types.void(out, at, values, k, types.UniTuple(types.float64, lanes)), generate

    return operation


add_pair = _multiply_add(1, 2)
add_eight = _multiply_add(8, 1)
add_eight_pairs = _multiply_add(8, 2)


@intrinsic
def power_of_two(typing_context: Any, biased: Any) -> Any:
    """2^k, from a float whose lowest bits hold k + 1023."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), ir.DoubleType())

    return types.float64(types.float64), generate
