"""What a search returns: its best plan as a Result, with shorter tours and runners-up."""

from typing import Any

import numpy as np

from pgrdv.errors import NoTourError
from pgrdv.route import Route
from pgrdv.selection.fleet.checking import fly_rivals, keeps_limits
from pgrdv.selection.obstacle import obstacle
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.settling import settling
from pgrdv.selection.state import SearchState
from pgrdv.tour import Result, Tour


def result_of(state: SearchState, run: dict[str, Any], exhausted: bool = False) -> Result:
    """`run` has the settings. `exhausted` says that the search ended for want of anything left to find."""
    if not state.best:
        raise NoTourError(obstacle(state, stopped=bool(run.get("interrupted"))))
    shorter, runners_up = _alternatives(state)
    tours = tuple(state.tours[route] for route in state.best)
    return Result(
        mission=state.problem.mission,
        tours=tours,
        total_dv=sum(tour.dv for tour in tours),
        shorter=shorter,
        runners_up=runners_up,
        history=tuple(state.history),
        run={**run, "settled": settling(state, exhausted)},
    )


def closing_seconds(problem: Problem, time_limit: float) -> float:
    """How much of a time limit to keep back for `result_of`."""
    parameters = problem.parameters.outcome
    if not _flies_alternatives(problem):
        return 0.0
    return min(parameters.closing_seconds, parameters.closing_share * time_limit)


def _flies_alternatives(problem: Problem) -> bool:
    return problem.model.is_quick_to_fly and problem.model.has_estimates and not problem.mission.is_campaign


def _alternatives(state: SearchState) -> tuple[tuple[Tour, ...], tuple[Tour, ...]]:
    """The shorter tours and the runners-up. A runner-up that flies better than the best takes its place."""
    if state.problem.mission.is_campaign:
        # One mission of a campaign is no alternative to it.
        return (), ()
    model = state.problem.model
    if _flies_alternatives(state.problem):
        fly_rivals(state, _runners_up(state, only_flown=False))
    runners_up = _runners_up(state, only_flown=model.is_quick_to_fly or not model.has_estimates)
    return _tours(state, _shorter(state)), _tours(state, runners_up)


def _tours(state: SearchState, routes: list[Route]) -> tuple[Tour, ...]:
    problem = state.problem
    fly = problem.model.sketch
    flown = (
        (route, state.tours.get(route) or fly(route)) for route in routes if problem.within_limits(route)
    )
    return tuple(
        tour for route, tour in flown if isinstance(tour, Tour) and keeps_limits(problem, route, tour)
    )


def _shorter(state: SearchState) -> list[Route]:
    """The best route of each smaller length, which may be the next longer one less a body."""
    problem, longer = state.problem, max(state.best, key=lambda route: len(route.rows))
    if not problem.model.has_estimates:
        flown = {len(route.rows): route for route in sorted(state.tours, key=problem.rank, reverse=True)}
        return [flown[n] for n in sorted(flown) if n < len(longer.rows)]
    longest_retimed = problem.parameters.outcome.longest_retimed
    if len(longer.rows) > longest_retimed and problem.mission.cover:
        # Parts of a long cover answer no question, and would make its file hundreds of times larger.
        return []
    best: dict[int, Route] = {}
    for route in state.pool:
        best[len(route.rows)] = min(best.get(len(route.rows), route), route, key=problem.rank)
    routes = []
    for n in range(len(longer.rows) - 1, 1 + problem.mission.is_round_trip, -1):
        rivals = _cut_short(problem, longer, retime=n < longest_retimed) + ([best[n]] if n in best else [])
        if not rivals:
            break
        longer = min(rivals, key=problem.rank)
        routes.append(longer)
    return routes[::-1]


def _cut_short(problem: Problem, route: Route, retime: bool) -> list[Route]:
    """The route without a free end; or, between a named start and end, without any one other body."""
    n, programme = len(route.rows), problem.programme
    places = [place for place, row in ((n - 1, problem.end), (0, problem.start)) if row == ANY]
    kept = np.array([np.delete(np.arange(n), place) for place in places or range(1, n - 1)])
    rows, epochs = np.array(route.rows)[kept], np.array(route.epochs)[kept]
    fine = problem.allows(rows)
    if not fine.any():
        return []
    rows, epochs = rows[fine], programme.repaired(epochs[fine])
    return (
        programme.polish(rows, epochs) if retime else programme.polish(rows, epochs, iterations=0)
    ).routes()


def _runners_up(state: SearchState, only_flown: bool) -> list[Route]:
    """The next best routes of the same length that have few bodies in common with any other."""
    problem, parameters = state.problem, state.problem.parameters.outcome
    chosen, named = list(state.best), frozenset(problem.singled_out.tolist())
    for route in state.pool.best(len(chosen[0].rows)):
        if only_flown and route not in state.tours:
            continue
        own = problem.claims(route) - named
        most_shared = parameters.shared_bodies * len(own)
        if own and all(len(own & problem.claims(other)) <= most_shared for other in chosen):
            chosen.append(route)
        if len(chosen) == len(state.best) + parameters.runners_up:
            break
    return chosen[len(state.best) :]
