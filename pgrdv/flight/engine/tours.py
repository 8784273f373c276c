"""From a route of a catalogue to a verified Tour, under the rules of its mission."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.catalog import Catalog
from pgrdv.constants import AU, DAY, SPEED
from pgrdv.errors import MissionError
from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.course import Course, Timing, Trajectory
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.flight.engine.passes import flyby_velocities
from pgrdv.flight.engine.solving import solve
from pgrdv.kernels.legs import IMPULSES
from pgrdv.mission import Mission
from pgrdv.route import Route
from pgrdv.timing.legs import states
from pgrdv.timing.limits import Limits
from pgrdv.timing.report import Account, Flight, as_tour
from pgrdv.tour import Burn, Tour
from pgrdv.tour.masses import drops

if TYPE_CHECKING:
    from pgrdv.models import LegModel

#: When the soonest finish is sought, a day is worth this many days of full thrust: so much that propellant
#: only breaks ties.
_HASTE = 100.0


class Shortfall(NamedTuple):
    """Why a route was not flown.

    leg: the worst leg, from 0.
    load: about how many times the thrust that leg would need, were the others given no more; infinite if no
        path was found. It says nothing if the time ran out.
    route: the best epochs that were reached, with their delta-v and their overload as the `excess`.
    """

    leg: int
    load: float
    route: Route


def fly_tour(
    model: "LegModel",
    route: Route,
    expired: Callable[[], bool] = lambda: False,
    free_epochs: bool = True,
    velocities: ArrayLike | None = None,
    parameters: Parameters | None = None,
) -> Tour | Shortfall:
    """The route flown by the mission's engine, with the greatest final mass. The dry mass is not judged.

    `velocities` is a first guess of the spacecraft's on leaving each body, (legs, 3) in m/s.
    """
    mission, rows = model.mission, np.array(route.rows)
    course = course_of(model.catalog, mission, route, free_epochs)
    if velocities is None and course.flyby:
        velocities = flyby_velocities(model.catalog.orbits[rows], course)
    flight = solve(course, None if velocities is None else np.asarray(velocities, float), expired, parameters)
    if mission.exceptions and mission.leg_dv_max is not None:
        # Every leg was allowed an exception. Now only the dearest keep theirs.
        caps = Limits(mission).assigned(flight.dv[None])[0]
        if flight.flown and (flight.dv > caps).any():
            course = replace(course, epochs=flight.epochs, leg_dv_max=caps)
            flight = solve(course, flight.velocities[:, 0], expired, parameters)
    if not flight.flown:
        worst = int(flight.loads.argmax())
        return Shortfall(worst, max(float(flight.loads[worst]), 1.0), _route_of(mission, route, flight))

    spent, masses = np.append(0.0, flight.dv), np.append(mission.mass or 0.0, flight.masses)
    estimate = route.cost if 0 < route.cost < math.inf else float(spent.sum())
    no_arcs = Flight(rows, flight.epochs[:, 0], flight.epochs[:, 1], np.zeros((IMPULSES, len(flight.dv))))
    tour = as_tour(model, no_arcs, Account(spent, masses, estimate, "verified"))
    return replace(tour, burns=burns_of(course, flight))


def course_of(catalog: Catalog, mission: Mission, route: Route, free_epochs: bool = True) -> Course:
    """The arrays that `solve` takes, for a route under a mission's rules."""
    leaving = np.array(route.epochs)
    arrivals = (leaving - mission.stay - (np.array(route.waits) if route.waits else 0.0))[1:]
    epochs = np.column_stack([leaving[:-1], arrivals])
    timing = timing_of(mission) if free_epochs else None
    if timing:
        mission.check_fits(len(route.rows))
        epochs = timing.nearest(epochs)
    bodies = states(catalog.orbits, route.rows, leaving).T * np.repeat([AU, SPEED], 3)
    return replace(mission_course(mission, catalog.mu, bodies, leaving, epochs), timing=timing)


def mission_course(
    mission: Mission, mu: float, bodies: np.ndarray, state_epochs: np.ndarray, epochs: np.ndarray
) -> Course:
    """A course of the mission's spacecraft, with its epochs held."""
    if mission.thrust is None or mission.mass is None:
        raise MissionError("The mission has no engine to fly it with. Give it thrust, isp and mass.")
    dropped, is_flyby = drops(mission, len(bodies)), mission.kind == "flyby"
    if dropped[0] >= mission.mass:
        raise MissionError(
            f"--drop {mission.drop:g} leaves nothing of --mass {mission.mass:g}. Lower --drop."
        )
    most = mission.exceptions[1] if mission.exceptions else mission.leg_dv_max
    daily = mission.thrust / mission.mass * DAY
    return Course(
        states=bodies,
        state_epochs=state_epochs,
        epochs=epochs,
        mu=mu,
        thrust=mission.thrust,
        exhaust_speed=mission.exhaust_speed,
        mass=mission.mass - dropped[0],
        flyby=is_flyby,
        vinf=mission.vinf,
        vinf_end=math.inf if is_flyby and not mission.final_rendezvous else mission.vinf_end,
        drops=dropped[1:],
        leg_dv_max=None if most is None else np.full(len(epochs), most),
        day_cost=_HASTE * daily if mission.minimise == "time" else mission.day_cost,
        dv_max=math.inf if mission.dv_max is None else mission.dv_max,
        dry_mass=mission.dry_mass or 0.0,
    )


def timing_of(mission: Mission) -> Timing:
    stay = mission.stay, mission.stay + mission.wait
    launch_by = math.inf if mission.launch_by is None else mission.launch_by
    return Timing(mission.window, mission.tof, stay, launch_by, mission.duration or math.inf)


def burns_of(course: Course, flight: Trajectory) -> tuple[Burn, ...]:
    """In time order: the free launch, the middle of every segment, and the free arrival."""
    leg, share = arcs.owners(arcs.offsets(flight.segments)), arcs.middles(arcs.offsets(flight.segments))
    epochs = flight.epochs[leg, 0] + share * np.diff(flight.epochs)[leg, 0]
    burns = [Burn(epoch, tuple(dv)) for epoch, dv in zip(epochs.tolist(), flight.burns.tolist(), strict=True)]
    if course.vinf > 0:
        burns.insert(0, Burn(float(flight.epochs[0, 0]), tuple(flight.relative[0, 0].tolist())))
    if 0 < course.vinf_end < math.inf:
        burns.append(Burn(float(flight.epochs[-1, 1]), tuple((-flight.relative[-1, 1]).tolist())))
    return tuple(burns)


def _route_of(mission: Mission, route: Route, flight: Trajectory) -> Route:
    departures, arrivals = flight.epochs.T
    epochs = np.append(departures, arrivals[-1] + mission.stay)
    waits = (
        np.append(0.0, np.maximum(epochs[1:] - arrivals - mission.stay, 0.0)).tolist() if mission.wait else ()
    )
    cost, excess = np.nan_to_num(
        [flight.dv.sum(), np.maximum(flight.loads - 1, 0.0).sum()], nan=math.inf, posinf=math.inf
    )
    return Route(float(cost), float(excess), route.rows, tuple(epochs.tolist()), tuple(waits))
