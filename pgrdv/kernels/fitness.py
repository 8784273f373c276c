"""The programme in the paper's normalised variables, for solvers other than our own."""

from pgrdv.kernels.jit import F1, F2, F3, I1, brief_kernel
from pgrdv.kernels.powered import powered_cost
from pgrdv.kernels.programme import (
    ACCELERATION,
    EARLIEST,
    GRADIENT,
    LATEST,
    LONGEST,
    SHORTEST,
    fly_tour,
    impulsive_cost,
    load_tour,
)


@brief_kernel
def fitness(
    blocks: F1,
    scratch: F3,
    model: int,
    orbits: F2,
    sequence: I1,
    rules: F1,
    ceilings: F1,
    eps: float,
    x: F1,
    t: F1,
    gradient: F1,
) -> float:
    """The cost at `x`. Fills `t` with the epochs, and `gradient` unless it is empty."""
    n, order, span = len(x), min(len(gradient), 1), rules[LONGEST] - rules[SHORTEST]
    slack = max(rules[LATEST] - rules[EARLIEST] - (n - 1) * rules[SHORTEST], 0.0)
    t[0] = rules[EARLIEST] + slack * x[0]
    for k in range(1, n):
        t[k] = t[k - 1] + rules[SHORTEST] + span * x[k]
    powered, sums, memory = rules[ACCELERATION] > 0, scratch[0], scratch[1]
    stencil = 6 if powered and order else 1
    load_tour(blocks, orbits, sequence, model, stencil)
    fly_tour(blocks, rules, t, model, stencil, order > 0 and not powered)
    if powered:
        cost = powered_cost(blocks, rules, ceilings, n, stencil, eps, order, sums, memory)
    else:
        cost = impulsive_cost(blocks, rules, n, stencil, eps, order, 0, sums, memory)
    later = 0.0
    for k in range(len(gradient) - 1, -1, -1):
        later += sums[k + 1, GRADIENT]
        gradient[k] = later * (span if k else slack)
    return cost
