"""The independent check of a result. It runs on pykep, heyoka and sgp4, and on none of our kernels."""

import math
import os
from dataclasses import dataclass, field, replace

import numpy as np

from pgrdv.errors import InputError
from pgrdv.files import FilePath
from pgrdv.kep import rules, spending
from pgrdv.kep.engine_check import check_engine_tour
from pgrdv.kep.j2_check import check_j2_tour
from pgrdv.kep.replay import Findings, check_arcs
from pgrdv.mission import Mission
from pgrdv.tour import Result, Tour, load


@dataclass(frozen=True, repr=False)
class Verification:
    """The verdict on a result. It is true when nothing failed.

    failures: a sentence for each fault.
    result: what was checked, with each chosen low-thrust tour that could be flown now verified.
    miss_km, miss_ms: the farthest that flying the burns passes from a target, and from its velocity at
        a rendezvous.
    dv_error: the largest difference between a stated impulse or delta-v and the recomputed one, in m/s.
    unchecked: what rests on the catalogue or the user's own leg model, which a result does not hold.
    """

    failures: list[str]
    result: Result
    miss_km: float
    miss_ms: float
    dv_error: float
    unchecked: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        unchecked = "".join(f"\n  Not checked: {what}." for what in self.unchecked)
        if self.failures:
            return "<Verification failed:\n  " + "\n  ".join(self.failures) + f"{unchecked}>"
        return (
            f"<Verification passed: delta-v within {self.dv_error:.1g} m/s, "
            f"targets met within {self.miss_km:.2g} km and {self.miss_ms:.1g} m/s{unchecked}>"
        )


def verify(subject: Result | Tour | FilePath) -> Verification:
    """Recompute every leg with pykep, fly the burns and check every rule of the mission.

    In Earth orbit, heyoka flies the burns under J2.

    A chosen tour with an engine that is only estimated is solved for low thrust first. A wrong result
    gives failures, not an exception; only a file that is not a readable result raises, a FileError.
    """
    if isinstance(subject, str | os.PathLike):
        subject = load(subject)
    if not isinstance(subject, Result | Tour):
        raise InputError(f"verify was given a {type(subject).__name__}. Give a result, a tour or a path.")
    result = Result.of(subject) if isinstance(subject, Tour) else subject
    mission, failures = result.mission, []
    checked: list[tuple[Tour, Findings]] = []
    for kind, tours in (
        ("Tour", result.tours),
        ("Shorter tour", result.shorter),
        ("Runner-up", result.runners_up),
    ):
        for number, tour in enumerate(tours, 1):
            checked.append(_check_tour(tour, mission, chosen=kind == "Tour"))
            failures += [f"{kind} {number}: {failure}." for failure in checked[-1][1].failures]

    whole = Findings(list(rules.one_catalogue([tour for tour, _ in checked])))
    # One tour of a fleet cannot answer for the others.
    if isinstance(subject, Result) or (mission.spacecraft == 1 and not mission.is_campaign):
        whole.failures += rules.fleet(result.tours, mission)
    if not failures:
        whole.failures += rules.turns(result.tours, mission)
    try:
        whole.compare("total_dv", result.total_dv, sum(tour.dv for tour in result.tours))
    except TypeError:
        whole.failures.append("total_dv or a tour's delta-v is not a number")
    # The score is a sum of the tours' figures, and means nothing unless those are sound.
    if result.tours and not failures:
        whole.failures += spending.score(result)
    failures += [f"Result: {failure}." for failure in whole.failures]

    flown = tuple(tour for tour, _ in checked[: len(result.tours)])
    if any(new is not old for new, old in zip(flown, result.tours, strict=True)):
        total = math.nan if any(tour.dv is None for tour in flown) else sum(tour.dv for tour in flown)
        result = replace(result, tours=flown, total_dv=total)
    findings = [whole, *(found for _, found in checked)]
    return Verification(
        list(dict.fromkeys(failures)),
        result,
        miss_km=max(found.miss_km for found in findings),
        miss_ms=max(found.miss_ms for found in findings),
        dv_error=max(found.dv_error for found in findings),
        unchecked=list(spending.unchecked(result)),
    )


def _check_tour(tour: Tour, mission: Mission, chosen: bool) -> tuple[Tour, Findings]:
    """The tour, flown if it is chosen and needs to be, and what is wrong with it."""
    found = Findings()
    try:
        found.failures += rules.form(tour, mission)
        if found.failures:
            return tour, found
        # A tour may carry a mission of its own, but that cannot excuse it from the result's.
        with np.errstate(all="ignore"):
            flown = _check_dynamics(replace(tour, mission=mission), chosen, found)
        if flown is not None:
            tour = replace(flown, mission=tour.mission)
        for own in (mission, tour.mission):
            for rule in (rules.schedule, rules.stays, rules.bodies, rules.groups, rules.budget):
                found.failures += rule(tour, own)
        if chosen:
            found.failures += rules.count(tour, mission)
    except (ArithmeticError, ValueError, RuntimeError, TypeError) as error:
        found.failures.append(f"it cannot be recomputed ({' '.join(str(error).split()).removesuffix('.')})")
    return tour, found


def _check_dynamics(tour: Tour, chosen: bool, found: Findings) -> Tour | None:
    """Check the burns and figures as stated. Returns the tour as flown, if it is solved here."""
    mission = tour.mission
    if mission.has_engine and not tour.in_earth_orbit:
        return check_engine_tour(tour, chosen, found)
    has_masses = any(visit.mass is not None for visit in tour.visits)
    if not mission.has_engine and (tour.status != "exact" or (has_masses and not mission.is_chemical)):
        found.failures.append("it has the status or masses of a low-thrust tour, but no engine")
    if tour.in_earth_orbit:
        check_j2_tour(tour, found)
    elif len(tour.visits) == 1:
        found.compare("its delta-v", abs(tour.dv) + abs(tour.visits[0].dv), 0.0)
        found.failures += ["it has burns, but no leg"] * bool(tour.burns)
        found.failures += spending.chemical_masses(tour, mission, [])
    elif paid := check_arcs(tour, found):
        found.failures += spending.leg_limits(tour, mission, paid)
        found.failures += spending.chemical_masses(tour, mission, paid)
    return None
