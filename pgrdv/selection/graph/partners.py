"""Which pairs of bodies are worth a rendezvous leg, before any grid of epochs is laid."""

import numpy as np

from pgrdv.kernels.jit import F1, I1, S2
from pgrdv.kernels.legs import LAMBERT, LINEAR
from pgrdv.selection.graph.bodies import BodyGraph, priced_hops
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.graph.nearness import is_short, points, squares
from pgrdv.selection.problem import Problem
from pgrdv.timing.legs import legs
from pgrdv.workers import Workers

#: Hops or bodies in one piece of work, and bodies in a leaf of the k-d tree.
_PIECE, _LEAF = 8192, 32


def sampled_departures(problem: Problem, tof: float) -> F1:
    """Epochs through the window, about one for each flight."""
    first, last = problem.mission.window
    count = int(np.clip((last - first) / tof + 1, *problem.parameters.graph.samples))
    return np.linspace(first, last - tof, count)


def geometric_scale(problem: Problem, tof: float) -> float | None:
    """The model's cost of a cheap leg over that of its exact arc; None if nearness says too little of it."""
    parameters, size = problem.parameters.graph, len(problem.catalog)
    departure = float(np.median(sampled_departures(problem, tof)))
    sample = np.arange(0, size, size // parameters.crowd_sample + 1)
    now = points(problem, sample, departure + tof / 2, tof)
    probes = np.arange(0, len(sample), len(sample) // parameters.crowd_probes + 1)
    nearest = np.argsort(squares(now[:, probes, None] - now[:, None]), axis=1)[:, 1 : parameters.crowd + 1]
    leg = sample[probes, None], sample[nearest], departure, tof
    ratios = problem.model.costs(*leg) / np.maximum(legs(LAMBERT, problem.catalog.orbits, *leg)[0], 1e-9)
    scale = float(np.median(ratios))
    return scale if np.median(np.abs(ratios - scale)) < parameters.trusted_error * scale else None


def gaps_among(problem: Problem, rows: I1, tof: float, by_cost: bool, workers: Workers) -> S2:
    """For each pair of a few thousand rows, how near they ever come; or else the least that a leg costs."""

    def gaps_at(departure: float) -> np.ndarray:
        if by_cost:
            return problem.model.costs(rows[:, None], rows, departure, tof).astype(np.float32)
        now = points(problem, rows, departure + tof / 2, tof)
        now = (now - now.mean(axis=1, keepdims=True)).astype(np.float32)
        return squares(now)[:, None] + squares(now) - 2 * np.einsum("ki,kj->ij", now, now)

    gaps = np.full((len(rows), len(rows)), np.inf, dtype=np.float32)
    for departure in sampled_departures(problem, tof):
        workers.check()
        np.minimum(gaps, gaps_at(departure), out=gaps)
    np.fill_diagonal(gaps, np.inf)
    return gaps


def nearest_hops(gaps: S2, origins: I1, targets: I1, count: int, least: int) -> Hops:
    """About `count` hops from these places to those, the nearest; and each place's `least` nearest."""
    some = gaps[np.ix_(origins, targets)]

    def smallest(table: np.ndarray, rank: int, axis: int) -> np.ndarray:
        rank = min(rank, table.shape[axis] - 1)
        return np.partition(table, rank, axis=axis).take([rank], axis=axis)

    kept = some <= smallest(some.ravel(), count, 0)
    kept |= (some <= smallest(some, least - 1, 0)) | (some <= smallest(some, least - 1, 1))
    one, other = np.nonzero(kept)
    return Hops.between(len(gaps), origins[one], targets[other])


def cheapest_partners(problem: Problem, anchor: int, rows: I1, tof: float, workers: Workers) -> tuple[I1, F1]:
    """The places in `rows` that a named body reaches most cheaply, and for how much."""
    parameters, (first, last) = problem.parameters.graph, problem.mission.window
    departures = np.linspace(first, last - tof, parameters.anchor_samples)[:, None]

    def cheapest(part: slice) -> F1:
        return problem.model.costs(anchor, rows[part], departures, tof).min(axis=0)

    dv = np.concatenate(workers.spans(cheapest, len(rows), _PIECE))
    places = np.argsort(dv, kind="stable")[: parameters.anchor_partners]
    places = places[rows[places] != anchor]
    return places, dv[places]


def complete_graph(problem: Problem, rows: I1, tof: float, workers: Workers) -> BodyGraph:
    """Every hop that is allowed among these rows, at its cheapest sampled departure."""
    hops, departures = problem.hops_among(rows), sampled_departures(problem, tof)[:, None]
    origins, targets = hops.origins, hops.targets.astype(np.int64)

    def cheapest(part: slice) -> F1:
        return problem.model.costs(rows[origins[part]], rows[targets[part]], departures, tof).min(axis=0)

    return BodyGraph(
        rows, hops, np.concatenate(workers.spans(cheapest, len(origins), _PIECE)), problem.model.name
    )


def rendezvous_graph(problem: Problem, tof: float, workers: Workers) -> BodyGraph:
    """The graph of the whole catalogue, for flights of `tof` days.

    At epochs through the window, a k-d tree proposes the pairs that are near, a model prices them, and the
    cheaper ones stay. Crowded bodies get more partners, but each keeps its nearest few.
    """
    from scipy.spatial import cKDTree  # slow to load, and a search does without

    size, parameters, model = len(problem.catalog), problem.parameters.graph, problem.model
    rows, departures = np.arange(size), sampled_departures(problem, tof)
    degree = float(np.clip(parameters.partners / size, *parameters.degree))
    most = int(min(parameters.degree_spread * degree, size - 1))
    least = parameters.least_partners

    middle = departures[len(departures) // 2]
    now = points(problem, rows, middle + tof / 2, tof).T
    sample = rows[:: size // parameters.trial_bodies + 1]
    gaps, partners = cKDTree(now, balanced_tree=False).query(now[sample], most + 1)
    radius = np.quantile(gaps[:, 1:], min(degree / parameters.kept_share / most, 1.0))
    trial = sample[:, None], partners[:, 1 : parameters.trial_partners + 1], middle, tof
    by_linear = model.kernel is not None and is_short(problem, tof) and _linear_will_do(problem, *trial)

    def price(origins: I1, targets: I1, departure: float) -> F1:
        leg = origins, targets, departure, tof
        return legs(LINEAR, problem.catalog.orbits, *leg)[0] if by_linear else model.costs(*leg)

    def hops_at(departure: float) -> I1:
        now = np.ascontiguousarray(points(problem, rows, departure + tof / 2, tof).T)
        tree = cKDTree(now, leafsize=_LEAF, balanced_tree=False, compact_nodes=False)

        def some(part: slice) -> tuple[I1, I1, F1, I1]:
            # In the tree's own order, so that one query finds the last one's leaves still in the cache.
            bodies = tree.indices[part]
            found = tree.query(now[bodies], most + 1, eps=parameters.tree_slack, distance_upper_bound=radius)[
                1
            ]
            lonely = found[:, least] == size
            found[lonely, : least + 1] = tree.query(now[bodies[lonely]], least + 1, eps=1.0)[1]
            which, place = np.nonzero((found < size) & (found != bodies[:, None]))
            origins, targets = bodies[which], found[which, place]
            return origins, targets, price(origins, targets, departure), place

        pieces = workers.alone().spans(some, size, _PIECE)
        origins, targets, dv, place = (np.concatenate(column) for column in zip(*pieces, strict=True))
        kept = (place <= least) | (dv <= np.quantile(dv, parameters.kept_share))
        return priced_hops(size, origins[kept], targets[kept], dv[kept])

    return BodyGraph.of(
        rows, workers.map(hops_at, departures), "linear" if by_linear else model.name, workers
    )


def _linear_will_do(problem: Problem, origins: I1, targets: I1, departure: float, tof: float) -> bool:
    own = problem.model.costs(origins, targets, departure, tof)
    errors = np.abs(legs(LINEAR, problem.catalog.orbits, origins, targets, departure, tof)[0] - own)
    return bool(np.median(errors / np.maximum(own, 1e-9)) < problem.parameters.graph.trusted_error)
