"""The pygmo parts of a search on islands: what runs on a host, and what travels between hosts."""

import pickle
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygmo

from pgrdv.kernels.jit import F1, clock
from pgrdv.route import Route
from pgrdv.selection import Searcher, SearchState

# An island reports after its first whole round past this many seconds.
_STEP = 0.5
# It sends this many routes of each length for each spacecraft.
_MIGRANTS = 20

# This process's searchers, by run and by island, each with the tours that it has already seen.
_RUNS: dict[str, dict[int, tuple[Searcher, set[Route]]]] = {}


class Tours:
    """A problem whose individuals are timed tours, spelt out, so that those of any mission can migrate.

    The vector is the cost, the excess load, the number of bodies, their rows, epochs and any waits, and
    then zeros. The number of bodies is negative if there are waits.
    """

    def __init__(self, most: int) -> None:
        self.length = 3 + 3 * most

    def get_bounds(self) -> tuple[F1, F1]:
        return np.full(self.length, -np.inf), np.full(self.length, np.inf)

    def fitness(self, x: F1) -> F1:
        return x[:1]

    def encode(self, route: Route) -> F1:
        count = -len(route.rows) if route.waits else len(route.rows)
        values = [route.cost, route.excess, count, *route.rows, *route.epochs, *route.waits]
        return np.array(values + [0.0] * (self.length - len(values)))

    @staticmethod
    def decode(x: list[float]) -> Route:
        n = abs(int(x[2]))
        rows, epochs, waits = (tuple(x[3 + part * n :][:n]) for part in range(3))
        return Route(x[0], x[1], tuple(map(int, rows)), epochs, waits if x[2] < 0 else ())


class Welcome:
    """A replacement policy that adds every migrant. A fleet may need a tour that is poor on its own."""

    def replace(
        self, residents: Any, nx: int, nix: int, nobj: int, nec: int, nic: int, tol: F1, migrants: Any
    ) -> Any:
        parts = [group for group in (residents, migrants) if len(group[0])]
        return tuple(np.concatenate(column) for column in zip(*parts, strict=True)) if parts else residents


@dataclass
class Rounds:
    """An algorithm that runs a few rounds of the searcher that lives in its host's process.

    `opening` is that searcher, pickled, and is sent once. After `evolve`, `report` is the best that it
    knows, and `finished` says that it has done its `last` round or has nothing left to find.
    """

    run: str
    island: int
    last: float
    share: tuple[int, int] = (0, 1)
    seconds: float | None = None
    opening: bytes = b""
    report: dict[str, Any] | None = None
    finished: bool = False

    def evolve(self, population: pygmo.population) -> pygmo.population:
        began, (searcher, seen) = clock(), self._resident()
        deadline = began + (np.inf if self.seconds is None else self.seconds)
        searcher.share, state = self.share, searcher.state
        arrived = [route for route in map(Tours.decode, population.get_x().tolist()) if route not in seen]
        if arrived:
            searcher.offer(arrived, lambda: clock() > deadline)
        while not self._done(searcher) and clock() < deadline:
            searcher.run(None if self.seconds is None else deadline - clock(), 1)
            if clock() > began + _STEP:
                break

        elite = searcher.elite(_MIGRANTS * searcher.problem.mission.spacecraft)
        news = [route for route in elite if route not in seen]
        seen.update(arrived, elite)
        self.finished = self._done(searcher)
        self.report = {name: getattr(state, name) for name in _REPORTED} | {"pool": news}
        tours, population = population.problem.extract(Tours), pygmo.population(population.problem)
        for route in elite:
            population.push_back(tours.encode(route), [route.cost])
        return population

    def _done(self, searcher: Searcher) -> bool:
        return searcher.state.rounds >= self.last or searcher.exhausted

    def _resident(self) -> tuple[Searcher, set[Route]]:
        if self.opening:
            _RUNS.setdefault(self.run, {})[self.island], self.opening = (
                (pickle.loads(self.opening), set()),
                b"",
            )
            # An engine outlives a search, and may serve a few at once.
            for run in list(_RUNS)[:-4]:
                del _RUNS[run]
        return _RUNS[self.run][self.island]


_REPORTED = ("rounds", "turns", "searched", "candidate", "best", "tours", "checked")


def evolved(message: bytes) -> bytes:
    """What a host does: pygmo's step, on a pickled algorithm and population."""
    algorithm, population = pickle.loads(message)
    population = algorithm.evolve(population)
    return pickle.dumps((algorithm, population))


def absorb(state: SearchState, report: dict[str, Any]) -> None:
    """Add an island's report to `state`. Its tours have been checked there, and are not checked again."""
    if report["rounds"] > state.rounds:
        state.rounds, state.turns = report["rounds"], report["turns"]
    state.searched = max(state.searched, report["searched"])
    for route in report["pool"]:
        # A low-thrust solve outranks another island's estimate of the same tour.
        if (solved := route.rows in report["checked"]) or route.rows not in state.checked:
            state.pool.add(route, overrule=solved)
    state.checked |= report["checked"]
    state.tours |= report["tours"]
    state.consider(report["candidate"])
    state.consider_flown(report["best"])
    state.pool.trim(state.prices, state.candidate)
