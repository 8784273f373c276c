"""The rules on what a tour spends: the limits on a leg, a chemical spacecraft's masses, and the score.

Each function yields a sentence for each rule broken. The arithmetic is its own, and not the solver's.
"""

import math
from collections.abc import Iterator, Sequence

from pgrdv.kep.replay import DV_TOLERANCE, Paid
from pgrdv.kep.rules import BUDGET_TOLERANCE, leg_name, visit_name
from pgrdv.mission import Mission
from pgrdv.tour import Result, Tour

#: How far a stated score may be from the sum of its parts: rounding alone.
_SCORE_TOLERANCE = 1e-6
#: How far the propellant may be over its limit, in kg.
_PROPELLANT_TOLERANCE = 1e-3


def leg_limits(tour: Tour, mission: Mission, paid: Sequence[Paid]) -> Iterator[str]:
    """`leg_dv_max`, and the exceptions to it."""
    if mission.leg_dv_max is None or tour.model == "user":
        return
    allowed, most = mission.exceptions or (0, mission.leg_dv_max)
    costs = [leg.leave + leg.arrive for leg in paid]
    for leg, cost in enumerate(costs):
        if cost > most + BUDGET_TOLERANCE:
            limit = "limit for exceptions" if mission.exceptions else "leg_dv_max"
            yield f"{leg_name(tour, leg)} costs {cost:.3f} m/s, over the {limit} of {most:g}"
    dear = sum(cost > mission.leg_dv_max + BUDGET_TOLERANCE for cost in costs)
    if mission.exceptions and dear > allowed:
        yield f"{dear} of its legs are over the leg_dv_max of {mission.leg_dv_max:g}, and {allowed} may be"


def chemical_masses(
    tour: Tour, mission: Mission, paid: Sequence[Paid], tolerance: float | None = None
) -> Iterator[str]:
    """Each visit's mass, by the rocket equation forward from the launch, and the limits at both ends.

    `tolerance` is in kg. By default it is what the tolerance on a delta-v burns.
    """
    if not mission.is_chemical:
        return
    masses = [visit.mass for visit in tour.visits if visit.mass is not None]
    if len(masses) < len(tour.visits):
        yield "not every visit has its mass, which a chemical spacecraft needs"
        return
    drops = [mission.drop] * len(masses)
    for index, named in ((0, mission.start), (-1, mission.end)):
        if named is not None:
            drops[index] = 0.0
    speed = mission.exhaust_speed
    tolerance = tolerance or max(masses) * DV_TOLERANCE / speed
    mass = masses[0] - drops[0]
    # The user's model decides the masses of its own tours, and the arcs cannot answer for them.
    for index, leg in enumerate(() if tour.model == "user" else paid, 1):
        mass = mass * math.exp(-leg.leave / speed) * math.exp(-leg.arrive / speed) - drops[index]
        if not abs(masses[index] - mass) <= tolerance:
            yield (
                f"the mass at {visit_name(tour, index)} is given as {masses[index]:.3f} kg, "
                f"but the impulses leave {mass:.3f}"
            )
            return
    # A lone visit states the launch mass, which is before its drop.
    last = masses[-1] if len(masses) > 1 else mass
    yield from _mass_limits(mission, masses[0], last, max(-sum(drops), 0.0), tolerance)
    burnt = masses[0] - sum(drops) - last
    if mission.propellant_max is not None and burnt > mission.propellant_max + _PROPELLANT_TOLERANCE:
        yield f"it burns {burnt:.3f} kg, over the propellant_max of {mission.propellant_max:g}"


def _mass_limits(
    mission: Mission, launch: float, last: float, cargo: float, tolerance: float
) -> Iterator[str]:
    if mission.dry_mass is None:
        if abs(launch - (mission.mass or 0.0)) > tolerance:
            yield f"it launches at {launch:.3f} kg, not at the mass of {mission.mass:g}"
        if last < cargo - tolerance:
            yield f"it ends at {last:.3f} kg, having burnt and dropped more than it launched with"
        return
    if abs(last - mission.dry_mass - cargo) > tolerance:
        picked_up = f" and {cargo:g} picked up" if cargo else ""
        yield f"it ends at {last:.3f} kg, not at the dry mass of {mission.dry_mass:g}{picked_up}"
    if mission.mass is not None and launch > mission.mass * (1 + BUDGET_TOLERANCE / mission.exhaust_speed):
        yield f"it launches at {launch:.3f} kg, over the mass of {mission.mass:g}"


def score(result: Result) -> Iterator[str]:
    """The score that a file states, or else the one that the result gives."""
    given, real = result.score if result.stated_score is None else result.stated_score, _score(result)
    if not abs(given - real) <= _SCORE_TOLERANCE * max(abs(real), 1.0):
        yield f"the score is given as {given:.10g}, but is {real:.10g}"


def unchecked(result: Result) -> Iterator[str]:
    """What only the catalogue or the user's own leg model could check. Here a sentence is no fault."""
    mission = result.mission
    if mission.is_campaign and not mission.must_visit:
        yield "that the campaign leaves out no body, as its must_visit does not list them"
    if not any(tour.model == "user" for tour in (*result.tours, *result.shorter, *result.runners_up)):
        return
    yield "model_dv, which is the figure of the user's leg model"
    if mission.dv_max is not None:
        yield "dv_max, other than against the stated model_dv"
    if mission.leg_dv_max is not None:
        yield f"leg_dv_max{' and its exceptions' * bool(mission.exceptions)}, on the user's figures"
    if mission.is_chemical:
        yield "the masses, which follow the user's figures, other than against their limits"


def _score(result: Result) -> float:
    mission, tours = result.mission, result.tours
    if mission.launch_cost is not None:
        loads = [(tour.visits[0].mass or 0.0) - (mission.dry_mass or 0.0) for tour in tours]
        return len(tours) * mission.launch_cost + mission.mass_cost * sum(load * load for load in loads)
    bodies = {visit.id: visit for tour in tours for visit in tour.visits}
    if mission.value is not None:
        return sum(visit.value or 0.0 for visit in bodies.values())
    if math.isfinite(mission.budget) and mission.targets is None and not mission.cover:
        return len(bodies)
    days = [(tour.visits[-1].arrival or 0.0) - mission.window[0] for tour in tours]
    if mission.minimise == "time":
        return max(days)
    spent = [(tour.model_dv or 0.0) if tour.model == "user" else tour.dv for tour in tours]
    return sum(spent) + mission.day_cost * sum(days)
