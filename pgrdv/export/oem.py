"""A CCSDS Orbit Ephemeris Message, version 2.0 in keyword-value notation, for each spacecraft.

Each coast between two burns is a segment of its own, so that no reader interpolates across an impulse.
"""

import math
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from pgrdv.catalog.centres import CENTRES, SUN, centre_of
from pgrdv.epochs import to_datetime
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kep.flight import Array, coast, coasts, even_turns
from pgrdv.tour import Result, Tour

#: Of the ecliptic at J2000, as JPL and the Minor Planet Center define it (IAU 1976).
_OBLIQUITY = math.radians(84381.448 / 3600)
#: Of the Lagrange polynomial that a reader should interpolate with. It takes one more state than this.
_DEGREE = 7
#: The most that the spacecraft turns between two states.
_STEP = math.radians(3)
#: A stay shorter than this is rounding, and has no room for its states at whole microseconds.
_SHORTEST_COAST = timedelta(milliseconds=1)


class _Frame(NamedTuple):
    """What the message says of its states, and the rotation that makes it true."""

    centre: str
    time_system: str
    rotation: Array
    remark: str


def files(result: Result) -> list[str]:
    """One message for each tour, from its first departure to its last arrival."""
    if result.status == "estimated":
        raise InputError(
            "This low-thrust result is only estimated, so it has no trajectory yet. "
            "Run `pgrdv verify RESULT.json --out FLOWN.json`, and export that."
        )
    frame = _frame_of(result.tours[0].mu)
    try:
        return [_message(tour, number, frame) for number, tour in enumerate(result.tours, 1)]
    except OverflowError:
        raise InputError("An OEM has dates in the years 1 to 9999 only. Check the result's window.") from None


def _frame_of(mu: float) -> _Frame:
    if (centre := centre_of(mu)) is None:
        raise InputError(
            f"An OEM must name its central body, and mu {mu:.10g} m^3/s^2 is that of none of: "
            f"{', '.join(known.name for known in CENTRES)}. Use the result's own burns instead."
        )
    if centre is SUN:
        cos, sin = math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)
        to_equator = np.array([[1.0, 0.0, 0.0], [0.0, cos, -sin], [0.0, sin, cos]])
        return _Frame("SUN", "TDB", to_equator, "Turned from the ecliptic of J2000 to its equator.")
    remark = "The catalogue's own axes are taken for those of EME2000."
    warnings.warn(
        f"A result does not say which plane its orbits about {centre.name} refer to. {remark}",
        PgrdvWarning,
        stacklevel=2,
    )
    return _Frame(centre.name.upper(), "UTC" if centre.name == "Earth" else "TDB", np.eye(3), remark)


def _message(tour: Tour, number: int, frame: _Frame) -> str:
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT Keplerian coasts between impulses, with GM = {tour.mu / 1e9:.15g} km**3/s**2.",
        f"COMMENT {frame.remark}",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = PGRDV",
    ]
    times, states = coasts(tour)
    moments = [to_datetime(epoch) for epoch in (*times, tour.epochs[-1])]
    for start, stop, state in zip(moments, moments[1:], states, strict=False):
        if stop - start >= _SHORTEST_COAST:
            lines += _metadata(number, frame, start, stop)
            lines += _states(state, start, stop, tour.mu, frame.rotation)
    return "\n".join(lines) + "\n"


def _metadata(number: int, frame: _Frame, start: datetime, stop: datetime) -> list[str]:
    keys = {
        "OBJECT_NAME": f"SPACECRAFT {number}",
        "OBJECT_ID": f"PGRDV-{number}",
        "CENTER_NAME": frame.centre,
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": frame.time_system,
        "START_TIME": _text(start),
        "STOP_TIME": _text(stop),
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": _DEGREE,
    }
    return ["", "META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP", ""]


def _states(first: Array, start: datetime, stop: datetime, mu: float, rotation: Array) -> Iterator[str]:
    """The lines of one coast, in km and km/s."""
    shares = even_turns(first, (stop - start) / timedelta(days=1), mu, _STEP, _DEGREE + 1).tolist()
    for moment in dict.fromkeys(start + (stop - start) * share for share in shares):
        state = coast(first, (moment - start) / timedelta(days=1), mu) @ rotation.T / 1000
        yield " ".join([_text(moment), *(f"{value:.14e}" for value in state.flat)])


def _text(moment: datetime) -> str:
    return moment.isoformat(timespec="microseconds")
