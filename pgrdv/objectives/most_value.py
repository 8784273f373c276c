"""The greatest sum of a catalogue's column."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pgrdv.objectives.base import GainFirst, Objective
from pgrdv.route import Route

if TYPE_CHECKING:
    from pgrdv.tour import Tour

#: How many usual legs a beam may pay for a body of usual value. No one rate is right, so each draws its own.
_RATES = (0.3, 5.0)
#: A budget far above what tours need sets no scale, so the usual leg counts as at most this many good ones.
_LAVISH = 10.0


class MostValue(GainFirst):
    """With no `values` every plan gains the same, as when the most valuable bodies are simply required."""

    name = "total value"

    def __init__(self, then: Objective, values: NDArray[np.float64] | None) -> None:
        super().__init__(then)
        self.values, self.unit = values, self.mission.value or ""

    def score(self, tours: "Sequence[Tour]") -> float:
        return math.fsum({visit.id: visit.value or 0.0 for tour in tours for visit in tour.visits}.values())

    def gain(self, rows: Sequence[int]) -> float:
        return 0.0 if self.values is None else math.fsum(self.values[list(rows)].tolist())

    def prizes(
        self, plan: Sequence[Route], leg_cost: float, legs: int, rng: np.random.Generator
    ) -> NDArray[np.float64] | None:
        # Until some plan is within the limits, only its delta-v matters.
        if self.values is None or self.rank(*plan).overstep:
            return None
        held = [abs(self.values[row]) for route in plan for row in route.rows]
        usual_value = max(np.mean(held) if held else 0.0, np.abs(self.values).mean()) or 1.0
        usual_leg = min(self.mission.budget / legs, _LAVISH * leg_cost)
        rate = math.exp(rng.uniform(*np.log(_RATES)))
        return self.values * (rate * usual_leg / usual_value)
