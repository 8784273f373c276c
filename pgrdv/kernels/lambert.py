"""Lambert's problem, with no whole revolution, in Gauss's variables.

With positions R1 and R2, lengths r1 and r2, transfer angle theta and flight time T:

    k = 2 sqrt(r1 r2) cos(theta/2)          negative the long way round
    x = sin^2(dE/4)                         negative on a hyperbola
    w = r1 + r2 - k (1 - 2x)
    T = sqrt(w / 2mu) (k + X(x) w/2)        X = 4/3 F(3, 1; 5/2; x)

Both solvers use only square roots and divisions, so both vectorise.
"""

import numpy as np
from numpy.polynomial import Polynomial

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
from pgrdv.kernels.jit import F1, F2, inline, routine, select
from pgrdv.kernels.orbits import PAST_POLAR

#: Newton's last step is below this, so the error is about its square.
EXACT, ROUGH = 1e-7, 5e-3

#: Twice the central body's mu, in AU^3/day^2. An input row.
TWO_MU = SCRATCH + 9 * WIDTH

# (r1, r2, k); then (w, X, dX/dx); then the unknown with two numbers that its solver keeps.
SHAPE, SOLUTION, UNKNOWN = SCRATCH, SCRATCH + 3 * WIDTH, SCRATCH + 6 * WIDTH

#: An arc's plane holds the poles if the equator sees less than this of the angle between its ends.
_OVER_THE_POLES = 1e-13


