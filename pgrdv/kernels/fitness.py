"""The programme in the paper's normalised variables, for solvers other than our own.

Every argument costs a caller in Python about as much as a leg does, so all that does not change between
calls lies in one array, `state`: the settings, the rules, the blocks, the orbits and the scratch.
"""

import numpy as np

from pgrdv.kernels.block import ORIGIN, TARGET
from pgrdv.kernels.jit import F1, brief_kernel, inline
from pgrdv.kernels.legs import load
from pgrdv.kernels.orbits import COLUMNS
from pgrdv.kernels.powered import LOAD, SPENT, powered_cost
from pgrdv.kernels.programme import (
    ACCELERATION,
    EARLIEST,
    FIRST,
    GRADIENT,
    LONGEST,
    MEMORY,
    SHORTEST,
    STAY,
    Ask,
    fly_tour,
    impulsive_cost,
    lane,
)

# Settings. OUTPUTS is the length of a fitness vector, and LOADED the stencil that the blocks hold.
BODIES, MODEL, OUTPUTS, SLACK, BUDGET, EPS, BOXED, CONSTRAINED, DURATION, UNIT, LOADED = range(11)
RULES, BLOCKS = 12, 32

#: After the blocks, `state` has this many numbers for each body and for one more: its orbit, its ceiling
#: on the load, its epoch and the scratch.
EACH = COLUMNS + 2 + 8 + 2 * MEMORY


@inline
def _folded(x: float, boxed: bool) -> tuple[float, float]:
    """`x` mirrored at 0 and 1 if `boxed`, and its slope. Clipping leaves flats where CMA-ES stalls."""
    if not boxed or 0 <= x <= 1:
        return x, 1.0
    x -= 2 * np.rint(0.5 * x)
    return abs(x), np.sign(x)


@brief_kernel
def fitness(state: F1, xs: F1, out: F1) -> bool:
    """Fill `out` with a fitness vector for each decision vector in `xs`; false if it cannot.

    Where `out` has room for as many numbers again as `xs` has, the cost's gradient follows each vector.
    """
    n, outputs, model = int(state[BODIES]), int(state[OUTPUTS]), int(state[MODEL])
    count = len(xs) // n
    order = int(len(out) > count * outputs)
    if len(xs) != count * n or len(out) != count * (outputs + order * n):
        return False
    rules, blocks, tail = state[RULES:], state[BLOCKS:], state[len(state) - (n + 1) * EACH :]
    ceilings, t, scratch = tail[n * COLUMNS :], tail[n * (COLUMNS + 1) :][:n], tail[n * (COLUMNS + 2) :]
    sums = scratch[: 4 * n + 8].reshape((n + 2, 4))
    memory = scratch[4 * n + 8 :][: 2 * n * MEMORY].reshape((2 * n, MEMORY))
    slack, span = state[SLACK], rules[LONGEST] - rules[SHORTEST]
    powered, boxed = rules[ACCELERATION] > 0, state[BOXED] > 0
    stencil = 6 if powered and order else 1
    if state[LOADED] != stencil:
        state[LOADED], orbits = stencil, tail[: n * COLUMNS].reshape((n, COLUMNS))
        for k in range(n - 1):
            for at in range(lane(k, stencil), lane(k, stencil) + stencil):
                load(blocks, ORIGIN + at, orbits, k, model)
                load(blocks, TARGET + at, orbits, k + 1, model)

    for row in range(count):
        x, f = xs[row * n :], out[row * (outputs + order * n) :]
        used = 0.0
        for k in range(n):
            used += (span if k else slack) * _folded(x[k], boxed)[0]
            t[k] = used
        if not np.isfinite(used):
            return False
        shrink = slack / used if boxed and used > slack else 1.0
        for k in range(n):
            t[k] = rules[EARLIEST] + k * rules[SHORTEST] + shrink * t[k]
        fly_tour(blocks, rules, t, model, stencil, order > 0 and not powered)
        if powered:
            f[0] = powered_cost(blocks, rules, ceilings, n, stencil, state[EPS], order, sums, memory)
        else:
            f[0] = impulsive_cost(blocks, rules, n, stencil, Ask(state[EPS], order, FIRST), sums, memory)

        at = 1
        if state[DURATION] > 0:
            f[at], at = t[n - 1] - t[0] - rules[STAY], at + 1
        if state[CONSTRAINED] > 0:
            f[at] = used - slack
            if powered:
                f[0] = memory[n - 1, SPENT]
                for k in range(n - 1):
                    f[at + 1 + k] = memory[k, LOAD] - 1
            if state[BUDGET] < np.inf:
                f[outputs - 1] = (f[0] - state[BUDGET]) / state[UNIT]
        f[0] /= state[UNIT]

        if order:
            later = along = 0.0
            for k in range(n - 1, -1, -1):
                later += sums[k + 1, GRADIENT] / state[UNIT]
                f[outputs + k] = later
                along += later * (span if k else slack) * _folded(x[k], boxed)[0]
            # Where the times are shrunk to fit, lengthening one shortens all the others.
            along = along / used if shrink < 1 else 0.0
            for k in range(n):
                slope = _folded(x[k], boxed)[1]
                f[outputs + k] = (f[outputs + k] - along) * shrink * (span if k else slack) * slope
    return True
