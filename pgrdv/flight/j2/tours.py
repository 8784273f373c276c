"""From a route to a tour that is flown under J2."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pgrdv.flight.j2.epochs import LATTICES, EpochChoice, period_of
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
    catalog, mission, rows = model.catalog, model.mission, np.array(route.rows)
    earliest, latest = mission.leg_window
    if span is not None:
        earliest, latest = max(earliest, span[0]), min(latest, span[1])
    if len(rows) == 1:
        return _tour(model, route, np.array([max(min(route.epochs[0], latest + mission.stay), earliest)]), [])

    events = _events(route, mission.stay)
    if mission.minimise == "time":
        latest = min(latest, events[-1] + period_of(catalog, rows))
    timetable = Timetable(mission, len(rows) - 1, (earliest, latest))
    if (start := timetable.nearest(events)) is None:
        return 0
    choice, lattices = EpochChoice(catalog, mission, rows, timetable, start), LATTICES
    failed = 0
    for _ in range(_RETRIES + 1):
        for lattice in lattices:
            choice.improve(lattice, expired)
        chosen = timetable.nearest(choice.events)
        assert chosen is not None
        legs: list[list[Burn]] = []
        for failed, (departure, arrival) in enumerate(chosen.reshape(-1, 2).tolist()):
            if expired():
                return failed
            origin, target = route.rows[failed : failed + 2]
            burns = fly_leg(catalog, origin, target, departure, arrival, mission.least_periapsis)
            if burns is None:
                break
            legs.append(burns)
        else:
            return _tour(model, route, chosen, legs)
        choice.bar(failed)
        lattices = LATTICES[2:]
    return failed


def _events(route: Route, stay: float) -> F1:
    """Each leg's departure and then its arrival."""
    epochs = np.array(route.epochs)
    arrivals = epochs[1:] - stay - np.array(route.waits[1:] or 0.0)
    return np.column_stack([epochs[:-1], arrivals]).ravel()


def _tour(model: "LegModel", route: Route, events: F1, legs: list[list[Burn]]) -> Tour:
    """For a route of one body, `events` is its departure alone."""
    mission = model.mission
    paid = np.array([sum(math.hypot(*burn.dv) for burn in burns) for burns in legs], dtype=float)
    masses = visit_masses(mission, paid, 0.0) if mission.is_chemical else None
    visits = visits_of(model, np.array(route.rows), events[::2], events[1::2], np.append(0.0, paid), masses)
    if mission.stay_at_ends or not legs:
        visits[0] = replace(visits[0], arrival=_stayed(float(events[0]), -mission.stay))
        leaving = _stayed(float(events[-1]), mission.stay) if legs else float(events[0])
        visits[-1] = replace(visits[-1], departure=leaving)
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
