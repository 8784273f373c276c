"""Tours flown under low thrust, leg after leg, with the mass carried along."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from pgrdv.errors import InputError, MissionError
from pgrdv.kep.flight import leg_epochs, leg_states
from pgrdv.kep.rules import leg_name
from pgrdv.kep.sims_flanagan import Transfer, least_propellant, least_throttle
from pgrdv.mission import Mission
from pgrdv.tour import Burn, Tour


@dataclass(frozen=True)
class FlownLeg:
    """The mass on arrival, the burns, and the delta-v of those that the engine makes."""

    mass: float
    burns: tuple[Burn, ...]
    dv: float


def fly_leg(tour: Tour, leg_index: int, mass: float) -> FlownLeg | None:
    """Fly one leg on the least propellant, leaving with `mass` kg; None if the engine cannot.

    Leg 0 leaves the first body. There is a burn in the middle of each segment, coasts included. With a
    `vinf`, leg 0 has one more before them: the free launch.
    """
    transfer = _transfer(tour, leg_index, mass)
    steering = least_propellant(transfer)
    if steering is None:
        return None
    departure, _ = leg_epochs(tour, leg_index)
    step = transfer.days / len(steering.impulses)
    burns = [Burn(departure + (k + 0.5) * step, tuple(dv)) for k, dv in enumerate(steering.impulses.tolist())]
    dv = sum(math.hypot(*burn.dv) for burn in burns)
    if transfer.vinf > 0:
        burns.insert(0, Burn(departure, tuple(steering.launch.tolist())))
    return FlownLeg(steering.mass, tuple(burns), dv)


def fly_low_thrust(
    tour: Tour,
    known: dict[Hashable, FlownLeg | None] | None = None,
    expired: Callable[[], bool] | None = None,
) -> Tour | int:
    """The tour with every leg solved and the status "verified", or the index of the first leg that is not.

    That leg cannot be flown, unless `expired()` said to give up before it was tried. `known` keeps solved
    legs between calls, for any tours and missions. The dry mass is not judged here: `verify` does that.
    """
    known = {} if known is None else known
    thrust, mass = engine_of(tour.mission)
    visits = [replace(tour.visits[0], dv=0.0, mass=mass)]
    burns: list[Burn] = []
    for leg, target in enumerate(tour.visits[1:]):
        orbits = (tuple(sorted(visit.elements.items())) for visit in tour.visits[leg : leg + 2])
        spacecraft = mass, thrust, tour.mission.isp, tour.mission.vinf * (leg == 0)
        key = (*orbits, leg_epochs(tour, leg), tour.mu, spacecraft)
        if key not in known:
            if expired is not None and expired():
                return leg
            known[key] = fly_leg(tour, leg, mass)
        if (flown := known[key]) is None:
            return leg
        mass = flown.mass
        visits.append(replace(target, dv=flown.dv, mass=mass))
        burns += flown.burns
    dv = sum(visit.dv for visit in visits)
    return replace(tour, dv=dv, visits=tuple(visits), burns=tuple(burns), status="verified")


def engine_of(mission: Mission) -> tuple[float, float]:
    """The thrust and the mass at the start."""
    if mission.thrust is None or mission.mass is None:
        raise MissionError("The tour's mission has no engine to fly it with. Give it thrust, isp and mass.")
    return mission.thrust, mission.mass


def thrust_needed(tour: Tour, leg_index: int, mass: float) -> float:
    """The least thrust in N that flies a leg at this mass, with no free launch; infinite if none is found."""
    transfer = replace(_transfer(tour, leg_index, mass), vinf=0.0)
    return transfer.thrust * least_throttle(transfer)


def _transfer(tour: Tour, leg: int, mass: float) -> Transfer:
    mission = tour.mission
    thrust, _ = engine_of(mission)
    if not 0 <= leg < len(tour.visits) - 1:
        raise InputError(f"The tour has no leg {leg}. Give an index from 0 to {len(tour.visits) - 2}.")
    if not 0 < mass < math.inf:
        raise InputError(f"The mass is {mass}. Give a finite number of kg, above zero.")
    departure, arrival = leg_epochs(tour, leg)
    vinf = mission.vinf if leg == 0 else 0.0
    return Transfer(
        *leg_states(tour, leg), arrival - departure, tour.mu, mass, thrust, mission.exhaust_speed, vinf
    )


def why_not_flown(tour: Tour, leg: int) -> str:
    thrust, mass = engine_of(tour.mission)
    for earlier in range(leg):
        mass = flown.mass if (flown := fly_leg(tour, earlier, mass)) else mass
    failure = f"{leg_name(tour, leg)} cannot be flown with {thrust:g} N at {mass:.1f} kg"
    needed = math.inf if leg == 0 and tour.mission.vinf > 0 else thrust_needed(tour, leg, mass)
    return f"{failure}; it needs {needed:.4g} N" if math.isfinite(needed) else failure
