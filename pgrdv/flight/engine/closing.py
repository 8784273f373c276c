"""The last step of the solve: Newton's method closes every gap to rounding, by the burns alone."""

from dataclasses import replace

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.transcription import Iterate

#: Every burn may change a little in every direction, or a leg that coasts could not be corrected.
_LEAST_FREEDOM = 1e-7
#: Gaps that have stopped falling are rounding, if they are within this many times `last_gap`.
_ROUNDING = 100.0


def closed(now: Iterate) -> Iterate | None:
    """The nearest trajectory that meets every body; None if it is not found, or passes a limit."""
    parameters = now.problem.parameters
    for _ in range(parameters.closing_steps):
        if not parameters.last_gap < now.gaps.max() < np.inf:
            break
        now = _corrected(now, _freedom(now), np.ones(now.problem.legs, dtype=bool))
    return now if now.gaps.max() <= _ROUNDING * parameters.last_gap and now.loads.max() <= 1 else None


def mended(now: Iterate) -> Iterate:
    """The iterate, with each leg that misses widely brought back to where a linear model of it holds."""
    parameters = now.problem.parameters
    for _ in range(parameters.mending_steps):
        is_wide = np.abs(now.linear.miss).max(axis=1) > parameters.wide_miss
        if not (is_wide.any() and now.gaps.max() < np.inf):
            break
        now = _corrected(
            now, _freedom(now) + now.sizes.mean() * parameters.mending_freedom * np.eye(3), is_wide
        )
    return now


def _corrected(now: Iterate, freedom: np.ndarray, chosen: np.ndarray) -> Iterate:
    """One step of Newton's on the chosen legs: the least change of their burns, as `freedom` weighs it."""
    linear, legs = now.linear, now.problem.legs
    steering = arcs.inverses(arcs.gramians(linear, now.first, freedom))
    multipliers = -np.einsum("lij,lj->li", steering, linear.miss)
    change = np.einsum("kij,klj,kl->ki", freedom, linear.by_burn, multipliers[now.owners])
    moves = arcs.Moves(now.legs, linear, np.zeros((legs, 6)), np.zeros(legs), change)
    shares = (moves.safe_shares(now.problem.parameters) * chosen)[now.owners]
    return replace(now, nodes=moves.nodes_after(shares), burns=now.burns + shares[:, None] * change)


def _freedom(now: Iterate) -> np.ndarray:
    """How readily each burn changes: one at full thrust only turns, and a coast stays a coast."""
    along = arcs.directions(now.burns)
    outer = along[:, :, None] * along[:, None, :]
    growing = np.minimum(now.sizes, np.maximum(now.limits - now.sizes, 0.0))[:, None, None]
    least = _LEAST_FREEDOM * (now.sizes.mean() + _LEAST_FREEDOM)
    return now.sizes[:, None, None] * (np.eye(3) - outer) + growing * outer + least * np.eye(3)
