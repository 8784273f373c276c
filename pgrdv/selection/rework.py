"""Reworking good tours: rebuild one among its neighbours, edit it, or trade with another spacecraft."""

from dataclasses import replace

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.selection.beam import Beam
from pgrdv.selection.flyby import FlybyBeam, passed_on_the_way
from pgrdv.selection.jobs import Job
from pgrdv.selection.moves import edited, exchanged
from pgrdv.selection.network import Grid, Network
from pgrdv.selection.regions import near_route, slowness
from pgrdv.selection.sky import Sky
from pgrdv.selection.survey import dearest_leg
from pgrdv.selection.task import Route, Task
from pgrdv.workers import Workers


def rework(task: Task, job: Job, sky: Sky | None, workers: Workers) -> tuple[list[Route], list[Route]]:
    """The tours that a job finds, and for a trade the best new pair."""
    parent, order, rng, partner = job
    if partner is not None:
        pairs = exchanged(task, parent, partner, rng, workers)
        return [route for pair in pairs for route in pair], list(pairs[0]) if pairs else []
    if sky is None:
        nearest, epochs = near_route(task, parent, _neighbours(task, len(parent.rows), rng))
        routes = _rebuilt(task, job, nearest.ravel(), workers)
    else:
        routes = _regrown(sky, job, workers)

    rivals = [route for route in routes if len(route.rows) == order.n] if rng.random() < 0.7 else []
    current = min(rivals or [parent], key=task.rank)
    order = replace(order, required=order.required[np.isin(order.required, current.rows)], keep=10)
    for _ in range(3):
        if sky is None:
            # The neighbours are the parent's, which a rebuilt tour lies among.
            bodies, when = nearest[:, :12].ravel(), epochs[:, :12].ravel()
            when = when + task.programme.pace(order.n) * rng.uniform(-0.5, 0.5, len(when))
        else:
            bodies, when = _flyby_candidates(sky, current, rng)
        found = edited(task, order, current, bodies, when, rng, workers)
        routes += found
        better = min((r for r in found if len(r.rows) == len(current.rows)), key=task.rank, default=current)
        if task.rank(better) >= task.rank(current._replace(cost=current.cost - 0.1)):
            break
        current = better
    return routes, []


def _neighbours(task: Task, n: int, rng: np.random.Generator) -> int:
    """How many neighbours of each visit give a region that is solved in about a tenth of a second."""
    legs = (task.programme.latest - task.programme.earliest) / task.programme.pace(n)
    bodies = rng.uniform(400, 800) / slowness(task, n) / max(legs / 14, 1) ** 0.5
    return int(bodies / (n + 2)) + 4


def _rebuilt(task: Task, job: Job, neighbours: I1, workers: Workers) -> list[Route]:
    """Solve the whole problem again among a few hundred bodies, with every pair and a new grid."""
    parent, order, rng, _ = job
    rows = np.unique(np.concatenate([neighbours, parent.rows, order.required]))
    hops = task.hops_among(rows)
    grid = Grid.of(task, order.n, rng.uniform(5, 11) + 5 * task.mission.has_engine, rng.random())
    network = Network(task, rows, hops, order.n, grid, 3e5, dearest_leg(task, order, len(rows)), workers)
    return Beam(network, order, workers).grow(workers)


def _regrown(sky: Sky, job: Job, workers: Workers) -> list[Route]:
    """Keep a stretch of a flyby tour, and grow the rest again."""
    task, (parent, order, rng, _) = sky.task, job
    first = int(rng.integers(len(parent.rows) // 2)) * (task.start < 0 and rng.random() < 0.4)
    barred = np.isin(parent.rows[first:], order.banned)
    left = int(order.n ** rng.uniform(0.2, 1))
    kept = min(order.n - left, int(np.append(barred, True).argmax()))
    left = order.n - kept
    width = int(np.clip(37_500 / (left * (order.n + 10)), 20, order.width // 2 + 20))
    beam = FlybyBeam(sky, replace(order, width=width, typical=order.typical * rng.uniform(0.7, 1.4)), workers)
    if kept < 2:
        return beam.grow(beam.starts(np.array(parent.rows), rng))
    stretch = slice(first, first + kept)
    rows, epochs = np.array(parent.rows[stretch]), np.array([parent.epochs[stretch]])
    programme = task.programme.unfinished(left, 0.0)
    return beam.grow(programme.polish(rows, programme.repaired(epochs), iterations=0))


def _flyby_candidates(sky: Sky, route: Route, rng: np.random.Generator) -> tuple[I1, F1]:
    task = sky.task
    bodies, epochs = passed_on_the_way(sky, route, 8)
    # The ends are matched in velocity, so there the neighbours of a rendezvous serve.
    ends = Route(0.0, 0.0, (route.rows[0], route.rows[-1]), (route.epochs[0], route.epochs[-1]))
    nearest, when = near_route(task, ends, 8)
    when = when + task.programme.pace(len(route.rows)) * rng.uniform(-0.5, 0.5, when.shape)
    return np.append(bodies, nearest), np.append(epochs, when)
