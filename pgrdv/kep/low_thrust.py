"""Tours flown under low thrust at their own epochs, between pykep's states. `flight.engine` finds the burns.

That is imported only when a tour has to be solved, so checking one that is flown loads none of our kernels.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pgrdv.catalog.elements import ELEMENTS
from pgrdv.errors import InputError, MissionError
from pgrdv.kep.flight import leg_epochs, leg_states
from pgrdv.kep.rules import leg_name
from pgrdv.mission import Mission
from pgrdv.tour import Burn, Tour
from pgrdv.tour.masses import drops

if TYPE_CHECKING:
    from pgrdv.flight.engine import Course, Trajectory
    from pgrdv.flight.engine.leg import Transfer


@dataclass(frozen=True)
class FlownLeg:
    """The mass on arrival, the burns, and the delta-v of those that the engine makes."""

    mass: float
    burns: tuple[Burn, ...]
    dv: float


def fly_leg(tour: Tour, leg_index: int, mass: float) -> FlownLeg | None:
    """Fly one leg of a rendezvous on the least propellant, leaving with `mass` kg; None if the engine cannot.

    Leg 0 leaves the first body. There is a burn in the middle of each segment, coasts included. With a
    `vinf`, leg 0 has one more before them: the free launch. With a `vinf_end`, the last leg has one after.
    """
    from pgrdv.flight.engine.leg import least_propellant
    from pgrdv.flight.engine.tours import burns_of

    transfer = _transfer(tour, leg_index, mass)
    flight = least_propellant(transfer)
    if flight is None:
        return None
    burns = burns_of(transfer.course, replace(flight, epochs=np.array([leg_epochs(tour, leg_index)])))
    return FlownLeg(flight.mass, burns, float(flight.dv[0]))


def fly_low_thrust(
    tour: Tour,
    known: dict[Hashable, FlownLeg | None] | None = None,
    expired: Callable[[], bool] | None = None,
) -> Tour | int:
    """The tour with every leg solved and the status "verified", or the index of the first leg that is not.

    That leg cannot be flown, unless `expired()` said to give up before it was tried. `known` keeps solved
    legs between calls, for any tours and missions. The legs of a flyby tour are solved together: none is
    kept, and the index is of the worst. The dry mass is not judged here: `verify` does that.
    """
    mission, known, expired = tour.mission, {} if known is None else known, expired or (lambda: False)
    if mission.kind == "flyby":
        return _fly_flybys(tour, expired)
    thrust, mass = engine_of(mission)
    dropped = drops(mission, len(tour.visits)).tolist()
    mass -= dropped[0]
    legs, masses = [], []
    for leg in range(len(tour.visits) - 1):
        orbits = (tuple(sorted(visit.elements.items())) for visit in tour.visits[leg : leg + 2])
        spacecraft = mass, thrust, mission.isp, _free_speeds(tour, leg)
        key = (*orbits, leg_epochs(tour, leg), tour.mu, spacecraft)
        if key not in known:
            if mass <= 0 or expired():
                return leg
            known[key] = fly_leg(tour, leg, mass)
        if (flown := known[key]) is None or (mass := flown.mass - dropped[leg + 1]) <= 0:
            return leg
        legs.append(flown)
        masses.append(mass)
    burns = tuple(burn for flown in legs for burn in flown.burns)
    return _as_flown(tour, [flown.dv for flown in legs], masses, burns)


def engine_of(mission: Mission) -> tuple[float, float]:
    """The thrust and the mass at the start."""
    if mission.thrust is None or mission.mass is None:
        raise MissionError("The tour's mission has no engine to fly it with. Give it thrust, isp and mass.")
    return mission.thrust, mission.mass


def thrust_needed(tour: Tour, leg_index: int, mass: float) -> float:
    """The least thrust in N that flies a leg at this mass; infinite if none is found."""
    from pgrdv.flight.engine.leg import least_throttle

    transfer = _transfer(tour, leg_index, mass)
    return transfer.thrust * least_throttle(transfer)


def why_not_flown(tour: Tour, leg: int) -> str:
    """For the leg that `fly_low_thrust` gave up at."""
    thrust, mass = engine_of(tour.mission)
    failure = f"{leg_name(tour, leg)} cannot be flown with {thrust:g} N"
    if tour.mission.kind == "flyby":
        needed = thrust * _solve_flybys(tour, lambda: False)[1].loads[leg]
        return f"{failure}; it needs about {needed:.3g} N" if math.isfinite(needed) else failure
    dropped = drops(tour.mission, len(tour.visits))
    mass -= dropped[0]
    for earlier in range(leg):
        mass = (flown.mass if (flown := fly_leg(tour, earlier, mass)) else mass) - dropped[earlier + 1]
    if mass <= 0 or fly_leg(tour, leg, mass):
        return f"{leg_name(tour, leg)} leaves less mass than is to be dropped"
    failure, needed = f"{failure} at {mass:.1f} kg", thrust_needed(tour, leg, mass)
    return f"{failure}; it needs {needed:.4g} N" if math.isfinite(needed) else failure


def _free_speeds(tour: Tour, leg: int) -> tuple[float, float]:
    return tour.mission.vinf * (leg == 0), tour.mission.vinf_end * (leg == len(tour.visits) - 2)


def _transfer(tour: Tour, leg: int, mass: float) -> "Transfer":
    from pgrdv.flight.engine.leg import Transfer

    thrust, _ = engine_of(tour.mission)
    if tour.mission.kind == "flyby":
        raise InputError("A leg between flybys cannot be flown alone. Give the tour to fly_low_thrust.")
    if not 0 <= leg < len(tour.visits) - 1:
        raise InputError(f"The tour has no leg {leg}. Give an index from 0 to {len(tour.visits) - 2}.")
    if not 0 < mass < math.inf:
        raise InputError(f"The mass is {mass}. Give a finite number of kg, above zero.")
    departure, arrival = leg_epochs(tour, leg)
    spacecraft = mass, thrust, tour.mission.exhaust_speed
    return Transfer(
        *leg_states(tour, leg), arrival - departure, tour.mu, *spacecraft, *_free_speeds(tour, leg)
    )


def _fly_flybys(tour: Tour, expired: Callable[[], bool]) -> Tour | int:
    from pgrdv.flight.engine.tours import burns_of

    course, flight = _solve_flybys(tour, expired)
    if not flight.flown:
        return int(flight.loads.argmax())
    return _as_flown(tour, flight.dv.tolist(), flight.masses.tolist(), burns_of(course, flight))


def _solve_flybys(tour: Tour, expired: Callable[[], bool]) -> "tuple[Course, Trajectory]":
    from pgrdv.flight.engine.passes import flyby_velocities
    from pgrdv.flight.engine.solving import solve
    from pgrdv.flight.engine.tours import mission_course
    from pgrdv.kernels.orbits import orbit_table

    legs = range(len(tour.visits) - 1)
    epochs = np.array([leg_epochs(tour, leg) for leg in legs])
    states = np.reshape([leg_states(tour, 0)[0], *(leg_states(tour, leg)[1] for leg in legs)], (-1, 6))
    course = mission_course(tour.mission, tour.mu, states, np.array(tour.epochs), epochs)
    elements = np.array([[visit.elements[key] for key in ELEMENTS] for visit in tour.visits])
    return course, solve(course, flyby_velocities(orbit_table(elements, tour.mu), course), expired)


def _as_flown(tour: Tour, costs: list[float], masses: list[float], burns: tuple[Burn, ...]) -> Tour:
    figures = zip(tour.visits, [0.0, *costs], [tour.mission.mass, *masses], strict=True)
    visits = tuple(replace(visit, dv=dv, mass=mass) for visit, dv, mass in figures)
    return replace(tour, dv=sum(costs), visits=visits, burns=burns, status="verified")
