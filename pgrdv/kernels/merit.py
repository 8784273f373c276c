"""The price of a fixed sequence under a mission's rules, with a barrier for each limit, and its derivatives.

With waits, the variables are each departure and each arrival plus the stay, in turn: a stride of two.
Without, they are the epochs of `programme`: a stride of one. Leg k runs from t[stride k] to the next.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.barrier import ESTIMATE, FORCE, STIFFNESS, barrier, follow, linearise
from pgrdv.kernels.descent import Scratch
from pgrdv.kernels.jit import F1, F2, F3, inline, routine
from pgrdv.kernels.programme import ARRIVING, BAND, GRADIENT, Ask, clear, impulse_cost, lane
from pgrdv.kernels.qp import DENSE, MOST_DENSE, STEP

#: Lanes for each leg: its own, and two nudged for second derivatives.
STENCIL = 3

#: In setting scales, no leg counts for more than this many m/s, as one with no arc would.
DEAREST = 1e5

#: The duration is measured in this share of a usual leg, which makes its barrier the steepest by far: it
#: must hold even against legs that are past their limits.
_DURATION_UNIT = 1e-3

# The limits on a whole tour. Their rows follow those of the legs.
DURATION, BUDGET, MASS = range(MOST_DENSE)


class Terms(NamedTuple):
    """The mission's rules, as `RuledProgramme` has them. A limit that it lacks is infinite.

    `loads` is the mass that must reach each visit, as a share of the most at launch; empty for no limit.
    """

    stride: int
    stay: float
    flyby: bool
    final: bool
    vinf: float
    vinf_end: float
    day_price: float
    duration: float
    budget: float
    exhaust: float
    loads: F1


class Ledger(NamedTuple):
    """Scratch for each leg.

    paid: its cost.
    slopes: its derivatives, laid out as `sums` is, from the variable before its departure.
    shares: [limit on the tour, leg], that limit's derivative in the cost.
    weights: what its curvature counts for, with the limits that bear on it.
    limits: a row of `barrier` for its own limit; then one for each limit on the tour.
    """

    paid: F1
    slopes: F3
    shares: F2
    weights: F1
    limits: F2


class Stage(NamedTuple):
    """The nudge and a usual leg's time scale, in days; `mu` and `steep` of the barriers, in m/s."""

    nudge: float
    days: float
    mu: float
    steep: float


@inline
def has_limit(terms: Terms, which: int) -> bool:
    if which == MASS:
        return len(terms.loads) > 0
    return (terms.duration if which == DURATION else terms.budget) < np.inf


@routine
def price_legs(terms: Terms, scratch: Scratch, ledger: Ledger, nudge: float, ask: Ask) -> None:
    """Fill `paid` and, if asked, `slopes`, from blocks that have been flown."""
    blocks, legs = scratch.blocks, len(ledger.paid)
    for k in range(legs):
        slopes, last, paid = ledger.slopes[k], k == legs - 1, 0.0
        clear(slopes, 4 if ask.order else 0)
        # The impulse that begins the leg, and then the one that ends it, if there is one of its own.
        for end in range(2 if not terms.flyby or (last and terms.final) else 1):
            if end:
                before, after, free = lane(k, STENCIL) + ARRIVING, -1, terms.vinf_end * last
            else:
                before = lane(k - 1, STENCIL) + ARRIVING if terms.flyby and k else -1
                after, free = lane(k, STENCIL), 0.0 if k else terms.vinf
            memory = scratch.memory[2 * k + end]
            paid += impulse_cost(blocks, before, after, free, nudge, ask, slopes, end, memory)
        ledger.paid[k] = paid


@routine
def _over(terms: Terms, ledger: Ledger, which: int, t: F1, days: float) -> float:
    """How far a limit on the tour is passed, as a fraction. Fills its `shares`."""
    paid, shares, legs = ledger.paid, ledger.shares[which], len(ledger.paid)
    if which == DURATION:
        return (t[len(t) - 1] - t[0] - terms.duration) / (_DURATION_UNIT * days)
    spent, mass = 0.0, 0.0
    for k in range(legs):
        spent += paid[k]
        # The exponent is bounded so that a leg with no arc overflows nothing.
        growth = np.exp(min(spent / terms.exhaust, 50.0)) if which == MASS else 0.0
        shares[k] = terms.loads[k + 1] * growth if which == MASS else 1 / terms.budget
    if which == BUDGET:
        return spent / terms.budget - 1
    for k in range(legs - 1, -1, -1):
        mass += shares[k]
        shares[k] = mass
    mass += terms.loads[0]
    # The logarithm of the mass is close to linear in the costs, so its own curvature can be left out.
    for k in range(legs):
        shares[k] /= mass * terms.exhaust
    return np.log(mass)


