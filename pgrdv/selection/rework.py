"""Reworking good tours: rebuild one among its neighbours, edit it, or trade with another spacecraft."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.selection.beam import Beam
from pgrdv.selection.flyby import FlybyBeam, passed_on_the_way
from pgrdv.selection.hops import Hops
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.moves import edited, exchanged
from pgrdv.selection.network import Grid, Network
from pgrdv.selection.order import Order
from pgrdv.selection.regions import near_route, slowness
from pgrdv.selection.sky import Sky
from pgrdv.selection.survey import dearest_leg
from pgrdv.selection.task import Route, Task
from pgrdv.workers import Workers

#: Jobs in a round, whatever the number of threads.
JOBS = 16
# Each time that a tour's bodies have been reworked, it counts as this much dearer when the next is chosen.
_STALE = 0.02


class Job(NamedTuple):
    """Rework `parent` to an order; or, if there is a `partner`, trade with it."""

    parent: Route
    order: Order
    rng: np.random.Generator
    partner: Route | None = None


def choose_jobs(known: Knowledge, rng: np.random.Generator) -> list[Job]:
    """The jobs of one round: on the plan's own tours, and on the best others that have had the least work."""
    task, draft = known.task, known.draft
    lengths = {len(route.rows) + more for route in draft for more in _stretches(task)} or {task.most}
    shelves = [shelf for n in sorted(lengths) if (shelf := known.pool.best(n, 400))]
    tried = np.zeros(len(task.catalog))
    tried[list(known.tried)] = list(known.tried.values())
    tables = [
        (np.array([r.rows[task.start >= 0 :] for r in shelf]), _standing(task, shelf)) for shelf in shelves
    ]
    jobs = []
    for number, own in enumerate(rng.spawn(JOBS if shelves or draft else 0)):
        planned = draft and (not shelves or task.mission.cover or number % (2 if draft[1:] else 8) == 0)
        if planned:
            parent = draft[rng.integers(len(draft))]
        else:
            shelf = rng.integers(len(shelves))
            rows, standing = tables[shelf]
            parent = shelves[shelf][int((standing + _STALE * np.median(tried[rows], axis=1)).argmin())]
            tried[list(parent.rows)] += 1
        n = int(
            np.clip(
                len(parent.rows)
                + rng.choice(_stretches(task)) * (parent in draft or task.values is not None),
                task.fewest,
                task.most,
            )
        )
        order = _order(known, parent, n, rng)
        others = [route for route in draft if route != parent]
        trade = planned and others and number % (2 if task.mission.cover else 8) == 0
        jobs.append(Job(parent, order, own, others[rng.integers(len(others))] if trade else None))
    return jobs


def _stretches(task: Task) -> tuple[int, ...]:
    """The changes of length that are worth trying."""
    if task.fewest == task.most:
        return (0,)
    return (0, 1) if task.growing and task.values is None else (-1, 0, 0, 1)


def _standing(task: Task, shelf: list[Route]) -> F1:
    """About the fraction by which each tour of a shelf is worse than the first."""
    over, loss, cost = np.array([task.rank(route) for route in shelf]).T
    if task.values is None:
        return np.log(cost + over + 1e-9)
    return (loss - loss[0]) / (abs(loss[0]) + 1e-300) + 3 * over / (cost + 1e-9)


def _order(known: Knowledge, parent: Route, n: int, rng: np.random.Generator) -> Order:
    task = known.task
    typical = task.leg_cost(parent)
    order = Order(n, min(1500, 10 * len(task.catalog) ** 2), typical, 25, prizes=known.prizes(n, rng))
    if task.mission.cover:
        # Noise, as the prices of a degenerate relaxation swing between extremes.
        noise = (
            rng.normal(0, 0.3 * typical, len(task.catalog))
            + typical * rng.random() * np.isin(task.required, parent.rows).any()
        )
        own = np.isin(np.arange(len(task.catalog)), parent.rows) * typical * rng.uniform(0, 2)
        return replace(order, prizes=known.priced() * rng.random() + noise + own, keep=60)
    required, banned = task.required, []
    if task.mission.spacecraft > 1:
        required = required[
            np.isin(required, parent.rows) ^ (rng.random(len(required)) < 0.3 / (len(required) + 1))
        ]
        required = required[: n - (task.start >= 0)]
        others = [route for route in known.draft if route != parent]
        if parent in known.draft or rng.random() < 0.5:
            # Leave the others alone, but for the one that this tour would most likely displace.
            if others and parent not in known.draft:
                others.remove(max(others, key=lambda route: len(task.claims(route) & task.claims(parent))))
            banned = [row for route in others for row in task.claims(route)]
        elif order.prizes is None and known.prices:
            order = replace(order, prizes=known.priced())
    if rng.random() < 0.5 and len(task.catalog) > n * task.mission.spacecraft:
        # Without one of its bodies, a tour cannot simply be found again.
        banned.append(parent.rows[rng.integers(task.start >= 0, len(parent.rows))])
    return replace(order, required=required, banned=np.setdiff1d(np.array(banned, dtype=np.int64), required))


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
    every = np.arange(len(rows))
    hops = task.hops.among(rows) if task.hops else Hops.between(len(rows), every[:, None], every)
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
    rows, epochs = (
        np.array(parent.rows[first : first + kept]),
        np.array([parent.epochs[first : first + kept]]),
    )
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
