"""One sequence's timing as a general solver sees it: variables from 0 to 1, and a fitness vector."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1

if TYPE_CHECKING:
    from pgrdv.timing.programme import Programme

#: pygmo's SLSQP misses an active bound by this share of the slack when the cost is in m/s; and some rounding.
_MISS, _ROUNDING = 1e-4, 1e-8
#: The tolerance on the budget, in m/s.
SPEED_TOLERANCE = 1e-3


def mirrored(x: F1) -> F1:
    """The size of each entry is `x` reflected into [0, 1], and its sign is the slope of that."""
    return x - 2 * np.rint(0.5 * x)


class Normalised(ABC):
    """Each variable adds up to its `scale` in days to the shortest tour from the window's start.

    They are the delay of the first departure, each flight time, and then each wait if the mission has waits.
    A fitness vector has `size` entries. The first is the cost over `unit`, with a penalty past the limits.
    `duration` adds the tour's days. `constrained` takes the penalty out, and adds the constraints.
    `boxed` mirrors the variables into [0, 1], and shrinks them in proportion when the tour would overrun.
    """

    size: int
    #: What `kernel` takes first.
    state: Any = None
    #: The step of the differences that give second derivatives.
    hessian_step = 1e-6

    def __init__(
        self,
        programme: "Programme",
        sequence: I1,
        constrained: bool = False,
        boxed: bool = False,
        duration: bool = False,
        unit: float = 1.0,
    ) -> None:
        n, mission = len(sequence), programme.mission
        self.programme, self.sequence, self.unit = programme, sequence, unit
        self.constrained, self.boxed, self.duration = constrained, boxed, duration
        self.slack = programme.slack(n)
        flight = mission.tof[1] - mission.tof[0]
        waits = [min(mission.wait, programme.stretch(n))] * (n - 2) * bool(mission.wait)
        self.scale = np.array([programme.delay(n), *[flight] * (n - 1), *waits])
        #: Days by which a vector may overrun and still count as feasible.
        self.days_tolerance = _MISS * self.slack + _ROUNDING
        self._first = programme.earliest + programme.shortest * np.arange(n)

    @property
    @abstractmethod
    def kernel(self) -> Any:
        """`kernel(state, x, out)` fills in one fitness vector quickly, or returns False."""

    @abstractmethod
    def rows(self, xs: F2) -> F2:
        """The fitness vector of each row."""

    @abstractmethod
    def jacobians(self, xs: F2) -> F3:
        """The derivatives of each row's fitness vector."""

    @abstractmethod
    def tolerances(self) -> list[float]:
        """For each constraint."""

    @abstractmethod
    def days(self, xs: F2) -> F2:
        """The days that each variable adds."""

    def gradient(self, x: F1) -> F1:
        """The entries of the Jacobian that `depends` marks."""
        return self.jacobians(x[None])[0][self.depends()]

    def depends(self) -> np.ndarray:
        """Which entries of the fitness depend on which variables."""
        pattern = np.ones((self.size, len(self.scale)), dtype=bool)
        if self.constrained and self.duration:
            pattern[1, 0] = False
        return pattern

    def overrun(self, x: F1) -> float:
        """The days by which the tour is past the window's end or its duration, before any shrinking."""
        stretch = self.programme.stretch(len(self.sequence))
        return max(float(self.scale @ x) - self.slack, float(self.scale[1:] @ x[1:]) - stretch)

    def timings(self, xs: F2) -> tuple[F2, F2]:
        """The epochs and the waits of each row."""
        return self._timings(self.days(xs))

    def epochs(self, x: F1) -> F1:
        return self.timings(x[None])[0][0]

    def variables(self, epochs: F1, waits: F1 | None = None) -> F1:
        """The inverse of `timings`, for one row. Without `waits`, they are as short as the gaps allow."""
        days = np.diff(epochs - self._first, prepend=0.0)
        if self.programme.mission.wait:
            if waits is None or not len(waits):
                waits = self.programme.wait_range(epochs[None])[0][0]
            days = np.append(days - waits, waits[1:-1])
        return np.clip(days / np.where(self.scale > 0, self.scale, np.inf), 0.0, 1.0)

    def differences(self, function: Callable[[F2], np.ndarray], x: F1, step: float) -> np.ndarray:
        """The derivatives of a function of rows, along a new last axis. One-sided at the edge of a box."""
        nudges = step * np.eye(len(x))
        points = np.concatenate([x + nudges, x - nudges])
        if not self.constrained and 0 <= x.min() <= x.max() <= 1:
            points = np.clip(points, 0.0, 1.0)
        above, below = np.split(function(points), 2)
        widths = points[: len(x)].diagonal() - points[len(x) :].diagonal()
        return np.moveaxis(above - below, 0, -1) / widths

    def _timings(self, days: F2) -> tuple[F2, F2]:
        n = len(self.sequence)
        if not self.programme.mission.wait:
            return self._first + days.cumsum(axis=1), np.empty((len(days), 0))
        waits = np.zeros((len(days), n))
        waits[:, 1:-1] = days[:, n:]
        return self._first + (days[:, :n] + waits).cumsum(axis=1), waits

    def __reduce__(self) -> tuple[Any, ...]:
        form = self.constrained, self.boxed, self.duration, self.unit
        return type(self), (self.programme, self.sequence, *form)
