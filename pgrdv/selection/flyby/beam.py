"""The flyby beam. Epochs are continuous, since a day's slip at a flyby can cost a hundred m/s.

Each partial route coasts on, the bodies that it nearly meets become its children, and SQP retimes the
whole of each promising child before the next level.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.legs import SLOPES
from pgrdv.route import OVERLOAD, Route
from pgrdv.selection.beams.request import BeamRequest, best_routes, timed
from pgrdv.selection.beams.variety import ending_quotas, hashed, varied
from pgrdv.selection.flyby.coasting import arrival_impulses, coast_orbits, flyby_arcs
from pgrdv.selection.flyby.ephemeris import Encounters, PassFinder, Wanted
from pgrdv.selection.flyby.outlook import Outlook
from pgrdv.selection.flyby.traffic import Traffic
from pgrdv.selection.problem import ANY
from pgrdv.timing.programme import Timings
from pgrdv.workers import Workers

#: A level's routes are cut into so many pieces of work, of no fewer than so many.
_PIECES, _PIECE = 32, 128


class _Children(NamedTuple):
    """Each is a route of the level before, and one more body at an epoch. `costs` is the whole delta-v."""

    parents: I1
    rows: I1
    epochs: F1
    costs: F1

    def take(self, places: I1) -> "_Children":
        return _Children(self.parents[places], self.rows[places], self.epochs[places], self.costs[places])


class FlybyBeam:
    """One beam. `hops` collects the origin, target and impulse of each leg that it has retimed."""

    def __init__(
        self, finder: PassFinder, traffic: Traffic | None, request: BeamRequest, workers: Workers
    ) -> None:
        self._finder, self._request, self._workers = finder, request, workers
        self._problem = problem = finder.problem
        self._parameters, every = problem.parameters.flyby, np.arange(len(problem.catalog))
        self._outlook = Outlook(problem, request, traffic)
        self._prizes, self._required = request.prizes_of(problem, every), np.isin(every, request.required)
        self._won = np.where(np.isinf(self._prizes), 0.0, self._prizes)
        # Required bodies are scanned apart, so that they are offered however dear they are.
        usual = np.quantile(np.maximum(self._prizes[finder.rows], 0.0), self._parameters.usual_prize)
        few = (request.required, finder.rows[self._prizes[finder.rows] > usual])
        self._finders = [(finder, np.minimum(self._prizes, usual))]
        self._finders += [
            (PassFinder(problem, rows, finder.step, workers), self._prizes) for rows in few if len(rows)
        ]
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

    def grow(self, level: Timings) -> list[Route]:
        """The best routes that continue those of `level`, and the best few of each smaller length."""
        problem, request, parameters, routes = self._problem, self._request, self._parameters, []
        dearness = np.ones(len(level.cost))
        for left in range(request.n - level.sequences.shape[1] - 1, -1, -1):
            if not len(level.cost):
                break
            level, dearness = self._next(level, dearness, left)
            some = level.take(slice(parameters.shorter if left else parameters.finalists * request.keep))
            if not left or problem.end == ANY:
                routes += best_routes(problem, request, some.sequences, some.epochs, self._workers)
        return routes

    def _next(self, level: Timings, dearness: F1, left: int) -> tuple[Timings, F1]:
        """The routes with one more body and `left` legs to go, and how dear those legs look for each."""
        problem, parameters, outlook, depth = (
            self._problem,
            self._parameters,
            self._outlook,
            level.sequences.shape[1],
        )
        day_worth = outlook.day_worth(level.epochs, left)
        width = self._width(depth, left)
        count = int(np.clip(parameters.children * width // len(level.cost), *parameters.children_each))

        def propose(part: slice) -> _Children:
            some = self._children(level.take(part), day_worth, left, count)
            return some._replace(parents=some.parents + part.start)

        pieces = self._workers.spans(propose, len(level.cost), max(len(level.cost) // _PIECES, _PIECE))
        children = _Children(*map(np.concatenate, zip(*pieces, strict=True)))
        to_go = outlook.to_go(
            level.epochs[children.parents, 0], children.epochs, left, dearness[children.parents]
        )
        children = children.take(
            self._select(parameters.retimed * width, level.sequences, children, to_go, left)
        )
        parents, rows, epochs, costs = children
        self.hops.append((level.sequences[parents, -1], rows, costs - level.cost[parents]))

        paths, times = (
            np.column_stack([level.sequences[parents], rows]),
            np.column_stack([level.epochs[parents], epochs]),
        )
        programme = problem.programme.unfinished(left, day_worth) if left else problem.programme
        tolerance = max(parameters.tolerance * self._request.leg_cost, problem.parameters.survey.tolerance)
        retimed = timed(programme, paths, times, self._workers, tolerance, parameters.steps)
        retimed.cost -= bool(left) * day_worth * (retimed.epochs[:, -1] - programme.earliest)

        dearness = outlook.dearness(retimed, left, self._workers)
        to_go = outlook.to_go(retimed.epochs[:, 0], retimed.epochs[:, -1], left, dearness)
        to_go += OVERLOAD * retimed.excess + outlook.homing(retimed, left)
        children = children._replace(epochs=retimed.epochs[:, -1], costs=retimed.cost)
        kept = self._select(width, level.sequences, children, to_go, left)
        return retimed.take(kept), dearness[kept]

    def _width(self, depth: int, left: int) -> int:
        """Of the level after `depth` bodies. With few legs left, a route that trails cannot gain."""
        parameters = self._parameters
        early = 1 + parameters.early_width / depth**parameters.early_decay
        late = max(min(left / (depth + left) / parameters.taper, 1.0), parameters.narrowest)
        return int(self._request.width * early * late) + 1

    def _select(self, width: int, paths: I2, children: _Children, to_go: F1, left: int) -> I1:
        """The best children, each count of required bodies met having its own share of the width."""
        problem, parameters, (parents, rows, epochs, costs) = self._problem, self._parameters, children
        ranks = costs + to_go
        if self._request.prizes is not None or self._request.day_worth:
            ranks += parameters.overspending * np.maximum(ranks - problem.mission.budget, 0.0)
            ranks += self._request.day_worth * (epochs - problem.programme.earliest)
            ranks -= self._won[paths].sum(axis=1)[parents] + self._won[rows]
        keys = (hashed(paths).sum(axis=1) + hashed(paths[:, -1], 2))[parents] + hashed(rows, 1)
        slots = (epochs / (parameters.alike_legs * self._outlook.pace)).astype(np.int64)

        met = self._required[paths].sum(axis=1)[parents] + self._required[rows]
        wanted, places_left = len(self._request.required), max(left - (problem.end != ANY), 0)
        strata = [np.flatnonzero(met == m) for m in range(wanted, max(wanted - places_left, 0) - 1, -1)]
        strata = [stratum for stratum in strata if len(stratum)]
        unlimited = self._required | (np.arange(len(self._required)) == problem.end)
        kept = [np.zeros(0, dtype=np.int64)]
        for at in strata:
            share = width // len(strata) + 1
            quotas = ending_quotas(share, problem.parameters.survey.endings, unlimited)
            kept.append(at[varied(ranks[at], share, keys[at], slots[at], parameters.alike, rows[at], quotas)])
        return np.concatenate(kept)

    def _children(self, level: Timings, day_worth: float, left: int, count: int) -> _Children:
        """Up to `count` for each route, with only the new leg's flight time adjusted."""
        problem, mission, programme = self._problem, self._problem.mission, self._problem.programme
        last, now, arrive = (
            level.sequences[:, -1],
            level.epochs[:, -1],
            arrival_impulses(problem, level.sequences, level.epochs),
        )
        free, match = mission.vinf * (level.sequences.shape[1] == 1), mission.final_rendezvous and not left
        finish = (
            np.minimum(programme.latest, level.epochs[:, 0] + programme.duration) - left * programme.shortest
        )
        earliest = now + programme.shortest
        latest = np.maximum(np.minimum(now + programme.longest, finish), earliest)
        if problem.end != ANY and not left:
            parents, rows, epochs = self._to_the_end(last, earliest, latest, count)
        else:
            usual = self._parameters.usual_pass * self._request.leg_cost + day_worth * self._outlook.pace
            leaving = level.sequences, now, latest, coast_orbits(problem, last, now, -arrive)
            found = [
                finder.passes(*leaving, Wanted(count, prizes, usual, day_worth, free, match))
                for finder, prizes in self._finders
            ]
            parents, rows, epochs = map(np.concatenate, zip(*found, strict=True))

        arcs = flyby_arcs(problem, last[parents], rows, now[parents], epochs - now[parents], SLOPES)
        impulse, rate = arrive[:, parents] + arcs[1:4], arcs[13:16]
        moved = np.clip(
            epochs + self._newton_step(impulse, rate, day_worth), earliest[parents], latest[parents]
        )
        size = np.linalg.norm(impulse + rate * (moved - epochs), axis=0)
        costs = level.cost[parents] + np.maximum(size - free, 0.0)
        if match:
            costs += np.maximum(np.linalg.norm(arcs[4:7], axis=0) - mission.vinf_end, 0.0)
        return _Children(parents, rows, moved, costs)

    def _newton_step(self, impulse: F2, rate: F2, day_worth: float) -> F1:
        """The change of flight time that makes each impulse least, damped where it hardly matters."""
        shift = -(impulse * rate).sum(axis=0) / ((rate * rate).sum(axis=0) + day_worth**2 + 1e-6)
        return np.clip(shift, -0.5 * self._finder.step, 0.5 * self._finder.step)

    def _to_the_end(self, last: I1, earliest: F1, latest: F1, count: int) -> Encounters:
        """Each route's arrivals at the named end, spread over the times that it has left."""
        problem, parents = self._problem, np.arange(len(last))
        if problem.hops is not None:
            parents = parents[problem.hops.has(last, problem.end)]
        epochs = np.linspace(earliest[parents], latest[parents], count, axis=1).ravel()
        return Encounters(parents.repeat(count), np.full(len(epochs), problem.end), epochs)
