"""The grid of epochs on which a campaign's arrivals lie."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.errors import MissionError
from pgrdv.kernels.campaign.bands import WIDTH
from pgrdv.kernels.campaign.chain import CELL
from pgrdv.mission import Mission
from pgrdv.selection.campaign.parameters import GridParameters

#: Lets a time that is a whole number of steps count as that, whatever the rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Grid:
    """Steps of `days`, of which `first` is the window's start. The other fields are those of `Legs`.

    A mission's first body is taken to have an arrival too, one stay before its departure.
    """

    start: float
    days: float
    steps: int
    shortest: int
    spans: int
    first: int
    last: int
    gap: int

    def epochs(self, steps: ArrayLike) -> NDArray[np.float64]:
        return self.start + self.days * np.subtract(steps, self.first)

    def step_of(self, epoch: float) -> int:
        return min(max(self.first + round((epoch - self.start) / self.days), self.first), self.last)


def grid_for(mission: Mission, bodies: int, parameters: GridParameters) -> Grid:
    """The finest grid whose table fits. Raises MissionError if none does."""
    longest = _longest_span(mission, bodies, parameters)
    for spans in range(parameters.spans, parameters.fewest_spans - 1, -1):
        grid = _grid(mission, longest, spans)
        if (cells := bodies**2 * grid.spans * grid.steps) <= parameters.most_cells:
            return grid
    most = int(bodies * math.sqrt(parameters.most_cells / cells))
    raise MissionError(
        f"A campaign of {bodies:,} bodies is too large: with this window and these flight times, the most "
        f"is about {most:,}. Name a smaller set with --where or --must-visit, shorten --window, or "
        "allow a longer --tof."
    )


def _longest_span(mission: Mission, bodies: int, parameters: GridParameters) -> float:
    """The most days between two arrivals that the table has."""
    longest = min(mission.stay + mission.wait + mission.tof[1], mission.arrival_gap or math.inf)
    longest = min(longest, mission.longest_tour)
    if mission.gap is not None:
        longest = min(longest, parameters.reach * mission.longest_tour / bodies)
    return max(longest, mission.stay + mission.tof[0])


def _grid(mission: Mission, longest: float, spans: int) -> Grid:
    days = longest / spans
    shortest = max(math.ceil((mission.stay + mission.tof[0]) / days - _ROUNDING), 1)
    first = spans + 1
    last = first + math.floor((mission.leg_window[1] - mission.window[0]) / days + _ROUNDING)
    steps = CELL * math.ceil((max(last, first + WIDTH) + spans + 1) / CELL)
    gap = -steps
    if mission.gap is not None:
        last_stay = mission.stay if mission.stay_at_ends else 0.0
        gap = math.ceil((last_stay + mission.gap) / days - _ROUNDING)
    return Grid(mission.window[0], days, steps, shortest, spans + 1 - shortest, first, last, gap)
