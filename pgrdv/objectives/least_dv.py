"""The least delta-v of all the spacecraft together."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pgrdv.objectives.base import Objective, deciding_dv

if TYPE_CHECKING:
    from pgrdv.tour import Tour


class LeastDv(Objective):
    name, unit = "delta-v", "m/s"

    def score(self, tours: "Sequence[Tour]") -> float:
        return math.fsum(map(deciding_dv, tours))
