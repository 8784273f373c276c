"""Which rules and models belong to Earth orbit and which do not; and why a leg there cannot be flown."""

import warnings
from typing import Any

import numpy as np

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import decay_epochs
from pgrdv.constants import EARTH_RADIUS, MU_EARTH
from pgrdv.epochs import to_date
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kernels.drift import Drifting
from pgrdv.kernels.drift_cost import ECC_X, ECC_Y, SPEED
from pgrdv.mission import Mission
from pgrdv.timing.drift_elements import elements_at

_EARTH_ORBIT = "a catalogue in Earth orbit: TLEs, OMMs or GTOC9's debris"
NOT_IN_EARTH_ORBIT = (
    f"--model j2 is for {_EARTH_ORBIT}. These bodies follow Keplerian orbits, so use lambert."
)

#: The estimate is for orbits with less eccentricity than this.
_NEARLY_CIRCULAR = 0.1

_WHOLE_REVOLUTIONS = "In Earth orbit a leg makes as many revolutions as suit it, the way that its bodies go."
_NO_LAUNCHER = "In Earth orbit a spacecraft begins beside its first body, and stops beside its last."
#: The fields of a mission that Earth orbit does not serve, each with the reason and the way out.
_REFUSED = {
    "thrust": "In Earth orbit a leg is flown by impulses. Drop it; --isp and --mass give the propellant.",
    "revolutions": f"{_WHOLE_REVOLUTIONS} Drop it.",
    "either_way": f"{_WHOLE_REVOLUTIONS} Drop it.",
    "vinf": f"{_NO_LAUNCHER} Drop it.",
    "vinf_end": f"{_NO_LAUNCHER} Drop it.",
    "through_centre": "In Earth orbit every periapsis has a floor. Drop it, and lower --min-altitude.",
}


def check_choice(choice: Any) -> None:
    """Refuse any `model=` but those that mean J2."""
    if callable(choice):
        raise InputError(
            "Your own leg model cannot be used in Earth orbit, where every leg is flown under J2 and judged "
            "by its burns. Drop model=, and steer the search with graph=, where= or value=."
        )
    if choice is not None and not (isinstance(choice, str) and choice in ("j2", "lambert")):
        raise InputError(
            f"--model is {choice!r}, but these bodies are in Earth orbit, where the only model is j2. "
            "Drop --model."
        )


def check_earth_orbit(mission: Mission) -> None:
    """Refuse, by name, the rules that Earth orbit does not serve."""
    if mission.kind == "flyby":
        raise InputError(
            "--kind flyby is not served in Earth orbit, where every visit is a rendezvous. Drop it."
        )
    for field, why in _REFUSED.items():
        if getattr(mission, field):
            raise InputError(f"--{field.replace('_', '-')} is not served for this catalogue. {why}")


def warn_of_oval_orbits(catalog: Catalog) -> None:
    if len(catalog) and np.median(catalog.e) > _NEARLY_CIRCULAR:
        warnings.warn(
            f"Many of these orbits have an eccentricity over {_NEARLY_CIRCULAR}, where the J2 estimate may "
            "be out by a factor of two. A tour's own delta-v is flown and true, but it may not be the least.",
            PgrdvWarning,
            stacklevel=2,
        )


def check_keplerian(mission: Mission, choice: Any) -> None:
    """Refuse, by name, what only Earth orbit serves."""
    if isinstance(choice, str) and choice == "j2":
        raise InputError(NOT_IN_EARTH_ORBIT)
    rules = {
        "--min-altitude": (mission.min_altitude is not None, "Drop it."),
        "--arrival-gap": (mission.arrival_gap is not None, "Drop it, and bound --tof and --wait."),
        "--stay-at-ends": (mission.stay_at_ends, "Drop it, and narrow --window by the stay at each end."),
    }
    for flag, (given, way_out) in rules.items():
        if given:
            raise InputError(f"{flag} is for {_EARTH_ORBIT}. These bodies follow Keplerian orbits. {way_out}")


def why_out_of_reach(
    catalog: Catalog, bodies: Drifting, mission: Mission, row: int, epoch: float
) -> str | None:
    """Why no leg can begin or end at this body then, with the way out; None if one can."""
    elements, name = elements_at(bodies, row, epoch), catalog.ids[row]
    periapsis = MU_EARTH / elements[SPEED] ** 2 * (1 - np.hypot(elements[ECC_X], elements[ECC_Y]))
    if periapsis > bodies.floor:
        return None
    if np.isnan(periapsis):
        lost = min(decay_epochs(catalog.take([row]), mission.window)[0], mission.window[1])
        return (
            f"By SGP4, {name} has decayed or has no sound orbit from {to_date(lost)}, before it can be "
            "visited. Leave it out, visit it sooner, or fetch newer elements."
        )
    perigee, floor = ((radius - EARTH_RADIUS) / 1e3 for radius in (periapsis, bodies.floor))
    return (
        f"On {to_date(epoch)} the perigee of {name} is at {perigee:.0f} km, and none may be under "
        f"{floor:.0f} km. Lower --min-altitude, or leave that body out."
    )
