"""Exact arcs that may make whole revolutions, run either way round, or have to clear the central body."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.kernels.jit import F1, F2
from pgrdv.kernels.legs import COSTS, IMPULSES
from pgrdv.kernels.revolutions import many_arcs
from pgrdv.mission import Mission
from pgrdv.models.impulsive import heeded_radius, paid_of
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route
from pgrdv.timing.legs import arcs

#: An arc with revolutions takes about this many times as long to solve as one without.
_TURNING_WORK = 2.0


class RevolutionsModel(LambertModel):
    """A leg has many branches, and takes the cheapest that is allowed."""

    kernel = None

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        self.radius = heeded_radius(catalog, mission)
        if mission.revolutions:
            self.timing_work *= _TURNING_WORK

    @property
    def kernels(self) -> list[Any]:
        return [many_arcs]

    def arcs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        outputs: int = IMPULSES,
    ) -> NDArray[np.float64]:
        return self.branch_arcs(origins, targets, departure, tof, outputs)[0]

    def branch_arcs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        outputs: int = IMPULSES,
        free: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
        branch: ArrayLike | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        legs = origins, targets, departure, tof
        return arcs(self.arc_rules, self.catalog.orbits, *legs, outputs, free=free, branch=branch)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        legs = origins, targets, departure, tof, IMPULSES if any(free) else COSTS
        most = ceiling if ceiling < math.inf else 0.0
        found = arcs(self.arc_rules, self.catalog.orbits, *legs, free=free, ceiling=most)[0]
        return paid_of(found, free) if any(free) else found[0]

    def exact_arcs(self, route: Route, departures: F1, tofs: F1) -> F2:
        rows, epochs, waits = (np.array([part]) for part in route[2:])
        branches = self._ruled.arcs(rows, epochs, waits)[1][0]
        return self.branch_arcs(route.rows[:-1], route.rows[1:], departures, tofs, branch=branches)[0]

    @property
    def _is_ruled(self) -> bool:
        return True
