"""A leg in mean elements, and lists of burns on it.

A burn's place is the mean longitude coasted since the departure, not its time. So it stays at the same point
of its orbit when an earlier burn changes the period, and the problem stays nearly linear over many orbits.
"""

import math
from typing import NamedTuple

from pgrdv.kernels.j2.elements import Orbit, State
from pgrdv.kernels.jit import F1, F2, inline, routine

# Columns of a list of burns, which is in order of place.
PLACE, RADIAL, ALONG, NORMAL = range(4)

#: Burns further apart than this, in radians, have no useful mean place.
_APART = math.pi
#: A burn under this share of the total is noise from the interior-point method.
_NOISE = 5e-4


class Leg(NamedTuple):
    """The mean orbits at both ends, the flight time and the least periapsis.

    The whole turns in `end.l` fix the number of revolutions.
    """

    start: Orbit
    end: Orbit
    duration: float
    floor: float


@inline
def state_of(row: F1) -> State:
    return State(row[0], row[1], row[2], row[3], row[4], row[5])


@inline
def ending_at(leg: Leg, longitude: float) -> Leg:
    a, f, g, h, k, _ = leg.end
    return Leg(leg.start, Orbit(a, f, g, h, k, longitude), leg.duration, leg.floor)


@inline
def size_of(burns: F2, j: int) -> float:
    return math.sqrt(burns[j, RADIAL] ** 2 + burns[j, ALONG] ** 2 + burns[j, NORMAL] ** 2)


@routine
def total_of(burns: F2, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += size_of(burns, j)
    return total


@routine
def copy_burns(source: F2, count: int, target: F2) -> None:
    for j in range(count):
        for column in range(4):
            target[j, column] = source[j, column]


@routine
def move_places(burns: F2, angle: float, new_angle: float) -> None:
    """Fit the places to a leg that coasts through `new_angle`, which is whole turns more or less."""
    for j in range(len(burns)):
        shift = (new_angle - angle) * burns[j, PLACE] / angle
        if min(angle, new_angle) > 2 * math.tau:
            early, late = burns[j, PLACE] <= math.tau, burns[j, PLACE] >= angle - math.tau
            shift = 0.0 if early else new_angle - angle if late else math.tau * round(shift / math.tau)
        burns[j, PLACE] += shift


@routine
def merge(burns: F2, count: int, most: int, near: float) -> int:
    """Join neighbours until at most `most` are left, and none within about `near` radians. Returns how many.

    The pair to go first is the one whose joining changes least, as in Ward's clustering.
    """
    least, kept = _NOISE * total_of(burns, count), 0
    for j in range(count):
        if size_of(burns, j) > least:
            copy_burns(burns[j:], 1, burns[kept:])
            kept += 1
    while kept > 1:
        pair, least_harm = -1, math.inf
        second = size_of(burns, 0)
        for j in range(kept - 1):
            first, second = second, size_of(burns, j + 1)
            distance = min(burns[j + 1, PLACE] - burns[j, PLACE], _APART) ** 2
            for axis in range(RADIAL, NORMAL + 1):
                distance += (burns[j, axis] / first - burns[j + 1, axis] / second) ** 2
            harm = distance * first * second / (first + second)
            if harm < least_harm and (kept > most or distance < near * near):
                pair, least_harm = j, harm
        if pair < 0:
            break
        _join(burns, pair)
        kept -= 1
        copy_burns(burns[pair + 2 :], kept - pair - 1, burns[pair + 1 :])
    return min(kept, most)


@inline
def _join(burns: F2, j: int) -> None:
    """Put in row `j` one burn for it and the next. Of two that are far apart, only the larger is kept."""
    first, second = size_of(burns, j), size_of(burns, j + 1)
    apart = burns[j + 1, PLACE] - burns[j, PLACE]
    if apart < _APART:
        burns[j, PLACE] += apart * second / (first + second)
        for axis in range(RADIAL, NORMAL + 1):
            burns[j, axis] += burns[j + 1, axis]
    elif second > first:
        copy_burns(burns[j + 1 :], 1, burns[j:])
