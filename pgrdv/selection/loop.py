"""The loop of a search: a course of rounds, each decided by the seed and by the rounds before it.

Time only decides where that fixed course of work is cut off. So more time never gives a worse plan,
and a given effort gives the same plan on any number of threads.
"""

import math
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from pgrdv.kernels.jit import clock, ready
from pgrdv.route import Plan, Route
from pgrdv.selection.fleet.checking import fly_candidate
from pgrdv.selection.fleet.packing import improved, pack_fleet
from pgrdv.selection.fleet.pool import Pool
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategies import strategies_for
from pgrdv.selection.strategy import Round, Strategy
from pgrdv.workers import Expired, Workers

#: Called with the seconds so far, the best total delta-v or None, its number of visits, and the stage.
Progress: TypeAlias = Callable[[float, float | None, int, str], None]


class Searcher:
    """A search that can be run on in parts. `state` is all that it has learnt.

    `share` is (island, islands). `strategies` replaces the usual ones for the problem.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        threads: int = 1,
        share: tuple[int, int] = (0, 1),
        strategies: list[Strategy] | None = None,
    ) -> None:
        self.problem, self.seed, self.threads, self.share = problem, seed, threads, share
        self.strategies = strategies or strategies_for(problem)
        self.state = SearchState(problem, Pool(problem))
        self._parameters = problem.parameters.loop
        self._origin, self._deadline = clock(), math.inf
        #: For `progress`: the round, and the best score if it is more than delta-v.
        self._stage, self._score = "starting", ""

    def run(
        self,
        seconds: float | None = None,
        rounds: int | None = None,
        stop: threading.Event | None = None,
        progress: Progress | None = None,
        after_round: Callable[[], None] = lambda: None,
    ) -> None:
        """Search for `seconds`, or `rounds` more rounds, or until `stop` is set or nothing is left to find.

        Whatever `seconds` says, the first round goes on until there is a complete plan.
        """
        state, began = self.state, clock()
        self._compile()
        self._origin = began - state.seconds
        self._deadline = began + (math.inf if seconds is None else seconds)
        last = state.rounds + (math.inf if rounds is None else rounds)
        told_at, told_of = -math.inf, 0

        def expired() -> bool:
            nonlocal told_at, told_of
            now = clock()
            if progress and (
                now > told_at + self._parameters.progress_seconds or len(state.history) > told_of
            ):
                told_at, told_of = now, len(state.history)
                dv, visits = state.history[-1][1:] if state.history else (None, 0)
                progress(now - began, dv, visits, self._stage + self._score)
            return self._is_late(now) or (stop is not None and stop.is_set())

        try:
            with Workers(self.threads, expired) as workers, suppress(Expired):
                while state.rounds < last and not self.exhausted:
                    workers.check()
                    self._round(workers)
                    after_round()
        finally:
            state.seconds, self._deadline = self._seconds(), math.inf

    @property
    def exhausted(self) -> bool:
        """Whether so many rounds have brought nothing, for a catalogue of this size, that more would not."""
        state, parameters = self.state, self._parameters
        overstep = self.problem.rank(*state.candidate).overstep
        cost = sum(route.cost for route in state.candidate)
        if not state.best and (not state.candidate or overstep > parameters.hopeless_overstep * cost):
            return state.since_gain >= parameters.hopeless_patience
        pairs = len(self.problem.catalog) ** 2
        return state.since_gain >= parameters.patience + pairs / parameters.pairs_a_round

    def offer(self, routes: Iterable[Route], expired: Callable[[], bool] = lambda: False) -> None:
        """Take in routes from elsewhere, such as another island. They must keep to the problem."""
        with suppress(Expired):
            self._learn(Workers(1, expired), routes)

    def elite(self, count: int) -> list[Route]:
        """The routes of the best plans, and the best `count` of each length."""
        state, fewest = self.state, self.problem.fewest
        others = (state.pool.best(n, count if n >= fewest else 1) for n in state.pool.lengths())
        return list(dict.fromkeys([*state.best, *state.candidate, *(r for some in others for r in some)]))

    def _compile(self) -> None:
        """All kernels at once and first: with a plan to save, a stop cannot wait for the compiler."""
        own = (kernel for strategy in self.strategies for kernel in strategy.kernels)
        ready(*dict.fromkeys([*self.problem.programme.kernels, *own]), cores=self.threads)

    def _seconds(self) -> float:
        return clock() - self._origin

    def _is_late(self, now: float) -> bool:
        if self.state.rounds:
            return now > self._deadline
        return bool(self.state.best) and now > self._deadline + self._parameters.grace_seconds

    def _round(self, workers: Workers) -> None:
        state, rank = self.state, self.problem.rank
        strategy = next(strategy for strategy in self.strategies if strategy.is_due(state))
        self._stage = f"{strategy.name} {state.turns.count(strategy.name) + 1}"
        rng = np.random.default_rng([self.seed, self.share[0], state.rounds])
        before = state.candidate
        strategy.run(Round(state, rng, workers, partial(self._learn, workers), *self.share))

        gained = bool(state.candidate)
        if before:
            gained = rank(*state.candidate).is_clearly_below(rank(*before), self._parameters.least_gain)
        state.rounds = state.rounds + 1
        state.since_gain = 0 if gained else state.since_gain + 1
        state.turns.append(strategy.name)

    def _learn(
        self, workers: Workers, routes: Iterable[Route] = (), plan: Plan | None = None, pack: bool = True
    ) -> None:
        """Pool these routes, see what plan they allow, and fly it."""
        state = self.state
        if plan:
            state.consider(plan)
        fresh = [route for route in (*routes, *(plan or ())) if route.rows not in state.checked]
        for route in fresh:
            state.pool.add(route)
        state.consider(improved(self.problem, state.candidate, fresh))
        if pack and self.problem.mission.spacecraft > 1:
            workers.check()
            pack_fleet(state, hurried=self._deadline < math.inf)
        state.pool.trim(state.prices, state.candidate)
        fly_candidate(state, workers, self._seconds)
        objective = self.problem.objective
        if state.best and (objective.day_price or self.problem.mission.is_campaign):
            score = objective.score([state.tours[route] for route in state.best])
            self._score = f", score {score:.2f} {objective.unit}"
