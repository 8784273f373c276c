"""The cluster graph as arrays: which bodies can reach each other cheaply, and in what groups."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import LAMBERT, LINEAR
from pgrdv.selection.hops import Hops
from pgrdv.selection.regions import embedded, horizon
from pgrdv.selection.task import Task
from pgrdv.timing.legs import legs
from pgrdv.workers import Workers

#: Up to this many bodies, every pair is an edge.
COMPLETE = 64

# The linear model screens only where its median error against exact arcs is below this.
_TRUSTED = 0.15
_COST_BITS = 16


@dataclass(frozen=True)
class ClusterGraph:
    """Nodes are places in `rows`, the task's rows. `dv` is the screen's price for each of `hops`, in m/s."""

    rows: I1
    hops: Hops
    dv: F1
    screen: str

    @classmethod
    def of(cls, rows: I1, parts: list[I1], screen: str, workers: Workers) -> "ClusterGraph":
        """From arrays that `priced_hops` gave, keeping the lowest price of each hop."""
        size = len(rows)
        bounds = np.linspace(0, size, 9 if size > 2000 else 2).astype(np.int64) * size << _COST_BITS

        def merge(span: tuple[int, int]) -> tuple[I1, F1]:
            records = _cheapest(np.concatenate([part[slice(*part.searchsorted(span))] for part in parts]))
            return records >> _COST_BITS, 16 * records.astype(np.uint16).view(np.float16).astype(float)

        keys, dv = map(np.concatenate, zip(*workers.map(merge, pairwise(bounds)), strict=True))
        return cls(rows, Hops(size, keys), dv, screen)

    @cached_property
    def clusters(self) -> I1:
        """Each node's cluster, numbered from the tightest. A node joins its most crowded near partner."""
        size, starts = len(self.rows), self.hops.starts
        if not len(self.dv):
            return np.arange(size)
        places = starts[:-1, None] + np.arange(6)
        by_origin_and_price = np.argsort(self.hops.origins + self.dv / (1 + self.dv.max()), kind="stable")
        real, nearest = places < starts[1:, None], by_origin_and_price.take(places, mode="clip")
        spread = np.where(real, self.dv[nearest], 2 * self.dv.max()).mean(axis=1)
        nodes = np.arange(size)
        partners = np.column_stack([nodes, np.where(real, self.hops.targets[nearest], nodes[:, None])])
        leaders = partners[nodes, spread[partners].argmin(axis=1)]
        count, labels = connected_components(coo_array((np.ones(size), (nodes, leaders)), (size, size)))
        tightest = np.full(count, np.inf)
        np.minimum.at(tightest, labels, spread)
        return np.argsort(np.argsort(tightest, kind="stable"))[labels]


def priced_hops(size: int, origins: I1, targets: I1, dv: F1, both_ways: bool = True) -> I1:
    """Each hop once and in order, with its price in the low bits so that a plain sort finds the lowest."""
    price = np.minimum(dv / 16, 6e4).astype(np.float16).view(np.uint16).astype(np.int64)
    ends = ((origins, targets), (targets, origins))[: 1 + both_ways]
    return _cheapest(np.concatenate([(one * size + other) << _COST_BITS | price for one, other in ends]))


def _cheapest(records: I1) -> I1:
    records.sort()
    return records[np.diff(records >> _COST_BITS, prepend=-1) > 0]


def rendezvous_graph(task: Task, rows: I1, n: int, degree: float, workers: Workers) -> ClusterGraph:
    """The graph among `rows` for tours of `n` bodies, with about `degree` partners a body at any one time.

    At epochs through the window, a k-d tree proposes the pairs that are close in position and velocity,
    the screening model prices them, and the cheaper ones stay. Crowded bodies get more partners, but
    each keeps its two nearest. With a user's graph, its edges are priced and all stay.
    """
    size, orbits, (first, last) = len(rows), task.catalog.orbits, task.mission.window
    near = horizon(task, n)
    tof = float(np.clip(near, *task.mission.tof))
    middles = np.linspace(first + tof / 2, last - tof / 2, int(np.clip((last - first) / near + 1, 4, 16)))

    def price(model: int, origins: I1, targets: I1, middle: float | F1) -> F1:
        return legs(model, orbits, rows[origins], rows[targets], middle - tof / 2, tof)[0]

    if task.hops is not None or size <= COMPLETE:
        hops = task.hops_among(rows)
        origins, targets = hops.origins, hops.targets.astype(np.int64)
        parts = workers.spans(
            lambda part: price(task.programme.code, origins[part], targets[part], middles[:, None]).min(
                axis=0
            ),
            len(origins),
            1 << 15,
        )
        return ClusterGraph(rows, hops, np.concatenate(parts), task.model)

    most = int(min(5 * degree, size - 1))
    points = embedded(task, rows, middles[len(middles) // 2], near).T
    sample = np.arange(0, size, size // 400 + 1)
    gaps, partners = cKDTree(points, balanced_tree=False).query(points[sample], most + 1)
    radius = np.quantile(gaps[:, 1:], min(1.5 * degree / most, 1.0))
    trial = [
        price(m, sample[:, None], partners[:, 1:6], middles[len(middles) // 2]) for m in (LINEAR, LAMBERT)
    ]
    trusted = task.model == "linear" or np.median(np.abs(trial[0] - trial[1]) / (trial[1] + 1e-9)) < _TRUSTED

    def at(middle: float) -> I1:
        points = np.ascontiguousarray(embedded(task, rows, middle, near).T)
        tree = cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)

        def some(part: slice) -> tuple[I1, I1, F1, I1]:
            # In the tree's own order, so that one query finds the last one's leaves still in the cache.
            bodies = tree.indices[part]
            found = tree.query(points[bodies], most + 1, eps=0.3, distance_upper_bound=radius)[1]
            lonely = found[:, 2] == size
            found[lonely, :3] = tree.query(points[bodies[lonely]], 3, eps=1.0)[1]
            which, place = np.nonzero((found < size) & (found != bodies[:, None]))
            origins, targets = bodies[which], found[which, place]
            return origins, targets, price(LINEAR if trusted else LAMBERT, origins, targets, middle), place

        pieces = workers.alone().spans(some, size, 8192)
        origins, targets, dv, place = (np.concatenate(column) for column in zip(*pieces, strict=True))
        kept = (place < 3) | (dv <= np.quantile(dv, 2 / 3))
        return priced_hops(size, origins[kept], targets[kept], dv[kept])

    return ClusterGraph.of(rows, workers.map(at, middles), "linear" if trusted else "lambert", workers)
