"""The rendezvous beam: partial routes on a Network, ranked by their cost so far plus the cheapest finish."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.beam import CLOSED, OPEN, REQUIRED, Ahead, Children, Level, Rules, expand
from pgrdv.kernels.jit import F1, I1, I2
from pgrdv.route import Route
from pgrdv.selection.beams.request import BeamRequest, best_routes
from pgrdv.selection.beams.variety import ending_quotas, hashed, varied
from pgrdv.selection.problem import ANY
from pgrdv.selection.rendezvous.lookahead import LookAhead
from pgrdv.selection.rendezvous.network import Network
from pgrdv.workers import Workers

#: The group of a named start, which bars no body, not even itself as the end.
_NO_GROUP = -1


class _Step(NamedTuple):
    """For each partial route of a level: its parent, the node that it left, and its own."""

    parents: I1
    left: I1
    nodes: I1


class Beam:
    """The look-ahead for one request on a network. `grow` runs a beam with it, and may run many at once."""

    def __init__(
        self, network: Network, request: BeamRequest, rng: np.random.Generator, workers: Workers
    ) -> None:
        self.network, self.request, problem = network, request, network.problem
        self._problem = problem
        self._parameters = problem.parameters.rendezvous
        mission = problem.mission
        # The look-ahead cannot know when a route began, so a limit on its length becomes a price on its days.
        self._elapsed_worth = 0.0
        if mission.longest_tour < mission.window[1] - mission.window[0]:
            usual = request.leg_cost / network.grid.pace
            self._elapsed_worth = usual * math.exp(rng.uniform(*np.log(self._parameters.duration_worth)))
        self._ahead = LookAhead(network, request, request.day_worth + self._elapsed_worth, workers)
        self._prizes = np.where(np.isin(network.rows, problem.ends), 0.0, self._ahead.prizes)
        self._set_keys, self._last_keys = hashed(network.rows), hashed(network.rows, 1)
        self._leg_limit = self._parameters.limit_slack * (mission.leg_dv_max or math.inf)

    def promise(self) -> F1:
        """For each body, the rank of the best route in which it is the first to be chosen."""
        values = self._ahead[self.request.n - 1 - (self._problem.start != ANY)].values[0]
        return values.reshape(-1, len(self.network.rows)).min(axis=0, initial=np.inf)

    def grow(
        self, workers: Workers, request: BeamRequest | None = None, share: NDArray[np.bool_] | None = None
    ) -> list[Route]:
        """The best routes, by SQP, whose first chosen body is among those of `share`.

        `request` may ask for fewer bodies than the look-ahead's, another width or no required bodies.
        """
        request, problem, network = request or self.request, self._problem, self.network
        roles = np.where(np.isin(network.rows, request.required), REQUIRED, OPEN)
        first_roles = roles if share is None else np.where(share, roles, CLOSED)
        level = self._first_level(request, first_roles, len(request.required))
        keys = self._set_keys[level.nodes % len(roles)]
        steps = [_Step(level.nodes, level.nodes, level.nodes)]
        for legs in range(request.n - 1, 0, -1):
            workers.check()
            launch, lands = legs == request.n - 1, legs == 1 and problem.end != ANY
            own_roles = first_roles if launch and problem.start != ANY else roles
            rules = self._rules(np.full(len(roles), REQUIRED) if lands else own_roles, launch)
            arcs = self._ahead.arcs_with(legs)
            # A single leg from any body to a named end is among the landings.
            if launch and not (lands and problem.start == ANY):
                arcs = network.launches
            children = self._children(arcs, self._ahead_of(request, legs - 1), rules, level, request.width)
            step, level, keys = self._thinned(request, children, level, keys, roles, last=legs == 1)
            steps.append(step)
        return best_routes(problem, request, *self._routes(steps), workers)

    def _ahead_of(self, request: BeamRequest, legs: int) -> Ahead:
        ahead = self._ahead[legs]
        if len(request.required):
            return ahead
        return ahead._replace(values=ahead.values[:1], guides=ahead.guides[:0])

    def _rules(self, roles: I1, launch: bool) -> Rules:
        budget = self._parameters.budget_slack * self._problem.mission.budget
        waits = 0 if launch else self.network.grid.waits
        return Rules(roles, self._ahead.groups, budget, self._leg_limit, waits)

    def _first_level(self, request: BeamRequest, roles: I1, required: int) -> Level:
        problem, grid, size = self._problem, self.network.grid, len(self.network.rows)
        spare = request.n - len(problem.ends) - required
        if problem.start != ANY:
            epochs = np.arange(min(self.network.launched, grid.count))
            nodes = epochs * size + np.searchsorted(self.network.rows, problem.start)
            groups, spares = np.full(len(nodes), _NO_GROUP), np.full(len(nodes), spare)
        else:
            nodes = self._best_first_nodes(request, roles >= (OPEN if spare > 0 else REQUIRED))
            groups = self._ahead.groups[nodes % size]
            spares = spare - (roles[nodes % size] == OPEN)
        epochs = nodes // size
        won = self._prizes[nodes % size] + self._elapsed_worth * grid.step * epochs
        exceptions = np.full(len(nodes), problem.mission.exceptions[0] if problem.mission.exceptions else 0)
        deadlines = np.minimum(epochs + grid.steps_in(problem.programme.duration) + 1, grid.count) * size
        return Level(nodes, groups[:, None].copy(), np.zeros(len(nodes)), won, spares, exceptions, deadlines)

    def _best_first_nodes(self, request: BeamRequest, allowed: NDArray[np.bool_]) -> I1:
        ahead = self._ahead_of(request, request.n - 1)
        size = len(allowed)
        bodies = np.flatnonzero(allowed)
        first = ahead.first // size
        tables = ahead.values.reshape(len(ahead.values), -1, size)[:, : max(self.network.launched - first, 0)]
        ranks = tables.take(bodies, axis=2).max(axis=0)
        ranks -= self._elapsed_worth * self.network.grid.step * np.arange(len(ranks))[:, None]
        ranks = ranks.ravel()
        best = np.flatnonzero(ranks < np.inf)
        if len(best) > request.width:
            best = best[np.argpartition(ranks[best], request.width)[: request.width]]
        epochs, places = np.divmod(best[np.argsort(ranks[best], kind="stable")], max(len(bodies), 1))
        return (first + epochs) * size + bodies[places]

    def _children(self, arcs: Arcs, ahead: Ahead, rules: Rules, level: Level, width: int) -> Children:
        """A few times the beam's width of the best children. The bound falls as the list fills."""
        wanted = self._parameters.children * width
        end = len(level.nodes) * (rules.waits + 1)
        room = 2 * wanted + self.network.most_arcs
        links, figures = children = Children(np.empty((3, room), dtype=np.int64), np.empty((2, room)))
        cursor, count, bound, stepping = 0, 0, np.inf, self.network.stepping
        while True:
            cursor, count = expand(
                arcs, stepping, ahead, rules, level, cursor, bound, count, wanted * 2, children
            )
            if cursor == end:
                return Children(links[:, :count], figures[:, :count])
            best = np.argpartition(figures[0, :count], wanted)[: wanted + 1]
            bound, count = float(figures[0, best[-1]]), wanted
            links[:, :count] = links.take(best[:-1], axis=1)
            figures[:, :count] = figures.take(best[:-1], axis=1)

    def _thinned(
        self, request: BeamRequest, children: Children, level: Level, keys: I1, roles: I1, last: bool
    ) -> tuple[_Step, Level, I1]:
        """The next level, with how it came about and the hash of each route's set of bodies."""
        parameters = self._parameters
        problem = self._problem
        (parents, nodes, left), (ranks, spent) = children
        epochs, bodies = np.divmod(nodes, len(roles))
        keys = keys[parents] + self._set_keys[bodies]
        width = min(request.width, parameters.finalists * request.keep) if last else request.width
        unlimited = (roles == REQUIRED) | (self.network.rows == problem.end)
        quotas = ending_quotas(width, problem.parameters.survey.endings, unlimited)
        timings = parameters.final_timings if last else parameters.timings
        kept = varied(ranks, width, keys + self._last_keys[bodies], epochs, timings, bodies, quotas)

        parents, bodies, spent = parents[kept], bodies[kept], spent[kept]
        following = Level(
            nodes=nodes[kept],
            groups=np.column_stack([level.groups[parents], self._ahead.groups[bodies]]),
            spent=spent,
            won=level.won[parents] + self._prizes[bodies],
            spare=level.spare[parents] - (roles[bodies] == OPEN),
            exceptions=level.exceptions[parents] - (spent - level.spent[parents] > self._leg_limit),
            deadlines=level.deadlines[parents],
        )
        return _Step(parents, left[kept], following.nodes), following, keys[kept]

    def _routes(self, steps: list[_Step]) -> tuple[I2, np.ndarray]:
        """The rows and the epochs of the last level's routes."""
        grid, rows = self.network.grid, self.network.rows
        nodes = np.empty((len(steps[-1].nodes), len(steps)), dtype=np.int64)
        at = np.arange(len(steps[-1].nodes))
        nodes[:, -1] = steps[-1].nodes
        for k in range(len(steps) - 1, 0, -1):
            nodes[:, k - 1], at = steps[k].left[at], steps[k].parents[at]
        epochs, bodies = np.divmod(nodes, len(rows))
        return rows[bodies], grid.first + grid.step * epochs
