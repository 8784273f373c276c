"""From the best plan by the model to the best that is checked, on exact arcs or by a low-thrust solve."""

from collections.abc import Callable

import numpy as np

from pgrdv.kernels.powered import OVERLOAD
from pgrdv.selection.fleet import improved, is_plan
from pgrdv.selection.flown import flown_tour
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.timing.best import best_epochs
from pgrdv.timing.report import build_tour
from pgrdv.tour import Tour
from pgrdv.workers import Workers

# The low-thrust estimate may be this far too gloomy, in propellant and in load.
_DOUBT = 0.02


def settle(known: Knowledge, workers: Workers, seconds: Callable[[], float]) -> None:
    """Check the draft's tours, correct the pool to match, and keep the plan if it is the best yet."""
    task = known.task
    for _ in range(3 if task.mission.has_engine and known.best else 30):
        unchecked = [r for r in known.draft if r not in known.tours and not task.overstep(r.cost, r.excess)]
        if not unchecked:
            break
        _check(known, unchecked, workers)
        _keep_if_best(known, seconds)
    if task.mission.has_engine and (near := _near_miss(known)):
        _check(known, [near], workers)
    _keep_if_best(known, seconds)
    if not task.mission.has_engine:
        known.tours = {r: known.tours[r] for r in (*known.best, *known.draft) if r in known.tours}


def _keep_if_best(known: Knowledge, seconds: Callable[[], float]) -> None:
    task = known.task
    plan = improved(task, known.best, known.tours)
    if is_plan(task, known.draft) and known.tours.keys() >= set(known.draft):
        plan = min(plan or known.draft, known.draft, key=lambda routes: task.rank(*routes))
    if plan and (not known.best or task.rank(*plan) < task.rank(*known.best)):
        known.best = sorted(plan, key=task.rank)
        dv, visits = sum(known.tours[route].dv for route in plan), sum(len(route.rows) for route in plan)
        known.history.append((seconds(), dv, visits))


def _check(known: Knowledge, routes: list[Route], workers: Workers) -> None:
    task = known.task
    checked = workers.map(lambda route: _checked(task, route, workers), routes)
    workers.check()
    worse = False
    for old, (new, tour) in zip(routes, checked, strict=True):
        known.pool.add(new, overrule=True)
        known.draft = [new if route == old else route for route in known.draft]
        worse |= task.rank(new) > task.rank(old)
        if task.mission.has_engine or tour is None:
            known.checked.add(new.rows)
        if tour is not None:
            known.tours[new] = tour
    known.draft = improved(task, known.draft, known.pool if worse else [new for new, _ in checked])
    if known.best and task.rank(*known.best) < task.rank(*known.draft):
        known.draft = list(known.best)


def _checked(task: Task, route: Route, workers: Workers) -> tuple[Route, Tour | None]:
    """The route at the best epochs that a wider look finds, and its Tour if that is within the limits."""
    programme, rows = task.programme, np.array(route.rows)
    starts = np.array([route.epochs, best_epochs(programme, rows, arcs=min(4e4 / len(rows), 4e3))])
    timings = programme.polish(rows, starts, tolerance=1e-5)
    route = min(routes_of(timings, range(2)), key=task.rank)
    epochs = np.array(route.epochs)
    if task.mission.has_engine:
        tour = flown_tour(task.catalog, programme, rows, epochs, workers.expired)
        if not isinstance(tour, Tour):
            return route._replace(excess=max(route.excess, 0.05)), None
        route = Route(tour.dv, 0.0, route.rows, (*tour.epochs[:-1], tour.epochs[-1] + task.mission.stay))
    else:
        tour = build_tour(task.catalog, programme, rows, epochs)
    if (over := tour.dv - task.mission.budget) > 0:
        # The linear model may pass a tour that exact arcs do not, so the overstep is marked on the route.
        unseen = max(over - task.overstep(route.cost, route.excess), 0.0)
        return route._replace(excess=route.excess + unseen / OVERLOAD), None
    return route, tour


def _near_miss(known: Knowledge) -> Route | None:
    """The tour that would improve the plan most, if the estimate has only just ruled it out in error."""
    task = known.task
    hopes = {
        route._replace(cost=route.cost * (1 - _DOUBT), excess=0.0): route
        for n in known.pool.lengths()[-3:]
        for route in known.pool.best(n, 20)
        if route.rows not in known.checked
        and route.excess < _DOUBT
        and route.cost * (1 - _DOUBT) <= task.mission.budget
    }
    return next((hopes[route] for route in improved(task, known.draft, hopes) if route in hopes), None)
