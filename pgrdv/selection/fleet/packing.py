"""Choosing routes together: one swap at a time, or by set packing, which also prices the bodies."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Plan, Route
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState

#: Days by which a route must beat a deadline, so that the routes which set it do not.
_SOONER = 1e-6
#: Weights are scaled down to at most this, past which HiGHS's tolerances lose their meaning.
_HEAVIEST = 1e9


def improved(problem: Problem, plan: Plan, routes: Iterable[Route]) -> Plan:
    """`plan` after each of `routes` has taken the place of one of its own, wherever that is better."""
    plan = list(plan)
    ranks = [problem.rank(route) for route in plan]
    required = frozenset(problem.required.tolist())
    owners = {row: slot for slot, route in enumerate(plan) for row in problem.claims(route)}
    for route in routes:
        if not problem.fewest <= len(route.rows) <= problem.most:
            continue
        claims, rank = problem.claims(route), problem.rank(route)
        if not plan:
            if problem.is_plan([route]):
                plan, ranks, owners = [route], [rank], dict.fromkeys(claims, 0)
            continue
        rivals = {owners[row] for row in claims if row in owners}
        if len(rivals) > 1:
            continue
        for slot in sorted(rivals or range(len(plan)), key=ranks.__getitem__, reverse=True):
            if rank < ranks[slot] and problem.claims(plan[slot]) & required <= claims:
                owners = {row: s for row, s in owners.items() if s != slot} | dict.fromkeys(claims, slot)
                plan[slot], ranks[slot] = route, rank
                break
    return plan


def pack_fleet(state: SearchState, hurried: bool) -> None:
    """Consider the best plan among the pool's routes, and note what it would pay for each body."""
    problem, parameters = state.problem, state.problem.parameters.fleet
    options = {"time_limit": parameters.solver_seconds} if hurried else {}
    routes = [
        route
        for route in dict.fromkeys([*state.candidate, *state.pool])
        if problem.fewest <= len(route.rows) <= problem.most and problem.within_limits(route)
    ]
    # Where only the last spacecraft's finish counts, each packing is of the routes that beat the one before.
    for _ in range(parameters.deadline_steps):
        before, deadline = state.candidate, problem.objective.deadline(state.candidate)
        if not (routes := [route for route in routes if route.epochs[-1] < deadline - _SOONER]):
            return
        plan, state.prices = _packed(state, routes, options)
        state.consider(plan)
        if state.candidate is before or math.isinf(problem.objective.deadline(state.candidate)):
            return


class _Packing(NamedTuple):
    """`visits` has a row for each of `bodies` and a column for each route.

    A route's weight is its price less `worth` for each unit of its gain, all times `scale`.
    """

    bodies: I1
    required: np.ndarray
    visits: Any
    weights: F1
    worth: float
    scale: float

    @classmethod
    def of(cls, problem: Problem, routes: list[Route]) -> "_Packing":
        from scipy.sparse import csc_array

        claims = [np.array(route.rows[problem.chosen], dtype=np.int64) for route in routes]
        bodies, places = np.unique(np.concatenate([problem.required, *claims]), return_inverse=True)
        places, starts = places[len(problem.required) :], np.cumsum([0, *map(len, claims)])
        visits = csc_array((np.ones(len(places)), places, starts), (len(bodies), len(routes)))

        _, losses, prices = np.array([problem.rank(route) for route in routes]).T
        worth = 0.0
        if losses.any():
            # The least gain that matters must outweigh the price of a whole fleet.
            resolution = problem.parameters.fleet.value_resolution * np.abs(losses).max()
            least_gain = 1.0 if problem.objective.values is None else resolution
            worth = problem.mission.spacecraft * prices.max() / least_gain
        weights = prices + worth * losses
        scale = _HEAVIEST / max(np.abs(weights).max(), _HEAVIEST)
        return cls(bodies, np.isin(bodies, problem.required), visits, scale * weights, worth, scale)


def _packed(state: SearchState, routes: list[Route], options: dict) -> tuple[Plan, dict[int, float]]:
    """The best plan among `routes`, or an empty one, and what the relaxation would pay for each body."""
    from scipy.optimize import LinearConstraint, milp  # slow to load, and only fleets need it

    problem, parameters = state.problem, state.problem.parameters.fleet
    fleet, packing = problem.mission.spacecraft, _Packing.of(problem, routes)
    if (relaxed := _relaxed(state, packing, options)) is None:
        return [], {}
    prices, reduced_costs = relaxed
    planned = set(state.candidate)
    reduced_costs[[route in planned for route in routes]] = -np.inf
    shortlist = np.sort(np.argsort(reduced_costs, kind="stable")[: parameters.columns + 2 * fleet])
    chosen = milp(
        packing.weights[shortlist],
        constraints=[
            LinearConstraint(packing.visits[:, shortlist], packing.required.astype(float), 1),
            LinearConstraint(np.ones((1, len(shortlist))), fleet, fleet),
        ],
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0.0, "node_limit": parameters.branches, **options},
    )
    plan = [] if chosen.x is None else [routes[column] for column in shortlist[chosen.x > 0.5]]
    # Prices in units of gain, or scaled, are no use to a beam, which counts in m/s.
    if packing.worth or packing.scale < 1:
        return plan, {}
    return plan, {
        int(body): float(price) for body, price in zip(packing.bodies, prices, strict=True) if price
    }


def _relaxed(state: SearchState, packing: _Packing, options: dict) -> tuple[F1, F1] | None:
    """The linear relaxation's price of each body, and reduced cost of each route."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array, eye_array, hstack, vstack

    problem, (bodies, required, visits, weights, worth, scale) = state.problem, packing
    # One equality for each required body, and a last for the number of routes. Each may be missed either way.
    counts = np.append(np.ones(required.sum()), problem.mission.spacecraft)
    slack = eye_array(len(counts), format="csc")
    equalities = hstack([vstack([visits[required], csc_array(np.ones((1, len(weights))))]), slack, -slack])
    heaviest = np.abs(weights).max()
    leg = state.leg_cost(problem.most) + problem.objective.day_price * problem.programme.pace(problem.most)
    miss_body = scale * problem.parameters.fleet.miss_legs * leg + (heaviest if worth else 0.0)
    miss = np.append(np.full(len(counts) - 1, miss_body), 2 * heaviest + 1)

    optional = hstack([visits[~required], csc_array((int((~required).sum()), 2 * len(counts)))])
    at_most_once = (optional, np.ones(optional.shape[0])) if optional.shape[0] else (None, None)
    relaxed = linprog(
        np.concatenate([weights, miss, miss]), *at_most_once, equalities, counts, options=options
    )
    if not relaxed.success:
        return None
    prices = np.zeros(len(bodies))
    prices[required], prices[~required] = relaxed.eqlin.marginals[:-1], relaxed.ineqlin.marginals
    return prices, relaxed.lower.marginals[: len(weights)].copy()
