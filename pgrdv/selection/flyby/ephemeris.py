"""Where a region's bodies are through the window, for finding those that a coasting spacecraft passes."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.passes import Coasts, Ephemeris, Passes, Terms, find_passes
from pgrdv.selection.ephemeris import cells_of, extent_of, flags_for, state_table
from pgrdv.selection.problem import Problem
from pgrdv.timing.legs import states
from pgrdv.workers import Workers

_ANY_HOP = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)


class Encounters(NamedTuple):
    """For each pass: the path that it continues, the body's row and the epoch."""

    parents: I1
    rows: I1
    epochs: F1


class Wanted(NamedTuple):
    """Up to `count` passes for each path that score under its bound. `any_hop` overlooks a user's graph."""

    count: int  # type: ignore[assignment]
    prizes: F1
    bounds: F1 | float = math.inf
    day_worth: float = 0.0
    free: float = 0.0
    match: bool = False
    any_hop: bool = False


def step_for(problem: Problem) -> float:
    parameters, (first, last) = problem.parameters.flyby, problem.mission.window
    step = min(parameters.step_angle / problem.motion, parameters.step_share * sum(problem.mission.tof) / 2)
    return max(step, (last - first) / parameters.most_epochs)


def epochs_for(problem: Problem, step: float) -> F1:
    first, last = problem.mission.window
    return first + step * np.arange(math.ceil((last - first) / step) + 1)


class PassFinder:
    """The states of `rows` at epochs `step` apart, short enough that relative motion is nearly straight.

    `side` is the number of cells across; by default there is about one cell for each body.
    """

    def __init__(
        self, problem: Problem, rows: I1, step: float, workers: Workers, side: int | None = None
    ) -> None:
        self.problem, self.rows, self.step = problem, rows, step
        orbits, epochs = problem.catalog.orbits[rows], epochs_for(problem, step)
        table, extent = state_table(orbits, epochs, workers), extent_of(orbits)
        speed = np.median(orbits[:, 0] * np.linalg.norm(orbits[:, 3:6], axis=1))
        size = float(problem.parameters.flyby.cell_steps * speed * step)
        side, size, *arrays = cells_of(table[0], extent, size, side)
        starts, places, stacked = (np.empty((len(epochs), *array.shape), array.dtype) for array in arrays)

        def fill(k: int) -> None:
            cells = cells_of(table[k], extent, size, side)
            starts[k] = cells.starts
            places[k] = rows[cells.bodies]
            stacked[k] = cells.states

        workers.map(fill, range(len(epochs)))
        self.ephemeris = Ephemeris(float(epochs[0]), step, side, size, starts, places, stacked)

    def passes(self, paths: I2, departures: F1, deadlines: F1, coasts: F2, wanted: Wanted) -> Encounters:
        """The best passes of each path, which leaves its last body on a row of the orbit table `coasts`."""
        problem = self.problem
        ephemeris = self.ephemeris
        shortest, longest = self.problem.mission.tof
        firsts = np.floor((departures + shortest - ephemeris.first) / self.step + 0.5).astype(np.int64)
        steps = firsts[:, None] + np.arange(
            min(int((longest - shortest) / self.step) + 2, len(ephemeris.rows))
        )
        ahead = states(coasts, np.arange(len(paths))[:, None], ephemeris.first + self.step * steps)
        groups = problem.groups[paths]
        # A start bars no body: it may be the end too, and as any other it has no prize.
        groups[:, 0] = np.where(paths[:, 0] == problem.start, -1, groups[:, 0])
        times = departures.copy(), np.minimum(deadlines, problem.mission.window[1])
        coasting = Coasts(
            groups, paths[:, -1].copy(), *times, np.zeros(len(paths)) + wanted.bounds, firsts, ahead
        )

        hops = (
            _ANY_HOP
            if problem.hops is None or wanted.any_hop
            else (problem.hops.starts, problem.hops.targets)
        )
        scoring = (
            wanted.day_worth,
            wanted.free,
            wanted.match,
            float(wanted.prizes[self.rows].max()),
        )
        terms = Terms(shortest, longest, *scoring, wanted.prizes, problem.groups, *hops)
        shape = len(paths), wanted.count
        found = Passes(np.empty(shape, dtype=np.int64), np.empty(shape), np.empty(shape))
        find_passes(ephemeris, terms, coasting, flags_for(len(self.rows)), found)
        real = found.rows >= 0
        return Encounters(np.nonzero(real)[0], found.rows[real], found.epochs[real])
