"""Lambert's problem, with no whole revolution, in Gauss's variables.

With positions R1 and R2, lengths r1 and r2, transfer angle theta and flight time T:

    k = 2 sqrt(r1 r2) cos(theta/2)          negative the long way round
    z = sin^2(dE/4)                         negative on a hyperbola
    w = r1 + r2 - k (1 - 2z)
    T = sqrt(w / 2mu) (k + X(z) w/2)        X = 4/3 F(3, 1; 5/2; z)

That serves short arcs. Others are solved for the x of Lancaster and Blanchard (1969). With the chord c and
the semiperimeter s = (r1 + r2 + c)/2:

    lam = k / 2s        gap = 1 - lam^2 = c/s               T = flight time sqrt(2mu / s^3)
    x^2 = 1 - s/2a      y^2 = gap + lam^2 x^2               eta = y - lam x
    w = s eta^2         z = (1 - lam - x eta)/2             T = eta^3 X/2 + 2 lam eta

Both solvers use only square roots and divisions, so both vectorise.
"""

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    BY_DEPARTURE,
    BY_TOF,
    ORBIT,
    ORIGIN,
    POSITION,
    SCRATCH,
    TARGET,
    TOF,
    VELOCITY,
    WIDTH,
    Vector,
    dot,
    get,
    lanes,
    mix,
    put,
    put_impulses,
    put_slopes,
)
from pgrdv.kernels.gauss import any_x, halves_of, near_x, x_of_halves
from pgrdv.kernels.jit import F1, F2, inline, routine, select
from pgrdv.kernels.orbits import PAST_POLAR, angle_of

#: Tolerances. Each solver stops when its relative error is below about the square of this.
EXACT, ROUGH = 2e-6, 5e-3

#: Twice the central body's mu, in AU^3/day^2. An input row.
TWO_MU = SCRATCH + 9 * WIDTH

# (r1, r2, k); then (w, X, dX/dz); then the unknown with two numbers that its solver keeps.
SHAPE, SOLUTION, UNKNOWN = SCRATCH, SCRATCH + 3 * WIDTH, SCRATCH + 6 * WIDTH

# (lam, gap, T), s and three cosines borrow rows that the derivatives fill only later.
FAMILY, SEMIPERIMETER, _HALVES = BY_TOF, BY_TOF + 3 * WIDTH, BY_DEPARTURE + 3 * WIDTH

#: The range of z in which the continued fraction serves.
_SHORT = (-1.0, 0.5)

#: The derivatives of the time are 0/0 at x = 1, so steps start at least this far from it.
_OFF_THE_PARABOLA = 5e-4

#: An arc's plane holds the poles if the equator sees less than this of the angle between its ends.
_OVER_THE_POLES = 1e-13


def two_mu(orbits: F2) -> float:
    """TWO_MU for the bodies of an orbit table, by Kepler's third law."""
    return float(2 * orbits[0, 0] ** 2 * np.linalg.norm(orbits[0, 3:6]) ** 3)


@routine
def _short_arcs(block: F1, count: int, tolerance: float) -> bool:
    """Hansen's ratio y of sector to triangle, then Newton on t + X m t^3 = 1 for t = 1/y.

    False if any arc is long.
    """
    long = 0
    for i in range(lanes(count)):
        long += (block[SHAPE + 2 * WIDTH + i] <= 0) & (i < count)
    if long:
        return False
    for i in range(lanes(count)):
        r1, r2, k = get(block, SHAPE + i)
        s, T = 1 / k, block[TOF + i]
        m, l = 0.5 * block[TWO_MU + i] * T * T * s * s * s, 0.5 * (r1 + r2) * s - 0.5
        below = 5 / 6 + l
        t = 11 * below / (6 * below + 5 * np.sqrt(below * (below + 44 / 9 * m)))
        put(block, UNKNOWN + i, (t, m, l))
    for _ in range(4):
        unsettled = long = 0
        for i in range(lanes(count)):
            t, m, l = get(block, UNKNOWN + i)
            k, reach = block[SHAPE + 2 * WIDTH + i], m * t * t
            z = reach - l
            X, dX = near_x(z)
            step = (t - 1 + t * X * reach) / (1 + reach * (3 * X + 2 * dX * reach))
            t -= step
            block[UNKNOWN + i] = t
            put(block, SOLUTION + i, (2 * k * m * t * t, X - 2 * dX * m * t * step, dX))
            unsettled += (abs(step) > tolerance * t) & (i < count)
            long += (not ((z > _SHORT[0]) & (z < _SHORT[1]))) & (i < count)
        if long or not unsettled:
            return not long
    return False


