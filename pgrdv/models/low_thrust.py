"""An electric engine: legs are estimated from their exact arcs, and flown by a Sims-Flanagan solve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2
from pgrdv.kernels.legs import STATES
from pgrdv.mission import Mission
from pgrdv.models import causes
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route
from pgrdv.timing.engine import powered_tour
from pgrdv.timing.report import Account, Flight
from pgrdv.tour import Tour

#: A load this far past 1 is beyond the estimate's error, and not worth a real solve.
_HOPELESS = 1.1
#: What is asked of a leg after its first failure and after each later one, as a share of what was before.
_FIRST_RETREAT, _LATER_RETREAT = 0.985, 0.96
#: Retiming that leaves a leg with this share of its load has found no room.
_STUCK = 0.999
#: Attempts at a tour, besides one for each body.
_SPARE_ATTEMPTS = 4
#: Derivatives by differences take twice the lanes, and the estimate as long again as the arcs.
_TIMING_WORK = 4.0


class LowThrustModel(LambertModel):
    """`costs` are those of the exact arcs. The programme adds what the engine makes of them, by the mass."""

    doubt = 0.02

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        self.timing_work = _TIMING_WORK

    def check_mission(self) -> None:
        if self.mission.kind == "flyby":
            raise InputError(
                "This engine model flies from one rendezvous to the next, and the mission is a flyby. "
                "Use --kind rendezvous, or leave the choice of model to pgrdv."
            )

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """Solve each leg for real, and retime the tour around one that fails."""
        from pgrdv import kep

        rows = np.array(route.rows)
        ceilings = np.ones(len(rows))
        solved: dict[Any, Any] = {}
        for attempt in range(len(rows) + _SPARE_ATTEMPTS):
            load = self._loads(route)
            if not load.max() <= _HOPELESS:
                return int(load.argmax())
            flown = kep.fly_low_thrust(self.tour(route), solved, expired)
            if isinstance(flown, Tour) or expired():
                break
            # The estimate flattered this leg. Ask less of it, and more firmly each time that it fails.
            retreat = _FIRST_RETREAT if ceilings[flown] == 1 else _LATER_RETREAT
            ceilings[flown] = retreat * min(load[flown], ceilings[flown])
            (route,) = self.programme.polish(rows, np.array(route.epochs), ceilings=ceilings).routes()
            if attempt and self._loads(route)[flown] > _STUCK * load[flown]:
                break
        return flown

    def exact_arcs(self, route: Route, departures: F1, tofs: F1) -> F2:
        return self.arcs(route.rows[:-1], route.rows[1:], departures, tofs, STATES)

    def leg_costs(self, route: Route) -> F1:
        return self._estimate(self.flight(route))[0]

    def account(self, route: Route, flight: Flight) -> Account:
        spent = np.append(0.0, self._estimate(flight)[0])
        masses = self.mission.mass * np.exp(-np.cumsum(spent) / self.mission.exhaust_speed)
        return Account(spent, masses, float(spent.sum()), "estimated")

    def why_unflyable(self, route: Route, leg: int | None = None) -> str:
        flight = self.flight(route)
        if flight.arcs[0].max() >= SINGULAR:
            return causes.no_arc(self, flight)
        leg = int(self._estimate(flight)[1].argmax()) if leg is None else leg
        return (
            f"The engine cannot fly this sequence: {causes.leg_name(self.catalog, flight.rows, leg)}, needs "
            "more thrust at any timing that was found. Raise --thrust, lower --mass, or widen --tof and "
            "--window."
        )

    def broken_limit(self, route: Route) -> str | None:
        return super().broken_limit(route) if self._loads(route).max() <= 1 else self.why_unflyable(route)

    def _deciding_costs(self, route: Route, flight: Flight) -> F1:
        return self._estimate(flight)[0]

    def _estimate(self, flight: Flight) -> tuple[F1, F1]:
        return powered_tour(self.programme, flight.rows, flight.arcs, flight.arrivals - flight.departures)

    def _loads(self, route: Route) -> F1:
        return self._estimate(self.flight(route))[1]
