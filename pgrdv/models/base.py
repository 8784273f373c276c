"""The interface of a leg model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import AU, SPEED
from pgrdv.errors import InputError, NoTourError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2
from pgrdv.kernels.legs import IMPULSES, LAMBERT
from pgrdv.kernels.revolutions import ArcRules
from pgrdv.mission import Mission
from pgrdv.models import causes
from pgrdv.objectives.base import UNFLYABLE
from pgrdv.route import Route
from pgrdv.timing.best import best_route
from pgrdv.timing.legs import legs, states
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import Account, Flight, as_tour, manoeuvres, route_of
from pgrdv.timing.ruled import RuledProgramme
from pgrdv.timing.sampled import SampledProgramme
from pgrdv.tour import Tour
from pgrdv.tour.masses import visit_masses

#: Arcs clear the central body by this share of its radius, so that a check with other arithmetic agrees.
_CLEARANCE = 1e-7


class LegModel(ABC):
    """What a hop between two bodies of a catalogue costs, how near they are, and how a route is flown.

    A subclass need only give its `name` and `costs`. All else has a default that is built on those.
    """

    name: str
    #: The kernels' number for this model, if they can list and price its legs without Python.
    kernel: int | None = None
    #: How many times longer it takes to time a route than with plain Lambert arcs. Sweeps shrink by as much.
    timing_work = 30.0
    #: The fraction by which a route's cost may be off until it is flown. Above zero, flying is slow.
    doubt = 0.0
    #: Whether, for all its `doubt`, it flies so quickly that the tours beside the best are flown too.
    is_quick_to_fly = False
    #: Whether `tour` is quick. If not, a result offers only routes that its search has flown.
    has_estimates = True
    #: The central body's radius in metres, if the model lets no arc pass within it.
    radius: float | None = None
    #: Whether bodies and arcs are conics, so that the search may judge legs by the table of orbits.
    on_conics = True

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        self.catalog, self.mission = catalog, mission
        self.check_mission()

    @abstractmethod
    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        """What rendezvous legs between rows cost, in m/s; SINGULAR or more where there is none.

        The arguments broadcast. `free` is how much of the first and of the second impulse is not paid for.
        A leg that costs more than `ceiling` may be given any figure above it.
        """

    def costs_at_best_phase(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        """As `costs`, for a coarse grid. A model whose phasing is too quick for one leaves it out here."""
        return self.costs(origins, targets, departure, tof, free, ceiling)

    @cached_property
    def programme(self) -> Programme:
        """The timing problem of the mission under this model."""
        return self._ruled

    @cached_property
    def _ruled(self) -> RuledProgramme:
        """The programme that can serve every rule."""
        return SampledProgramme(self)

    @property
    def motions(self) -> F1:
        """For each row, the radians a day of the motion by which its legs' costs change. Grids follow it."""
        return self.catalog.orbits[:, 0]

    @property
    def identity(self) -> str:
        """Text that tells this model from any other, for a checkpoint."""
        return self.name

    @property
    def arc_rules(self) -> ArcRules:
        """Which exact arcs a leg may take."""
        radius = (self.radius or 0.0) * (1 + _CLEARANCE) / AU
        return ArcRules(int(self.mission.revolutions), bool(self.mission.either_way), radius)

    def check_mission(self) -> None:
        """Refuse, by name, the rules that this model cannot serve."""
        if self.mission.kind == "flyby":
            raise InputError(
                f"A flyby costs the difference of two velocities, and the {self.name} model gives only the "
                "cost of a rendezvous. Use --kind rendezvous, or --model lambert."
            )
        if self.mission.has_engine:
            raise InputError(
                f"--thrust has a leg model of its own, so it cannot take the {self.name} model too. Drop one."
            )

    def check_travels(self) -> None:
        """Raise InputError, with the cause, unless this model can be sent to another process."""
        return

    def points(self, rows: ArrayLike, epochs: ArrayLike, tof: float) -> NDArray[np.float64]:
        """Coordinates in m/s, along the first axis. A leg of `tof` days costs about the distance between two.

        The default is (2r/T, v), which holds for short arcs in any field of gravity.
        """
        points = states(self.catalog.orbits, rows, epochs)
        points[:3] *= 2 * SPEED / tof
        points[3:] *= SPEED
        return points

    def tour(self, route: Route) -> Tour:
        """The route on exact arcs. This is quick, and its figures are final unless there is `doubt`."""
        route = self._with_waits(route)
        flight = self.flight(route)
        if flight.arcs[0].max() >= SINGULAR:
            raise NoTourError(causes.no_arc(self, flight))
        return as_tour(self, flight, self.account(route, flight))

    def sketch(self, route: Route) -> Tour | int:
        """As `fly`, for a route that is only offered beside the best. Where flying is slow, an estimate."""
        return self.tour(route) if self.doubt and not self.is_quick_to_fly else self.fly(route)

    def retimed(self, route: Route, arcs: float) -> Route:
        """The route at the best epochs that a wider look finds, on lattices of so many arcs for each leg."""
        return best_route(self, np.array(route.rows), arcs=arcs, start=route)

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """The route as it is really flown, at or near its epochs; or the index of a leg that cannot be."""
        try:
            return self.tour(route)
        except NoTourError:
            return int(self.flight(self._with_waits(route)).arcs[0].argmax())

    def fly_within(self, route: Route, span: tuple[float, float], expired: Callable[[], bool]) -> Tour | int:
        """As `fly`, with every leg inside this span. A model that moves epochs overrides it."""
        return self.fly(route, expired)

    def flight(self, route: Route) -> Flight:
        """The route's exact arcs, of which some may be singular."""
        rows = np.array(route.rows)
        departures, arrivals = self.programme.moments(np.array(route.epochs), np.array(route.waits))
        return Flight(rows, departures, arrivals, self.exact_arcs(route, departures, arrivals - departures))

    def exact_arcs(self, route: Route, departures: F1, tofs: F1) -> F2:
        """The rows of `timing.legs.legs` for each leg of a route."""
        rules = self.arc_rules if any(self.arc_rules) else None
        ends = route.rows[:-1], route.rows[1:]
        return legs(LAMBERT, self.catalog.orbits, *ends, departures, tofs, IMPULSES, rules=rules)

    def leg_costs(self, route: Route) -> F1:
        """What each leg of a route costs by this model, in m/s."""
        rows, epochs, waits = (np.array([part]) for part in self._with_waits(route)[2:])
        return self._ruled.paid(rows, epochs, waits)[0]

    def account(self, route: Route, flight: Flight) -> Account:
        """What is spent at each visit of a flight, and the masses, which follow the figures that decide."""
        made, n = manoeuvres(self.mission, flight), len(route.rows)
        spent = np.bincount([each.visit for each in made], [each.paid for each in made], n).astype(float)
        deciding = self._deciding_costs(route, flight)
        masses = visit_masses(self.mission, deciding / 2, deciding / 2) if self.mission.is_chemical else None
        return Account(spent, masses, self._own_total(route, float(spent.sum())))

    def why_unflyable(self, route: Route, leg: int | None = None) -> str:
        """The cause and the way out, for a route that costs more than any can, or a `leg` that failed."""
        route = self._with_waits(route)
        costs, flight = self.leg_costs(route), self.flight(route)
        if costs.sum() >= UNFLYABLE > flight.arcs[0].sum():
            name = causes.leg_name(self.catalog, flight.rows, int(costs.argmax()))
            return (
                f"The {self.name} model cannot fly {name}, at any timing that was tried. "
                "Widen --tof and --window, or change the sequence."
            )
        return causes.no_arc(self, flight)

    def broken_limit(self, route: Route) -> str | None:
        """The rule that a route oversteps, with its figures and the way out; None if it keeps them all."""
        route = self._with_waits(route)
        flight = self.flight(route)
        paid = self._deciding_costs(route, flight)
        if flight.arcs[0].max() >= SINGULAR or paid.sum() >= UNFLYABLE:
            return self.why_unflyable(route)
        return self._limit_passed(route.rows, paid)

    def _limit_passed(self, rows: tuple[int, ...], paid: F1) -> str | None:
        """The limit on a leg, on the mass or on the total that legs of these costs pass, if any."""
        return (
            causes.leg_past_limit(self.catalog, self.mission, np.array(rows), paid)
            or causes.too_heavy(self.mission, paid)
            or causes.past_budget(self.mission, float(paid.sum()))
        )

    def limit_broken_by(self, tour: Tour, rows: tuple[int, ...]) -> str | None:
        """As `broken_limit`, for the tour of these rows as it was flown."""
        return self.broken_limit(route_of(tour, rows))

    def _deciding_costs(self, route: Route, flight: Flight) -> F1:
        """The cost of each leg that the mission's limits apply to."""
        return self.leg_costs(route)

    def _own_total(self, route: Route, exact: float) -> float:
        """The model's own figure for a route that costs `exact` on exact arcs."""
        return float(self.leg_costs(route).sum())

    def _with_waits(self, route: Route) -> Route:
        """The route, with good waits if the mission allows some and it has none."""
        if route.waits or not self.mission.wait:
            return route
        return self.programme.polish_routes([route], iterations=0)[0]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("programme", "_ruled")}
