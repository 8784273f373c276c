"""Earth orbit: legs are estimated by drift orbits under J2, and flown under its full equations."""

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import AU, MU_EARTH
from pgrdv.errors import NoTourError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.drift import Drifting, precession
from pgrdv.kernels.jit import F1
from pgrdv.mission import Mission
from pgrdv.models import causes
from pgrdv.models.base import LegModel
from pgrdv.models.j2_points import drift_points
from pgrdv.models.j2_rules import check_earth_orbit, warn_of_oval_orbits, why_out_of_reach
from pgrdv.route import Route
from pgrdv.timing.drift import DriftProgramme, drift_legs, drift_slopes
from pgrdv.timing.drift_elements import drifting
from pgrdv.tour import Tour

#: A flight takes so long that the lattices before it may as well have this many times the usual arcs.
_FINER_LATTICES = 10
#: A tour that flies past a limit is timed again with dearer estimates, up to so many times. They are marked
#: up by as much as they erred, and by this factor more.
_RETREATS, _CAUTION = 3, 1.01
#: The shorter tours and runners-up of a tour of so many bodies are flown in two or three seconds, at the end.
#: That grows as the square, so a longer tour offers only those that its search has flown.
_QUICK_TARGETS = 12


class J2Model(LegModel):
    """For a catalogue whose bodies precess or follow SGP4. Its legs must lie within the mission's window."""

    name = "j2"
    doubt = 0.05
    is_quick_to_fly = True
    on_conics = False
    #: What the estimates are multiplied by. It is more than 1 only in a copy that retreats from a limit.
    _markup = 1.0

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        warn_of_oval_orbits(catalog)
        self.has_estimates = min(mission.targets or mission.most_targets, len(catalog)) <= _QUICK_TARGETS

    @cached_property
    def bodies(self) -> Drifting:
        """The mean elements of every body over the window. A body must outlast a stay at the tour's end."""
        mission = self.mission
        return drifting(
            self.catalog, mission.window, mission.least_periapsis, mission.stay * mission.stay_at_ends
        )

    @cached_property
    def motions(self) -> F1:
        """Costs change as planes precess. The motion along an orbit is made up for by whole revolutions."""
        return precession.py_func(np.sqrt(MU_EARTH / (AU * self.catalog.a)))  # type: ignore[attr-defined]

    def check_mission(self) -> None:
        check_earth_orbit(self.mission)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        costs = drift_legs(self.bodies, origins, targets, departure, tof, ceiling)
        costs *= self._markup
        return costs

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
        return self._markup * drift_slopes(self.bodies, origins, targets, departure, tof)

    def points(self, rows: ArrayLike, epochs: ArrayLike, tof: float) -> NDArray[np.float64]:
        return drift_points(self.bodies, rows, epochs, tof)

    def retimed(self, route: Route, arcs: float) -> Route:
        return super().retimed(route, _FINER_LATTICES * arcs)

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        return self.fly_within(route, self.mission.leg_window, expired)

    def fly_within(self, route: Route, span: tuple[float, float], expired: Callable[[], bool]) -> Tour | int:
        """Fly each leg under J2. If that passes a limit which timing can keep, ask less of the legs."""
        from pgrdv.flight.j2 import fly_tour

        route, markup = self._with_waits(route), 1.0
        for retreat in range(_RETREATS + 1):
            if (estimates := self.leg_costs(route)).max() >= SINGULAR:
                return int(estimates.argmax())
            tour = fly_tour(self, route._replace(cost=float(estimates.sum())), expired, span)
            if isinstance(tour, int) or not self.limit_broken_by(tour, route.rows):
                break
            if retreat == _RETREATS or expired():
                break
            markup = _CAUTION * max(self._error(estimates, tour), markup)
            (safer,) = self._marked_up(markup).programme.polish_routes([route])
            # Only where delta-v was spent to save time, or to spare another leg, is there any to win back.
            if safer.excess or safer.cost > self.mission.budget or safer.epochs == route.epochs:
                break
            route = safer
        return tour

    def tour(self, route: Route) -> Tour:
        """The route as it is flown. An estimate has no burns, so it makes no tour."""
        tour = self.fly(route)
        if isinstance(tour, int):
            raise NoTourError(self.why_unflyable(route, tour))
        return tour

    def why_unflyable(self, route: Route, leg: int | None = None) -> str:
        route = self._with_waits(route)
        leg = int(self.leg_costs(route).argmax()) if leg is None else leg
        moments = self.programme.moments(np.array(route.epochs), np.array(route.waits))
        for row, epochs in zip(route.rows[leg : leg + 2], moments, strict=True):
            if why := why_out_of_reach(self.catalog, self.bodies, self.mission, row, epochs[leg]):
                return why
        return (
            f"No burns were found that fly {causes.leg_name(self.catalog, np.array(route.rows), leg)}, under "
            "J2 with every periapsis high enough. Widen --tof and --window, lower --min-altitude, or change "
            "the sequence."
        )

    def broken_limit(self, route: Route) -> str | None:
        paid = self.leg_costs(route)
        return self.why_unflyable(route) if paid.max() >= SINGULAR else self._limit_passed(route.rows, paid)

    def limit_broken_by(self, tour: Tour, rows: tuple[int, ...]) -> str | None:
        return self._limit_passed(rows, _flown_costs(tour))

    def _error(self, estimates: F1, tour: Tour) -> float:
        """How many times its estimate a tour cost; or, if that is more, a leg that passed its limit."""
        flown = _flown_costs(tour)
        past = flown > self._ruled.limits.assigned(flown[None])[0]
        return float((flown[past] / estimates[past]).max(initial=flown.sum() / estimates.sum()))

    def _marked_up(self, markup: float) -> Self:
        dearer = copy(self)
        vars(dearer).update(_markup=markup, bodies=self.bodies)
        return dearer

    @cached_property
    def _ruled(self) -> DriftProgramme:
        return DriftProgramme(self)

    def __getstate__(self) -> dict[str, Any]:
        """The table is large, and is built again where it is needed."""
        return {key: value for key, value in super().__getstate__().items() if key != "bodies"}


def _flown_costs(tour: Tour) -> F1:
    return np.array([visit.dv for visit in tour.visits[1:]])
