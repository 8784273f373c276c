"""The places along a leg at which burns are tried."""

import math
from typing import NamedTuple

from pgrdv.kernels.j2.burns import PLACE
from pgrdv.kernels.jit import F1, F2, routine

#: Places are also tried this share of the grid's step to each side of the present burns.
_BESIDE = 0.3
#: A leg of at most this many orbits has places all along it.
_FEW_ORBITS = 3


class Grid(NamedTuple):
    """How finely a leg is solved.

    points: places on each orbit that has any. The first and the last always do.
    middle: the most orbits between those that do. One is added for each `turn` radians that the periapsis
        turns from the node, since until then they offer nothing new.
    tolerance: the share of the cost that is left as error.
    """

    points: int
    middle: int
    turn: float
    tolerance: float


def most_places(grid: Grid, burns: int) -> int:
    """Room for the grid, three places about each burn, and the burns themselves once more."""
    return max(grid.middle + 2, _FEW_ORBITS) * grid.points + 2 + 4 * burns


@routine
def _insert(places: F1, count: int, place: float) -> int:
    """Add a place in its order, and return the new count."""
    j = count
    while j and places[j - 1] > place:
        places[j] = places[j - 1]
        j -= 1
    places[j] = place
    return count + 1


@routine
def lay_places(grid: Grid, angle: float, turn: float, burns: F2, places: F1) -> tuple[int, float]:
    """The grid over a leg's `angle`, and the burns with their neighbours. Returns how many, and the step.

    `turn` is how far the periapsis turns from the node over the leg.
    """
    count, step = 0, math.tau / grid.points
    if angle <= _FEW_ORBITS * math.tau:
        steps = max(math.ceil(angle / step), grid.points)
        step = angle / steps
        for j in range(steps + 1):
            count = _insert(places, count, j * step)
    else:
        middle = int(min(grid.middle, abs(turn) / grid.turn))
        for orbit in range(middle + 2):
            begin = (angle - math.tau + step) * orbit / (middle + 1)
            for j in range(grid.points):
                count = _insert(places, count, begin + j * step)
    for burn in range(len(burns)):
        for side in range(-1, 2):
            place = burns[burn, PLACE] + side * _BESIDE * step
            if 0 < place < angle:
                count = _insert(places, count, place)
    return count, step
