"""An electric engine between rendezvous: legs are estimated, and a whole tour is flown by a real solve."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1
from pgrdv.mission import Mission
from pgrdv.models import causes
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route
from pgrdv.timing.burdens import LONG_ARC, burdens
from pgrdv.timing.powered import Legs, PoweredProgramme
from pgrdv.timing.programme import Programme, Timings
from pgrdv.timing.report import Account, Flight
from pgrdv.timing.ruled import has_timing_rules
from pgrdv.tour import Tour
from pgrdv.tour.masses import visit_masses

#: The mean motion at this quantile of a catalogue's says whether its legs can be long.
_FAST_QUANTILE = 0.9
#: How many times longer a route takes to time than on Lambert arcs: by the compiled SQP, and on lattices.
_SQP_WORK, _LATTICE_WORK = 4.0, 40.0
#: After a failure, so many other timings are flown. They are sought on lattices of so many arcs for a leg.
_OTHER_TIMINGS, _OTHER_ARCS = 3, 4e3
#: Two timings are in different valleys if an epoch differs by this share of a usual leg.
_OTHER_VALLEY = 0.2
#: A timing is not flown if its estimated overload is this much above that of one which has failed.
_WORSE_OVERLOAD = 0.3


class LowThrustModel(LambertModel):
    """`costs` are what a very strong engine would spend. The programme adds what this one makes of them."""

    doubt = 0.02

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        named = [body for body in (mission.start, mission.end, *mission.must_visit) if body is not None]
        motions = catalog.orbits[:, 0]
        fastest = max(
            [np.quantile(motions, _FAST_QUANTILE), *(motions[catalog.rows(named)] if named else ())]
        )
        self._is_plain = fastest * mission.tof[1] <= LONG_ARC and not has_timing_rules(mission)
        self.timing_work = _SQP_WORK if self._is_plain else _LATTICE_WORK

    def check_mission(self) -> None:
        if self.mission.kind == "flyby":
            raise InputError(
                "This engine model flies from one rendezvous to the next, and the mission is a flyby. "
                "Use --kind rendezvous, or leave the choice of model to pgrdv."
            )

    @cached_property
    def programme(self) -> Programme:
        """The compiled one where legs are short, and only the window and the flight times bind them."""
        return Programme(self.catalog.orbits, self.mission) if self._is_plain else self._ruled

    @cached_property
    def _ruled(self) -> PoweredProgramme:  # type: ignore[override]
        return PoweredProgramme(self)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        if self._is_plain:
            return super().costs(origins, targets, departure, tof, free, ceiling)
        return burdens(
            self.catalog.orbits, origins, targets, departure, tof, free, self.mission.exhaust_speed
        )[0]

    def retimed(self, route: Route, arcs: float) -> Route:
        """On lattices only the valley is worth seeking, as the real solve finds its floor."""
        if self._is_plain:
            return super().retimed(route, arcs)
        return self.programme.best(self._valleys(route, arcs)).routes()[0]

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """Solve the whole tour for real with its epochs free, whatever the estimate says of it."""
        from pgrdv.flight.engine import Shortfall, fly_tour

        failures = []
        for timing in self._timings(self._with_waits(route)):
            flown = fly_tour(self, timing, expired)
            if isinstance(flown, Shortfall):
                failures.append((flown.load, flown.leg))
            else:
                # With drops the solve may end below the dry mass. Its last leg then has no propellant left.
                return len(route.rows) - 2 if self.limit_broken_by(flown, route.rows) else flown
            if expired():
                break
        return min(failures)[1]

    def leg_costs(self, route: Route) -> F1:
        return self._estimate(route).dv

    def account(self, route: Route, flight: Flight) -> Account:
        paid = self.leg_costs(route)
        return Account(np.append(0.0, paid), self._masses(paid), float(paid.sum()), "estimated")

    def why_unflyable(self, route: Route, leg: int | None = None) -> str:
        paid, loads, _ = self._estimate(route)
        if self._is_plain and (flight := self.flight(route)).arcs[0].max() >= SINGULAR:
            return causes.no_arc(self, flight)
        if loads.max() <= 1 and (broken := self._limit_passed(route.rows, paid)):
            return broken
        name = causes.leg_name(
            self.catalog, np.array(route.rows), int(loads.argmax()) if leg is None else leg
        )
        limited = self.mission.leg_dv_max is not None
        return (
            f"The engine cannot fly this sequence: {name}, needs more thrust"
            f"{' or more than --leg-dv-max' * limited} at any timing that was found. "
            "Raise --thrust, lower --mass, or widen --tof and --window."
        )

    def broken_limit(self, route: Route) -> str | None:
        paid, loads, _ = self._estimate(route)
        if not loads.max() <= 1:
            return self.why_unflyable(route)
        return self._limit_passed(route.rows, paid) or causes.past_budget(self.mission, float(paid.sum()))

    def limit_broken_by(self, tour: Tour, rows: tuple[int, ...]) -> str | None:
        return self._limit_passed(rows, np.array([visit.dv for visit in tour.visits[1:]]))

    def _limit_passed(self, rows: tuple[int, ...], paid: F1) -> str | None:
        """Without the budget, which the callers of `fly` judge."""
        past = causes.leg_past_limit(self.catalog, self.mission, np.array(rows), paid)
        return past or causes.too_heavy(self.mission, paid)

    def _estimate(self, route: Route) -> Legs:
        rows, epochs, waits = (np.array([part]) for part in self._with_waits(route)[2:])
        return Legs(*(figures[0] for figures in self._ruled.legs(rows, epochs, waits)))

    def _masses(self, paid: F1) -> F1:
        """An engine's spacecraft starts at the mission's mass, whatever it could do without."""
        return visit_masses(self.mission.replace(dry_mass=None), paid, np.zeros_like(paid))

    def _valleys(self, route: Route, arcs: float) -> Timings:
        """Local optima of the route's bodies: from its own timing, and from lattices over the window."""
        programme, rows = self.programme, np.array(route.rows)
        known = programme.polish(rows, np.array(route.epochs), iterations=0, waits=np.array(route.waits))
        starts = Timings.joined([known, *programme.starts(rows, arcs, known)])
        return programme.polish(starts.sequences, starts.epochs, waits=starts.waits)

    def _timings(self, route: Route) -> Iterator[Route]:
        """The route, and then the best timings of its bodies in other valleys. The solve itself is local."""
        yield route
        tried, apart = [np.array(route.epochs)], _OTHER_VALLEY * np.diff(route.epochs).mean()
        for other in sorted(self._valleys(route, _OTHER_ARCS).routes()):
            is_new = all(np.abs(other.epochs - epochs).max() > apart for epochs in tried)
            if is_new and other.excess < route.excess + _WORSE_OVERLOAD and len(tried) <= _OTHER_TIMINGS:
                tried.append(np.array(other.epochs))
                yield other
