"""Plans in the making, which may still break the user's graph or repeat a group."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.kernels.jit import F1
from pgrdv.objectives import Rank
from pgrdv.route import Plan, Route
from pgrdv.selection.problem import Problem

Standing: TypeAlias = tuple[int, Rank]


def breaches(problem: Problem, route: Route) -> int:
    """Hops outside the graph, repeated groups and bodies too few or too many: what no timing can mend."""
    rows = np.array(route.rows)
    labels = problem.groups[rows[problem.chosen]]
    count = len(labels) - len(set(labels.tolist()))
    count += max(problem.fewest - len(rows), len(rows) - problem.most, 0)
    return count if problem.hops is None else count + int((~problem.hops.has(rows[:-1], rows[1:])).sum())


def standing(problem: Problem, plan: Plan) -> Standing:
    """Lower is better."""
    return sum(breaches(problem, route) for route in plan), problem.rank(*plan)


def polished(problem: Problem, rows: ArrayLike, epochs: ArrayLike, waits: ArrayLike) -> Route:
    """The route at the local optimum nearest to these times, which need not quite keep to their bounds."""
    programme = problem.programme
    epochs = programme.repaired(np.array([epochs], dtype=float))
    idle = np.array(waits, dtype=float) if problem.programme.mission.wait else None
    return programme.polish(np.array(rows, dtype=np.int64), epochs, waits=idle).routes()[0]


def waits_of(route: Route) -> F1:
    return np.array(route.waits) if route.waits else np.zeros(len(route.rows))


def paid(problem: Problem, route: Route) -> F1:
    """What each leg costs, in m/s."""
    mission, rows, epochs = problem.mission, np.array(route.rows), np.array(route.epochs)
    legs = rows[:-1], rows[1:], epochs[:-1], np.diff(epochs) - mission.stay - waits_of(route)[1:]
    costs = problem.model.costs(*legs)
    for leg in {0, len(costs) - 1}:
        if any(free := (mission.vinf * (leg == 0), mission.vinf_end * (leg == len(costs) - 1))):
            origin, target, departure, tof = (values[leg : leg + 1] for values in legs)
            costs[leg] = problem.model.costs(origin, target, departure, tof, free)[0]
    return costs
