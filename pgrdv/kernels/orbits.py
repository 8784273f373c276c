"""The orbit table that all kernels read, and Kepler's equation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from pgrdv.constants import AU, DAY
from pgrdv.kernels.block import ANOMALY, EPOCH, ORBIT, POSITION, VELOCITY, WIDTH, get, lanes, mix, put
from pgrdv.kernels.jit import F1, F2, inline, routine, select

# Columns of the table. From KEPLER: n (rad/day), M at MJD 0, e, then the semi-major and semi-minor axes as
# vectors. From EQUINOCTIAL: n, the mean longitude at MJD 0, a, ex, ey, ix, iy.
KEPLER = 0
EQUINOCTIAL = 9
COLUMNS = 16

#: A body is retrograde if it is this far past polar, in radians, so that rounding cannot tip a polar one.
PAST_POLAR = 1e-12

#: Steps of Halley's, in radians, that leave an error under 1e-13: alone, and with one of Newton's after.
_TINY_STEP, _SMALL_STEP = 1e-5, 1e-2


def _fit(function: Callable[[Any], Any], terms: int, reach: float) -> tuple[float, ...]:
    """Coefficients of a polynomial in x^2 that is all but the best for an even function up to `reach`."""
    fit = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), terms - 1, (0, reach**2))
    return tuple(map(float, fit.convert(kind=Polynomial).coef))


_SIN_EIGHTH, _COS_EIGHTH = math.sin(math.pi / 8), math.cos(math.pi / 8)
_SINE, _COSINE = _fit(lambda x: np.sin(x) / x, 8, math.pi / 2), _fit(np.cos, 8, math.pi / 2)
_ARCSINE = _fit(lambda x: np.arcsin(x) / x, 11, _SIN_EIGHTH)


def orbit_table(elements: F2, mu: float) -> F2:
    """The table for rows of (epoch, a, e, i, node, argp, M) in MJD, AU and degrees; `mu` in m^3/s^2."""
    epoch, a, e = elements[:, :3].T
    i, node, argp, anomaly = np.radians(elements[:, 3:].T)
    n = np.sqrt(mu / (a * AU) ** 3) * DAY
    anomaly = (anomaly - n * epoch) % math.tau
    si, ci, so, co, sw, cw = np.sin(i), np.cos(i), np.sin(node), np.cos(node), np.sin(argp), np.cos(argp)
    major = a * np.array([co * cw - so * sw * ci, so * cw + co * sw * ci, sw * si])
    minor = a * np.sqrt(1 - e * e) * np.array([-co * sw - so * cw * ci, co * cw * ci - so * sw, cw * si])
    peri = node + argp
    equinoctial = [n, peri + anomaly, a, e * np.cos(peri), e * np.sin(peri), i * co, i * so]
    return np.ascontiguousarray(np.array([n, anomaly, e, *major, *minor, *equinoctial]).T)


@inline
def wrap(angle: float) -> float:
    """The same angle between -pi and pi."""
    return angle - math.tau * np.rint(angle * (1 / math.tau))


@inline
def _series(c: tuple[float, ...], x: float) -> float:
    """The first eight terms by Estrin's scheme, whose products need not wait for each other."""
    x2 = x * x
    low, high = c[0] + c[1] * x + x2 * (c[2] + c[3] * x), c[4] + c[5] * x + x2 * (c[6] + c[7] * x)
    return low + x2 * x2 * high


@inline
def sincos(angle: float) -> tuple[float, float]:
    """Sine and cosine by polynomials in the half angle, as calls to libm would not vectorise."""
    half = 0.5 * wrap(angle)
    s, c = half * _series(_SINE, half * half), _series(_COSINE, half * half)
    return 2 * s * c, 1 - 2 * s * s


@inline
def angle_of(sine: float, cosine: float) -> float:
    """The angle from 0 to pi with this sine and cosine, by the arcsine of its distance from pi/8 or 3pi/8."""
    low, high = min(sine, abs(cosine)), max(sine, abs(cosine))
    z = low * _COS_EIGHTH - high * _SIN_EIGHTH
    z2, c = z * z, _ARCSINE
    z8 = (z2 * z2) * (z2 * z2)
    angle = math.pi / 8 + z * (_series(c, z2) + z8 * z8 * (c[8] + z2 * (c[9] + z2 * c[10])))
    angle = select(sine > abs(cosine), math.pi / 2 - angle, angle)
    return select(cosine < 0, math.pi - angle, angle)


@routine
def states(body: F1, count: int) -> None:
    """Fill POSITION and VELOCITY from ORBIT and EPOCH. `body` is a block from ORIGIN or TARGET on."""
    mean, eccentric, sine, cosine = ANOMALY, ANOMALY + WIDTH, ANOMALY + 2 * WIDTH, ANOMALY + 3 * WIDTH
    for i in range(lanes(count)):
        n, m0, e = get(body, ORBIT + i)
        m = wrap(m0 + n * body[EPOCH + i])
        # The first guess needs only four digits of the half angle's sine and cosine.
        square = 0.25 * m * m
        s = 0.5 * m * (1 + square * (_SINE[1] + square * (_SINE[2] + square * _SINE[3])))
        c = 1 + square * (_COSINE[1] + square * (_COSINE[2] + square * (_COSINE[3] + square * _COSINE[4])))
        body[mean + i] = m
        body[eccentric + i] = m + 2 * e * s * c / np.sqrt((1 - e) * (1 - e) + 4 * e * s * s + 1e-30)
    for _ in range(60):
        unsettled = rough = 0
        for i in range(lanes(count)):
            e = body[ORBIT + 2 * WIDTH + i]
            s, c = sincos(body[eccentric + i])
            miss, slope = body[eccentric + i] - e * s - body[mean + i], 1 - e * c
            step = -miss * slope / max(slope * slope - 0.5 * miss * e * s, 0.5 * slope * slope)  # Halley
            body[eccentric + i] += step
            body[sine + i] = s + step * (c - 0.5 * step * s)
            body[cosine + i] = c - step * (s + 0.5 * step * c)
            body[POSITION + i] = step
            unsettled += (abs(step) > _SMALL_STEP * slope) & (i < count)
            rough += (abs(step) > _TINY_STEP * slope) & (i < count)
        if unsettled == 0:
            break
    for i in range(lanes(count) if rough else 0):
        # That sine and cosine are too large by step^4/8, and of a slightly larger angle. Newton starts there.
        e, step = body[ORBIT + 2 * WIDTH + i], body[POSITION + i]
        square = step * step
        angle, shrink = body[eccentric + i] + step * square * (1 / 6 - square / 20), 1 - square * square / 8
        s, c = shrink * body[sine + i], shrink * body[cosine + i]
        step = (body[mean + i] + e * s - angle) / (1 - e * c)
        body[sine + i], body[cosine + i] = s + step * (c - 0.5 * step * s), c - step * (s + 0.5 * step * c)
    for i in range(lanes(count)):
        n, _m0, e = get(body, ORBIT + i)
        major, minor = get(body, ORBIT + 3 * WIDTH + i), get(body, ORBIT + 6 * WIDTH + i)
        s, c = body[sine + i], body[cosine + i]
        rate = n / (1 - e * c)
        put(body, POSITION + i, mix(c - e, major, s, minor))
        put(body, VELOCITY + i, mix(-rate * s, major, rate * c, minor))
