"""The check of a tour with a low-thrust engine."""

import math

from pgrdv.kep import rules
from pgrdv.kep.low_thrust import engine_of, fly_leg, fly_low_thrust, thrust_needed
from pgrdv.kep.replay import Findings, check_arcs, check_masses, check_segments
from pgrdv.tour import Tour


def check_engine_tour(tour: Tour, chosen: bool, found: Findings) -> Tour | None:
    """Check the burns and masses as stated. Returns the tour as flown, if it is solved here."""
    check_masses(tour, found)
    if tour.status == "verified":
        check_segments(tour, found)
        return None
    check_arcs(tour, found)
    if found.failures or not chosen:
        return None
    flown = fly_low_thrust(tour)
    if isinstance(flown, int):
        found.failures.append(_too_weak(tour, flown))
        return None
    check_masses(flown, found)
    check_segments(flown, found)
    return flown


def _too_weak(tour: Tour, leg: int) -> str:
    thrust, mass = engine_of(tour.mission)
    for earlier in range(leg):
        mass = flown.mass if (flown := fly_leg(tour, earlier, mass)) else mass
    failure = f"{rules.leg_name(tour, leg)} cannot be flown with {thrust:g} N at {mass:.1f} kg"
    needed = math.inf if leg == 0 and tour.mission.vinf > 0 else thrust_needed(tour, leg, mass)
    return f"{failure}; it needs {needed:.4g} N" if math.isfinite(needed) else failure
