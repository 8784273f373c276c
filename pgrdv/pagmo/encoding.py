"""Sequences of bodies as numbers in [0, 1]: a walk on the cluster graph, by the rank of each step."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.selection.beams.grower import Grower
from pgrdv.selection.graph.clusters import clusters_of
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.problem import ANY
from pgrdv.workers import Workers

#: How many of a body's cheapest partners are near, and the part of a gene's range that picks among them.
_NEAR, _NEAR_SHARE = 128, 0.998
#: The power of a gene that chooses the first body. It favours the tightest clusters.
_FAVOUR = 3
#: The rank at which the scale of ranks turns from linear to logarithmic.
_BEND = 0.5


class Encoding:
    """A gene for each place in the tour, then one for each required body, which says where it goes.

    The ends and the required bodies are placed first. With none, the middle place's gene picks any body,
    from a list in which each cluster lies together. The other places are filled outwards from there. Each
    gene picks among the unused bodies, ranked by what they cost at that place with equal flight times:
    the graph's neighbours over nearly all its range, and every other body in what is left.
    """

    def __init__(self, grower: Grower, workers: Workers) -> None:
        problem, graph = grower.problem, grower.whole_graph(workers)
        self.problem, self._grower, self.n, size = problem, grower, problem.most, len(problem.catalog)
        self.length = self.n + len(problem.required)
        clusters = np.full(size, size)
        clusters[graph.rows] = clusters_of(graph, problem.parameters.graph)
        self._pivots = np.argsort(clusters, kind="stable").astype(np.int32)
        origins, targets = graph.rows[graph.hops.origins], graph.rows[graph.hops.targets]
        onward = problem.hops or Hops.between(size, origins, targets)
        backward = Hops.between(size, onward.targets, onward.origins)
        self._onward = _compact(onward)
        self._backward = self._onward if np.array_equal(onward.keys, backward.keys) else _compact(backward)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_near"}

    def rows(self, genes: Sequence[float]) -> list[int]:
        """The problem's rows, none of them twice."""
        tour = self._begun()
        for gene, body in zip(genes[self.n :], self.problem.required.tolist(), strict=True):
            free = [k for k, row in enumerate(tour) if row == ANY]
            tour[free[_pick(gene, len(free))]] = body
        if max(tour) == ANY:
            tour[self.n // 2] = int(self._pivots[_pick(genes[self.n // 2] ** _FAVOUR, len(self._pivots))])
        for k in _outwards(tour):
            near = self._unused_near(tour, k)
            if (genes[k] >= _NEAR_SHARE or not near) and len(far := self._far(tour, k, near)):
                share = (genes[k] - _NEAR_SHARE) / (1 - _NEAR_SHARE) if near else genes[k]
                tour[k] = int(far[_rank(share, len(far))])
            else:
                tour[k] = near[_rank(genes[k] / _NEAR_SHARE, len(near))]
        return tour

    def genes(self, rows: Sequence[int]) -> F1:
        """The inverse of `rows`, for a sequence with the start first, every required body and no repeat."""
        tour, genes = self._begun(), np.zeros(self.length)
        for at, body in enumerate(self.problem.required.tolist(), self.n):
            free = [k for k, row in enumerate(tour) if row == ANY]
            genes[at] = (free.index(rows.index(body)) + 0.5) / len(free)
            tour[rows.index(body)] = body
        if max(tour) == ANY:
            k = self.n // 2
            tour[k] = rows[k]
            genes[k] = (((self._pivots == rows[k]).argmax() + 0.5) / len(self._pivots)) ** (1 / _FAVOUR)
        for k in _outwards(tour):
            if rows[k] in (near := self._unused_near(tour, k)):
                genes[k] = _NEAR_SHARE * _gene(near.index(rows[k]), len(near))
            else:
                far = self._far(tour, k, near)
                share = _gene(int((far == rows[k]).argmax()), len(far))
                genes[k] = _NEAR_SHARE + (1 - _NEAR_SHARE) * share if near else share
            tour[k] = rows[k]
        return genes

    def _begun(self) -> list[int]:
        return [self.problem.start] + [ANY] * (self.n - 2) + [self.problem.end]

    def _around(self, tour: list[int], k: int) -> tuple[int, ...]:
        """The bodies that bear on the cost of place k: as many before it as after it."""
        context = self._grower.context
        stretch = ([ANY] * context + tour + [ANY] * context)[k : k + 2 * context + 1]
        return *stretch[:context], *stretch[context + 1 :]

    def _unused_near(self, tour: list[int], k: int) -> list[int]:
        near, used = self._near(k, self._around(tour, k)), set(tour)
        if self.problem.mission.groups is not None:
            groups = self.problem.groups
            near = near[~np.isin(groups[near], groups[list(used - {ANY})])]
        return [row for row in near.tolist() if row not in used]

    @cached_property
    def _near(self) -> Callable[[int, tuple[int, ...]], I1]:
        return lru_cache(30_000)(self._nearest)

    def _nearest(self, k: int, around: tuple[int, ...]) -> I1:
        problem, (before, after) = self.problem, _beside(around)
        body, (starts, partners) = (before, self._onward) if before != ANY else (after, self._backward)
        # A body that the mission names may lie far from every cluster, so it is offered every partner.
        anywhere = problem.hops is None and body in problem.anchors
        rows = np.arange(len(problem.catalog)) if anywhere else partners[starts[body] : starts[body + 1]]
        if problem.hops is not None and ANY not in (before, after):
            rows = rows[problem.hops.has(rows, after)]
        return self._ranked(rows, k, around)[:_NEAR].astype(np.int32)

    def _far(self, tour: list[int], k: int, near: list[int]) -> I1:
        """Every other unused body. Those off a user's graph come last, and only for want of any on it."""
        groups, around = self.problem.groups, self._around(tour, k)
        others = ~np.isin(groups, groups[[row for row in tour if row != ANY]])
        others[near] = False
        rows, (before, after) = np.flatnonzero(others), _beside(around)
        if (hops := self.problem.hops) is not None:
            joined = (hops.has(before, rows) | (before == ANY)) & (hops.has(rows, after) | (after == ANY))
            rows = rows[joined] if near or joined.any() else rows
        return self._ranked(rows, k, around)

    def _ranked(self, rows: I1, k: int, around: tuple[int, ...]) -> I1:
        """`rows` by the delta-v that is settled once each takes place k."""
        context = self._grower.context
        stretch = [*around[:context], rows.astype(np.int64), *around[context:]]
        return rows[np.argsort(self._grower.stretch_cost(stretch, k - context, self.n), kind="stable")]


def _beside(around: tuple[int, ...]) -> tuple[int, int]:
    return around[len(around) // 2 - 1], around[len(around) // 2]


def _compact(hops: Hops) -> tuple[I1, np.ndarray]:
    """As small as they will go, because an island is sent them at each evolve."""
    return hops.starts, hops.targets.astype(np.min_scalar_type(hops.size))


def _outwards(tour: list[int]) -> list[int]:
    """The open places: forwards from the first that is filled, then backwards from it."""
    first = next(k for k, row in enumerate(tour) if row != ANY)
    return [*(k for k in range(first, len(tour)) if tour[k] == ANY), *range(first - 1, -1, -1)]


def _pick(gene: float, count: int) -> int:
    return min(int(gene * count), count - 1)


def _rank(gene: float, count: int) -> int:
    """One of `count` ranks, on a logarithmic scale."""
    return min(int(_BEND * ((1 + count / _BEND) ** gene - 1)), count - 1)


def _gene(rank: int, count: int) -> float:
    return math.log1p((rank + 0.5) / _BEND) / math.log1p(count / _BEND)
