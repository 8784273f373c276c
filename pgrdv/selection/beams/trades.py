"""Trades between two spacecraft, each judged by the SQP: of their tails, of one body, or of one for one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from pgrdv.route import Route
from pgrdv.selection.beams.request import timed_whole
from pgrdv.selection.problem import Problem
from pgrdv.workers import Workers

#: The row and the epoch of each visit.
_Visits: TypeAlias = tuple[tuple[int, float], ...]


def traded(
    problem: Problem, one: Route, other: Route, rng: np.random.Generator, workers: Workers
) -> list[tuple[Route, Route]]:
    """The best few pairs of routes that a trade gives, best first."""
    parameters = problem.parameters.rework
    fitting = range(problem.fewest, problem.most + 1)
    pairs = [
        (a, b) for a, b in _trades(one, other, problem.chosen) if len(a) in fitting and len(b) in fitting
    ]
    most = 2 * parameters.sweep_legs // (len(one.rows) + len(other.rows))
    pairs = [pairs[i] for i in rng.permutation(len(pairs))[:most]]

    by_length = defaultdict(list)
    for visits in dict.fromkeys(visits for pair in pairs for visits in pair):
        by_length[len(visits)].append(visits)
    routes: dict[_Visits, Route] = {}
    for group in by_length.values():
        table = np.array(group)
        sequences, epochs = table[..., 0].astype(np.int64), table[..., 1]
        fine = np.flatnonzero(problem.allows(sequences))
        found = timed_whole(problem, sequences[fine], epochs[fine], workers).routes()
        routes.update(zip((group[i] for i in fine), found, strict=True))
    solved = [(routes[a], routes[b]) for a, b in pairs if a in routes and b in routes]
    return sorted(solved, key=lambda pair: problem.rank(*pair))[: parameters.trade_keep]


def _trades(one: Route, other: Route, chosen: slice) -> Iterator[tuple[_Visits, _Visits]]:
    first, second = (tuple(zip(route.rows, route.epochs, strict=True)) for route in (one, other))
    for a, b in ((first, second), (second, first)):
        (a_low, a_high, _), (b_low, b_high, _) = chosen.indices(len(a)), chosen.indices(len(b))
        for i in range(a_low, a_high + 1):
            for j in range(b_low, b_high + 1):
                if a is first:
                    yield a[:i] + b[j:], b[:j] + a[i:]
                if i == a_high:
                    continue
                between = 0.5 * (b[max(j - 1, 0)][1] + b[min(j, len(b) - 1)][1])
                yield a[:i] + a[i + 1 :], (*b[:j], (a[i][0], between), *b[j:])
                if a is first and j < b_high:
                    yield (*a[:i], (b[j][0], a[i][1]), *a[i + 1 :]), (*b[:j], (a[i][0], b[j][1]), *b[j + 1 :])
