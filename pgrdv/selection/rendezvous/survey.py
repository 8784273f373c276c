"""One survey's rendezvous beams: a network over much of the catalogue, and a beam in each few communities."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pgrdv.route import Route
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.clusters import clustering
from pgrdv.selection.rendezvous.beam import Beam
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.network import Network, can_sweep, lister_for
from pgrdv.selection.strategy import Round

if TYPE_CHECKING:
    from pgrdv.selection.rendezvous.grower import RendezvousGrower

#: What a node takes: for its states and arcs, for a table's two trails, and for each of a table's values.
_STATE_BYTES, _TRAIL_BYTES, _VALUE_BYTES = 60, 16, 4


class RendezvousSurvey:
    """Call it with each request. `scale` is as for a Lister."""

    def __init__(self, grower: "RendezvousGrower", round: Round, level: int, scale: float | None) -> None:
        self._grower, self._round, self._level, self._scale = grower, round, level, scale
        self._problem = grower.problem
        self._parameters = grower.problem.parameters.rendezvous
        self._network: Network | None = None
        self._wants_shorter = not self._problem.mission.cover

    def __call__(self, request: BeamRequest) -> list[Route]:
        round, parameters = self._round, self._parameters
        beam = Beam(self._network_for(request), request, round.rng, round.workers)
        beams = max(parameters.beams, math.ceil(parameters.beams_a_spacecraft * request.spacecraft))
        own = replace(request, width=math.ceil(request.width * math.sqrt(parameters.beams / beams)))
        jobs: list[tuple[BeamRequest, NDArray[np.bool_] | None]] = [
            (own, s) for s in self._shares(beam, beams)
        ]
        if self._wants_shorter:
            jobs += [(shorter, None) for shorter in self._shorter(request)]
        self._wants_shorter = False
        found = round.workers.map(lambda job: beam.grow(round.workers.alone(), *job), jobs)
        return [route for routes in found for route in routes]

    def _shorter(self, request: BeamRequest) -> list[BeamRequest]:
        """Narrow beams for fewer bodies, which cost little once the look-ahead is built."""
        parameters = self._parameters
        width = int(parameters.shorter_share * request.width) + parameters.shorter_width
        plain = BeamRequest(0, width, parameters.shorter_keep, request.leg_cost, prizes=request.prizes)
        lengths = range(
            request.n - 1, max(len(self._problem.ends), 1), -1 - request.n // parameters.shorter_lengths
        )
        return [replace(plain, n=n) for n in lengths]

    def _shares(self, beam: Beam, beams: int) -> list[NDArray[np.bool_]]:
        """The bodies at which each of this island's beams may begin: whole communities, best first."""
        parameters, round, promise = self._parameters, self._round, beam.promise()
        hands, order = beams * round.islands, np.argsort(promise, kind="stable")
        best = order[: parameters.community_bodies]
        graph = beam.network.graph_among(best, parameters.community_epochs)
        communities = clustering(graph, self._problem.parameters.graph, parameters.resolution).communities
        # `best` is in order of promise, so a community's first place there ranks it.
        firsts = np.unique(communities, return_index=True)[1]
        ranks, count = np.argsort(np.argsort(firsts))[communities], len(firsts)
        # Where communities are too few to go round, each is dealt out to hands of its own.
        splits = np.maximum((hands - ranks + count - 1) // count, 1)
        hand = np.empty(len(order), dtype=np.int64)
        hand[order] = np.arange(len(order)) % hands
        hand[best] = (ranks + count * (np.arange(len(best)) % splits)) % hands
        return [hand == round.island + round.islands * number for number in range(beams)]

    def _network_for(self, request: BeamRequest) -> Network:
        """A network is built for one pace, and serves other requests whose pace is near it."""
        problem, parameters, round = self._problem, self._parameters, self._round
        if self._network is not None:
            change = request.pace(problem) / self._network.grid.pace
            if 1 / parameters.pace_tolerance < change < parameters.pace_tolerance:
                return self._network
            self._network = None
        grid = Grid.of(problem, request, self._fineness(), round.rng.random())
        growth = parameters.growth**self._level
        arcs = min(parameters.arcs * growth, parameters.most_arcs)
        arcs_a_node = parameters.arcs_a_node[self._level % len(parameters.arcs_a_node)] * len(grid.jumps)
        bodies = min(arcs / arcs_a_node, self._most_nodes(request)) / grid.count
        if problem.hops is None and not can_sweep(problem, grid, self._scale):
            hops = lister_for(problem).trials(problem) * arcs / grid.departures
            bodies = min(hops / parameters.partners, parameters.most_compared)
        scouted = bodies < len(problem.catalog) and can_sweep(problem, grid, self._scale)
        usefulness = self._grower.usefulness(round, request.n) if scouted else None
        rows = self._grower.region(round, bodies, request.n, usefulness)
        if len(rows) > problem.parameters.graph.complete:
            # A small catalogue would spend the rest on legs too dear for any route.
            arcs = min(arcs, parameters.small_surplus * growth * arcs_a_node * len(rows) * grid.count)
        self._network = Network(problem, rows, request, grid, arcs, self._scale, round.workers)
        return self._network

    def _most_nodes(self, request: BeamRequest) -> float:
        """As many as fit in memory: each has its states, and a look-ahead for every leg, guide and budget."""
        parameters = self._parameters
        floor = request.prizes is not None or request.day_worth > 0
        tables = 1 + min(len(request.required), parameters.guides) + floor
        node_bytes = _STATE_BYTES + tables * (_TRAIL_BYTES + _VALUE_BYTES * request.n)
        return min(parameters.most_nodes, parameters.most_bytes / node_bytes)

    def _fineness(self) -> float:
        parameters = self._parameters
        fineness = parameters.fineness[min(self._level, len(parameters.fineness) - 1)]
        if self._level >= parameters.varied_from:
            fineness *= self._round.rng.uniform(*parameters.fineness_factors)
        return fineness + parameters.engine_fineness * (self._problem.programme.acceleration > 0)
