"""A first complete plan, in milliseconds: always fly the cheapest next leg, at equal flight times."""

import math

import numpy as np

from pgrdv.kernels.jit import I1
from pgrdv.route import Plan
from pgrdv.selection.beams.grower import Grower
from pgrdv.selection.problem import ANY, Problem
from pgrdv.workers import Workers


def first_plan(problem: Problem, grower: Grower, workers: Workers) -> Plan:
    """A route for each spacecraft. Empty if a user's graph or the groups strand one."""
    parameters, programme = problem.parameters.survey, problem.programme
    fleet, ends = problem.mission.spacecraft, len(problem.ends)
    free = grower.promising(workers)
    # A body of each group comes in too, however little promise it has.
    rare = free[np.unique(problem.groups[free], return_index=True)[1]] if problem.mission.groups else free[:0]
    free = free[: parameters.greedy_bodies + fleet * problem.most]
    free = np.append(free, np.setdiff1d(rare[: parameters.greedy_bodies], free))
    free = free[~np.isin(free, problem.anchors)]
    due, plan = problem.required, []
    for left in range(fleet, 0, -1):
        own = _share(problem, due, left)
        least = max(problem.fewest, own + ends)
        most = max(least, min(problem.most, (len(free) + len(due)) // left + ends))
        routes = []
        for n in [least * times for times in parameters.greedy_lengths] if problem.growing else [least]:
            if n <= most and (rows := _sequence(problem, grower, n, free, due, own, left)):
                routes += programme.polish(np.array(rows), programme.equal_times(n)).routes()
        if not routes:
            return []
        plan.append(best := min(routes, key=problem.rank))
        free, due = free[~np.isin(free, best.rows)], due[~np.isin(due, best.rows)]
    return plan


def _share(problem: Problem, due: I1, left: int) -> int:
    """How many of the required bodies the next of `left` spacecraft takes."""
    return max(math.ceil(len(due) / left), len(_urgent(problem, due, left)))


def _urgent(problem: Problem, due: I1, left: int) -> I1:
    """The groups of which each spacecraft that is left must take a required body."""
    groups, counts = np.unique(problem.groups[due], return_counts=True)
    return groups[counts >= left]


def _sequence(problem: Problem, grower: Grower, n: int, free: I1, due: I1, own: int, left: int) -> list[int]:
    """`n` rows, of which `own` or more are from `due` and the others from `free`; or none at a dead end."""
    rows, groups = [problem.start] + [ANY] * (n - 2) + [problem.end], problem.groups
    urgent, places = _urgent(problem, due, left), range(n)[problem.chosen]
    free = free[~np.isin(groups[free], urgent)]
    for k in places:
        used, room = groups[rows[:k]], places.stop - k
        owed, pressing = own - np.isin(rows, due).sum(), np.setdiff1d(urgent, used)
        if len(pressing) >= room:
            choices = due[np.isin(groups[due], pressing)]
        elif owed >= room or (owed > 0 and k == 0):
            choices = due
        else:
            choices = np.concatenate([due, free]) if owed > 0 or not len(free) else free
        choices = choices[~np.isin(groups[choices], used)]
        if problem.hops is not None and k:
            choices = choices[problem.hops.has(rows[k - 1], choices)]
        if not len(choices):
            return []
        first = max(k - grower.context, 0)
        costs = grower.stretch_cost([*rows[first:k], choices, *rows[k + 1 : k + 2]], first, n)
        rows[k] = int(choices[costs.argmin()])
    return rows if problem.allows(np.array([rows]))[0] else []
