"""Which bodies to look at: all of them in order of promise, and those near a given tour."""

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.selection.task import Route, Task
from pgrdv.timing.legs import states
from pgrdv.workers import Workers

# In a larger catalogue, a tour's neighbours are sought only among this many bodies like its middle one.
_SHORTLIST = 20_000


def horizon(task: Task, n: int) -> float:
    """The flight time over which a gap in position is closed: the usual one, up to a quarter of an orbit."""
    return min(task.programme.pace(n) - task.mission.stay, 1.5 / task.motion)


def slowness(task: Task, n: int) -> float:
    """How many times dearer it is to list a body's rendezvous arcs, now that they are too long to screen."""
    return float(np.clip((task.motion * (task.programme.pace(n) - task.mission.stay) / 1.5) ** 2, 1, 8))


def embedded(task: Task, rows: ArrayLike, epochs: ArrayLike, tof: float) -> np.ndarray:
    """Points (2r/T, v) in m/s, along the first axis. A rendezvous costs about the distance between two."""
    points = states(task.catalog.orbits, rows, epochs)
    points[:3] *= 2 * SPEED / tof
    points[3:] *= SPEED
    return points


def by_promise(task: Task, n: int, workers: Workers) -> I1:
    """Every row: the anchors, then by turns the most crowded, the nearest to one, and the most valuable."""
    size, tof = len(task.catalog), horizon(task, n)
    rows, anchors = np.arange(size), task.anchors[:: len(task.anchors) // 8 + 1]

    def look(slice_: tuple[int, float]) -> tuple[F1, F1]:
        points = embedded(task, rows, slice_[1], tof)
        nearest = np.full(size, np.inf)
        for anchor in anchors:
            nearest = np.minimum(nearest, _squares(points - points[:, anchor, None]))
        return _crowding(points, np.random.default_rng(slice_[0])), nearest

    looks = workers.map(look, enumerate(np.linspace(*task.mission.window, 9)[1::2]))
    measures = [-sum(crowding for crowding, _ in looks)]
    if len(anchors):
        measures.append(np.min([nearest for _, nearest in looks], axis=0))
    if task.values is not None:
        measures.append(-task.values)
    place = np.full(size, size)
    for measure in measures:
        order = np.argsort(measure, kind="stable")
        place[order] = np.minimum(place[order], rows)
    place[task.anchors] = -1
    return np.argsort(place, kind="stable")


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", vectors, vectors)


def _crowding(points: F2, rng: np.random.Generator) -> F1:
    """The log of how many bodies share each one's cell, over shifted grids. It takes linear time."""
    size = points.shape[1]
    sample = points[:, :: size // 4000 + 1]
    # Cells as wide as the distance within which a body in a crowded part has about twenty others.
    reach = min(max(20 * sample.shape[1] // size, 1), sample.shape[1] - 1)
    gaps = np.sqrt(
        np.partition(_squares(sample[:, :: sample.shape[1] // 64 + 1, None] - sample[:, None]), reach)[
            :, reach
        ]
    )
    width = 2 * np.quantile(gaps, 0.25) * min(20 * sample.shape[1] / size / reach, 1.0) ** (1 / 6) + 1e-9
    scaled, counts, buckets = (
        (points / width).astype(np.float32),
        np.zeros(size),
        1 << (4 * size).bit_length(),
    )
    for _ in range(4):
        cells = np.zeros(size, dtype=np.int64)
        for axis in scaled:
            cells += np.floor(axis + np.float32(rng.random())).astype(np.int64) * rng.integers(1 << 40)
        cells = cells >> 8 & buckets - 1
        counts += np.bincount(cells)[cells]
    return np.log(counts)


def near_route(task: Task, route: Route, each: int) -> tuple[I1, F1]:
    """The `each` bodies nearest to a rendezvous tour in each leg and beyond its ends, with those epochs.

    Both arrays are [place along the tour, nearest first]. The tour's own bodies are among them.
    """
    programme, n = task.programme, len(route.rows)
    tof, pace = horizon(task, n), programme.pace(n)
    rows = np.arange(len(task.catalog))
    if len(rows) > 2 * _SHORTLIST:
        points = embedded(task, rows, route.epochs[n // 2], 3 * tof)
        rows = np.sort(
            np.argpartition(_squares(points - points[:, route.rows[n // 2], None]), _SHORTLIST)[:_SHORTLIST]
        )
    guides = [route.rows[0], *route.rows, route.rows[-1]]
    epochs = np.array([route.epochs[0] - pace, *route.epochs, route.epochs[-1] + pace])
    each = min(each, len(rows))
    nearest = np.empty((len(guides), each), dtype=np.int64)
    for k, (guide, epoch) in enumerate(zip(guides, epochs, strict=True)):
        gaps = _squares(embedded(task, rows, epoch, tof) - embedded(task, [guide], epoch, tof))
        some = np.argpartition(gaps, each - 1)[:each]
        nearest[k] = rows[some[np.argsort(gaps[some], kind="stable")]]
    return nearest, np.repeat(epochs[:, None], each, axis=1)
