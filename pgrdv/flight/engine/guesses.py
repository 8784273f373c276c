"""First guesses: for each leg and each plausible number of revolutions, a smooth flight between its ends.

A guess starts as a spiral, which blends the orbit that is left into the one that is reached. Newton's method
then makes it a real flight, that of the least squared thrust. That takes no convex programme, and its thrust
says which number of revolutions is worth one.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.arcs import directions, norms
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.flight.engine.transcription import Iterate, Problem
from pgrdv.kernels.engine.shooting import Legs, Linear
from pgrdv.kernels.jit import F1, F2, I1

#: A spiral keeps within 1 / this of its semi-latus rectum, as the blend of two open orbits may have no point.
_LEAST_NEARNESS = 0.02
#: A free velocity at an end is at most this many times cheaper than a burn, in the sum of squares.
_FREEST = 1e4
#: Rounds in which that price is raised until the velocity is within its limit.
_PRICINGS = 4


class Guess(NamedTuple):
    """One leg. `effort` is the delta-v that it would cost at its root mean square thrust."""

    effort: float
    relative: F2
    nodes: F2
    burns: F2


def leg_guesses(problem: Problem, epochs: F2, relative: np.ndarray) -> list[list[Guess]]:
    """The guesses for each leg, best first. `relative` is a guess too, and is kept at each flyby."""
    parameters = problem.parameters
    days = epochs[:, 1] - epochs[:, 0]
    is_short = days * problem.turn_rates(epochs) < parameters.short_angle
    tries = np.where(is_short, 1, parameters.spirals)
    leg, rank = np.repeat(np.arange(problem.legs), tries), np.concatenate([np.arange(n) for n in tries])
    first = arcs.offsets(problem.segments(epochs)[leg])

    free = np.zeros((problem.legs, 2))
    free[0, 0], free[-1, 1] = problem.most_relative[0, 0], problem.most_relative[-1, 1]
    ends = problem.bodies(epochs)[leg]
    ends[:, :, 3:] += relative[leg]
    times = days[leg] * problem.day
    nodes = _spirals(first, ends, times, rank)
    legs = Legs(first, ends[:, 0].copy(), ends[:, 1].copy(), times, nodes, np.zeros((len(nodes), 3)))
    relative = relative[leg]
    efforts = _smooth(legs, relative, free[leg], parameters)

    guesses: list[list[Guess]] = [[] for _ in days]
    for k in np.argsort(efforts, kind="stable"):
        own = slice(first[k], first[k + 1])
        guesses[leg[k]].append(Guess(float(efforts[k]), relative[k], legs.nodes[own], legs.burns[own]))
    return guesses


def joined(problem: Problem, epochs: F2, guesses: list[Guess]) -> Iterate:
    """The trajectory that has one guess for each leg."""
    _, relative, nodes, burns = zip(*guesses, strict=True)
    first = arcs.offsets(np.array([len(each) for each in nodes]))
    return Iterate(problem, first, epochs, np.array(relative), np.concatenate(nodes), np.concatenate(burns))


def _spirals(first: I1, ends: np.ndarray, times: F1, rank: I1) -> F2:
    """Nodes whose angular momentum, eccentricity vector and longitude pass from one end's to the other's.

    Rank 0 has the number of revolutions that needs the least change of phase, rank 1 the next, and so on.
    """
    leg, share = arcs.owners(first), arcs.middles(first)
    positions, velocities = ends[:, :, :3], ends[:, :, 3:]
    momenta = np.cross(positions, velocities)
    eccentricities = np.cross(velocities, momenta) - directions(positions)
    pole = directions(directions(momenta).sum(axis=1))
    east = directions(np.cross(pole, positions[:, 0]))
    out = np.cross(east, pole)

    def longitudes(states: F2) -> F1:
        angles = np.arctan2((states[:, :3] * east[leg]).sum(axis=1), (states[:, :3] * out[leg]).sum(axis=1))
        turned = np.cumsum(np.diff(angles, prepend=0.0) % math.tau)
        return turned - (turned - angles)[first[leg]]

    ahead = longitudes(arcs.coasted(ends[leg, 0], share * times[leg]))
    behind = longitudes(arcs.coasted(ends[leg, 1], (share - 1) * times[leg]))
    lead = arcs.leg_sums(ahead - behind, first) / np.diff(first) / math.tau
    side = np.where(lead >= np.rint(lead), 1, -1)
    turns = np.rint(lead) + side * np.where(rank % 2, (rank + 1) // 2, -(rank // 2))
    eased = share * share * (3 - 2 * share)
    longitude = (ahead + eased * (behind + math.tau * turns[leg] - ahead))[:, None]

    def blend(vectors: np.ndarray) -> F2:
        return vectors[leg, 0] + share[:, None] * (vectors[leg, 1] - vectors[leg, 0])

    normal, momentum = directions(blend(directions(momenta))), blend(norms(momenta)[:, :, None])
    eccentricity = blend(eccentricities)
    radial = directions(np.cross(np.cos(longitude) * east[leg] - np.sin(longitude) * out[leg], normal))
    nearness = np.maximum(1 + (eccentricity * radial).sum(axis=1, keepdims=True), _LEAST_NEARNESS)
    return np.hstack([radial * momentum**2 / nearness, np.cross(normal, eccentricity + radial) / momentum])


def _smooth(legs: Legs, relative: np.ndarray, free: F2, parameters: Parameters) -> F1:
    """Move the legs and `relative`, in place, to the least squared thrust. Returns each leg's effort."""
    first, leg, counts = legs.first, arcs.owners(legs.first), np.diff(legs.first)
    prices = np.where(free > 0, 1 / _FREEST, np.inf)
    linear = arcs.linearised(legs)
    gaps = arcs.leg_gaps(linear, first)
    shares, moving = np.zeros(len(counts)), np.isfinite(gaps)
    for _ in range(parameters.smoothing_steps):
        burns, wanted = _least_squares(legs, linear, relative, free, prices)
        change = np.where(free[:, :, None] > 0, wanted - relative, 0.0)
        starts = np.hstack([np.zeros((len(counts), 3)), change[:, 0]])
        moves = arcs.Moves(legs, linear, starts, np.zeros(len(counts)), burns - legs.burns)
        shares = np.where(moving, moves.safe_shares(parameters), 0.0)
        own = shares[leg] > 0
        legs.nodes[own] = moves.nodes_after(shares[leg])[own]
        legs.burns[own] += (shares[leg, None] * (burns - legs.burns))[own]
        change = np.nan_to_num(change * shares[:, None, None])
        relative += change
        legs.starts[:, 3:] += change[:, 0]
        legs.ends[:, 3:] += change[:, 1]
        linear = arcs.linearised(legs)
        gaps = arcs.leg_gaps(linear, first)
        efforts = np.sqrt(counts * arcs.leg_sums(norms(legs.burns) ** 2, first))
        moving = np.isfinite(gaps) & (gaps > parameters.smooth_gap)
        if not moving.any():
            break
    # A gap that is still open would take about a burn of its own size to close, in each segment.
    return efforts + counts * gaps


