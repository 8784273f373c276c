"""The cost of a fixed sequence flown by an electric engine, with the mass carried from leg to leg."""

import numpy as np

from pgrdv.kernels.block import ARRIVE, LEAVE, ORBIT, ORIGIN, POSITION, TARGET, TOF, dot, get, index, mix
from pgrdv.kernels.jit import F1, F2, inline, routine
from pgrdv.kernels.programme import ACCELERATION, EXHAUST, GRADIENT, VINF, add_curvature, clear, lane, nudge
from pgrdv.kernels.thrust import leg_demand, leg_dv, leg_load
from pgrdv.route import OVERLOAD

#: A load's kink at its ceiling is smoothed by this much for each m/s that norms are.
_LOAD_BLUR = 1e-3
#: The step of the difference in what was spent before a leg, in m/s.
_SPENT_NUDGE = 0.1
#: The most exhaust speeds that lighten the spacecraft, so that a singular leg cannot overflow those after it.
MOST_BURNT = 10.0

# Columns of `memory` in a leg's row.
SPENT, LOAD = 0, 1


@inline
def burden(block: F1, at: int, vinf: float) -> tuple[float, float]:
    """The impulsive delta-v and the demand of the exact arc in a lane, with `vinf` of its departure free."""
    a, b = get(block, LEAVE + at), get(block, ARRIVE + at)
    size = np.sqrt(dot(a, a)) + 1e-100
    a = mix(max(size - vinf, 0.0) / size, a, 0.0, a)
    r, s = get(block, ORIGIN + POSITION + at), get(block, TARGET + POSITION + at)
    tof, n = block[index(TOF + at)], block[index(TARGET + ORBIT + at)]
    demand = leg_demand(a[0], a[1], a[2], b[0], b[1], b[2], tof, n, r[0], r[1], r[2], s[0], s[1], s[2])
    return max(size - vinf, 0.0) + np.sqrt(dot(b, b)), demand


@inline
def powered_leg(impulsive: float, demand: float, tof: float, spent: float, rules: F1) -> tuple[float, float]:
    """The real delta-v and the load of a leg, after `spent` m/s."""
    acceleration = rules[ACCELERATION] * np.exp(min(spent / rules[EXHAUST], MOST_BURNT))
    dv = leg_dv(impulsive, demand, tof, acceleration, rules[EXHAUST])
    return dv, leg_load(demand, tof, acceleration, rules[EXHAUST])


@routine
def _leg(blocks: F1, rules: F1, k: int, at: int, spent: float) -> tuple[float, float]:
    impulsive, demand = burden(blocks, at, rules[VINF] if k == 0 else 0.0)
    return powered_leg(impulsive, demand, blocks[TOF + at], spent, rules)


@routine
def powered_cost(
    blocks: F1, rules: F1, ceilings: F1, n: int, stencil: int, eps: float, order: int, sums: F2, memory: F2
) -> float:
    """As `impulsive_cost`, with OVERLOAD added. Derivatives are by differences, and need a stencil of six.

    Leaves each leg's LOAD, and the delta-v SPENT before each visit, in `memory`.
    """
    spent = penalty = 0.0
    blur = _LOAD_BLUR * eps + 1e-100
    for k in range(n - 1):
        memory[k, SPENT] = spent
        dv, memory[k, LOAD] = _leg(blocks, rules, k, lane(k, stencil), spent)
        excess = memory[k, LOAD] - ceilings[k]
        spent, penalty = spent + dv, penalty + 0.5 * OVERLOAD * (excess + np.hypot(excess, blur))
    memory[n - 1, SPENT] = spent
    if order == 0:
        return spent + penalty

    clear(sums, n + 2)
    # Backwards, so that `weight` holds what one more m/s spent on this leg adds to the whole cost.
    weight, h, f = 1.0, nudge(rules, stencil), memory[n]
    for k in range(n - 2, -1, -1):
        at, before, excess = lane(k, stencil), memory[k, SPENT], memory[k, LOAD] - ceilings[k]
        spread = np.hypot(excess, blur)
        price, stiffness = 0.5 * OVERLOAD * (1 + excess / spread), 0.5 * OVERLOAD * blur**2 / spread**3
        # Lanes 0 to 5, then lane 0 again with a lighter spacecraft.
        by_departure = by_tof = 0.0
        for j in range(7):
            dv, load = _leg(blocks, rules, k, at + j % 6, before + _SPENT_NUDGE * (j == 6))
            f[j] = weight * dv + price * load
            by_departure += ((j == 1) - (j == 3)) * load / (2 * h)
            by_tof += ((j == 2) - (j == 4)) * load / (2 * h)
        sums[k + 1, GRADIENT] += (f[1] - f[3] - f[2] + f[4]) / (2 * h)
        sums[k + 2, GRADIENT] += (f[2] - f[4]) / (2 * h)
        dd = (f[1] + f[3] - 2 * f[0]) / (h * h) + stiffness * by_departure * by_departure
        dt = (f[5] - f[1] - f[2] + f[0]) / (h * h) + stiffness * by_departure * by_tof
        add_curvature(sums, k + 1, dd, dt, (f[2] + f[4] - 2 * f[0]) / (h * h) + stiffness * by_tof * by_tof)
        weight += (f[6] - f[0]) / _SPENT_NUDGE
    return spent + penalty
