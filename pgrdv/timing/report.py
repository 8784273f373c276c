"""From a route to a Tour, on exact arcs whatever model chose the epochs."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pgrdv.catalog.motion import elements_of
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.mission import Mission
from pgrdv.route import Route
from pgrdv.timing.sequence import groups_of
from pgrdv.tour import Burn, Tour, Visit

if TYPE_CHECKING:
    from pgrdv.models import LegModel


class Flight(NamedTuple):
    """A route on exact arcs: its rows, each leg's departure and arrival, and the rows of `legs` by leg."""

    rows: I1
    departures: F1
    arrivals: F1
    arcs: F2


class Manoeuvre(NamedTuple):
    """An impulse, the visit where it is made, the leg that it counts for, and what is paid of it."""

    burn: Burn
    visit: int
    leg: int
    paid: float


class Account(NamedTuple):
    """What a leg model makes of a flight: the m/s at each visit, the masses, and its own total."""

    spent: F1
    masses: F1 | None
    model_dv: float
    status: str = "exact"


def manoeuvres(mission: Mission, flight: Flight) -> list[Manoeuvre]:
    """In time order."""
    leave, arrive, last = flight.arcs[1:4].T, flight.arcs[4:7].T, len(flight.departures) - 1
    passing, found = mission.kind == "flyby", []

    def add(epoch: float, dv: F1, visit: int, leg: int, free: float) -> None:
        paid = max(float(np.linalg.norm(dv)) - free, 0.0)
        found.append(Manoeuvre(Burn(float(epoch), tuple(dv.tolist())), visit, leg, paid))

    for k in range(last + 1):
        dv = leave[k] + arrive[k - 1] if passing and k else leave[k]
        add(flight.departures[k], dv, k, k, 0.0 if k else mission.vinf)
        if not passing or (k == last and mission.final_rendezvous):
            add(flight.arrivals[k], arrive[k], k + 1, k, mission.vinf_end if k == last else 0.0)
    return found


def visits_of(
    model: "LegModel", rows: I1, departures: F1, arrivals: F1, spent: F1, masses: F1 | None
) -> list[Visit]:
    """From each leg's departure and arrival, and the m/s and the mass at each body."""
    mission, bodies, n = model.mission, model.catalog.take(rows), len(rows)
    values = np.nan_to_num(bodies.column(mission.value)).tolist() if mission.value else [None] * n
    groups = groups_of(bodies, mission)
    return [
        Visit(
            id=str(bodies.ids[k]),
            arrival=float(arrivals[k - 1]) if k else None,
            departure=float(departures[k]) if k < n - 1 else None,
            dv=float(spent[k]),
            elements=elements_of(bodies, k),
            name=str(bodies.names[k]),
            mass=None if masses is None else float(masses[k]),
            value=values[k],
            group=groups[k],
        )
        for k in range(n)
    ]


def as_tour(model: "LegModel", flight: Flight, account: Account) -> Tour:
    mission = model.mission
    visits = visits_of(model, flight.rows, flight.departures, flight.arrivals, account.spent, account.masses)
    return Tour(
        dv=float(account.spent.sum()),
        visits=tuple(visits),
        burns=tuple(manoeuvre.burn for manoeuvre in manoeuvres(mission, flight)),
        mission=mission,
        model=model.name,
        model_dv=account.model_dv,
        mu=model.catalog.mu,
        status=account.status,
        radius=model.radius,
    )


def route_of(tour: Tour, rows: tuple[int, ...]) -> Route:
    """The route of a tour of these rows, with its exact delta-v. Its excess is not worked out."""
    mission, ready = tour.mission, np.add(tour.epochs, tour.mission.stay)
    epochs = np.array([*(visit.departure for visit in tour.visits[:-1]), ready[-1]])
    waits = np.append(0.0, np.maximum(epochs - ready, 0.0)[1:]).tolist() if mission.wait else ()
    return Route(tour.dv, 0.0, rows, tuple(epochs.tolist()), tuple(waits))
