"""Lambert's problem with whole revolutions, in the variables of Lancaster and Blanchard (1969).

With the symbols of `lambert`, q^2 = 1 - x^2, and psi = dE/2 without the revolutions:

    sin psi = q (y - lam x)             cos psi = x y + lam q^2

Each x from -1 to 1 is an ellipse through both ends. The time that it has to spare is worth

    turns(x) = (q (T q^2 + x - lam y) - psi) / pi

revolutions, and an arc is an x where that is a whole number. `turns` rises from -1 to one peak and then
falls to 0, so each number of revolutions below the peak has two arcs: one on either side.
"""

import math

import numpy as np

from pgrdv.kernels.block import (
    BY_DEPARTURE,
    WIDTH,
    Vector,
    get,
    lanes,
    put,
)
from pgrdv.kernels.jit import F1, inline, routine, select
from pgrdv.kernels.lambert import (
    FAMILY,
    SEMIPERIMETER,
    SHAPE,
    SOLUTION,
    UNKNOWN,
    family_of,
    two_thirds_power,
    y_of,
)
from pgrdv.kernels.orbits import angle_of

#: Input rows: the revolutions, and the side of the peak as -1 or 1. The derivatives overwrite them later.
TURNS, SIDE = BY_DEPARTURE, BY_DEPARTURE + WIDTH

# The x of the peak. UNKNOWN has x, then its bounds towards the peak and away from it.
_PEAK = BY_DEPARTURE + 2 * WIDTH

#: The rounding error of `turns` for each revolution.
_NOISE = 4e-15


@inline
def turns(x: float, y: float, family: Vector) -> float:
    lam, _, T = family
    square = (1 - x) * (1 + x)
    q = np.sqrt(square)
    psi = angle_of(q * (y - lam * x), x * y + lam * square)
    return (q * (T * square + x - lam * y) - psi) * (1 / math.pi)


@inline
def decline(x: float, y: float, family: Vector) -> tuple[float, float]:
    """D and its derivative, where the slope of `turns` is -q D / pi."""
    lam, gap, T = family
    inverse = 1 / y
    bend = 2 * lam * lam * lam * inverse
    return (3 * T + bend) * x - 2, 3 * T + bend * gap * inverse * inverse


@inline
def _find_peaks(block: F1, count: int) -> None:
    """Newton on D, from the side on which its curvature keeps every step short of the root."""
    for i in range(lanes(count)):
        lam, _, T = get(block, FAMILY + i)
        block[_PEAK + i] = select(lam < 0, 4 / (3 * T), 0.0)
    for _ in range(40):
        unsettled = 0
        for i in range(lanes(count)):
            x, family = block[_PEAK + i], get(block, FAMILY + i)
            D, dD = decline(x, y_of(x, family), family)
            step = D / dD
            block[_PEAK + i] = x - step
            unsettled += (abs(step) > 1e-3 * abs(x)) & (family[2] > math.pi) & (i < count)
        if unsettled == 0:
            break


@inline
def _guess(block: F1, i: int) -> None:
    """Start where a curve like q^3, from the peak to the end of this side, has the revolutions; or at NaN."""
    peak, family, side, wanted = block[_PEAK + i], get(block, FAMILY + i), block[SIDE + i], block[TURNS + i]
    most, foot = turns(peak, y_of(peak, family), family), min(side, 0.0)
    x = peak + (side - peak) * np.sqrt(1 - two_thirds_power((wanted - foot) / (most - foot)))
    put(block, UNKNOWN + i, (select((wanted > 0) & (wanted < most), x, np.nan), peak, side))


@inline
def _improve(block: F1, i: int, tolerance: float) -> bool:
    """One step of Halley's method, or of bisection if that leaves the bounds. True if it needs another."""
    x, inner, outer = get(block, UNKNOWN + i)
    family, wanted = get(block, FAMILY + i), block[TURNS + i]
    y, square = y_of(x, family), (1 - x) * (1 + x)
    miss = math.pi * (turns(x, y, family) - wanted)
    D, dD = decline(x, y, family)
    newton = np.sqrt(square) * square * D * D
    step = miss * D * square / max(newton + 0.5 * miss * (square * dD - x * D), 0.5 * newton)
    inner, outer = select(miss > 0, x, inner), select(miss > 0, outer, x)
    # The error is about the cube of the step, measured against the nearest feature of the curve.
    scale = min(min(y, square), abs(x - block[_PEAK + i]))
    coarse = step * step > 0.01 * tolerance * scale * scale
    unsettled = coarse & (abs(miss) > _NOISE * family[2])
    inside = (x + step - inner) * (x + step - outer) < 0
    moved = select(inside | (not coarse), x + step, select(unsettled, 0.5 * (inner + outer), x))
    put(block, UNKNOWN + i, (moved, inner, outer))
    return unsettled


@routine
def turning_arcs(block: F1, count: int, tolerance: float) -> None:
    """Fill SOLUTION from SHAPE, TURNS and SIDE where there are revolutions: NaN if time is too short."""
    for i in range(lanes(count)):
        family, block[SEMIPERIMETER + i] = family_of(block, i, get(block, SHAPE + i))
        put(block, FAMILY + i, family)
    _find_peaks(block, count)
    for i in range(lanes(count)):
        _guess(block, i)
    for _ in range(60):
        unsettled = 0
        for i in range(lanes(count)):
            unsettled += _improve(block, i, tolerance) & (i < count)
        if unsettled == 0:
            break
    for i in range(lanes(count)):
        x, family = block[UNKNOWN + i], get(block, FAMILY + i)
        lam, gap, T = family
        y, square = y_of(x, family), (1 - x) * (1 + x)
        eta = select(lam * x > 0, gap / (y + lam * x), y - lam * x)
        # Gauss's w, X and dX/dz. The time equation gives X, which thus takes in the revolutions.
        inverse = 1 / eta
        X = 2 * (T * inverse - 2 * lam) * inverse * inverse
        dX = (8 - 6 * X * (x * y + lam * square)) * inverse * inverse / square
        turning, (w0, X0, dX0) = block[TURNS + i] > 0, get(block, SOLUTION + i)
        w = block[SEMIPERIMETER + i] * eta * eta
        put(block, SOLUTION + i, (select(turning, w, w0), select(turning, X, X0), select(turning, dX, dX0)))
