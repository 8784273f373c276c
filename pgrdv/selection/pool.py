"""The good tours found so far: the best order of each set of bodies, and no more than a few thousand."""

from collections import Counter
from collections.abc import Iterable, Iterator

from pgrdv.selection.task import Rank, Route, Task

# A shelf keeps this many of its best whatever they are, and then only tours that bring a rare body.
_BEST, _SHELF, _USES = 150, 900, 2

_Entry = tuple[Rank, Route]


class Pool:
    """Tours are shelved by their length and by the required bodies that they visit."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._required = frozenset(() if task.mission.cover else task.required.tolist())
        self._shelves: dict[tuple[int, frozenset[int]], dict[frozenset[int], _Entry]] = {}

    def __iter__(self) -> Iterator[Route]:
        for key in sorted(self._shelves, key=lambda key: (key[0], sorted(key[1]))):
            yield from (route for _, route in sorted(self._shelves[key].values()))

    def add(self, route: Route, overrule: bool = False) -> None:
        """Keep `route` if it is the best of its set, or is to `overrule` what was thought of it."""
        bodies = frozenset(route.rows)
        shelf = self._shelves.setdefault((len(bodies), bodies & self._required), {})
        entry = self._task.rank(route), route
        if overrule or bodies not in shelf or entry < shelf[bodies]:
            shelf[bodies] = entry

    def best(self, n: int, count: int = _SHELF) -> list[Route]:
        """The best tours of `n` bodies. For a lone spacecraft, only those with every required body."""
        lone = self._task.mission.spacecraft == 1
        shelves = (
            s
            for (length, met), s in self._shelves.items()
            if length == n and (met == self._required or not lone)
        )
        return [route for _, route in sorted(entry for shelf in shelves for entry in shelf.values())[:count]]

    def lengths(self) -> list[int]:
        return sorted({length for length, _ in self._shelves})

    def trim(self, prices: dict[int, float], keep: Iterable[Route]) -> None:
        """Thin the full shelves. In a cover, a tour counts by its cost less its bodies' `prices`."""
        task, kept = self._task, {frozenset(route.rows) for route in keep}

        def merit(entry: _Entry) -> tuple[Rank, Route]:
            (over, gain, cost), route = entry
            return (
                over,
                gain,
                cost - sum(prices.get(row, 0.0) for row in route.rows) * task.mission.cover,
            ), route

        for key, shelf in self._shelves.items():
            if len(shelf) <= 1.3 * _SHELF:
                continue
            thinner: dict[frozenset[int], _Entry] = {bodies: shelf[bodies] for bodies in kept & shelf.keys()}
            uses: Counter[int] = Counter()
            for entry in sorted(shelf.values(), key=merit):
                rows = entry[1].rows
                if (
                    len(thinner) < (_SHELF if task.mission.cover else _BEST)
                    or min(map(uses.__getitem__, rows)) < _USES
                ):
                    thinner[frozenset(rows)] = entry
                    uses.update(rows)
                if len(thinner) >= _SHELF:
                    break
            self._shelves[key] = thinner
