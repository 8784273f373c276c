"""What sets a catalogue in Earth orbit apart: how its bodies move, and that its tables speak kilometres."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.centres import EARTH_CENTRE, centre_of
from pgrdv.constants import AU, EARTH_RADIUS, MU_EARTH, MU_SUN
from pgrdv.errors import CatalogError

KEPLER, PRECESSING, SGP4 = "kepler", "precessing", "sgp4"
#: Each way in which a catalogue's bodies may move, and the same in words.
MOTIONS = {
    KEPLER: "on Keplerian orbits",
    PRECESSING: "on precessing orbits",
    SGP4: "by SGP4",
}
#: The columns that SGP4 needs beside the elements: revolutions a day, and the drag term in 1/Earth radii.
SGP4_COLUMNS = ("mean_motion", "bstar")
#: In a table of bodies in Earth orbit: the column that names their motion, and the one that stands for `a`.
MOTION_COLUMN, A_COLUMN = "motion", "a_km"

KM_PER_AU = AU / 1000
RADIUS_KM = EARTH_RADIUS / 1000


def checked_motion(motion: str, mu: float, columns: Mapping[str, NDArray[Any]]) -> float:
    """Refuses a motion that the catalogue cannot have. Returns its mu, which in Earth orbit is Earth's."""
    if not isinstance(motion, str) or motion not in MOTIONS:
        raise CatalogError(f"motion is {motion!r}. Choose from: {', '.join(MOTIONS)}.")
    if motion == KEPLER:
        return mu
    if mu != MU_SUN and centre_of(mu) is not EARTH_CENTRE:
        raise CatalogError(f"Bodies that move {MOTIONS[motion]} orbit Earth, but mu is {mu:g}. Leave it out.")
    if taken := [name for name in (MOTION_COLUMN, A_COLUMN) if name in columns]:
        raise CatalogError(f"A catalogue has its own {taken[0]!r}. Give that column another name.")
    for name in SGP4_COLUMNS if motion == SGP4 else ():
        if name not in columns or columns[name].dtype.kind == "U" or not np.isfinite(columns[name]).all():
            raise CatalogError(
                f"SGP4 needs the column {name!r}, with a number for each body. "
                "Add it, or read the TLEs or OMMs with read_catalog."
            )
    return MU_EARTH


def lengths(a: NDArray[np.float64], e: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """In km, for `a` in AU: distances from Earth's centre, and then altitudes above its equator."""
    a_km = a * KM_PER_AU
    nearest, farthest = a_km * (1 - e), a_km * (1 + e)
    distances = {"a": a_km, "q": nearest, "Q": farthest}
    altitudes = {"altitude": a_km, "perigee": nearest, "apogee": farthest}
    return distances | {name: distance - RADIUS_KM for name, distance in altitudes.items()}


def in_kilometres(table: Mapping[str, NDArray[Any]], motion: str) -> dict[str, NDArray[Any]]:
    """A catalogue's table with `a` in km under a heading that says so, and with the bodies' motion."""
    renamed = {A_COLUMN if name == "a" else name: values for name, values in table.items()}
    return renamed | {A_COLUMN: table["a"] * KM_PER_AU, MOTION_COLUMN: np.full(len(table["a"]), motion)}
