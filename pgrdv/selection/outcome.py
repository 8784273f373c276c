"""What a search returns: its Result, or the limit that stood in its way."""

from typing import Any

import numpy as np

from pgrdv.errors import NoTourError
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.timing.report import build_tour
from pgrdv.tour import Result, Tour

_RUNNERS_UP = 5


def result_of(known: Knowledge, run: dict[str, Any]) -> Result:
    if not known.best:
        raise NoTourError(_obstacle(known, stopped=bool(run.get("interrupted"))))
    tours = tuple(known.tours[route] for route in known.best)
    return Result(
        mission=known.task.mission,
        tours=tours,
        total_dv=sum(tour.dv for tour in tours),
        shorter=_tours(known, _shorter(known)),
        runners_up=_tours(known, _runners_up(known)),
        history=tuple(known.history),
        run=run,
    )


def _tours(known: Knowledge, routes: list[Route]) -> tuple[Tour, ...]:
    task = known.task
    tours = (
        known.tours.get(r) or build_tour(task.catalog, task.programme, np.array(r.rows), np.array(r.epochs))
        for r in routes
        if not task.overstep(r.cost, r.excess)
    )
    return tuple(tour for tour in tours if tour.dv <= task.mission.budget)


def _shorter(known: Knowledge) -> list[Route]:
    """The best tour of each smaller length, which may be the next longer one without an end."""
    task, longer = known.task, max(known.best, key=lambda route: len(route.rows))
    best: dict[int, Route] = {}
    for route in known.pool:
        best[len(route.rows)] = min(best.get(len(route.rows), route), route, key=task.rank)
    routes = []
    for n in range(len(longer.rows) - 1, 1, -1):
        ends = (slice(n), slice(1, None))[: 1 + (task.start < 0)]
        rows, epochs = (np.array([part[end] for end in ends]) for part in (longer.rows, longer.epochs))
        cut = routes_of(
            task.programme.polish(rows, epochs, iterations=300 if n < 60 else 0), range(len(ends))
        )
        longer = min([*cut, best.get(n, cut[0])], key=task.rank)
        routes.append(longer)
    return routes[::-1]


def _runners_up(known: Knowledge) -> list[Route]:
    """The next best tours of the same length that have at most half their bodies in common with any other."""
    task, chosen = known.task, list(known.best)
    named = frozenset(() if task.mission.cover else task.required.tolist())
    for route in known.pool.best(len(chosen[0].rows)):
        own = task.claims(route) - named
        if own and all(2 * len(own & task.claims(other)) <= len(own) for other in chosen):
            chosen.append(route)
        if len(chosen) == len(known.best) + _RUNNERS_UP:
            break
    return chosen[len(known.best) :]


def _obstacle(known: Knowledge, stopped: bool) -> str:
    task, mission = known.task, known.task.mission
    if stopped and not known.rounds:
        return "The search was stopped before it had a tour."
    if not known.draft:
        if task.hops is not None:
            return (
                f"The graph has no path of {task.fewest} bodies that meets the mission. "
                "Remove fewer nodes and edges, or lower --targets."
            )
        return "No tour meets the mission. Widen --window or --tof, or lower --targets."
    worst = max(known.draft, key=task.rank)
    fewer = _fewer(task)
    if mission.has_engine and (worst.excess > 1e-3 or worst.cost <= mission.budget):
        what = "any leg" if len(worst.rows) == 2 else f"any tour of {len(worst.rows)} bodies"
        return (
            f"The engine cannot fly {what} that was found: {mission.thrust:g} N is too little for "
            f"{mission.mass:g} kg in these flight times. Raise --thrust, lower --mass, widen --tof and "
            f"--window{fewer}."
        )
    if worst.cost > 1e8:
        return (
            "Every tour that was found has an arc of exactly 180 degrees. Widen --tof or --window a little."
        )
    limit = "Raise --dv-max" if mission.budget == mission.dv_max else "Lower --dry-mass"
    return (
        f"No tour was found within {mission.budget:.1f} m/s. The cheapest that meets the other rules "
        f"has {len(worst.rows)} bodies and needs {mission.budget + task.rank(worst)[0]:.1f} m/s. "
        f"{limit}, widen --window and --tof{fewer}."
    )


def _fewer(task: Task) -> str:
    if task.mission.cover:
        return ", or add --spacecraft"
    if len(task.required):
        return ", or shorten --must-visit"
    return ", or lower --targets" if task.fewest > 2 else ", or allow more bodies"
