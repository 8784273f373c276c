"""What the compiled models share: a leg is two impulses, which a kernel gives as vectors."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.kernels.legs import COSTS, IMPULSES
from pgrdv.models.base import LegModel
from pgrdv.timing.legs import legs, model_code
from pgrdv.timing.programme import Programme


class ImpulsiveModel(LegModel):
    """Only such a model can serve a flyby, whose cost is the difference of two vectors."""

    def arcs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        outputs: int = IMPULSES,
    ) -> NDArray[np.float64]:
        """The rows that `timing.legs.legs` gives, for each leg's cheapest arc."""
        return legs(model_code(self.name), self.catalog.orbits, origins, targets, departure, tof, outputs)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        if not any(free):
            return self.arcs(origins, targets, departure, tof, COSTS)[0]
        arcs = self.arcs(origins, targets, departure, tof)
        leave, arrive = np.linalg.norm(arcs[1:4], axis=0), np.linalg.norm(arcs[4:7], axis=0)
        return np.maximum(leave - free[0], 0.0) + np.maximum(arrive - free[1], 0.0)

    @cached_property
    def programme(self) -> Programme:
        return Programme(self.catalog.orbits, self.mission, self.name)
