"""A band: the costs at WIDTH neighbouring epochs, held in vector registers.

numba vectorises a loop only if it is long, and these are short, so the vectors are spelt out. LLVM splits
them to suit the processor. Nothing here checks an index.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 32

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, WIDTH)


class _Band(numba.types.Type):
    def __init__(self) -> None:
        super().__init__(name="Band")


@register_model(_Band)
class _BandModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_BAND = _Band()


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.bitcast(first, ir.VectorType(ir.IntType(kind.dtype.bitwidth), WIDTH).as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """WIDTH entries of a flat array of int32 or uint16."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        band = builder.load(_address(context, builder, array, *values), align=array.dtype.bitwidth // 8)
        return band if band.type == _VECTOR else builder.zext(band, _VECTOR)

    return _BAND(array, numba.int64), code


@intrinsic
def store(_: Any, array: Any, start: Any, band: Any) -> Any:
    """Write a band into a flat array of int32."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return numba.void(array, numba.int64, _BAND), code


@intrinsic
def filled(_: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], _INT(0))
        return builder.shuffle_vector(first, first, _VECTOR([0] * WIDTH))

    return _BAND(numba.int32), code


@intrinsic
def plus(_: Any, one: Any, other: Any) -> Any:
    return _BAND(_BAND, _BAND), lambda context, builder, signature, values: builder.add(*values)


@intrinsic
def lesser(_: Any, one: Any, other: Any) -> Any:
    """The lesser of two bands at each epoch."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values), *values)

    return _BAND(_BAND, _BAND), code


@intrinsic
def least(_: Any, band: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_INT, [_VECTOR]), f"llvm.vector.reduce.smin.v{WIDTH}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return numba.int32(_BAND), code
