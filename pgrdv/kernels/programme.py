"""The cost of a fixed sequence, with its gradient and banded Hessian in the visit epochs.

The variables t[k] are the departure epochs; the last is the final arrival plus the stay, so that every
flight time is t[k+1] - t[k] - stay. Each leg takes `stencil` neighbouring lanes: one for its value and
gradient, or three, whose differences give its second derivatives at almost no cost in time.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import (
    BY_DEPARTURE,
    BY_TOF,
    EPOCH,
    LEAVE,
    ORIGIN,
    SIZE,
    TARGET,
    TOF,
    WIDTH,
    Vector,
    dot,
    get,
    index,
    mix,
)
from pgrdv.kernels.jit import F1, F2, I1, inline, routine
from pgrdv.kernels.legs import fly, load

# Entries of `rules`. EARLIEST and LATEST bound t; SHORTEST and LONGEST bound t[k+1] - t[k].
# ACCELERATION is thrust over the first mass, and zero without an engine. The SQP charges PRICE for
# each day up to the last epoch.
EARLIEST, LATEST, SHORTEST, LONGEST, STAY, VINF, FLYBY, FINAL, ACCELERATION, EXHAUST, PRICE = range(11)

# Columns of `sums`, whose row k + 1 belongs to t[k]: the gradient, then the Hessian's three diagonals.
GRADIENT, BAND = 0, 1

#: Columns of `memory`, which has two rows for each visit.
MEMORY = 12

#: From a lane's departure impulse to its arrival impulse.
ARRIVING = 3 * WIDTH

#: The nudge as a share of a flight time: small for differences of slopes, larger for second differences.
NUDGE, _WIDE_NUDGE = 1e-5, 1e-3

_ZERO = (0.0, 0.0, 0.0)

#: How an evaluation stands to the one before: the first of all, at the same point again, or after a step.
FIRST, AGAIN, MOVED = range(3)


class Ask(NamedTuple):
    """An evaluation: each norm is smoothed by `eps` m/s, and derivatives go up to `order`."""

    eps: float
    order: int
    age: int


@inline
def lane(leg: int, stencil: int) -> int:
    """Where a leg's first lane is, in blocks laid end to end."""
    if (leg + 1) * stencil <= WIDTH:
        return leg * stencil
    each = WIDTH // stencil
    return leg // each * SIZE + leg % each * stencil


@routine
def load_tour(blocks: F1, orbits: F2, sequence: I1, model: int, stencil: int) -> None:
    for k in range(len(sequence) - 1):
        for at in range(lane(k, stencil), lane(k, stencil) + stencil):
            load(blocks, ORIGIN + at, orbits, sequence[k], model)
            load(blocks, TARGET + at, orbits, sequence[k + 1], model)


@inline
def nudge(rules: F1, stencil: int) -> float:
    """The step between the lanes of a leg, in days."""
    return (NUDGE if stencil == 3 else _WIDE_NUDGE) * (rules[SHORTEST] - rules[STAY])


