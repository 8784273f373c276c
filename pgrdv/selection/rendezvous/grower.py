"""Growing rendezvous routes."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pgrdv.kernels.arcs import arcs_along, file_arcs
from pgrdv.kernels.beam import expand, thin
from pgrdv.kernels.cells import sort_into_cells, tabulate
from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import many_legs, many_states
from pgrdv.kernels.lookahead import allow_waits, look_back
from pgrdv.kernels.sweep import arcs_between, near_pairs
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.models.impulsive import ImpulsiveModel
from pgrdv.route import Route
from pgrdv.selection.beams.grower import Grow, Grower, Job, Newcomers, is_chosen
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.bodies import BodyGraph
from pgrdv.selection.graph.nearness import near_route, usual_flight
from pgrdv.selection.graph.partners import geometric_scale, rendezvous_graph
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.beam import Beam
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.network import Network, can_sweep, flight_of
from pgrdv.selection.rendezvous.scouting import stretch_costs
from pgrdv.selection.rendezvous.survey import RendezvousSurvey
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round
from pgrdv.workers import Workers

_LISTING = arcs_along, arcs_between, many_legs, many_states, tabulate, near_pairs, sort_into_cells, file_arcs


class RendezvousGrower(Grower):
    context, spreads = 1, True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._parameters = problem.parameters.rendezvous
        self._scouted: dict[int, F1] = {}

    @property
    def kernels(self) -> tuple[Any, ...]:
        engine = [estimate_legs] * (self.problem.programme.acceleration > 0)
        listing = _LISTING if self.problem.model.on_conics else (file_arcs,)
        return *listing, expand, look_back, thin, allow_waits, *engine

    @cached_property
    def _scale(self) -> float | None:
        """The model's cost of a leg over that of its exact arc, or None to screen out nothing."""
        problem = self.problem
        if len(problem.catalog) <= problem.parameters.graph.complete:
            return None
        if isinstance(problem.model, ImpulsiveModel) or not problem.model.on_conics:
            return 1.0
        scale = geometric_scale(problem, usual_flight(problem, problem.usual_length))
        return scale and scale / self._parameters.model_doubt

    def width(self, state: SearchState, level: int) -> int:
        parameters = self._parameters
        most = min(parameters.most_width, parameters.most_visits / self.problem.fewest)
        return self.narrowed(min(parameters.width * 2**level, most))

    def reworks(self, surveys: int) -> int:
        return self._parameters.reworks[min(max(surveys - 1, 0), len(self._parameters.reworks) - 1)]

    def survey(self, round: Round, level: int) -> Grow:
        return RendezvousSurvey(self, round, level, self._scale)

    def usefulness(self, round: Round, n: int) -> F1:
        """For each row, lower where it is likelier to be in a good route of about `n` bodies."""
        problem, parameters = self.problem, self._parameters
        if problem.fewest < problem.most:
            # Lengths within a factor of two have the same useful bodies.
            n = min(2 ** max(int(math.log2(n) + 0.5), 1), problem.most)
        if n not in self._scouted:
            grid = Grid.of(
                problem, BeamRequest(n, 0, 0), parameters.scout_fineness, 0.5, parameters.scout_reach
            )
            rows = np.sort(self.promising(round.workers)[: int(parameters.most_nodes / grid.count)])
            costs = np.full(len(problem.catalog), np.inf)
            costs[rows] = stretch_costs(problem, rows, grid, n, self._scale or 1.0, round.workers)
            self._scouted[n] = costs
            round.state.searched = max(round.state.searched, len(rows))
        return self._scouted[n]

    def regrow(self, job: Job, workers: Workers) -> tuple[list[Route], Newcomers]:
        """Solve the whole problem again among a few hundred bodies near the parent, on a new grid."""
        problem, parameters, (parent, request, rng, _) = self.problem, self._parameters, job
        fineness = rng.uniform(*parameters.rework_fineness)
        fineness += parameters.engine_fineness * (problem.programme.acceleration > 0)
        grid = Grid.of(problem, request, fineness, rng.random())
        each = self._neighbours(grid, len(parent.rows), rng)
        nearest, epochs = near_route(problem, parent, each, flight_of(problem, grid))
        rows = np.unique(np.concatenate([nearest.ravel(), parent.rows, request.required]))
        network = Network(problem, rows, request, grid, parameters.rework_arcs, self._scale, workers)

        def newcomers(route: Route) -> tuple[I1, F1]:
            # The neighbours are the parent's, among which a regrown route lies too.
            few = np.s_[:, : parameters.newcomers]
            bodies, when = nearest[few].ravel(), epochs[few].ravel()
            return bodies, when + grid.pace * rng.uniform(-0.5, 0.5, len(when))

        return Beam(network, request, rng, workers).grow(workers), newcomers

    def _neighbours(self, grid: Grid, n: int, rng: np.random.Generator) -> int:
        """How many neighbours of each visit, and of the time beyond each end, make the region of a job."""
        parameters, bodies = self._parameters, rng.uniform(*self._parameters.rework_bodies)
        bodies /= math.sqrt(max(grid.count * grid.step / grid.pace / parameters.rework_legs, 1))
        if not can_sweep(self.problem, grid, self._scale):
            bodies *= parameters.long_rework_share
        return int(bodies / (n + 2)) + parameters.least_neighbours

    def stretch_cost(self, bodies: list[Any], first: int, n: int) -> F1:
        mission, model = self.problem.mission, self.problem.model
        epochs, tof = self.problem.programme.equal_times(n), usual_flight(self.problem, n)
        total = np.zeros(next(len(body) for body in bodies if isinstance(body, np.ndarray)))
        for leg, (origin, target) in enumerate(pairwise(bodies), first):
            if is_chosen(origin) and is_chosen(target):
                free = mission.vinf * (leg == 0), mission.vinf_end * (leg == n - 2)
                total += model.costs(origin, target, epochs[leg], tof, free)
        return total

    def _large_graph(self, tof: float, workers: Workers) -> BodyGraph:
        return rendezvous_graph(self.problem, tof, workers)
