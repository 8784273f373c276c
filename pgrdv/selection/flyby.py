"""The flyby beam. Epochs are continuous, since a day's slip at a flyby can cost a hundred m/s.

Each partial tour coasts on, the bodies that it nearly meets become its children, and SQP retimes the
whole of each promising child before the next level.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1, I2
from pgrdv.kernels.legs import IMPULSES, SLOPES
from pgrdv.selection.order import Order, best_routes, ending_quotas, hashed, timed, varied
from pgrdv.selection.sky import Passes, Sky, Terms, coast_orbits
from pgrdv.selection.task import Route
from pgrdv.timing.legs import legs
from pgrdv.timing.programme import Programme, Timings
from pgrdv.workers import Workers

# A leg's cost is taken to fall as this power of the time that it is given.
_POWER = 1.5
# For each place in the beam: how many starts are tried, children proposed, and children retimed by SQP.
_STARTS, _CHILDREN, _RETIMED = 12, 16, 2


class _Children(NamedTuple):
    parents: I1
    rows: I1
    epochs: F1
    costs: F1

    def take(self, places: I1) -> "_Children":
        return _Children(self.parents[places], self.rows[places], self.epochs[places], self.costs[places])


class FlybyBeam:
    """One beam over a Sky. `hops` collects the origin, target and impulse of each leg that it has retimed."""

    def __init__(self, sky: Sky, order: Order, workers: Workers) -> None:
        self.sky, self.order, self._workers = sky, order, workers
        self.task = task = sky.task
        self._prizes = order.prizes_of(np.arange(len(task.catalog)))
        self._required = np.isin(np.arange(len(task.catalog)), order.required)
        # Required bodies have a sky of their own, so that they are offered however dear they are. So do the
        # few with the largest prizes, for which the whole sky would otherwise have to be scanned.
        usual = np.quantile(np.maximum(self._prizes[sky.rows], 0.0), 0.97)
        few = (order.required, sky.rows[self._prizes[sky.rows] > usual])
        self._skies = [(sky, np.minimum(self._prizes, usual))]
        self._skies += [(Sky(task, rows, workers, sky.step), self._prizes) for rows in few if len(rows)]
        self.hops: list[tuple[I1, I1, F1]] = []

    def starts(self, rows: I1, rng: np.random.Generator) -> Timings:
        """Spacecraft waiting at some of `rows`, or at the start, at epochs that leave time for the tour."""
        task, order, programme = self.task, self.order, self.task.programme
        rows = np.array([task.start]) if task.start >= 0 else rows[self._prizes[rows] > -np.inf]
        count = (order.width // 2 if task.start >= 0 else _STARTS * order.width) * bool(len(rows))
        rows = np.resize(rng.permutation(rows), count)
        if len(order.required) and task.start < 0:
            some = slice(None, None, 1 if len(order.required) >= order.n else 4)
            rows[some] = rng.choice(order.required, len(rows[some]))
        pace = programme.pace(order.n)
        window = programme.latest - programme.earliest
        wait = min(window - 0.7 * pace * (order.n - 1) + pace, programme.slack(order.n))
        # Half of them leave early, as the best tours mostly do when time is short.
        epochs = programme.earliest + wait * rng.random(count) ** rng.choice([1, 4], count)
        return Timings(rows[:, None], epochs[:, None], *np.zeros((3, count)))

    def grow(self, level: Timings) -> list[Route]:
        """The best tours that continue those of `level`, and the best few of each smaller length."""
        task, order, routes = self.task, self.order, []
        for left in range(order.n - level.sequences.shape[1] - 1, -1, -1):
            if not len(level.cost):
                break
            level = self._next(level, left)
            some = level.take(slice(3 if left else 4 * order.keep))
            routes += best_routes(
                task, order, timed(task.programme, some.sequences, some.epochs, self._workers)
            )
        return routes

    def _to_go(self, epochs: F1, left: int) -> F1:
        """What the `left` legs after these epochs will cost, in the time that remains for them."""
        programme = self.task.programme
        pace = np.clip(
            (programme.latest - epochs) / max(left, 1), 0.5 * programme.shortest, programme.longest
        )
        return left * self.order.typical * (programme.pace(self.order.n) / pace) ** _POWER

    def _next(self, level: Timings, left: int) -> Timings:
        order, whole, depth = self.order, self.task.programme, level.sequences.shape[1]
        expected = float(np.median(level.epochs[:, -1])) + whole.pace(order.n) * np.array([0.5, 1.0])
        price = float(np.diff(self._to_go(expected, left))[0] / np.diff(expected)[0])
        programme = whole.unfinished(left, price) if left else whole
        # Short tours are quick to retime and hard to tell apart, so the beam starts wide.
        width = int(order.width * (1 + 4 / depth**1.5))
        count = int(np.clip(_CHILDREN * width // len(level.cost), 3, 64))

        def propose(part: slice) -> _Children:
            some = self._children(level.take(part), programme, price, left, count)
            return some._replace(parents=some.parents + part.start)

        pieces = self._workers.spans(propose, len(level.cost), max(len(level.cost) // 32, 128))
        children = _Children(*map(np.concatenate, zip(*pieces, strict=True)))
        children = children.take(self._select(_RETIMED * width, level.sequences, children, left))
        parents, rows, epochs, costs = children
        self.hops.append((level.sequences[parents, -1], rows, costs - level.cost[parents]))

        paths, tolerance = np.column_stack([level.sequences[parents], rows]), max(0.03 * order.typical, 0.1)
        times = np.column_stack([level.epochs[parents], epochs])
        retimed = timed(programme, paths, times, self._workers, tolerance, 8)
        retimed.cost -= price * (retimed.epochs[:, -1] - whole.earliest)
        children = children._replace(epochs=retimed.epochs[:, -1], costs=retimed.cost)
        return retimed.take(self._select(width, level.sequences, children, left))

    def _select(self, width: int, paths: I2, children: _Children, left: int) -> I1:
        """The best children, each count of required bodies met having its own share of the width."""
        task, (parents, rows, epochs, costs), wanted = self.task, children, len(self.order.required)
        ranks = costs + self._to_go(epochs, left)
        if self.order.prizes is not None:
            won = self._prizes[paths].sum(axis=1)[parents] + self._prizes[rows]
            ranks += 10 * np.maximum(ranks - task.mission.budget, 0.0) - won
        # Tours are alike if they have the same bodies, the same last two, and nearly the same last epoch.
        keys = (hashed(paths).sum(axis=1) + hashed(paths[:, -1], 2))[parents] + hashed(rows, 1)
        slots = (epochs / (0.5 * task.programme.pace(self.order.n))).astype(np.int64)
        met = self._required[paths].sum(axis=1)[parents] + self._required[rows]
        strata = [np.flatnonzero(met == m) for m in range(wanted, max(wanted - left, 0) - 1, -1)]
        strata = [stratum for stratum in strata if len(stratum)]
        kept = [np.zeros(0, dtype=np.int64)]
        for at in strata:
            share = width // len(strata) + 1
            quotas = ending_quotas(share, len(self.sky.rows), self._required)
            kept.append(at[varied(ranks[at], share, keys[at], slots[at], 4, rows[at], quotas)])
        return np.concatenate(kept)

    def _children(
        self, level: Timings, programme: Programme, price: float, left: int, count: int
    ) -> _Children:
        """Up to `count` for each tour, with only the new leg's flight time adjusted."""
        task, mission, orbits = self.task, self.task.mission, self.task.catalog.orbits
        last, now = level.sequences[:, -1], level.epochs[:, -1]
        arrive, free = np.zeros((3, len(last))), mission.vinf
        if level.sequences.shape[1] > 1:
            before, then = level.sequences[:, -2], level.epochs[:, -2]
            arrive, free = legs(programme.code, orbits, before, last, then, now - then, IMPULSES)[4:], 0.0
        coasts, match = coast_orbits(task, last, now, -arrive), mission.final_rendezvous and not left
        terms = Terms(programme.latest, price, free, match)
        found = [
            sky.passes(level.sequences, now, coasts, count, prizes, terms) for sky, prizes in self._skies
        ]
        parents, rows, epochs = Passes(*map(np.concatenate, zip(*found, strict=True)))

        arcs = legs(programme.code, orbits, last[parents], rows, now[parents], epochs - now[parents], SLOPES)
        impulse, rate = arrive[:, parents] + arcs[1:4], arcs[13:16]
        shift = -(impulse * rate).sum(axis=0) / ((rate * rate).sum(axis=0) + (price + 1e-3) ** 2)
        moved = epochs + np.clip(shift, -0.5 * self.sky.step, 0.5 * self.sky.step)
        latest = np.minimum(now + programme.longest, programme.latest)
        moved = np.clip(moved, now[parents] + programme.shortest, latest[parents])
        size = np.linalg.norm(impulse + rate * (moved - epochs), axis=0)
        costs = level.cost[parents] + np.maximum(size - free, 0.0) + match * np.linalg.norm(arcs[4:7], axis=0)
        return _Children(parents, rows, moved, costs)


def passed_on_the_way(sky: Sky, route: Route, each: int) -> tuple[I1, F1]:
    """The rows and epochs of the `each` bodies that each arc of a flyby tour, flown on, comes nearest to."""
    task, rows, epochs = sky.task, np.array(route.rows), np.array(route.epochs)
    arcs = legs(
        task.programme.code, task.catalog.orbits, rows[:-1], rows[1:], epochs[:-1], np.diff(epochs), IMPULSES
    )
    # Both the arc that leaves each body, and the one that arrived there.
    at = np.concatenate([np.arange(len(rows) - 1), np.arange(1, len(rows))])
    coasts = coast_orbits(task, rows[at], epochs[at], np.hstack([arcs[1:4], -arcs[4:7]]))
    price = 2 * route.cost / (epochs[-1] - epochs[0]) / (len(rows) - 1)
    paths, prizes = np.tile(rows, (len(at), 1)), np.zeros(len(task.catalog))
    found = sky.passes(paths, epochs[at], coasts, each, prizes, Terms(price=price), any_hop=True)
    return found.rows, found.epochs