@routine
def fly_tour(blocks: F1, rules: F1, t: F1, model: int, stencil: int, slopes: bool) -> None:
    """Evaluate every leg. Lanes 1 and 2 nudge the departure and the flight time; 3 to 5 serve `powered`."""
    h, legs, each = nudge(rules, stencil), len(t) - 1, WIDTH // stencil
    for k in range(legs):
        at, tof = lane(k, stencil), t[k + 1] - t[k] - rules[STAY]
        for j in range(stencil):
            blocks[index(ORIGIN + EPOCH + at + j)] = t[k] + h * ((j == 1) - (j == 3) + (j == 5))
            blocks[index(TOF + at + j)] = tof + h * ((j == 2) - (j == 4) + (j == 5))
    for first in range(0, legs, each):
        fly(blocks[first // each * SIZE :], min(each, legs - first) * stencil, model, slopes)


@inline
def _rates(blocks: F1, at: int) -> tuple[Vector, Vector]:
    """An impulse's derivatives in the epochs at the start and at the end of its leg."""
    by_tof = get(blocks, BY_TOF + at)
    return mix(1.0, get(blocks, BY_DEPARTURE + at), -1.0, by_tof), by_tof


@inline
def add_curvature(sums: F2, row: int, dd: float, dt: float, tt: float) -> None:
    """Add a leg's second derivatives in (departure, flight time) to the band, from its first epoch's row."""
    sums[index(row), BAND] += dd - 2 * dt + tt
    sums[index(row), BAND + 1] += dt - tt
    sums[index(row + 1), BAND] += tt


@inline
def _bend(blocks: F1, at: int, w: Vector, sums: F2, row: int) -> None:
    """Add the second derivatives of w . impulse. `w` comes divided by the nudge."""
    by_tof = dot(w, get(blocks, BY_TOF + at))
    dd = dot(w, get(blocks, BY_DEPARTURE + at + 1)) - dot(w, get(blocks, BY_DEPARTURE + at))
    dt, tt = dot(w, get(blocks, BY_TOF + at + 1)) - by_tof, dot(w, get(blocks, BY_TOF + at + 2)) - by_tof
    add_curvature(sums, row, dd, dt, tt)


@inline
def _dual(memory: F1, v: Vector, rho: float, sign: float, spread: float, age: int) -> tuple[Vector, float]:
    """Newton estimates of the directions that v / rho and the launch's `sign` will take at the optimum.

    A Hessian built on these, as in the primal-dual method of Chan, Golub and Mulet (1999), does not
    overshoot the kink of a norm.
    """
    w, omega = (memory[0], memory[1], memory[2]), memory[3]
    if age == FIRST:
        w, omega = mix(1 / rho, v, 0.0, v), sign
    elif age == MOVED:
        old, inverse = (memory[4], memory[5], memory[6]), 1 / memory[7]
        w = mix(inverse, v, -(dot(old, v) - dot(old, old)) * inverse * inverse, w)
        size = dot(w, w)
        if size > 1:
            w = mix(1 / np.sqrt(size), w, 0.0, w)
        omega = memory[8] + (1 - omega * memory[8]) * (rho - memory[7]) / memory[9]
        omega = min(max(omega, -1.0), 1.0)
    memory[0], memory[1], memory[2], memory[3] = w[0], w[1], w[2], omega
    memory[4], memory[5], memory[6], memory[7], memory[8], memory[9] = v[0], v[1], v[2], rho, sign, spread
    return w, omega


@inline
def impulse_cost(
    blocks: F1, before: int, after: int, free: float, h: float, ask: Ask, sums: F2, row: int, memory: F1
) -> float:
    """What is paid beyond `free` for the sum of the impulses at `before` and `after`; -1 for none.

    Adds its derivatives to `sums`, where `row` belongs to the epoch before its own. `h` is the nudge.
    """
    eps, arrives, leaves = ask.eps, before >= 0, after >= 0
    v = get(blocks, LEAVE + before) if arrives else _ZERO
    if leaves:
        v = mix(1.0, v, 1.0, get(blocks, LEAVE + after))
    cost = rho = np.sqrt(dot(v, v) + eps * eps + 1e-100)
    sign = spread = 1.0
    if free > 0:
        excess = rho - free
        spread = np.sqrt(excess * excess + eps * eps + 1e-100)
        sign, cost = excess / spread, 0.5 * (excess + spread)
    if ask.order == 0:
        return cost

    J0, J1 = _rates(blocks, before) if arrives else (_ZERO, _ZERO)
    J2 = _ZERO
    if leaves:
        first, J2 = _rates(blocks, after)
        J1 = mix(1.0, J1, 1.0, first)
    inverse, paid = 1 / rho, 0.5 + 0.5 * sign
    J, u = (J0, J1, J2), (dot(v, J0) * inverse, dot(v, J1) * inverse, dot(v, J2) * inverse)
    for a in range(3):
        sums[index(row + a), GRADIENT] += paid * u[a]
    if ask.order == 1:
        return cost

    w, omega = _dual(memory, v, rho, sign, spread, ask.age)
    paid, kink = 1.0, 0.0
    if free > 0:
        paid, kink = 0.5 + 0.5 * omega, 0.5 * (1 - omega * sign) / spread
    wJ = (dot(w, J0), dot(w, J1), dot(w, J2))
    for a in range(3):
        for b in range(a, 3):
            across = dot(J[a], J[b]) - 0.5 * (wJ[a] * u[b] + wJ[b] * u[a])
            sums[index(row + a), index(BAND + b - a)] += paid * inverse * across + kink * u[a] * u[b]
    w = mix(paid / h, w, 0.0, w)
    if arrives:
        _bend(blocks, before, w, sums, row)
    if leaves:
        _bend(blocks, after, w, sums, row + 1)
    return cost


@inline
def clear(sums: F2, rows: int) -> None:
    for k in range(rows):
        for c in range(4):
            sums[k, c] = 0.0


@routine
def impulsive_cost(blocks: F1, rules: F1, n: int, stencil: int, ask: Ask, sums: F2, memory: F2) -> float:
    """The cost after `fly_tour`, with its derivatives in `sums`."""
    flyby, h, total = rules[FLYBY] > 0, nudge(rules, stencil), 0.0
    clear(sums, n + 2 if ask.order else 0)
    # An even term is the arrival at a visit and an odd one the departure, which in a flyby takes in both.
    for term in range(1, 2 * n - 1):
        k, leaves = term >> 1, term & 1 == 1
        if flyby and not leaves and not (k == n - 1 and rules[FINAL] > 0):
            continue
        before = lane(k - 1, stencil) + ARRIVING if k > 0 and (flyby or not leaves) else -1
        after = lane(k, stencil) if leaves else -1
        free = rules[VINF] if term == 1 else 0.0
        total += impulse_cost(blocks, before, after, free, h, ask, sums, k, memory[index(term)])
    return total
