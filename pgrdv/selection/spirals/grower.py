"""Growing an engine's rendezvous routes, where legs may be long or the mission has further rules."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Route
from pgrdv.selection.beams.grower import Grow, Job, Newcomers
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.nearness import is_short, near_route
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.beam import Beam
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.grower import RendezvousGrower
from pgrdv.selection.rendezvous.network import can_sweep, flight_of
from pgrdv.selection.rendezvous.survey import RendezvousSurvey
from pgrdv.selection.spirals.gaps import group_order, on_the_way
from pgrdv.selection.spirals.network import SpiralNetwork
from pgrdv.selection.spirals.parameters import PARAMETERS
from pgrdv.selection.strategy import Round
from pgrdv.workers import Workers


class SpiralGrower(RendezvousGrower):
    def survey(self, round: Round, level: int) -> Grow:
        return SpiralSurvey(self, round, level, self._scale)

    def regrow(self, job: Job, workers: Workers) -> tuple[list[Route], Newcomers]:
        problem, usual, (parent, request, rng, _) = self.problem, self._parameters, job
        request, short = _thrifty(problem, request), _has_short_legs(problem, request)
        fineness = rng.uniform(*(usual.rework_fineness if short else PARAMETERS.fineness))
        grid = Grid.of(problem, request, fineness + usual.engine_fineness * short, rng.random())
        grid = _about_launch(problem, grid, parent.epochs[0])
        each = self._neighbours(grid, len(parent.rows), rng) if short else PARAMETERS.neighbours
        nearest, epochs = self._near(parent, each, flight_of(problem, grid), rng, short)
        rows = np.unique(np.concatenate([nearest.ravel(), parent.rows, request.required]))
        size = usual.rework_arcs if short else PARAMETERS.rework_arcs
        order = [] if short else group_order(problem, rows, rng)
        network = SpiralNetwork(problem, rows, request, grid, size, self._scale, order, workers)

        def newcomers(route: Route) -> tuple[I1, F1]:
            return nearest[:, : usual.newcomers].ravel(), epochs[:, : usual.newcomers].ravel()

        if _has_deadlines(problem) and not short:
            return _by_bands(network, request, PARAMETERS.rework_bands, rng, workers), newcomers
        return Beam(network, request, rng, workers).grow(workers), newcomers

    def _near(
        self, parent: Route, each: int, flight: float, rng: np.random.Generator, short: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `near_route`. A job with long legs affords few bodies, so each draws its own from many."""
        nearest, epochs = near_route(
            self.problem, parent, each if short else each * PARAMETERS.drawn_from, flight
        )
        if short:
            return nearest, epochs
        places = np.argsort(rng.random(nearest.shape) * (np.arange(nearest.shape[1]) + each), axis=1)[
            :, :each
        ]
        return np.take_along_axis(nearest, places, axis=1), epochs[:, :each]


class SpiralSurvey(RendezvousSurvey):
    _network: SpiralNetwork | None

    def __call__(self, request: BeamRequest) -> list[Route]:
        request, round = _thrifty(self._problem, request), self._round
        routes = super().__call__(request)
        if _has_deadlines(self._problem) and not _has_short_legs(self._problem, request):
            routes += _by_bands(
                self._network_for(request), request, PARAMETERS.bands, round.rng, round.workers
            )
        return routes

    def _network_for(self, request: BeamRequest) -> SpiralNetwork:
        problem, round, usual = self._problem, self._round, self._parameters
        if self._network is not None:
            if abs(math.log(request.pace(problem) / self._network.grid.pace)) < math.log(
                usual.pace_tolerance
            ):
                return self._network
            self._network = None
        usefulness, short = None, _has_short_legs(problem, request)
        if short:
            grid = Grid.of(problem, request, self._fineness(), round.rng.random())
            arcs = min(usual.arcs * usual.growth**self._level, usual.most_arcs)
            a_node = usual.arcs_a_node[self._level % len(usual.arcs_a_node)] * len(grid.jumps)
        else:
            grid = Grid.of(problem, request, round.rng.uniform(*PARAMETERS.fineness), round.rng.random())
            arcs = min(PARAMETERS.arcs * PARAMETERS.growth**self._level, PARAMETERS.most_arcs)
            a_node = PARAMETERS.arcs_a_node[self._level % len(PARAMETERS.arcs_a_node)]
        bodies = min(arcs / a_node, self._most_nodes(request)) / grid.count
        if not can_sweep(problem, grid, self._scale):
            bodies = min(bodies, usual.most_compared)
        elif bodies < len(problem.catalog):
            usefulness = self._grower.usefulness(round, request.n)
        wide = np.sort(self._grower.promising(round.workers)[: usual.most_compared])
        if order := [] if short else group_order(problem, wide, round.rng):
            round.state.searched = max(round.state.searched, len(wide))
            rows = on_the_way(problem, wide, order, bodies, round.rng)
        else:
            rows = self._grower.region(round, bodies, request.n, usefulness)
        arcs = min(arcs, usual.small_surplus * usual.growth**self._level * a_node * len(rows) * grid.count)
        self._network = SpiralNetwork(problem, rows, request, grid, arcs, self._scale, order, round.workers)
        return self._network


