"""From a table's columns to our elements, whichever set of elements or states it holds."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.elements import mean_anomaly, mean_motion, osculating, semi_major_axis
from pgrdv.constants import AU, SPEED
from pgrdv.errors import CatalogError
from pgrdv.readers import doubts
from pgrdv.readers.headings import POSITION, VELOCITY, Heading, unknown_unit
from pgrdv.readers.measures import Measures
from pgrdv.readers.table import Table, middle

Floats = NDArray[np.float64]

#: What is needed, and the roles that can give it.
_NEEDS = {
    "semi-major axis (a)": ("a", "q"),
    "eccentricity (e)": ("e",),
    "inclination (i)": ("i",),
    "longitude of the ascending node (node)": ("node",),
    "argument of periapsis (argp)": ("argp", "varpi"),
    "mean anomaly (M)": ("M", "tp", "L", "nu"),
}
#: Headings that may be of some other time than the epoch.
_VAGUE_TIMES = ("date", "time")
#: In degrees, how far pi may be rounded up, as in an inclination of 3.141593 radians.
_ROUNDING_OF_PI = 1e-4
#: Speeds as a share of the circular one. Those in a wrong unit are at least 365 times too large or small.
_LIKELY_SPEEDS = (0.02, 3.0)
#: A substitute for `a` that is further from it than this share is some other quantity.
_AGREEMENT = 0.02
#: Any date serves to try --epoch with.
_SOME_MJD = 60000.0


def read_elements(measures: Measures) -> Floats:
    """A row of ELEMENTS for each row of the table, with NaN for what cannot be read."""
    table = measures.table
    has_states = all(map(table.having, POSITION + VELOCITY))
    with np.errstate(all="ignore"):
        if has_states and _missing(table):
            table.read_as["orbits"] = "from positions and velocities"
            return _from_states(measures)
        _check_roles(table)
        elements = _from_elements(measures)
        measures.check_angles()
        if has_states and (gaps := np.isnan(elements).any(axis=1)).any():
            elements[gaps] = _from_states(measures)[gaps]
    return elements


def _from_elements(measures: Measures) -> Floats:
    table, read = measures.table, measures.read
    e, i, node, a = read("e"), read("i"), read("node"), read("a")
    i = np.where((i > 180) & (i < 180 + _ROUNDING_OF_PI), 180.0, i)
    if np.isnan(a).any() and table.having("q"):
        a = _gaps_filled(a, read("q", "a") / (1 - e))
    if np.isnan(a).any() and table.having("n"):
        a = _gaps_filled(a, semi_major_axis(read("n", "a"), measures.mu))
    argp = read("argp") if table.having("argp") else (read("varpi") - node) % 360

    epoch = _epochs(measures, needed=not table.having("tp"))
    anomaly = read("M") if table.having("epoch") or not np.isnan(epoch).all() else np.full(len(a), np.nan)
    if np.isnan(anomaly).any() and table.having("tp"):
        passage = read("tp", "M")
        # Where there is no epoch, the passage of periapsis is one, with a mean anomaly of 0.
        epoch = np.where(np.isnan(epoch) & np.isnan(anomaly), passage, epoch)
        anomaly = np.where(np.isnan(anomaly), mean_motion(a, measures.mu) * (epoch - passage) % 360, anomaly)
    elif not table.having("M") and table.having("L"):
        anomaly = (read("L") - (node + argp)) % 360
    elif not table.having("M"):
        anomaly = mean_anomaly(read("nu"), e)
    return np.column_stack([epoch, a, e, i, node, argp, anomaly])


def _from_states(measures: Measures) -> Floats:
    table = measures.table
    position, velocity = (np.column_stack([*map(measures.read, roles)]) for roles in (POSITION, VELOCITY))
    length_unit, speed_unit = (_shared_unit(measures, roles) for roles in (POSITION, VELOCITY))
    distance = np.linalg.norm(position, axis=1)
    measures.check_length(table.having("x")[0], distance, length_unit)
    speeds = np.linalg.norm(velocity, axis=1) * SPEED / np.sqrt(measures.mu / (distance * AU))
    speeds = speeds[np.isfinite(speeds)]
    if len(speeds) and not _LIKELY_SPEEDS[0] < middle(speeds) < _LIKELY_SPEEDS[1]:
        cause = (
            f"Read in {speed_unit or 'au/d'}, the velocities in {table.label} are about "
            f"{middle(speeds):.2g} times those of a circular orbit about "
            f"{table.read_as.get('centre', 'the central body')}."
        )
        if speed_unit is None:
            raise doubts.Doubt(cause, doubts.units("km/s", "m/s", "km/d", "au/yr"))
        raise CatalogError(
            f"{cause} Check their unit, and that they are about the body that they orbit, and bound to it."
        )
    if not (length_unit and speed_unit):
        table.read_as["orbits"] = (
            f"from positions in {length_unit or 'au'} and velocities in {speed_unit or 'au/d'}"
        )
    return np.column_stack([_epochs(measures), osculating(position * AU, velocity * SPEED, measures.mu)])


def _shared_unit(measures: Measures, roles: tuple[str, ...]) -> str | None:
    units = [measures.written[role].unit for role in roles]
    if None in units and any(units):
        cause = f"{measures.table.label} has a unit for only some of {', '.join(roles)}."
        raise doubts.Doubt(cause, doubts.units(next(filter(None, units))))
    return units[0]


def _epochs(measures: Measures, *, needed: bool = True) -> Floats:
    table, given = measures.table, measures.options.epoch
    for at in table.having("epoch"):
        if (heading := table.headings[at]).text.lower() not in _VAGUE_TIMES:
            break
        if given is None:
            table.notes.append(f"{table.where(at)} was read as the epoch. If it is not, pass --epoch.")
            break
        table.headings[at] = Heading(heading.text, heading.text)
    epoch = measures.read("epoch")
    if table.having("epoch"):
        table.read_as.setdefault("epoch", f"column {table.headings[table.having('epoch')[0]].text!r}")
    elif given is not None:
        table.read_as["epoch"] = "--epoch"
    elif needed:
        raise doubts.Doubt(
            f"{table.label} has no epoch column, so its orbits cannot be placed in time. "
            "Export it again with one if you can.",
            [doubts.Remedy((), "--epoch DATE", {"epoch": _SOME_MJD})],
        )
    else:
        heading = table.headings[table.having("tp")[0]]
        table.read_as["epoch"] = f"column {heading.text!r}, the passage of periapsis"
        if table.having("M"):
            table.notes.append(
                f"{table.label} has no epoch column, so each orbit is dated by {heading.text!r}, its "
                "passage of periapsis. If a column holds the epoch, name it, as in --columns HEADING=epoch."
            )
    return epoch if given is None else np.where(np.isnan(epoch), given, epoch)


def _missing(table: Table) -> list[str]:
    return [need for need, roles in _NEEDS.items() if not any(map(table.having, roles))]


def _check_roles(table: Table) -> None:
    if not (table.having("node") and table.having("argp")):
        alike = sorted({*table.having("omega"), *table.having("node"), *table.having("argp")})
        if len(alike) > 1 and (table.having("omega") or not table.having("varpi")):
            one, other = alike[0] + 1, alike[1] + 1
            raise CatalogError(
                f"In {table.label} it is not certain which of {table.name(alike[0])} and "
                f"{table.name(alike[1])} is the node, and which the argument of periapsis. "
                f"Pass --columns {one}=node,{other}=argp or --columns {one}=argp,{other}=node."
            )
    if not (missing := _missing(table)):
        return
    absent = [role for role in POSITION + VELOCITY if not table.having(role)]
    wanted = {role for need in missing for role in _NEEDS[need]}
    example = _NEEDS[missing[0]][0]
    if len(absent) < len(missing):
        missing, wanted, example = [f"state's {', '.join(absent)}"], set(absent), absent[0]
    for heading in table.headings:
        if heading.role is None and (unit := unknown_unit(heading.text, wanted)):
            raise CatalogError(
                f"{table.label} has no column for the {missing[0]}, unless it is {heading.text!r}, and "
                f"{unit!r} is no unit of that which pgrdv knows. Convert it to AU, km, m, degrees or radians."
            )
    listing = ", ".join(repr(heading.text[:40]) for heading in table.headings[:80])
    raise CatalogError(
        f"{table.label} has no column for the {' or the '.join(missing)}. Its columns are {listing}. "
        f"Export it again with every element, or name the column, as in --columns HEADING={example}."
    )


def _gaps_filled(a: Floats, derived: Floats) -> Floats:
    """A column headed `n` or `q` may be something else, so it must agree with `a` where both are given."""
    error = np.abs(derived / a - 1)
    error = error[np.isfinite(error)]
    return a if len(error) and middle(error) > _AGREEMENT else np.where(np.isnan(a), derived, a)
