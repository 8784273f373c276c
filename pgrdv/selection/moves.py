"""Local search with SQP as the judge: small edits to one tour, and exchanges between two."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.selection.order import Order, best_routes, timed
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.workers import Workers

# Legs solved in one sweep of edits. An engine's cost several times as much.
_SWEEP = 12_000


def edited(
    task: Task, order: Order, route: Route, bodies: I1, epochs: F1, rng: np.random.Generator, workers: Workers
) -> list[Route]:
    """The best tours one edit from `route`: reordered, less a body, or with one of `bodies` at its epoch."""
    rows, times, n = np.array(route.rows), np.array(route.epochs), len(route.rows)
    fresh = ~np.isin(bodies, rows) & ~np.isin(bodies, order.banned)
    bodies, epochs = bodies[fresh], epochs[fresh]
    places = np.maximum(np.searchsorted(times, epochs), task.start >= 0)
    longer = _inserted(rows, places, bodies), _inserted(times, places, epochs)
    shorter = _removed(np.tile(rows, (n, 1)), np.arange(n)), _removed(np.tile(times, (n, 1)), np.arange(n))

    # A newcomer takes the place of a neighbour, or of an end, or of any other body.
    leaving = np.concatenate(
        [places - 1, places + 1, rng.choice([0, n], len(places)), rng.integers(n + 1, size=len(places))]
    )
    swapped = [_removed(np.tile(array, (4, 1)), np.clip(leaving, 0, n)) for array in longer]
    reordered = rows[_reorderings(n)]
    same = np.vstack([reordered, swapped[0]]), np.vstack([np.tile(times, (len(reordered), 1)), swapped[1]])

    routes = []
    for sequences, warm in (same, longer, shorter) if task.fewest < task.most else (same,):
        if 2 <= sequences.shape[1] <= task.most:
            fine = task.allows(sequences) & (
                np.isin(sequences, order.required).sum(axis=1) == len(order.required)
            )
            picks = rng.permutation(np.flatnonzero(fine))[: _SWEEP // n // (1 + 3 * task.mission.has_engine)]
            routes += best_routes(task, order, timed(task.programme, sequences[picks], warm[picks], workers))
    return routes


def _inserted(row: np.ndarray, places: I1, values: np.ndarray) -> np.ndarray:
    columns = np.arange(len(row) + 1)
    shifted = row[np.minimum(columns - (columns > places[:, None]), len(row) - 1)]
    return np.where(columns == places[:, None], values[:, None], shifted)


def _removed(table: np.ndarray, places: I1) -> np.ndarray:
    columns = np.arange(table.shape[1] - 1)
    return np.take_along_axis(table, columns + (columns >= places[:, None]), axis=1)


@cache
def _reorderings(n: int) -> I2:
    """Every order of a few bodies. Of more: swaps, reversals and moves over a few places."""
    if n <= 5:
        return np.array(list(permutations(range(n))))
    orders = set()
    for i, j in combinations(range(n), 2):
        if j - i <= 4 or n <= 9:
            head, (first, *middle, last), tail = range(i), range(i, j + 1), range(j + 1, n)
            for part in (
                [last, *middle, first],
                [last, *middle[::-1], first],
                [*middle, last, first],
                [last, first, *middle],
            ):
                orders.add((*head, *part, *tail))
    return np.array(sorted(orders))


def exchanged(
    task: Task, one: Route, other: Route, rng: np.random.Generator, workers: Workers
) -> list[tuple[Route, Route]]:
    """The best few pairs that trade tails or bodies between two tours, best first."""
    pairs = [
        pair
        for pair in _trades(one, other, task.start >= 0)
        if all(task.fewest <= len(v) <= task.most for v in pair)
    ]
    pairs = [pairs[i] for i in rng.permutation(len(pairs))[: 2 * _SWEEP // (len(one.rows) + len(other.rows))]]
    by_length = defaultdict(list)
    for visits in dict.fromkeys(visits for pair in pairs for visits in pair):
        by_length[len(visits)].append(visits)
    routes: dict[_Visits, Route] = {}
    for group in by_length.values():
        table: F2 = np.array(group)
        sequences = table[..., 0].astype(np.int64)
        fine = np.flatnonzero(task.allows(sequences))
        found = routes_of(
            timed(task.programme, sequences[fine], table[fine, :, 1], workers), range(len(fine))
        )
        routes.update(zip((group[i] for i in fine), found, strict=True))
    solved = [(routes[a], routes[b]) for a, b in pairs if a in routes and b in routes]
    return sorted(solved, key=lambda pair: task.rank(*pair))[:20]


_Visits = tuple[tuple[int, float], ...]


def _trades(one: Route, other: Route, fixed: int) -> Iterator[tuple[_Visits, _Visits]]:
    first, second = (tuple(zip(route.rows, route.epochs, strict=True)) for route in (one, other))
    for a, b in ((first, second), (second, first)):
        for i in range(fixed, len(a) + 1):
            for j in range(fixed, len(b) + 1):
                if a is first:
                    yield a[:i] + b[j:], b[:j] + a[i:]
                if i == len(a):
                    continue
                epoch = 0.5 * (b[max(j - 1, 0)][1] + b[min(j, len(b) - 1)][1])
                yield a[:i] + a[i + 1 :], (*b[:j], (a[i][0], epoch), *b[j:])
                if a is first and j < len(b):
                    yield (*a[:i], (b[j][0], a[i][1]), *a[i + 1 :]), (*b[:j], (a[i][0], b[j][1]), *b[j + 1 :])
