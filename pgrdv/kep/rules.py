"""The rules of a mission that need no dynamics. Each function yields a sentence for each one broken."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from numbers import Real

from pgrdv.kep.branches import Branch
from pgrdv.kep.flight import leg_epochs
from pgrdv.mission import Mission
from pgrdv.text import counted
from pgrdv.tour import Tour
from pgrdv.tour.records import ELEMENTS_BY_MOTION

#: How far an epoch may be from where it should be, in days: under a tenth of a second.
EPOCH_TOLERANCE = 1e-6
#: How far a delta-v may be over its limit, in m/s.
BUDGET_TOLERANCE = 1e-3
#: The share of the central body's radius by which an arc may dip into it.
_RADIUS_TOLERANCE = 1e-6


def visit_name(tour: Tour, index: int) -> str:
    return f"visit {index + 1} ({tour.visits[index].id})"


def leg_name(tour: Tour, leg: int) -> str:
    return f"leg {leg + 1} ({tour.visits[leg].id} to {tour.visits[leg + 1].id})"


def form(tour: Tour, mission: Mission) -> Iterator[str]:
    """What makes a tour unfit for any other check: missing or non-finite numbers, and time out of order."""
    if len(tour.visits) < (1 if mission.is_campaign else 2):
        yield "it has fewer than two visits"
        return
    if tour.motion not in ELEMENTS_BY_MOTION:
        yield f"its motion is {tour.motion!r}"
        return
    if mission.min_altitude is not None and not tour.in_earth_orbit:
        yield "its mission has a min_altitude, but it is not in Earth orbit"
    if not _finite(tour.dv):
        yield f"its delta-v is {tour.dv}"
    if not (_finite(tour.mu) and tour.mu > 0):
        yield f"its mu is {tour.mu}"
    if tour.radius is not None and not (_finite(tour.radius) and tour.radius > 0):
        yield f"its radius is {tour.radius}"
    if tour.model == "user" and not _finite(tour.model_dv):
        yield f"its model_dv is {tour.model_dv}, where the figure of the user's model is needed"
    for index, visit in enumerate(tour.visits):
        name = visit_name(tour, index)
        yield from _form_of_epochs(tour, index, mission)
        stated = {f"element {key}": visit.elements.get(key) for key in ELEMENTS_BY_MOTION[tour.motion]}
        stated = {"delta-v": visit.dv, **stated}
        stated |= {k: v for k, v in (("mass", visit.mass), ("value", visit.value)) if v is not None}
        if unfit := [key for key, number in stated.items() if not _finite(number)]:
            yield f"the {unfit[0]} of {name} is {stated[unfit[0]]}"
        elif not (visit.elements["a"] > 0 and 0 <= visit.elements["e"] < 1):
            yield f"{name} is not on a bound orbit"
    for index, burn in enumerate(tour.burns):
        if len(burn.dv) != 3 or not all(map(_finite, (burn.epoch, *burn.dv))):
            yield f"burn {index + 1} is not a finite epoch with three finite components"
    for leg in range(len(tour.visits) - 1):
        departure, arrival = tour.visits[leg].departure, tour.visits[leg + 1].arrival
        if departure is not None and arrival is not None and arrival <= departure:
            yield f"{leg_name(tour, leg)} does not arrive after it leaves"


def _form_of_epochs(tour: Tour, index: int, mission: Mission) -> Iterator[str]:
    """A visit has both epochs, but at an end where no stay is made. A lone one has at least its departure."""
    name, is_alone = visit_name(tour, index), len(tour.visits) == 1
    is_outer = {"arrival": index == 0, "departure": index == len(tour.visits) - 1 and not is_alone}
    for key, outer in is_outer.items():
        epoch, absent = getattr(tour.visits[index], key), outer and not mission.stay_at_ends
        if absent and epoch is not None and not is_alone:
            yield f"{name} is at an end of the tour, and should have no {key}"
        elif not (_finite(epoch) or (absent and epoch is None)):
            yield f"the {key} of {name} is {epoch}"


def schedule(tour: Tour, mission: Mission) -> Iterator[str]:
    """The window, the launch, the duration and the flight times."""
    legs = [leg_epochs(tour, leg) for leg in range(len(tour.visits) - 1)]
    (opens, closes), (shortest, longest) = mission.window, mission.tof
    launch, finish, (first, last) = tour.epochs[0], tour.epochs[-1], tour.span
    if first < opens - EPOCH_TOLERANCE:
        begins = "leaves" if first == launch else "begins"
        yield f"it {begins} at {first:.12g}, before the window opens at {opens:.12g}"
    if last > closes + EPOCH_TOLERANCE:
        yield f"it ends at {last:.12g}, after the window closes at {closes:.12g}"
    if mission.launch_by is not None and launch > mission.launch_by + EPOCH_TOLERANCE:
        yield f"it leaves at {launch:.12g}, after the launch_by of {mission.launch_by:.12g}"
    if mission.duration is not None and finish - launch > mission.duration + EPOCH_TOLERANCE:
        yield f"it lasts {finish - launch:.9g} days, over the duration of {mission.duration:g}"
    for leg, (departure, arrival) in enumerate(legs):
        if not _within(days := arrival - departure, shortest, longest):
            yield f"{leg_name(tour, leg)} takes {days:.9g} days, outside tof {shortest:g} to {longest:g}"


def stays(tour: Tour, mission: Mission) -> Iterator[str]:
    """The stays, the waits, and the time from each arrival to the next."""
    # A body that is visited alone is an end, where no stay is due unless the mission says so.
    least = 0.0 if len(tour.visits) == 1 and not mission.stay_at_ends else mission.stay
    most = mission.stay + mission.wait
    for index, visit in enumerate(tour.visits):
        if visit.arrival is None or visit.departure is None:
            continue
        if not _within(stay := visit.departure - visit.arrival, least, most):
            allowed = f"{least:g} to {most:g}" if most > least else f"{least:g}"
            yield f"the stay at {visit_name(tour, index)} is {stay:.9g} days, not {allowed}"
    if mission.arrival_gap is None:
        return
    first = tour.visits[0].arrival
    arrivals = [tour.epochs[0] - mission.stay if first is None else first, *tour.epochs[1:]]
    for index, (earlier, later) in enumerate(pairwise(arrivals), 1):
        if later - earlier > mission.arrival_gap + EPOCH_TOLERANCE:
            yield (
                f"{visit_name(tour, index)} is reached {later - earlier:.9g} days after the body before it, "
                f"over the arrival_gap of {mission.arrival_gap:g}"
            )


def arcs(tour: Tour, branches: Sequence[Branch]) -> Iterator[str]:
    """The revolutions and the direction of each arc, and its distance from the central body."""
    mission = tour.mission
    retrograde = () if tour.all_prograde else set(tour.retrograde_legs)
    for leg, branch in enumerate(branches):
        name = leg_name(tour, leg)
        if branch.revolutions > mission.revolutions:
            made = counted(branch.revolutions, "whole revolution")
            yield f"{name} makes {made}, and the mission allows {mission.revolutions}"
        if not mission.either_way and (branch.is_prograde if leg in retrograde else branch.is_retrograde):
            way = "prograde between two retrograde bodies" if leg in retrograde else "retrograde"
            yield f"{name} is {way}, which needs either_way"
        if tour.radius is not None and not mission.through_centre:
            least = branch.least_distance(tour.mu)
            if least < tour.radius * (1 - _RADIUS_TOLERANCE):
                yield (
                    f"{name} passes {least / 1000:,.1f} km from the centre, "
                    f"within the central body's radius of {tour.radius / 1000:,.1f}"
                )


def bodies(tour: Tour, mission: Mission) -> Iterator[str]:
    """Where one tour starts and ends, and whom it visits."""
    ids = tour.ids
    if mission.start is not None and ids[0] != mission.start:
        yield f"it starts at {ids[0]}, not at the mission's start, {mission.start}"
    if mission.end is not None and ids[-1] != mission.end:
        yield f"it ends at {ids[-1]}, not at the mission's end, {mission.end}"
    for body, times in Counter(ids).items():
        if body in mission.exclude:
            yield f"it visits {body}, which is excluded"
        allowed = 2 if mission.is_round_trip and body == mission.start else 1
        if times > allowed and not mission.revisits:
            yield f"it visits {body} {times} times"
    if mission.value is not None and all(visit.value is None for visit in tour.visits):
        yield f"no visit has its value of {mission.value!r}"


def groups(tour: Tour, mission: Mission) -> Iterator[str]:
    """One body of each group, the mission's start and end apart."""
    if mission.groups is None:
        return
    first: dict[str, str] = {}
    for visit in tour.visits:
        if not visit.group or visit.id in (mission.start, mission.end):
            continue
        if (other := first.setdefault(visit.group, visit.id)) != visit.id:
            yield f"{other} and {visit.id} are in one group: both have {mission.groups} {visit.group!r}"


