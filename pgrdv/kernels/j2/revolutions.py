"""The cost of a leg in mean elements, over the whole numbers of revolutions that it may make.

The phase is first left free, which gives the best drift orbit and so about the best number. The cost is
nearly convex in that number, so whole numbers are then tried downhill from there until it rises.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.j2.burns import Leg, copy_burns, ending_at, move_places, state_of
from pgrdv.kernels.j2.elements import mean_orbit, periapsis, rates, rates_of
from pgrdv.kernels.j2.relaxed import BURNS, CUTS, MOST_KEPT, Outcome, Work, cuts_of, improve, mean_floor
from pgrdv.kernels.jit import F1, F2, F3, I1, kernel, routine

#: The most numbers of revolutions that are tried on a leg.
MOST_TRIED = 8
#: The most times that a leg is made linear, with the phase free and with it fixed.
_FREE_PASSES, _FIXED_PASSES = 6, 10
#: Passes end when the cost changes by less than this many times the grid's tolerance.
_SETTLED = 10.0
#: A number of revolutions is given up when it costs this many times the best.
_HOPELESS = 1.15
#: A leg may coast through this much more, in radians, than the lowest circular orbit would.
_SPARE_ANGLE = 0.3
#: A pass with the phase free changes the angle by at most this share, beyond which it is far from linear.
_MOST_CHANGE = 0.25


class Drafts(NamedTuple):
    """For each number of revolutions that was tried: the cost, the last mean longitude and the burns."""

    costs: F1
    longitudes: F1
    counts: I1
    burns: F3


def new_drafts() -> Drafts:
    costs, longitudes = np.zeros((2, MOST_TRIED))
    counts = np.zeros(MOST_TRIED, dtype=np.int64)
    return Drafts(costs, longitudes, counts, np.zeros((MOST_TRIED, MOST_KEPT, 4)))


@routine
def leg_between(ends: F2, duration: float, floor: float) -> Leg:
    """The leg between two states, with the revolutions of an orbit midway between theirs."""
    start, end = mean_orbit(state_of(ends[0]), 0.0), mean_orbit(state_of(ends[1]), 0.0)
    angle = duration * (1 / rates_of(start)[0] + 1 / rates_of(end)[0]) / 2
    return Leg(start, mean_orbit(state_of(ends[1]), start.l + angle), duration, floor)


@routine
def _turn_range(leg: Leg) -> tuple[float, float]:
    """The fewest and the most revolutions that may be added. The floor bounds how fast an orbit can be."""
    angle = leg.end.l - leg.start.l
    fastest = leg.duration / rates(mean_floor(leg), 0.0, leg.start.h**2 + leg.start.k**2)[0]
    return np.floor(-angle / math.tau) + 1, np.floor((fastest + _SPARE_ANGLE - angle) / math.tau)


@routine
def _with_turns(work: Work, leg: Leg, turns: float) -> Leg:
    """The leg with so many more revolutions. The burns and the cuts are moved to suit."""
    angle = leg.end.l - leg.start.l
    move_places(work.burns, work.counts[BURNS], angle, angle + math.tau * turns)
    move_places(work.cuts, cuts_of(work), angle, angle + math.tau * turns)
    return ending_at(leg, leg.end.l + math.tau * turns)


@routine
def _allowed(leg: Leg, turns: float) -> float:
    fewest, most = _turn_range(leg)
    return max(min(turns, most), fewest)


@routine
def _near_best_turns(work: Work, leg: Leg) -> Leg:
    """The leg with about the best revolutions, and in `work` burns that suit it."""
    work.counts[BURNS] = work.counts[CUTS] = 0
    leg = _with_turns(work, leg, _allowed(leg, 0.0))
    for _ in range(_FREE_PASSES):
        outcome = improve(work, leg, True)
        if outcome.cost == math.inf:
            break
        reach = 1 + _MOST_CHANGE * outcome.angle / math.tau
        turns = _allowed(leg, np.rint(min(max(outcome.turns, -reach), reach)))
        leg = _with_turns(work, leg, turns)
        if abs(turns) <= 1:
            break
    return leg


@routine
def _settle(work: Work, leg: Leg, best: float) -> Outcome:
    """Improve the burns for one number of revolutions, until the cost holds still or is far above `best`."""
    outcome = improve(work, leg, False)
    for _ in range(_FIXED_PASSES):
        if outcome.cost == math.inf or outcome.cost > _HOPELESS * best:
            break
        last, outcome = outcome.cost, improve(work, leg, False)
        if abs(outcome.cost - last) < _SETTLED * work.grid.tolerance * last and not outcome.cut:
            break
    return outcome


@routine
def _draft_leg(work: Work, ends: F2, duration: float, floor: float, drafts: Drafts) -> float:
    """Fill the drafts of a leg, and return the least cost. That of a draft that is not used is infinite."""
    for j in range(MOST_TRIED):
        drafts.costs[j] = math.inf
    leg = leg_between(ends, duration, floor)
    safe = periapsis(state_of(ends[0])) >= floor and periapsis(state_of(ends[1])) >= floor
    if not (safe and duration > 0 and math.isfinite(leg.end.l)):
        return math.inf
    leg = _near_best_turns(work, leg)
    best, way = math.inf, 0.0
    for j in range(MOST_TRIED):
        outcome = _settle(work, leg, best)
        drafts.costs[j], drafts.longitudes[j], drafts.counts[j] = outcome.cost, leg.end.l, work.counts[BURNS]
        copy_burns(work.burns, work.counts[BURNS], drafts.burns[j])
        if outcome.cost == math.inf:
            # Most likely the floor forbids so many revolutions.
            work.counts[CUTS], downhill = 0, -1.0
        else:
            downhill = -1.0 if outcome.turns > 0 else 1.0
        if downhill == -way or (best < math.inf and outcome.cost >= best):
            return min(best, outcome.cost)
        best, way = min(best, outcome.cost), downhill
        if _allowed(leg, way) != way:
            break
        leg = _with_turns(work, leg, way)
    return best


@kernel
def draft_legs(work: Work, ends: F3, durations: F1, floor: float, drafts: Drafts, costs: F1) -> None:
    """The least cost of each leg, from its two states; infinite if none was found.

    `drafts` is left with those of the last leg.
    """
    for leg in range(len(costs)):
        costs[leg] = _draft_leg(work, ends[leg], durations[leg], floor, drafts)
