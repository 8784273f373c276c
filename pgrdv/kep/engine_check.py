"""The check of a tour with a low-thrust engine. Its arithmetic is its own, and not the solver's."""

import math
from collections.abc import Sequence

from pgrdv.constants import DAY
from pgrdv.kep import spending
from pgrdv.kep.flight import fly_burns, leg_epochs, leg_states
from pgrdv.kep.low_thrust import engine_of, fly_low_thrust, why_not_flown
from pgrdv.kep.replay import DV_TOLERANCE, Findings, Paid, check_arcs, check_flight, is_rendezvous, miss
from pgrdv.kep.rules import EPOCH_TOLERANCE, leg_name, visit_name
from pgrdv.tour import Burn, Tour

#: A leg has this many segments of any length, or the fewer if none is longer than so many days.
_MANY_SEGMENTS, _FEW_SEGMENTS, _LONGEST_SEGMENT = 10, 5, 25.0
#: One leg, flown from its own origin, has no earlier errors to inherit.
_LEG_MISS_KM = 1.0
#: The shares by which a burn may pass the thrust, and a free impulse its limit.
_THRUST_TOLERANCE, _FREE_TOLERANCE = 1e-7, 1e-9


def check_engine_tour(tour: Tour, chosen: bool, found: Findings) -> Tour | None:
    """Check the burns and masses as stated. Returns the tour as flown, if it is solved here."""
    _check_masses(tour, found)
    if tour.status == "verified":
        _check_burns(tour, found)
        return None
    check_arcs(tour, found)
    if found.failures or not chosen:
        return None
    flown = fly_low_thrust(tour)
    if isinstance(flown, int):
        found.failures.append(why_not_flown(tour, flown))
        return None
    _check_masses(flown, found)
    _check_burns(flown, found)
    return flown


def _drop(tour: Tour, index: int) -> float:
    """The mass left at a visit: none at a named start or end."""
    mission = tour.mission
    named = {0: mission.start, len(tour.visits) - 1: mission.end}
    return mission.drop if named.get(index) is None else 0.0


def _check_masses(tour: Tour, found: Findings) -> None:
    """Check that an engine's figures, estimated or not, add up and obey the rocket equation."""
    found.compare("its delta-v", tour.dv, sum(visit.dv for visit in tour.visits))
    # An impulsive tour that has since been given an engine states no mass to check.
    if tour.status != "verified" and all(visit.mass is None for visit in tour.visits):
        return
    _, mass = engine_of(tour.mission)
    speed = tour.mission.exhaust_speed
    for index, visit in enumerate(tour.visits):
        name = visit_name(tour, index)
        if visit.dv < 0:
            found.failures.append(f"the delta-v of {name} is negative")
            return
        arriving = mass * math.exp(-visit.dv / speed)
        mass = arriving - _drop(tour, index)
        if mass <= 0:
            found.failures.append(f"no mass is left after {name}")
            return
        real = mass if index else arriving
        if visit.mass is None or abs(visit.mass - real) > arriving * DV_TOLERANCE / speed:
            found.failures.append(
                f"the mass at {name} is given as {visit.mass} kg, but the delta-v leaves {real:.3f}"
            )
            return