def budget(tour: Tour, mission: Mission) -> Iterator[str]:
    """The limit on delta-v, and that on an engine's propellant."""
    spent = tour.model_dv if tour.model == "user" and tour.model_dv is not None else tour.dv
    if mission.dv_max is not None and spent > mission.dv_max + BUDGET_TOLERANCE:
        whose = " by the user's model" if tour.model == "user" else ""
        yield f"it spends {spent:.3f} m/s{whose}, over the dv_max of {mission.dv_max:g}"
    left, least = tour.visits[-1].mass, mission.dry_mass if mission.has_engine else None
    stops = len(tour.visits) - (mission.start is not None) - (mission.end is not None)
    cargo = max(-mission.drop, 0.0) * stops
    if least is not None and left is not None and left < (least + cargo) * (1 - 1e-9):
        picked_up = f" and {cargo:g} picked up" if cargo else ""
        yield f"it ends at {left:.3f} kg, under the dry mass of {least:g}{picked_up}"


def count(tour: Tour, mission: Mission) -> Iterator[str]:
    """How many bodies a chosen tour has."""
    visits, wanted = len(tour.visits), mission.targets
    if wanted is not None and (visits > wanted or (visits < wanted and not mission.cover)):
        yield f"it has {visits} targets, and the mission asks for {'at most ' * mission.cover}{wanted}"