def _convergent(terms: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Numerator and denominator, highest power first, of Gauss's continued fraction for X."""
    top = bottom = Polynomial([1.0])
    for n in range(terms, 0, -1):
        c = ((n + 2) * (n + 5) if n % 2 else n * (n - 3)) / ((2 * n + 1) * (2 * n + 3))
        top, bottom = bottom, bottom - Polynomial([0.0, c]) * top
    return tuple(4 / 3 * float(c) for c in top.coef[::-1]), tuple(map(float, bottom.coef[::-1]))


_TOP, _BOTTOM = _convergent(16)


def two_mu(orbits: F2) -> float:
    """TWO_MU for the bodies of an orbit table, by Kepler's third law."""
    return float(2 * orbits[0, 0] ** 2 * np.linalg.norm(orbits[0, 3:6]) ** 3)


@inline
def _near_x(x: float) -> tuple[float, float]:
    """X and its derivative, good to 1e-12 for -1 < x < 1/2."""
    p = dp = q = dq = 0.0
    for j in range(9):
        dp, dq = dp * x + p, dq * x + q
        p, q = p * x + _TOP[j], q * x + _BOTTOM[j]
    inverse = 1 / q
    return p * inverse, (dp - p * inverse * dq) * inverse


@inline
def _double(c: float, X: float, dX: float) -> tuple[float, float]:
    """X and its derivative at x = 1 - c^2, from those at half the anomaly, where x = (1 - c)/2."""
    s = 1 / c
    whole = (0.25 * X + c) * s * s * s
    return whole, 0.5 * s * s * (3 * whole - (1 - 0.125 * dX) * s * s)


@inline
def _any_x(u: float) -> tuple[float, float]:
    """X and its derivative at x = 1 - u, for every conic: halve the anomaly three times."""
    c1 = np.sqrt(u)
    c2 = np.sqrt(0.5 + 0.5 * c1)
    c3 = np.sqrt(0.5 + 0.5 * c2)
    X, dX = _near_x(0.5 - 0.5 * c3)
    X, dX = _double(c3, X, dX)
    X, dX = _double(c2, X, dX)
    return _double(c1, X, dX)


@routine
def _short_arcs(block: F1, count: int, tolerance: float) -> bool:
    """Hansen's ratio y of sector to triangle, then Newton on y = 1 + X m/y^2. False if any arc is long."""
    for i in range(lanes(count)):
        r1, r2, k = get(block, SHAPE + i)
        s, T = 1 / k, block[TOF + i]
        m, l = 0.5 * block[TWO_MU + i] * T * T * s * s * s, 0.5 * (r1 + r2) * s - 0.5
        put(block, UNKNOWN + i, (6 / 11 + 5 / 11 * np.sqrt(1 + 44 / 9 * m / (5 / 6 + l)), m, l))
    for _ in range(4):
        unsettled = long = 0
        for i in range(lanes(count)):
            y, m, l = get(block, UNKNOWN + i)
            k, yy = block[SHAPE + 2 * WIDTH + i], y * y
            x = m / yy - l
            X, dX = _near_x(x)
            step = y * (yy * (y - 1) - X * m) / (yy * y + 2 * m * (X + dX * (x + l)))
            y -= step
            block[UNKNOWN + i] = y
            put(block, SOLUTION + i, (2 * k * m / (y * y), X, dX))
            unsettled += (abs(step) > tolerance * y) & (i < count)
            long += (not ((k > 0) & (x > -1) & (x < 0.5))) & (i < count)
        if long or not unsettled:
            return not long
    return False


@inline
def _conic(q: float, r: float, k: float) -> Vector:
    """u = 1 - x, w and q dx/dq. As q runs over all positive numbers, T does too, nearly as a power of it."""
    u = 1 / (q + 2 * max(k, 0.0) / (r + k))
    return u, (r + k) * q * u if k > 0 else r + k - 2 * k * u, q * u * u


@routine
def _any_arcs(block: F1, count: int, tolerance: float) -> None:
    """Newton on log T against log q, within a bracket. Rational forms stand in for log and exp."""
    for i in range(lanes(count)):
        put(block, UNKNOWN + i, (1.0, 0.0, np.inf))
    for _ in range(60):
        unsettled = 0
        for i in range(lanes(count)):
            r1, r2, k = get(block, SHAPE + i)
            q, low, high = get(block, UNKNOWN + i)
            u, w, dx = _conic(q, r1 + r2, k)
            X, dX = _any_x(u)
            sweep = k + 0.5 * X * w
            power = dx * (k * sweep + w * (k * X + 0.5 * dX * w)) / (w * sweep)
            root = np.sqrt(block[TOF + i] / (np.sqrt(w / block[TWO_MU + i]) * sweep))
            low, high = (q, high) if root > 1 else (low, q)
            half = min(max(2 * (root - 1) / ((root + 1) * power), -2.0), 2.0)
            factor = half + np.sqrt(1 + half * half)
            q *= factor * factor
            settled = abs(half) < 0.5 * tolerance
            q = q if settled | ((q > low) & (q < high)) else 0.5 * (low + min(high, 8 * low + 1))
            put(block, UNKNOWN + i, (q, low, high))
            put(block, SOLUTION + i, (_conic(q, r1 + r2, k)[1] if settled else np.nan, X, dX))
            unsettled += (not settled) & (i < count)
        if unsettled == 0:
            break


@inline
def velocities(block: F1, i: int) -> tuple[Vector, Vector, float]:
    """The arc's velocity at each end, and one over Lagrange's g."""
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    r1, r2, k = get(block, SHAPE + i)
    w = block[SOLUTION + i]
    s = np.sqrt(block[TWO_MU + i] / w) / k
    return mix(s, R2, s * (w / r1 - 1), R1), mix(s * (1 - w / r2), R2, -s, R1), s


@inline
def _retrograde(R: Vector, v: Vector) -> bool:
    spin = R[0] * v[1] - R[1] * v[0]
    return spin * abs(spin) < -(PAST_POLAR**2) * dot(R, R) * dot(v, v)


@inline
def usual_shape(block: F1, i: int) -> Vector:
    """r1, r2 and k of the usual arc: prograde, unless both bodies are retrograde.

    An arc over the poles is neither, and runs the way that the origin moves.
    """
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    v1, v2 = get(block, ORIGIN + VELOCITY + i), get(block, TARGET + VELOCITY + i)
    r1, r2 = np.sqrt(dot(R1, R1)), np.sqrt(dot(R2, R2))
    # The bisector keeps its digits near 180 degrees, where r1 r2 + R1.R2 cancels.
    bisector = mix(r2, R1, r1, R2)
    k = np.sqrt(dot(bisector, bisector) / (r1 * r2))
    turn = R1[0] * R2[1] - R1[1] * R2[0]
    turn = select(_retrograde(R1, v1) & _retrograde(R2, v2), -turn, turn)
    ahead = dot(R1, R1) * dot(R2, v1) - dot(R1, v1) * dot(R1, R2)
    turn = select(abs(turn) < _OVER_THE_POLES * r1 * r2, ahead, turn)
    return r1, r2, select(turn >= 0, k, -k)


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
    for i in range(lanes(count)):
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