@inline
def family_of(block: F1, i: int, shape: Vector) -> tuple[Vector, float]:
    """(lam, gap, T) and s."""
    r1, r2, k = shape
    chord = mix(1.0, get(block, TARGET + POSITION + i), -1.0, get(block, ORIGIN + POSITION + i))
    c = np.sqrt(dot(chord, chord))
    s = 0.5 * (r1 + r2 + c)
    inverse = 1 / s
    T = block[TOF + i] * np.sqrt(block[TWO_MU + i] * inverse) * inverse
    return (0.5 * k * inverse, c * inverse, T), s


@inline
def y_of(x: float, family: Vector) -> float:
    lam, gap, _ = family
    return np.sqrt(gap + lam * lam * x * x)


@inline
def _guess(family: Vector) -> float:
    """x from the times of the least ellipse (x = 0) and of the parabola (x = 1), after Izzo (2015)."""
    lam, gap, T = family
    root, cube = np.sqrt(gap), lam * lam * lam
    ellipse, parabola = angle_of(root, lam) + lam * root, 2 / 3 * (1 - cube)
    fast = parabola > T
    top = select(fast, 2.5 * parabola * (parabola - T), select(ellipse > T, parabola * (ellipse - T), 4 / 3))
    bottom = select(
        ellipse > T, T * select(fast, 1 - cube * lam * lam, ellipse - parabola), T - ellipse + 4 / 3
    )
    ratio = top / bottom
    return select(fast, 1 + ratio, select(ellipse > T, ratio, two_thirds_power(ratio) - 1))


@inline
def two_thirds_power(fraction: float) -> float:
    """Roughly, for a first guess."""
    root = np.sqrt(fraction)
    return root * (1 / 3 + 2 / 3 * np.sqrt(root))


@inline
def _conic(x: float, family: Vector) -> Vector:
    """y, then eta = y - lam x and u = cos^2(dE/4), each in a form that keeps its digits."""
    lam, gap, _ = family
    y = y_of(x, family)
    eta = select(lam * x > 0, gap / (y + lam * x), y - lam * x)
    cosine = lam + x * eta
    return y, eta, select(cosine < 0, 0.5 * (1 - x) * (1 + x) * eta * eta / (1 - cosine), 0.5 + 0.5 * cosine)


@inline
def _householder(x: float, y: float, time: float, family: Vector) -> float:
    """A step of fourth order towards the x that takes T, from one that takes `time`."""
    lam, gap, T = family
    square = (1 - x) * (1 + x)
    inverse = 1 / (square * y)
    per_square, per_y = inverse * y, inverse * square
    bend = 2 * lam * lam * lam * per_y
    twist = bend * gap * per_y * per_y
    first = ((3 * time + bend) * x - 2) * per_square
    second = (3 * time + 5 * x * first + twist) * per_square
    third = (7 * x * second + 8 * first - 3 * twist * lam * lam * x * per_y * per_y) * per_square
    miss = time - T
    top = miss * (0.5 * miss * second - first * first)
    return top / (first * (first * first - miss * second) + third * miss * miss * (1 / 6))


