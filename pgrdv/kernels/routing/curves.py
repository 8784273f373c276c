"""Curves of cost against time, carried along tabulated legs.

Time is a grid of nodes. A curve covers a corridor of them, and has a layer for each count of exceptions that
may have been used. It is named by its offset in one flat store. A layer there has a cell that holds the
corridor's first node, then a strip of infinities, the corridor and another such strip, so that a strip may be
read across either edge.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import index
from pgrdv.kernels.jit import S1, inline, routine
from pgrdv.kernels.routing.strips import STRIP, lower_strip

#: Cells of a layer before its corridor, and all that it has besides the corridor. Both are whole cache lines.
_LEAD = STRIP + 16
MARGINS = _LEAD + STRIP
FORWARD, BACKWARD = 1, -1


class Grid(NamedTuple):
    """The shape of a table of legs, which is [kind, pair, jump, node of departure], and of the curves.

    The table starts with a strip of zeros and ends with a spare one. A jump is the nodes from a departure to
    being ready for the next: `shortest` and up, `jumps` in all. `exceptional` is the offset from a leg's
    price under the usual limit to its price as an exception.
    """

    nodes: int
    shortest: int
    jumps: int
    wait: int
    corridor: int
    layers: int
    exceptional: int


@inline
def cell(grid: Grid, curve: int, layer: int) -> int:
    """Where a layer's corridor starts in the store."""
    return curve + layer * (grid.corridor + MARGINS) + _LEAD


@inline
def opening(store: S1, curve: int) -> int:
    """The first node of a curve's corridor."""
    return int(store[index(curve)])


@inline
def clear(grid: Grid, store: S1, curve: int, first: int) -> None:
    store[index(curve)] = first
    for layer in range(grid.layers):
        start = cell(grid, curve, layer)
        for k in range(grid.corridor):
            store[index(start + k)] = np.inf


@inline
def value(grid: Grid, store: S1, curve: int, layer: int, node: int) -> float:
    k = node - opening(store, curve)
    return store[index(cell(grid, curve, layer) + k)] if 0 <= k < grid.corridor else np.inf


@inline
def legs_of(grid: Grid, pair: int, kind: int) -> int:
    """Where a pair's legs start in the table."""
    return STRIP + pair * grid.jumps * grid.nodes + kind * grid.exceptional


@routine
def slope(grid: Grid, store: S1, curve: int, first: int, nodes: tuple[int, int], rate: float) -> None:
    """Make a curve that is `rate` times the node between these two nodes, and infinite elsewhere."""
    clear(grid, store, curve, first)
    for layer in range(grid.layers):
        for node in range(max(first, nodes[0]), min(first + grid.corridor, nodes[1] + 1)):
            store[index(cell(grid, curve, layer) + node - first)] = rate * node


@routine
def fly(grid: Grid, store: S1, costs: S1, ends: tuple[int, int, int], pair: int, way: int) -> None:
    """Carry a curve along a pair's legs. `ends` is that curve, the one to fill, and its first node."""
    source, out, first = ends
    clear(grid, store, out, first)
    for k in range(0, grid.corridor, STRIP):
        # A jump of j reads the source from its cell `level - way * j`.
        level = first + k - opening(store, source)
        if way == FORWARD:
            low, high = level - grid.corridor + 1, level + STRIP - 1
        else:
            low, high = 1 - STRIP - level, grid.corridor - 1 - level
        low, high = max(low, grid.shortest), min(high, grid.shortest + grid.jumps - 1)
        back = 1 if way == FORWARD else 0
        at = (low - grid.shortest) * grid.nodes + first + k - back * low
        for layer in range(grid.layers):
            for kind in range(min(layer, 1) + 1):
                before = cell(grid, source, layer - kind) + level - way * low
                starts = cell(grid, out, layer) + k, before, legs_of(grid, pair, kind) + at
                lower_strip(store, costs, starts, (-way, grid.nodes - back), high - low + 1)


@routine
def linger(grid: Grid, store: S1, costs: S1, source: int, out: int, way: int) -> None:
    """Carry a curve through a wait of any length that is allowed."""
    clear(grid, store, out, opening(store, source))
    for k in range(0, grid.corridor, STRIP):
        room = k + STRIP if way == FORWARD else grid.corridor - k
        for layer in range(grid.layers):
            starts = cell(grid, out, layer) + k, cell(grid, source, layer) + k, 0
            lower_strip(store, costs, starts, (-way, 0), min(grid.wait + 1, room))


@routine
def join(grid: Grid, store: S1, ahead: int, behind: int, spare: int) -> float:
    """The least sum of a forward and a backward curve on one corridor, sharing `spare` exceptions."""
    least = np.float32(np.inf)
    for layer in range(spare + 1):
        one, other = cell(grid, ahead, layer), cell(grid, behind, spare - layer)
        for k in range(grid.corridor):
            least = min(least, store[index(one + k)] + store[index(other + k)])
    return float(least)
