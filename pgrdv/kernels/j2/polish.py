"""The best places and impulses for a few burns, under the whole mean model, by sequential quadratic steps.

The conditions are the six rows of the miss, and as inequalities: the burns keep their order within the leg,
and the osculating periapsis is above the floor before and after each. Slopes come from differences. The
curvature is that of the sum of lengths, and for a place that of a primer vector that swings once an orbit.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.constants import EARTH_RADIUS
from pgrdv.kernels.j2.burns import ALONG, NORMAL, PLACE, RADIAL, Leg, copy_burns, size_of, total_of
from pgrdv.kernels.j2.conic import EQUATIONS, solve_symmetric
from pgrdv.kernels.j2.elements import burnt, coast
from pgrdv.kernels.jit import F1, F2, I1, routine

MOST_BURNS = 5
_ROWS = EQUATIONS + 3 * MOST_BURNS + 1

#: Burns keep this far above the floor, so that the real flight does too.
_CLEARANCE = 150.0 / EARTH_RADIUS
#: The least angle between two burns, in radians: about a second on a low orbit.
_SPACING = 1e-3
#: The steps of the differences, in a place and in an impulse.
_PLACE_STEP, _IMPULSE_STEP = 1e-5, 3e-8
#: A burn is weighed as if it were at least this large, about 1 mm/s, so that it can still grow.
_LEAST_SIZE = 1e-7
#: A length has no curvature along itself. A step takes this share of that across it instead.
_LENGTHWISE = 0.2
#: The curvature in a place, for each unit of the burn's size.
_SWING = 0.5
#: A step moves a place by at most this many radians, and an impulse by at most this, about 800 m/s.
_MOST_MOVE, _MOST_PUSH = 0.4, 0.1
#: The conditions are met when none is off by more than this, about 2 cm.
_MET = 3e-9
_MOST_EXCHANGES, _MOST_CORRECTIONS = 20, 25
#: The stride grows by the first factor after a gain, and shrinks by the second after a loss.
_BOLDER, _WARIER = 1.5, 0.3
#: The descent ends when a step gains less than this share of the delta-v, or the stride is this short.
_LEAST_GAIN, _LEAST_STRIDE = 1e-5, 0.01


class Polisher(NamedTuple):
    """bias: what the real flight adds to the miss. times: of each burn, as last worked out. Then scratch."""

    bias: F1
    times: F1
    values: F1
    moved: F1
    slopes: F2
    scaled: F2
    gram: F2
    matrix: F2
    wanted: F1
    multipliers: F1
    active: I1
    step: F1
    best: F2


def new_polisher() -> Polisher:
    values, moved, wanted, multipliers = np.zeros((4, _ROWS))
    slopes, scaled = np.zeros((2, _ROWS, 4 * MOST_BURNS))
    gram, matrix = np.zeros((2, _ROWS, _ROWS))
    return Polisher(
        bias=np.zeros(EQUATIONS),
        times=np.zeros(MOST_BURNS),
        values=values,
        moved=moved,
        slopes=slopes,
        scaled=scaled,
        gram=gram,
        matrix=matrix,
        wanted=wanted,
        multipliers=multipliers,
        active=np.zeros(_ROWS, dtype=np.int64),
        step=np.zeros(4 * MOST_BURNS),
        best=np.zeros((MOST_BURNS, 4)),
    )


@routine
def conditions(work: Polisher, leg: Leg, burns: F2, count: int, values: F1) -> float:
    """Fill `values` with the miss, then with what must not be negative. Returns the worst breach."""
    orbit, place, time = leg.start, 0.0, 0.0
    for j in range(count):
        length, row = burns[j, PLACE] - place, EQUATIONS + 3 * j
        orbit, taken = coast(orbit, length)
        place, time = burns[j, PLACE], time + taken
        work.times[j] = time
        orbit, before, after = burnt(orbit, burns[j, RADIAL], burns[j, ALONG], burns[j, NORMAL])
        values[row] = length - _SPACING if j else length
        values[row + 1], values[row + 2] = before - leg.floor - _CLEARANCE, after - leg.floor - _CLEARANCE
    values[EQUATIONS + 3 * count] = leg.duration - time
    length = leg.end.l - work.bias[5] - orbit.l
    orbit, taken = coast(orbit, length)
    for element in range(5):
        values[element] = orbit[element] + work.bias[element] - leg.end[element]
    values[0] /= leg.end.a
    values[5] = (time + taken - leg.duration) / leg.end.a**1.5
    if not math.isfinite(values[5]):
        return math.inf
    worst = 0.0
    for row in range(EQUATIONS + 3 * count + 1):
        worst = max(worst, abs(values[row]) if row < EQUATIONS else -values[row])
    return worst


@routine
def _differentiate(work: Polisher, leg: Leg, burns: F2, count: int, rows: int) -> None:
    for j in range(count):
        for column in range(4):
            step, kept = _PLACE_STEP if column == PLACE else _IMPULSE_STEP, burns[j, column]
            burns[j, column] += step
            conditions(work, leg, burns, count, work.moved)
            burns[j, column] = kept
            for row in range(rows):
                work.slopes[row, 4 * j + column] = (work.moved[row] - work.values[row]) / step


@routine
def _scale(work: Polisher, burns: F2, count: int, rows: int, stride: float) -> None:
    """Divide the slopes by the curvature, and put in `step` the one that there would be with no condition."""
    for j in range(count):
        size = size_of(burns, j) + 1e-100
        weight, first = max(size, _LEAST_SIZE), 4 * j
        for row in range(rows):
            lengthwise = 0.0
            for axis in range(RADIAL, NORMAL + 1):
                lengthwise += work.slopes[row, first + axis] * burns[j, axis] / size
            for axis in range(RADIAL, NORMAL + 1):
                extra = (1 / _LENGTHWISE - 1) * lengthwise * burns[j, axis] / size
                work.scaled[row, first + axis] = weight * (work.slopes[row, first + axis] + extra)
            work.scaled[row, first + PLACE] = work.slopes[row, first + PLACE] / (_SWING * weight)
        work.step[first + PLACE] = 0.0
        for axis in range(RADIAL, NORMAL + 1):
            work.step[first + axis] = -stride * burns[j, axis] / _LENGTHWISE


@routine
def _find_multipliers(work: Polisher, rows: int) -> int:
    """Exchange inequalities in and out of the active set until all is well. Returns how many are in it."""
    active, multipliers, size = work.active, work.multipliers, EQUATIONS
    for row in range(EQUATIONS):
        active[row] = row
    for exchange in range(_MOST_EXCHANGES + 1):
        for i in range(size):
            multipliers[i] = work.wanted[active[i]]
            for j in range(i + 1):
                work.matrix[i, j] = work.gram[active[i], active[j]]
        solve_symmetric(work.matrix, multipliers, size)
        if exchange == _MOST_EXCHANGES:
            break
        leaving, entering, worst = -1, -1, _MET / 10
        for i in range(EQUATIONS, size):
            if multipliers[i] < 0:
                leaving = i
        for row in range(EQUATIONS, rows):
            breach = work.wanted[row]
            for i in range(size):
                breach -= math.inf if active[i] == row else work.gram[row, active[i]] * multipliers[i]
            if breach > worst:
                entering, worst = row, breach
        if leaving >= 0:
            size -= 1
            active[leaving] = active[size]
        elif entering >= 0:
            active[size] = entering
            size += 1
        else:
            break
    return size


@routine
def _take_step(work: Polisher, leg: Leg, burns: F2, count: int, stride: float) -> None:
    """One step from where `values` was worked out. With a `stride` of 0 it only meets the conditions."""
    rows, variables, step = EQUATIONS + 3 * count + 1, 4 * count, work.step
    _differentiate(work, leg, burns, count, rows)
    _scale(work, burns, count, rows, stride)
    for row in range(rows):
        work.wanted[row] = -work.values[row]
        for v in range(variables):
            work.wanted[row] -= work.slopes[row, v] * step[v]
        for other in range(row + 1):
            product = 0.0
            for v in range(variables):
                product += work.slopes[row, v] * work.scaled[other, v]
            work.gram[row, other] = work.gram[other, row] = product
    for i in range(_find_multipliers(work, rows)):
        for v in range(variables):
            step[v] += work.multipliers[i] * work.scaled[work.active[i], v]
    excess = 1.0
    for v in range(variables):
        excess = max(excess, abs(step[v]) / (_MOST_MOVE if v % 4 == PLACE else _MOST_PUSH))
    for v in range(variables):
        burns[v // 4, v % 4] += step[v] / excess


@routine
def correct(work: Polisher, leg: Leg, burns: F2, count: int, tolerance: float) -> bool:
    """Meet the conditions by the least change of the burns. Whether that was done."""
    for _ in range(_MOST_CORRECTIONS):
        breach = conditions(work, leg, burns, count, work.values)
        if breach <= max(tolerance, _MET) or breach == math.inf:
            return breach < math.inf
        _take_step(work, leg, burns, count, 0.0)
    return False


@routine
def descend(work: Polisher, leg: Leg, burns: F2, count: int, steps: int) -> float:
    """Improve the burns, and return their delta-v. Infinite if they cannot be made to meet the conditions."""
    if not correct(work, leg, burns, count, 0.0):
        return math.inf
    best, stride = total_of(burns, count), 1.0
    copy_burns(burns, count, work.best)
    for _ in range(steps):
        _take_step(work, leg, burns, count, stride)
        met = correct(work, leg, burns, count, _LEAST_GAIN * best)
        gain = best - total_of(burns, count) if met else -math.inf
        if gain > 0:
            best, stride = best - gain, stride * _BOLDER
            copy_burns(burns, count, work.best)
        else:
            stride *= _WARIER
            copy_burns(work.best, count, burns)
            conditions(work, leg, burns, count, work.values)
        if abs(gain) < _LEAST_GAIN * best or stride < _LEAST_STRIDE:
            break
    return total_of(burns, count) if correct(work, leg, burns, count, 0.0) else math.inf
