"""Which routes of the pool to rework next: the best of those whose bodies have had the least work."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I2
from pgrdv.route import Route
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState

_TINY = 1e-9


class _Ranking(NamedTuple):
    """Routes of one length, with their bodies and about the share by which each trails the first."""

    routes: list[Route]
    rows: I2
    standing: F1

    @classmethod
    def of(cls, problem: Problem, routes: list[Route]) -> "_Ranking":
        overstep, loss, price = np.array([problem.rank(route) for route in routes]).T
        standing = np.log(price + overstep + _TINY)
        if problem.objective.values is not None:
            weight = problem.parameters.rework.overstep_weight
            standing = (loss - loss[0]) / (abs(loss[0]) or 1.0) + weight * overstep / (price + _TINY)
        return cls(routes, np.array([route.rows[problem.chosen] or route.rows for route in routes]), standing)


class Parents:
    """The pool's best routes of these lengths. It is false if there are none."""

    def __init__(self, state: SearchState, lengths: Iterable[int]) -> None:
        problem, self._parameters = state.problem, state.problem.parameters.rework
        best = (state.pool.best(n, self._parameters.parents) for n in sorted(lengths))
        self._rankings = [_Ranking.of(problem, routes) for routes in best if routes]
        self._reworked = np.zeros(len(problem.catalog))
        self._reworked[list(state.reworked)] = list(state.reworked.values())

    def __bool__(self) -> bool:
        return bool(self._rankings)

    def freshest(self, rng: np.random.Generator) -> Route:
        """The next parent, of a length drawn at random. It then counts as reworked."""
        routes, rows, standing = self._rankings[rng.integers(len(self._rankings))]
        staleness = self._parameters.staleness * np.median(self._reworked[rows], axis=1)
        parent = routes[int((standing + staleness).argmin())]
        self._reworked[list(parent.rows)] += 1
        return parent
