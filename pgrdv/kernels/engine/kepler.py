"""A coast on any conic, and its state transition matrix, in universal variables.

The formulas and symbols are Battin's: chi is the universal anomaly, U0 to U5 its functions, and F, G, Ft
and Gt Lagrange's coefficients. A state is a position and a velocity, in units that make mu 1.
"""

import math

from pgrdv.kernels.jit import F1, F2, kernel, routine

#: Terms of Stumpff's series, which reach rounding for an argument under 1.
_TERMS = 8
#: Laguerre's method is cubic, so a step of this share of the anomaly leaves only rounding.
_LAST_STEP = 1e-7
_MOST_STEPS = 60


@routine
def _universal(chi: float, alpha: float) -> tuple[float, float, float, float, float]:
    """U1 to U5, on an orbit whose semi-major axis is 1 / alpha."""
    z = alpha * chi * chi
    if abs(z) < 1:
        c4 = c5 = 1.0
        for k in range(_TERMS, 0, -1):
            c4 = 1 - z * c4 / ((2 * k + 3) * (2 * k + 4))
            c5 = 1 - z * c5 / ((2 * k + 4) * (2 * k + 5))
        c4, c5 = c4 / 24, c5 / 120
        c2, c3 = 1 / 2 - z * c4, 1 / 6 - z * c5
    else:
        x = math.sqrt(abs(z))
        sine, cosine = (math.sin(x), math.cos(x)) if z > 0 else (math.sinh(x), math.cosh(x))
        c2, c3 = (1 - cosine) / z, (1 - sine / x) / z
        c4, c5 = (1 / 2 - c2) / z, (1 / 6 - c3) / z
    square = chi * chi
    return chi * (1 - z * c3), square * c2, square * chi * c3, square**2 * c4, square**2 * chi * c5


@routine
def _anomaly(r0: float, sigma: float, alpha: float, time: float) -> float:
    """The root of Kepler's equation by Laguerre's method, or NaN if none is found."""
    chi = time / r0
    if alpha * chi * chi > 1:
        chi = alpha * time
    elif alpha * chi * chi < -1:
        chi = math.asinh(chi * math.sqrt(-alpha)) / math.sqrt(-alpha)
    for _ in range(_MOST_STEPS):
        U1, U2, U3, _U4, _U5 = _universal(chi, alpha)
        U0 = 1 - alpha * U2
        late = r0 * U1 + sigma * U2 + U3 - time
        slope = r0 * U0 + sigma * U1 + U2
        bend = sigma * U0 + (1 - alpha * r0) * U1
        step = 5 * late / (slope + math.sqrt(abs(16 * slope * slope - 20 * late * bend)))
        chi -= step
        if abs(step) <= _LAST_STEP * min(abs(chi), 1.0):
            return chi
    return math.nan


@routine
def coast(start: F1, time: float, end: F1) -> tuple[float, float, float, float, float]:
    """Fill `end`, which may be `start` itself. Returns F, G, Ft, Gt and Battin's C, for `transition`."""
    r0 = math.sqrt(start[0] ** 2 + start[1] ** 2 + start[2] ** 2)
    sigma = start[0] * start[3] + start[1] * start[4] + start[2] * start[5]
    alpha = 2 / r0 - (start[3] ** 2 + start[4] ** 2 + start[5] ** 2)
    chi = _anomaly(r0, sigma, alpha, time)
    U1, U2, _U3, U4, U5 = _universal(chi, alpha)
    r = r0 * (1 - alpha * U2) + sigma * U1 + U2
    F, G, Ft, Gt = 1 - U2 / r0, r0 * U1 + sigma * U2, -U1 / (r * r0), 1 - U2 / r
    for i in range(3):
        position, velocity = start[i], start[3 + i]
        end[i], end[3 + i] = F * position + G * velocity, Ft * position + Gt * velocity
    return F, G, Ft, Gt, 3 * U5 - chi * U4 - time * U2


@routine
def transition(start: F1, time: float, end: F1, matrix: F2) -> None:
    """Fill `end`, and `matrix` with its derivatives in `start`."""
    F, G, Ft, Gt, C = coast(start, time, end)
    r0 = math.sqrt(start[0] ** 2 + start[1] ** 2 + start[2] ** 2)
    r = math.sqrt(end[0] ** 2 + end[1] ** 2 + end[2] ** 2)
    sigma = end[0] * end[3] + end[1] * end[4] + end[2] * end[5]
    U2 = r0 * (1 - F)
    for i in range(3):
        ri, vi = end[i], end[3 + i]
        moved, turned = ri - start[i], vi - start[3 + i]
        for j in range(3):
            r0j, v0j, turned_j = start[j], start[3 + j], end[3 + j] - start[3 + j]
            same = 1.0 if i == j else 0.0
            matrix[i, j] = r * turned * turned_j + (U2 * ri + C * vi) * r0j / r0**3 + F * same
            matrix[i, 3 + j] = U2 * (moved * v0j - turned * r0j) + C * vi * v0j + G * same
            matrix[3 + i, j] = (
                Ft * (same - ri * end[j] / r**2 + (ri * sigma / r - vi * r) * turned_j)
                - turned * r0j / r0**2
                - ri * turned_j / r**2
                - C * ri * r0j / (r * r0) ** 3
            )
            matrix[3 + i, 3 + j] = r0 * turned * turned_j + ri * (U2 * r0j - C * v0j) / r**3 + Gt * same


@kernel
def coast_each(states: F2, times: F1) -> None:
    """Carry each state on by its own time, in place."""
    for k in range(len(times)):
        coast(states[k], times[k], states[k])
