"""The guide: an order of the bodies, annealed on a smooth estimate of how long each leg takes."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import index
from pgrdv.kernels.jit import F1, F2, I1, I2, S3, inline, kernel, routine
from pgrdv.kernels.orbits import wrap
from pgrdv.kernels.routing.chance import allowance, below, uniform

# Entries of `Estimates.pairs`. PHASE is how far the target leads at day zero. SCALE turns an angle to be made
# up into x, which is that angle times the orbital speed over the delta-v left for it. FLOOR is the
# angle that the leg takes with no phase to make up. NEED is 0 for a usual leg, 1 for an exception, and beyond
# that says how far out of reach the target is.
PHASE, SCALE, FLOOR, NEED = range(4)

#: A fit to Lambert arcs between near-circular orbits. Up to _ONE_TURN of x, a leg sweeps _SHORT x / sqrt(1 +
#: x). Each _PER_TURN more takes another revolution, of which _LEAP radians come within the first _RAMP of it.
_SHORT, _ONE_TURN, _PER_TURN, _LEAP, _RAMP = 2.6, 7.5, 8.3, 2.5, 0.2
#: The share of moves that pair a body with any other, and not with a neighbour; that move a string of any
#: length, and not of up to _STRING; and that reverse a stretch.
_FAR, _LONG_STRINGS, _REVERSALS, _STRING = 0.05, 0.25, 0.35, 3


class Estimates(NamedTuple):
    """The last body is no body: it stands at an open end of the order, and its legs take no time.

    toll: the days that an exception is worth. fine: the days charged for a leg that cannot be flown.
    """

    pairs: S3
    motions: F1
    toll: float
    fine: float


class Guide(NamedTuple):
    """An order whose first and last body are pinned, the day of each place, and the exceptions it may use.

    heats: the temperature at each body of the catalogue, in days.
    """

    order: I1
    clock: F1
    heats: F1
    spare: int


class GuideScratch(NamedTuple):
    """By body, its place and its neighbours; by place, a leg's cost, and an order on trial."""

    places: I1
    neighbours: I2
    costs: F1
    trial: I1
    trial_costs: F1


@inline
def leg_days(estimates: Estimates, origin: int, target: int, day: float) -> float:
    pairs, a, b = estimates.pairs, index(origin), index(target)
    drift = estimates.motions[b] - estimates.motions[a]
    x = abs(wrap(pairs[a, b, PHASE] + drift * day)) * pairs[a, b, SCALE]
    near, turns = min(x, _ONE_TURN), max(x - _ONE_TURN, 0.0) * (1 / _PER_TURN)
    part = turns - np.floor(turns)
    sweep = _SHORT * near / np.sqrt(1 + near) + 2 * np.pi * turns + _LEAP * (min(part / _RAMP, 1.0) - part)
    slower = min(estimates.motions[a], estimates.motions[b])
    # Half a synodic period of waiting, on average, makes up any phase.
    return min(sweep / slower, np.pi / (abs(drift) + 1e-300)) + pairs[a, b, FLOOR] / slower


@inline
def is_exception(estimates: Estimates, origin: int, target: int) -> int:
    return int(estimates.pairs[index(origin), index(target), NEED] > 0)


@inline
def charge(estimates: Estimates, origin: int, target: int) -> float:
    """What a leg pays besides its days."""
    need = estimates.pairs[index(origin), index(target), NEED]
    return estimates.toll * min(need, 1.0) + estimates.fine * max(need - 1.0, 0.0)


@inline
def _cost(estimates: Estimates, origin: int, target: int, day: float) -> float:
    return leg_days(estimates, origin, target, day) + charge(estimates, origin, target)


@kernel
def estimate_legs(estimates: Estimates, origins: I1, targets: I1, days: F1, out: F2) -> None:
    """Fill three rows: each leg's days, what it pays besides, and whether it is an exception."""
    for k in range(len(origins)):
        out[0, k] = leg_days(estimates, origins[k], targets[k], days[k])
        out[1, k] = charge(estimates, origins[k], targets[k])
        out[2, k] = is_exception(estimates, origins[k], targets[k])


@routine
def _find_neighbours(estimates: Estimates, guide: Guide, scratch: GuideScratch) -> None:
    """For each body, those that are quickest to reach at the time of its place."""
    order, nearest, costs = guide.order, scratch.neighbours, scratch.trial_costs
    for place in range(len(order)):
        body, count = order[place], 0
        for other in range(1, len(order) - 1):
            cost = np.inf if other == place else _cost(estimates, body, order[other], guide.clock[place])
            if count == nearest.shape[1] and cost >= costs[count - 1]:
                continue
            at = min(count, nearest.shape[1] - 1)
            while at > 0 and costs[at - 1] > cost:
                costs[at], nearest[body, at] = costs[at - 1], nearest[body, at - 1]
                at -= 1
            costs[at], nearest[body, at], count = cost, order[other], min(count + 1, nearest.shape[1])


