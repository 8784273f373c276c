"""The time-expanded graph of a region: every cheap rendezvous leg on a grid of epochs."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kernels.arcs import DAYS, SHARE, find_arcs, group_arcs
from pgrdv.kernels.beam import LOAD_LIMIT
from pgrdv.kernels.block import SINGULAR, WIDTH, new_block
from pgrdv.kernels.jit import F1, F2, I1, J1, J2, S2, S3
from pgrdv.kernels.lambert import two_mu
from pgrdv.kernels.legs import IMPULSES, STATES
from pgrdv.selection.hops import Hops
from pgrdv.selection.task import Task
from pgrdv.timing.engine import powered_legs
from pgrdv.timing.legs import legs, states
from pgrdv.workers import Workers

# Bounds the epochs of a grid, where the window is very long for its flights.
_MOST_EPOCHS = 1500


class Arcs(NamedTuple):
    """As the beam kernels read them."""

    starts: I1
    heads: J1
    costs: S2


class Grid(NamedTuple):
    """`count` epochs from `first`, `step` apart. A leg and its stay span one of `jumps` steps."""

    first: float
    step: float
    count: int  # type: ignore[assignment]
    jumps: I1

    @classmethod
    def of(cls, task: Task, n: int, fineness: float, shift: float) -> "Grid":
        """About `fineness` steps to the usual leg, moved by the fraction `shift` of the days left over."""
        programme = task.programme
        window, pace = programme.latest - programme.earliest, programme.pace(n)
        orbit = math.tau / task.motion
        step = max(min(pace, orbit / 2) / fineness, min(window / _MOST_EPOCHS, pace / 2))
        span = programme.longest - programme.shortest
        # The shortest leg falls on the grid, so that a tight window or a narrow range of flights still fits.
        if step < 2 * programme.shortest or span < step or programme.slack(n) < n * step:
            step = programme.shortest / max(round(programme.shortest / step), 1)
        count = int(window / step + 1e-9) + 1
        longest = min(programme.longest, programme.shortest + programme.slack(n), 3 * pace)
        jumps = np.arange(math.ceil(programme.shortest / step - 1e-9), int(longest / step + 1e-9) + 1)
        return cls(programme.earliest + shift * max(window - (count - 1) * step, 0.0), step, count, jumps)

    @property
    def epochs(self) -> F1:
        return self.first + self.step * np.arange(self.count)


class Network:
    """About `size` of the cheapest arcs along `hops`, among `rows`, none of them much above `dearest` m/s.

    Bodies are numbered by their place in `rows`. `launches` are the first legs, and `arcs` all others.
    """

    def __init__(
        self,
        task: Task,
        rows: I1,
        hops: Hops,
        n: int,
        grid: Grid,
        size: float,
        dearest: float,
        workers: Workers,
    ) -> None:
        self.task, self.rows, self.grid, self._workers = task, rows, grid, workers
        mission, programme = task.mission, task.programme
        self.engine = np.array([grid.step, mission.stay, mission.exhaust_speed, programme.acceleration])
        self._orbits = task.catalog.orbits[rows]
        self._departing = self._table(grid.epochs)
        self._arriving = self._table(grid.epochs - mission.stay) if mission.stay else self._departing
        # The lightest spacecraft that a tour can end with sets what an arc may demand.
        lightest = min(mission.budget, 0.5 * n * dearest, 3 * mission.exhaust_speed) / mission.exhaust_speed
        self._strongest = (
            LOAD_LIMIT * programme.acceleration * math.exp(lightest) if mission.has_engine else 0.0
        )
        self._flights = self._flight_table(programme.pace(n))
        self._rng = np.random.default_rng(0)

        every, start = np.arange(len(rows)), np.flatnonzero(rows == task.start)
        required = np.flatnonzero(np.isin(rows, task.required[:32] if not mission.cover else ()))
        origins, targets = hops.origins, hops.targets
        if task.hops is None and len(required) and len(hops.keys) < len(rows) * (len(rows) - 1):
            # A required body may lie far from all others, so it is offered every partner.
            one, other = np.repeat(required, len(rows)), np.tile(every, len(required))
            origins, targets = np.concatenate([origins, one, other]), np.concatenate([targets, other, one])
        if len(start) or origins is not hops.origins:
            onward = ~np.isin(origins, start) & ~np.isin(targets, start)
            inner = Hops.between(len(rows), origins[onward], targets[onward])
        else:
            inner = hops
        cuts = np.full(len(rows), min(self._cut(inner.origins, inner.targets, size, 0.0), dearest))
        for body in required:
            own = inner.targets[inner.starts[body] : inner.starts[body + 1]]
            cuts[body] = max(
                cuts[body], self._cut(np.full(len(own), body), own, 0.1 * size / len(required), 0.0)
            )
        self.arcs = self.launches = self._find(inner, cuts, 0.0)
        if len(start) or mission.vinf:
            if len(start):
                partners = every if task.hops is None else hops.targets[hops.origins == start[0]]
                hops = Hops.between(len(rows), np.full(len(partners), start[0]), partners)
            cut = self._cut(hops.origins, hops.targets, 0.4 * size, mission.vinf)
            self.launches = self._find(hops, np.full(len(rows), cut), mission.vinf)

    def _table(self, epochs: F1) -> S3:
        table = np.empty((len(self.rows), 6, len(epochs)), dtype=np.float32)

        def fill(part: slice) -> None:
            table[part] = states(self._orbits, np.arange(part.start, part.stop)[:, None], epochs).swapaxes(
                0, 1
            )

        self._workers.spans(fill, len(self.rows), 50_000 // len(epochs))
        return table

    def _flight_table(self, pace: float) -> F2:
        mission, spans = self.task.mission, self.grid.jumps * self.grid.step
        tofs = spans - mission.stay
        # Time has a price, so a long leg has to be cheaper to be worth its place.
        share = np.maximum(1.25 - 0.25 * spans / pace, 0.5)
        ceiling = self._strongest * DAY * tofs if mission.has_engine else np.full(len(tofs), 0.5 * SINGULAR)
        doubt = 1.03 + 0.07 * (np.quantile(self._orbits[:, 0], 0.9) * tofs) ** 2
        return np.column_stack([self.grid.jumps, tofs, share, ceiling, doubt])

    def _cut(self, origins: I1, targets: np.ndarray, size: float, vinf: float) -> float:
        """The cut-off that leaves about `size` arcs along these hops, by sampling."""
        grid, flights = self.grid, self._flights
        fraction = size / max(len(origins) * (grid.count - grid.jumps).sum(), 1)
        if fraction >= 1:
            return SINGULAR
        draws = int(np.clip(100 / fraction, 2000, 100_000))
        hop, flight = (
            self._rng.integers(len(origins), size=draws),
            self._rng.integers(len(flights), size=draws),
        )
        epochs = grid.first + grid.step * self._rng.random(draws) * (grid.count - 1 - grid.jumps[flight])
        programme, tofs = self.task.programme, flights[flight, DAYS]
        outputs = STATES if self._strongest else IMPULSES
        arcs = legs(programme.code, self._orbits, origins[hop], targets[hop], epochs, tofs, outputs)
        dv = (arcs[0] - np.minimum(np.linalg.norm(arcs[1:4], axis=0), vinf)) / flights[flight, SHARE]
        if self._strongest:
            load = powered_legs(programme, arcs, tofs, self.rows[targets[hop]], 0.0, vinf)[1]
            dv[load * programme.acceleration > self._strongest] = SINGULAR
        return float(np.quantile(dv, fraction, method="lower"))

    def _find(self, hops: Hops, cuts: F1, vinf: float) -> Arcs:
        grid, count, orbits = self.grid, self.grid.count, self._orbits
        terms = np.array([grid.first, grid.step, two_mu(orbits), vinf, self._strongest])
        furthest = np.linalg.norm(orbits[:, 3:6], axis=1) * (1 + orbits[:, 2])
        momenta = np.column_stack([np.cross(orbits[:, 3:6], orbits[:, 6:9]) * orbits[:, :1], furthest])
        tables = (orbits, momenta, self._departing, self._arriving, terms, self._flights, cuts)
        each, origins, targets = count * len(self._flights), hops.origins, hops.targets

        def find(span: tuple[int, int]) -> list[tuple[J2, S2]]:
            (low, high), room = span, 400_000 + each + WIDTH
            found: list[tuple[J2, S2]] = []
            ends, prices = np.empty((room, 2), dtype=np.int32), np.empty((room, 2), dtype=np.float32)
            fixed = (new_block(), np.empty((4, count), dtype=np.float32), self.task.programme.code, *tables)
            while not found or low < high:
                done, kept = find_arcs(*fixed, origins[low:high], targets[low:high], ends, prices)
                low, found = low + done, [*found, (ends[:kept].copy(), prices[:kept].copy())]
            return found

        # Pieces of some milliseconds each. They begin where a body's hops do, unless it has very many.
        size = max(8_000_000 // each, 1)
        marks = np.arange(size, len(origins), size)
        beginnings = hops.starts[origins[marks]]
        marks = np.where(marks - beginnings < size, beginnings, marks)
        spans = list(pairwise([0, *np.unique(marks[marks > 0]).tolist(), len(origins)]))
        groups: dict[int, list[tuple[J2, S2]]] = {}
        for (low, _), found in zip(spans, self._workers.map(find, spans), strict=True):
            if not low or origins[low] != origins[low - 1]:
                parts = groups[int(origins[low]) if low else 0] = []
            parts += found
        edges = [*groups, len(self.rows)]
        firsts = np.cumsum([0, *(sum(len(ends) for ends, _ in parts) for parts in groups.values())]).tolist()
        arcs = Arcs(
            np.full(len(self.rows) * count + 1, firsts[-1]),
            np.empty(firsts[-1], dtype=np.int32),
            np.empty((1 + self.task.mission.has_engine, firsts[-1]), dtype=np.float32),
        )

        def file(g: int) -> None:
            ends, prices = map(np.concatenate, zip(*groups.pop(edges[g]), strict=True))
            group_arcs(ends, prices, edges[g] * count, edges[g + 1] * count, firsts[g], *arcs)

        self._workers.map(file, range(len(groups)))
        return arcs
