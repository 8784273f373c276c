"""The rules on when a tour's events may be. The events are each leg's departure and then its arrival."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.jit import F1, F2
from pgrdv.mission import Mission

#: Days by which rounding may leave an epoch past a bound, until `nearest` moves it back.
ROUNDING = 1e-8


class Timetable:
    """Every rule as a bound on the days between two events, or between MJD 0 and an event.

    most[i, j]: the most by which event j may follow event i. The last row and column stand for MJD 0.
    """

    def __init__(self, mission: Mission, legs: int, span: tuple[float, float]) -> None:
        self.most: F2 = np.full((2 * legs + 1, 2 * legs + 1), math.inf)
        np.fill_diagonal(self.most, 0.0)
        last, zero, gap = 2 * legs - 1, 2 * legs, mission.arrival_gap or math.inf
        for departure in range(0, last, 2):
            self._bound(departure, departure + 1, *mission.tof)
            if departure:
                self._bound(departure - 1, departure, mission.stay, mission.stay + mission.wait)
                self._bound(departure - 1, departure + 1, 0.0, gap)
        self._bound(0, 1, 0.0, gap - mission.stay)
        self._bound(0, last, 0.0, mission.duration or math.inf)
        self._bound(zero, 0, span[0], math.inf if mission.launch_by is None else mission.launch_by)
        self._bound(zero, last, -math.inf, span[1])

    def _bound(self, earlier: int, later: int, least: float, most: float) -> None:
        self.most[earlier, later] = min(self.most[earlier, later], most)
        self.most[later, earlier] = min(self.most[later, earlier], -least)

    def allows(self, earlier: int, later: int, days: NDArray[np.float64] | float) -> NDArray[np.bool_]:
        """Whether two events may be so many days apart. Event -1 is MJD 0."""
        least, most = -self.most[later, earlier], self.most[earlier, later]
        return np.logical_and(days >= least - ROUNDING, days <= most + ROUNDING)

    @cached_property
    def _implied(self) -> F2:
        """The bounds that follow from chains of rules, by Floyd and Warshall's shortest paths."""
        implied = self.most.copy()
        for middle in range(len(implied)):
            np.minimum(implied, implied[:, middle, None] + implied[middle], out=implied)
        return implied

    @property
    def is_possible(self) -> bool:
        """Whether any epochs keep every rule."""
        return bool(self._implied.diagonal().min() >= -ROUNDING)

    def nearest(self, events: F1) -> F1:
        """The epochs, each moved in turn as little as keeps every rule."""
        kept, implied = np.append(events, 0.0), self._implied
        for event in range(len(events)):
            fixed = np.arange(-1, event)
            epoch = max(kept[event], (kept[fixed] - implied[event, fixed]).max())
            epoch = min(epoch, (kept[fixed] + implied[fixed, event]).min())
            # A sum may round past its bound.
            if (epoch - kept[fixed] > self.most[fixed, event]).any():
                epoch = math.nextafter(epoch, -math.inf)
            elif (kept[fixed] - epoch > self.most[event, fixed]).any():
                epoch = math.nextafter(epoch, math.inf)
            kept[event] = epoch
        return kept[:-1]