@routine
def _any_arcs(block: F1, count: int, tolerance: float) -> None:
    """Householder's method on x, within a bracket. It leaves NaN and u in place of X and its derivative."""
    close = max(np.sqrt(tolerance), 3 * _OFF_THE_PARABOLA)
    for i in range(lanes(count)):
        family, block[SEMIPERIMETER + i] = family_of(block, i, get(block, SHAPE + i))
        put(block, FAMILY + i, family)
    for i in range(lanes(count)):
        put(block, UNKNOWN + i, (_guess(get(block, FAMILY + i)), -1.0, np.inf))
    # Short loops overlap their iterations better than one long one.
    for _ in range(60):
        for i in range(lanes(count)):
            x = block[UNKNOWN + i]
            x = select(abs(x - 1) < _OFF_THE_PARABOLA, 1 + np.copysign(_OFF_THE_PARABOLA, x - 1), x)
            block[UNKNOWN + i] = x
            put(block, SOLUTION + i, _conic(x, get(block, FAMILY + i)))
        for i in range(lanes(count)):
            put(block, _HALVES + i, halves_of(block[SOLUTION + 2 * WIDTH + i]))
        for i in range(lanes(count)):
            eta, X = block[SOLUTION + WIDTH + i], x_of_halves(get(block, _HALVES + i))
            block[SOLUTION + WIDTH + i] = eta * (0.5 * X * eta * eta + 2 * block[FAMILY + i])
        unsettled = 0
        for i in range(lanes(count)):
            (x, low, high), family = get(block, UNKNOWN + i), get(block, FAMILY + i)
            y, time = block[SOLUTION + i], block[SOLUTION + WIDTH + i]
            step, slow = _householder(x, y, time, family), time > family[2]
            low, high = select(slow, max(x, low), low), select(slow, high, min(x, high))
            settled = (abs(step) < close * min(y, 1 + x)) & (abs(time - family[2]) < 0.5 * time)
            inside = (x + step > low) & (x + step < high)
            x = select(settled | inside, x + step, 0.5 * (low + min(high, 4 * low + 5)))
            put(block, UNKNOWN + i, (x, low, high))
            block[SOLUTION + i] = select(settled, x, np.nan)
            unsettled += (not settled) & (time > 0) & (i < count)
        if unsettled == 0:
            break
    for i in range(lanes(count)):
        _y, eta, u = _conic(block[SOLUTION + i], get(block, FAMILY + i))
        put(block, SOLUTION + i, (block[SEMIPERIMETER + i] * eta * eta, np.nan, u))


@inline
def velocities(block: F1, i: int) -> tuple[Vector, Vector, float]:
    """The arc's velocity at each end, and one over Lagrange's g."""
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    r1, r2, k = get(block, SHAPE + i)
    w = block[SOLUTION + i]
    # One division serves for three, as divisions are most of the time.
    inverse = 1 / (w * k * r1 * r2)
    s, share = np.sqrt(block[TWO_MU + i] * w) * r1 * r2 * inverse, w * w * k * inverse
    return mix(s, R2, s * (share * r2 - 1), R1), mix(s * (1 - share * r1), R2, -s, R1), s


@inline
def _retrograde(R: Vector, v: Vector) -> bool:
    spin = R[0] * v[1] - R[1] * v[0]
    return spin * abs(spin) < -(PAST_POLAR**2) * dot(R, R) * dot(v, v)


@inline
def _prograde_shape(block: F1, i: int) -> tuple[Vector, float]:
    """r1, r2 and k of the prograde arc; and R1 x R2 along z, which is zero for an arc over the poles."""
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    r1, r2 = np.sqrt(dot(R1, R1)), np.sqrt(dot(R2, R2))
    # The bisector keeps its digits near 180 degrees, where r1 r2 + R1.R2 cancels.
    bisector = mix(r2, R1, r1, R2)
    k = np.sqrt(dot(bisector, bisector) / (r1 * r2))
    turn = R1[0] * R2[1] - R1[1] * R2[0]
    return (r1, r2, np.copysign(k, turn)), select(abs(turn) < _OVER_THE_POLES * r1 * r2, 0.0, turn)


@inline
def usual_shape(block: F1, i: int) -> Vector:
    """r1, r2 and k of the usual arc: prograde, unless both bodies are retrograde.

    An arc over the poles is neither, and runs the way that the origin moves.
    """
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    v1, v2 = get(block, ORIGIN + VELOCITY + i), get(block, TARGET + VELOCITY + i)
    (r1, r2, k), turn = _prograde_shape(block, i)
    ahead = dot(R1, R1) * dot(R2, v1) - dot(R1, v1) * dot(R1, R2)
    sense = select(turn == 0, ahead, select(_retrograde(R1, v1) & _retrograde(R2, v2), -turn, turn))
    return r1, r2, np.copysign(k, sense)


@routine
def direct_arcs(block: F1, count: int, tolerance: float) -> None:
    """Fill SOLUTION from SHAPE, TOF and TWO_MU, for arcs with no whole revolution."""
    if not _short_arcs(block, count, tolerance):
        _any_arcs(block, count, tolerance)


