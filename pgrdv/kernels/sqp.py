"""Sequential quadratic programming on the epochs of a tour. Every iterate is feasible."""

from typing import NamedTuple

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
    worth_trying,
)
from pgrdv.kernels.jit import F1, F2, I2, inline, kernel, routine
from pgrdv.kernels.powered import LOAD, powered_cost
from pgrdv.kernels.programme import (
    ACCELERATION,
    AGAIN,
    EARLIEST,
    FIRST,
    FLYBY,
    GRADIENT,
    MOVED,
    PRICE,
    STAY,
    VINF,
    Ask,
    fly_tour,
    impulsive_cost,
    load_tour,
)
from pgrdv.kernels.qp import STEP

#: Rows of `report`: the cost, how far the worst load is past its ceiling, and the evaluations made.
VALUE, EXCESS, EVALUATIONS = range(3)

#: Norms are first smoothed by this many m/s, a few hundredths of a usual impulse.
_FIRST_EPS = 30.0
#: With an engine, derivatives are differences, and cannot follow a kink that is sharper than this.
_FINEST_POWERED = 0.1


class Problem(NamedTuple):
    """The leg model's number, the orbit table, the `rules`, the bounds of `qp`, and each leg's most load."""

    model: int
    orbits: F2
    rules: F1
    links: F2
    ceilings: F1


@inline
def stencil_of(rules: F1) -> int:
    return 6 if rules[ACCELERATION] > 0 else 3


@routine
def tour_cost(blocks: F1, rules: F1, ceilings: F1, t: F1, ask: Ask, sums: F2, memory: F2) -> float:
    n = len(t)
    if rules[ACCELERATION] > 0:
        cost = powered_cost(blocks, rules, ceilings, n, 6, ask.eps, ask.order, sums, memory)
    else:
        cost = impulsive_cost(blocks, rules, n, 3, ask, sums, memory)
    if ask.order:
        sums[n, GRADIENT] += rules[PRICE]
    return cost + rules[PRICE] * (t[n - 1] - rules[EARLIEST])


@kernel
def sqp(
    problem: Problem,
    scratch: Scratch,
    iterations: int,
    tolerance: float,
    sequences: I2,
    epochs: F2,
    report: F2,
) -> None:
    """Move each feasible row of `epochs` to a local optimum, to `tolerance` m/s. None gets worse.

    With no iterations this only evaluates, and leaves the gradient and the Hessian of the last row in `sums`.
    """
    model, orbits, rules, links, ceilings = problem
    blocks, sums, memory, work, points = scratch
    n, stencil = sequences.shape[1], stencil_of(rules)
    slopes, exactly = stencil == 3, Ask(0.0, 0, FIRST)
    t, trial = points[0], points[1]
    # Smoothed because an optimum often lies on a kink: a zero impulse, the whole of vinf, or full thrust.
    kinked = iterations > 0 and rules[FLYBY] + rules[VINF] + rules[ACCELERATION] > 0
    finest = tolerance if slopes else max(tolerance, _FINEST_POWERED)
    for row in range(len(sequences)):
        load_tour(blocks, orbits, sequences[row], model, stencil)
        for k in range(n):
            t[k] = epochs[row, k]
        fly_tour(blocks, rules, t, model, stencil, slopes)
        start = tour_cost(blocks, rules, ceilings, t, exactly, sums, memory)
        excess = _excess(memory, rules, ceilings, n)
        eps, age, evaluations = max(_FIRST_EPS, finest) if kinked else finest, FIRST, 1
        tof = (t[n - 1] - t[0]) / (n - 1) - rules[STAY]
        damping = 0.0
        for iteration in range(max(iterations, 1)):
            cost = tour_cost(blocks, rules, ceilings, t, Ask(eps, 2, age), sums, memory)
            if iterations == 0:
                break
            typical = (cost + 1.0) / (n * tof * tof)
            damping = FIRST_DAMPING * typical if iteration == 0 else max(damping, LEAST_DAMPING * typical)
            damping, slope = damped_step(scratch, links, t, damping, typical, 0)
            length, age = 1.0, AGAIN
            while worth_trying(slope, length, WORTH_A_STEP * (tolerance if eps <= finest else eps)):
                for k in range(n):
                    trial[k] = t[k] + length * work[k + 1, STEP]
                fly_tour(blocks, rules, trial, model, stencil, slopes)
                evaluations += 1
                gain = cost - tour_cost(blocks, rules, ceilings, trial, Ask(eps, 0, FIRST), sums, memory)
                if gain > -ARMIJO * slope * length:
                    t, trial, age = trial, t, MOVED
                    break
                length *= CUT
            if age == MOVED:
                damping = next_damping(damping, length, typical)
                continue
            if length < 1:
                fly_tour(blocks, rules, t, model, stencil, slopes)
            if eps <= finest:
                break
            eps = max(SHARPEN * eps, finest)
        cost = tour_cost(blocks, rules, ceilings, t, exactly, sums, memory)
        if cost < start:
            start, excess = cost, _excess(memory, rules, ceilings, n)
            for k in range(n):
                epochs[row, k] = t[k]
        report[VALUE, row], report[EXCESS, row], report[EVALUATIONS, row] = start, excess, evaluations


@inline
def _excess(memory: F2, rules: F1, ceilings: F1, n: int) -> float:
    worst = 0.0
    for k in range(n - 1 if rules[ACCELERATION] > 0 else 0):
        worst = max(worst, memory[k, LOAD] - ceilings[k])
    return worst
