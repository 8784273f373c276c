"""What the solve minimises near an iterate: propellant, days and the charges for passing a limit."""

from typing import NamedTuple

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.transcription import Iterate
from pgrdv.kernels.jit import F1

#: Passing the budget is charged this share of the penalty, so that the engine's limit comes first.
_BUDGET_SHARE = 0.1
#: The most exhaust speeds that are counted, so that a hopeless leg overflows nothing.
_MOST_BURNT = 7.0


class Cap(NamedTuple):
    """The most for a weighted sum of the legs' delta-v, and the charge for each unit beyond it."""

    weights: F1
    most: float
    penalty: float


class Goal:
    """A cost in units of speed.

    weights: what a unit of each leg's delta-v counts for. It takes more propellant before a drop.
    capacities: the delta-v that each leg could make at full thrust. An overload is a share of that.
    """

    def __init__(self, now: Iterate, penalty: float) -> None:
        problem, course = now.problem, now.problem.course
        self.finish = now.epochs[-1, 1]
        self.capacities = arcs.leg_sums(now.limits, now.first)
        # The loss of final mass for each unit of delta-v on a leg, but for a factor that all legs share.
        burnt = np.cumsum(now.dv) / problem.exhaust
        by_mass = now.masses[:-1] * np.exp(np.append(0.0, burnt[:-1]).clip(max=_MOST_BURNT))
        has_drops = problem.drops.any() and not problem.day_cost
        self.weights = by_mass / by_mass.max() if has_drops else np.ones(problem.legs)
        # A day may be worth so much that it would pay for an overload.
        self.penalty = penalty * (1 + problem.day_cost * float(now.days.sum() / self.capacities.sum()))

        each_leg = np.eye(problem.legs)
        limited = np.flatnonzero(problem.leg_caps < np.inf)
        self.caps = [Cap(each_leg[leg], problem.leg_caps[leg], self.penalty) for leg in limited]
        if problem.day_cost and course.dv_max < np.inf:
            most = course.dv_max / problem.speed
            self.caps.append(Cap(np.ones(problem.legs), most, _BUDGET_SHARE * self.penalty))
        if problem.day_cost and course.dry_mass:
            weights = by_mass * np.exp(-burnt[-1].clip(max=_MOST_BURNT)) / now.masses[-1]
            spare = problem.exhaust * np.log(now.masses[-1] * course.mass / course.dry_mass)
            self.caps.append(Cap(weights, weights @ now.dv + spare, _BUDGET_SHARE * self.penalty))

    def spent(self, iterate: Iterate) -> float:
        """The cost without the charges. Days count from the finish of the goal's own iterate."""
        return float(
            self.weights @ iterate.dv + iterate.problem.day_cost * (iterate.epochs[-1, 1] - self.finish)
        )

    def charges(self, iterate: Iterate) -> float:
        overload = self.penalty * self.capacities @ np.maximum(iterate.throttles - 1, 0.0)
        return float(
            overload
            + sum(cap.penalty * max(float(cap.weights @ iterate.dv) - cap.most, 0.0) for cap in self.caps)
        )

    def cost(self, iterate: Iterate) -> float:
        return self.spent(iterate) + self.charges(iterate)