def _has_short_legs(problem: Problem, request: BeamRequest) -> bool:
    mission = problem.mission
    return is_short(problem, min(request.pace(problem) - mission.stay, mission.tof[1]))


def _thrifty(problem: Problem, request: BeamRequest) -> BeamRequest:
    """With fewer routes kept, and a usual leg that the engine could fly: the look-ahead's masses go by it."""
    flights = request.pace(problem) - problem.mission.stay
    leg_cost = min(
        request.leg_cost, PARAMETERS.dearest_share * problem.programme.acceleration * DAY * flights
    )
    return replace(request, keep=math.ceil(PARAMETERS.kept_share * request.keep), leg_cost=leg_cost)


def _has_deadlines(problem: Problem) -> bool:
    """Whether a route's last epoch depends on its launch."""
    programme = problem.programme
    return programme.duration < programme.latest - programme.earliest


def _about_launch(problem: Problem, grid: Grid, launch: float) -> Grid:
    """The part of a grid that serves routes which are launched near this epoch."""
    if not _has_deadlines(problem):
        return grid
    shift = PARAMETERS.launch_shift * grid.pace
    skipped = grid.steps_in(max(launch - shift - grid.first, 0.0))
    count = min(grid.count - skipped, grid.steps_in(problem.programme.duration + 2 * shift) + 1)
    return grid._replace(first=grid.first + skipped * grid.step, count=count)


def _by_bands(
    network: SpiralNetwork, request: BeamRequest, bands: int, rng: np.random.Generator, workers: Workers
) -> list[Route]:
    """A beam for each band of launches, so that its look-ahead knows when the tour must end.

    An engine that is hardly ever off cannot make up for lost time, so a beam without that comes to dead ends.
    Routes of short legs have more choice, and networks too large to go through so often.
    """
    has_middle_legs = request.n > len(network.problem.ends) + 1
    if not len((network.arcs if has_middle_legs else network.launches).heads):
        return []
    grid, tour = network.grid, network.grid.steps_in(network.problem.programme.duration)
    launched = min(network.launched, grid.count)
    # The launches that the grid's end cuts short have one deadline, and so one band.
    edges = np.unique(
        [*np.linspace(0, min(launched, grid.count - tour), bands + 1)[:-1].astype(int), launched]
    )
    own = replace(request, keep=max(request.keep // bands, PARAMETERS.band_keep))

    def grow(job: tuple[tuple[int, int], np.random.Generator]) -> list[Route]:
        (first, last), own_rng = job
        alone, parts = workers.alone(), (network.launching(first, last, boost) for boost in PARAMETERS.boosts)
        return next(filter(None, (Beam(part, own, own_rng, alone).grow(alone) for part in parts)), [])

    jobs = zip(pairwise(edges.tolist()), rng.spawn(len(edges) - 1), strict=True)
    return [route for routes in workers.map(grow, list(jobs)) for route in routes]
