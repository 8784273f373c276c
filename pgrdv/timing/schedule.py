"""When a mission's visits may be, whatever they cost.

Epochs here are the solvers' own: each visit's departure, and for the last its arrival plus the stay. A wait
is the days at a visit beyond the stay, so leg k flies epochs[k + 1] - epochs[k] - stay - waits[k + 1].
"""

import math

import numpy as np

from pgrdv.kernels.jit import F1, F2
from pgrdv.mission import Mission


class Schedule:
    """The bounds on the epochs of a tour.

    earliest, latest: of the first and of the last epoch.
    launch_by: the latest first epoch; may be infinite.
    shortest, longest: of the gap between two epochs, with the stay and the wait. The last gap has no wait.
    duration: the most from the first epoch to the last; may be infinite.
    """

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        stay = mission.stay
        self.launch_by = math.inf if mission.launch_by is None else mission.launch_by
        self.duration = math.inf if mission.duration is None else mission.duration + stay
        self.earliest = mission.window[0]
        self.latest = min(mission.window[1] + stay, self.launch_by + self.duration)
        self.shortest, self.longest = mission.tof[0] + stay, mission.tof[1] + stay + mission.wait

    def slack(self, n: int) -> float:
        """The days that the shortest tour of `n` bodies leaves unused."""
        return max(self.latest - self.earliest - (n - 1) * self.shortest, 0.0)

    def delay(self, n: int) -> float:
        """How much of the slack may pass before the first departure."""
        return min(self.slack(n), self.launch_by - self.earliest)

    def stretch(self, n: int) -> float:
        """How much of the slack may go to longer flights and to waits."""
        return min(self.slack(n), max(self.duration - (n - 1) * self.shortest, 0.0))

    def pace(self, n: int) -> float:
        """The mean days from one departure to the next when `n` bodies fill the window, or the duration."""
        days = min(self.latest - self.earliest, self.duration)
        return min(max(days / (n - 1), self.shortest), self.longest)

    def equal_times(self, n: int) -> F1:
        """Equal gaps from the window's start, as long as will fit."""
        epochs = self.earliest + self.pace(n) * np.arange(n)
        if self.mission.wait:
            epochs[-1] = min(epochs[-1], epochs[-2] + self.longest - self.mission.wait)
        return epochs

    def repaired(self, epochs: F2) -> F2:
        """Feasible epochs near these, for each row. Gaps that are too long in all shrink in proportion."""
        n = epochs.shape[1]
        gaps = np.clip(np.diff(epochs), self.shortest, self.longest)
        gaps[:, -1] = np.minimum(gaps[:, -1], self.longest - self.mission.wait)
        extra = gaps - self.shortest
        used = extra.sum(axis=1, keepdims=True)
        stretch = self.stretch(n)
        extra *= np.minimum(stretch / np.maximum(used, 1e-300), 1.0)
        offsets = np.zeros(epochs.shape)
        np.cumsum(extra + self.shortest, axis=1, out=offsets[:, 1:])
        first = np.median(epochs - offsets, axis=1, keepdims=True)
        delay = np.minimum(self.slack(n) - np.minimum(used, stretch), self.delay(n))
        return offsets + np.clip(first, self.earliest, self.earliest + delay)

    def wait_range(self, epochs: F2) -> tuple[F2, F2]:
        """The least and the most wait at each visit that leave the flight before it within its bounds."""
        least, most = np.zeros((2, *epochs.shape))
        spare = np.diff(epochs[:, :-1]) - self.shortest
        shortest, longest = self.mission.tof
        most[:, 1:-1] = np.clip(spare, 0.0, self.mission.wait)
        least[:, 1:-1] = np.clip(spare - (longest - shortest), 0.0, self.mission.wait)
        return least, most

    def flight_times(self, epochs: F2, waits: F2) -> F2:
        """Of each leg. `waits` may have no columns."""
        tofs = np.diff(epochs) - self.mission.stay
        return tofs - waits[..., 1:] if waits.size else tofs

    def moments(self, epochs: F1, waits: F1) -> tuple[F1, F1]:
        """The departure and the arrival of each leg, with no bound passed by rounding."""
        mission, (shortest, longest) = self.mission, self.mission.tof
        departures = epochs[:-1].copy()
        arrivals = epochs[1:] - mission.stay - (waits[1:] if waits.size else 0.0)
        departures[0] = _within(departures[0], 0.0, mission.window[0], self.launch_by)
        for k in range(len(arrivals)):
            if k:
                stays = mission.stay, mission.stay + mission.wait
                departures[k] = _within(departures[k], arrivals[k - 1], *stays)
            arrivals[k] = _within(arrivals[k], departures[k], shortest, longest)
        arrivals[-1] = _within(arrivals[-1], departures[0], 0.0, mission.duration or math.inf)
        arrivals[-1] = _within(arrivals[-1], 0.0, *mission.window)
        return departures, arrivals


#: Days by which rounding may leave an epoch past a bound. A larger error is left for `verify` to see.
_ROUNDING = 1e-7


def _within(epoch: float, since: float, least: float, most: float) -> float:
    """`epoch`, moved if need be so that `epoch - since` lies within the bounds in floating point."""
    if most < epoch - since < most + _ROUNDING:
        epoch = since + most
        if epoch - since > most:
            epoch = math.nextafter(epoch, -math.inf)
    elif least - _ROUNDING < epoch - since < least:
        epoch = since + least
        if epoch - since < least:
            epoch = math.nextafter(epoch, math.inf)
    return epoch
