"""The rules of a mission that need no dynamics. Each function yields a sentence for each one broken."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from numbers import Real

from pgrdv.catalog.elements import ELEMENTS
from pgrdv.kep.flight import leg_epochs
from pgrdv.mission import Mission
from pgrdv.tour import Tour

#: How far an epoch may be from where it should be, in days: under a tenth of a second.
EPOCH_TOLERANCE = 1e-6
_BUDGET_TOLERANCE = 1e-3


def visit_name(tour: Tour, index: int) -> str:
    return f"visit {index + 1} ({tour.visits[index].id})"


def leg_name(tour: Tour, leg: int) -> str:
    return f"leg {leg + 1} ({tour.visits[leg].id} to {tour.visits[leg + 1].id})"


def form(tour: Tour) -> Iterator[str]:
    """What makes a tour unfit for any other check: missing or non-finite numbers, and time out of order."""
    if len(tour.visits) < 2:
        yield "it has fewer than two visits"
        return
    if not _finite(tour.dv):
        yield f"its delta-v is {tour.dv}"
    if not (_finite(tour.mu) and tour.mu > 0):
        yield f"its mu is {tour.mu}"
    for index, visit in enumerate(tour.visits):
        name = visit_name(tour, index)
        for key, absent in (("arrival", index == 0), ("departure", index == len(tour.visits) - 1)):
            epoch = getattr(visit, key)
            if absent and epoch is not None:
                yield f"{name} is at an end of the tour, and should have no {key}"
            elif not absent and not _finite(epoch):
                yield f"the {key} of {name} is {epoch}"
        stated = {"delta-v": visit.dv, **{f"element {key}": visit.elements.get(key) for key in ELEMENTS}}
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


def schedule(tour: Tour, mission: Mission) -> Iterator[str]:
    """The window, the flight times and the stays."""
    legs = [leg_epochs(tour, leg) for leg in range(len(tour.visits) - 1)]
    (opens, closes), (shortest, longest) = mission.window, mission.tof
    if legs[0][0] < opens - EPOCH_TOLERANCE:
        yield f"it leaves at {legs[0][0]:.12g}, before the window opens at {opens:.12g}"
    if legs[-1][1] > closes + EPOCH_TOLERANCE:
        yield f"it ends at {legs[-1][1]:.12g}, after the window closes at {closes:.12g}"
    for leg, (departure, arrival) in enumerate(legs):
        if not shortest - EPOCH_TOLERANCE <= (days := arrival - departure) <= longest + EPOCH_TOLERANCE:
            yield f"{leg_name(tour, leg)} takes {days:.9g} days, outside tof {shortest:g} to {longest:g}"
        if leg and abs((stay := departure - legs[leg - 1][1]) - mission.stay) > EPOCH_TOLERANCE:
            yield f"the stay at {visit_name(tour, leg)} is {stay:.9g} days, not {mission.stay:g}"


def bodies(tour: Tour, mission: Mission) -> Iterator[str]:
    """Where one tour starts and whom it visits."""
    if mission.start is not None and tour.ids[0] != mission.start:
        yield f"it starts at {tour.ids[0]}, not at the mission's start, {mission.start}"
    for body, times in Counter(tour.ids).items():
        if body in mission.exclude:
            yield f"it visits {body}, which is excluded"
        if times > 1 and not mission.revisits:
            yield f"it visits {body} {times} times"
    if mission.value is not None and all(visit.value is None for visit in tour.visits):
        yield f"no visit has its value of {mission.value!r}"


def budget(tour: Tour, mission: Mission) -> Iterator[str]:
    """The limits on delta-v and on propellant."""
    if mission.dv_max is not None and tour.dv > mission.dv_max + _BUDGET_TOLERANCE:
        yield f"it spends {tour.dv:.3f} m/s, over the dv_max of {mission.dv_max:g}"
    left = tour.visits[-1].mass
    if mission.dry_mass is not None and left is not None and left < mission.dry_mass * (1 - 1e-9):
        yield f"it ends at {left:.3f} kg, under the dry mass of {mission.dry_mass:g}"


def count(tour: Tour, mission: Mission) -> Iterator[str]:
    """How many bodies a chosen tour has."""
    visits, wanted = len(tour.visits), mission.targets
    if wanted is not None and (visits > wanted or (visits < wanted and not mission.cover)):
        yield f"it has {visits} targets, and the mission asks for {'at most ' * mission.cover}{wanted}"


def fleet(tours: Sequence[Tour], mission: Mission) -> Iterator[str]:
    """What the chosen tours must do together."""
    if len(tours) > mission.spacecraft or len(tours) < (1 if mission.cover else mission.spacecraft):
        yield f"the number of tours is {len(tours)}, for {mission.spacecraft} spacecraft"
    visited = {body for tour in tours for body in tour.ids}
    if missed := [body for body in mission.must_visit if body not in visited]:
        yield f"no tour visits {', '.join(missed)}, which must be visited"
    if not mission.revisits:
        for body, times in Counter(body for tour in tours for body in dict.fromkeys(tour.ids)).items():
            if times > 1 and body != mission.start:
                yield f"{body} is in {times} tours"


def one_catalogue(tours: Sequence[Tour]) -> Iterator[str]:
    """One central body, and one orbit and value for each ID."""
    if len({tour.mu for tour in tours}) > 1:
        yield "the tours do not share one mu"
    first = {visit.id: visit for tour in tours for visit in tour.visits}
    for visit in (visit for tour in tours for visit in tour.visits):
        if visit.elements != first[visit.id].elements:
            yield f"{visit.id} has different elements in different visits"
        if len({visit.value, first[visit.id].value} - {None}) > 1:
            yield f"{visit.id} has different values in different visits"


def _finite(number: object) -> bool:
    return isinstance(number, Real) and math.isfinite(number)
