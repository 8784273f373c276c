"""A coast under the full J2 equations, by Taylor series, to the precision of the arithmetic.

With q = r^2, u = q^-3.5 and k = 1.5 J2, the acceleration is -(x F, y F, z (F + 2 k u q)), where
F = u (q^2 + k (q - 5 z^2)). Each of these has a series in time, whose terms follow from the earlier ones.
"""

import math

from pgrdv.constants import J2
from pgrdv.kernels.j2.elements import State
from pgrdv.kernels.jit import F2, inline, routine

#: The degree of the series. Near this one, the work for each orbit is least at full precision.
ORDER = 22
#: The size of the last term of a step, as a share of the radius.
_TOLERANCE = 1e-16
#: A step shorter than this, about a second, is taken only deep within the Earth. It ends the coast.
_LEAST_STEP = 1e-3

# Columns of the table of series, which has a row for each power of time.
_X, _Y, _Z, _Q, _U, _BRACKET, _F, _FZ = range(8)
SERIES = (ORDER + 1, 8)


@routine
def _expand(state: State, c: F2) -> None:
    c[0, _X], c[0, _Y], c[0, _Z], c[1, _X], c[1, _Y], c[1, _Z] = state
    for n in range(ORDER - 1):
        xx = yy = zz = 0.0
        for j in range(n + 1):
            xx += c[j, _X] * c[n - j, _X]
            yy += c[j, _Y] * c[n - j, _Y]
            zz += c[j, _Z] * c[n - j, _Z]
        q = c[n, _Q] = xx + yy + zz

        qq, power = q * c[0, _Q], 0.0
        for j in range(n):
            qq += c[j, _Q] * c[n - j, _Q]
            power += (2.5 * j - 3.5 * n) * c[n - j, _Q] * c[j, _U]
        c[n, _U] = power / (n * c[0, _Q]) if n else 1 / (q * q * q * math.sqrt(q))
        c[n, _BRACKET] = qq + 1.5 * J2 * (q - 5 * zz)

        pull = uq = 0.0
        for j in range(n + 1):
            pull += c[j, _U] * c[n - j, _BRACKET]
            uq += c[j, _U] * c[n - j, _Q]
        c[n, _F], c[n, _FZ] = pull, pull + 3 * J2 * uq

        ax = ay = az = 0.0
        for j in range(n + 1):
            ax += c[j, _F] * c[n - j, _X]
            ay += c[j, _F] * c[n - j, _Y]
            az += c[j, _FZ] * c[n - j, _Z]
        divisor = -(n + 1.0) * (n + 2.0)
        c[n + 2, _X], c[n + 2, _Y], c[n + 2, _Z] = ax / divisor, ay / divisor, az / divisor


@inline
def _reach(c: F2, n: int) -> float:
    """The step at which term `n` is as large as the tolerance."""
    size = (c[n, _X] ** 2 + c[n, _Y] ** 2 + c[n, _Z] ** 2) / c[0, _Q]
    return (_TOLERANCE**2 / size) ** (0.5 / n)


@inline
def _summed(c: F2, column: int, step: float) -> tuple[float, float]:
    """A series and its derivative, by Horner's rule."""
    value, slope = c[ORDER, column], 0.0
    for n in range(ORDER - 1, -1, -1):
        slope = slope * step + value
        value = value * step + c[n, column]
    return value, slope


@routine
def integrate(state: State, duration: float, series: F2) -> State:
    """The state so much later; NaN if it falls to the centre. `series` is scratch of the shape SERIES."""
    while duration > 0:
        _expand(state, series)
        step = min(_reach(series, ORDER), _reach(series, ORDER - 1))
        if not step > _LEAST_STEP:
            return State(math.nan, math.nan, math.nan, math.nan, math.nan, math.nan)
        step = min(step, duration)
        x, vx = _summed(series, _X, step)
        y, vy = _summed(series, _Y, step)
        z, vz = _summed(series, _Z, step)
        state = State(x, y, z, vx, vy, vz)
        duration -= step
    return state
