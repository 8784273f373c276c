"""What a table says of each visit: as text for the reader, and at full precision for a CSV file."""

import math
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from pgrdv.constants import AU, EARTH_RADIUS
from pgrdv.epochs import to_date, to_datetime
from pgrdv.mission import Mission
from pgrdv.text import csv_cell, plain
from pgrdv.tour.legs import leg_burns
from pgrdv.tour.records import Result, Tour, Visit

#: The columns that hold words, and are aligned to the left.
WORDS = ("ID", "Name", "Group", "Date", "Arrival", "Departure", "Arrival (UTC)", "From", "To")
RETROGRADE = "R"

#: A tour with a flight of fewer days than this shows the time of day, and finer flight times.
_SHORT_FLIGHT = 1.0
#: An MJD holds no more decimals than this that mean anything.
_MOST_DECIMALS = 8
#: In Earth orbit even a long flight shows a hundredth of a day, which is a sixth of a low orbit.
_EARTH_ORBIT_DECIMALS = 2


def shown_columns(tour: Tour) -> dict[str, list[str]]:
    """The cells of the tour's table, by heading. A column that would say nothing is left out."""
    visits, mission, decimals = tour.visits, tour.mission, day_decimals(tour)
    date = _date if decimals == 1 else _date_and_time
    columns = {"#": [str(number) for number in range(1, len(visits) + 1)], "ID": tour.ids}
    if any(visit.name.lower() not in ("", visit.id.lower()) for visit in visits) and not shared_name(tour):
        columns["Name"] = [visit.name for visit in visits]
    if mission.groups is not None:
        columns["Group"] = [visit.group or "" for visit in visits]
    if tour.in_earth_orbit:
        return columns | _earth_orbit_columns(tour, decimals) | _cost_columns(tour)
    if all(visit.arrival == visit.departure for visit in visits[1:-1]):
        columns["Date"] = [date(epoch) for epoch in tour.epochs]
        columns["MJD"] = [f"{epoch:.{max(decimals, 2)}f}" for epoch in tour.epochs]
    else:
        columns["Arrival"] = [date(visit.arrival) for visit in visits]
        columns["Departure"] = [date(visit.departure) for visit in visits]
    if mission.wait:
        columns["Wait (d)"] = [_number(wait, f".{decimals}f") for wait in _time_at_bodies(tour, mission.stay)]
    columns["Flight (d)"] = [_number(flight, f".{decimals}f") for flight in _flights(tour)]
    if mission.revolutions or mission.either_way:
        columns["Revs"] = [f"{RETROGRADE} " * bool(back) + _number(revs, "d") for revs, back in _arcs(tour)]
    return columns | _cost_columns(tour)


def _earth_orbit_columns(tour: Tour, decimals: int) -> dict[str, list[str]]:
    """An orbit takes minutes, so the time of day is shown. A first body with no arrival has its departure."""
    moments = [tour.span[0], *tour.epochs[1:]]
    decimals = max(decimals, _EARTH_ORBIT_DECIMALS)
    columns = {
        "Alt (km)": [f"{_altitude(visit):.0f}" for visit in tour.visits],
        "Arrival (UTC)": [_date_and_time(epoch) for epoch in moments],
        "Flight (d)": [_number(flight, f".{decimals}f") for flight in _flights(tour)],
    }
    if tour.mission.stay or tour.mission.wait:
        columns["Stay (d)"] = [_number(stay, ".2f") for stay in _time_at_bodies(tour, 0.0)]
    return columns | {"Burns": [_number(count, "d") for count in _burn_counts(tour)]}


def _cost_columns(tour: Tour) -> dict[str, list[str]]:
    visits = tour.visits
    columns = {"dv (m/s)": [f"{visit.dv:.2f}" for visit in visits]}
    if tour.mission.isp is not None:
        columns["Mass (kg)"] = [_number(visit.mass, ".1f") for visit in visits]
    if any(visit.value is not None for visit in visits):
        columns["Value"] = [_number(visit.value, ".6g") for visit in visits]
    return columns


def shared_name(tour: Tour) -> str:
    """The name of all the bodies, if they have one in Earth orbit, as a cloud of debris does; else empty."""
    names = {visit.name for visit in tour.visits}
    return names.pop() if tour.in_earth_orbit and len(tour.visits) > len(names) == 1 else ""


