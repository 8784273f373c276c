"""The inner loop of dynamic programming, on a strip of neighbouring epochs at once."""

from typing import Any

import numba
from llvmlite import ir

STRIP = 32


@numba.extending.intrinsic
def lower_strip(_: Any, curves: Any, costs: Any, starts: Any, strides: Any, count: Any) -> Any:
    """curves[out + i] = min(itself, curves[a + j da + i] + costs[b + j db + i]) over j < count, i < STRIP.

    `starts` is (out, a, b) and `strides` is (da, db). Both arrays are flat float32. It is written as vectors
    because a loop this short would otherwise spend most of its time on checks, and leave the registers.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        curve, cost = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 1)
        )
        out, a, b = (builder.extract_value(values[2], i) for i in range(3))
        da, db = (builder.extract_value(values[3], i) for i in range(2))
        vector = ir.VectorType(ir.FloatType(), STRIP)

        def strip(data: Any, at: Any) -> Any:
            return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())

        def load(data: Any, at: Any) -> Any:
            return builder.load(strip(data, at), typ=vector, align=4)

        least = numba.core.cgutils.alloca_once_value(builder, load(curve, out))
        with numba.core.cgutils.for_range(builder, values[4]) as loop:
            before = load(curve, builder.add(a, builder.mul(loop.index, da)))
            total = builder.fadd(before, load(cost, builder.add(b, builder.mul(loop.index, db))))
            known = builder.load(least)
            builder.store(builder.select(builder.fcmp_ordered("<", known, total), known, total), least)
        builder.store(builder.load(least), strip(curve, out), align=4)

    whole = numba.int64
    three, two = numba.types.UniTuple(whole, 3), numba.types.UniTuple(whole, 2)
    return numba.void(curves, costs, three, two, whole), build
