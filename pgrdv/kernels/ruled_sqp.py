"""Sequential quadratic programming under a mission's rules, with each leg on a fixed branch.

Every iterate keeps to the bounds on its times. The limits on costs are barriers, which are lowered in stages
together with the smoothing of the norms.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.barrier import ESTIMATE
from pgrdv.kernels.block import BRANCH, EPOCH, ORIGIN, SIZE, TOF, WIDTH
from pgrdv.kernels.descent import (
    ARMIJO,
    CUT,
    FIRST_DAMPING,
    LEAST_DAMPING,
    SHARPEN,
    WORTH_A_STEP,
    Scratch,
    damped_step,
    next_damping,
    slope_of_step,
    worth_trying,
)
from pgrdv.kernels.jit import F1, F2, I1, I2, inline, kernel, routine
from pgrdv.kernels.lambert import EXACT, lambert_slopes
from pgrdv.kernels.legs import LINEAR, put_ends
from pgrdv.kernels.linear import linear, linear_slopes
from pgrdv.kernels.merit import (
    DEAREST,
    STENCIL,
    Ledger,
    Stage,
    Terms,
    assemble,
    convexify,
    follow_step,
    has_limit,
    merit,
    price_legs,
)
from pgrdv.kernels.programme import AGAIN, FIRST, MOVED, NUDGE, Ask, lane, load_tour
from pgrdv.kernels.qp import MOST_DENSE, STEP, solve_qp
from pgrdv.kernels.revolutions import ArcRules, branch_arcs

#: The first `mu`, as a share of a usual leg's price. The first smoothing is that share of its delta-v.
_FIRST_BLUR = 0.01
#: The least smoothing, in m/s: a sharper kink is lost in the rounding of the epochs.
_FINEST_EPS = 1e-6
#: Passing a limit by its own size costs this many times the tour's price: more than any multiplier.
_STEEP = 1e4
#: A stage ends when a step promises less than this many times `mu`, by the root of the number of limits.
_CENTRED = 0.3
#: A step takes at most this share of what is left of the duration. One that adds fewer days than the second
#: figure is rounding.
_TO_BOUNDARY, _ROUNDING = 0.99, 1e-11


class Problem(NamedTuple):
    """The leg model's number, the orbit table, the arcs allowed, the rules, and the bounds of `qp`."""

    model: int
    orbits: F2
    arcs: ArcRules
    terms: Terms
    links: F2


class Routes(NamedTuple):
    """A row for each: its bodies, each leg's branch and most cost, and its time scale in days.

    The kernel moves `times`, the variables of `merit`, and fills `evaluations`.
    """

    sequences: I2
    branches: I2
    ceilings: F2
    days: F1
    times: F2
    evaluations: F1


