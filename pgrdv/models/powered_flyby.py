"""Flybys under low thrust. The velocity at each is free, so a route is priced and flown as a whole."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.errors import NoTourError
from pgrdv.kernels.jit import F1
from pgrdv.kernels.reach.records import Flyby
from pgrdv.models import causes
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route
from pgrdv.timing.chains import Chains
from pgrdv.timing.powered_flyby import TOLERATED, PoweredFlybyProgramme
from pgrdv.timing.slsqp import slsqp
from pgrdv.tour import Tour

#: A leg that is short of this share of the engine's thrust is beyond the model's error.
_HOPELESS = 2.0


@slsqp.register
def _refuse_slsqp(programme: PoweredFlybyProgramme, *_: Any) -> NoReturn:
    programme.refuse_other_solvers()


class PoweredFlybyModel(LambertModel):
    """`costs` and `arcs` are those of impulses. The programme knows what the engine can reach."""

    doubt = 0.02
    has_estimates = False

    @cached_property
    def programme(self) -> PoweredFlybyProgramme:
        return PoweredFlybyProgramme(self.catalog.orbits, self.mission)

    def retimed(self, route: Route, arcs: float) -> Route:
        """The epochs of fast flybys lie in narrow valleys, and a route is at the bottom of its own."""
        return route

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """Solve the whole tour for real, from the model's velocities."""
        from pgrdv.flight.engine import fly_tour

        chain = self._chain(route)
        shortfalls = chain.shortfalls(self.programme.solver.thrust)[0]
        # Where the model has found no way, its velocities mean nothing.
        velocities = chain.flybys[0, :, Flyby.velocity] * SPEED if shortfalls.max() < _HOPELESS else None
        flown = fly_tour(self, route, expired, velocities=velocities)
        if not isinstance(flown, Tour):
            return flown.leg
        n = len(route.rows)
        return n - 2 if self.programme.lacking(flown.final_mass, n) else flown

    def tour(self, route: Route) -> Tour:
        """There is no quick form of such a tour: it is flown."""
        if isinstance(flown := self.fly(route), int):
            raise NoTourError(self.why_unflyable(route, flown))
        return flown

    def leg_costs(self, route: Route) -> F1:
        return np.diff(self._chain(route).flybys[0, :, Flyby.spent]) * SPEED

    def why_unflyable(self, route: Route, leg: int | None = None) -> str:
        shortfalls = self._shortfalls(route)
        if self.mission.drop and route.excess and shortfalls.max() <= TOLERATED:
            return (
                f"With a --drop of {self.mission.drop:g} kg, the propellant runs out before this sequence "
                "ends. Lower --dry-mass or --drop, raise --mass, or drop a body."
            )
        leg = int(shortfalls.argmax()) if leg is None else leg
        name = causes.leg_name(self.catalog, np.array(route.rows), leg)
        return (
            f"The engine cannot fly this sequence: {name}, needs more thrust at any timing that was found. "
            "Raise --thrust, lower --mass, or widen --tof and --window."
        )

    def broken_limit(self, route: Route) -> str | None:
        if route.excess or self._shortfalls(route).max() > TOLERATED:
            return self.why_unflyable(route)
        return causes.past_budget(self.mission, route.cost)

    def _shortfalls(self, route: Route) -> F1:
        return self._chain(route).shortfalls(self.programme.solver.thrust)[0]

    def _chain(self, route: Route) -> Chains:
        return self.programme.chains(np.array(route.rows), np.array(route.epochs), pinned=True)
