"""The linear leg model of Huang, Li and Luo: relative motion about the arrival target's orbit.

Impulses are radial, along-track and normal. docs/paper.md defines the symbols.
"""

import math
from typing import TypeAlias

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    BY_DEPARTURE,
    BY_TOF,
    EPOCH,
    ORIGIN,
    SCRATCH,
    SINGULAR,
    TARGET,
    TOF,
    WIDTH,
    Vector,
    dot,
    get,
    index,
    lanes,
    put,
    put_impulses,
    put_slopes,
)
from pgrdv.kernels.jit import F1, F2, inline, routine, select
from pgrdv.kernels.orbits import EQUINOCTIAL, PAST_POLAR, sincos, wrap

# Kept for the derivatives: (x, y, z), (A0, B0, zd) and (tau, sin tau, cos tau).
_OFFSET, _DRIFT, _ARC = SCRATCH, SCRATCH + 3 * WIDTH, SCRATCH + 6 * WIDTH

#: n, the mean longitude at MJD 0, a, ex, ey, ix and iy.
Elements: TypeAlias = tuple[float, float, float, float, float, float, float]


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
def _elements(numbers: F1, at: int, stride: int) -> Elements:
    """The seven columns of the orbit table, `stride` apart."""
    n, longitude, a = numbers[index(at)], numbers[index(at + stride)], numbers[index(at + 2 * stride)]
    ex, ey = numbers[index(at + 3 * stride)], numbers[index(at + 4 * stride)]
    return n, longitude, a, ex, ey, numbers[index(at + 5 * stride)], numbers[index(at + 6 * stride)]


@inline
def _is_retrograde(body: Elements) -> bool:
    return body[5] * body[5] + body[6] * body[6] > (math.pi / 2 + PAST_POLAR) ** 2


@inline
def _overturned(body: Elements) -> Elements:
    """The elements after half a turn about the x axis, which makes a retrograde body prograde."""
    n, longitude, a, ex, ey, ix, iy = body
    square = ix * ix + iy * iy
    s, c, shrink = 2 * ix * iy / square, (ix * ix - iy * iy) / square, math.pi / np.sqrt(square) - 1
    longitude -= 2 * math.atan2(iy, ix)
    return n, longitude, a, c * ex + s * ey, c * ey - s * ex, -shrink * ix, shrink * iy


@inline
def _offsets(origin: Elements, target: Elements, t: float) -> tuple[Vector, Vector]:
    """(x, y, z) and (A0, B0, zd) at the epoch `t`."""
    (n, longitude, a), (n0, longitude0, a0) = origin[:3], target[:3]
    ex, ey, ix, iy = (
        origin[3] - target[3],
        origin[4] - target[4],
        origin[5] - target[5],
        origin[6] - target[6],
    )
    su, cu = sincos(longitude0 + n0 * t)
    A0, B0 = wrap(longitude - longitude0 + (n - n0) * t), (a - a0) / a0
    offset = (A0 + 2 * (su * ex - cu * ey), B0 - (cu * ex + su * ey), su * ix - cu * iy)
    return offset, (A0, B0, cu * ix + su * iy)


@routine
def _overturn(block: F1, count: int) -> None:
    """Work out the offsets again, upside down, for the legs between two retrograde bodies."""
    for i in range(count):
        origin, target = _elements(block, ORIGIN + i, WIDTH), _elements(block, TARGET + i, WIDTH)
        if _is_retrograde(origin) and _is_retrograde(target):
            offset, drift = _offsets(_overturned(origin), _overturned(target), block[ORIGIN + EPOCH + i])
            put(block, _OFFSET + i, offset)
            put(block, _DRIFT + i, drift)


@routine
def linear_from_one(origins: F2, targets: F2, epoch: float, tof: float, costs: F1) -> bool:
    """Only the costs, straight from transposed orbit tables. False if the one origin is retrograde."""
    origin = _elements(origins.reshape(origins.size), EQUINOCTIAL, 1)
    if _is_retrograde(origin):
        return False
    table, size = targets.reshape(targets.size), len(costs)
    for j in range(size):
        target = _elements(table, EQUINOCTIAL * size + j, size)
        offset, drift = _offsets(origin, target, epoch)
        tau = target[0] * tof
        s, c = sincos(tau)
        leave, arrive = _impulses(1.0, offset, drift, (tau, s, c))
        speed = SPEED * target[0] * target[2]
        cost = speed * (np.sqrt(dot(leave, leave)) + np.sqrt(dot(arrive, arrive)))
        costs[j] = select(cost < SINGULAR, cost, 2 * SINGULAR)
    return True


@routine
def linear(block: F1, count: int) -> None:
    """Fill LEAVE, ARRIVE and COST from both ORBITs, the origin's EPOCH and TOF."""
    retrograde = 0
    for i in range(lanes(count)):
        origin, target = _elements(block, ORIGIN + i, WIDTH), _elements(block, TARGET + i, WIDTH)
        offset, drift = _offsets(origin, target, block[ORIGIN + EPOCH + i])
        put(block, _OFFSET + i, offset)
        put(block, _DRIFT + i, drift)
        retrograde += _is_retrograde(origin) & (i < count)
    for i in range(lanes(count)):
        tau = block[TARGET + i] * block[TOF + i]
        s, c = sincos(tau)
        put(block, _ARC + i, (tau, s, c))
    if retrograde:
        _overturn(block, count)
    # Short loops overlap their iterations better than one long one.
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
