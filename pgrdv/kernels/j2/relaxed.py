"""One step towards the best burns of a leg: make it linear, and solve that over a grid of places.

The linear problem is convex, so its optimum is global, and it has as many burns as it needs. Two things that
are not linear are put back. The floor on the periapsis, a (1 - e), is a cone in (a, f, g). It is kept by
cuts: planes that touch the cone, each for the orbit at one place, added where a solution went too low. And
the drift grows with e^2, which where it is unwanted becomes a soft hold on the drift orbit's (f, g).
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.constants import EARTH_RADIUS
from pgrdv.kernels.j2.burns import PLACE, RADIAL, Leg, merge, total_of
from pgrdv.kernels.j2.conic import EQUATIONS, Conic, Shape, least_impulses, new_conic
from pgrdv.kernels.j2.elements import Orbit
from pgrdv.kernels.j2.linear import (
    APSIS,
    ARC_COLUMNS,
    LENGTH,
    NODE,
    TIME,
    arc_at,
    drift_slopes,
    effect_at,
    gains,
    longest_arc,
    middle_of,
    orbit_of,
    trace,
)
from pgrdv.kernels.j2.places import Grid, lay_places, most_places
from pgrdv.kernels.jit import F1, F2, F3, I1, inline, routine

#: The most burns that a leg is made linear about. An optimum needs at most one for each row.
MOST_KEPT = 8
_MOST_CUTS = 8
#: The osculating periapsis of a low orbit lies about this far under the mean one.
_MARGIN = 8e3 / EARTH_RADIUS
#: A mean periapsis that is too low by less than this gets no cut.
_TOO_LOW = 3e3 / EARTH_RADIUS
#: Burns within this many steps of the grid stand for one burn between them.
_ONE_BURN = 1.5
#: The step in e^2 that gives the slope of the drift.
_STEP = 1e-7

# The entries of `Work.counts`.
BURNS, CUTS = range(2)


class Work(NamedTuple):
    """The present burns and cuts, and scratch. A cut is a place and a direction of (f, g)."""

    grid: Grid
    burns: F2
    cuts: F2
    counts: I1
    places: F1
    delays: F2
    arcs: F2
    slopes: F3
    later: F3
    conic: Conic


class Outcome(NamedTuple):
    """What a step found.

    cost: that of the new burns, with what it would take to mend their miss. Infinite if there are none.
    doubt: by how much the linear problem's own cost differs. Infinite if the burns go too low.
    turns: with the phase free, how many more revolutions would be best; else the cost of one more.
    stiffness: the second derivative of the cost in the drift orbit's f or g, for the next step.
    """

    cost: float
    doubt: float
    turns: float
    stiffness: float


def new_work(grid: Grid) -> Work:
    places = most_places(grid, MOST_KEPT)
    return Work(
        grid=grid,
        burns=np.zeros((places, 4)),
        cuts=np.zeros((_MOST_CUTS, 4)),
        counts=np.zeros(2, dtype=np.int64),
        places=np.zeros(places),
        delays=np.zeros((3, places)),
        arcs=np.zeros((MOST_KEPT + 1, ARC_COLUMNS)),
        slopes=np.zeros((MOST_KEPT + 1, 6, 5)),
        later=np.zeros((MOST_KEPT + 1, 6, 5)),
        conic=new_conic(EQUATIONS + 2 + _MOST_CUTS, places),
    )


@inline
def _mean_periapsis(orbit: Orbit) -> float:
    return orbit.a * (1 - math.hypot(orbit.f, orbit.g))


@routine
def mean_floor(leg: Leg) -> float:
    """The least mean periapsis. The bodies' own orbits are always allowed."""
    return min(leg.floor + _MARGIN, min(_mean_periapsis(leg.start), _mean_periapsis(leg.end)) - _TOO_LOW)


@routine
def _add_cuts(arcs: F2, cuts: F2, counts: I1, floor: float) -> bool:
    """Cut off each arc between two burns that is too low. The oldest cut makes way. Was there any?"""
    before = counts[CUTS]
    for arc in range(1, counts[BURNS]):
        orbit = orbit_of(arcs, arc)
        if _mean_periapsis(orbit) < floor - _TOO_LOW:
            cut, towards = counts[CUTS] % _MOST_CUTS, math.atan2(orbit.g, orbit.f)
            cuts[cut, PLACE] = middle_of(arcs, arc)
            cuts[cut, 1], cuts[cut, 2] = math.cos(towards), math.sin(towards)
            counts[CUTS] += 1
    return counts[CUTS] > before


