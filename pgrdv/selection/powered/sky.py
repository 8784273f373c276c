"""The bodies that a search chooses among: where they are, and which of them a chain could fly by next."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, J2
from pgrdv.kernels.reach.scan import Coast, Found, Sought, Terms, scan_ahead
from pgrdv.selection.flyby.ephemeris import PassFinder
from pgrdv.selection.flyby.traffic import Traffic
from pgrdv.selection.problem import ANY, Problem
from pgrdv.timing.chains import ChainSolver
from pgrdv.workers import Workers


class Passes(NamedTuple):
    """For each pass: the chain that it continues, the body's row, the epoch, and its net cost in AU/day."""

    parents: I1
    rows: I1
    epochs: F1
    costs: F1

    @classmethod
    def joined(cls, parts: "list[Passes]") -> "Passes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, places: np.ndarray | slice) -> "Passes":
        return Passes(self.parents[places], self.rows[places], self.epochs[places], self.costs[places])


def motion_of(problem: Problem) -> float:
    """The mean motion of the spacecraft's likely orbit, in rad/day. Most is met on quick orbits."""
    orbits = problem.catalog.orbits
    motion = float(np.quantile(orbits[:, 0], problem.parameters.powered.quick_orbits))
    return motion if problem.start == ANY else max(motion, orbits[problem.start, 0])


def step_of(problem: Problem) -> float:
    """The days between the epochs of the ephemeris."""
    parameters, (first, last) = problem.parameters.powered, problem.mission.window
    step = min(parameters.step_angle / motion_of(problem), problem.mission.tof[1] / parameters.segments)
    return max(step, (last - first) / parameters.most_epochs)


class Sky:
    """The ephemeris of `rows`, and their traffic if they are enough to have any."""

    def __init__(self, problem: Problem, rows: I1, workers: Workers) -> None:
        self.problem, self.rows, self.motion = problem, rows, motion_of(problem)
        self.solver = ChainSolver(problem.catalog.orbits, problem.mission)
        parameters = problem.parameters.powered
        side = min(math.ceil(math.sqrt(parameters.cells_a_body * len(rows))), parameters.most_side)
        self._ephemeris = PassFinder(problem, rows, step_of(problem), workers, side).ephemeris
        self.groups = problem.groups.astype(np.int32)
        self.traffic = (
            Traffic(problem, rows) if len(rows) >= problem.parameters.flyby.traffic_bodies else None
        )

    def visited(self, paths: J2) -> J2:
        """The groups that each path has had. A start bars none, as it may be the end too."""
        groups = self.groups[paths] if self.problem.mission.groups else paths.copy()
        if self.problem.start != ANY:
            groups[:, 0] = -1
        return groups

    def passes(self, tips: F2, sought: Sought, prizes: F1, top_prize: float, count: int) -> Passes:
        """Up to `count` for each tip. `prizes` is by row, and `top_prize` is the greatest."""
        apart = self.problem.parameters.powered.slot_angle / self.motion
        terms = Terms(self.solver.root_mu, *self.problem.mission.tof, apart, top_prize, prizes, self.groups)
        shape = len(tips), count
        found = Found(np.full(shape, -1), np.zeros(shape), np.full(shape, np.inf))
        scan_ahead(self._ephemeris, terms, sought, Coast.scratch(), tips, found)
        real = np.nonzero(found.rows >= 0)
        return Passes(real[0], found.rows[real], found.epochs[real], found.costs[real])
