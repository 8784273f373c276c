"""The linear leg model of Huang, Li and Luo: relative motion about the arrival target's orbit.

Impulses are radial, along-track and normal. docs/paper.md defines the symbols.
"""

import math

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    BY_DEPARTURE,
    BY_TOF,
    EPOCH,
    ORIGIN,
    SCRATCH,
    TARGET,
    TOF,
    WIDTH,
    Vector,
    get,
    lanes,
    mix,
    put,
    put_impulses,
    put_slopes,
)
from pgrdv.kernels.jit import F1, inline, routine
from pgrdv.kernels.orbits import PAST_POLAR, sincos, wrap

# Kept for the derivatives: (x, y, z), (A0, B0, zd) and (tau, sin tau, cos tau).
_OFFSET, _DRIFT, _ARC = SCRATCH, SCRATCH + 3 * WIDTH, SCRATCH + 6 * WIDTH

#: The square of the inclination above which a body is retrograde.
_RETROGRADE = (math.pi / 2 + PAST_POLAR) ** 2


@inline
def _transfer(x: float, y: float, arc: Vector) -> Vector:
    """C and D of the transfer orbit, and one over their denominator. Cramer's rule is sound at tau = pi."""
    tau, s, c = arc
    p, q = 2 * s - 1.5 * tau, x - 1.5 * tau * y
    inverse = 1 / (p * s + 2 * (1 - c) * (1 - c))
    return ((1 - c) * q - y * p) * inverse, -(s * q + 2 * (1 - c) * y) * inverse, inverse


@inline
def _impulses(V: float, offset: Vector, drift: Vector, arc: Vector) -> tuple[Vector, Vector]:
    (x, y, z), (A0, B0, zd), (tau, s, c) = offset, drift, arc
    C, D, _ = _transfer(x, y, arc)
    A, B, tilt = x - 2 * C, y + D, z / s
    leave = (-0.5 * V * (A - A0), 0.5 * V * (B - B0), -V * (tilt * c + zd))
    return leave, (0.5 * V * (A - 1.5 * tau * B), -0.5 * V * B, V * tilt)


@inline
def _elements(block: F1, at: int) -> tuple[Vector, Vector]:
    """A body's longitude and eccentricity vector; then its inclination vector, and that squared."""
    ix, iy = block[at + 5 * WIDTH], block[at + 6 * WIDTH]
    return (block[at + WIDTH], block[at + 3 * WIDTH], block[at + 4 * WIDTH]), (ix, iy, ix * ix + iy * iy)


@inline
def _overturned(elements: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    """The elements after half a turn about the x axis, which makes a retrograde body prograde."""
    (longitude, ex, ey), (ix, iy, square) = elements
    s, c, shrink = 2 * ix * iy / square, (ix * ix - iy * iy) / square, math.pi / np.sqrt(square) - 1
    in_plane = (longitude - 2 * math.atan2(iy, ix), c * ex + s * ey, c * ey - s * ex)
    return in_plane, (-shrink * ix, shrink * iy, shrink * shrink * square)


@inline
def _put_offsets(block: F1, i: int, origin: tuple[Vector, Vector], target: tuple[Vector, Vector]) -> None:
    n, _, a = get(block, ORIGIN + i)
    n0, _, a0 = get(block, TARGET + i)
    ahead, ex, ey = mix(1.0, origin[0], -1.0, target[0])
    ix, iy, _ = mix(1.0, origin[1], -1.0, target[1])
    t = block[ORIGIN + EPOCH + i]
    su, cu = sincos(target[0][0] + n0 * t)
    A0, B0 = wrap(ahead + (n - n0) * t), (a - a0) / a0
    put(block, _OFFSET + i, (A0 + 2 * (su * ex - cu * ey), B0 - (cu * ex + su * ey), su * ix - cu * iy))
    put(block, _DRIFT + i, (A0, B0, cu * ix + su * iy))


@routine
def _overturn(block: F1, count: int) -> None:
    """Work out the offsets again, upside down, for the legs between two retrograde bodies."""
    for i in range(count):
        origin, target = _elements(block, ORIGIN + i), _elements(block, TARGET + i)
        if min(origin[1][2], target[1][2]) > _RETROGRADE:
            _put_offsets(block, i, _overturned(origin), _overturned(target))


@routine
def linear(block: F1, count: int) -> None:
    """Fill LEAVE, ARRIVE and COST from both ORBITs, the origin's EPOCH and TOF."""
    retrograde = 0
    for i in range(lanes(count)):
        origin, target = _elements(block, ORIGIN + i), _elements(block, TARGET + i)
        _put_offsets(block, i, origin, target)
        retrograde += min(origin[1][2], target[1][2]) > _RETROGRADE
        tau = block[TARGET + i] * block[TOF + i]
        s, c = sincos(tau)
        put(block, _ARC + i, (tau, s, c))
    if retrograde:
        _overturn(block, count)
    # Two short loops overlap their iterations better than one long one.
    for i in range(lanes(count)):
        n0, _, a0 = get(block, TARGET + i)
        offset, drift, arc = get(block, _OFFSET + i), get(block, _DRIFT + i), get(block, _ARC + i)
        leave, arrive = _impulses(SPEED * n0 * a0, offset, drift, arc)
        put_impulses(block, i, leave, arrive, True)


@routine
def linear_slopes(block: F1, count: int) -> None:
    """Fill BY_DEPARTURE and BY_TOF, after `linear`."""
    for i in range(lanes(count)):
        n0, _, a0 = get(block, TARGET + i)
        x, y, z = get(block, _OFFSET + i)
        A0, B0, zd = get(block, _DRIFT + i)
        tau, s, c = arc = get(block, _ARC + i)
        V = SPEED * n0 * a0

        # The impulses are linear in the offsets, so their rates obey the same formula.
        dA0 = block[ORIGIN + i] - n0
        rates = (dA0 + 2 * n0 * (B0 - y), 0.5 * n0 * (x - A0), n0 * zd)
        leave, arrive = _impulses(V, rates, (dA0, 0.0, -n0 * z), arc)
        put_slopes(block, BY_DEPARTURE, i, leave, arrive)

        C, D, inverse = _transfer(x, y, arc)
        q, dp = x - 1.5 * tau * y, 2 * c - 1.5
        ddet = dp * s + (2 * s - 1.5 * tau) * c + 4 * (1 - c) * s
        dC = (s * q - 1.5 * y * (1 - c) - y * dp - C * ddet) * inverse
        dD = -(c * q + 0.5 * y * s + D * ddet) * inverse
        W, tilt = V * n0, z / (s * s)
        arrive = (-W * (dC + 0.75 * (y + D + tau * dD)), -0.5 * W * dD, -W * tilt * c)
        put_slopes(block, BY_TOF, i, (W * dC, 0.5 * W * dD, W * tilt), arrive)
