"""From the best plan by the leg model to the best that is flown: on exact arcs, or by a low-thrust solve."""

from collections.abc import Callable

from pgrdv.objectives.base import deciding_dv
from pgrdv.route import OVERLOAD, Route
from pgrdv.selection.fleet.packing import improved
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.timing.report import route_of
from pgrdv.tour import Tour
from pgrdv.workers import Workers


def fly_candidate(state: SearchState, workers: Workers, seconds: Callable[[], float]) -> None:
    """Fly the candidate's routes, correct the pool to match, and keep the plan if it is the best yet."""
    problem, parameters = state.problem, state.problem.parameters.fleet
    slow = problem.model.doubt > 0
    for _ in range(parameters.slow_flights if slow and state.best else parameters.flights):
        unflown = [
            route for route in state.candidate if route not in state.tours and problem.within_limits(route)
        ]
        if not unflown:
            break
        _fly(state, unflown, workers)
        _keep_if_best(state, seconds())
    if slow and (near_miss := _near_miss(state)):
        _fly(state, [near_miss], workers)
    _keep_if_best(state, seconds())
    if not slow:
        state.forget_other_tours()


def fly_rivals(state: SearchState, routes: list[Route]) -> None:
    """Fly these routes too, if they have not been, and keep any plan that they improve."""
    _fly(state, [route for route in routes if route not in state.tours], Workers())
    _keep_if_best(state, state.seconds)


def _keep_if_best(state: SearchState, seconds: float) -> None:
    problem, state.seconds = state.problem, seconds
    plans = [improved(problem, state.best, state.tours)]
    if state.tours.keys() >= set(state.candidate):
        plans.append(state.candidate)
    state.consider_flown(min(filter(None, plans), key=lambda plan: problem.rank(*plan), default=[]))


def _fly(state: SearchState, routes: list[Route], workers: Workers) -> None:
    problem = state.problem
    flown = workers.map(lambda route: _flown(problem, route, workers), routes)
    workers.check()
    worse = False
    for old, (new, tour) in zip(routes, flown, strict=True):
        state.pool.add(new, overrule=True)
        state.candidate = [new if route == old else route for route in state.candidate]
        worse |= problem.rank(new) > problem.rank(old)
        if problem.model.doubt or tour is None:
            state.checked.add(new.rows)
        if tour is not None:
            state.tours[new] = tour
    state.consider(improved(problem, state.candidate, state.pool if worse else [new for new, _ in flown]))
    state.consider(list(state.best))


def _flown(problem: Problem, route: Route, workers: Workers) -> tuple[Route, Tour | None]:
    """The route at the best epochs that a wider look finds, and its Tour if that is within the limits."""
    model, parameters = problem.model, problem.parameters.fleet
    arcs = min(parameters.lattice_arcs / len(route.rows), parameters.lattice_leg_arcs)
    route = min(route, model.retimed(route, arcs), key=problem.rank)
    return judged(problem, route, model.fly(route, workers.expired))


def judged(problem: Problem, route: Route, tour: Tour | int) -> tuple[Route, Tour | None]:
    """The route as its flight shows it to be, and the flight's Tour if that is within the limits."""
    model, mission, parameters = problem.model, problem.mission, problem.parameters.fleet
    if not isinstance(tour, Tour):
        return route._replace(excess=max(route.excess, parameters.failed_excess)), None
    if model.doubt:
        route = route_of(tour, route.rows)
    if (over := deciding_dv(tour) - mission.budget) > 0:
        # A model may pass a route that exact arcs do not, so the overstep is marked on the route.
        unseen = max(over - problem.rank(route).overstep, 0.0)
        return route._replace(excess=route.excess + unseen / OVERLOAD), None
    if not keeps_limits(problem, route, tour):
        return route._replace(excess=max(route.excess, parameters.failed_excess)), None
    return route, tour


def keeps_limits(problem: Problem, route: Route, tour: Tour) -> bool:
    """Whether a route that is within the limits by its model still is, as this tour."""
    mission = problem.mission
    if deciding_dv(tour) > mission.budget:
        return False
    limited = mission.leg_dv_max is not None or mission.is_chemical
    return not (limited and problem.model.limit_broken_by(tour, route.rows))


def _near_miss(state: SearchState) -> Route | None:
    """The route that would improve the plan most, if the model has only just ruled it out in error."""
    problem = state.problem
    parameters = state.problem.parameters.fleet
    doubt = state.problem.model.doubt
    hopes = {
        route._replace(cost=route.cost * (1 - doubt), excess=0.0): route
        for n in state.pool.lengths()[-parameters.near_miss_lengths :]
        for route in state.pool.best(n, parameters.near_miss_routes)
        if route.rows not in state.checked
        and route.excess < doubt
        and route.cost * (1 - doubt) <= problem.mission.budget
    }
    return next((hopes[route] for route in improved(problem, state.candidate, hopes) if route in hopes), None)
