"""What the orbits alone say, whatever the phases: which order of a few groups is best, and which bodies.

A look-ahead does not know which groups a route has had, and would rather hop to and fro between two near
ones than go on to a far one. On a network that crosses them in one order only, it cannot.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.selection.problem import Problem
from pgrdv.selection.spirals.parameters import PARAMETERS

#: Partial orders that are kept at each step: all of them, up to six groups.
_WIDTH = 720
#: The bodies of a group that stand for it, and the quantile of their gaps that stands for a crossing.
_SAMPLE, _NEAR_QUANTILE = 100, 0.05


class Shapes:
    """Each orbit's circular speed in m/s, and the directions of its periapsis and its pole."""

    def __init__(self, orbits: F2) -> None:
        sizes, poles = np.linalg.norm(orbits[:, 3:6], axis=1), np.cross(orbits[:, 3:6], orbits[:, 6:9])
        self.speeds = SPEED * orbits[:, 0] * sizes
        self.periapses = orbits[:, 3:6] / sizes[:, None]
        self.poles = poles / np.linalg.norm(poles, axis=1, keepdims=True)
        eccentricities = self.periapses * orbits[:, 2:3]
        self._points = np.hstack([PARAMETERS.eccentricity * eccentricities, PARAMETERS.tilt * self.poles])

    def gaps(self, origins: ArrayLike, targets: ArrayLike) -> F1:
        """About the m/s between these orbits. The arguments broadcast."""
        one, other = np.asarray(origins), np.asarray(targets)
        first, last = self.speeds[one], self.speeds[other]
        squares = sum((axis[one] - axis[other]) ** 2 for axis in self._points.T)
        return np.sqrt((last - first) ** 2 + first * last * squares)


def group_order(problem: Problem, rows: I1, rng: np.random.Generator) -> list[int]:
    """The labels of the groups in turn, for routes among these rows; none if that is better left open."""
    labels = problem.groups[rows]
    groups = np.intersect1d(problem.few_groups, labels[~np.isin(rows, problem.ends)]).tolist()
    places = problem.most - len(problem.ends)
    is_free = problem.fewest == problem.most and not len(problem.required) and problem.hops is None
    # With two places to fill, a route has no room to hop to and fro.
    if not (is_free and 2 < places <= len(groups)):
        return []

    layers = _layers(problem, rows, groups)
    layers = [some[:: len(some) // _SAMPLE + 1] for some in layers]
    shapes, table = Shapes(problem.catalog.orbits[rows]), np.zeros((len(layers), len(layers)))
    for one, other in np.ndindex(table.shape):
        if (between := shapes.gaps(layers[one][:, None], layers[other])).size:
            table[one, other] = np.quantile(between, _NEAR_QUANTILE)
    table *= rng.lognormal(0.0, PARAMETERS.scatter, table.shape)

    orders = [(0.0, [0])]
    for _ in range(places):
        longer = [
            (cost + table[order[-1], layer], [*order, layer])
            for cost, order in orders
            for layer in range(1, len(groups) + 1)
            if layer not in order
        ]
        orders = sorted(longer)[:_WIDTH]
    _, best = min((cost + table[order[-1], -1], order) for cost, order in orders)
    return [groups[layer - 1] for layer in best[1:]]


def on_the_way(problem: Problem, rows: I1, order: list[int], count: float, rng: np.random.Generator) -> I1:
    """The ends, and about `count` of these rows: those on the cheapest ways through the groups."""
    shapes, layers = Shapes(problem.catalog.orbits[rows]), _layers(problem, rows, order)
    steps = [shapes.gaps(one[:, None], other) for one, other in pairwise(layers)]
    steps = [step * rng.lognormal(0.0, PARAMETERS.scatter / 2, step.shape) for step in steps]

    def least(steps: list[F2]) -> list[F1]:
        """From the first layer to each body of each. An end that is left open costs nothing."""
        costs = [np.zeros(len(steps[0]))]
        for step in steps:
            costs.append((costs[-1][:, None] + step).min(axis=0) if len(step) else np.zeros(step.shape[1]))
        return costs

    ways = zip(layers, least(steps), least([step.T for step in steps[::-1]])[::-1], strict=True)
    each = int(count / len(order)) + 1
    return np.unique(rows[np.concatenate([layer[np.argsort(to + on)[:each]] for layer, to, on in ways])])


def _layers(problem: Problem, rows: I1, groups: list[int]) -> list[I1]:
    """The places in `rows` of the start, of each group and of the end. An end that is left open has none."""
    members = [(problem.groups[rows] == group) & ~np.isin(rows, problem.ends) for group in groups]
    return [np.flatnonzero(some) for some in (rows == problem.start, *members, rows == problem.end)]
