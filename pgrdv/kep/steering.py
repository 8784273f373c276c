"""The two convex programmes that a linearised low-thrust leg poses.

Both choose throttle vectors u[k] with sum(G[k] @ u[k]) = d. G is (blocks, 6, 3), so each is solved in
its dual, which has six unknowns however many segments there are. With multipliers y, G[k].T @ y is
Lawden's primer vector at segment k.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pgrdv.kep.flight import Array

#: The dual's value, the throttles and each throttle's derivative in its primer vector, (blocks, 3, 3).
_Response: TypeAlias = tuple[float, Array, Array]

_EYE3, _EYE6 = np.eye(3), np.eye(6)
_NEWTON_STEPS = 60
_HALVINGS = 40


def least_peak(G: Array, d: Array, y: Array | None) -> tuple[Array, Array] | None:
    """The throttles whose largest norm is least, and the multipliers. `y` is a start, if one is known."""
    G_unit, d_unit, whiten = _whitened(G, d)
    # Smoothed because a throttle has no direction where the primer vector passes through zero.
    softening = (1e-3 * np.linalg.norm(d_unit) / len(G)) ** 2 + 1e-60

    def respond(primer: Array) -> _Response:
        norms = np.sqrt((primer * primer).sum(1) + softening)
        peak, along = norms.sum(), primer / norms[:, None]
        across = _EYE3 - along[:, :, None] * along[:, None, :]
        return 0.5 * peak * peak, peak * along, across * (peak / norms)[:, None, None]

    def coupling(throttles: Array, value: float) -> Array:
        reach = np.einsum("kij,kj->i", G_unit, throttles)
        return np.outer(reach, reach) / (2 * value)

    start = d_unit / len(G) if y is None else y @ np.linalg.inv(whiten)
    found = _newton(G_unit, d_unit, start, respond, coupling)
    return found and (found[0], whiten.T @ found[1])


def least_fuel(
    G: Array, d: Array, y: Array, near: Array, prices: Array, reach: float, limit: float
) -> tuple[Array, Array] | None:
    """Minimise sum(prices |u|) + |u - near|^2 / (2 reach), with no |u[k]| over `limit`; None if none meets d.

    The second term keeps the step where the linearisation holds, and vanishes once the steps settle.
    """
    G_unit, d_unit, whiten = _whitened(G, d)

    def respond(primer: Array) -> _Response:
        wish = near + reach * primer
        norms = np.sqrt((wish * wish).sum(1)) + 1e-300
        excess = norms - reach * prices
        size = np.minimum(np.maximum(excess, 0.0), limit)
        along = wish / norms[:, None]
        turning = size / norms
        growing = (excess > 0) & (excess < limit)
        slope = turning[:, None, None] * _EYE3
        slope += (growing - turning)[:, None, None] * along[:, :, None] * along[:, None, :]
        return size @ (excess - 0.5 * size) / reach, size[:, None] * along, reach * slope

    found = _newton(G_unit, d_unit, y @ np.linalg.inv(whiten), respond, None)
    return found and (found[0], whiten.T @ found[1])


def _whitened(G: Array, d: Array) -> tuple[Array, Array, Array]:
    """The same equations with orthonormal rows, and the matrix that made them so."""
    whiten = np.linalg.inv(np.linalg.cholesky(np.einsum("kij,klj->il", G, G)))
    return whiten @ G, whiten @ d, whiten


def _newton(
    G: Array,
    d: Array,
    y: Array,
    respond: Callable[[Array], _Response],
    coupling: Callable[[Array, float], Array] | None,
) -> tuple[Array, Array] | None:
    """Minimise the convex respond(G.T y) - d.y, whose gradient is the residual of the equations."""
    tolerance = 1e-12 * np.linalg.norm(d) + 1e-15
    value, throttles, slopes = respond(y @ G)
    for _ in range(_NEWTON_STEPS):
        residual = np.einsum("kij,kj->i", G, throttles) - d
        if np.linalg.norm(residual) <= tolerance:
            return throttles, y
        hessian = (G @ slopes @ G.transpose(0, 2, 1)).sum(0)
        if coupling:
            hessian += coupling(throttles, value)
        # Singular while too few segments thrust; the ridge then turns the step down the gradient.
        ridge = 1e-3 * np.linalg.norm(residual) / (np.linalg.norm(y) + 1e-30) + 1e-13 * hessian.trace()
        step = -np.linalg.solve(hessian + ridge * _EYE6, residual)
        for _ in range(_HALVINGS):
            trial = respond((y + step) @ G)
            if trial[0] - value - d @ step <= 0.1 * (residual @ step) + 1e-13 * (value + abs(d @ y)):
                break
            step *= 0.4
        else:
            return None
        y = y + step
        value, throttles, slopes = trial
    return None
