"""The linear leg model of Huang, Li and Luo: relative motion about the arrival target's orbit.

Impulses are radial, along-track and normal. docs/paper.md defines the symbols.
"""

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
    put,
    put_impulses,
    put_slopes,
)
from pgrdv.kernels.jit import F1, inline, routine
from pgrdv.kernels.orbits import sincos, wrap

# Kept for the derivatives: (x, y, z), (A0, B0, zd) and (tau, sin tau, cos tau).
_OFFSET, _DRIFT, _ARC = SCRATCH, SCRATCH + 3 * WIDTH, SCRATCH + 6 * WIDTH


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


@routine
def linear(block: F1, count: int) -> None:
    """Fill LEAVE, ARRIVE and COST from both ORBITs, the origin's EPOCH and TOF."""
    for i in range(lanes(count)):
        n, longitude, a = get(block, ORIGIN + i)
        n0, longitude0, a0 = get(block, TARGET + i)
        ex = block[ORIGIN + 3 * WIDTH + i] - block[TARGET + 3 * WIDTH + i]
        ey = block[ORIGIN + 4 * WIDTH + i] - block[TARGET + 4 * WIDTH + i]
        ix = block[ORIGIN + 5 * WIDTH + i] - block[TARGET + 5 * WIDTH + i]
        iy = block[ORIGIN + 6 * WIDTH + i] - block[TARGET + 6 * WIDTH + i]
        t, tau = block[ORIGIN + EPOCH + i], n0 * block[TOF + i]
        su, cu = sincos(longitude0 + n0 * t)
        s, c = sincos(tau)
        A0, B0 = wrap(longitude - longitude0 + (n - n0) * t), (a - a0) / a0
        offset = (A0 + 2 * (su * ex - cu * ey), B0 - (cu * ex + su * ey), su * ix - cu * iy)
        drift = (A0, B0, cu * ix + su * iy)
        put(block, _OFFSET + i, offset)
        put(block, _DRIFT + i, drift)
        put(block, _ARC + i, (tau, s, c))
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