@routine
def merit(terms: Terms, ledger: Ledger, ceilings: F1, t: F1, stage: Stage, linearised: bool) -> float:
    """After `price_legs`: the delta-v with the barriers, but not the days. Fills `limits` if `linearised`."""
    legs, total = len(ledger.paid), 0.0
    for c in range(legs + MOST_DENSE):
        if c < legs:
            total += ledger.paid[c]
        if not (ceilings[c] < np.inf if c < legs else has_limit(terms, c - legs)):
            continue
        over = ledger.paid[c] / ceilings[c] - 1 if c < legs else _over(terms, ledger, c - legs, t, stage.days)
        total += barrier(over, stage.mu, stage.steep)
        if linearised:
            linearise(ledger.limits[c], over, stage.mu, stage.steep)
    return total


@routine
def assemble(terms: Terms, scratch: Scratch, ledger: Ledger, ceilings: F1, days: float) -> tuple[int, float]:
    """After `merit`: fill `sums` and the dense terms. Returns their number, and the costs as weighted."""
    sums, work, limits, legs = scratch.sums, scratch.work, ledger.limits, len(ledger.paid)
    n, weighted = terms.stride * (legs - 1) + 2, 0.0
    clear(sums, n + 2)
    sums[n, GRADIENT] = terms.day_price
    for k in range(legs):
        force = weight = 1.0
        stiffness = 0.0
        if ceilings[k] < np.inf:
            force += limits[k, FORCE] / ceilings[k]
            weight += limits[k, ESTIMATE] / ceilings[k]
            stiffness = limits[k, STIFFNESS] / (ceilings[k] * ceilings[k])
        for which in range(BUDGET, MOST_DENSE):
            if has_limit(terms, which):
                force += limits[legs + which, FORCE] * ledger.shares[which, k]
                weight += limits[legs + which, ESTIMATE] * ledger.shares[which, k]
        ledger.weights[k] = weight
        weighted += abs(weight) * min(ledger.paid[k], DEAREST)
        slopes, row = ledger.slopes[k], terms.stride * k
        for a in range(3):
            sums[row + a, GRADIENT] += force * slopes[a, GRADIENT]
            for b in range(a, 3):
                outer = slopes[a, GRADIENT] * slopes[b, GRADIENT]
                sums[row + a, BAND + b - a] += weight * slopes[a, BAND + b - a] + stiffness * outer

    rank = 0
    for which in range(MOST_DENSE):
        if not has_limit(terms, which):
            continue
        column, root = DENSE + rank, np.sqrt(limits[legs + which, STIFFNESS])
        rank += 1
        for k in range(n + 1):
            work[k, column] = 0.0
        if which == DURATION:
            rate = 1 / (_DURATION_UNIT * days)
            work[1, column], work[n, column] = -root * rate, root * rate
            sums[1, GRADIENT] -= limits[legs + which, FORCE] * rate
            sums[n, GRADIENT] += limits[legs + which, FORCE] * rate
            continue
        for k in range(legs):
            for a in range(3):
                slope = ledger.shares[which, k] * ledger.slopes[k, a, GRADIENT]
                work[terms.stride * k + a, column] += root * slope
    return rank, weighted


@routine
def convexify(terms: Terms, sums: F2, ledger: Ledger) -> None:
    """Take the negative curvature out of each rendezvous leg in `sums`.

    Damping would do it too, but one sharp leg, as near a change of plane, would then hold back all the rest.
    """
    for k in range(0 if terms.flyby else len(ledger.paid)):
        slopes, weight, row = ledger.slopes[k], ledger.weights[k], terms.stride * k + 1
        a, b, c = weight * slopes[1, BAND], weight * slopes[1, BAND + 1], weight * slopes[2, BAND]
        gap = np.sqrt((a - c) * (a - c) + 4 * b * b) + 1e-100
        low, high = 0.5 * (a + c - gap), 0.5 * (a + c + gap)
        if high < 0:
            sums[row, BAND] -= a
            sums[row, BAND + 1] -= b
            sums[row + 1, BAND] -= c
        elif low < 0:
            # (high - H) / gap projects on the eigenvector of `low`.
            sums[row, BAND] -= low * (high - a) / gap
            sums[row, BAND + 1] += low * b / gap
            sums[row + 1, BAND] -= low * (high - c) / gap


@routine
def follow_step(terms: Terms, work: F2, ledger: Ledger, ceilings: F1, length: float, steep: float) -> None:
    """Move each limit's estimate of its multiplier, after a step of this length."""
    limits, legs = ledger.limits, len(ledger.paid)
    for k in range(legs):
        if ceilings[k] < np.inf:
            rise = 0.0
            for a in range(3):
                rise += ledger.slopes[k, a, GRADIENT] * work[terms.stride * k + a, STEP]
            follow(limits[k], length, limits[k, STIFFNESS] * rise / ceilings[k], steep)
    column = DENSE
    for which in range(MOST_DENSE):
        if has_limit(terms, which):
            along = 0.0
            for k in range(1, terms.stride * (legs - 1) + 3):
                along += work[k, column] * work[k, STEP]
            follow(limits[legs + which], length, np.sqrt(limits[legs + which, STIFFNESS]) * along, steep)
            column += 1
