"""Gauss's function X(z) = 4/3 F(3, 1; 5/2; z) of z = sin^2(dE/4), by arithmetic and square roots alone."""

import numpy as np
from numpy.polynomial import Polynomial

from pgrdv.kernels.block import Vector
from pgrdv.kernels.jit import inline


def _convergent(terms: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Numerator and denominator, highest power first, of Gauss's continued fraction for X."""
    top = bottom = Polynomial([1.0])
    for n in range(terms, 0, -1):
        c = ((n + 2) * (n + 5) if n % 2 else n * (n - 3)) / ((2 * n + 1) * (2 * n + 3))
        top, bottom = bottom, bottom - Polynomial([0.0, c]) * top
    return tuple(4 / 3 * float(c) for c in top.coef[::-1]), tuple(map(float, bottom.coef[::-1]))


_TOP, _BOTTOM = _convergent(16)


@inline
def near_x(z: float) -> tuple[float, float]:
    """X and its derivative, good to 1e-12 for -1 < z < 1/2."""
    p = dp = q = dq = 0.0
    for j in range(9):
        dp, dq = dp * z + p, dq * z + q
        p, q = p * z + _TOP[j], q * z + _BOTTOM[j]
    inverse = 1 / q
    return p * inverse, (dp - p * inverse * dq) * inverse


@inline
def _double(c: float, X: float, dX: float) -> tuple[float, float]:
    """X and its derivative at z = 1 - c^2, from those at half the anomaly, where z = (1 - c)/2."""
    s = 1 / c
    whole = (0.25 * X + c) * s * s * s
    return whole, 0.5 * s * s * (3 * whole - (1 - 0.125 * dX) * s * s)


@inline
def halves_of(u: float) -> Vector:
    """The cosines of dE/4, dE/8 and dE/16, from the square of the first."""
    c1 = np.sqrt(u)
    c2 = np.sqrt(0.5 + 0.5 * c1)
    return c1, c2, np.sqrt(0.5 + 0.5 * c2)


@inline
def any_x(u: float) -> tuple[float, float]:
    """X and its derivative at z = 1 - u, for every conic: halve the anomaly three times."""
    c1, c2, c3 = halves_of(u)
    X, dX = near_x(0.5 - 0.5 * c3)
    X, dX = _double(c3, X, dX)
    X, dX = _double(c2, X, dX)
    return _double(c1, X, dX)


@inline
def x_of_halves(halves: Vector) -> float:
    """X alone. It is `any_x` on a common denominator, so that it divides only once."""
    c1, c2, c3 = halves
    z, p, q = 0.5 - 0.5 * c3, _TOP[0], _BOTTOM[0]
    for j in range(1, 9):
        p, q = p * z + _TOP[j], q * z + _BOTTOM[j]
    p, q = 0.25 * p + c3 * q, q * (c3 * c3 * c3)
    p, q = 0.25 * p + c2 * q, q * (c2 * c2 * c2)
    return (0.25 * p + c1 * q) / (q * (c1 * c1 * c1))
