"""How near bodies are, and so which to look at: all of them in order of promise, and those near a route."""

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.route import Route
from pgrdv.selection.graph.parameters import GraphParameters
from pgrdv.selection.problem import Problem
from pgrdv.timing.legs import states
from pgrdv.workers import Workers


def usual_flight(problem: Problem, n: int) -> float:
    """The days of a flight when `n` bodies fill the window."""
    return min(problem.programme.pace(n) - problem.mission.stay, problem.programme.mission.tof[1])


def is_short(problem: Problem, tof: float) -> bool:
    """Whether relative motion is nearly straight over such a flight."""
    return problem.model.on_conics and problem.motion * tof <= problem.parameters.graph.short_arc


def points(problem: Problem, rows: ArrayLike, epochs: ArrayLike, tof: float) -> np.ndarray:
    """Coordinates in m/s, along the first axis. A leg of `tof` days costs about the distance between two."""
    if is_short(problem, tof) or not problem.model.on_conics:
        return problem.model.points(rows, epochs, tof)
    # On a long flight the size, the shape and the plane of the orbit are each changed where that is cheapest.
    orbits = problem.catalog.orbits[np.asarray(rows)].T
    motion, eccentricity, major, minor = orbits[0], orbits[2], orbits[3:6], orbits[6:9]
    a = np.linalg.norm(major, axis=0)
    speed, pole = SPEED * motion * a, np.cross(major, minor, axis=0)
    plane = speed * pole / np.linalg.norm(pole, axis=0)
    shape = 0.5 * speed * eccentricity * major / a
    phase = states(problem.catalog.orbits, rows, epochs)[:3] * (
        SPEED / (problem.parameters.graph.drift * tof)
    )
    return np.concatenate([plane, shape, phase])


def squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", vectors, vectors)


def measures_of_promise(problem: Problem, workers: Workers) -> list[F1]:
    """Figures for each row, lower where it is more crowded, nearer to an anchor, and more valuable."""
    size, parameters = len(problem.catalog), problem.parameters.graph
    rows, tof = np.arange(size), usual_flight(problem, problem.usual_length)
    anchors = problem.anchors[:: len(problem.anchors) // parameters.anchors + 1]
    epochs = np.linspace(*problem.mission.window, 2 * parameters.looks + 1)[1::2]

    def look(number: int) -> tuple[F1, F1]:
        now = points(problem, rows, epochs[number], tof).astype(np.float32)
        nearest = np.full(size, np.inf)
        for anchor in anchors:
            nearest = np.minimum(nearest, squares(now - now[:, anchor, None]))
        return _crowding(now, parameters, np.random.default_rng(number)), nearest

    crowding, nearness = zip(*workers.map(look, range(len(epochs))), strict=True)
    measures = [-np.sum(crowding, axis=0)]
    if len(anchors):
        measures.append(np.min(nearness, axis=0))
    if problem.objective.values is not None:
        measures.append(-problem.objective.values)
    return measures


def by_turns(problem: Problem, measures: list[F1]) -> I1:
    """Every row: the anchors, then the best by each measure, and of each of a few groups, in turn."""
    rows = np.arange(len(problem.catalog))
    place = np.full(len(rows), len(rows))
    for measure in measures:
        order = np.argsort(measure, kind="stable")
        place[order] = np.minimum(place[order], rows)
    for group in problem.few_groups:
        members = np.flatnonzero(problem.groups == group)
        place[members] = np.argsort(np.argsort(place[members], kind="stable"))
    place[problem.anchors] = -1
    return np.argsort(place, kind="stable")


def _cell_width(now: np.ndarray, parameters: GraphParameters) -> float:
    size = now.shape[1]
    sample = now[:, :: size // parameters.crowd_sample + 1]
    probes = sample[:, :: sample.shape[1] // parameters.crowd_probes + 1]
    wanted = parameters.crowd * sample.shape[1] / size
    neighbour = min(max(int(wanted), 1), sample.shape[1] - 1)
    gaps = np.sqrt(np.partition(squares(probes[:, :, None] - sample[:, None]), neighbour)[:, neighbour])
    # In a thin sample even the nearest body is too far. Orbits have six dimensions.
    radius = np.quantile(gaps, parameters.crowded_quantile) * min(wanted / neighbour, 1.0) ** (1 / 6)
    return float(2 * radius) or 1.0


def _crowding(now: np.ndarray, parameters: GraphParameters, rng: np.random.Generator) -> F1:
    """The log of how many bodies share each one's cell, over shifted grids. It takes linear time."""
    size, scaled = now.shape[1], now / np.float32(_cell_width(now, parameters))
    counts, buckets = np.zeros(size), 1 << (4 * size).bit_length()
    for _ in range(parameters.shifts):
        # A cell is hashed by a random multiple of each of its coordinates. The low bits of that are poor.
        hashes = np.zeros(size, dtype=np.int64)
        for axis in scaled:
            hashes += np.floor(axis + np.float32(rng.random())).astype(np.int64) * rng.integers(1 << 40)
        cells = hashes >> 8 & buckets - 1
        counts += np.bincount(cells)[cells]
    return np.log(counts)


def near_route(problem: Problem, route: Route, each: int, tof: float) -> tuple[I1, F2]:
    """The `each` bodies nearest to a route at each visit and beyond its ends, with those epochs.

    Both arrays are [place along the route, nearest first]. The route's own bodies are among them.
    """
    parameters, n = problem.parameters.graph, len(route.rows)
    rows, pace = np.arange(len(problem.catalog)), problem.programme.pace(n)
    if len(rows) > 2 * parameters.shortlist:
        now = problem.model.points(rows, route.epochs[n // 2], parameters.shortlist_flights * tof)
        gaps = squares(now - now[:, route.rows[n // 2], None])
        rows = np.sort(np.argpartition(gaps, parameters.shortlist)[: parameters.shortlist])
    guides = [route.rows[0], *route.rows, route.rows[-1]]
    epochs = np.array([route.epochs[0] - pace, *route.epochs, route.epochs[-1] + pace])
    each = min(each, len(rows))
    nearest = np.empty((len(guides), each), dtype=np.int64)
    for k, (guide, epoch) in enumerate(zip(guides, epochs, strict=True)):
        gaps = squares(points(problem, rows, epoch, tof) - points(problem, [guide], epoch, tof))
        some = np.argpartition(gaps, each - 1)[:each]
        nearest[k] = rows[some[np.argsort(gaps[some], kind="stable")]]
    return nearest, np.repeat(epochs[:, None], each, axis=1)
