"""From a route to a tour that is flown under J2."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pgrdv.flight.j2.epochs import NEAR, WIDE, EpochChoice
from pgrdv.flight.j2.legs import fly_leg
from pgrdv.flight.j2.timetable import Timetable
from pgrdv.kernels.jit import F1
from pgrdv.route import Route
from pgrdv.timing.report import visits_of
from pgrdv.tour import Burn, Tour
from pgrdv.tour.masses import visit_masses

if TYPE_CHECKING:
    from pgrdv.models import LegModel

#: How many times a tour is given other epochs after a leg has failed to fly.
_RETRIES = 3


def fly_tour(
    model: "LegModel",
    route: Route,
    expired: Callable[[], bool] = lambda: False,
    span: tuple[float, float] | None = None,
) -> Tour | int:
    """The route as real burns; or the index of a leg that cannot be flown, or was not reached in time.

    The epochs move to where the legs are cheapest, within the mission's rules. `span` is the earliest first
    departure and the latest last arrival, if they are to be tighter than the window makes them. Limits on
    the delta-v and the mass are for the caller to judge, on the tour's figures.
    """
    mission, legs = model.mission, len(route.rows) - 1
    earliest, latest = mission.leg_window
    if span is not None:
        earliest, latest = max(earliest, span[0]), min(latest, span[1])
    if not legs:
        return _lone_visit(model, route, earliest, latest)

    timetable = Timetable(mission, legs, (earliest, latest))
    if not timetable.is_possible:
        return 0
    events = timetable.nearest(_events(route, mission.stay))
    if mission.minimise == "time":
        timetable = Timetable(mission, legs, (earliest, events[-1]))
    choice = EpochChoice(model.catalog, mission, np.array(route.rows), timetable, events)
    for attempt in range(_RETRIES + 1):
        for lattice in NEAR if attempt else WIDE + NEAR:
            choice.improve(lattice, expired)
        events = timetable.nearest(choice.events)
        flown = _fly_legs(model, route, events, expired)
        if len(flown) == legs:
            return _tour(model, route, events, flown)
        choice.bar(len(flown))
    return len(flown)


def _fly_legs(model: "LegModel", route: Route, events: F1, expired: Callable[[], bool]) -> list[list[Burn]]:
    """The burns of each leg, up to the first that fails or is not reached in time."""
    flown, floor = [], model.mission.least_periapsis
    for leg, (origin, target) in enumerate(pairwise(route.rows)):
        departure, arrival = events[2 * leg : 2 * leg + 2].tolist()
        if expired() or (burns := fly_leg(model.catalog, origin, target, departure, arrival, floor)) is None:
            break
        flown.append(burns)
    return flown


def _lone_visit(model: "LegModel", route: Route, earliest: float, latest: float) -> Tour:
    """The tour of one body. It is both ends, so it has a stay only if the mission stays at those."""
    mission = model.mission
    stay = mission.stay if mission.stay_at_ends else 0.0
    departure = float(max(min(route.epochs[0], latest + stay), earliest))
    tour = _tour(model, route, np.array([departure, departure]), [])
    return replace(
        tour, visits=(replace(tour.visits[0], arrival=_stayed(departure, -stay), departure=departure),)
    )


def _events(route: Route, stay: float) -> F1:
    """Each leg's departure and then its arrival."""
    epochs = np.array(route.epochs)
    arrivals = epochs[1:] - stay - np.array(route.waits[1:] or 0.0)
    return np.column_stack([epochs[:-1], arrivals]).ravel()


def _tour(model: "LegModel", route: Route, events: F1, legs: list[list[Burn]]) -> Tour:
    mission = model.mission
    paid = np.array([sum(math.hypot(*burn.dv) for burn in burns) for burns in legs], dtype=float)
    masses = visit_masses(mission, paid, 0.0) if mission.is_chemical else None
    visits = visits_of(model, np.array(route.rows), events[::2], events[1::2], np.append(0.0, paid), masses)
    if mission.stay_at_ends:
        visits[0] = replace(visits[0], arrival=_stayed(float(events[0]), -mission.stay))
        visits[-1] = replace(visits[-1], departure=_stayed(float(events[-1]), mission.stay))
    return Tour(
        dv=float(paid.sum()),
        visits=tuple(visits),
        burns=tuple(burn for burns in legs for burn in burns),
        mission=mission,
        model="j2",
        model_dv=float(route.cost),
        mu=model.catalog.mu,
        radius=model.radius,
        motion=model.catalog.motion,
    )


def _stayed(epoch: float, days: float) -> float:
    """The epoch so many days on, or back, and no fewer for the rounding."""
    other = epoch + days
    return other if abs(other - epoch) >= abs(days) else math.nextafter(other, math.copysign(math.inf, days))