def _check_burns(tour: Tour, found: Findings) -> None:
    """Check the burns of a low-thrust solve: their epochs, the thrust limit, the figures and the flight."""
    mission, last = tour.mission, len(tour.visits) - 2
    rest = list(tour.burns)
    launch = [rest.pop(0)] if mission.vinf > 0 and rest else []
    capture = [rest.pop()] if mission.vinf_end > 0 and rest else []
    _check_free_burns(tour, launch, capture, found)
    legs, paid = [], []
    _, mass = engine_of(mission)
    for leg in range(last + 1):
        arrival = leg_epochs(tour, leg)[1]
        count = next((k for k, burn in enumerate(rest) if burn.epoch > arrival), len(rest))
        burns, rest = rest[:count], rest[count:]
        if not _are_amid_segments(tour, leg, burns):
            found.failures.append(
                f"the burns of {leg_name(tour, leg)} are not amid {_MANY_SEGMENTS} or more equal segments, "
                f"or {_FEW_SEGMENTS} or more of up to {_LONGEST_SEGMENT:g} days"
            )
            return
        sizes = [math.hypot(*burn.dv) for burn in burns]
        mass = _check_thrust(tour, leg, sizes, mass - _drop(tour, leg), found)
        found.compare(f"the delta-v of {leg_name(tour, leg)}", tour.visits[leg + 1].dv, sum(sizes))
        paid.append(Paid(sum(sizes), 0.0))
        legs.append(launch * (leg == 0) + burns + capture * (leg == last))
        # A leg that begins at a flyby has no state of its own to start from.
        if leg == 0 or mission.kind != "flyby":
            _check_leg(tour, leg, legs[-1], found)
    if rest:
        found.failures.append("it has burns after its last arrival")
    found.compare(f"the delta-v of {visit_name(tour, 0)}", tour.visits[0].dv, 0.0)
    found.failures += spending.leg_limits(tour, mission, paid)
    check_flight(tour, legs, found)


def _check_free_burns(tour: Tour, launch: Sequence[Burn], capture: Sequence[Burn], found: Findings) -> None:
    """The launch and the last arrival's impulse, each of which is one burn or none."""
    mission = tour.mission
    for burn in launch:
        if abs(burn.epoch - leg_epochs(tour, 0)[0]) > EPOCH_TOLERANCE:
            found.failures.append("its first burn is not a launch at the departure")
        if (speed := math.hypot(*burn.dv)) > mission.vinf * (1 + _FREE_TOLERANCE):
            found.failures.append(f"it launches at {speed:.3f} m/s, over the vinf")
    for burn in capture:
        if abs(burn.epoch - leg_epochs(tour, len(tour.visits) - 2)[1]) > EPOCH_TOLERANCE:
            found.failures.append("its last burn is not the free impulse at the last arrival")
        if (speed := math.hypot(*burn.dv)) > mission.vinf_end * (1 + _FREE_TOLERANCE):
            found.failures.append(f"it arrives at {speed:.3f} m/s, over the vinf_end")


def _are_amid_segments(tour: Tour, leg: int, burns: Sequence[Burn]) -> bool:
    departure, arrival = leg_epochs(tour, leg)
    step = (arrival - departure) / max(len(burns), 1)
    least = _FEW_SEGMENTS if step <= _LONGEST_SEGMENT + EPOCH_TOLERANCE else _MANY_SEGMENTS
    late = (abs(burn.epoch - departure - (k + 0.5) * step) for k, burn in enumerate(burns))
    return len(burns) >= least and max(late) <= EPOCH_TOLERANCE


def _check_thrust(tour: Tour, leg: int, sizes: Sequence[float], mass: float, found: Findings) -> float:
    """Hold each burn to thrust x duration / mass, at the mass before it. Returns the mass on arrival."""
    thrust, _ = engine_of(tour.mission)
    departure, arrival = leg_epochs(tour, leg)
    seconds, peak = (arrival - departure) * DAY / len(sizes), 0.0
    for size in sizes:
        peak = max(peak, size * mass / seconds)
        mass *= math.exp(-size / tour.mission.exhaust_speed)
    if peak > thrust * (1 + _THRUST_TOLERANCE):
        name = leg_name(tour, leg)
        found.failures.append(f"{name} uses a thrust of {peak:.7g} N, and the engine has {thrust:g}")
    return mass


def _check_leg(tour: Tour, leg: int, burns: Sequence[Burn], found: Findings) -> None:
    """Fly one leg alone, from its origin."""
    (start, end), (departure, arrival) = leg_states(tour, leg), leg_epochs(tour, leg)
    km, ms = miss(fly_burns(start, departure, burns, arrival, tour.mu), end)
    ms = ms if is_rendezvous(tour, leg) else 0.0
    if not (km <= _LEG_MISS_KM and ms <= DV_TOLERANCE):
        found.failures.append(f"the burns of {leg_name(tour, leg)} miss by {km:,.3f} km and {ms:.3f} m/s")
