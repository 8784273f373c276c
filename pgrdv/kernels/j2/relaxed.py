"""One step towards the best burns of a leg: make it linear, and solve that over a grid of places.

The linear problem is convex, so its optimum is global, and it has as many burns as it needs. The floor on
the periapsis, a (1 - e), is a cone in (a, f, g). It is kept by cuts: planes that touch the cone, each for
the orbit at one place, added where the last solution went too low.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.constants import EARTH_RADIUS
from pgrdv.kernels.j2.burns import PLACE, RADIAL, Leg, merge
from pgrdv.kernels.j2.conic import EQUATIONS, Conic, least_impulses, new_conic
from pgrdv.kernels.j2.elements import Orbit, rates_of
from pgrdv.kernels.j2.linear import (
    APSIS,
    ARC_COLUMNS,
    BEGIN,
    LENGTH,
    NODE,
    TIME,
    arc_at,
    drift_slopes,
    effect_at,
    orbit_of,
    trace,
)
from pgrdv.kernels.jit import F1, F2, F3, I1, inline, routine

#: The most burns that a leg is made linear about. An optimum needs at most one for each row.
MOST_KEPT = 8
_MOST_CUTS = 8
#: The osculating periapsis of a low orbit lies about this far under the mean one.
_MARGIN = 8e3 / EARTH_RADIUS
#: A mean periapsis that is too low by less than this gets no cut.
_TOO_LOW = 3e3 / EARTH_RADIUS
#: Places are also tried this share of the grid's step to each side of the present burns.
_BESIDE = 0.3
#: Burns within this many steps of the grid stand for one burn between them.
_ONE_BURN = 1.5
#: Orbits between the first and the last differ from those only if the periapsis turns this far, in radians.
_TURNING = 0.2

# The entries of `Work.counts`.
BURNS, CUTS = range(2)


class Grid(NamedTuple):
    """Places on each orbit, orbits tried between the first and the last, and the share left as error."""

    points: int
    middle: int
    tolerance: float


class Work(NamedTuple):
    """The present burns and cuts, and scratch. A cut is a place and a direction of (f, g)."""

    grid: Grid
    burns: F2
    cuts: F2
    counts: I1
    places: F1
    arcs: F2
    slopes: F3
    later: F3
    conic: Conic


class Outcome(NamedTuple):
    """The delta-v, the angle coasted, whether the floor asked for a new cut, and a word on revolutions.

    turns: with the phase free, how many more revolutions would be best; else the cost of one more.
    """

    cost: float
    angle: float
    cut: bool
    turns: float


def new_work(grid: Grid) -> Work:
    places = (grid.middle + 3) * (grid.points + 1) + 3 * MOST_KEPT
    slopes, later = np.zeros((2, MOST_KEPT + 1, 6, 5))
    return Work(
        grid=grid,
        burns=np.zeros((places, 4)),
        cuts=np.zeros((_MOST_CUTS, 4)),
        counts=np.zeros(2, dtype=np.int64),
        places=np.zeros(places),
        arcs=np.zeros((MOST_KEPT + 1, ARC_COLUMNS)),
        slopes=slopes,
        later=later,
        conic=new_conic(EQUATIONS + _MOST_CUTS, places),
    )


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
def _lay_places(work: Work, angle: float) -> tuple[int, float]:
    """The grid, and the present burns with their neighbours. Returns how many, and the grid's step."""
    points, middle, places, count = work.grid.points, work.grid.middle, work.places, 0
    step = math.tau / points
    if angle <= 3 * math.tau:
        steps = max(math.ceil(angle / step), points)
        step = angle / steps
        for j in range(steps + 1):
            count = _insert(places, count, j * step)
    else:
        if abs(work.arcs[0, APSIS] - work.arcs[0, NODE]) * angle < _TURNING:
            middle = 0
        for orbit in range(middle + 2):
            begin = (angle - math.tau + step) * orbit / (middle + 1)
            for j in range(points):
                count = _insert(places, count, begin + j * step)
    for burn in range(work.counts[BURNS]):
        for side in range(-1, 2):
            place = work.burns[burn, PLACE] + side * _BESIDE * step
            if 0 < place < angle:
                count = _insert(places, count, place)
    return count, step


@inline
def _mean_periapsis(orbit: Orbit) -> float:
    return orbit.a * (1 - math.hypot(orbit.f, orbit.g))


@inline
def mean_floor(leg: Leg) -> float:
    """The least mean periapsis. The bodies' own orbits are always allowed."""
    return min(
        leg.floor + _MARGIN, _mean_periapsis(leg.start) - _TOO_LOW, _mean_periapsis(leg.end) - _TOO_LOW
    )


