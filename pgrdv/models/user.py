"""The user's own function as the cost of a leg."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.kernels.block import SINGULAR
from pgrdv.mission import Mission
from pgrdv.models.base import LegModel

#: As `delta_v`: origins, targets, departures (MJD) and flight times (days) that broadcast, to m/s.
CostFunction: TypeAlias = Callable[[Catalog, Catalog, Any, Any], Any]


class UserModel(LegModel):
    name = "user"

    def __init__(self, catalog: Catalog, mission: Mission, function: CostFunction) -> None:
        super().__init__(catalog, mission)
        self.function = function

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        one, other = self.catalog.take(origins), self.catalog.take(targets)
        return np.minimum(self.function(one, other, departure, tof), 2 * SINGULAR)
