"""Arrays of coasts and legs: the door to the engine's kernels. The units make mu 1."""

import numpy as np

from pgrdv.flight.engine.parameters import Parameters
from pgrdv.kernels.engine import shooting
from pgrdv.kernels.engine.kepler import coast_each
from pgrdv.kernels.engine.shooting import Legs, Linear
from pgrdv.kernels.jit import F1, F2, I1


def norms(vectors: np.ndarray) -> np.ndarray:
    """The lengths of vectors that lie along the last axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def directions(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors along the last axis, and zero for zero."""
    return vectors / (norms(vectors)[..., None] + 1e-300)


def coasted(states: F2, times: F1) -> F2:
    """Each state after its own time without thrust."""
    moved = np.array(states, dtype=float, order="C")
    coast_each(moved, np.ascontiguousarray(times, dtype=float))
    return moved


def rates(states: np.ndarray) -> np.ndarray:
    """The velocity and the acceleration of coasting states."""
    positions = states[..., :3]
    return np.concatenate([states[..., 3:], -positions / norms(positions)[..., None] ** 3], axis=-1)


def offsets(counts: I1) -> I1:
    """`Legs.first` for legs of so many segments."""
    return np.append(0, np.cumsum(counts))


def owners(first: I1) -> I1:
    """The leg of each segment."""
    return np.repeat(np.arange(len(first) - 1), first[1:] - first[:-1])


def middles(first: I1) -> F1:
    """The share of its leg's flight time at which each segment burns."""
    leg = owners(first)
    return (np.arange(first[-1]) - first[leg] + 0.5) / np.diff(first)[leg]


def leg_sums(values: np.ndarray, first: I1) -> np.ndarray:
    return np.add.reduceat(values, first[:-1], axis=0)


def leg_peaks(values: np.ndarray, first: I1) -> np.ndarray:
    return np.maximum.reduceat(values, first[:-1], axis=0)


def linearised(legs: Legs) -> Linear:
    count, segments = len(legs.times), len(legs.nodes)
    coasts = count + segments
    shapes = (coasts, 6, 6), (coasts, 6), (coasts, 6), (count, 6), (count, 6, 6), (count, 6), (segments, 6, 3)
    linear = Linear(*map(np.empty, shapes))
    shooting.linearise(legs, linear, np.empty(6))
    return linear


def leg_gaps(linear: Linear, first: I1) -> F1:
    """The widest gap on each leg; infinite if the leg cannot be propagated."""
    gaps = leg_peaks(norms(linear.gaps), first + np.arange(len(first)))
    return np.where(np.isfinite(gaps + linear.miss.sum(axis=1)), gaps, np.inf)


def gramians(linear: Linear, first: I1, freedom: np.ndarray | None = None) -> np.ndarray:
    """How well its burns steer each leg's end, (legs, 6, 6). `freedom` weighs each burn, (segments, 3, 3)."""
    weighted = linear.by_burn if freedom is None else linear.by_burn @ freedom
    return leg_sums(weighted @ linear.by_burn.transpose(0, 2, 1), first)


def inverses(matrices: np.ndarray) -> np.ndarray:
    """NaN for a matrix that has none."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full_like(matrices, np.nan)
        return np.concatenate([inverses(matrix[None]) for matrix in matrices])


class Moves:
    """How the nodes follow a change in the legs' starts, flight times and burns.

    The part of a move that lies along the orbit is made by coasting, and not along the tangent. So a change
    of phase, or of all the epochs together, opens no gaps.
    """

    def __init__(self, legs: Legs, linear: Linear, starts: F2, times: F1, burns: F2) -> None:
        self.nodes, self.first = legs.nodes, legs.first
        moves = np.empty_like(legs.nodes)
        starts, times, burns = map(np.ascontiguousarray, (starts, times, burns))
        shooting.follow(Legs(legs.first, starts, starts, times, moves, burns), linear)
        self.radii = norms(self.nodes[:, :3])
        velocities = self.nodes[:, 3:]
        # No slower than circular, so that the delay stays small where the spacecraft all but stops.
        squares = np.maximum(norms(velocities) ** 2, 1 / self.radii)
        self.delays = np.einsum("ki,ki->k", moves[:, :3], velocities) / squares
        self.across = moves - rates(self.nodes) * self.delays[:, None]

    def safe_shares(self, parameters: Parameters) -> F1:
        """The share of the change that each leg can make while the linear model holds."""
        wide = np.maximum(norms(self.across[:, :3]) / self.radii, norms(self.across[:, 3:]) * self.radii**0.5)
        long = np.abs(self.delays) / self.radii**1.5
        excess = np.maximum(wide / parameters.widest_move, long / parameters.longest_move)
        return 1 / np.maximum(leg_peaks(excess, self.first), 1.0)

    def nodes_after(self, share: F1 | float) -> F2:
        """The nodes after this share of the change: one figure, or one for each segment."""
        return coasted(self.nodes + np.reshape(share, (-1, 1)) * self.across, share * self.delays)
