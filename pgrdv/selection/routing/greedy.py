"""A first whole plan: each spacecraft in turn takes the cheapest next leg, until it has its share."""

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Plan
from pgrdv.selection.graph.clusters import clustering
from pgrdv.selection.graph.nearness import usual_flight
from pgrdv.selection.graph.partners import complete_graph
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.parameters import GreedyParameters
from pgrdv.selection.routing.plans import polished
from pgrdv.workers import Workers


def greedy_plan(
    problem: Problem, parameters: GreedyParameters, rng: np.random.Generator, workers: Workers
) -> Plan:
    """It may break limits, and where it is cornered also the graph or the groups."""
    fleet, left = problem.mission.spacecraft, rng.permutation(problem.required)
    lengths = [len(share) + len(problem.ends) for share in np.array_split(left, fleet)]
    homes = _homes(problem, left, workers)
    if problem.start == ANY:
        routes, left = [[int(row)] for row in homes], left[~np.isin(left, homes)]
    else:
        routes = [[problem.start] for _ in range(fleet)]
    epochs = [[problem.programme.earliest] for _ in range(fleet)]
    for place in range(1, max(lengths)):
        workers.check()
        for spacecraft, (rows, times, length) in enumerate(zip(routes, epochs, lengths, strict=True)):
            if place < length:
                homing = place == length - 1 and problem.end != ANY
                gaps = _gaps(problem, parameters, times[-1], length - place)
                targets = np.array([problem.end]) if homing else left
                if place == 1 and problem.start != ANY and fleet > 1 and problem.hops is None:
                    targets = homes[spacecraft : spacecraft + 1]
                row, gap = _next_leg(problem, rows, times[-1], targets, gaps)
                rows.append(row)
                times.append(times[-1] + gap)
                left = left[left != row]
    return [polished(problem, *route, np.zeros(len(route[0]))) for route in zip(routes, epochs, strict=True)]


def _homes(problem: Problem, rows: I1, workers: Workers) -> I1:
    """A first body for each spacecraft, from the communities of `rows` in turn, the tightest first."""
    fleet, parameters = problem.mission.spacecraft, problem.parameters
    if fleet == 1:
        return rows[:1]
    rows = rows[: max(parameters.routing.greedy.clustered, fleet)]
    tof = usual_flight(problem, len(problem.required) // fleet + 1)
    graph = complete_graph(problem, rows, tof, workers)
    communities = clustering(graph, parameters.graph).communities
    order = np.argsort(communities, kind="stable")
    turns = np.arange(len(rows)) - np.searchsorted(communities[order], communities[order])
    return rows[order[np.argsort(turns, kind="stable")[:fleet]]]


def _gaps(problem: Problem, parameters: GreedyParameters, epoch: float, legs: int) -> F1:
    """Days to the next departure that leave as much time for each of the remaining legs."""
    programme = problem.programme
    left = min(programme.latest, programme.earliest + programme.duration) - epoch
    most = np.clip(left / legs, programme.shortest, programme.longest - programme.mission.wait)
    least = 0.0 if problem.objective.day_price else parameters.least_share * most
    return np.geomspace(
        max(least, programme.shortest, most / parameters.flights**2), most, parameters.flights
    )


def _next_leg(problem: Problem, rows: list[int], epoch: float, targets: I1, gaps: F1) -> tuple[int, float]:
    mission = problem.mission
    free = mission.vinf * (len(rows) == 1), 0.0
    costs = problem.model.costs(rows[-1], targets[:, None], epoch, gaps - mission.stay, free)
    barred = np.isin(problem.groups[targets], problem.groups[rows]).astype(int)
    if problem.hops is not None:
        barred += ~problem.hops.has(rows[-1], targets)
    fine = barred == barred.min()
    over = np.maximum(costs[fine] - (mission.leg_dv_max or np.inf), 0.0)
    prices = np.where(over == over.min(), costs[fine] + problem.objective.day_price * gaps, np.inf)
    target, gap = np.unravel_index(prices.argmin(), prices.shape)
    return int(targets[fine][target]), float(gaps[gap])
