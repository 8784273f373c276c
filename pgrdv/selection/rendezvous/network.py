"""The time-expanded graph of a region: every cheap rendezvous leg on a grid of epochs."""

import math
from itertools import permutations

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.jit import I1
from pgrdv.kernels.lookahead import Stepping
from pgrdv.kernels.pricing import ArcList
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.bodies import BodyGraph, priced_hops
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.graph.nearness import is_short
from pgrdv.selection.graph.partners import cheapest_partners, gaps_among, nearest_hops
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import NOTHING_FREE, Free, Lister
from pgrdv.selection.rendezvous.plain_listing import PlainLister
from pgrdv.selection.rendezvous.sweeping import Sweeper
from pgrdv.workers import Workers


def flight_of(problem: Problem, grid: Grid) -> float:
    """The days of a usual flight on a grid."""
    return min(grid.pace - problem.mission.stay, problem.programme.mission.tof[1])


def can_sweep(problem: Problem, grid: Grid, scale: float | None) -> bool:
    """Whether the cheap arcs are those between bodies that are near in mid-flight, and any may be flown."""
    any_hop = problem.hops is None and not len(problem.few_groups)
    return scale is not None and any_hop and is_short(problem, flight_of(problem, grid))


def lister_for(problem: Problem) -> type[Lister]:
    return Lister if problem.model.on_conics else PlainLister


