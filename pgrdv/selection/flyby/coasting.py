"""The orbits on which spacecraft coast away from their bodies."""

from typing import Any

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.lambert import two_mu
from pgrdv.kernels.legs import IMPULSES, LINEAR
from pgrdv.kernels.orbits import COLUMNS
from pgrdv.models.impulsive import ImpulsiveModel
from pgrdv.selection.problem import Problem
from pgrdv.timing.legs import states

#: An escaping spacecraft is followed on an ellipse with this share of the energy of escape, and at most this
#: eccentricity. A coast only guides the search; exact arcs set the price.
_BOUND, _MOST_ECCENTRIC = 0.975, 0.999


def flyby_arcs(
    problem: Problem, origins: Any, targets: Any, departure: Any, tof: Any, outputs: int = IMPULSES
) -> F2:
    """The rows of `timing.legs.legs`, by the problem's model. Only an impulsive one is let into a flyby."""
    model: ImpulsiveModel = problem.model  # type: ignore[assignment]
    return model.arcs(origins, targets, departure, tof, outputs)


def arrival_impulses(problem: Problem, sequences: I2, epochs: F2) -> F2:
    """What would match each route's velocity with its last body, as (3, routes). Zero before any leg."""
    if sequences.shape[1] == 1:
        return np.zeros((3, len(sequences)))
    then, now = epochs[:, -2], epochs[:, -1]
    return flyby_arcs(problem, sequences[:, -2], sequences[:, -1], then, now - then)[4:]


def coast_orbits(problem: Problem, rows: I1, epochs: F1, impulses: F2) -> F2:
    """An orbit table for spacecraft that are at `rows` at `epochs`, `impulses` (3, n) off their velocity."""
    R, V = np.split(states(problem.catalog.orbits, rows, epochs), 2)
    r = np.linalg.norm(R, axis=0)
    if problem.model.kernel == LINEAR:
        # That model's impulses are radial, along-track and normal.
        normal = np.cross(R, V, axis=0)
        normal /= np.linalg.norm(normal, axis=0)
        impulses = (impulses[0] * R + impulses[1] * np.cross(normal, R, axis=0)) / r + impulses[2] * normal
    return orbits_through(problem, R, V + impulses / SPEED, epochs)


def orbits_through(problem: Problem, R: F2, V: F2, epochs: F1) -> F2:
    """An orbit table for positions and velocities, each (3, n) in AU and days, at `epochs`."""
    r, mu = np.linalg.norm(R, axis=0), 0.5 * two_mu(problem.catalog.orbits)
    V = V * np.minimum(np.sqrt(2 * _BOUND * mu / r) / np.linalg.norm(V, axis=0), 1.0)
    a = 1 / (2 / r - (V * V).sum(axis=0) / mu)
    e_cos, e_sin = 1 - r / a, (R * V).sum(axis=0) / np.sqrt(mu * a)
    E, e, n = np.arctan2(e_sin, e_cos), np.hypot(e_sin, e_cos), np.sqrt(mu / a**3)
    cos_E, sin_E = np.cos(E), np.sin(E)
    table = np.zeros((len(epochs), COLUMNS))
    table[:, 0], table[:, 1], table[:, 2] = n, E - e_sin - n * epochs, np.minimum(e, _MOST_ECCENTRIC)
    table[:, 3:6] = (a / r * cos_E * R - sin_E / n * V).T
    table[:, 6:9] = (a / r * sin_E * R + (cos_E - e) / n * V).T
    return table
