"""All that a search has learnt. With the problem and the seed, it decides the next round."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1
from pgrdv.route import Plan, Route
from pgrdv.selection.fleet.pool import Pool
from pgrdv.selection.problem import Problem
from pgrdv.tour import Result, Tour

_NUMBERS: dict[str, Any] = {
    "rounds": int,
    "since_gain": int,
    "searched": int,
    "seconds": float,
    "improved_at": float,
    "gained_at": float,
}


@dataclass
class SearchState:
    """
    turns: the name of the strategy that ran each round.
    since_gain: the rounds since the candidate was last bettered.
    searched: the most bodies that one round has looked at together.
    improved_at, gained_at: the seconds at which `best` last changed, and last changed by much.
    candidate: the best plan by the leg model, within the limits or not.
    best: the best plan that has been flown, and is within the limits.
    tours: the flown routes that are still needed, or would be slow to fly again.
    checked: the sequences whose figures in the pool come from flying them, and are final.
    reworked: how often each body's routes have been reworked.
    prices: what the packing of the fleet would pay for each body, in m/s.
    history: the seconds, the total delta-v and the visits of each `best` in turn.
    """

    problem: Problem
    pool: Pool
    rounds: int = 0
    turns: list[str] = field(default_factory=list)
    since_gain: int = 0
    searched: int = 0
    seconds: float = 0.0
    improved_at: float = 0.0
    gained_at: float = 0.0
    candidate: Plan = field(default_factory=list)
    best: Plan = field(default_factory=list)
    tours: dict[Route, Tour] = field(default_factory=dict)
    checked: set[tuple[int, ...]] = field(default_factory=set)
    reworked: Counter[int] = field(default_factory=Counter)
    prices: dict[int, float] = field(default_factory=dict)
    history: list[tuple[float, float, int]] = field(default_factory=list)

    def rounds_since(self, strategy: str) -> int:
        """How many rounds others have had since this strategy's last."""
        return next((ago for ago, name in enumerate(reversed(self.turns)) if name == strategy), self.rounds)

    def consider(self, plan: Plan) -> None:
        """Make this the candidate, if it is a whole plan and a better one."""
        problem = self.problem
        if problem.is_plan(plan) and (
            not self.candidate or problem.rank(*plan) < problem.rank(*self.candidate)
        ):
            self.candidate = plan

    def consider_flown(self, plan: Plan) -> None:
        """Make this the best, if it is better. Its routes must be among `tours`."""
        rank = self.problem.rank
        if not self.problem.is_plan(plan) or (self.best and rank(*plan) >= rank(*self.best)):
            return
        notable = self.problem.parameters.settling.notable_gain
        if not self.best or rank(*plan).is_clearly_below(rank(*self.best), notable):
            self.gained_at = self.seconds
        self.best, self.improved_at = self.problem.in_order(plan), self.seconds
        total_dv = sum(self.tours[route].dv for route in plan)
        self.history.append((self.seconds, total_dv, sum(len(route.rows) for route in plan)))

    def forget_other_tours(self) -> None:
        """Keep only the flights of the best plan and of the candidate."""
        self.tours = {r: self.tours[r] for r in (*self.best, *self.candidate) if r in self.tours}

    def leg_cost(self, n: int) -> float:
        """The delta-v of one leg in a good route of `n` bodies, going by the plan's dearest route."""
        problem, guides = self.problem, self.candidate
        if len(guides) < 2:
            nearest = sorted(self.pool.lengths(), key=lambda length: (abs(length - n), -length))
            guides = next(filter(None, (self.pool.best(length, 1) for length in nearest)), guides)
        # Less time for each leg makes it dearer, about in proportion.
        pace = problem.programme.pace
        costs = (problem.leg_cost(route) * pace(len(route.rows)) / pace(n) for route in guides)
        return max(costs, default=problem.parameters.loop.unknown_leg_cost)

    def price_of_each(self) -> F1:
        prices = np.zeros(len(self.problem.catalog))
        prices[list(self.prices)] = list(self.prices.values())
        return prices

    def to_dict(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            **{name: getattr(self, name) for name in _NUMBERS},
            **{name: list(getattr(self, name)) for name in ("turns", "pool", "candidate", "best", "history")},
            "tours": [[route, Result.of(tour).to_dict()] for route, tour in self.tours.items()],
            "checked": sorted(self.checked),
            "reworked": sorted(self.reworked.items()),
            "prices": sorted(self.prices.items()),
        }

    @classmethod
    def from_dict(cls, problem: Problem, content: dict[str, Any]) -> "SearchState":
        """Raises KeyError, TypeError or ValueError unless `to_dict` gave `content`, for this problem."""

        def row(value: Any) -> int:
            return range(len(problem.catalog)).index(value)

        def route(values: Any) -> Route:
            cost, excess, rows, epochs, waits = Route(*values)
            whole = min(problem.fewest, 2) <= len(rows) == len(epochs) <= problem.most and len(waits) in (
                0,
                len(rows),
            )
            if not (whole and np.isfinite([cost, excess, *epochs, *waits]).all()):
                raise ValueError("a route is not whole")
            times = (tuple(map(float, days)) for days in (epochs, waits))
            return Route(float(cost), float(excess), tuple(map(row, rows)), *times)

        state = cls(problem, Pool(problem), **{name: kind(content[name]) for name, kind in _NUMBERS.items()})
        for values in content["pool"]:
            state.pool.add(route(values))
        state.turns = list(map(str, content["turns"]))
        state.candidate, state.best = (list(map(route, content[name])) for name in ("candidate", "best"))
        state.tours = {route(values): Result.from_dict(tour).tours[0] for values, tour in content["tours"]}
        state.checked = set(map(tuple, content["checked"]))
        state.reworked = Counter({row(body): int(count) for body, count in content["reworked"]})
        state.prices = {row(body): float(price) for body, price in content["prices"]}
        state.history = [(float(at), float(dv), int(visits)) for at, dv, visits in content["history"]]
        if not state.tours.keys() >= set(state.best):
            raise ValueError("the best plan has no figures")
        return state
