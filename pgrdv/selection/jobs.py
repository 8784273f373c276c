"""Which tours to rework in a round, and to what order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I2
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.order import Order
from pgrdv.selection.task import Route, Task

# Jobs in a round, whatever the number of threads.
_JOBS = 16
# Each time that a tour's bodies have been reworked, it counts as this much dearer when the next is chosen.
_STALE = 0.02


class Job(NamedTuple):
    """Rework `parent` to an order; or, if there is a `partner`, trade with it."""

    parent: Route
    order: Order
    rng: np.random.Generator
    partner: Route | None = None


class _Shelf(NamedTuple):
    """Tours of one length, with their free bodies and about the fraction by which each trails the first."""

    routes: list[Route]
    rows: I2
    standing: F1

    @classmethod
    def of(cls, task: Task, routes: list[Route]) -> "_Shelf":
        over, loss, cost = np.array([task.rank(route) for route in routes]).T
        standing = np.log(cost + over + 1e-9)
        if task.values is not None:
            standing = (loss - loss[0]) / (abs(loss[0]) + 1e-300) + 3 * over / (cost + 1e-9)
        return cls(routes, np.array([route.rows[task.start >= 0 :] for route in routes]), standing)

    def freshest(self, tried: F1) -> Route:
        return self.routes[int((self.standing + _STALE * np.median(tried[self.rows], axis=1)).argmin())]


def choose_jobs(known: Knowledge, rng: np.random.Generator) -> list[Job]:
    """The jobs of one round: on the plan's own tours, and on the best others that have had the least work."""
    task, draft = known.task, known.draft
    lengths = {len(route.rows) + more for route in draft for more in _stretches(task)}
    shelves = [_Shelf.of(task, best) for n in sorted(lengths) if (best := known.pool.best(n, 400))]
    tried = np.zeros(len(task.catalog))
    tried[list(known.tried)] = list(known.tried.values())
    jobs = []
    for number, own in enumerate(rng.spawn(_JOBS)):
        planned = not shelves or task.mission.cover or number % (2 if draft[1:] else 8) == 0
        if planned:
            parent = draft[rng.integers(len(draft))]
        else:
            parent = shelves[rng.integers(len(shelves))].freshest(tried)
            tried[list(parent.rows)] += 1
        stretch = int(rng.choice(_stretches(task))) if planned or task.values is not None else 0
        order = _order(known, parent, min(max(len(parent.rows) + stretch, task.fewest), task.most), rng)
        others = [route for route in draft if route != parent]
        trade = planned and others and number % (2 if task.mission.cover else 8) == 0
        jobs.append(Job(parent, order, own, others[rng.integers(len(others))] if trade else None))
    return jobs


def _stretches(task: Task) -> tuple[int, ...]:
    """The changes of length that are worth trying."""
    if task.fewest == task.most:
        return (0,)
    return (0, 1) if task.growing and task.values is None else (-1, 0, 0, 1)


def _order(known: Knowledge, parent: Route, n: int, rng: np.random.Generator) -> Order:
    task = known.task
    typical = task.leg_cost(parent)
    order = Order(n, min(1500, 10 * len(task.catalog) ** 2), typical, 25, prizes=known.prizes(n, rng))
    if task.mission.cover:
        # Noise, as the prices of a degenerate relaxation swing between extremes.
        noise = rng.normal(0, 0.3 * typical, len(task.catalog))
        own = np.isin(np.arange(len(task.catalog)), parent.rows) * typical * rng.uniform(0, 2)
        return replace(order, prizes=known.priced() * rng.random() + noise + own, keep=60)
    required, banned = task.required, []
    if task.mission.spacecraft > 1:
        # Now and then a required body is let go, or taken on.
        changed = rng.random(len(required)) < 0.3 / (len(required) + 1)
        required = required[np.isin(required, parent.rows) ^ changed][: n - (task.start >= 0)]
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
