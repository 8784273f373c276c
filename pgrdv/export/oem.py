"""A CCSDS Orbit Ephemeris Message, version 2.0 in keyword-value notation, for each spacecraft.

Each coast or stay is a segment of its own, so that no reader interpolates across an impulse.
"""

import math
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from pgrdv.catalog.centres import CENTRES, SUN, centre_of
from pgrdv.constants import EARTH_RADIUS, J2
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.export.samples import DEGREE, Samples, sampled
from pgrdv.kep.flight import Array
from pgrdv.tour import Result, Tour

#: Of the ecliptic at J2000, as JPL and the Minor Planet Center define it (IAU 1976).
_OBLIQUITY = math.radians(84381.448 / 3600)


class _Frame(NamedTuple):
    """What the message says of its states, and the rotation that makes it true."""

    centre: str
    time_system: str
    rotation: Array
    remark: str
    axes: str = "EME2000"
    numbers: str = " ".join(["{:.14e}"] * 6)


#: A tour in Earth orbit has very many lines, so they stop at a millimetre and a micrometre a second.
_EARTH_ORBIT = _Frame(
    "EARTH",
    "UTC",
    np.eye(3),
    "TEME is taken for an inertial frame.",
    "TEME",
    " ".join(["{:.6f}"] * 3 + ["{:.9f}"] * 3),
)


def files(result: Result) -> list[str]:
    """One message for each tour, from its first event to its last."""
    if result.status == "estimated":
        raise InputError(
            "This low-thrust result is only estimated, so it has no trajectory yet. "
            "Run `pgrdv verify RESULT.json --out FLOWN.json`, and export that."
        )
    frame = _EARTH_ORBIT if result.tours[0].in_earth_orbit else _frame_of(result.tours[0].mu)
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
    gravity = f"GM = {tour.mu / 1e9:.15g} km**3/s**2"
    dynamics = [f"Keplerian coasts between impulses, with {gravity}."]
    if tour.in_earth_orbit:
        dynamics = [
            f"Coasts between impulses, with {gravity}, J2 = {J2} and a radius of {EARTH_RADIUS / 1e3} km.",
            "During a stay the states are those of the body.",
        ]
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {remark}" for remark in (*dynamics, frame.remark)),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = PGRDV",
    ]
    for segment in sampled(tour):
        lines += _metadata(number, frame, segment.moments)
        lines += _states(segment, frame)
    return "\n".join(lines) + "\n"


def _metadata(number: int, frame: _Frame, moments: list[datetime]) -> list[str]:
    keys = {
        "OBJECT_NAME": f"SPACECRAFT {number}",
        "OBJECT_ID": f"PGRDV-{number}",
        "CENTER_NAME": frame.centre,
        "REF_FRAME": frame.axes,
        "TIME_SYSTEM": frame.time_system,
        "START_TIME": _text(moments[0]),
        "STOP_TIME": _text(moments[-1]),
    }
    if len(moments) > DEGREE:
        keys |= {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(DEGREE)}
    return ["", "META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP", ""]


def _states(segment: Samples, frame: _Frame) -> Iterator[str]:
    """The lines of one segment, in km and km/s."""
    rows = (segment.states @ frame.rotation.T / 1000).reshape(-1, 6).tolist()
    for moment, row in zip(segment.moments, rows, strict=True):
        yield f"{_text(moment)} {frame.numbers.format(*row)}"


def _text(moment: datetime) -> str:
    return moment.isoformat(timespec="microseconds")
