"""Formulas in numpy's notation, compiled to vector instructions that work on LANES problems at once.

A `Record` names the rows of a scratch array, each of LANES numbers. A `@stage` is a function without branches
that reads and writes records. It runs once, at compile time, on `Lanes` that emit an instruction for each
operation. So it may use vectors and matrices freely, which a loop that numba has to vectorise may not.
"""

import inspect
import math
from collections.abc import Callable
from functools import partialmethod
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

#: One register of the widest processors. On others the compiler splits it.
LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ("contract", "arcp", "nsz")


class Lanes:
    """A number in each lane. Vectors and matrices are numpy arrays of these."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _arithmetic(self, name: str, swapped: bool, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, Lanes) and name == "fmul" and other in (0, 1):
            return self if other else 0.0
        pair = (_raw(other), self.value) if swapped else (self.value, _raw(other))
        return Lanes(self.builder, getattr(self.builder, name)(*pair, flags=_FLAGS))

    __add__ = __radd__ = partialmethod(_arithmetic, "fadd", False)
    __mul__ = __rmul__ = partialmethod(_arithmetic, "fmul", False)
    __sub__, __rsub__ = partialmethod(_arithmetic, "fsub", False), partialmethod(_arithmetic, "fsub", True)
    __truediv__ = partialmethod(_arithmetic, "fdiv", False)
    __rtruediv__ = partialmethod(_arithmetic, "fdiv", True)

    def __neg__(self) -> "Lanes":
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __lt__(self, other: Any) -> "Lanes":
        return Lanes(self.builder, self.builder.fcmp_ordered("<", self.value, _raw(other)))

    def __gt__(self, other: Any) -> "Lanes":
        return Lanes(self.builder, self.builder.fcmp_ordered(">", self.value, _raw(other)))

    def __bool__(self) -> bool:
        raise TypeError("Lanes cannot branch. Use `where`.")

    def _builtin(self, name: str) -> "Lanes":
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return Lanes(self.builder, self.builder.call(function, [self.value]))

    # numpy's functions of these names call them.
    sqrt, rint = partialmethod(_builtin, "sqrt"), partialmethod(_builtin, "rint")
    __abs__ = partialmethod(_builtin, "fabs")


def _raw(number: Any) -> Any:
    return number.value if isinstance(number, Lanes) else ir.Constant(_VECTOR, [float(number)] * LANES)


def where(condition: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a comparison holds, else `no`. They may be vectors."""
    builder = condition.builder

    def choose(a: Any, b: Any) -> Lanes:
        return Lanes(builder, builder.select(condition.value, _raw(a), _raw(b)))

    return np.frompyfunc(choose, 2, 1)(yes, no)


def lesser(a: Any, b: Any) -> Any:
    return where(a < b, a, b)


def greater(a: Any, b: Any) -> Any:
    return where(a > b, a, b)


def clipped(number: Any, low: Any, high: Any) -> Any:
    return lesser(greater(number, low), high)


def norm(vector: Any) -> Any:
    return np.sqrt(vector @ vector)


def cross(a: Any, b: Any) -> Any:
    return np.roll(a, -1) * np.roll(b, 1) - np.roll(a, 1) * np.roll(b, -1)


def inverse(matrix: Any) -> Any:
    """Of a 3 by 3 matrix."""
    cofactors = np.array([cross(matrix[k - 2], matrix[k - 1]) for k in range(3)])
    return cofactors.T * (1 / (matrix[0] @ cofactors[0]))


def symmetric(matrix: Any) -> Any:
    """The upper triangle, mirrored. The compiler then drops the work on the lower one."""
    return np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)


class _Field:
    """On the class it is the field's place among the rows; on a record, its lanes."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.size = shape, math.prod(shape)

    def __set_name__(self, owner: "type[Record]", _: str) -> None:
        self.first = owner.ROWS
        owner.ROWS += self.size

    def __get__(self, record: "Record | None", _: Any) -> Any:
        if record is None:
            return slice(self.first, self.first + self.size) if self.shape else self.first
        rows = [Lanes(record.builder, record.builder.load(at, align=8)) for at in self._addresses(record)]
        return np.array(rows).reshape(self.shape) if self.shape else rows[0]

    def __set__(self, record: "Record", values: Any) -> None:
        for at, value in zip(self._addresses(record), np.broadcast_to(values, self.shape).flat, strict=True):
            record.builder.store(_raw(value), at, align=8)

    def _addresses(self, record: "Record") -> list[Any]:
        rows = range(self.first, self.first + self.size)
        return [record.builder.gep(record.address, [cgutils.intp_t(row)]) for row in rows]


def field(*shape: int) -> Any:
    """A number, vector or matrix of a record."""
    return _Field(shape)


class Record:
    """Named rows of an array [row, lane]. A subclass lists them with `field`, after those of its base."""

    ROWS = 0

    def __init__(self, builder: Any, address: Any) -> None:
        self.builder, self.address = builder, builder.bitcast(address, _VECTOR.as_pointer())

    @classmethod
    def scratch(cls, *counts: int) -> Any:
        """Zeroed records as [*counts, row, lane], starting on a cache line."""
        size = math.prod(counts) * cls.ROWS * LANES
        memory = np.zeros(size + LANES)
        start = -memory.ctypes.data // 8 % LANES
        return memory[start : start + size].reshape(*counts, cls.ROWS, LANES)


def stage(function: Callable[..., None]) -> Any:
    """Let compiled code call `function` with an array for each Record, and a float for any other argument."""
    signature = inspect.signature(function)
    kinds = [parameter.annotation for parameter in signature.parameters.values()]

    def emit(context: Any, builder: Any, types: Any, values: Any) -> Any:
        def argument(kind: Any, numba_type: Any, value: Any) -> Any:
            if isinstance(numba_type, numba.types.Array):
                return kind(builder, context.make_array(numba_type)(context, builder, value).data)
            lanes = _raw(0.0)
            for lane in range(LANES):
                lanes = builder.insert_element(lanes, value, cgutils.int32_t(lane))
            return Lanes(builder, lanes)

        function(*map(argument, kinds, types.args, values))
        return context.get_dummy_value()

    def typed(_: Any, *types: Any) -> Any:
        return numba.void(*(t if isinstance(t, numba.types.Array) else numba.float64 for t in types)), emit

    # numba reads the number of arguments from the signature, and takes the first for its own.
    own = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    typed.__signature__ = signature.replace(parameters=[own, *signature.parameters.values()])  # type: ignore[attr-defined]
    typed.__name__, typed.__doc__ = function.__name__, function.__doc__
    return numba.extending.intrinsic(typed)
