"""The time-expanded graph of an engine's legs, where they may be long."""

import math

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.jit import I1
from pgrdv.kernels.pricing import ArcList
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.graph.nearness import is_short
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import NOTHING_FREE, Free
from pgrdv.selection.rendezvous.network import Network, flight_of
from pgrdv.selection.spirals.listing import SpiralLister
from pgrdv.selection.spirals.parameters import SpiralParameters
from pgrdv.workers import Workers


class SpiralNetwork(Network):
    """Where usual flights are short, only the launches and the landings differ from any other network's."""

    def __init__(
        self,
        problem: Problem,
        rows: I1,
        request: BeamRequest,
        grid: Grid,
        size: float,
        scale: float | None,
        workers: Workers,
    ) -> None:
        self._own = SpiralParameters()
        self._spirals = SpiralLister(problem, rows, grid, self._own, workers)
        self._is_short = is_short(problem, flight_of(problem, grid))
        super().__init__(problem, rows, request, grid, size, scale, workers)
        mission = problem.mission
        if mission.drop and mission.mass and request.leg_cost:
            # The beams know the mass by the delta-v alone, so a drop counts as a usual leg burning more.
            burn = 1 / mission.exhaust_speed + mission.drop / (mission.mass * request.leg_cost)
            self.stepping = self.stepping._replace(exhaust=1 / burn if burn > 0 else math.inf)

    def _hops(self, size: float, scale: float | None) -> list[Hops]:
        if not self._is_short:
            size *= self._own.trials_an_arc / self._parameters.trials_an_arc
        return super()._hops(size, scale)

    def _along(self, sets: list[Hops], size: float, dearest: float) -> list[ArcList]:
        if self._is_short or not sets:
            return super()._along(sets, size, dearest)
        origins = np.concatenate([hops.origins for hops in sets])
        targets = np.concatenate([hops.targets for hops in sets])
        between = ~np.isin(self.rows[[origins, targets]], self.problem.ends).any(axis=0)
        hops = Hops.between(len(self.rows), origins[between], targets[between])
        return self._spirals.along(hops, size * len(sets), NOTHING_FREE, self.grid.count)

    def _end_arcs(self, row: int, free: Free, size: float, leaving: bool) -> Arcs:
        if row == ANY and not any(free):
            return self.arcs
        size = self._own.end_arcs * (min(size, self._own.arcs) if self._is_short else size)
        hops = self._nearest_end_hops(
            row, leaving, self._own.trials_an_arc * size / max(self.grid.departures, 1)
        )
        last = self.launched if leaving else self.grid.count
        return self._lister.filed(self._spirals.along(hops, size, free, last))

    def _nearest_end_hops(self, row: int, leaving: bool, count: float) -> Hops:
        """Those of a named body, or else those that the other arcs take: about `count` of them."""
        bodies = np.arange(len(self.rows))
        if row == ANY:
            hops = Hops.between(len(bodies), *self._arcs_from(bodies, 1)[:2])
        else:
            own = np.full(len(bodies), np.searchsorted(self.rows, row))
            hops = Hops.between(len(bodies), *((own, bodies) if leaving else (bodies, own)))
        origins, targets = hops.origins, hops.targets.astype(np.int64)
        gaps = self._spirals.gaps(origins, targets)
        if self._allowed is not None:
            gaps[~self._allowed.has(origins, targets)] = np.inf
        anchored = np.isin(self.rows[targets if leaving else origins], self.problem.anchors)
        least = self.problem.parameters.graph.complete
        near = np.argsort(np.argsort(gaps, kind="stable")) < max(count, least)
        kept = (near | anchored) & (gaps < np.inf)
        return Hops.between(len(bodies), origins[kept], targets[kept])
