"""The flyby beam. Epochs are continuous, since a day's slip at a flyby can cost a hundred m/s.

Each partial route coasts on, the bodies that it nearly meets become its children, and SQP retimes the
whole of each promising child before the next level.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1, I2
from pgrdv.route import OVERLOAD, Route
from pgrdv.selection.beams.request import BeamRequest, best_routes, timed
from pgrdv.selection.beams.variety import ending_quotas, hashed, varied
from pgrdv.selection.flyby.children import Children, Proposer
from pgrdv.selection.flyby.ephemeris import PassFinder
from pgrdv.selection.flyby.outlook import Outlook
from pgrdv.selection.flyby.traffic import Traffic
from pgrdv.selection.problem import ANY
from pgrdv.timing.programme import Timings
from pgrdv.workers import Workers


class _Level(NamedTuple):
    """Partial routes, how dear the legs to come look on each one's orbit, and their ranks."""

    routes: Timings
    dearness: F1
    ranks: F1


class FlybyBeam:
    """One beam. `hops` collects the origin, target and impulse of each leg that it has retimed."""

    def __init__(
        self, finder: PassFinder, traffic: Traffic | None, request: BeamRequest, workers: Workers
    ) -> None:
        self._request, self._workers = request, workers
        self._problem = problem = finder.problem
        self._parameters, every = problem.parameters.flyby, np.arange(len(problem.catalog))
        self._outlook = Outlook(problem, request, traffic)
        self._prizes = request.prizes_of(problem, every)
        self._required = np.isin(every, request.required)
        self._won = np.where(np.isinf(self._prizes), 0.0, self._prizes)
        self._proposer = Proposer(finder, request, self._prizes, workers)
        self.hops: list[tuple[I1, I1, F1]] = []

    def starts(self, rows: I1, rng: np.random.Generator) -> Timings:
        """Spacecraft waiting at some of `rows`, or at the start, at epochs that leave time for the route."""
        problem, request, parameters = self._problem, self._request, self._parameters
        if problem.start != ANY:
            rows = np.full(int(parameters.named_starts * request.width) + 1, problem.start)
        else:
            rows = rng.permutation(rows[self._prizes[rows] > -np.inf])
            rows = np.resize(rows, int(parameters.starts * request.width) * bool(len(rows)))
            if len(request.required):
                all_required = len(request.required) >= request.n - len(problem.ends)
                some = slice(None, None, 1 if all_required else parameters.required_starts)
                rows[some] = rng.choice(request.required, len(rows[some]))
        programme, pace = problem.programme, self._outlook.pace
        room = self._outlook.latest - programme.earliest - parameters.hurried_pace * pace * (request.n - 1)
        delay = min(max(room, 0.0) + pace, programme.delay(request.n))
        # Half of them leave early, as the best routes mostly do when time is short.
        shares = rng.random(len(rows)) ** rng.choice([1, parameters.early_power], len(rows))
        return Timings(rows[:, None], programme.earliest + delay * shares[:, None], *np.zeros((3, len(rows))))

    def grow(self, begun: Timings) -> list[Route]:
        """The best routes that continue these, and the best few of each smaller length."""
        problem = self._problem
        request = self._request
        parameters = self._parameters
        routes = []
        level = _Level(begun, np.ones(len(begun.cost)), np.zeros(len(begun.cost)))
        for left in range(request.n - begun.sequences.shape[1] - 1, -1, -1):
            if not len(level.ranks):
                break
            level = self._next(level, left)
            best = np.arange(len(level.ranks))[
                : parameters.shorter if left else parameters.finalists * request.keep
            ]
            # As a whole tour, a partial route needs no time for further legs, so the cheapest count too.
            cheapest = np.argsort(level.routes.cost, kind="stable")[: parameters.shorter]
            some = level.routes.take(np.union1d(best, cheapest))
            if not left or problem.end == ANY:
                routes += best_routes(problem, request, some.sequences, some.epochs, self._workers)
        return routes

    def _next(self, level: _Level, left: int) -> _Level:
        """The routes with one more body, and `left` legs to go."""
        outlook, routes = self._outlook, level.routes
        day_worth = outlook.day_worth(routes.epochs, left)
        width = self._width(routes.sequences.shape[1], left)
        children = self._proposer.children(routes, level.ranks, width, left, day_worth)
        began = routes.epochs[children.parents, 0]
        dearness = level.dearness[children.parents]
        ranks = self._ranks(routes.sequences, children, outlook.to_go(began, children.epochs, left, dearness))
        children = children.take(
            self._select(self._parameters.retimed * width, routes.sequences, children, ranks, left)
        )
        impulses = children.costs - routes.cost[children.parents]
        self.hops.append((routes.sequences[children.parents, -1], children.rows, impulses))

        retimed = self._retimed(routes, children, left, day_worth)
        dearness = outlook.dearness(retimed, left, self._workers)
        to_go = outlook.to_go(retimed.epochs[:, 0], retimed.epochs[:, -1], left, dearness)
        to_go += OVERLOAD * retimed.excess + outlook.homing(retimed, left)
        children = children._replace(epochs=retimed.epochs[:, -1], costs=retimed.cost)
        ranks = self._ranks(routes.sequences, children, to_go)
        kept = self._select(width, routes.sequences, children, ranks, left)
        return _Level(retimed.take(kept), dearness[kept], ranks[kept])

    def _retimed(self, routes: Timings, children: Children, left: int, day_worth: float) -> Timings:
        """Each child at its best epochs. Until its last leg, it weighs its delta-v against its days."""
        problem, parameters = self._problem, self._parameters
        sequences = np.column_stack([routes.sequences[children.parents], children.rows])
        epochs = np.column_stack([routes.epochs[children.parents], children.epochs])
        programme = problem.programme.unfinished(left, day_worth) if left else problem.programme
        tolerance = max(parameters.tolerance * self._request.leg_cost, problem.parameters.survey.tolerance)
        retimed = timed(programme, sequences, epochs, self._workers, tolerance, parameters.steps)
        if left:
            retimed.cost -= day_worth * (retimed.epochs[:, -1] - programme.earliest)
        return retimed

    def _width(self, depth: int, left: int) -> int:
        """Of the level after `depth` bodies. With few legs left, a route that trails cannot gain."""
        parameters = self._parameters
        launched = self._problem.mission.vinf > 0
        early = 1 + launched * parameters.early_width / depth**parameters.early_decay
        late = max(min(left / (depth + left) / parameters.taper, 1.0), parameters.narrowest)
        return int(self._request.width * early * late) + 1

    def _ranks(self, paths: I2, children: Children, to_go: F1) -> F1:
        """The delta-v that each child should end with, plus the worth of its days, less its prizes."""
        problem, (parents, rows, epochs, costs) = self._problem, children
        ranks = costs + to_go
        if self._request.prizes is not None or self._request.day_worth:
            ranks += self._parameters.overspending * np.maximum(ranks - problem.mission.budget, 0.0)
            ranks += self._request.day_worth * (epochs - problem.programme.earliest)
            ranks -= self._won[paths].sum(axis=1)[parents] + self._won[rows]
        return ranks

    def _select(self, width: int, paths: I2, children: Children, ranks: F1, left: int) -> I1:
        """The best children, each count of required bodies met having its own share of the width."""
        problem = self._problem
        parameters = self._parameters
        parents, rows, epochs, _ = children
        keys = (hashed(paths).sum(axis=1) + hashed(paths[:, -1], 2))[parents] + hashed(rows, 1)
        slots = (epochs / (parameters.alike_legs * self._outlook.pace)).astype(np.int64)

        met = self._required[paths].sum(axis=1)[parents] + self._required[rows]
        wanted = len(self._request.required)
        places_left = max(left - (problem.end != ANY), 0)
        strata = [np.flatnonzero(met == m) for m in range(wanted, max(wanted - places_left, 0) - 1, -1)]
        strata = [stratum for stratum in strata if len(stratum)]
        unlimited = self._required | (np.arange(len(self._required)) == problem.end)
        kept = [np.zeros(0, dtype=np.int64)]
        for at in strata:
            share = width // len(strata) + 1
            quotas = ending_quotas(share, problem.parameters.survey.endings, unlimited)
            kept.append(at[varied(ranks[at], share, keys[at], slots[at], parameters.alike, rows[at], quotas)])
        return np.concatenate(kept)
