"""The time-expanded graph of an engine's legs, where they may be long."""

import math
from copy import copy
from itertools import pairwise

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.jit import I1
from pgrdv.kernels.pricing import ArcList
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.graph.nearness import is_short
from pgrdv.selection.graph.partners import nearest_hops
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import NOTHING_FREE, Free
from pgrdv.selection.rendezvous.network import Network, flight_of
from pgrdv.selection.spirals.listing import SpiralLister
from pgrdv.selection.spirals.parameters import PARAMETERS
from pgrdv.workers import Workers


class SpiralNetwork(Network):
    """Where usual flights are short, only the launches and the landings differ from any other network's.

    Long flights cross the groups in `order`, if there is one.
    """

    def __init__(
        self,
        problem: Problem,
        rows: I1,
        request: BeamRequest,
        grid: Grid,
        size: float,
        scale: float | None,
        order: list[int],
        workers: Workers,
    ) -> None:
        self._spirals = SpiralLister(problem, rows, grid, workers)
        self._is_short = is_short(problem, flight_of(problem, grid))
        self._order = order
        super().__init__(problem, rows, request, grid, size, scale, workers)
        mission = problem.mission
        if mission.drop and mission.mass and request.leg_cost:
            # The beams know the mass by the delta-v alone, so a drop counts as a usual leg burning more.
            burn = 1 / mission.exhaust_speed + mission.drop / (mission.mass * request.leg_cost)
            self.stepping = self.stepping._replace(exhaust=1 / burn if burn > 0 else math.inf)

    def launching(self, first: int, last: int, boost: float) -> "SpiralNetwork":
        """The part for launches from epoch `first` and before `last`, with the thrust times `boost`."""
        part, grid, bodies = copy(self), self.grid, len(self.rows)
        count = min(last + grid.steps_in(self.problem.programme.duration), grid.count) - first
        part.grid, part.launched = (
            grid._replace(first=grid.first + first * grid.step, count=count),
            last - first,
        )
        part.stepping = self.stepping._replace(acceleration=boost * self.stepping.acceleration)

        def within(arcs: Arcs) -> Arcs:
            starts = arcs.starts[first * bodies : (first + count) * bodies + 1]
            own = slice(starts[0], starts[-1])
            heads = arcs.heads[own] - np.int32(first * bodies)
            return Arcs(starts - starts[0], heads, arcs.costs[:, own].copy())

        part.arcs, part.launches, part.landings = map(within, (self.arcs, self.launches, self.landings))
        return part

    def _hops(self, size: float, scale: float | None) -> list[Hops]:
        if self._is_short:
            return super()._hops(size, scale)
        if not self._order:
            return super()._hops(size * PARAMETERS.trials_an_arc / self._parameters.trials_an_arc, scale)
        places, labels = np.arange(len(self.rows)), self.problem.groups[self.rows]
        gaps = self._spirals.shapes.gaps(places[:, None], places).astype(np.float32)
        count = int(PARAMETERS.trials_an_arc * size / max(self.grid.departures, 1) / (len(self._order) - 1))
        least = self.problem.parameters.graph.least_partners
        crossings = pairwise(places[labels == group] for group in self._order)
        return [nearest_hops(gaps, one, other, count, least) for one, other in crossings]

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
        size = PARAMETERS.end_arcs * (min(size, PARAMETERS.arcs) if self._is_short else size)
        hops = self._nearest_end_hops(
            row, leaving, PARAMETERS.trials_an_arc * size / max(self.grid.departures, 1)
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
        gaps = self._spirals.shapes.gaps(origins, targets)
        if self._allowed is not None:
            gaps[~self._allowed.has(origins, targets)] = np.inf
        if leaving and row != ANY and self._order:
            gaps[self.problem.groups[self.rows[targets]] != self._order[0]] = np.inf
        anchored = np.isin(self.rows[targets if leaving else origins], self.problem.anchors)
        least = self.problem.parameters.graph.complete
        near = np.argsort(np.argsort(gaps, kind="stable")) < max(count, least)
        kept = (near | anchored) & (gaps < np.inf)
        return Hops.between(len(bodies), origins[kept], targets[kept])
