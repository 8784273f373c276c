"""The soonest finish of the last spacecraft."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pgrdv.objectives.base import Objective
from pgrdv.route import Route

if TYPE_CHECKING:
    from pgrdv.tour import Tour

#: How many times its usual delta-v a beam may take the time of a leg to be worth. A low rate finds the
#: tours that keep to a tight budget, and a high one those that only the limit on a leg holds back.
_HASTE = (0.5, 30.0)


class SoonestFinish(Objective):
    name, unit = "last arrival", "days"
    #: So high that delta-v only parts plans that end together: 1 m/s is worth under a hundredth of a second.
    day_price = 1e7

    def score(self, tours: "Sequence[Tour]") -> float:
        return max(tour.epochs[-1] for tour in tours) - self.mission.window[0]

    def plan_price(self, plan: Sequence[Route]) -> float:
        finish = max((route.epochs[-1] for route in plan), default=math.inf)
        return self.price(math.fsum(route.cost for route in plan), finish)

    def deadline(self, plan: Sequence[Route]) -> float:
        if not plan or self.rank(*plan).overstep:
            return math.inf
        return max(route.epochs[-1] for route in plan)

    def day_worth(self, leg_cost: float, leg_days: float, rng: np.random.Generator) -> float:
        return leg_cost / leg_days * math.exp(rng.uniform(*np.log(_HASTE)))
