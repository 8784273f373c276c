"""An entry to GTOC9, the Kessler run (Izzo 2017): a file for each mission. The rules are the competition's.

A line is an event: MJD2000, position, velocity, mass, the impulse made just after that state, and the piece's
ID, or -1 for a burn on the way. The units are SI.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NoReturn

from pgrdv.epochs import MJD_OF_MJD2000
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kep import verify
from pgrdv.kep.j2 import Event, fly_leg
from pgrdv.kep.j2_check import lowest_periapsis
from pgrdv.kep.orbiters import body_states
from pgrdv.kep.rules import leg_name
from pgrdv.mission import Mission, flag_of
from pgrdv.tour import Result, Tour
from pgrdv.tour.legs import leg_burns

_PIECES = 123
_ON_THE_WAY = "-1"
_DRY_MASS = 2000.0
_RULES = Mission(
    window=(MJD_OF_MJD2000 + 23467, MJD_OF_MJD2000 + 26419),
    tof=(1e-6, 25),
    cover=True,
    stay=5,
    stay_at_ends=True,
    wait=math.inf,
    arrival_gap=30,
    isp=340,
    dry_mass=_DRY_MASS,
    propellant_max=5000,
    drop=30,
    gap=30,
    launch_cost=55,
    mass_cost=2e-6,
)


def files(result: Result) -> list[str]:
    """The text of each mission's file, in the order of the result's tours."""
    _check_fit(result)
    _check_rules(result)
    texts = [_mission_file(tour, number) for number, tour in enumerate(result.tours, 1)]
    if (removed := sum(len(tour.visits) for tour in result.tours)) < _PIECES:
        message = f"This entry removes only {removed} of GTOC9's {_PIECES} pieces of debris."
        warnings.warn(message, PgrdvWarning, stacklevel=2)
    return texts


def _check_fit(result: Result) -> None:
    """Refuse another catalogue or another spacecraft."""
    if any(tour.motion != "precessing" for tour in result.tours):
        _refuse("its bodies are not from the competition's table of debris")
    pieces = set(map(str, range(_PIECES)))
    if strangers := [body for tour in result.tours for body in tour.ids if body not in pieces]:
        _refuse(f"it visits {strangers[0]!r}, and the pieces are 0 to {_PIECES - 1}")
    if not result.mission.stay_at_ends:
        _refuse("it has no --stay-at-ends, and a mission stays at its first and last piece too")
    for key in ("isp", "dry_mass", "drop"):
        if (own := getattr(result.mission, key)) != (wanted := getattr(_RULES, key)):
            _refuse(f"its {flag_of(key)} is {f'{own:g}' if own else 'not given'}, and must be {wanted:g}")


def _check_rules(result: Result) -> None:
    """Hold the tours to the competition's rules, whatever their own mission was."""
    tours = tuple(replace(tour, mission=_RULES) for tour in result.tours)
    if not (verdict := verify(Result(_RULES, tours, result.total_dv))):
        fault = verdict.failures[0].removeprefix("Result: ").removesuffix(".")
        _refuse(fault.replace("Tour", "in tour", 1))


def _mission_file(tour: Tour, number: int) -> str:
    events, labels = zip(*_events(tour, number), strict=True)
    lines, mass = [], _DRY_MASS
    # Backward from the dry mass, so that rounding cannot leave the spacecraft a hair under it.
    for index in reversed(range(len(events))):
        event, label = events[index], labels[index]
        impulse = event.burn.dv if event.burn else (0.0, 0.0, 0.0)
        if label != _ON_THE_WAY and labels[index + 1 : index + 2] == (label,):
            mass += _RULES.drop
        mass *= math.exp(math.hypot(*impulse) / _RULES.exhaust_speed)
        numbers = [event.epoch - MJD_OF_MJD2000, *event.before.flat, mass, *impulse]
        lines.append(",".join([*(f"{value:.16e}" for value in numbers), label]) + "\n")
    return "".join(reversed(lines))


def _events(tour: Tour, number: int) -> Iterator[tuple[Event, str]]:
    """Each line's event and label. A burn at an arrival or a departure is part of that event."""
    (opening, close), first, last = tour.span, tour.visits[0], tour.visits[-1]
    yield Event(opening, body_states(first, tour.motion, opening)[0]), first.id
    for leg, burns in enumerate(leg_burns(tour)):
        events, name = fly_leg(tour, leg, burns), f"in tour {number}, {leg_name(tour, leg)}"
        if any(later.epoch <= earlier.epoch for earlier, later in pairwise(events)):
            _refuse(f"{name} has two burns at one epoch")
        # `verify` allows for another integrator's rounding. These very states are judged, with no such grace.
        if lowest_periapsis(events)[0] < _RULES.least_periapsis:
            _refuse(f"{name} has a periapsis just under 6600 km")
        labels = [tour.visits[leg].id, *[_ON_THE_WAY] * (len(events) - 2), tour.visits[leg + 1].id]
        yield from zip(events, labels, strict=True)
    yield Event(close, body_states(last, tour.motion, close)[0]), last.id


def _refuse(cause: str) -> NoReturn:
    raise InputError(
        f"This result is no GTOC9 entry: {cause}. "
        "Search the competition's debris with problems/gtoc9.toml, and no flag that loosens its rules."
    )
