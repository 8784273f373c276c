"""Each field of a mission by itself: whatever was given, as a plain value in our units."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from reprlib import repr as brief
from typing import Any

from pgrdv.epochs import to_mjd
from pgrdv.errors import InputError, MissionError
from pgrdv.limits import MAX_REVOLUTIONS, MAX_SPACECRAFT, MAX_TARGETS, MAX_WINDOW_DAYS
from pgrdv.text import suggestion
from pgrdv.units import as_float, in_unit

KINDS = ("rendezvous", "flyby")
GOALS = ("dv", "time")


def normalised(key: str, value: Any) -> Any:
    """The value as a mission stores it under this key. Raises MissionError if it cannot be one."""
    try:
        return _READERS[key](key, value)
    except MissionError:
        raise
    except InputError as error:
        raise MissionError(str(error)) from None


def flag_of(key: str) -> str:
    """The command-line flag of a field, by which errors name it."""
    return "--" + key.replace("_", "-")


def body_list(key: str, bodies: Any) -> list[str]:
    """IDs or names as strings, from a collection, a catalogue, one ID or a comma-separated string."""
    bodies = getattr(bodies, "ids", bodies)
    if bodies is None:
        return []
    if isinstance(bodies, str):
        bodies = [part for part in bodies.split(",") if part.strip()]
    ids = [_body(key, body) for body in (bodies if isinstance(bodies, Iterable) else [bodies])]
    return sorted(ids) if isinstance(bodies, set | frozenset) else ids


def _body(key: str, body: Any) -> str:
    if isinstance(body, bool) or not isinstance(body, str | Integral) or not str(body).strip():
        raise MissionError(
            f"{flag_of(key)} has {brief(body)}. Give an ID or a name, as text or a whole number."
        )
    return str(body).strip()


def _bodies(key: str, bodies: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(body_list(key, bodies)))


def _pair(key: str, value: Any, wanted: str = "the lower first") -> list[Any]:
    try:
        ends = [] if isinstance(value, str | bytes | Mapping | set) else list(value)
    except TypeError:
        ends = []
    if len(ends) != 2:
        raise MissionError(f"{flag_of(key)} is {brief(value)}. Give two values, {wanted}.")
    return ends


def _amount(key: str, value: Any, unit: str, zero: bool = False) -> float:
    number = as_float(in_unit(value, unit, flag_of(key)))
    if not (math.isfinite(number) and (number > 0 or (zero and number == 0))):
        least = "zero or more" if zero else "above zero"
        raise MissionError(f"{flag_of(key)} has {brief(value)}. Give a finite number, {least}, in {unit}.")
    return number


def _count(key: str, value: Any, least: int, most: int) -> int:
    number = as_float(value)
    if not (least <= number <= most and number.is_integer()):
        raise MissionError(
            f"{flag_of(key)} is {brief(value)}. Give a whole number from {least} to the limit of {most}."
        )
    return int(number)


def _switch(key: str, value: Any) -> bool:
    if not (isinstance(value, Integral) or type(value).__name__ == "bool") or value not in (0, 1):
        raise MissionError(f"{flag_of(key)} is {brief(value)}. Give true or false.")
    return bool(value)


def _choice(key: str, value: Any, choices: tuple[str, ...]) -> str:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in choices:
        raise MissionError(f"{flag_of(key)} is {brief(value)}. {suggestion(word, choices)}")
    return word


def _column(key: str, value: Any) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise MissionError(f"{flag_of(key)} is {brief(value)}. Give the name of a catalogue column.")
    return value


def _epoch(key: str, value: Any) -> float:
    return to_mjd(value, flag_of(key))


def _window(key: str, value: Any) -> tuple[float, ...]:
    return tuple(to_mjd(epoch, "An end of --window") for epoch in _pair(key, value))


def _flight_times(key: str, value: Any) -> tuple[float, ...]:
    return tuple(_amount(key, days, "days") for days in _pair(key, value))


def _wait(key: str, value: Any) -> float:
    # JSON has no infinity, and no window has room for a longer wait than this.
    if isinstance(value, float) and value == math.inf:
        return MAX_WINDOW_DAYS
    return min(_amount(key, value, "days", zero=True), MAX_WINDOW_DAYS)


def _exceptions(key: str, value: Any) -> tuple[int, float]:
    legs, limit = _pair(key, value, "a number of legs and their limit in m/s")
    return _count(key, legs, 0, MAX_TARGETS), _amount(key, limit, "m/s")


def _drop(key: str, value: Any) -> float:
    if not math.isfinite(number := as_float(in_unit(value, "kg", flag_of(key)))):
        raise MissionError(f"--drop has {brief(value)}. Give a finite number in kg, negative to pick up.")
    return number


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "window": _window,
    "tof": _flight_times,
    "kind": partial(_choice, choices=KINDS),
    "stay": partial(_amount, unit="days", zero=True),
    "start": _body,
    "vinf": partial(_amount, unit="m/s", zero=True),
    "final_rendezvous": _switch,
    "must_visit": _bodies,
    "exclude": _bodies,
    "targets": partial(_count, least=2, most=MAX_TARGETS),
    "spacecraft": partial(_count, least=1, most=MAX_SPACECRAFT),
    "cover": _switch,
    "dv_max": partial(_amount, unit="m/s"),
    "value": _column,
    "revisits": _switch,
    "thrust": partial(_amount, unit="N"),
    "isp": partial(_amount, unit="s"),
    "mass": partial(_amount, unit="kg"),
    "dry_mass": partial(_amount, unit="kg"),
    "wait": _wait,
    "revolutions": partial(_count, least=0, most=MAX_REVOLUTIONS),
    "either_way": _switch,
    "end": _body,
    "vinf_end": partial(_amount, unit="m/s", zero=True),
    "launch_by": _epoch,
    "duration": partial(_amount, unit="days"),
    "day_cost": partial(_amount, unit="m/s", zero=True),
    "minimise": partial(_choice, choices=GOALS),
    "leg_dv_max": partial(_amount, unit="m/s"),
    "exceptions": _exceptions,
    "groups": _column,
    "drop": _drop,
    "through_centre": _switch,
    "min_altitude": partial(_amount, unit="km", zero=True),
    "arrival_gap": partial(_amount, unit="days"),
    "stay_at_ends": _switch,
    "propellant_max": partial(_amount, unit="kg"),
    "launch_cost": partial(_amount, unit="MEUR"),
    "mass_cost": partial(_amount, unit="MEUR/kg^2", zero=True),
    "gap": partial(_amount, unit="days", zero=True),
}
