"""A SIMD vector: eight floats, called lanes, that compiled code treats as one number.

Numba's optimiser cannot vectorise a loop that reads rows by index, so the loops over columns say what they mean.
LLVM maps the lanes onto whatever registers the processor has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any  # This is for annotations, since the type exists in compiled code only.

INT32, INT64, DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
VECTOR = ir.VectorType(DOUBLE, WIDTH)


class LanesType(types.Type):
    pass


LANES = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    """Pick elements from two vectors, which are numbered one after the other, in that order."""
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(list(order)))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Return lanes as they are, and a number in every lane."""
    if kind == LANES:
        return value
    vector = builder.insert_element(VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float64), INT32(0))
    return shuffle(builder, vector, vector, [0] * WIDTH)


def _define_operator(symbol: Any, instruction: str) -> None:
    """Teach Numba to apply an operator lane by lane. A number on either side goes to every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (_as_lanes(context, builder, *each) for each in zip(arguments, signature.args, strict=True))
        return getattr(builder, instruction)(*operands)

    type_callable(symbol)(lambda context: lambda left, right: LANES if LANES in (left, right) else None)
    for kinds in (LANES, LANES), (LANES, types.Number), (types.Number, LANES):
        lower_builtin(symbol, *kinds)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@intrinsic
def spread(typing_context: Any, number: Any) -> Any:
    """Put the number in every lane."""
    return LANES(number), lambda context, builder, _, arguments: _as_lanes(context, builder, arguments[0], number)


@intrinsic
def lane_sum(typing_context: Any, lanes: Any) -> Any:
    """Add up the lanes, by adding one half to the other until one is left."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while (size := vector.type.count) > 1:
            halves = range(size // 2), range(size // 2, size)
            vector = builder.fadd(*(shuffle(builder, vector, vector, half) for half in halves))
        return builder.extract_element(vector, INT32(0))

    return types.float64(LANES), generate


@intrinsic
def clamp(typing_context: Any, value: Any, limit: Any) -> Any:
    """Hold a float, or each lane, between −limit and limit. NaN stays NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, high = arguments
        for beyond, bound in (">", high), ("<", builder.fneg(high)):
            bound = _as_lanes(context, builder, bound, limit) if value == LANES else bound
            result = builder.select(builder.fcmp_ordered(beyond, result, bound), bound, result)
        return result

    return value(value, types.float64), generate


@intrinsic
def power_of_two(typing_context: Any, biased: Any) -> Any:
    """Return 2^k from a float or lanes whose lowest bits hold k + 1023, by shifting those bits into the exponent."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = ir.VectorType(INT64, WIDTH)([52] * WIDTH) if biased == LANES else INT64(52)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], shift.type), shift), arguments[0].type)

    return biased(biased), generate
