"""The good routes found so far: the best order of each set of bodies, and no more than a few thousand."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pgrdv.objectives import Rank
from pgrdv.route import Route
from pgrdv.selection.problem import Problem

_Entry: TypeAlias = tuple[Rank, Route]
#: The best route of each set of bodies.
_Bin: TypeAlias = dict[frozenset[int], _Entry]


class Pool:
    """Routes lie in bins, by their length and by the bodies that they visit of those singled out."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._parameters = problem, problem.parameters.fleet
        self._singled_out = frozenset(problem.singled_out.tolist())
        self._bins: dict[tuple[int, frozenset[int]], _Bin] = {}

    def __iter__(self) -> Iterator[Route]:
        for key in sorted(self._bins, key=lambda key: (key[0], sorted(key[1]))):
            yield from (route for _, route in sorted(self._bins[key].values()))

    def add(self, route: Route, overrule: bool = False) -> None:
        """Keep `route` if it is the best of its set, or is to `overrule` what was thought of it."""
        bodies = frozenset(route.rows)
        routes = self._bins.setdefault((len(route.rows), bodies & self._singled_out), {})
        entry = self._problem.rank(route), route
        if overrule or bodies not in routes or entry < routes[bodies]:
            routes[bodies] = entry

    def best(self, n: int, count: int | None = None) -> list[Route]:
        """The best routes of `n` bodies. For a lone spacecraft, only those with every required body."""
        lone = self._problem.mission.spacecraft == 1
        entries = [
            entry
            for (length, met), routes in self._bins.items()
            if length == n and (met == self._singled_out or not lone)
            for entry in routes.values()
        ]
        return [route for _, route in sorted(entries)[:count]]

    def lengths(self) -> list[int]:
        return sorted({length for length, _ in self._bins})

    def trim(self, prices: dict[int, float], keep: Iterable[Route]) -> None:
        """Thin the bins that overflow, sparing the routes of `keep`."""
        kept = {frozenset(route.rows) for route in keep}
        for key, routes in self._bins.items():
            if len(routes) > self._parameters.bin_overflow * self._parameters.bin_size:
                self._bins[key] = self._thinned(routes, kept, prices)

    def _thinned(self, routes: _Bin, kept: set[frozenset[int]], prices: dict[int, float]) -> _Bin:
        """The best, and then only routes that bring a rare body, as a fleet needs routes that differ."""
        parameters, best = self._parameters, self._parameters.bin_best
        entries = list(routes.values())
        if self._problem.mission.cover:
            # Every body has to be visited, so a route counts by its price less what its bodies are worth.
            entries = [(_less_prices(rank, route, prices), route) for rank, route in entries]
            best = parameters.bin_size
        thinner = {bodies: routes[bodies] for bodies in kept & routes.keys()}
        uses: Counter[int] = Counter()
        for _, route in sorted(entries):
            if len(thinner) < best or min(map(uses.__getitem__, route.rows)) < parameters.rare_uses:
                bodies = frozenset(route.rows)
                thinner[bodies] = routes[bodies]
                uses.update(route.rows)
            if len(thinner) >= parameters.bin_size:
                break
        return thinner


def _less_prices(rank: Rank, route: Route, prices: dict[int, float]) -> Rank:
    return rank._replace(price=rank.price - sum(prices.get(row, 0.0) for row in route.rows))