def fleet(tours: Sequence[Tour], mission: Mission) -> Iterator[str]:
    """What the chosen tours must do together."""
    most = math.inf if mission.is_campaign else mission.spacecraft
    if not (1 if mission.cover else most) <= len(tours) <= most:
        yield f"the number of tours is {len(tours)}, for {mission.spacecraft} spacecraft"
    visited = {body for tour in tours for body in tour.ids}
    if missed := [body for body in mission.must_visit if body not in visited]:
        yield f"no tour visits {', '.join(missed)}, which must be visited"
    if not mission.revisits:
        for body, times in Counter(body for tour in tours for body in dict.fromkeys(tour.ids)).items():
            if times > 1 and body not in (mission.start, mission.end):
                yield f"{body} is in {times} tours"


def turns(tours: Sequence[Tour], mission: Mission) -> Iterator[str]:
    """The gap between a campaign's missions, in whatever order they are listed."""
    if mission.gap is None:
        return
    in_turn = sorted((tour.span, number) for number, tour in enumerate(tours, 1))
    for ((_, end), earlier), ((start, _), later) in pairwise(in_turn):
        if start - end < mission.gap - EPOCH_TOLERANCE:
            when = f"{abs(start - end):.9g} days {'before' if start < end else 'after'}"
            yield f"tour {later} begins {when} tour {earlier} ends, and the gap is {mission.gap:g}"


def one_catalogue(tours: Sequence[Tour]) -> Iterator[str]:
    """One central body, and one orbit, value and group for each ID."""
    if len({tour.mu for tour in tours}) > 1:
        yield "the tours do not share one mu"
    if len({tour.motion for tour in tours}) > 1:
        yield "the bodies of its tours do not move by one rule"
    first = {visit.id: visit for tour in tours for visit in tour.visits}
    for visit in (visit for tour in tours for visit in tour.visits):
        if visit.elements != first[visit.id].elements:
            yield f"{visit.id} has different elements in different visits"
        if len({visit.value, first[visit.id].value} - {None}) > 1:
            yield f"{visit.id} has different values in different visits"
        if len({visit.group, first[visit.id].group} - {None}) > 1:
            yield f"{visit.id} has different groups in different visits"


def _within(days: float, least: float, most: float) -> bool:
    return least - EPOCH_TOLERANCE <= days <= most + EPOCH_TOLERANCE


def _finite(number: object) -> bool:
    return isinstance(number, Real) and math.isfinite(number)
