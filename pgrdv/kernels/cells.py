"""Many bodies' states on a grid of epochs, and one epoch's sorted into square cells of the x-y plane."""

from typing import Annotated, NamedTuple, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.block import EPOCH, ORIGIN, POSITION, WIDTH, index
from pgrdv.kernels.jit import F1, F2, I1, J1, S2, S3, inline, kernel
from pgrdv.kernels.legs import LAMBERT, load
from pgrdv.kernels.orbits import states

Bytes: TypeAlias = Annotated[NDArray[np.uint8], numba.uint8[::1]]

#: Loops over a run of bodies go on to a multiple of this, so that they need no scalar tail.
STRIDE = 32


class Cells(NamedTuple):
    """`side` by `side` cells about the centre, each `size` AU wide. The outer ones reach to infinity.

    The bodies of cell x * side + y are at places starts[cell] to starts[cell + 1], so those of a column of
    cells lie together. `states` is [component, place], with STRIDE spare places.
    """

    side: int
    size: float
    starts: J1
    bodies: J1
    states: S2


class Flags(NamedTuple):
    """Two views of one scratch array: set a byte at a time by vector code, and read eight at a time."""

    each: Bytes
    eights: I1


@inline
def cell_of(cells: Cells, coordinate: float) -> int:
    return int(min(max(coordinate / cells.size + 0.5 * cells.side, 0.0), cells.side - 1))


@inline
def padded(count: int) -> int:
    return (count + STRIDE - 1) & -STRIDE


@kernel
def tabulate(block: F1, orbits: F2, epochs: F1, low: int, high: int, table: S3) -> None:
    """Fill table[epoch, body] with the position and velocity, for bodies from `low` up to `high`."""
    for first in range(low, high, WIDTH):
        count = min(WIDTH, high - first)
        for i in range(count):
            load(block, ORIGIN + i, orbits, first + i, LAMBERT)
        for k in range(len(epochs)):
            for i in range(WIDTH):
                block[ORIGIN + EPOCH + i] = epochs[k]
            states(block, count)
            out = table[k]
            for i in range(count):
                for c in range(6):
                    out[index(first + i), c] = block[index(ORIGIN + POSITION + c * WIDTH + i)]


@kernel
def sort_into_cells(now: S2, cells: Cells) -> None:
    """A counting sort of one epoch of a table. `starts` has a spare entry."""
    starts = cells.starts
    for cell in range(len(starts)):
        starts[cell] = 0
    for b in range(len(now)):
        starts[index(cell_of(cells, now[b, 0]) * cells.side + cell_of(cells, now[b, 1]) + 2)] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for b in range(len(now)):
        cursor = index(cell_of(cells, now[b, 0]) * cells.side + cell_of(cells, now[b, 1]) + 1)
        place = index(starts[cursor])
        starts[cursor] += 1
        cells.bodies[place] = b
        for c in range(6):
            cells.states[c, place] = now[b, c]
