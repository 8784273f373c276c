"""Sharing bodies out among spacecraft that should all finish at about the same time."""

import numpy as np

from pgrdv.kernels.jit import I1
from pgrdv.route import Route
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.estimates import estimated
from pgrdv.selection.routing.guides import Planner

#: Halvings of the deadline by which a guide is cut, which settle it to a millionth.
_HALVINGS = 20


def fresh_shares(problem: Problem, planner: Planner, rng: np.random.Generator) -> list[I1]:
    """One guide through all the bodies, cut into parts of about equal time."""
    mission, nobody = problem.mission, planner.estimator.nobody
    fleet, spare = mission.spacecraft, mission.exceptions[0] if mission.exceptions else 0
    if fleet == 1:
        return [problem.required]
    # A cut saves a leg, so it is as good as an exception.
    outlook = planner.from_scratch(
        np.array([nobody, *problem.required, nobody]), fleet * (spare + 1) - 1, rng
    )
    _, charges, needs = outlook.legs(planner.estimates)[:, :-1]
    days = outlook.days[:-1] + np.where(charges > planner.estimates.fine, charges, 0.0)
    fewest, most = problem.fewest - len(problem.ends), problem.most - len(problem.ends)

    def cuts(deadline: float) -> list[int]:
        found = [0]
        for left in range(fleet - 1, -1, -1):
            start = found[-1]
            legs = slice(start + 1, None)
            fits = 1 + int(((days[legs].cumsum() <= deadline) & (needs[legs].cumsum() <= spare)).sum())
            least = max(start + fewest, len(days) - left * most if left else 0)
            found.append(min(max(start + fits, least), start + most, len(days) - left * fewest))
        return found

    soon, late = 0.0, float(days.sum())
    for _ in range(_HALVINGS):
        middle = (soon + late) / 2
        soon, late = (soon, middle) if cuts(middle)[-1] == len(days) else (middle, late)
    return np.split(outlook.order[1:-1], cuts(late)[1:-1])


def evened(
    problem: Problem, planner: Planner, late: Route, early: Route, rng: np.random.Generator
) -> tuple[list[int], list[int]]:
    """The bodies of both routes in order, once the late one has handed over some near the other's way."""
    giver, taker = list(late.rows[problem.chosen]), list(early.rows[problem.chosen])
    leg = (late.epochs[-1] - problem.mission.window[0]) / (len(late.rows) - 1)
    room = min(len(late.rows) - problem.fewest, problem.most - len(early.rows))
    days = np.array(early.epochs[problem.chosen]) - problem.mission.window[0]
    for _ in range(min(int(rng.uniform() * (late.epochs[-1] - early.epochs[-1]) / leg / 2) + 1, room)):
        pairs = np.repeat(taker, len(giver)), np.tile(giver, len(taker)), np.repeat(days, len(giver))
        nearest = estimated(planner.estimates, *pairs)[:2].sum(axis=0).argmin()
        host, guest = divmod(int(nearest), len(giver))
        taker.insert(host + 1, giver.pop(guest))
        days = np.insert(days, host, days[host])
    return giver, taker
