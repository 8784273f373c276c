"""The least sum of impulses that meets linear conditions, by a primal-dual interior-point method.

    minimise the sum of |v_j|, where the sum of B_j v_j is b.

The first six rows hold exactly. Then may come soft rows, which may be off by d at a cost of d^2 / (2 give),
and last rows that are only a lower bound. The dual has a multiplier y for each row, and keeps each primer
vector p_j = B_j' y at most 1 long. Then v_j = w_j p_j, where w_j is the multiplier of that bound.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, inline, routine

EQUATIONS = 6
#: Each step aims at this share of the present duality gap, and goes at most this far to a bound.
_CENTRING, _TO_BOUND = 0.1, 0.95
#: The length of the longest primer vector at the start.
_FIRST_PRIMER = 0.9
_MOST_STEPS = 40
#: A pivot is at least this share of its diagonal entry, so that a row that repeats others does no harm.
_LEAST_PIVOT = 1e-14
#: A duality gap, about 0.01 mm/s, that is small enough however little the impulses are.
_LEAST_GAP = 1e-9
#: The primal and the dual cost may differ by this many tolerances, as the primer overshoots a little.
_AGREEMENT = 4.0


class Shape(NamedTuple):
    """How many places and rows there are, the first row that is a bound, and the give of the soft rows."""

    places: int
    rows: int
    bounds: int
    give: float


class Conic(NamedTuple):
    """A problem, its solution and its scratch.

    effects: B, as [row, direction, place]. wanted: b. dual: y. primer: p, as [direction, place]. sizes: w.
    slack: (1 - |p|^2) / 2 at the solution. surplus: by how much each bound is exceeded.
    """

    effects: F3
    wanted: F1
    dual: F1
    primer: F2
    sizes: F1
    slack: F1
    surplus: F1
    factors: F3
    matrix: F2
    step: F1
    spare: F2


def new_conic(rows: int, places: int) -> Conic:
    return Conic(
        effects=np.zeros((rows, 3, places)),
        wanted=np.zeros(rows),
        dual=np.zeros(rows),
        primer=np.zeros((3, places)),
        sizes=np.zeros(places),
        slack=np.zeros(places),
        surplus=np.zeros(rows),
        factors=np.zeros((rows, 4, places)),
        matrix=np.zeros((rows, rows)),
        step=np.zeros(rows),
        spare=np.zeros((4, places)),
    )


@routine
def solve_symmetric(matrix: F2, vector: F1, size: int) -> None:
    """Cholesky's method, in place, on the lower triangle."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest * matrix[j, j]
            else:
                matrix[i, i] = 1 / math.sqrt(max(rest, _LEAST_PIVOT * matrix[i, i], 1e-100))
        for k in range(i):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= matrix[k, i] * vector[k]
        vector[i] *= matrix[i, i]


@routine
def _update_primer(effects: F3, dual: F1, primer: F2, rows: int, places: int) -> None:
    for axis in range(3):
        for j in range(places):
            primer[axis, j] = 0.0
        for row in range(rows):
            weight = dual[row]
            for j in range(places):
                primer[axis, j] += weight * effects[row, axis, j]


@inline
def _squared(primer: F2, j: int) -> float:
    return primer[0, j] ** 2 + primer[1, j] ** 2 + primer[2, j] ** 2


@routine
def _find_step(conic: Conic, shape: Shape, aim: float) -> None:
    """Put in `step` Newton's step of y, to where each product of a multiplier and its slack is `aim`."""
    places, primer, b, factors = shape.places, conic.primer, conic.effects, conic.factors
    root, steep, push = conic.spare[0], conic.spare[1], conic.spare[2]
    for j in range(places):
        size, slack = conic.sizes[j], conic.slack[j]
        root[j], steep[j] = math.sqrt(size), math.sqrt(size / slack)
        push[j] = (aim - size * ((1 - _squared(primer, j)) / 2 - slack)) / (slack * steep[j])
    for row in range(shape.rows):
        for axis in range(3):
            for j in range(places):
                factors[row, axis, j] = root[j] * b[row, axis, j]
        right = conic.wanted[row]
        for j in range(places):
            gain = b[row, 0, j] * primer[0, j] + b[row, 1, j] * primer[1, j] + b[row, 2, j] * primer[2, j]
            factors[row, 3, j] = steep[j] * gain
            right -= factors[row, 3, j] * push[j]
        for column in range(row + 1):
            s0 = s1 = s2 = s3 = 0.0
            for j in range(places):
                s0 += factors[row, 0, j] * factors[column, 0, j]
                s1 += factors[row, 1, j] * factors[column, 1, j]
                s2 += factors[row, 2, j] * factors[column, 2, j]
                s3 += factors[row, 3, j] * factors[column, 3, j]
            conic.matrix[row, column] = s0 + s1 + s2 + s3
        if row >= shape.bounds:
            conic.matrix[row, row] += conic.surplus[row] / conic.dual[row]
            right += aim / conic.dual[row]
        elif row >= EQUATIONS:
            conic.matrix[row, row] += shape.give
            right -= shape.give * conic.dual[row]
        conic.step[row] = right
    solve_symmetric(conic.matrix, conic.step, shape.rows)