def csv_rows(tour: Tour, mission: Mission) -> Iterator[dict[str, Any]]:
    """A row for each visit. `mission` decides the columns, so that all of a result's tours have the same."""
    flights, waits = _flights(tour), _time_at_bodies(tour, mission.stay)
    arcs = _arcs(tour) if (mission.revolutions or mission.either_way) and not tour.in_earth_orbit else None
    date, burns = (_utc, _burn_counts(tour)) if tour.in_earth_orbit else (_date, None)
    for index, visit in enumerate(tour.visits):
        row = {
            "visit": index + 1,
            "id": csv_cell(plain(visit.id)),
            "name": csv_cell(plain(visit.name)),
            "arrival": visit.arrival,
            "departure": visit.departure,
            "arrival_date": date(visit.arrival),
            "departure_date": date(visit.departure),
            "tof": flights[index],
            "dv": visit.dv,
        }
        if burns:
            row["burns"], row["altitude_km"] = burns[index], _altitude(visit)
            row["inclination"] = visit.elements["i"]
        if mission.value is not None:
            row["value"] = visit.value
        if mission.isp is not None:
            row["mass"] = visit.mass
        if mission.has_engine:
            row["status"] = Result.of(tour).status
        if mission.wait:
            row["wait"] = waits[index]
        if arcs:
            row["revolutions"], row["retrograde"] = arcs[index]
        if mission.groups is not None:
            row["group"] = csv_cell(plain(visit.group or ""))
        yield row


def day_decimals(tour: Tour) -> int:
    """How many decimals of a day to show: one, or enough for two digits of the shortest flight."""
    shortest = min((flight for flight in _flights(tour) if flight and flight > 0), default=math.inf)
    if shortest >= _SHORT_FLIGHT:
        return 1
    return min(1 - math.floor(math.log10(shortest)), _MOST_DECIMALS)


def _flights(tour: Tour) -> list[float | None]:
    """The time of the flight that ends at each visit."""
    departures = [None, *(visit.departure for visit in tour.visits[:-1])]
    return [
        None if left is None else epoch - left for left, epoch in zip(departures, tour.epochs, strict=True)
    ]


def _time_at_bodies(tour: Tour, beyond: float) -> list[float | None]:
    """The days at each visit, beyond so many."""
    return [
        None if v.arrival is None or v.departure is None else max(v.departure - v.arrival - beyond, 0.0)
        for v in tour.visits
    ]


def _burn_counts(tour: Tour) -> list[int | None]:
    """Of the leg that ends at each visit."""
    return [None, *map(len, leg_burns(tour))]


def _altitude(visit: Visit) -> float:
    """The mean semi-major axis less Earth's equatorial radius, in km."""
    return (visit.elements["a"] * AU - EARTH_RADIUS) / 1e3


def _arcs(tour: Tour) -> list[tuple[int | None, bool | None]]:
    """The whole revolutions of the arc that ends at each visit, and whether it is retrograde."""
    from pgrdv.kep.branches import flown_branches

    try:
        return [(None, None), *((arc.revolutions, arc.is_retrograde) for arc in flown_branches(tour))]
    except (ArithmeticError, ValueError, RuntimeError):
        # A tour that flies no arcs can still be shown. `verify` says what is wrong with it.
        return [(None, None)] * len(tour.visits)


def _date(epoch: float | None) -> str:
    return "" if epoch is None else to_date(epoch)


def _date_and_time(epoch: float | None) -> str:
    """To the nearest minute."""
    if epoch is None:
        return ""
    try:
        return (to_datetime(epoch) + timedelta(seconds=30)).isoformat(" ", "minutes")
    except OverflowError:
        return to_date(epoch)


def _utc(epoch: float | None) -> str:
    """In ISO 8601, to the millisecond."""
    if epoch is None:
        return ""
    try:
        return (to_datetime(epoch) + timedelta(microseconds=500)).isoformat(timespec="milliseconds") + "Z"
    except OverflowError:
        return to_date(epoch)


def _number(value: float | None, spec: str) -> str:
    return "" if value is None else format(value, spec)