@routine
def put_arcs(block: F1, count: int) -> None:
    """Fill LEAVE, ARRIVE and COST from SHAPE and SOLUTION."""
    for i in range(lanes(count)):
        V1, V2, _ = velocities(block, i)
        leave = mix(SPEED, V1, -SPEED, get(block, ORIGIN + VELOCITY + i))
        arrive = mix(SPEED, get(block, TARGET + VELOCITY + i), -SPEED, V2)
        # At 180 degrees the arc has no plane.
        put_impulses(block, i, leave, arrive, abs(block[SHAPE + 2 * WIDTH + i]) > 1e-6 * block[SHAPE + i])


@routine
def lambert(block: F1, count: int, tolerance: float) -> None:
    """Fill LEAVE, ARRIVE and COST from both POSITIONs and VELOCITYs, TOF and TWO_MU."""
    unusual = 0
    for i in range(lanes(count)):
        shape, turn = _prograde_shape(block, i)
        put(block, SHAPE + i, shape)
        R1, v1 = get(block, ORIGIN + POSITION + i), get(block, ORIGIN + VELOCITY + i)
        unusual += ((turn == 0) | (R1[0] * v1[1] < R1[1] * v1[0])) & (i < count)
    for i in range(lanes(count) if unusual else 0):
        put(block, SHAPE + i, usual_shape(block, i))
    direct_arcs(block, count, tolerance)
    put_arcs(block, count)


@inline
def _slopes(block: F1, i: int, shift: float, stretch: float) -> tuple[Vector, Vector]:
    """Rates of both impulses as the departure moves at rate `shift` and the flight time at `stretch`."""
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    v1, v2 = get(block, ORIGIN + VELOCITY + i), get(block, TARGET + VELOCITY + i)
    r1, r2, k = get(block, SHAPE + i)
    w, X, dX = get(block, SOLUTION + i)
    V1, V2, s = velocities(block, i)
    s1, s2, sk, sw = 1 / r1, 1 / r2, 1 / k, 1 / w
    root, mu = sk / s, 0.5 * block[TWO_MU + i]
    by_w, by_x = 0.5 * (block[TOF + i] * sw + root * X), 0.5 * root * dX * w
    dr1, dr2 = shift * dot(R1, v1) * s1, dot(R2, v2) * s2
    dk = (dr1 * r2 + r1 * dr2 + shift * dot(v1, R2) + dot(R1, v2)) * sk
    dw = dr1 + dr2 - dk * (r1 + r2 - w) * sk
    dw += 2 * k * (stretch - by_w * dw - root * dk) / (2 * k * by_w + by_x)
    dlogg = dk * sk + 0.5 * dw * sw
    along1 = s * s1 * (dw - w * dr1 * s1) + shift * mu * s1 * s1 * s1
    along2 = s * s2 * (dw - w * dr2 * s2) - mu * s2 * s2 * s2
    leave = mix(SPEED, mix(s, v2, shift * s * (w * s1 - 1), v1), SPEED, mix(along1, R1, -dlogg, V1))
    return leave, mix(SPEED, mix(s * (w * s2 - 1), v2, shift * s, v1), SPEED, mix(along2, R2, dlogg, V2))


@routine
def lambert_slopes(block: F1, count: int) -> None:
    """Fill BY_DEPARTURE and BY_TOF, after `lambert`, by differentiating the time equation implicitly."""
    missing = 0
    for i in range(lanes(count)):
        missing += np.isnan(block[SOLUTION + WIDTH + i]) & (i < count)
    for i in range(lanes(count) if missing else 0):
        w, X, dX = get(block, SOLUTION + i)
        found = any_x(dX)
        put(block, SOLUTION + i, (w, select(np.isnan(X), found[0], X), select(np.isnan(X), found[1], dX)))
    for i in range(lanes(count)):
        shifted, stretched = _slopes(block, i, 1.0, 0.0), _slopes(block, i, 0.0, 1.0)
        put_slopes(block, BY_DEPARTURE, i, shifted[0], shifted[1])
        put_slopes(block, BY_TOF, i, stretched[0], stretched[1])


@routine
def put_two_mu(block: F1, count: int) -> None:
    """Fill TWO_MU from the target's ORBIT."""
    for i in range(lanes(count)):
        n, major = block[TARGET + ORBIT + i], get(block, TARGET + ORBIT + 3 * WIDTH + i)
        square = dot(major, major)
        block[TWO_MU + i] = 2 * n * n * square * np.sqrt(square)
