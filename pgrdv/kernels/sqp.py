"""Sequential quadratic programming on the epochs of a tour. Every iterate is feasible."""

from pgrdv.kernels.jit import F1, F2, I2, inline, kernel, routine
from pgrdv.kernels.powered import LOAD, powered_cost
from pgrdv.kernels.programme import (
    ACCELERATION,
    EARLIEST,
    FLYBY,
    GRADIENT,
    PRICE,
    STAY,
    VINF,
    fly_tour,
    impulsive_cost,
    load_tour,
)
from pgrdv.kernels.qp import STEP, solve_qp

#: Rows of `report`: the cost, how far the worst load is past its ceiling, and the evaluations made.
VALUE, EXCESS, EVALUATIONS = range(3)


@inline
def stencil_of(rules: F1) -> int:
    return 6 if rules[ACCELERATION] > 0 else 3


@routine
def tour_cost(
    blocks: F1, rules: F1, ceilings: F1, t: F1, eps: float, order: int, age: int, sums: F2, memory: F2
) -> float:
    n = len(t)
    if rules[ACCELERATION] > 0:
        cost = powered_cost(blocks, rules, ceilings, n, 6, eps, order, sums, memory)
    else:
        cost = impulsive_cost(blocks, rules, n, 3, eps, order, age, sums, memory)
    if order:
        sums[n, GRADIENT] += rules[PRICE]
    return cost + rules[PRICE] * (t[n - 1] - rules[EARLIEST])


@kernel
def sqp(
    blocks: F1,
    sums: F2,
    memory: F2,
    work: F2,
    points: F2,
    model: int,
    orbits: F2,
    rules: F1,
    ceilings: F1,
    iterations: int,
    tolerance: float,
    sequences: I2,
    epochs: F2,
    report: F2,
) -> None:
    """Move each feasible row of `epochs` to a local optimum, to `tolerance` m/s. None gets worse.

    The first five arrays are scratch. With no iterations this only evaluates, and leaves the gradient
    and the Hessian of the last row in `sums`.
    """
    n, stencil = sequences.shape[1], stencil_of(rules)
    slopes = stencil == 3
    t, trial = points[0], points[1]
    # Smoothed because an optimum often lies on a kink: a zero impulse, the whole of vinf, or full thrust.
    kinked = iterations > 0 and rules[FLYBY] + rules[VINF] + rules[ACCELERATION] > 0
    finest = tolerance if slopes else max(tolerance, 0.1)
    for row in range(len(sequences)):
        load_tour(blocks, orbits, sequences[row], model, stencil)
        for k in range(n):
            t[k] = epochs[row, k]
        fly_tour(blocks, rules, t, model, stencil, slopes)
        start = tour_cost(blocks, rules, ceilings, t, 0.0, 0, 0, sums, memory)
        excess = _excess(memory, rules, ceilings, n)
        eps, age, evaluations = max(30.0, finest) if kinked else finest, 0, 1
        tof = (t[n - 1] - t[0]) / (n - 1) - rules[STAY]
        damping = 0.0
        for iteration in range(max(iterations, 1)):
            cost = tour_cost(blocks, rules, ceilings, t, eps, 2, age, sums, memory)
            if iterations == 0:
                break
            typical = (cost + 1.0) / (n * tof * tof)
            damping = 0.3 * typical if iteration == 0 else max(damping, 1e-7 * typical)
            while damping < 1e12 * typical and not solve_qp(sums, work, rules, t, damping):
                damping = max(4 * damping, 0.02 * typical)
            slope = 0.0
            for k in range(n):
                slope += sums[k + 1, GRADIENT] * work[k + 1, STEP]
            length, age = 1.0, 1
            enough = 0.1 * (tolerance if eps <= finest else eps)
            while -slope * length > enough * (1.0 if length == 1 else 0.01) and damping < 1e12 * typical:
                for k in range(n):
                    trial[k] = t[k] + length * work[k + 1, STEP]
                fly_tour(blocks, rules, trial, model, stencil, slopes)
                evaluations += 1
                gain = cost - tour_cost(blocks, rules, ceilings, trial, eps, 0, 0, sums, memory)
                if gain > -1e-4 * slope * length:
                    t, trial, age = trial, t, 2
                    break
                length *= 0.3
            if age == 2:
                damping = 0.1 * damping if length == 1 else max(3 * damping, 0.02 * typical)
                continue
            if length < 1:
                fly_tour(blocks, rules, t, model, stencil, slopes)
            if eps <= finest:
                break
            eps = max(0.1 * eps, finest)
        cost = tour_cost(blocks, rules, ceilings, t, 0.0, 0, 0, sums, memory)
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
