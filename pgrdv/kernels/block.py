"""The block: a flat array in which up to WIDTH legs are worked on side by side.

Each quantity is a row of WIDTH lanes at a fixed offset, so the compiler can see that rows never
overlap and turns every loop over lanes into vector instructions. Callers fill the input rows in any
order they like; each formula then has one home, whether it serves one tour or a million legs.
"""

from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from pgrdv.kernels.jit import F1, inline, select

Vector: TypeAlias = tuple[float, float, float]

WIDTH = 64

# Rows of a body, counted from ORIGIN or TARGET.
ORBIT = 0  # 9 rows: the columns of the orbit table that the model reads
EPOCH = 9 * WIDTH
POSITION = 10 * WIDTH  # 3 rows, AU
VELOCITY = 13 * WIDTH  # 3 rows, AU/day
ANOMALY = 16 * WIDTH  # 4 rows of scratch

ORIGIN = 0
TARGET = 20 * WIDTH
TOF = 40 * WIDTH
LEAVE = 41 * WIDTH  # 3 rows: the departure impulse
ARRIVE = 44 * WIDTH  # 3 rows: the arrival impulse
COST = 47 * WIDTH  # the sum of their norms
BY_DEPARTURE = 48 * WIDTH  # 6 rows: derivatives of both impulses in the departure epoch
BY_TOF = 54 * WIDTH  # 6 rows: and in the flight time
SCRATCH = 60 * WIDTH  # 10 rows, the model's own

# Rows for arcs with revolutions. The first three are inputs in m/s, and zero in a new block.
FREE_LEAVE = 70 * WIDTH  # how much of each impulse costs nothing when branches are compared
FREE_ARRIVE = 71 * WIDTH
CEILING = 72 * WIDTH  # a leg that costs more, less its free parts, is of no interest; zero for no limit
BRANCH = 73 * WIDTH
SIZE = 74 * WIDTH

#: The impulse given to a leg that has none. Finite, so that sums and line searches stay sound.
SINGULAR = 1e9


def new_block(count: int = 1) -> F1:
    """`count` blocks end to end, starting on a cache line."""
    memory = np.zeros(count * SIZE + 8)
    start = -memory.ctypes.data // 8 % 8
    return memory[start : start + count * SIZE]


@numba.extending.intrinsic
def local_block(_: Any) -> Any:
    """A block full of junk on the stack, which lasts until the routine that asks for it returns."""
    kind = numba.float64[::1]

    def allocate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size, eight = cgutils.intp_t(SIZE), cgutils.intp_t(8)
        with builder.goto_entry_block():
            memory = builder.alloca(context.get_value_type(numba.float64), size=size)
        memory.align = 64
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=memory, shape=[size], strides=[eight], itemsize=eight, meminfo=None
        )
        return array._getvalue()

    return kind(), allocate


@numba.extending.intrinsic
def copy_row(_: Any, sink: Any, to: Any, source: Any, at: Any) -> Any:
    """Copy WIDTH numbers from `source[at:]` to `sink[to:]` as vectors, which a loop would not become."""

    def copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sink_at, source_at = (
            builder.gep(
                context.make_array(signature.args[j])(context, builder, values[j]).data, [values[j + 1]]
            )
            for j in (0, 2)
        )
        cgutils.raw_memcpy(builder, sink_at, source_at, cgutils.intp_t(WIDTH), 8)

    return numba.void(sink, numba.intp, source, numba.intp), copy


@numba.extending.intrinsic
def prefetch(_: Any, source: Any, at: Any) -> Any:
    """Start to bring `source[at]` into the cache. It may lie beyond the end."""

    def fetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(context.make_array(source)(context, builder, values[0]).data, [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, keep_near, data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, keep_near, data])

    return numba.void(source, numba.intp), fetch


@inline
def index(i: int) -> Any:
    """`i` unsigned, which spares the test for a negative index."""
    return np.uint64(i)


@inline
def lanes(n: int) -> int:
    """`n` rounded up to whole vectors. The spare lanes hold junk that nothing reads."""
    return min((n + 7) & ~7, WIDTH)


@inline
def get(block: F1, at: int) -> Vector:
    return block[index(at)], block[index(at + WIDTH)], block[index(at + 2 * WIDTH)]


@inline
def put(block: F1, at: int, v: Vector) -> None:
    block[index(at)] = v[0]
    block[index(at + WIDTH)] = v[1]
    block[index(at + 2 * WIDTH)] = v[2]


@inline
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inline
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inline
def mix(a: float, u: Vector, b: float, v: Vector) -> Vector:
    """a u + b v."""
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@inline
def _either(sound: bool, v: Vector, otherwise: float) -> Vector:
    return select(sound, v[0], otherwise), select(sound, v[1], 0.0), select(sound, v[2], 0.0)


@inline
def put_impulses(block: F1, i: int, leave: Vector, arrive: Vector, sound: bool) -> None:
    """Store a leg's impulses and cost, or SINGULAR in place of anything that is not a number."""
    cost = np.sqrt(dot(leave, leave)) + np.sqrt(dot(arrive, arrive))
    sound = sound & (cost < SINGULAR)
    put(block, LEAVE + i, _either(sound, leave, SINGULAR))
    put(block, ARRIVE + i, _either(sound, arrive, SINGULAR))
    block[COST + i] = select(sound, cost, 2 * SINGULAR)


@inline
def put_slopes(block: F1, row: int, i: int, leave: Vector, arrive: Vector) -> None:
    """Store the derivatives of both impulses in BY_DEPARTURE or BY_TOF; zero for a singular leg."""
    sound = block[COST + i] < SINGULAR
    put(block, row + i, _either(sound, leave, 0.0))
    put(block, row + 3 * WIDTH + i, _either(sound, arrive, 0.0))