@routine
def _fill_problem(work: Work, shape: Shape, floor: float) -> None:
    """The new burns replace the present ones, so they must gain what those do, and the miss as well.

    For that the present burns' places follow the grid's, and have columns too.
    """
    arcs, count, effects, wanted = work.arcs, work.counts[BURNS], work.conic.effects, work.conic.wanted
    places, columns = work.places, shape.places + count
    drift_slopes(arcs, count, work.slopes, work.later)
    for j in range(columns):
        if j >= shape.places:
            places[j] = work.burns[j - shape.places, PLACE]
        effect_at(arcs, arc_at(arcs, count, places[j]), places[j], work.slopes, work.later, effects, j)
    for row in range(EQUATIONS, shape.rows):
        # Each further row is a sum of the a, f and g of the orbit at one place.
        if row < shape.bounds:
            where, wanted[row] = middle_of(arcs, longest_arc(arcs, count)), 0.0
            by_a, by_f, by_g = (0.0, 1.0, 0.0) if row == EQUATIONS else (0.0, 0.0, 1.0)
        else:
            cut = work.cuts[row - shape.bounds]
            where, cos, sin = cut[PLACE], cut[1], cut[2]
            a, f, g, _, _, _ = orbit_of(arcs, arc_at(arcs, count, where))
            by_a, by_f, by_g = 1 - f * cos - g * sin, -a * cos, -a * sin
            wanted[row] = floor - a * by_a
        for axis in range(3):
            for j in range(columns):
                gain = by_a * effects[0, axis, j] + by_f * effects[1, axis, j] + by_g * effects[2, axis, j]
                effects[row, axis, j] = gain if places[j] <= where else 0.0
    for row in range(shape.rows):
        for burn in range(count):
            for axis in range(3):
                wanted[row] += effects[row, axis, shape.places + burn] * work.burns[burn, RADIAL + axis]


@routine
def _free_phase(effects: F3, wanted: F1, places: int, radian: tuple[float, ...], delays: F2) -> None:
    """Let the angle coasted make up the time, which the other rows then feel. `delays` keeps the row."""
    for row in range(EQUATIONS):
        share = 1.0 if row == TIME else radian[row] / radian[TIME]
        wanted[row] -= share * wanted[TIME]
        for axis in range(3):
            for j in range(places):
                delays[axis, j] = effects[TIME, axis, j]
                effects[row, axis, j] -= share * delays[axis, j]


@routine
def improve(work: Work, leg: Leg, free_phase: bool, stiffness: float) -> Outcome:
    """Replace the burns by the optimum of the leg made linear about them."""
    conic, arcs, counts, floor = work.conic, work.arcs, work.counts, mean_floor(leg)
    angle = trace(leg, work.burns, counts[BURNS], arcs, conic.wanted)
    if not (angle > 0 and math.isfinite(conic.wanted[TIME])):
        counts[BURNS] = 0
        return Outcome(math.inf, math.inf, 0.0, 0.0)
    turn = (arcs[0, APSIS] - arcs[0, NODE]) * angle
    places, step = lay_places(work.grid, angle, turn, work.burns[: counts[BURNS]], work.places)
    bounds = EQUATIONS + 2 if stiffness > 0 else EQUATIONS
    shape = Shape(places, bounds + min(counts[CUTS], _MOST_CUTS), bounds, 1 / stiffness)
    _fill_problem(work, shape, floor)

    drift = longest_arc(arcs, counts[BURNS])
    radian, eccentric = gains(orbit_of(arcs, drift), 0.0), gains(orbit_of(arcs, drift), _STEP)
    late, length = conic.wanted[TIME], arcs[drift, LENGTH]
    if free_phase:
        _free_phase(conic.effects, conic.wanted, places, radian, work.delays)
    linear = least_impulses(conic, shape, work.grid.tolerance)
    if linear == math.inf:
        counts[BURNS] = 0
        return Outcome(math.inf, math.inf, 0.0, 0.0)
    for j in range(places):
        work.burns[j, PLACE] = work.places[j]
        for axis in range(3):
            work.burns[j, RADIAL + axis] = impulse = conic.sizes[j] * conic.primer[axis, j]
            late -= work.delays[axis, j] * impulse
    counts[BURNS] = merge(work.burns, places, MOST_KEPT, _ONE_BURN * step)

    trace(leg, work.burns, counts[BURNS], arcs, conic.wanted)
    too_low = _add_cuts(arcs, work.cuts, counts, floor)
    cost, slope, stiffness = total_of(work.burns, counts[BURNS]), 0.0, 0.0
    for row in range(EQUATIONS):
        cost += conic.dual[row] * conic.wanted[row]
        slope -= conic.dual[row] * radian[row] * math.tau
        stiffness -= conic.dual[row] * (eccentric[row] - radian[row]) / _STEP * 2 * length
    # An impulse changes e by at most twice itself, so a stiffness under this changes the cost by too little.
    if stiffness * linear < work.grid.tolerance:
        stiffness = 0.0
    if free_phase:
        return Outcome(linear, 0.0, late / (radian[TIME] * math.tau), stiffness)
    if not cost >= 0:
        return Outcome(linear, math.inf, slope, stiffness)
    return Outcome(cost, math.inf if too_low else abs(cost - linear), slope, stiffness)
