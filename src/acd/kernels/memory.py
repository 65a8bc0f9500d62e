"""The reads and writes that Numba has no spelling for. None checks its index.

Each is an intrinsic: a function that returns a signature and a `generate` function, which writes LLVM instructions with
a `builder`. See "Low-level extension API" in Numba's manual.

A `span` says how many floats of an array belong to one row: 1, or 2 for pairs. A `block` is an array and an index,
where WIDTH values are followed by their WIDTH rows, doubled, as 32-bit integers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from acd.kernels.simd import DOUBLE, INT32, INT64, LANES, WIDTH, shuffle


def address_of(context: Any, builder: Any, kinds: Any, arguments: Any, first: int = 0) -> Any:
    """Return the address of array[index], where those two are the arguments from number `first` on."""
    array = context.make_array(kinds[first])(context, builder, arguments[first])
    return builder.gep(array.data, [context.cast(builder, arguments[first + 1], kinds[first + 1], types.intp)])


def _floats_at(builder: Any, address: Any, count: int) -> Any:
    """Return the address as a pointer to a vector of so many floats."""
    return builder.bitcast(address, ir.VectorType(DOUBLE, count).as_pointer())


def _targets(context: Any, builder: Any, kinds: Any, arguments: Any, span: int) -> list[Any]:
    """Return where each row of a block lies in an array. The arguments are that array and the block."""
    data = context.make_array(kinds[0])(context, builder, arguments[0]).data
    rows = builder.gep(address_of(context, builder, kinds, arguments, 1), [INT64(WIDTH)])
    rows = builder.bitcast(rows, INT32.as_pointer())
    indices = (builder.zext(builder.load(builder.gep(rows, [INT64(lane)])), INT64) for lane in range(WIDTH))
    # The row numbers are doubled, so they count in units of half a row.
    halves = builder.bitcast(data, ir.IntType(32 * span).as_pointer())
    return [_floats_at(builder, builder.gep(halves, [index]), span) for index in indices]


def _join(builder: Any, parts: list[Any]) -> Any:
    """Join a power of two of equally long vectors into one."""
    while len(parts) > 1:
        order = range(2 * parts[0].type.count)
        parts = [shuffle(builder, *pair, order) for pair in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _split(context: Any, builder: Any, signature: Any, vector: Any, span: int) -> Any:
    """Take a vector of rows apart into the rows' first floats and, for pairs, their second ones."""
    parts = [shuffle(builder, vector, vector, range(part, span * WIDTH, span)) for part in range(span)]
    return context.make_tuple(builder, signature.return_type, parts) if span > 1 else parts[0]


def _as_vector(builder: Any, factors: Any) -> Any:
    numbers = cgutils.unpack_tuple(builder, factors)
    vector = ir.VectorType(DOUBLE, len(numbers))(ir.Undefined)
    for place, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, INT32(place))
    return vector


def _plus_product(builder: Any, old: Any, values: Any, factors: Any) -> Any:
    """Return the vector whose entry span·j + l is that of `old` plus values[j]·factors[l]."""
    span, places = factors.type.count, range(old.type.count)
    values = shuffle(builder, values, values, [place // span for place in places])
    factors = shuffle(builder, factors, factors, [place % span for place in places])
    return builder.fadd(old, builder.fmul(values, factors))


def _loader(span: int) -> Any:
    """Make an intrinsic that reads WIDTH consecutive rows, from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _floats_at(builder, address_of(context, builder, signature.args, arguments), span * WIDTH)
        return _split(context, builder, signature, builder.load(address, align=8), span)

    result = types.UniTuple(LANES, span) if span > 1 else LANES
    return intrinsic(lambda typing_context, array, index: (result(array, index), generate))


def _gatherer(span: int) -> Any:
    """Make an intrinsic that reads the rows that a block names. Single loads beat the processor's own gather."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = [builder.load(target, align=8) for target in _targets(context, builder, signature.args, arguments, span)]
        return _split(context, builder, signature, _join(builder, rows), span)

    result = types.UniTuple(LANES, span) if span > 1 else LANES
    return intrinsic(lambda typing_context, array, entries, at: (result(array, entries, at), generate))


load, load_pairs = _loader(1), _loader(2)
gather, gather_pairs = _gatherer(1), _gatherer(2)


@intrinsic
def store(typing_context: Any, array: Any, index: Any, values: Any) -> Any:
    """Write WIDTH consecutive floats, from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = _floats_at(builder, address_of(context, builder, signature.args, arguments), WIDTH)
        builder.store(arguments[2], target, align=8)

    return types.void(array, index, values), generate


@intrinsic
def add(typing_context: Any, array: Any, index: Any, values: Any, factors: Any) -> Any:
    """Add values·factors to WIDTH consecutive rows, from array[index] on. There is a factor for each float of a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = _floats_at(builder, address_of(context, builder, signature.args, arguments), factors.count * WIDTH)
        old = builder.load(target, align=8)
        builder.store(_plus_product(builder, old, arguments[2], _as_vector(builder, arguments[3])), target, align=8)

    return types.void(array, index, values, factors), generate


@intrinsic
def scatter(typing_context: Any, array: Any, entries: Any, at: Any, factors: Any) -> Any:
    """Add a block's values·factors to its rows. Of lanes that name the same row, only the first counts."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values, vector = address_of(context, builder, signature.args, arguments, 1), _as_vector(builder, arguments[3])
        sums = []
        for lane, target in enumerate(_targets(context, builder, signature.args, arguments, factors.count)):
            value = builder.load(_floats_at(builder, builder.gep(values, [INT64(lane)]), 1), align=8)
            sums.append((_plus_product(builder, builder.load(target, align=8), value, vector), target))
        for total, target in reversed(sums):  # So the first lane of a row is the last to be written.
            builder.store(total, target, align=8)

    return types.void(array, entries, at, factors), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading array[index] into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(address_of(context, builder, signature.args, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # The flags mean: to be read, into the second level of cache, as data.
        builder.call(function, [address, INT32(0), INT32(2), INT32(1)])

    return types.void(array, index), generate