@routine
def _fly(problem: Problem, blocks: F1, branches: I1, t: F1, nudge: float) -> None:
    """Evaluate every leg. Lanes 1 and 2 nudge the departure and the flight time."""
    legs, stride, each = len(branches), problem.terms.stride, WIDTH // STENCIL
    for k in range(legs):
        at, departure = lane(k, STENCIL), t[stride * k]
        for j in range(STENCIL):
            blocks[ORIGIN + EPOCH + at + j] = departure + nudge * (j == 1)
            blocks[TOF + at + j] = t[stride * k + 1] - departure - problem.terms.stay + nudge * (j == 2)
            blocks[BRANCH + at + j] = branches[k]
    for first in range(0, legs, each):
        block, count = blocks[first // each * SIZE :], min(each, legs - first) * STENCIL
        if problem.model == LINEAR:
            linear(block, count)
            linear_slopes(block, count)
        else:
            put_ends(block, count)
            branch_arcs(block, count, problem.arcs, EXACT)
            lambert_slopes(block, count)


@inline
def _within_duration(terms: Terms, work: F2, t: F1) -> float:
    """The share of STEP that keeps to the duration, which is never passed."""
    longer = work[len(t), STEP] - work[1, STEP]
    room = max(terms.duration - (t[len(t) - 1] - t[0]), 0.0)
    return min(_TO_BOUNDARY * room / longer, 1.0) if longer > _ROUNDING else 1.0


@kernel
def ruled_sqp(
    problem: Problem, scratch: Scratch, ledger: Ledger, iterations: int, tolerance: float, routes: Routes
) -> None:
    """Move each row of `times` towards a local optimum, to `tolerance` m/s.

    A row that runs out of iterations while the barriers are high may end worse than it began.
    """
    terms, blocks, work = problem.terms, scratch.blocks, scratch.work
    legs, n = routes.branches.shape[1], routes.times.shape[1]
    for row in range(len(routes.sequences)):
        t, trial = routes.times[row], scratch.points[0]
        branches, ceilings, days = routes.branches[row], routes.ceilings[row], routes.days[row]
        nudge, evaluations = NUDGE * days, 1
        load_tour(blocks, problem.orbits, routes.sequences[row], problem.model, STENCIL)
        _fly(problem, blocks, branches, t, nudge)
        price_legs(terms, scratch, ledger, nudge, Ask(0.0, 0, FIRST))

        leg_dv, limits = 1.0, 0
        for k in range(legs):
            leg_dv += min(ledger.paid[k], DEAREST) / legs
            limits += ceilings[k] < np.inf
        for which in range(MOST_DENSE):
            limits += has_limit(terms, which)
        leg_price = leg_dv + terms.day_price * days
        for c in range(legs + MOST_DENSE):
            ledger.limits[c, ESTIMATE] = leg_price
        # At the end, each limit that holds costs `mu` in price.
        finest, steep = tolerance / max(limits, 1), _STEEP * legs * leg_price
        kinked = limits > 0 or terms.flyby or terms.vinf + terms.vinf_end > 0
        mu = max(_FIRST_BLUR * leg_price, finest) if kinked else finest

        damping, age = 0.0, FIRST
        for iteration in range(iterations):
            stage, eps = Stage(nudge, days, mu, steep), max(mu * leg_dv / leg_price, _FINEST_EPS)
            price_legs(terms, scratch, ledger, nudge, Ask(eps, 2, age))
            now = merit(terms, ledger, ceilings, t, stage, True)
            rank, weighted = assemble(terms, scratch, ledger, ceilings, days)
            typical = (weighted + 1.0) / (legs * days * days)
            if iteration == 0:
                damping = FIRST_DAMPING * (typical + terms.day_price / (legs * days))
            damping = max(damping, LEAST_DAMPING * typical)
            if solve_qp(scratch.sums, work, problem.links, t, damping, rank):
                slope = slope_of_step(scratch.sums, work, n)
            else:
                convexify(terms, scratch.sums, ledger)
                damping, slope = damped_step(scratch, problem.links, t, damping, typical, rank)

            enough = WORTH_A_STEP * tolerance if mu <= finest else _CENTRED * mu * np.sqrt(max(limits, 1))
            allowed, length, age = _within_duration(terms, work, t), 1.0, AGAIN
            while worth_trying(slope * allowed, length, enough):
                for k in range(n):
                    trial[k] = t[k] + allowed * length * work[k + 1, STEP]
                _fly(problem, blocks, branches, trial, nudge)
                evaluations += 1
                price_legs(terms, scratch, ledger, nudge, Ask(eps, 0, FIRST))
                gain = now - merit(terms, ledger, ceilings, trial, stage, False)
                if gain + terms.day_price * (t[n - 1] - trial[n - 1]) > -ARMIJO * slope * allowed * length:
                    age = MOVED
                    break
                length *= CUT
            if age == MOVED:
                for k in range(n):
                    t[k] = trial[k]
                follow_step(terms, work, ledger, ceilings, allowed * length, steep)
                damping = next_damping(damping, length, typical)
                continue
            if mu <= finest:
                break
            if length < 1:
                _fly(problem, blocks, branches, t, nudge)
            mu = max(SHARPEN * mu, finest)
        routes.evaluations[row] = evaluations
