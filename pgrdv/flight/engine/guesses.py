"""First guesses: for each leg and each plausible number of revolutions, a smooth flight between its ends.

A guess starts as a spiral, which blends the orbit that is left into the one that is reached. Newton's method
then makes it a real flight, that of the least squared thrust. That takes no convex programme, and its thrust
says which number of revolutions is worth one.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.arcs import directions, norms
from pgrdv.flight.engine.smoothing import smooth
from pgrdv.flight.engine.transcription import Iterate, Problem
from pgrdv.kernels.engine.shooting import Legs
from pgrdv.kernels.engine.spirals import LEAST_NEARNESS, Spirals, wind
from pgrdv.kernels.jit import F1, F2, I1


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
    efforts = smooth(legs, relative, free[leg], parameters)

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
    axes = np.stack([out, east], axis=-1)
    in_plane = (eccentricities @ axes).reshape(-1, 4)
    x, y = (positions @ axes)[:, 1].T
    longitude, momentum = np.empty((2, len(leg), 1))
    wind(
        Spirals(first, times, norms(momenta), in_plane, np.arctan2(y, x), rank),
        longitude[:, 0],
        momentum[:, 0],
    )

    def blend(vectors: np.ndarray) -> F2:
        return vectors[leg, 0] + share[:, None] * (vectors[leg, 1] - vectors[leg, 0])

    normal, eccentricity = directions(blend(directions(momenta))), blend(eccentricities)
    radial = directions(np.cross(np.cos(longitude) * east[leg] - np.sin(longitude) * out[leg], normal))
    nearness = np.maximum(1 + (eccentricity * radial).sum(axis=1, keepdims=True), LEAST_NEARNESS)
    return np.hstack([radial * momentum**2 / nearness, np.cross(normal, eccentricity + radial) / momentum])
