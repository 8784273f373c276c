"""The cost of a leg in mean elements, over the whole numbers of revolutions that it may make.

The phase is first left free, which gives the best drift orbit and so about the best number. The cost is
nearly convex in that number, so whole numbers are then tried downhill from there until it rises.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.j2.burns import Leg, copy_burns, ending_at, move_places, state_of
from pgrdv.kernels.j2.elements import mean_orbit, periapsis, rates, rates_of
from pgrdv.kernels.j2.relaxed import BURNS, CUTS, MOST_KEPT, Outcome, Work, improve, mean_floor
from pgrdv.kernels.jit import F1, F2, F3, I1, kernel, routine

#: The most numbers of revolutions that are tried on a leg.
MOST_TRIED = 8
#: The most times that a leg is made linear, with the phase free and with it fixed.
_FREE_PASSES, _FIXED_PASSES = 6, 10
#: Passes end when the cost changes by less than this many times the grid's tolerance.
_SETTLED = 10.0
#: A doubt of about 1 mm/s, which is small enough however little a leg costs.
_NEGLIGIBLE = 1e-7
#: A number of revolutions is given up when it costs this many times the best.
_HOPELESS = 1.05
#: A leg may coast through this much more, in radians, than the lowest circular orbit would.
_SPARE_ANGLE = 0.3
#: A pass with the phase free changes the angle by at most this share, beyond which it is far from linear.
_MOST_CHANGE = 0.25


class Drafts(NamedTuple):
    """For each number of revolutions tried: the cost and its doubt, the leg's angle, and the burns."""

    costs: F1
    doubts: F1
    angles: F1
    counts: I1
    burns: F3


def new_drafts() -> Drafts:
    costs, doubts, angles = np.zeros((3, MOST_TRIED))
    counts = np.zeros(MOST_TRIED, dtype=np.int64)
    return Drafts(costs, doubts, angles, counts, np.zeros((MOST_TRIED, MOST_KEPT, 4)))


@routine
def _leg_between(ends: F2, duration: float, floor: float) -> Leg:
    """The leg between two states, with the revolutions of an orbit midway between theirs."""
    start, end = mean_orbit(state_of(ends[0]), 0.0), mean_orbit(state_of(ends[1]), 0.0)
    angle = duration * (1 / rates_of(start)[0] + 1 / rates_of(end)[0]) / 2
    return Leg(start, mean_orbit(state_of(ends[1]), start.l + angle), duration, floor)


@routine
def _allowed(leg: Leg, turns: float) -> float:
    """The nearest to so many more revolutions that the leg can make. The floor bounds how fast it can go."""
    angle = leg.end.l - leg.start.l
    fastest = leg.duration / rates(mean_floor(leg), 0.0, leg.start.h**2 + leg.start.k**2)[0]
    fewest, most = np.floor(-angle / math.tau) + 1, np.floor((fastest + _SPARE_ANGLE - angle) / math.tau)
    return max(min(turns, most), fewest)


@routine
def _with_turns(burns: F2, cuts: F2, leg: Leg, turns: float) -> Leg:
    """The leg with so many more revolutions. The burns and the cuts are moved to suit."""
    angle = leg.end.l - leg.start.l
    move_places(burns, angle, angle + math.tau * turns)
    move_places(cuts, angle, angle + math.tau * turns)
    return ending_at(leg, leg.end.l + math.tau * turns)


@routine
def _near_best_turns(work: Work, leg: Leg) -> tuple[Leg, float]:
    """The leg with about the best revolutions, and its stiffness. `work` is left with burns that suit it."""
    work.counts[BURNS] = work.counts[CUTS] = 0
    leg, stiffness = ending_at(leg, leg.end.l + math.tau * _allowed(leg, 0.0)), 0.0
    for _ in range(_FREE_PASSES):
        outcome = improve(work, leg, True, stiffness)
        reach = 1 + _MOST_CHANGE * (leg.end.l - leg.start.l) / math.tau
        turns = _allowed(leg, np.rint(min(max(outcome.turns, -reach), reach)))
        leg, stiffness = (
            _with_turns(work.burns[: work.counts[BURNS]], work.cuts, leg, turns),
            outcome.stiffness,
        )
        if abs(turns) <= 1:
            break
    return leg, stiffness


@routine
def _settle(work: Work, leg: Leg, stiffness: float, best: float) -> Outcome:
    """Improve the burns for one number of revolutions, until the cost is sure, or surely far above `best`."""
    outcome = Outcome(math.inf, math.inf, 0.0, stiffness)
    for _ in range(_FIXED_PASSES):
        last, outcome = outcome.cost, improve(work, leg, False, outcome.stiffness)
        if outcome.cost == math.inf or outcome.cost - outcome.doubt > _HOPELESS * best:
            break
        doubt = max(abs(outcome.cost - last), outcome.doubt)
        outcome = Outcome(outcome.cost, doubt, outcome.turns, outcome.stiffness)
        if doubt <= _SETTLED * work.grid.tolerance * outcome.cost + _NEGLIGIBLE:
            break
    return outcome


@routine
def _draft_leg(work: Work, ends: F2, duration: float, floor: float, drafts: Drafts) -> None:
    """Fill the drafts of a leg. The cost of one that is not used is infinite."""
    for j in range(MOST_TRIED):
        drafts.costs[j] = math.inf
    leg = _leg_between(ends, duration, floor)
    safe = periapsis(state_of(ends[0])) >= floor and periapsis(state_of(ends[1])) >= floor
    if not (safe and duration > 0 and math.isfinite(leg.end.l)):
        return
    leg, stiffness = _near_best_turns(work, leg)
    best, way, counts = math.inf, 0.0, work.counts
    for j in range(MOST_TRIED):
        outcome = _settle(work, leg, stiffness, best)
        drafts.costs[j], drafts.doubts[j] = outcome.cost, outcome.doubt
        drafts.angles[j], drafts.counts[j] = leg.end.l - leg.start.l, counts[BURNS]
        copy_burns(work.burns, counts[BURNS], drafts.burns[j])
        if outcome.cost == math.inf:
            # The floor forbids so many revolutions, unless they are the fewest that there can be.
            counts[CUTS], downhill = 0, -1.0 if _allowed(leg, -1.0) < 0 else 1.0
        else:
            downhill = -1.0 if outcome.turns > 0 else 1.0
        if downhill == -way or (best < math.inf and outcome.cost >= best):
            break
        best, way, stiffness = min(best, outcome.cost), downhill, outcome.stiffness
        if _allowed(leg, way) != way:
            break
        leg = _with_turns(work.burns[: counts[BURNS]], work.cuts, leg, way)


@kernel
def draft_legs(work: Work, ends: F3, durations: F1, floor: float, drafts: Drafts, found: F2) -> None:
    """Put in `found` the least cost of each leg, and its doubt. The cost is infinite if none was found.

    `drafts` is left with those of the last leg.
    """
    for leg in range(len(durations)):
        _draft_leg(work, ends[leg], durations[leg], floor, drafts)
        found[leg, 0], found[leg, 1] = math.inf, 0.0
        for j in range(MOST_TRIED):
            if drafts.costs[j] < found[leg, 0]:
                found[leg, 0], found[leg, 1] = drafts.costs[j], drafts.doubts[j]
