"""Equinoctial elements in the orbit's own plane, and what an impulse does to them. mu is 1.

The elements are the circular speed w = 1 / sqrt(a), the eccentricity vector (f, g) and the mean longitude.
Impulses are radial, transverse and normal. Nothing here branches, so a loop over legs vectorises.
"""

from math import sqrt
from typing import TypeAlias

from pgrdv.kernels.block import WIDTH, get, index, put
from pgrdv.kernels.jit import F1, inline
from pgrdv.kernels.orbits import sincos

Four: TypeAlias = tuple[float, float, float, float]

#: A path that strays is held to this eccentricity, and to this circular speed: an orbit 100 times as wide.
_MOST_ECCENTRIC, _SLOWEST = 0.97, 0.1


@inline
def get4(rows: F1, at: int) -> Four:
    x, y, z = get(rows, at)
    return x, y, z, rows[index(at + 3 * WIDTH)]


@inline
def put4(rows: F1, at: int, v: Four) -> None:
    put(rows, at, (v[0], v[1], v[2]))
    rows[index(at + 3 * WIDTH)] = v[3]


@inline
def dot4(u: Four, v: Four) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3]


@inline
def mix4(a: float, u: Four, b: float, v: Four) -> Four:
    """a u + b v."""
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2], a * u[3] + b * v[3]


@inline
def bound(x: Four) -> Four:
    """These elements, or near ones that make an ellipse."""
    shrink = _MOST_ECCENTRIC / max(sqrt(x[1] * x[1] + x[2] * x[2]), _MOST_ECCENTRIC)
    return max(x[0], _SLOWEST), shrink * x[1], shrink * x[2], x[3]


@inline
def _halley(x: Four, angle: float) -> float:
    """A better eccentric longitude."""
    s, c = sincos(angle)
    bend, slope = x[1] * s - x[2] * c, 1 - x[1] * c - x[2] * s
    miss = angle - bend - x[3]
    return angle - miss * slope / max(slope * slope - 0.5 * miss * bend, 0.5 * slope * slope)


@inline
def true_longitude(x: Four) -> tuple[float, float]:
    """Its cosine and sine."""
    _, f, g, mean = x
    s, c = sincos(mean)
    first = mean + (f * s - g * c) / sqrt(1 + f * f + g * g - 2 * (f * c + g * s))
    s, c = sincos(_halley(x, first))
    lag = (f * s - g * c) / (1 + sqrt(1 - f * f - g * g))
    over_radius = 1 / (1 - f * c - g * s)
    return (c - f + g * lag) * over_radius, (s - g - f * lag) * over_radius


@inline
def gauss(x: Four, c: float, s: float) -> tuple[Four, Four, float]:
    """Gauss's equations at the true longitude with this cosine and sine.

    Gives the change of the elements for a unit radial and a unit transverse impulse, and the angle by which
    a unit normal one tilts the plane about the radius.
    """
    w, f, g, _ = x
    eta = sqrt(1 - f * f - g * g)
    # q is the semi-latus rectum over the radius, and `rise` is e times the sine of the true anomaly.
    h, q, rise = eta / w, 1 + f * c + g * s, f * s - g * c
    tilt, turn = h / q, h / (1 + eta)
    radial = -rise / eta, h * s, -h * c, -2 * eta * tilt - turn * (q - 1)
    transverse = -q / eta, h * c + tilt * (c + f), h * s + tilt * (s + g), turn * (1 + 1 / q) * rise
    return radial, transverse, tilt


@inline
def _centre(q: float, rise: float) -> float:
    """The true anomaly less the mean. The arctangent is Pade's."""
    eta = sqrt(max(1 - (q - 1) ** 2 - rise * rise, 1 - _MOST_ECCENTRIC**2))
    t = rise / (eta + q)
    return 2 * t * (15 + 4 * t * t) / (15 + 9 * t * t) + eta * rise / q


@inline
def kicked(x: Four, radial: float, transverse: float) -> tuple[Four, float]:
    """The elements after an impulse of any size, and the new transverse speed over the old."""
    w, f, g, mean = x
    c, s = true_longitude(x)
    h, q, rise = sqrt(1 - f * f - g * g) / w, 1 + f * c + g * s, f * s - g * c
    radius, outwards = h * h / q, rise / h + radial
    along = max(q / h + transverse, _SLOWEST * q / h)
    new_q, new_rise = radius * along * along, radius * along * outwards
    w = sqrt(max(2 / radius - outwards * outwards - along * along, 0.0))
    f, g = (new_q - 1) * c + new_rise * s, (new_q - 1) * s - new_rise * c
    return bound((w, f, g, mean + _centre(q, rise) - _centre(new_q, new_rise))), along * h / q
