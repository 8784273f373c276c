"""From rough legs to real flights of the least squared thrust, by damped Gauss-Newton steps.

The engine's limit plays no part, so each step is one small linear system for each leg.
"""

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.arcs import norms
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.kernels.engine.shooting import Legs, Linear
from pgrdv.kernels.jit import F1, F2

#: A free velocity changes by at most this share of the orbital speed in a step, as it bends the whole leg.
_VELOCITY_STEP = 0.05
#: A leg's pace is cut by the first factor when its burns swing back, and otherwise recovers by the second.
_SLOWER, _FASTER = 0.5, 1.3
#: A free velocity has settled when it changes by less than this share of that step.
_SETTLED = 0.1
#: Burns under this share of the orbital speed have nothing to settle.
_NO_BURN = 1e-6
#: Newton steps for the best velocity within a limit.
_BALL_STEPS = 4


def smooth(legs: Legs, relative: np.ndarray, free: F2, parameters: Parameters) -> F1:
    """Move the legs in place, and their `relative` velocities within the limits `free`, (legs, 2).

    Returns each leg's effort: the delta-v that it would cost at its root mean square thrust.
    """
    first, leg, counts = legs.first, arcs.owners(legs.first), np.diff(legs.first)
    linear = arcs.linearised(legs)
    gaps = arcs.leg_gaps(linear, first)
    moving, pace, last_step = np.isfinite(gaps), np.ones(len(counts)), np.zeros_like(legs.burns)
    for _ in range(parameters.smoothing_steps):
        burns, change = _least_squares(legs, linear, relative, free, pace)
        step = burns - legs.burns
        swung = arcs.leg_sums((step * last_step).sum(axis=1), first) < 0
        pace, last_step = np.where(swung, pace * _SLOWER, np.minimum(pace * _FASTER, 1.0)), step
        starts = np.hstack([np.zeros((len(counts), 3)), change[:, 0]])
        moves = arcs.Moves(legs, linear, starts, np.zeros(len(counts)), step)
        shares = np.where(moving, moves.safe_shares(parameters), 0.0)
        own = shares[leg] > 0
        legs.nodes[own] = moves.nodes_after(shares[leg])[own]
        legs.burns[own] += (shares[leg, None] * step)[own]
        change = np.where(shares[:, None, None] > 0, change * shares[:, None, None], 0.0)
        relative += change
        legs.starts[:, 3:] += change[:, 0]
        legs.ends[:, 3:] += change[:, 1]

        linear = arcs.linearised(legs)
        gaps = arcs.leg_gaps(linear, first)
        changed = arcs.leg_sums(norms(step), first) / np.maximum(pace, _SLOWER**2)
        is_hasty = changed > parameters.smooth_change * arcs.leg_sums(norms(burns), first) + _NO_BURN
        is_hasty |= norms(change).max(axis=1) > _SETTLED * _VELOCITY_STEP
        moving &= np.isfinite(gaps) & ((gaps > parameters.smooth_gap) | is_hasty)
        if not moving.any():
            break
    efforts = np.sqrt(counts * arcs.leg_sums(norms(legs.burns) ** 2, first))
    # The gaps that are still open would take about burns of their own size to close.
    unclosed = arcs.leg_sums(norms(linear.gaps), first + np.arange(len(first)))
    return np.nan_to_num(efforts + unclosed, nan=np.inf, posinf=np.inf)


def _least_squares(
    legs: Legs, linear: Linear, relative: np.ndarray, free: F2, pace: F1
) -> tuple[F2, np.ndarray]:
    """Burns that fly the linear model, a `pace` of the way to the least; and the change in `relative`."""
    leg = arcs.owners(legs.first)
    made = arcs.leg_sums(np.einsum("kij,kj->ki", linear.by_burn, legs.burns), legs.first)
    steering = arcs.inverses(arcs.gramians(linear, legs.first))
    change, miss = np.zeros_like(relative), linear.miss.copy()
    by_arrival = np.broadcast_to(-np.eye(6)[:, 3:], (len(free), 6, 3))
    for end, by_velocity in enumerate([linear.by_start[:, :, 3:], by_arrival]):
        own = np.flatnonzero((free[:, end] > 0) & np.isfinite(steering.sum(axis=(1, 2)) + miss.sum(axis=1)))
        if own.size:
            weighted = by_velocity[own].transpose(0, 2, 1) @ steering[own]
            curvature, velocity = weighted @ by_velocity[own], relative[own, end]
            pull = _times(weighted, (made - miss)[own]) + _times(curvature, velocity)
            wish = _best_in_ball(curvature, pull, free[own, end]) - velocity
            change[own, end] = wish * (pace[own] / np.maximum(norms(wish) / _VELOCITY_STEP, 1.0))[:, None]
            miss[own] += _times(by_velocity[own], change[own, end])
    multipliers = _times(steering, pace[:, None] * made - miss)
    return np.einsum("kij,ki->kj", linear.by_burn, multipliers[leg]) + (
        1 - pace[leg, None]
    ) * legs.burns, change


def _times(matrices: np.ndarray, vectors: F2) -> F2:
    return np.einsum("lij,lj->li", matrices, vectors)


def _best_in_ball(curvature: np.ndarray, pull: F2, radii: F1) -> F2:
    """The least of x curvature x / 2 - pull x with |x| within each radius, as Moré and Sorensen find it."""
    values, axes = np.linalg.eigh(curvature)
    along, ridge = _times(axes.transpose(0, 2, 1), pull), np.zeros(len(radii))
    for _ in range(_BALL_STEPS):
        shifted = values + ridge[:, None]
        best = along / shifted
        size = norms(best)
        ridge = np.fmax(ridge + (size / radii - 1) * size**2 / (best**2 / shifted).sum(axis=1), 0.0)
    return _times(axes, best / np.maximum(size / radii, 1.0)[:, None])
