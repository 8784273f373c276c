"""What the compiled models share: a leg is two impulses, which a kernel gives as vectors."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.centres import same_centre
from pgrdv.constants import MU_SUN
from pgrdv.kernels.jit import F1
from pgrdv.kernels.legs import COSTS, IMPULSES, many_legs
from pgrdv.mission import Mission
from pgrdv.models.base import LegModel
from pgrdv.route import Route
from pgrdv.timing.flyby import FlybyProgramme
from pgrdv.timing.impulses import ImpulseProgramme
from pgrdv.timing.legs import legs, model_code
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import Flight, manoeuvres
from pgrdv.timing.ruled import has_timing_rules

#: How many times longer a route takes to time under further rules.
_RULED_WORK = 4.0


def heeded_radius(catalog: Catalog, mission: Mission) -> float | None:
    """The radius that no arc may pass within, in metres.

    The Sun's counts only with revolutions or either way round: no other arc that is worth flying nears it.
    """
    usual_arcs = not (mission.revolutions or mission.either_way)
    if mission.through_centre or (usual_arcs and same_centre(catalog.mu, MU_SUN)):
        return None
    return catalog.radius


class ImpulsiveModel(LegModel):
    """Only such a model can serve a flyby, whose cost is the difference of two vectors."""

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        self.timing_work = _RULED_WORK if self._is_ruled else 1.0

    @property
    def kernels(self) -> list[Any]:
        """The compiled kernels that `arcs` needs."""
        return [many_legs]

    def check_mission(self) -> None:
        return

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
        """As `arcs`, on this `branch` or else the cheapest beyond what is `free`; and each leg's branch."""
        arcs = self.arcs(origins, targets, departure, tof, outputs)
        return arcs, np.zeros(arcs.shape[1:], dtype=np.int64)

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
        return paid_of(self.arcs(origins, targets, departure, tof), free)

    @cached_property
    def programme(self) -> Programme:
        return self._ruled if self._is_ruled else Programme(self.catalog.orbits, self.mission, self.name)

    @cached_property
    def _ruled(self) -> ImpulseProgramme:
        return (FlybyProgramme if self.mission.kind == "flyby" else ImpulseProgramme)(self)

    @property
    def _is_ruled(self) -> bool:
        return has_timing_rules(self.mission)

    def _deciding_costs(self, route: Route, flight: Flight) -> F1:
        made = manoeuvres(self.mission, flight)
        return np.bincount([each.leg for each in made], [each.paid for each in made]).astype(float)


def paid_of(arcs: NDArray[np.float64], free: tuple[float, float]) -> NDArray[np.float64]:
    """What is paid of both impulses of rendezvous arcs."""
    leave, arrive = np.linalg.norm(arcs[1:4], axis=0), np.linalg.norm(arcs[4:7], axis=0)
    return np.maximum(leave - free[0], 0.0) + np.maximum(arrive - free[1], 0.0)