class Network:
    """About `size` of the cheapest arcs among `rows`. Bodies are numbered by their place in those.

    `launches` are the first legs, `landings` the last, and `arcs` all others. `scale` is as for a Lister.
    """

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
        self.problem, self.rows, self.grid = problem, rows, grid
        self._parameters = problem.parameters.rendezvous
        self._workers = workers
        mission = problem.mission
        acceleration = problem.programme.acceleration
        self.stepping = Stepping(len(rows), grid.step, mission.stay, mission.exhaust_speed, acceleration)
        #: The first epoch at which it is too late to launch.
        self.launched = grid.steps_in(problem.programme.launch_by - grid.first) + 1

        dearest = self._dearest_leg(request)
        # No good route has legs of half the dearest on average.
        most_spent = min(mission.budget, request.n * dearest / 2)
        self._lister = lister_for(problem)(problem, rows, grid, scale, most_spent, workers)
        self._flight = flight_of(problem, grid)
        self._allowed = None if problem.hops is None else problem.hops.among(rows)
        if can_sweep(problem, grid, scale):
            lists = Sweeper(self._lister).arcs(size, request.leg_cost, dearest)
        else:
            sets = self._hops(size, scale)
            lists = self._along(sets, size / len(sets), dearest)
        self.arcs = self._lister.filed(lists + self._required_arcs(self._parameters.required_arcs * size))
        self.launches = self._end_arcs(problem.start, (mission.vinf, 0.0), size, leaving=True)
        self.landings = self._end_arcs(problem.end, (0.0, mission.vinf_end), size, leaving=False)
        #: No node has more arcs: each body and flight, once as for any other and once for each required end.
        self.most_arcs = 3 * len(rows) * len(grid.jumps)

    def graph_among(self, bodies: I1, epochs: int) -> BodyGraph:
        """These bodies, joined where an arc leaves one for another at about so many epochs of the grid."""
        origins, targets, costs = self._arcs_from(bodies, self.grid.count // epochs + 1)
        place = np.full(len(self.rows), ANY)
        place[bodies] = np.arange(len(bodies))
        inside = place[targets] != ANY
        records = priced_hops(len(bodies), place[origins[inside]], place[targets[inside]], costs[inside])
        return BodyGraph.of(self.rows[bodies], [records], self.problem.model.name, Workers())

    def _arcs_from(self, bodies: I1, stride: int) -> tuple[I1, I1, np.ndarray]:
        """The two bodies and the cost of each arc that leaves one of these, at every `stride`th epoch."""
        size, (starts, heads, costs) = len(self.rows), self.arcs
        nodes = (np.arange(0, self.grid.count, stride)[:, None] * size + bodies).ravel()
        counts = starts[nodes + 1] - starts[nodes]
        arcs = np.arange(counts.sum()) + np.repeat(starts[nodes] - np.cumsum(counts) + counts, counts)
        return np.repeat(nodes % size, counts), heads[arcs] % size, costs[0, arcs]

    def _dearest_leg(self, request: BeamRequest) -> float:
        """A cost that no leg of a good route should pass. With scant choice, one may be most of it."""
        problem = self.problem
        few = len(self.rows) <= problem.parameters.graph.complete
        bound = len(problem.required) or problem.mission.groups or request.prizes is not None
        hurried = problem.objective.day_price > 0
        legs = 2 * request.n if few or bound or hurried else self._parameters.dearest_legs
        return legs * request.leg_cost

    def _hops(self, size: float, scale: float | None) -> list[Hops]:
        """The hops along which to list `size` arcs, in sets that each get an equal share of them."""
        problem, bodies = self.problem, len(self.rows)
        count = int(self._lister.trials(problem) * size / self.grid.departures)
        every_pair = count >= bodies * (bodies - 1) and not len(problem.few_groups)
        if problem.hops is not None or every_pair or bodies <= problem.parameters.graph.complete:
            return [problem.hops_among(self.rows)]
        # A route has to cross between a few groups, however much dearer that is than staying within one.
        groups = [np.flatnonzero(problem.groups[self.rows] == group) for group in problem.few_groups]
        crossings = list(permutations(filter(len, groups), 2)) or [(np.arange(bodies),) * 2]
        gaps = gaps_among(problem, self.rows, self._flight, scale is None, self._workers)
        least = problem.parameters.graph.least_partners
        return [nearest_hops(gaps, one, other, count // len(crossings), least) for one, other in crossings]

    def _hops_of(self, row: int, leaving: bool) -> Hops:
        """The hops from or to a body that the mission names. It may lie far from all others."""
        problem = self.problem
        size = len(self.rows)
        body = int(np.searchsorted(self.rows, row))
        partners = np.arange(size)
        if self._allowed is not None:
            partners = partners[self._allowed.has(*((body, partners) if leaving else (partners, body)))]
        elif size > problem.parameters.graph.anchor_partners:
            partners = cheapest_partners(problem, row, self.rows, self._flight, self._workers)[0]
            partners = np.union1d(partners, np.flatnonzero(np.isin(self.rows, problem.anchors)))
        own = np.full(len(partners), body)
        return Hops.between(size, own, partners) if leaving else Hops.between(size, partners, own)

    def _required_arcs(self, size: float) -> list[ArcList]:
        required = self.problem.singled_out[: self._parameters.required_with_partners].tolist()
        hops = [self._hops_of(row, leaving) for row in required for leaving in (True, False)]
        return self._along(hops, size / max(len(required), 1), math.inf)

    def _along(self, sets: list[Hops], size: float, dearest: float) -> list[ArcList]:
        """About `size` arcs along each set of hops."""
        found = (self._lister.along(hops, size, dearest, NOTHING_FREE, self.grid.count) for hops in sets)
        return [arcs for some in found for arcs in some]

    def _end_arcs(self, row: int, free: Free, size: float, leaving: bool) -> Arcs:
        """The first legs or the last: those of a named body, or any body's with part of an impulse free."""
        if row != ANY:
            hops = self._hops_of(row, leaving)
        elif any(free):
            hops = Hops.between(len(self.rows), *self._arcs_from(np.arange(len(self.rows)), 1)[:2])
        else:
            return self.arcs
        last = self.launched if leaving else self.grid.count
        lists = self._lister.along(hops, self._parameters.end_arcs * size, math.inf, free, last)
        return self._lister.filed(lists)
