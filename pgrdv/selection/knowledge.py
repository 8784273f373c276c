"""All that a search has learnt. With the task and the seed, it decides the next round."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1
from pgrdv.selection.pool import Pool
from pgrdv.selection.task import Route, Task
from pgrdv.tour import Result, Tour


@dataclass
class Knowledge:
    """`draft` is the best plan by the model, within the limits or not. `best` has been checked.

    `tours` holds the checked figures of `best` and of low-thrust tours, which are dear to solve again;
    `checked` has every sequence that was tried. `tried` counts how often a body's tours were reworked.
    """

    task: Task
    pool: Pool
    rounds: int = 0
    surveys: int = 0
    since_survey: int = 0
    since_gain: int = 0
    seconds: float = 0.0
    draft: list[Route] = field(default_factory=list)
    best: list[Route] = field(default_factory=list)
    tours: dict[Route, Tour] = field(default_factory=dict)
    checked: set[tuple[int, ...]] = field(default_factory=set)
    tried: Counter[int] = field(default_factory=Counter)
    prices: dict[int, float] = field(default_factory=dict)
    history: list[tuple[float, float, int]] = field(default_factory=list)

    def typical(self, n: int) -> float:
        """The delta-v of one leg in a good tour of `n` bodies, going by the plan's dearest tour."""
        task = self.task
        guides = self.draft
        if len(guides) < 2:
            nearest = sorted(self.pool.lengths(), key=lambda length: (abs(length - n), -length))
            guides = next(filter(None, (self.pool.best(length, 1) for length in nearest)), guides)
        # Less time for each leg makes it dearer, about in proportion.
        pace = task.programme.pace
        return max((task.leg_cost(route) * pace(len(route.rows)) / pace(n) for route in guides), default=1e4)

    def prizes(self, n: int, rng: np.random.Generator) -> F1 | None:
        """What each body is worth in m/s: its value at a rate drawn at random, or its price in a cover."""
        task = self.task
        # Until some plan is within the limits, only its delta-v matters.
        if task.values is not None and not task.rank(*self.draft)[0]:
            held = [abs(task.values[row]) for route in self.draft for row in route.rows]
            unit = max(np.mean(held) if held else 0.0, np.abs(task.values).mean(), 1e-300)
            usual = min(task.mission.budget / (n - 1), 10 * self.typical(n))
            return task.values * (usual / unit * np.exp(rng.uniform(-1.2, 1.6)))
        return self.priced() if task.mission.cover else None

    def priced(self) -> F1:
        prices = np.zeros(len(self.task.catalog))
        prices[list(self.prices)] = list(self.prices.values())
        return prices

    def to_dict(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            **{name: getattr(self, name) for name in _PLAIN},
            **{name: list(getattr(self, name)) for name in ("pool", "draft", "best", "history")},
            "tours": [[route, Result.of(tour).to_dict()] for route, tour in self.tours.items()],
            "checked": sorted(self.checked),
            "tried": sorted(self.tried.items()),
            "prices": sorted(self.prices.items()),
        }

    @classmethod
    def from_dict(cls, task: Task, content: dict[str, Any]) -> "Knowledge":
        """Raises KeyError, TypeError or ValueError if `content` is not what `to_dict` gives for this task."""

        def row(value: Any) -> int:
            return range(len(task.catalog)).index(value)

        def route(values: Any) -> Route:
            cost, excess, rows, epochs = values
            if (
                not 2 <= len(rows) == len(epochs) <= task.most
                or not np.isfinite([cost, excess, *epochs]).all()
            ):
                raise ValueError("a tour is not whole")
            return Route(float(cost), float(excess), tuple(map(row, rows)), tuple(map(float, epochs)))

        known = cls(task, Pool(task), **{name: kind(content[name]) for name, kind in _PLAIN.items()})
        for values in content["pool"]:
            known.pool.add(route(values))
        known.draft, known.best = (list(map(route, content[name])) for name in ("draft", "best"))
        known.tours = {route(values): Result.from_dict(tour).tours[0] for values, tour in content["tours"]}
        known.checked = set(map(tuple, content["checked"]))
        known.tried = Counter({row(body): int(count) for body, count in content["tried"]})
        known.prices = {row(body): float(price) for body, price in content["prices"]}
        known.history = [
            (float(seconds), float(dv), int(visits)) for seconds, dv, visits in content["history"]
        ]
        if not known.tours.keys() >= set(known.best):
            raise ValueError("the best tour has no figures")
        return known


_PLAIN: dict[str, Any] = {
    "rounds": int,
    "surveys": int,
    "since_survey": int,
    "since_gain": int,
    "seconds": float,
}
