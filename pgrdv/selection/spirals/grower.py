"""Growing an engine's rendezvous routes, where legs may be long or the mission has further rules."""

import math
from dataclasses import replace

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Route
from pgrdv.selection.beams.grower import Grow, Grower, Job, Newcomers
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.nearness import is_short, near_route
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.beam import Beam
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.grower import RendezvousGrower
from pgrdv.selection.rendezvous.network import Network, can_sweep, flight_of
from pgrdv.selection.rendezvous.survey import RendezvousSurvey
from pgrdv.selection.spirals.network import SpiralNetwork
from pgrdv.selection.spirals.parameters import SpiralParameters
from pgrdv.selection.strategy import Round
from pgrdv.timing.powered import PoweredProgramme
from pgrdv.workers import Workers

_OWN = SpiralParameters()


def suited(grower: Grower) -> Grower:
    """This grower, unless it would list an engine's long legs by their Lambert arcs."""
    if type(grower) is RendezvousGrower and isinstance(grower.problem.programme, PoweredProgramme):
        return SpiralGrower(grower.problem)
    return grower


class SpiralGrower(RendezvousGrower):
    def survey(self, round: Round, level: int) -> Grow:
        return SpiralSurvey(self, round, level, self._scale)

    def regrow(self, job: Job, workers: Workers) -> tuple[list[Route], Newcomers]:
        problem, usual, (parent, request, rng, _) = self.problem, self._parameters, job
        short = _has_short_legs(problem, request)
        fineness = rng.uniform(*(usual.rework_fineness if short else _OWN.fineness))
        grid = Grid.of(problem, request, fineness + usual.engine_fineness * short, rng.random())
        each = self._neighbours(grid, len(parent.rows), rng) if short else _OWN.neighbours
        nearest, epochs = self._near(parent, each, flight_of(problem, grid), rng, short)
        rows = np.unique(np.concatenate([nearest.ravel(), parent.rows, request.required]))
        size = usual.rework_arcs if short else _OWN.rework_arcs
        network = SpiralNetwork(problem, rows, request, grid, size, self._scale, workers)

        def newcomers(route: Route) -> tuple[I1, F1]:
            return nearest[:, : usual.newcomers].ravel(), epochs[:, : usual.newcomers].ravel()

        return Beam(network, _thrifty(request), rng, workers).grow(workers), newcomers

    def _near(
        self, parent: Route, each: int, flight: float, rng: np.random.Generator, short: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `near_route`. A job with long legs affords few bodies, so each draws its own from many."""
        nearest, epochs = near_route(self.problem, parent, each if short else each * _OWN.drawn_from, flight)
        if short:
            return nearest, epochs
        places = np.argsort(rng.random(nearest.shape) * (np.arange(nearest.shape[1]) + each), axis=1)[
            :, :each
        ]
        return np.take_along_axis(nearest, places, axis=1), epochs[:, :each]


class SpiralSurvey(RendezvousSurvey):
    def __call__(self, request: BeamRequest) -> list[Route]:
        return super().__call__(_thrifty(request))

    def _network_for(self, request: BeamRequest) -> Network:
        problem, round, usual = self._problem, self._round, self._parameters
        if self._network is not None:
            if abs(math.log(request.pace(problem) / self._network.grid.pace)) < math.log(
                usual.pace_tolerance
            ):
                return self._network
            self._network = None
        usefulness = None
        if _has_short_legs(problem, request):
            grid = Grid.of(problem, request, self._fineness(), round.rng.random())
            arcs = min(usual.arcs * usual.growth**self._level, usual.most_arcs)
            a_node = usual.arcs_a_node[self._level % len(usual.arcs_a_node)] * len(grid.jumps)
        else:
            grid = Grid.of(problem, request, round.rng.uniform(*_OWN.fineness), round.rng.random())
            arcs = min(_OWN.arcs * _OWN.growth**self._level, _OWN.most_arcs)
            a_node = _OWN.arcs_a_node[self._level % len(_OWN.arcs_a_node)]
        bodies = min(arcs / a_node, self._most_nodes(request)) / grid.count
        if not can_sweep(problem, grid, self._scale):
            bodies = min(bodies, usual.most_compared)
        elif bodies < len(problem.catalog):
            usefulness = self._grower.usefulness(round, request.n)
        rows = self._grower.region(round, bodies, request.n, usefulness)
        arcs = min(arcs, usual.small_surplus * usual.growth**self._level * a_node * len(rows) * grid.count)
        self._network = SpiralNetwork(problem, rows, request, grid, arcs, self._scale, round.workers)
        return self._network


def _has_short_legs(problem: Problem, request: BeamRequest) -> bool:
    mission = problem.mission
    return is_short(problem, min(request.pace(problem) - mission.stay, mission.tof[1]))


def _thrifty(request: BeamRequest) -> BeamRequest:
    return replace(request, keep=math.ceil(_OWN.kept_share * request.keep))