@routine
def _start(conic: Conic, shape: Shape) -> None:
    """Begin from the least-squares solution of the exact rows."""
    places, dual = shape.places, conic.dual
    for j in range(places):
        conic.sizes[j], conic.slack[j] = 1.0, 0.5
    _update_primer(conic.effects, dual, conic.primer, 0, places)
    _find_step(conic, Shape(places, EQUATIONS, EQUATIONS, 0.0), 0.0)
    _update_primer(conic.effects, conic.step, conic.primer, EQUATIONS, places)
    longest = _LEAST_GAP**2
    for j in range(places):
        longest = max(longest, _squared(conic.primer, j))
    size = math.sqrt(longest) / _FIRST_PRIMER
    for row in range(shape.rows):
        dual[row] = conic.step[row] / size if row < EQUATIONS else 0.0
        if row >= shape.bounds:
            dual[row] = (1 - _FIRST_PRIMER) / shape.rows
            conic.surplus[row] = size / (2 * dual[row])
    _update_primer(conic.effects, dual, conic.primer, shape.rows, places)
    for j in range(places):
        conic.sizes[j] = size
        conic.slack[j] = max(1 - _squared(conic.primer, j), 1 - _FIRST_PRIMER) / 2


@routine
def _advance(conic: Conic, shape: Shape, aim: float) -> None:
    """Take as much of the Newton step as keeps the signs."""
    rise, steep, more_size, more_slack = conic.spare[0], conic.spare[1], conic.spare[2], conic.spare[3]
    places = shape.places
    for j in range(places):
        rise[j] = 0.0
    for row in range(shape.rows):
        step = conic.step[row]
        for j in range(places):
            rise[j] += conic.factors[row, 3, j] * step
    fall = _TO_BOUND
    for j in range(places):
        size, slack = conic.sizes[j], conic.slack[j]
        more_slack[j] = (1 - _squared(conic.primer, j)) / 2 - slack - rise[j] / steep[j]
        more_size[j] = (aim - size * more_slack[j]) / slack - size
        fall = max(fall, -more_slack[j] / slack, -more_size[j] / size)
    for row in range(shape.bounds, shape.rows):
        growth = conic.step[row] / conic.dual[row]
        fall = max(fall, -growth, 1 + growth - aim / (conic.dual[row] * conic.surplus[row]))
    share = _TO_BOUND / fall
    for j in range(places):
        conic.sizes[j] += share * more_size[j]
        conic.slack[j] += share * more_slack[j]
    for row in range(shape.rows):
        dual, step = conic.dual[row], conic.step[row]
        if row >= shape.bounds:
            conic.surplus[row] += share * (aim - conic.surplus[row] * (dual + step)) / dual
        conic.dual[row] += share * step
    _update_primer(conic.effects, conic.dual, conic.primer, shape.rows, places)


@routine
def least_impulses(conic: Conic, shape: Shape, tolerance: float) -> float:
    """Solve, to a share `tolerance` of the cost, and return the cost. Infinite if the rows cannot be met."""
    _start(conic, shape)
    for _ in range(_MOST_STEPS):
        gap = total = bound = 0.0
        longest = 1.0
        for j in range(shape.places):
            gap += conic.sizes[j] * conic.slack[j]
            total += conic.sizes[j]
            longest = max(longest, _squared(conic.primer, j))
        for row in range(shape.rows):
            dual = conic.dual[row]
            bound += dual * conic.wanted[row]
            if row >= shape.bounds:
                gap += dual * conic.surplus[row]
            elif row >= EQUATIONS:
                softness = shape.give * dual * dual / 2
                total, bound = total + softness, bound - softness
        if max(gap, abs(total - bound / math.sqrt(longest)) / _AGREEMENT) < tolerance * total + _LEAST_GAP:
            return max(bound + gap, 0.0)
        if not math.isfinite(gap):
            break
        aim = _CENTRING * gap / (shape.places + shape.rows - shape.bounds)
        _find_step(conic, shape, aim)
        _advance(conic, shape, aim)
    return math.inf
