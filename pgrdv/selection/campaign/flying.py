"""Flying a campaign's missions, and what its table learns from them."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pgrdv.catalog.motion import elements_of
from pgrdv.objectives.campaign_cost import launch_mass
from pgrdv.route import Plan, Route
from pgrdv.selection.campaign.table import Table
from pgrdv.selection.campaign.turns import events
from pgrdv.selection.fleet.checking import judged
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.tour import Tour, Visit
from pgrdv.workers import Workers


def flown_plan(state: SearchState, table: Table, plan: Plan, workers: Workers) -> Plan:
    """The plan with the figures of its flight. Its tours go into `state`, but for those past a limit."""
    problem = state.problem
    longest_first = sorted(plan, key=lambda route: -len(route.rows))
    flights = workers.map(lambda route: _flight(problem, route, workers.expired), longest_first)
    workers.check()
    _teach(problem, table, longest_first, flights)
    flown = []
    for route, flight in zip(longest_first, flights, strict=True):
        route, tour = (route, flight) if len(route.rows) == 1 else judged(problem, route, flight)
        if isinstance(tour, Tour):
            state.tours[route] = tour
        flown.append(route)
    return flown


def _flight(problem: Problem, route: Route, expired: Callable[[], bool]) -> Tour | int:
    if len(route.rows) == 1:
        return _lone_tour(problem, route)
    return problem.model.fly_within(
        route, (route.epochs[0], route.epochs[-1] - problem.mission.stay), expired
    )


def _lone_tour(problem: Problem, route: Route) -> Tour:
    """A mission that is put at its only body."""
    model, mission, catalog, (row,) = problem.model, problem.mission, problem.catalog, route.rows
    arrival, departure = events(mission, route)
    visit = Visit(
        id=str(catalog.ids[row]),
        arrival=arrival if mission.stay_at_ends else None,
        departure=departure,
        dv=0.0,
        elements=elements_of(catalog, row),
        name=str(catalog.names[row]),
        mass=float(launch_mass(mission, 1, 0.0)) if mission.is_chemical else None,
    )
    return Tour(
        0.0, (visit,), (), mission, model.name, 0.0, catalog.mu, radius=model.radius, motion=catalog.motion
    )


def _teach(problem: Problem, table: Table, plan: Plan, flights: list[Tour | int]) -> None:
    """Bar each leg that failed, and raise each that the model flattered more than it did the usual one."""
    legs: list[tuple[int, int, float, float]] = []
    errors: list[tuple[float, float]] = []
    for route, flight in zip(plan, flights, strict=True):
        if isinstance(flight, int):
            table.correct(*_legs(problem, route)[flight], math.inf)
        elif problem.model.doubt and len(route.rows) > 1:
            legs += _legs(problem, route)
            errors += zip(
                problem.model.leg_costs(route), [visit.dv for visit in flight.visits[1:]], strict=True
            )
    if not legs:
        return
    expected, real = np.array(errors).T
    usual = real.sum() / max(expected.sum(), table.unit)
    surprises = real - usual * expected
    past_limit = real > (problem.mission.leg_dv_max or math.inf)
    for leg in np.flatnonzero(
        past_limit | (surprises > problem.parameters.campaign.timing.surprise * expected)
    ):
        table.correct(*legs[leg], math.inf if past_limit[leg] else surprises[leg])


def _legs(problem: Problem, route: Route) -> list[tuple[int, int, float, float]]:
    """The origin, the target, the departure and the arrival of each."""
    arrivals = np.subtract(route.epochs, route.waits or 0.0) - problem.mission.stay
    return [(*hop, route.epochs[k], arrivals[k + 1]) for k, hop in enumerate(pairwise(route.rows))]