@inline
def _draw_move(dice: I1, here: int, there: int, size: int) -> tuple[int, int, int, bool, bool]:
    """A move that puts the body at `there` beside that at `here`: (p, q, r, A is reversed, B is reversed).

    The order is cut after places p, q and r, and the parts between, A and B, change places. A may be empty.
    """
    if uniform(dice) < _REVERSALS:
        shift = below(dice, 2)
        return min(here, there) - shift, min(here, there) - shift, max(here, there) - shift, False, True
    length = below(dice, _STRING) if uniform(dice) > _LONG_STRINGS else int(size ** uniform(dice))
    leads, follows = uniform(dice) < 0.5, uniform(dice) < 0.5
    first, last = (there, there + length) if leads else (there - length, there)
    gap = here if follows else here - 1
    if gap < first:
        return gap, first - 1, last, False, leads != follows
    return first - 1, last, gap, leads != follows, False


@inline
def _write(values: np.ndarray, trial: np.ndarray, at: int, first: int, last: int, backwards: bool) -> None:
    for k in range(last - first + 1):
        trial[index(at + k)] = values[index(last - k if backwards else first + k)]


@kernel
def anneal_guide(estimates: Estimates, guide: Guide, scratch: GuideScratch, moves: int, dice: I1) -> None:
    """Try so many reversals and moves of strings.

    A move is priced at its joints. If it passes, and the clock runs, the legs that it shifts are priced anew.
    """
    order, clock, costs, trial, size = (
        guide.order,
        guide.clock,
        scratch.costs,
        scratch.trial,
        len(guide.order),
    )
    trial_costs, used = scratch.trial_costs, 0
    _find_neighbours(estimates, guide, scratch)
    for place in range(size):
        scratch.places[order[place]] = place
        if place:
            costs[place - 1] = _cost(estimates, order[place - 1], order[place], clock[place - 1])
            used += is_exception(estimates, order[place - 1], order[place])
    known = min(scratch.neighbours.shape[1], size - 3)
    for _ in range(moves if known > 0 else 0):
        here, there = below(dice, size), 1 + below(dice, size - 2)
        if uniform(dice) > _FAR:
            there = scratch.places[scratch.neighbours[order[here], below(dice, known)]]
        p, q, r, a_back, b_back = _draw_move(dice, here, there, size)
        if not (0 <= p <= q < r < size - 1):
            continue
        b_in, b_out = (order[r], order[q + 1]) if b_back else (order[q + 1], order[r])
        a_in, a_out = (order[q], order[p + 1]) if a_back else (order[p + 1], order[q])
        before, after, change, extra = order[p], order[r + 1], -costs[p] - costs[r], 0
        if p < q:
            change += _cost(estimates, b_out, a_in, clock[p + r - q]) - costs[q]
            extra += is_exception(estimates, b_out, a_in) - is_exception(estimates, order[q], order[q + 1])
        else:
            a_out = b_out
        change += _cost(estimates, before, b_in, clock[p]) + _cost(estimates, a_out, after, clock[r])
        extra += is_exception(estimates, before, b_in) - is_exception(estimates, before, order[p + 1])
        extra += is_exception(estimates, a_out, after) - is_exception(estimates, order[r], after)
        limit = allowance(dice, min(guide.heats[order[here]], guide.heats[order[there]]))
        limit -= estimates.fine * (max(used + extra - guide.spare, 0) - max(used - guide.spare, 0))
        if change >= limit:
            continue

        trial[p], trial[r + 1], joint = before, after, p + r - q
        _write(order, trial, p + 1, q + 1, r, b_back)
        _write(order, trial, joint + 1, p + 1, q, a_back)
        _write(costs, trial_costs, p + 1, q + 1, r - 1, b_back)
        _write(costs, trial_costs, joint + 1, p + 1, q - 1, a_back)
        for k in (p, joint, r):
            trial_costs[k] = _cost(estimates, trial[k], trial[k + 1], clock[k])
        if clock[p] < clock[r]:
            change = 0.0
            for k in range(p, r + 1):
                trial_costs[k] = _cost(estimates, trial[k], trial[k + 1], clock[k])
                change += trial_costs[k] - costs[k]
        if change < limit:
            used += extra
            for k in range(p, r + 1):
                order[k], costs[k] = trial[k], trial_costs[k]
                scratch.places[order[k]] = k
