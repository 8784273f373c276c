"""Small edits of one route, each judged by the SQP: reorderings, replacements, insertions and removals."""

from functools import cache
from itertools import combinations, permutations

import numpy as np

from pgrdv.kernels.jit import F1, I1, I2
from pgrdv.route import Route
from pgrdv.selection.beams.parameters import ReworkParameters
from pgrdv.selection.beams.request import BeamRequest, best_routes
from pgrdv.selection.problem import Problem
from pgrdv.workers import Workers


def edited(
    problem: Problem,
    request: BeamRequest,
    route: Route,
    bodies: I1,
    epochs: F1,
    rng: np.random.Generator,
    workers: Workers,
) -> list[Route]:
    """The best routes one edit from `route`: reordered, less a body, or with one of `bodies` at its epoch."""
    parameters = problem.parameters.rework
    rows = np.array(route.rows)
    times = np.array(route.epochs)
    n = len(route.rows)
    fresh = ~np.isin(bodies, rows) & ~np.isin(bodies, request.banned)
    bodies, epochs = bodies[fresh], epochs[fresh]
    places = np.clip(np.searchsorted(times, epochs), *problem.chosen.indices(n)[:2])
    longer = _inserted(rows, places, bodies), _inserted(times, places, epochs)
    shorter = _removed(np.tile(rows, (n, 1)), np.arange(n)), _removed(np.tile(times, (n, 1)), np.arange(n))

    # A newcomer takes the place of the body before it or after it, or of an end, or of any other.
    leaving = [places - 1, places + 1, rng.choice([0, n], len(places)), rng.integers(n + 1, size=len(places))]
    swapped = [
        _removed(np.tile(array, (len(leaving), 1)), np.clip(np.concatenate(leaving), 0, n))
        for array in longer
    ]
    reordered = rows[_reorderings(n, parameters)]
    same = np.vstack([reordered, swapped[0]]), np.vstack([np.tile(times, (len(reordered), 1)), swapped[1]])

    routes, most = [], max(int(parameters.sweep_legs / n / problem.model.timing_work), 1)
    for sequences, starts in (same, longer, shorter):
        if problem.fewest <= sequences.shape[1] <= problem.most:
            complete = np.isin(sequences, request.required).sum(axis=1) == len(request.required)
            picks = rng.permutation(np.flatnonzero(problem.allows(sequences) & complete))[:most]
            routes += best_routes(problem, request, sequences[picks], starts[picks], workers)
    return routes


def _inserted(row: np.ndarray, places: I1, values: np.ndarray) -> np.ndarray:
    columns = np.arange(len(row) + 1)
    shifted = row[np.minimum(columns - (columns > places[:, None]), len(row) - 1)]
    return np.where(columns == places[:, None], values[:, None], shifted)


def _removed(table: np.ndarray, places: I1) -> np.ndarray:
    columns = np.arange(table.shape[1] - 1)
    return np.take_along_axis(table, columns + (columns >= places[:, None]), axis=1)


@cache
def _reorderings(n: int, parameters: ReworkParameters) -> I2:
    """Every order of a few bodies. Of more: swaps, reversals and moves over a few places."""
    if n <= parameters.permuted:
        return np.array(list(permutations(range(n))))
    orders = set()
    for i, j in combinations(range(n), 2):
        if j - i <= parameters.move_span or n <= parameters.all_moves:
            head, (first, *middle, last), tail = range(i), range(i, j + 1), range(j + 1, n)
            swap, reversal = [last, *middle, first], [last, *middle[::-1], first]
            for part in (swap, reversal, [*middle, last, first], [last, first, *middle]):
                orders.add((*head, *part, *tail))
    return np.array(sorted(orders))
