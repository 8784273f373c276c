"""Earth orbit: legs are estimated by drift orbits under J2, and flown under its full equations."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.kernels.drift import Drifting
from pgrdv.models.base import LegModel
from pgrdv.timing.drift import DriftProgramme, drift_legs, drift_slopes
from pgrdv.timing.drift_elements import drifting


class J2Model(LegModel):
    """For a catalogue whose bodies precess or follow SGP4. Its legs must lie within the mission's window."""

    name = "j2"
    doubt = 0.05

    @cached_property
    def bodies(self) -> Drifting:
        """The mean elements of every body over the window."""
        return drifting(self.catalog, self.mission.window, self.mission.least_periapsis)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        return drift_legs(self.bodies, origins, targets, departure, tof, ceiling)

    def costs_at_best_phase(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        """As `costs`, were the target at the best place on its orbit. It is smooth in the epochs."""
        return drift_legs(self.bodies, origins, targets, departure, tof, ceiling, phased=False)

    def slopes(
        self, origins: ArrayLike, targets: ArrayLike, departure: ArrayLike, tof: ArrayLike
    ) -> NDArray[np.float64]:
        """The derivatives of `costs` by departure and by flight time, along a first axis, in m/s a day."""
        return drift_slopes(self.bodies, origins, targets, departure, tof)

    @cached_property
    def _ruled(self) -> DriftProgramme:
        return DriftProgramme(self)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "bodies"}