def _least_squares(
    legs: Legs, linear: Linear, relative: np.ndarray, free: F2, prices: F2
) -> tuple[F2, np.ndarray]:
    """The least burns that fly the linear model, and the free velocities. Updates the `prices` of those."""
    by_relative = np.zeros((len(free), 2, 6, 3))
    by_relative[:, 0], by_relative[:, 1, 3:] = linear.by_start[:, :, 3:], -np.eye(3)
    by_relative[free == 0] = 0.0
    needed = arcs.leg_sums(np.einsum("kij,kj->ki", linear.by_burn, legs.burns), legs.first) - linear.miss
    needed += np.einsum("leij,lej->li", by_relative, relative)
    steering = arcs.gramians(linear, legs.first)
    outer = by_relative @ by_relative.transpose(0, 1, 3, 2)
    for _ in range(_PRICINGS if free.any() else 1):
        multipliers = arcs.solved(steering + (outer / prices[:, :, None, None]).sum(axis=1), needed)
        wanted = np.einsum("leij,li->lej", by_relative, multipliers) / prices[:, :, None]
        excess = np.where(free > 0, norms(wanted) / (free + 1e-300), 1.0)
        # The price acts beside that of the burns, which could make the same change between them.
        beside = 1 / np.diff(legs.first)[:, None]
        prices[:] = np.fmax((prices + beside) * excess - beside, 1 / _FREEST)
    wanted /= np.maximum(excess, 1.0)[:, :, None]
    return np.einsum("kij,ki->kj", linear.by_burn, multipliers[arcs.owners(legs.first)]), wanted
