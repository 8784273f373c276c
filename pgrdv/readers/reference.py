"""The centre and the frame of a table's orbits: converted where that is exact, and otherwise refused."""

import math

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import numbers
from pgrdv.catalog.centres import SUN, Centre, centre_of, checked_mu
from pgrdv.catalog.elements import to_ecliptic
from pgrdv.catalog.export import CENTRAL_MU
from pgrdv.errors import CatalogError
from pgrdv.readers.options import Options
from pgrdv.readers.statements import (
    BARYCENTRE,
    ECLIPTIC,
    EQUATORIAL,
    NO_PLANE,
    OTHER,
    centre_named,
    frame_named,
)
from pgrdv.readers.table import Table, middle

#: A planet and a large moon together outweigh the planet by less than this share.
_SAME_SYSTEM = 0.02
#: Seen from the equator, the ecliptic's pole. Orbits whose mean pole is this near it are probably equatorial.
_ECLIPTIC_POLE, _POLE_DEGREES, _ROWS_FOR_A_POLE = (0.0, -0.39778, 0.91748), 5.0, 5


def central_mu(table: Table, options: Options) -> float:
    """The central body's: from --mu, else from the table, else the Sun's."""
    names = list(table.statements("centre"))
    for name in filter(BARYCENTRE.search, names):
        raise CatalogError(
            f"{table.label} is barycentric ({name[:120]}), and pgrdv has no ephemeris to move its "
            "orbits from a barycentre to the central body. Export it again about the body itself: "
            "heliocentric, or in Horizons with the centre 500@10."
        )
    centres = {centre_named(name) or name for name in names}
    if len(centres) > 1:
        raise CatalogError(
            f"{table.label} mixes orbits about {' and '.join(names[:2])}. Make one file for each centre."
        )
    centre = next(iter(centres), None)
    own = SUN.mu if centre is SUN else table.mu or (centre.mu if isinstance(centre, Centre) else None)
    if options.mu is None and own is None and centre is not None:
        raise CatalogError(f"{table.label} has orbits about {names[0][:80]}. Give its --mu in m^3/s^2.")
    if options.mu and own and not math.isclose(options.mu, own, rel_tol=_SAME_SYSTEM):
        table.notes.append(
            f"{table.label} implies a mu of {own:.10g} m^3/s^2, but --mu was used in its place."
        )
    if names:
        table.read_as["centre"] = centre.name if isinstance(centre, Centre) else names[0]
    return options.mu or _mu_column(table) or own or SUN.mu


def in_one_frame(table: Table, elements: NDArray[np.float64], mu: float) -> NDArray[np.float64]:
    """Orbits about the Sun, in the ecliptic. Those about another body keep their frame if they share one."""
    stated = table.statements("frame")
    frames = {name: frame_named(name) or OTHER for name in stated}
    strange = [name for name, frame in frames.items() if frame == OTHER]
    strange += [name for name in table.statements("equinox") if frame_named(name) == OTHER]
    if centre_of(mu) is not SUN and len(frames) == 1:
        ((name, frame),) = frames.items()
        # A frame "of date" is one fixed frame only while there is one date.
        if frame != OTHER or ("body" in name.lower() and np.ptp(elements[:, 0]) == 0):
            table.read_as["frame"] = name if frame == OTHER else frame
            return elements
    if strange:
        raise CatalogError(
            f"{table.label} is in the frame {strange[0][:80]!r}, which cannot be turned into the "
            "J2000 ecliptic exactly. Export it again in the ecliptic of J2000, or in the ICRF."
        )
    for name, frame in frames.items():
        if frame == EQUATORIAL:
            with np.errstate(all="ignore"):
                elements[stated[name]] = to_ecliptic(elements[stated[name]])
            table.read_as["turned from"] = EQUATORIAL
        elif frame == NO_PLANE:
            table.notes.append(
                f"{table.label} gives its frame as {name[:80]!r}, which names no plane, so it was read as "
                "ecliptic. If it is equatorial, as it is in SPICE, write ICRF there."
            )
    if frames:
        table.read_as["frame"] = ECLIPTIC
    elif centre_of(mu) is SUN and not table.is_export and _look_equatorial(elements):
        table.notes.append(
            f"{table.label} names no frame and was read as ecliptic, but its orbits gather about a plane 23 "
            "degrees from that, as equatorial ones do. If they are, put '# frame: ICRF' above the header."
        )
    return elements


def _mu_column(table: Table) -> float | None:
    for heading, cells in zip(table.headings, table.columns, strict=True):
        if heading.text == CENTRAL_MU:
            stated = numbers(cells, table.mark)
            if (stated != stated[0]).any() or not 0 < stated[0] < np.inf:
                raise CatalogError(
                    f"Column {CENTRAL_MU} of {table.label} must hold one positive number. "
                    "Correct it or pass --mu."
                )
            return checked_mu(stated[0])
    return None


def _look_equatorial(elements: NDArray[np.float64]) -> bool:
    i, node = np.radians(elements[np.isfinite(elements).all(axis=1), 3:5][:1000]).T
    if len(i) < _ROWS_FOR_A_POLE:
        return False
    pole = np.array([middle(np.sin(i) * np.sin(node)), middle(-np.sin(i) * np.cos(node)), middle(np.cos(i))])
    return bool(pole @ _ECLIPTIC_POLE > np.linalg.norm(pole) * math.cos(math.radians(_POLE_DEGREES)))
