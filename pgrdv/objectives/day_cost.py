"""Delta-v and time together, at a fixed rate of exchange."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pgrdv.mission import Mission
from pgrdv.objectives.base import Objective, deciding_dv

if TYPE_CHECKING:
    from pgrdv.tour import Tour


class DayCost(Objective):
    """Each spacecraft pays the mission's `day_cost` from the window's start to its own last arrival."""

    name, unit = "delta-v and days", "m/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.day_price = mission.day_cost

    def score(self, tours: "Sequence[Tour]") -> float:
        opening = self.mission.window[0]
        return math.fsum(deciding_dv(tour) + self.day_price * (tour.epochs[-1] - opening) for tour in tours)
