"""A survey: beams over the most promising part of the catalogue. Each looks at more, and more closely."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pgrdv.kernels.jit import I1
from pgrdv.selection.beam import GUIDES, Beam
from pgrdv.selection.flyby import FlybyBeam
from pgrdv.selection.graph import COMPLETE, ClusterGraph, rendezvous_graph
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.network import Grid, Network
from pgrdv.selection.order import Order
from pgrdv.selection.regions import slowness
from pgrdv.selection.sky import Sky
from pgrdv.selection.task import Route, Task
from pgrdv.workers import Workers

# The most bytes for the tables of a region, and the most arcs.
_MEMORY, _ARCS = 2.5e9, 3e7
# A rendezvous survey runs this many beams side by side, each from its own clusters.
_SHARDS = 4
# Tours of a fleet that one survey finds afresh.
_REPLANNED = 8


def _bodies(level: int) -> int:
    return 1000 * 4 ** min(level, 2) * 2 ** max(level - 2, 0)


def dearest_leg(task: Task, order: Order, bodies: int) -> float:
    """A cost that no leg of a good tour should pass. Among a few bodies, one leg may be most of the tour."""
    factor = 2 * order.n if bodies <= COMPLETE or len(task.anchors) or task.values is not None else 3.5
    return factor * order.typical


class Survey:
    """`share` is (island, islands): this survey's beams start only from that island's clusters.

    `report` gets the tours of each beam as it ends.
    """

    def __init__(
        self,
        known: Knowledge,
        promising: I1,
        share: tuple[int, int],
        rng: np.random.Generator,
        workers: Workers,
        report: Callable[[list[Route]], None],
    ) -> None:
        self.known, self.task, self.share, self.rng, self.workers = known, known.task, share, rng, workers
        self.level, self.promising = min(known.surveys, 20), promising
        self._network: Network | None = None
        self._pace = math.nan
        self._report, self._first = report, True

    def run(self) -> None:
        task, known = self.task, self.known
        if task.mission.cover:
            self._cover()
            return
        # A fleet's tours are found one after another. Packing then chooses among all that were seen.
        slots: list[Route | None] = [*sorted(known.draft, key=task.rank, reverse=True)]
        slots = slots or [None] * task.mission.spacecraft
        banned = [row for route in slots[_REPLANNED:] if route for row in task.claims(route)]
        for slot in slots[:_REPLANNED]:
            due = task.required[~np.isin(task.required, banned)]
            required = due[np.isin(due, slot.rows)] if slot else due[: -(-len(task.required) // len(slots))]
            order = Order(
                len(slot.rows) if slot else task.fewest, self._width(), 0.0, 60 + 20 * min(self.level, 7)
            )
            order = replace(order, required=required, banned=np.array(banned, dtype=np.int64))
            best = self._climb(order, slot) if task.growing else self._grow(order, task.most)
            banned += task.claims(best) if best else ()

    def _width(self) -> int:
        fleet = math.sqrt(min(self.task.mission.spacecraft, _REPLANNED))
        # A few bodies have only so many tours.
        most = 10 * len(self.task.catalog) ** 2
        if self.task.programme.flyby:
            longest = max([len(route.rows) for route in self.known.draft], default=self.task.fewest)
            return int(min(max(min(3000 * 2.5**self.level, 5e5) / max(longest, 9) / fleet, 100), most))
        return int(min(1000 * 2**self.level, 4e4, 4e5 / self.task.fewest, 3 * most) / fleet)

    def _climb(self, order: Order, best: Route | None) -> Route | None:
        """Find how many bodies the budget allows, by extrapolation and then by halving."""
        task, budget = self.task, self.task.mission.budget
        least = max(2, len(order.required) + (task.start >= 0))
        fits = best if best and not task.overstep(best.cost, best.excess) else None
        low, high = len(fits.rows) if fits else least - 1, task.most + 1
        for _ in range(12 if self.level == 0 else 3):
            # The cost of a tour grows a little faster than the square of its length.
            guess = round(low * (budget / (fits.cost + 1e-9)) ** 0.4) if fits else order.n
            n = (
                min(max(guess, low + 1), 2 * low + 2, task.most)
                if high > task.most
                else (low + high + 1) // 2
            )
            n = max(n, least) if high > low + 1 else max(low, least)
            found = self._grow(order, n)
            if found and not task.overstep(found.cost, found.excess):
                best = min(best or found, found, key=task.rank)
                fits, done, low = found, n <= low, n
            else:
                done, high = n <= low or n == least, n
            if done:
                break
        return best

    def _cover(self) -> None:
        task, lengths = self.task, [len(route.rows) for route in self.known.draft]
        mean = len(task.required) // task.mission.spacecraft + (task.start >= 0)
        wanted = range(2, task.most + 1) if task.most <= 14 else {mean - 1, mean, mean + 1, *lengths}
        for n in sorted(wanted, key=lambda n: (abs(n - mean), n))[:13]:
            if 2 <= n <= task.most:
                self._grow(Order(n, self._width() // 2, 0.0, 150), n)

    def _grow(self, order: Order, n: int) -> Route | None:
        """Run the beams of one order, and return the best tour of that length."""
        task, known = self.task, self.known
        typical = known.typical(n)
        if task.growing and task.values is None:
            typical = task.mission.budget / (n - 1)
        order = replace(order, n=n, typical=typical, prizes=known.prizes(n, self.rng))
        found = self._flyby(order) if task.programme.flyby else self._rendezvous(order)
        self._first = False
        self._report(found)
        return min((route for route in found if len(route.rows) == n), key=task.rank, default=None)

    def _region(self, wanted: float, n: int, bytes_each: float) -> I1:
        """The most promising bodies, as many as are wanted and fit in memory, and those of the plan."""
        task = self.task
        least = max(4 * n * task.mission.spacecraft, len(task.anchors))
        planned = np.array([row for route in self.known.draft for row in route.rows], dtype=np.int64)
        return np.union1d(self.promising[: max(int(min(wanted, _MEMORY / bytes_each)), least)], planned)

    @cached_property
    def _sky(self) -> Sky:
        step = Sky.step_for(self.task)
        # A flyby beam's work hardly grows with the sky, so it starts with a large one.
        rows = self._region(_bodies(self.level + 2), self.task.fewest, 80 * Sky.epochs_for(self.task, step))
        return Sky(self.task, rows, self.workers, step)

    def _flyby(self, order: Order) -> list[Route]:
        island, islands = self.share
        beam = FlybyBeam(
            self._sky, replace(order, typical=order.typical * self.rng.uniform(0.8, 1.25)), self.workers
        )
        return beam.grow(beam.starts(self._sky.rows[island % len(self._sky.rows) :: islands], self.rng))

    def _rendezvous(self, order: Order) -> list[Route]:
        task, workers, (island, islands) = self.task, self.workers, self.share
        network, graph = self._network_for(order)
        beam = Beam(network, order, workers)
        shards = graph.clusters % (_SHARDS * islands)
        if graph.clusters.max() < 2 * _SHARDS * islands:
            shards = np.arange(len(shards)) % (_SHARDS * islands)
        jobs = [(order, shards == island + islands * shard) for shard in range(_SHARDS)]
        if self._first and not task.mission.cover:
            everywhere, lesser = (
                np.ones(len(shards), dtype=bool),
                Order(2, order.width // 8 + 50, order.typical, 5),
            )
            lengths = range(order.n - 1, 1, -1 - order.n // 25)
            jobs += [(replace(lesser, n=n, prizes=order.prizes), everywhere) for n in lengths]
        return [
            route
            for found in workers.map(lambda job: beam.grow(workers.alone(), *job), jobs)
            for route in found
        ]

    def _network_for(self, order: Order) -> tuple[Network, ClusterGraph]:
        """The network is built for one pace, and serves other orders whose pace is near it."""
        task, level, n = self.task, self.level, order.n
        pace = task.programme.pace(n)
        if self._network is None or not 0.8 < pace / self._pace < 1.25:
            self._network = None
            # A coarse grid with many partners and a high cut-off finds better tours than a fine one.
            fineness = (6 + 4 * task.mission.has_engine) * (self.rng.uniform(0.85, 1.4) if level > 2 else 1)
            grid = Grid.of(task, n, fineness, self.rng.random())
            # Early surveys take about the same time, however long the window and the arcs.
            scale = min(1, 100 / grid.count) / slowness(task, n)
            wanted, tables = scale * _bodies(level), 1 + min(len(order.required), GUIDES)
            rows = self._region(wanted, n, grid.count * (64 + (4 * n + 16) * tables))
            # Once a survey has every body, the next ones spend their growth on partners instead.
            degree = 10 * float(np.clip(wanted / len(rows), 1, 3))
            self._graph = rendezvous_graph(task, rows, n, degree, self.workers)
            size, dearest = min(1e6 * 3.2**level, _ARCS), dearest_leg(task, order, len(rows))
            self._network = Network(task, rows, self._graph.hops, n, grid, size, dearest, self.workers)
            self._pace = pace
        return self._network, self._graph
