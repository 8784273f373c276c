"""Listing an engine's arcs of any length: a rough screen in orbital elements, then the estimate."""

import math

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.lookahead import LOAD_LIMIT
from pgrdv.kernels.pricing import ArcList
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import Free
from pgrdv.selection.spirals.gaps import Shapes
from pgrdv.selection.spirals.parameters import PARAMETERS
from pgrdv.timing.burdens import SHORT_ARC, arcs_of, burdens
from pgrdv.workers import Workers

#: Arcs that are screened in one piece of work, some milliseconds of it.
_PIECE = 400_000


class SpiralLister:
    """Prices arcs among `rows` on a grid. Bodies are numbered by their place in `rows`."""

    def __init__(self, problem: Problem, rows: I1, grid: Grid, workers: Workers) -> None:
        self._problem, self._rows, self._grid = problem, rows, grid
        self._workers = workers
        self._orbits = orbits = problem.catalog.orbits[rows]
        self._tofs = grid.jumps * grid.step - problem.mission.stay
        self.shapes = Shapes(orbits)
        #: The most that an arc may demand: what the lightest spacecraft that a route can have could give.
        self._strongest = LOAD_LIMIT * problem.programme.acceleration / _least_mass_share(problem)

    def along(self, hops: Hops, size: float, free: Free, last: int) -> list[ArcList]:
        """About `size` arcs on these hops that leave before epoch `last`: the best few from each node.

        Each of a few groups gets its own few, as a route has to cross to every one.
        """
        problem, origins, targets = self._problem, hops.origins, hops.targets.astype(np.int64)
        groups = problem.groups[self._rows]
        reach = PARAMETERS.doubt * self._strongest * DAY * self._tofs.max(initial=0.0) + sum(free)
        useful = (groups[origins] != groups[targets]) & (self.shapes.gaps(origins, targets) <= reach)
        origins, targets = origins[useful], targets[useful]
        if not len(origins) or not len(self._tofs):
            return []
        keys = origins * len(groups) + np.searchsorted(problem.few_groups, groups[targets])
        order = np.argsort(keys, kind="stable")
        fans = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
        epochs = max(min(last, self._grid.count - int(self._grid.jumps[0])), 1)
        each = math.ceil(size / len(fans) / epochs)

        def some(part: slice) -> ArcList:
            found = [self._screened(origins[fan[0]], targets[fan], epochs, each, free) for fan in fans[part]]
            return self._priced(np.concatenate(found, axis=1), free)

        return self._workers.spans(
            some, len(fans), _PIECE * len(fans) // (len(origins) * epochs * len(self._tofs))
        )

    def _screened(self, origin: int, targets: I1, epochs: int, each: int, free: Free) -> np.ndarray:
        """The origin, target, epoch and flight, as rows, of the best `each` arcs from each epoch."""
        grid, parameters = self._grid, PARAMETERS
        dv = self._rough_dv(origin, targets, grid.epochs[:epochs], free)
        likely = self._likely_acceleration(origin)
        load = dv * (1 / (parameters.duty * likely * DAY * self._tofs)).astype(np.float32)
        slowness = (1 + parameters.time_share * grid.jumps * grid.step / grid.pace).astype(np.float32)
        ranks = dv * (slowness + parameters.overload_share * np.maximum(load - 1, 0))
        too_late = np.arange(epochs)[:, None, None] + grid.jumps >= grid.count
        too_heavy = load > parameters.doubt * self._strongest / likely
        ranks = np.where(too_late | too_heavy, np.inf, ranks).reshape(epochs, -1)
        best = np.argpartition(ranks, min(each, ranks.shape[1] - 1), axis=1)[:, :each]
        epoch, place = np.nonzero(np.take_along_axis(ranks, best, axis=1) < np.inf)
        target, flight = np.divmod(best[epoch, place], len(self._tofs))
        return np.array([np.full(len(epoch), origin), targets[target], epoch, flight])

    def _likely_acceleration(self, body: int) -> float:
        """Of a spacecraft that leaves this body, and has spent just what it takes to get there."""
        problem, mission, spent = self._problem, self._problem.mission, 0.0
        if problem.start != ANY:
            start = int(np.searchsorted(self._rows, problem.start))
            spent = max(float(self.shapes.gaps(start, body)) - mission.vinf, 0.0)
        gain = math.exp(min(spent / mission.exhaust_speed, problem.parameters.rendezvous.most_burnt))
        return min(problem.programme.acceleration * gain, self._strongest)

    def _rough_dv(self, origin: int, targets: I1, departures: F1, free: Free) -> np.ndarray:
        """By [departure, target, flight], in single precision. Long arcs are averaged over their orbits."""
        orbits, tofs, speeds = self._orbits, self._tofs, self.shapes.speeds
        # A free impulse makes part of the change of speed at once, and so changes how far the spiral turns.
        change = speeds[targets] - speeds[origin]
        first = speeds[origin] + np.clip(0.5 * change, -free[0], free[0])
        last = speeds[targets] - np.clip(0.5 * change, -free[1], free[1])
        motion = (
            0.25 * (first + last) * (first * first + last * last) * orbits[origin, 0] / speeds[origin] ** 3
        )
        # A speed v goes with a mean motion of v^3, so a radian costs v / 3 over the angle that is turned.
        price = PARAMETERS.phasing * math.tau * (first + last)[:, None] / (6 * motion[:, None] * tofs)

        lead = self._lead(origin, targets) + np.outer(departures, orbits[targets, 0] - orbits[origin, 0])
        drift = (orbits[targets, 0] - motion)[:, None] * tofs
        turns = (lead / math.tau % 1).astype(np.float32)[..., None] + (drift / math.tau).astype(np.float32)
        phasing = (turns - np.rint(turns)) * price.astype(np.float32)
        dv = np.sqrt(phasing * phasing + (self.shapes.gaps(origin, targets)[:, None] ** 2).astype(np.float32))
        # Some of a free impulse goes to waste, and a leg that is all free still ranks by its distance.
        dv *= dv / (dv + np.float32(sum(free) + 1e-9))

        # The average is no guide on a short arc, whose estimate is quick.
        possible = self.shapes.gaps(origin, targets)[:, None] <= self._strongest * DAY * tofs + sum(free)
        target, flight = np.nonzero(possible & (arcs_of(orbits, origin, targets[:, None], tofs) < SHORT_ARC))
        if len(target):
            leg = origin, targets[target], departures[:, None], tofs[flight]
            dv[:, target, flight] = self._burdens(*leg, free)[0]
        return dv

    def _lead(self, origin: int, targets: I1) -> F1:
        """The mean longitude by which each target leads the origin at MJD 0, along their two planes."""
        pole, periapsis, others = (
            self.shapes.poles[origin],
            self.shapes.periapses[origin],
            self.shapes.periapses[targets],
        )
        # Each target's periapsis, turned into the origin's plane about the line where the two cross.
        middle = pole + self.shapes.poles[targets]
        turned = others - middle * ((others @ pole) / np.maximum(middle @ pole, 1e-12))[:, None]
        apart = np.arctan2(turned @ np.cross(pole, periapsis), turned @ periapsis)
        return apart + self._orbits[targets, 1] - self._orbits[origin, 1]

    def _priced(self, arcs: np.ndarray, free: Free) -> ArcList:
        (origins, targets, epochs, flights), grid, bodies = arcs, self._grid, len(self._rows)
        prices = self._burdens(origins, targets, grid.epochs[epochs], self._tofs[flights], free)
        ends = np.array([epochs * bodies + origins, (epochs + grid.jumps[flights]) * bodies + targets])
        kept = prices[1] <= self._strongest
        return ArcList(ends.T[kept].astype(np.int32, order="C"), prices.T[kept].astype(np.float32, order="C"))

    def _burdens(self, origins: I1 | int, targets: I1, departures: np.ndarray, tofs: F1, free: Free) -> F2:
        return burdens(
            self._orbits, origins, targets, departures, tofs, free, self._problem.mission.exhaust_speed
        )


def _least_mass_share(problem: Problem) -> float:
    """Of the first mass, at the end of a route: with the engine never off, or all its propellant spent."""
    mission = problem.mission
    burnt = problem.programme.acceleration * DAY * mission.longest_tour / mission.exhaust_speed
    dropped = max(mission.drop, 0.0) * problem.most / (mission.mass or math.inf)
    dry = (mission.dry_mass or 0.0) / (mission.mass or math.inf)
    return max(1 - burnt - dropped, dry, math.exp(-problem.parameters.rendezvous.most_burnt))
