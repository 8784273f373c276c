"""Sequences of bodies as numbers in [0, 1]: a walk on the cluster graph, by the rank of each step."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import IMPULSES
from pgrdv.selection.graph import ClusterGraph
from pgrdv.selection.hops import Hops
from pgrdv.selection.task import Task
from pgrdv.timing.legs import legs

_OPEN = -1
#: How many of a body's cheapest partners are near, and the part of a gene's range that picks among them.
_NEAR, _NEAR_SHARE = 128, 0.998
#: The power of a gene that chooses the first body. It favours the tightest clusters.
_FAVOUR = 3
#: The rank at which the scale of ranks turns from linear to logarithmic.
_BEND = 0.5


class Encoding:
    """A gene for each place in the tour, then one for each required body, which says where it goes.

    The start and the required bodies are placed first. With none, the middle place's gene picks any body,
    from a list in which each cluster lies together. The other places are filled outwards from there. Each
    gene picks among the unused bodies, ranked by what they cost at that place with equal flight times:
    the graph's neighbours over nearly all its range, and every other body in what is left.
    """

    def __init__(self, task: Task, graph: ClusterGraph) -> None:
        self.task, self.n, size = task, task.most, len(task.catalog)
        self.length = self.n + len(task.required)
        clusters = np.full(size, size)
        clusters[graph.rows] = graph.clusters
        self._pivots = np.argsort(clusters, kind="stable").astype(np.int32)
        origins, targets = graph.rows[graph.hops.origins], graph.rows[graph.hops.targets]
        onward = task.hops or Hops.between(size, origins, targets)
        backward = Hops.between(size, onward.targets, onward.origins)
        self._onward = _compact(onward)
        self._backward = self._onward if np.array_equal(onward.keys, backward.keys) else _compact(backward)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_near"}

    def rows(self, genes: Sequence[float]) -> list[int]:
        """The task's rows, none of them twice."""
        tour = self._begun()
        for gene, body in zip(genes[self.n :], self.task.required.tolist(), strict=True):
            free = [k for k, row in enumerate(tour) if row == _OPEN]
            tour[free[_pick(gene, len(free))]] = body
        if max(tour) == _OPEN:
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
        for at, body in enumerate(self.task.required.tolist(), self.n):
            free = [k for k, row in enumerate(tour) if row == _OPEN]
            genes[at] = (free.index(rows.index(body)) + 0.5) / len(free)
            tour[rows.index(body)] = body
        if max(tour) == _OPEN:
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
        return [max(self.task.start, _OPEN)] + [_OPEN] * (self.n - 1)

    def _around(self, tour: list[int], k: int) -> tuple[int, ...]:
        """The two bodies on each side of place k. The outer ones matter only to a flyby."""
        far_before, before, _, after, far_after = [_OPEN, _OPEN, *tour, _OPEN, _OPEN][k : k + 5]
        return (
            (far_before, before, after, far_after)
            if self.task.programme.flyby
            else (_OPEN, before, after, _OPEN)
        )

    def _unused_near(self, tour: list[int], k: int) -> list[int]:
        used = set(tour)
        return [row for row in self._near(k, self._around(tour, k)).tolist() if row not in used]

    @cached_property
    def _near(self) -> Callable[[int, tuple[int, ...]], I1]:
        return lru_cache(30_000)(self._nearest)

    def _nearest(self, k: int, around: tuple[int, ...]) -> I1:
        task, (_, before, after, _) = self.task, around
        body, (starts, partners) = (before, self._onward) if before != _OPEN else (after, self._backward)
        # A body that the mission names may lie far from every cluster, so it is offered every partner.
        anywhere = task.hops is None and body in task.anchors
        rows = np.arange(len(task.catalog)) if anywhere else partners[starts[body] : starts[body + 1]]
        if task.hops is not None and _OPEN not in (before, after):
            rows = rows[task.hops.has(rows, after)]
        return self._ranked(rows, k, around)[:_NEAR].astype(np.int32)

    def _far(self, tour: list[int], k: int, near: list[int]) -> I1:
        """Every other unused body. Those off a user's graph come last, and only for want of any on it."""
        others, around = np.ones(len(self.task.catalog), dtype=bool), self._around(tour, k)
        others[[row for row in (*tour, *near) if row != _OPEN]] = False
        rows, (_, before, after, _) = np.flatnonzero(others), around
        if (hops := self.task.hops) is not None:
            joined = (hops.has(before, rows) | (before == _OPEN)) & (hops.has(rows, after) | (after == _OPEN))
            rows = rows[joined] if near or joined.any() else rows
        return self._ranked(rows, k, around)

    def _ranked(self, rows: I1, k: int, around: tuple[int, ...]) -> I1:
        """`rows` by the delta-v that is settled once each takes place k."""
        programme, mission = self.task.programme, self.task.mission
        pace = programme.pace(self.n)
        bodies: list[Any] = [*around[:2], rows, *around[2:]]
        fly = partial(legs, programme.code, programme.orbits, tof=pace - mission.stay, outputs=IMPULSES)
        arcs = {
            leg: fly(a, b, programme.earliest + leg * pace).reshape(IMPULSES, -1)
            for leg, a, b in zip(range(k - 2, k + 2), bodies, bodies[1:], strict=False)
            if (a is rows or a != _OPEN) and (b is rows or b != _OPEN)
        }
        price = np.zeros(len(rows))
        for leg, arc in arcs.items():
            leave, arrive = arc[1:4], arc[4:7]
            if programme.flyby and leg - 1 in arcs:
                leave = leave + arcs[leg - 1][4:7]
            price += np.maximum(_norm(leave) - (0.0 if leg else mission.vinf), 0.0)
            if not programme.flyby or (leg == self.n - 2 and mission.final_rendezvous):
                price += _norm(arrive)
        return rows[np.argsort(price, kind="stable")]


def _compact(hops: Hops) -> tuple[I1, np.ndarray]:
    """As small as they will go, because an island is sent them at each evolve."""
    return hops.starts, hops.targets.astype(np.min_scalar_type(hops.size))


def _norm(vectors: np.ndarray) -> F1:
    return np.sqrt((vectors * vectors).sum(axis=0))


def _outwards(tour: list[int]) -> list[int]:
    """The open places: forwards from the first that is filled, then backwards from it."""
    first = next(k for k, row in enumerate(tour) if row != _OPEN)
    return [*(k for k in range(first, len(tour)) if tour[k] == _OPEN), *range(first - 1, -1, -1)]


def _pick(gene: float, count: int) -> int:
    return min(int(gene * count), count - 1)


def _rank(gene: float, count: int) -> int:
    """One of `count` ranks, on a logarithmic scale."""
    return min(int(_BEND * ((1 + count / _BEND) ** gene - 1)), count - 1)


def _gene(rank: int, count: int) -> float:
    return math.log1p((rank + 0.5) / _BEND) / math.log1p(count / _BEND)
