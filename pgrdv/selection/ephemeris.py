"""Tables of many bodies' states through the window, and the cells into which an epoch's are sorted."""

import math

import numpy as np

from pgrdv.kernels.block import WIDTH, new_block
from pgrdv.kernels.cells import STRIDE, Cells, Flags, sort_into_cells, tabulate
from pgrdv.kernels.jit import F1, F2, S2, S3
from pgrdv.workers import Workers

#: States in one piece of work: a few milliseconds.
_PIECE = 200_000
#: The cells span the orbits up to this quantile of their sizes, so that a few far ones do not widen them all.
_SPANNED = 0.98


def state_table(orbits: F2, epochs: F1, workers: Workers) -> S3:
    """Positions in AU and velocities in AU/day, as [epoch, body, component]."""
    table = np.empty((len(epochs), len(orbits), 6), dtype=np.float32)

    def fill(part: slice) -> None:
        tabulate(new_block(), orbits, epochs, part.start, part.stop, table)

    workers.spans(fill, len(orbits), max(_PIECE // len(epochs) // WIDTH, 1) * WIDTH)
    return table


def extent_of(orbits: F2) -> float:
    """The width of a square about the centre that holds nearly all these orbits, in AU."""
    return 2 * float(np.quantile(np.linalg.norm(orbits[:, 3:6], axis=1) * (1 + orbits[:, 2]), _SPANNED))


def cells_of(now: S2, extent: float, least_size: float, side: int | None = None) -> Cells:
    """One epoch of a table in cells of at least this size. Unless `side` says, one a body at most."""
    bodies = len(now)
    side = side or int(min(max(extent / least_size, 1), math.sqrt(bodies)))
    starts = np.empty(side * side + 2, dtype=np.int32)
    states = np.zeros((6, bodies + STRIDE), dtype=np.float32)
    cells = Cells(side, max(extent / side, least_size), starts, np.empty(bodies, dtype=np.int32), states)
    sort_into_cells(now, cells)
    return cells


def flags_for(bodies: int) -> Flags:
    eights = np.zeros((bodies + STRIDE) // 8 + 1, dtype=np.int64)
    return Flags(eights.view(np.uint8), eights)
