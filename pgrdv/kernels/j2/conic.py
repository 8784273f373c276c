"""The least sum of impulses that meets linear conditions, by a primal-dual interior-point method.

    minimise the sum of |v_j|, where the sum of B_j v_j is b in the first six rows and at least b in the rest.

The dual has a multiplier y for each row: maximise b.y, with each primer vector p_j = B_j' y at most 1 long.
Then v_j = w_j p_j, where w_j is the multiplier of that bound. Each step solves one small dense system.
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


class Conic(NamedTuple):
    """A problem, its solution and its scratch.

    effects: B, as [row, direction, place]. wanted: b. dual: y. primer: p, as [direction, place]. sizes: w.
    slack: (1 - |p|^2) / 2 at the solution. surplus: by how much each row exceeds b.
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
    by_row, by_place = np.zeros((4, rows)), np.zeros((2, places))
    return Conic(
        effects=np.zeros((rows, 3, places)),
        wanted=by_row[0],
        dual=by_row[1],
        primer=np.zeros((3, places)),
        sizes=by_place[0],
        slack=by_place[1],
        surplus=by_row[2],
        factors=np.zeros((rows, 4, places)),
        matrix=np.zeros((rows, rows)),
        step=by_row[3],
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
def _update_primer(conic: Conic, rows: int, places: int) -> None:
    for axis in range(3):
        primer = conic.primer[axis]
        for j in range(places):
            primer[j] = 0.0
        for row in range(rows):
            effects, dual = conic.effects[row, axis], conic.dual[row]
            for j in range(places):
                primer[j] += dual * effects[j]


@inline
def primer_squared(conic: Conic, j: int) -> float:
    return conic.primer[0, j] ** 2 + conic.primer[1, j] ** 2 + conic.primer[2, j] ** 2


@routine
def _newton_system(conic: Conic, rows: int, places: int, aim: float) -> None:
    """The matrix, and in `step` the right side, for a step to where each w_j s_j is `aim`."""
    root, steep, push = conic.spare[0], conic.spare[1], conic.spare[2]
    px, py, pz = conic.primer[0], conic.primer[1], conic.primer[2]
    for j in range(places):
        size, slack = conic.sizes[j], conic.slack[j]
        root[j], steep[j] = math.sqrt(size), math.sqrt(size / slack)
        push[j] = (aim - size * ((1 - primer_squared(conic, j)) / 2 - slack)) / (slack * steep[j])
    for row in range(rows):
        b, mine = conic.effects[row], conic.factors[row]
        for axis in range(3):
            for j in range(places):
                mine[axis, j] = root[j] * b[axis, j]
        for j in range(places):
            mine[3, j] = steep[j] * (b[0, j] * px[j] + b[1, j] * py[j] + b[2, j] * pz[j])
        right = conic.wanted[row]
        for j in range(places):
            right -= mine[3, j] * push[j]
        conic.step[row] = right
        for column in range(row + 1):
            other = conic.factors[column]
            s0 = s1 = s2 = s3 = 0.0
            for j in range(places):
                s0 += mine[0, j] * other[0, j]
                s1 += mine[1, j] * other[1, j]
                s2 += mine[2, j] * other[2, j]
                s3 += mine[3, j] * other[3, j]
            conic.matrix[row, column] = s0 + s1 + s2 + s3


@routine
def _start(conic: Conic, rows: int, places: int) -> float:
    """Begin from the least-squares solution of the equations. Returns the size of each impulse."""
    for j in range(places):
        conic.sizes[j], conic.slack[j] = 1.0, 0.5
    _update_primer(conic, 0, places)
    _newton_system(conic, EQUATIONS, places, 0.0)
    solve_symmetric(conic.matrix, conic.step, EQUATIONS)
    for row in range(EQUATIONS):
        conic.dual[row] = conic.step[row]
    _update_primer(conic, EQUATIONS, places)
    longest = _LEAST_GAP**2
    for j in range(places):
        longest = max(longest, primer_squared(conic, j))
    size = math.sqrt(longest) / _FIRST_PRIMER
    for row in range(EQUATIONS):
        conic.dual[row] /= size
    for row in range(EQUATIONS, rows):
        conic.dual[row] = (1 - _FIRST_PRIMER) / rows
        conic.surplus[row] = size / (2 * conic.dual[row])
    _update_primer(conic, rows, places)
    for j in range(places):
        conic.sizes[j] = size
        conic.slack[j] = max(1 - primer_squared(conic, j), 1 - _FIRST_PRIMER) / 2
    return size


@routine
def _advance(conic: Conic, rows: int, places: int, aim: float) -> float:
    """Take as much of the Newton step as keeps the signs. Returns that share."""
    steep, rise, more_size, more_slack = conic.spare[1], conic.spare[0], conic.spare[2], conic.spare[3]
    for j in range(places):
        rise[j] = 0.0
    for row in range(rows):
        factors, step = conic.factors[row, 3], conic.step[row]
        for j in range(places):
            rise[j] += factors[j] * step
    fall = _TO_BOUND
    for j in range(places):
        size, slack = conic.sizes[j], conic.slack[j]
        more_slack[j] = (1 - primer_squared(conic, j)) / 2 - slack - rise[j] / steep[j]
        more_size[j] = (aim - size * more_slack[j]) / slack - size
        fall = max(fall, -more_slack[j] / slack, -more_size[j] / size)
    for row in range(EQUATIONS, rows):
        growth = conic.step[row] / conic.dual[row]
        fall = max(fall, -growth, 1 + growth - aim / (conic.dual[row] * conic.surplus[row]))
    share = _TO_BOUND / fall
    for j in range(places):
        conic.sizes[j] += share * more_size[j]
        conic.slack[j] += share * more_slack[j]
    for row in range(rows):
        dual, step = conic.dual[row], conic.step[row]
        if row >= EQUATIONS:
            conic.surplus[row] += share * (aim - conic.surplus[row] * (dual + step)) / dual
        conic.dual[row] += share * step
    _update_primer(conic, rows, places)
    return share


@routine
def least_impulses(conic: Conic, rows: int, places: int, tolerance: float) -> float:
    """Solve, to a share `tolerance` of the sum, and return the sum. Infinite if the rows cannot be met."""
    _start(conic, rows, places)
    for _ in range(_MOST_STEPS):
        gap = total = bound = 0.0
        longest = 1.0
        for j in range(places):
            gap += conic.sizes[j] * conic.slack[j]
            total += conic.sizes[j]
            longest = max(longest, primer_squared(conic, j))
        for row in range(rows):
            bound += conic.dual[row] * conic.wanted[row]
            if row >= EQUATIONS:
                gap += conic.dual[row] * conic.surplus[row]
        if max(gap, abs(total - bound / math.sqrt(longest)) / 4) < tolerance * total + _LEAST_GAP:
            return max(bound + gap, 0.0)
        if not math.isfinite(gap):
            break
        aim = _CENTRING * gap / (places + rows - EQUATIONS)
        _newton_system(conic, rows, places, aim)
        for row in range(EQUATIONS, rows):
            conic.matrix[row, row] += conic.surplus[row] / conic.dual[row]
            conic.step[row] += aim / conic.dual[row]
        solve_symmetric(conic.matrix, conic.step, rows)
        _advance(conic, rows, places, aim)
    return math.inf
