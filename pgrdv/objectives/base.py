"""The interface of an objective."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.mission import Mission
from pgrdv.route import OVERLOAD, Route

if TYPE_CHECKING:
    from pgrdv.tour import Tour

#: No tour may cost more than this, in m/s, so that one with a leg that cannot be flown is out of bounds.
UNFLYABLE = 1e8


class Rank(NamedTuple):
    """Lower is better, field by field: the m/s past the limits, minus the gain, then the price."""

    overstep: float
    loss: float
    price: float

    def is_clearly_below(self, other: "Rank", share: float) -> bool:
        """Whether this is better, by the first field in which the two differ by more than this share."""
        for new, old in zip(self, other, strict=True):
            if not math.isclose(new, old, rel_tol=share):
                return new < old
        return False


class Objective(ABC):
    """Which of two plans is better, what a body and a day are worth, and what is out of bounds.

    A plan within the limits beats any other. Then the greater `gain` wins, and then the lower `price`.
    A subclass gives `score` with its `name` and `unit`, and overrides what differs from least delta-v.
    """

    name: str
    unit: str
    #: What each day from the window's start to the last arrival adds to the price, in m/s.
    day_price = 0.0
    #: Whether a longer tour is always the better one, if it is within the limits.
    wants_length = False
    #: What each body gains, by row, where bodies differ in that.
    values: NDArray[np.float64] | None = None

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.budget = min(mission.budget, UNFLYABLE)
        self._day_zero = mission.window[0] + mission.stay

    @abstractmethod
    def score(self, tours: "Sequence[Tour]") -> float:
        """The figure that a result reports."""

    def overstep(self, cost: Any, excess: Any) -> Any:
        """How far routes are past the budget and the limits on their legs, in m/s. Takes arrays too."""
        return (cost > self.budget) * (cost - self.budget) + OVERLOAD * excess

    def gain(self, rows: Sequence[int]) -> float:
        """What visiting these bodies is worth. No price makes up for less of it."""
        return 0.0

    def price(self, cost: Any, last_epoch: Any) -> Any:
        """What routes cost with their time, in m/s. Takes arrays too."""
        return cost + self.day_price * (last_epoch - self._day_zero)

    def plan_price(self, plan: Sequence[Route]) -> float:
        return math.fsum(self.price(route.cost, route.epochs[-1]) for route in plan)

    def rank(self, *plan: Route) -> Rank:
        """Of one route, or of a whole plan."""
        if len(plan) == 1:
            cost, excess, rows, epochs, _ = plan[0]
            return Rank(self.overstep(cost, excess), -self.gain(rows), self.price(cost, epochs[-1]))
        overstep = math.fsum(self.overstep(route.cost, route.excess) for route in plan)
        gain = math.fsum(self.gain(route.rows) for route in plan)
        return Rank(overstep, -gain, self.plan_price(plan))

    def deadline(self, plan: Sequence[Route]) -> float:
        """The last epoch that a route may have, if it is to be part of a better plan than this."""
        return math.inf

    def day_worth(self, leg_cost: float, leg_days: float, rng: np.random.Generator) -> float:
        """What a beam should charge for a day, in m/s, where a good leg has this cost and length."""
        return self.day_price

    def prizes(
        self, plan: Sequence[Route], leg_cost: float, legs: int, rng: np.random.Generator
    ) -> NDArray[np.float64] | None:
        """What a beam should pay for each body, in m/s, to better `plan` with tours of so many legs."""
        return None


class GainFirst(Objective):
    """An objective with a gain, which leaves plans of equal gain to the objective `then`."""

    def __init__(self, then: Objective) -> None:
        super().__init__(then.mission)
        self.then, self.day_price = then, then.day_price

    def plan_price(self, plan: Sequence[Route]) -> float:
        return self.then.plan_price(plan)

    def day_worth(self, leg_cost: float, leg_days: float, rng: np.random.Generator) -> float:
        return self.then.day_worth(leg_cost, leg_days, rng)


def deciding_dv(tour: "Tour") -> float:
    """The delta-v that a score counts: the exact one, unless the user's own model was asked for."""
    return tour.model_dv if tour.model == "user" and tour.model_dv is not None else tour.dv