@routine
def _add_cuts(work: Work, floor: float) -> bool:
    """Cut off each arc between two burns that is too low. The oldest cut makes way. Was there any?"""
    before = work.counts[CUTS]
    for arc in range(1, work.counts[BURNS]):
        orbit = orbit_of(work.arcs, arc)
        if _mean_periapsis(orbit) < floor - _TOO_LOW:
            cut, towards = work.cuts[work.counts[CUTS] % _MOST_CUTS], math.atan2(orbit.g, orbit.f)
            cut[PLACE] = work.arcs[arc, BEGIN] + work.arcs[arc, LENGTH] / 2
            cut[1], cut[2] = math.cos(towards), math.sin(towards)
            work.counts[CUTS] += 1
    return work.counts[CUTS] > before


@inline
def cuts_of(work: Work) -> int:
    return min(work.counts[CUTS], _MOST_CUTS)


@routine
def _fill_column(work: Work, place: float, j: int) -> None:
    """What an impulse at this place does to the miss and to each cut."""
    count, effects = work.counts[BURNS], work.conic.effects
    effect_at(work.arcs, arc_at(work.arcs, count, place), place, work.slopes, work.later, effects, j)
    for cut in range(cuts_of(work)):
        where, cos, sin = work.cuts[cut, PLACE], work.cuts[cut, 1], work.cuts[cut, 2]
        a, f, g, _, _, _ = orbit_of(work.arcs, arc_at(work.arcs, count, where))
        for axis in range(3):
            lift = (1 - f * cos - g * sin) * effects[0, axis, j]
            lift -= a * (cos * effects[1, axis, j] + sin * effects[2, axis, j])
            effects[EQUATIONS + cut, axis, j] = lift if place <= where else 0.0


@routine
def _fill_problem(work: Work, floor: float, places: int) -> None:
    """The new burns replace the present ones, so they must gain what those do and the miss as well."""
    count, conic = work.counts[BURNS], work.conic
    for cut in range(cuts_of(work)):
        a, f, g, _, _, _ = orbit_of(work.arcs, arc_at(work.arcs, count, work.cuts[cut, PLACE]))
        conic.wanted[EQUATIONS + cut] = floor - a * (1 - f * work.cuts[cut, 1] - g * work.cuts[cut, 2])
    for burn in range(count):
        _fill_column(work, work.burns[burn, PLACE], 0)
        for row in range(EQUATIONS + cuts_of(work)):
            for axis in range(3):
                conic.wanted[row] += conic.effects[row, axis, 0] * work.burns[burn, RADIAL + axis]
    for j in range(places):
        _fill_column(work, work.places[j], j)


@routine
def _one_more_radian(work: Work) -> tuple[float, float, float, float, float, float]:
    """What another radian on the longest arc gains in each row."""
    longest = 0
    for arc in range(work.counts[BURNS] + 1):
        if work.arcs[arc, LENGTH] > work.arcs[longest, LENGTH]:
            longest = arc
    orbit = orbit_of(work.arcs, longest)
    pace, apsis, node = rates_of(orbit)
    return 0.0, -orbit.g * apsis, orbit.f * apsis, -orbit.k * node, orbit.h * node, pace


@routine
def improve(work: Work, leg: Leg, free_phase: bool) -> Outcome:
    """Replace the burns by the optimum of the leg made linear about them. The cost is infinite if none is."""
    conic, floor = work.conic, mean_floor(leg)
    angle = trace(leg, work.burns, work.counts[BURNS], work.arcs, conic.wanted)
    if not (angle > 0 and math.isfinite(conic.wanted[TIME])):
        return Outcome(math.inf, angle, False, 0.0)
    drift_slopes(work.arcs, work.counts[BURNS], work.slopes, work.later)
    cut = _add_cuts(work, floor)
    places, step = _lay_places(work, angle)
    _fill_problem(work, floor, places)

    radian, late = _one_more_radian(work), conic.wanted[TIME]
    if free_phase:
        # The angle makes up the time, and the other rows feel that. The burns' table holds its row for now.
        for row in range(EQUATIONS):
            share = radian[row] / radian[TIME]
            conic.wanted[row] -= share * late
            for axis in range(3):
                for j in range(places):
                    work.burns[j, RADIAL + axis] = delay = conic.effects[TIME, axis, j]
                    conic.effects[row, axis, j] -= delay if row == TIME else share * delay
        conic.wanted[TIME] = 0.0
    cost = least_impulses(conic, EQUATIONS + cuts_of(work), places, work.grid.tolerance)

    for j in range(places):
        work.burns[j, PLACE] = work.places[j]
        for axis in range(3):
            impulse = conic.sizes[j] * conic.primer[axis, j]
            late -= work.burns[j, RADIAL + axis] * impulse
            work.burns[j, RADIAL + axis] = impulse
    work.counts[BURNS] = merge(work.burns, places, MOST_KEPT, _ONE_BURN * step) if cost < math.inf else 0
    if free_phase:
        return Outcome(cost, angle, cut, late / (radian[TIME] * math.tau))
    slope = 0.0
    for row in range(EQUATIONS):
        slope -= conic.dual[row] * radian[row] * math.tau
    return Outcome(cost, angle, cut, slope)
