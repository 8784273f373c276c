"""As many bodies as the budget allows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pgrdv.objectives.base import GainFirst

if TYPE_CHECKING:
    from pgrdv.tour import Tour


class MostBodies(GainFirst):
    name, unit = "bodies", "visited"
    wants_length = True

    def score(self, tours: "Sequence[Tour]") -> float:
        return float(len({body for tour in tours for body in tour.ids}))

    def gain(self, rows: Sequence[int]) -> float:
        return float(len(rows))
