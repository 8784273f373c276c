"""Where a region's bodies are through the window, for finding those that a coasting spacecraft passes."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.lambert import two_mu
from pgrdv.kernels.legs import LINEAR
from pgrdv.kernels.orbits import COLUMNS
from pgrdv.kernels.passes import LONGITUDE, ROW, find_passes
from pgrdv.selection.task import Task
from pgrdv.timing.legs import states
from pgrdv.workers import Workers

_ANY_HOP = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)


class Passes(NamedTuple):
    """For each pass: the path that it continues, the body's row and the epoch."""

    parents: I1
    rows: I1
    epochs: F1


class Terms(NamedTuple):
    """The latest arrival, the price of a day, the free launch speed, and whether to match velocity."""

    latest: float = math.inf
    price: float = 0.0
    free: float = 0.0
    match: bool = False


class Sky:
    """The states of `rows` at epochs `step` apart, short enough that relative motion is nearly straight."""

    def __init__(self, task: Task, rows: I1, workers: Workers, step: float | None = None) -> None:
        self.task, self.rows = task, rows
        self.step = step or self.step_for(task)
        self.first = task.mission.window[0]
        epochs = self.first + self.step * np.arange(self.epochs_for(task, self.step))
        self._table = np.empty((len(epochs), len(rows), 8), dtype=np.float32)

        def fill(k: int) -> None:
            now = states(task.catalog.orbits, rows, epochs[k]).astype(np.float32)
            longitudes = np.arctan2(now[1], now[0])
            order = np.argsort(longitudes)
            table = self._table[k]
            table[:, :6], table[:, LONGITUDE], table[:, ROW] = now.T[order], longitudes[order], rows[order]

        workers.map(fill, range(len(epochs)))

    @staticmethod
    def step_for(task: Task) -> float:
        (first, last), (shortest, longest) = task.mission.window, task.mission.tof
        return max(min(0.2 / task.motion, (shortest + longest) / 8), (last - first) / 3000)

    @staticmethod
    def epochs_for(task: Task, step: float) -> int:
        return math.ceil((task.mission.window[1] - task.mission.window[0]) / step) + 1

    def passes(
        self,
        paths: I2,
        departures: F1,
        coasts: F2,
        count: int,
        prizes: F1,
        terms: Terms,
        any_hop: bool = False,
    ) -> Passes:
        """Up to `count` passes for each path, which leaves its last body on a row of the orbits `coasts`.

        `prizes` has one entry for each of the task's rows. `any_hop` overlooks a user's graph.
        """
        (shortest, longest), hops = self.task.mission.tof, self.task.hops
        terms = terms._replace(latest=min(terms.latest, self.task.mission.window[1]))
        first = np.floor((departures + shortest - self.first) / self.step + 0.5).astype(np.int64)
        steps = first[:, None] + np.arange(min(int((longest - shortest) / self.step) + 2, len(self._table)))
        ahead = states(coasts, np.arange(len(paths))[:, None], self.first + self.step * steps)
        rules = np.array([self.first, self.step, shortest, longest, *terms, prizes.max()])
        rows, (epochs, scores) = np.full((len(paths), count), -1), np.full((2, len(paths), count), np.inf)
        links = _ANY_HOP if hops is None or any_hop else (hops.starts, hops.targets)
        paths, departures = np.ascontiguousarray(paths), np.ascontiguousarray(departures)
        find_passes(self._table, rules, prizes, *links, paths, departures, first, ahead, rows, epochs, scores)
        found = rows >= 0
        return Passes(np.nonzero(found)[0], rows[found], epochs[found])


def coast_orbits(task: Task, rows: I1, epochs: F1, impulses: F2) -> F2:
    """An orbit table for spacecraft that are at `rows` at `epochs`, `impulses` (3, n) off their velocity."""
    R, V = np.split(states(task.catalog.orbits, rows, epochs), 2)
    r, mu = np.linalg.norm(R, axis=0), 0.5 * two_mu(task.catalog.orbits)
    if task.programme.code == LINEAR:
        normal = np.cross(R, V, axis=0)
        normal /= np.linalg.norm(normal, axis=0)
        impulses = (impulses[0] * R + impulses[1] * np.cross(normal, R, axis=0)) / r + impulses[2] * normal
    V = V + impulses / SPEED
    # An escaping spacecraft is followed on the nearest ellipse. This only guides; exact arcs set the price.
    V *= np.minimum(np.sqrt(1.95 * mu / r) / np.linalg.norm(V, axis=0), 1.0)
    a = 1 / (2 / r - (V * V).sum(axis=0) / mu)
    e_cos, e_sin = 1 - r / a, (R * V).sum(axis=0) / np.sqrt(mu * a)
    E, e, n = np.arctan2(e_sin, e_cos), np.hypot(e_sin, e_cos), np.sqrt(mu / a**3)
    table = np.zeros((len(rows), COLUMNS))
    table[:, 0], table[:, 1], table[:, 2] = n, E - e_sin - n * epochs, np.minimum(e, 0.999)
    table[:, 3:6] = (a / r * np.cos(E) * R - np.sin(E) / n * V).T
    table[:, 6:9] = (a / r * np.sin(E) * R + (np.cos(E) - e) / n * V).T
    return table
