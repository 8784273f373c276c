"""Listing the cheap arcs of a region: what the two ways of doing so share, and the way along given hops."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kernels.arcs import Arcs, Flights, HopList, Tracks, arcs_along, file_arcs
from pgrdv.kernels.block import SINGULAR, WIDTH, new_block
from pgrdv.kernels.jit import F1, I1, S3
from pgrdv.kernels.lambert import two_mu
from pgrdv.kernels.legs import STATES
from pgrdv.kernels.lookahead import LOAD_LIMIT
from pgrdv.kernels.pricing import UNPRICED, ArcList, Pricing
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.timing.engine import powered_legs
from pgrdv.timing.legs import legs, states
from pgrdv.workers import Workers

#: How much of a leg's first and of its second impulse is not paid for, in m/s.
Free: TypeAlias = tuple[float, float]
NOTHING_FREE: Free = (0.0, 0.0)

#: Arcs that one call of a kernel may list, and arcs tried or states solved in a piece of some milliseconds.
_LIST, _PIECE_TRIALS, _PIECE_STATES = 100_000, 1_000_000, 50_000
#: A screen this high, in m/s, passes everything, and its fourth power still fits a single-precision number.
_NO_SCREEN = 1e7


class Lister:
    """Prices arcs among `rows` on a grid. Bodies are numbered by their place in `rows`.

    `scale` is the model's cost of a leg over that of its exact arc; with None, nothing is screened out.
    `most_spent` is the most delta-v that a route may have behind it.
    """

    def __init__(
        self, problem: Problem, rows: I1, grid: Grid, scale: float | None, most_spent: float, workers: Workers
    ) -> None:
        self.problem, self.rows, self.grid, self.workers = problem, rows, grid, workers
        self.parameters = parameters = problem.parameters.rendezvous
        self.orbits, mission = problem.catalog.orbits[rows], problem.mission
        spans = grid.jumps * grid.step
        self._tofs = spans - mission.stay
        self._shares = np.maximum(
            1 - parameters.time_discount * (spans / grid.pace - 1), parameters.least_share
        )

        dearest_allowed = mission.exceptions[1] if mission.exceptions else mission.leg_dv_max or math.inf
        self._ceilings = np.full(len(spans), min(parameters.limit_slack * dearest_allowed, 0.5 * SINGULAR))
        # The lightest spacecraft that a route can end with sets what an arc may demand.
        burnt = min(most_spent / mission.exhaust_speed, parameters.most_burnt)
        self._strongest = LOAD_LIMIT * problem.programme.acceleration * math.exp(burnt)
        if self._strongest:
            self._ceilings = self._strongest * DAY * self._tofs

        arcs = np.quantile(self.orbits[:, 0], parameters.fast_quantile) * self._tofs
        self._doubts = (parameters.doubt + parameters.doubt_growth * arcs**2) / (scale or 1 / _NO_SCREEN)

    @staticmethod
    def trials(problem: Problem) -> float:
        """How many arcs it pays to try along hops, for each one that is wanted."""
        return problem.parameters.rendezvous.trials_an_arc

    def flights(self, cut: float, free: Free) -> Flights:
        limits = np.minimum(cut * self._shares, self._ceilings)
        screens = np.minimum((limits + sum(free)) * self._doubts, _NO_SCREEN)
        return Flights(self.grid.jumps, self._tofs, limits, screens)

    def pricing(self, free: Free) -> Pricing:
        kernel, grid = self.problem.model.kernel, self.grid
        model = UNPRICED if kernel is None else kernel
        return Pricing(model, self.orbits, grid.first, grid.step, two_mu(self.orbits), *free, self._strongest)

    def listed(
        self, total: int, fill: Callable[[int, ArcList], tuple[int, int]], room: int, free: Free
    ) -> list[ArcList]:
        """The arcs of `total` items. `fill(first, arcs)` lists some, which may need `room` for each."""
        size, found, first = _LIST + room + WIDTH, [], 0
        ends = np.empty((size, 2), dtype=np.int32)
        prices = np.empty((size, 2), dtype=np.float32)
        while first < total:
            done, kept = fill(first, ArcList(ends, prices))
            found.append(self._priced(ArcList(ends[:kept].copy(), prices[:kept].copy()), free))
            first += done
        return found

    def _priced(self, arcs: ArcList, free: Free) -> ArcList:
        """Where no kernel has priced these, the model does so, and those past their limits go."""
        if self.problem.model.kernel is not None or not len(arcs.ends):
            return arcs
        self.workers.check()
        steps, bodies = np.divmod(arcs.ends.T, len(self.rows))
        grid = self.grid
        limits = arcs.prices[:, 0]
        tofs = (steps[1] - steps[0]) * grid.step - self.problem.mission.stay
        departures = grid.first + grid.step * steps[0]
        origins, targets = self.rows[bodies]
        costs = self.problem.model.costs(origins, targets, departures, tofs, free, float(limits.max()))
        kept = costs <= limits
        arcs.prices[:, 0] = costs
        return ArcList(arcs.ends[kept], arcs.prices[kept])

    def along(self, hops: Hops, size: float, dearest: float, free: Free, last: int) -> list[ArcList]:
        """About `size` of the cheapest arcs on these hops, leaving before epoch `last`, up to `dearest`."""
        origins, targets = hops.origins, hops.targets.astype(np.int64)
        if not len(origins):
            return []
        flights = self.flights(min(self._cut(origins, targets, size, free), dearest), free)
        bodies, places = np.unique(np.concatenate([origins, targets]), return_inverse=True)
        pricing = self.pricing(free)
        tracks = self._tracks(bodies)
        ends = np.split(places, 2)
        each = self.grid.count * len(self._tofs)

        def some(part: slice) -> list[ArcList]:
            block, relative = new_block(), np.empty((4, self.grid.count), dtype=np.float32)

            def fill(first: int, arcs: ArcList) -> tuple[int, int]:
                rest = HopList(ends[0][part][first:], ends[1][part][first:], 0, last)
                return arcs_along(block, relative, pricing, flights, tracks, rest, arcs)

            return self.listed(part.stop - part.start, fill, each, free)

        return [
            arcs for found in self.workers.spans(some, len(origins), _PIECE_TRIALS // each) for arcs in found
        ]

    def _tracks(self, bodies: I1) -> Tracks:
        orbits = self.orbits[bodies]
        epochs = self.grid.epochs
        stay = self.problem.mission.stay
        motion = orbits[:, :1]
        eccentricity = orbits[:, 2]
        major = orbits[:, 3:6]
        minor = orbits[:, 6:9]
        furthest = np.linalg.norm(major, axis=1) * (1 + eccentricity)
        momenta = np.column_stack([motion * np.cross(major, minor), furthest])
        departing = self._table(bodies, epochs)
        return Tracks(bodies, departing, self._table(bodies, epochs - stay) if stay else departing, momenta)

    def _table(self, bodies: I1, epochs: F1) -> S3:
        table = np.empty((len(bodies), 6, len(epochs)), dtype=np.float32)

        def fill(part: slice) -> None:
            table[part] = states(self.orbits, bodies[part, None], epochs).swapaxes(0, 1)

        self.workers.spans(fill, len(bodies), _PIECE_STATES // len(epochs))
        return table

    def _cut(self, origins: I1, targets: I1, size: float, free: Free) -> float:
        """The cut-off that leaves about `size` arcs along these hops, by sampling."""
        grid, parameters, rng = self.grid, self.parameters, np.random.default_rng(0)
        share = size / max(len(origins) * grid.departures, 1)
        if share >= 1:
            return SINGULAR
        draws = int(np.clip(parameters.cut_passes / share, *parameters.cut_draws))
        hop = rng.integers(len(origins), size=draws)
        flight = rng.integers(len(grid.jumps), size=draws)
        departures = grid.first + grid.step * rng.random(draws) * (grid.count - 1 - grid.jumps[flight])
        leg = self.rows[origins[hop]], self.rows[targets[hop]], departures, self._tofs[flight]
        costs = self.problem.model.costs(*leg, free) / self._shares[flight]
        if self._strongest:
            programme = self.problem.programme
            arcs = legs(programme.code, programme.orbits, *leg, STATES)
            load = powered_legs(programme, arcs, leg[3], leg[1], 0.0, free[0])[1]
            costs[load * programme.acceleration > self._strongest] = SINGULAR
        return float(np.quantile(costs, share, method="lower"))

    def filed(self, lists: list[ArcList]) -> Arcs:
        """The arcs by the node that they leave. `lists` is emptied, to free its memory on the way."""
        total = sum(len(listed.ends) for listed in lists)
        nodes = len(self.rows) * self.grid.count
        costs = np.empty((1 + (self._strongest > 0), total), dtype=np.float32)
        arcs = Arcs(np.zeros(nodes + 2, dtype=np.int32), np.empty(total, dtype=np.int32), costs)
        for listed in lists:
            file_arcs(listed, arcs, True)
        np.cumsum(arcs.starts, out=arcs.starts, dtype=np.int32)
        while lists:
            file_arcs(lists.pop(), arcs, False)
        return arcs
