"""The check of a tour in Earth orbit: its burns are flown again under J2, each leg from its own origin."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pgrdv.catalog.centres import same_centre
from pgrdv.constants import EARTH_RADIUS, MU_EARTH
from pgrdv.kep import spending
from pgrdv.kep.flight import leg_epochs
from pgrdv.kep.j2 import Event, fly_leg, periapsis
from pgrdv.kep.orbiters import body_states
from pgrdv.kep.replay import Findings, Paid
from pgrdv.kep.rules import leg_name, visit_name
from pgrdv.tour import Burn, Tour
from pgrdv.tour.legs import leg_burns, total_dv

#: How far a leg may end from its target, in m and m/s, and the most impulses that it may make. GTOC9's.
MISS_M, MISS_MS = 100.0, 1.0
MOST_BURNS = 5
#: How far a stated mass may be from the rocket equation's, in kg. GTOC9's too.
MASS_TOLERANCE = 1e-3
#: How far a periapsis may be under its limit, in m: what two good integrators may differ by.
_PERIAPSIS_TOLERANCE = 0.1


def check_j2_tour(tour: Tour, found: Findings) -> None:
    """Check the burns, the flight, the stated delta-v and the masses."""
    if unfit := [*_unfit(tour)]:
        found.failures += unfit
        return
    legs = leg_burns(tour)
    placed = {id(burn) for burns in legs for burn in burns}
    for number, burn in enumerate(tour.burns, 1):
        if id(burn) not in placed:
            found.failures.append(f"burn {number}, at {burn.epoch:.12g}, lies within no leg")
    for leg, burns in enumerate(legs):
        _check_leg(tour, leg, burns, found)
    for visit in (tour.visits[0], tour.visits[-1]):
        # This raises if the body decays during a stay that no leg begins or ends.
        body_states(visit, tour.motion, [t for t in (visit.arrival, visit.departure) if t is not None])
    paid = [Paid(total_dv(burns), 0.0) for burns in legs]
    found.compare(f"the delta-v of {visit_name(tour, 0)}", tour.visits[0].dv, 0.0)
    found.compare("its delta-v", tour.dv, sum(leg.leave for leg in paid))
    found.failures += spending.leg_limits(tour, tour.mission, paid)
    found.failures += spending.chemical_masses(tour, tour.mission, paid, MASS_TOLERANCE)


def _unfit(tour: Tour) -> Iterator[str]:
    """What a tour in Earth orbit cannot be."""
    mission = tour.mission
    if not same_centre(tour.mu, MU_EARTH):
        yield f"it is in Earth orbit, but its mu is {tour.mu:.10g}"
    if mission.has_engine or mission.kind != "rendezvous" or mission.vinf or mission.vinf_end:
        yield "it is in Earth orbit, where a tour has no engine, flyby or free impulse"
    if any(later.epoch < earlier.epoch for earlier, later in pairwise(tour.burns)):
        yield "its burns are not in time order"


def _check_leg(tour: Tour, leg: int, burns: Sequence[Burn], found: Findings) -> None:
    name = leg_name(tour, leg)
    if len(burns) > MOST_BURNS:
        found.failures.append(f"{name} has {len(burns)} impulses, and may have {MOST_BURNS}")
    found.compare(f"the delta-v of {name}", tour.visits[leg + 1].dv, total_dv(burns))
    departure, arrival = leg_epochs(tour, leg)
    if arrival - departure > 2 * tour.mission.tof[1]:
        # The schedule's own check names this fault, and a damaged epoch could take hours to fly to.
        return
    events = fly_leg(tour, leg, burns)
    lowest, epoch = lowest_periapsis(events)
    if not lowest >= tour.mission.least_periapsis - _PERIAPSIS_TOLERANCE:
        altitude, least = ((radius - EARTH_RADIUS) / 1e3 for radius in (lowest, tour.mission.least_periapsis))
        found.failures.append(
            f"{name} has its periapsis at an altitude of {altitude:,.3f} km at {epoch:.12g}, "
            f"under the least of {least:,.3f}"
        )
    target = body_states(tour.visits[leg + 1], tour.motion, arrival)[0]
    metres, speed = map(math.dist, events[-1].after, target)
    found.miss_km, found.miss_ms = max(found.miss_km, metres / 1e3), max(found.miss_ms, speed)
    if not (metres <= MISS_M and speed <= MISS_MS):
        found.failures.append(f"the burns of {name} miss by {metres:,.1f} m and {speed:.3f} m/s")


def lowest_periapsis(events: Sequence[Event]) -> tuple[float, float]:
    """The lowest osculating periapsis before or after any of these events, in m, and its epoch."""
    return min((periapsis(state), event.epoch) for event in events for state in (event.before, event.after))
