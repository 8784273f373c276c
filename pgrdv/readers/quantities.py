"""From a table's columns to elements in MJD, AU and degrees. What could be read two ways is refused."""

import math
import re
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import TEXT, is_text, numbers
from pgrdv.catalog.elements import LARGEST_MJD, mean_motion, semi_major_axis
from pgrdv.constants import MU_SUN
from pgrdv.errors import CatalogError
from pgrdv.readers.dates import calendar_dates
from pgrdv.readers.headings import KINDS, UNITS, Heading, unit_named
from pgrdv.readers.options import Options
from pgrdv.readers.table import Table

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
_SUN_RADIUS_AU = 0.00465
#: In degrees, how far pi may be rounded up, as in an inclination of 3.141593 radians.
_ROUNDING_OF_PI = 1e-4
_FARTHEST_AU = 5000
_MJD_OF_1900 = 15020
#: A spreadsheet's day numbers for the years 2000 to 2036, which as MJDs are 1958 to 1995.
_SERIAL_DAYS = (36526, 50000)
_CELL_UNIT = re.compile(r"[-+0-9.,eE ]*[0-9.] ?([^0-9 .,]+)\.?|(M?JD) ?[0-9.,]+")


class Quantities:
    """Reads the orbits of a table. `used` gathers the columns that the elements replace."""

    def __init__(self, table: Table, options: Options, mu: float) -> None:
        self.table, self.options, self.mu = table, options, mu
        self.used: set[int] = set()
        self._angles: dict[str, tuple[str | None, Floats]] = {}

    def elements(self) -> Floats:
        """A row of ELEMENTS for each row of the table, with NaN for what cannot be read."""
        self._check_roles()
        with np.errstate(all="ignore"):
            e, i, node = self._read("e"), self._read("i"), self._read("node")
            i = np.where((i > 180) & (i < 180 + _ROUNDING_OF_PI), 180.0, i)
            a = self._read("a")
            if self._lacks(a, "q"):
                a = _gaps_filled(a, self._read("q", "a") / (1 - e))
            if self._lacks(a, "n"):
                a = _gaps_filled(a, semi_major_axis(self._read("n", "a"), self.mu))
            argp = self._read("argp") if self.table.having("argp") else (self._read("varpi") - node) % 360
            epoch, anomaly = self._timing(a, e, node + argp)
        self._check_angles()
        return np.column_stack([epoch, a, e, i, node, argp, anomaly])

    def _timing(self, a: Floats, e: Floats, varpi: Floats) -> tuple[Floats, Floats]:
        table, given = self.table, self.options.epoch
        for at in table.having("epoch")[:1]:
            if (heading := table.headings[at]).text.lower() == "date" and given is not None:
                table.headings[at] = Heading(heading.text, heading.text)
            elif heading.text.lower() == "date":
                table.notes.append(f"{self._where(at)} was read as the epoch. If it is not, pass --epoch.")
        epoch = self._read("epoch")
        if given is not None:
            if (np.abs(epoch - given) > 1e-6).any():
                table.notes.append(f"{table.label} has its own epochs, which were used in place of --epoch.")
            epoch = np.where(np.isnan(epoch), given, epoch)
        elif np.isnan(epoch).all() and table.having("tp") and not table.having("epoch"):
            return self._read("tp"), np.zeros(len(a))
        elif not table.having("epoch"):
            raise CatalogError(
                f"{table.label} has no epoch column, so its mean anomalies cannot be placed in time. "
                "Export it again with the epoch, or pass --epoch."
            )
        anomaly = self._read("M")
        if self._lacks(anomaly, "tp"):
            since = mean_motion(a, self.mu) * (epoch - self._read("tp", "M")) % 360
            anomaly = np.where(np.isnan(anomaly), since, anomaly)
        elif not table.having("M") and table.having("L"):
            anomaly = (self._read("L") - varpi) % 360
        elif not table.having("M"):
            true = np.radians(self._read("nu"))
            eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
            anomaly = np.degrees(eccentric - e * np.sin(eccentric)) % 360
        return epoch, anomaly

    def _lacks(self, values: Floats, substitute: str) -> bool:
        return bool(self.table.having(substitute)) and bool(np.isnan(values).any())

    def _read(self, role: str, stands_for: str = "") -> Floats:
        """The values of a role. A column that only fills another's gaps is kept as a column too."""
        found = self.table.having(role)
        if not found:
            return np.full(len(self.table.lines), np.nan)
        if not self.table.having(stands_for):
            self.used.add(found[0])
        values = self._column(found[0])
        # JPL gives an epoch three times over, and a `date` beside an `epoch` is some other date.
        rivals = [at for at in found[1:] if KINDS.get(role) != "time" or self._same_heading(at, found[0])]
        for at in rivals:
            if not np.allclose(values, self._column(at), rtol=1e-4, atol=1e-6, equal_nan=True):
                self._refuse_rivals(role, found[0], at)
        return values

    def _same_heading(self, one: int, other: int) -> bool:
        return self.table.headings[one].text.lower() == self.table.headings[other].text.lower()

    def _column(self, at: int) -> Floats:
        table = self.table
        heading, cells = table.headings[at], table.columns[at]
        kind = KINDS.get(heading.role or "", "")
        if is_text(cells) and (found := _CELL_UNIT.fullmatch(str(cells[0]))):
            word = found[1] or found[2]
            heading = heading.with_unit(unit_named(word))
            if heading.unit and heading.unit == unit_named(word):
                cells = np.strings.strip(np.strings.replace(cells, word, ""))
        asked = self.options.units.get(kind)
        if asked and heading.unit not in (None, asked) and self._all_state_units(kind):
            table.notes.append(
                f"{self._where(at)} states its unit, which was used in place of --units {asked}."
            )
        unit = heading.unit or asked
        values = numbers(cells, table.mark, large=kind == "time" or unit in ("km", "m"))
        if kind == "time":
            return self._mjds(at, values, unit)
        if kind == "length":
            self._check_length(at, values, unit)
        if kind == "angle":
            self._angles[heading.text] = unit, values
        if unit == "rad":
            return np.degrees(values)
        return values / UNITS[unit][1] if unit else values

    def _all_state_units(self, kind: str) -> bool:
        return all(h.unit for h in self.table.headings if KINDS.get(h.role or "") == kind)

    def _mjds(self, at: int, values: Floats, unit: str | None) -> Floats:
        cells = self.table.columns[at]
        if cells.dtype.kind == "M":
            return (cells - np.datetime64("1858-11-17")) / np.timedelta64(1, "D")
        # No other scale comes near a Julian date, or near a date written as 20280817.
        julian, compact = (values > 2e6) & (values < 3e6), (values > 1e7) & (values < 3e7)
        mjds = values + np.where(julian, UNITS["jd"][1], UNITS[unit or "mjd"][1])
        if unit is None:
            self._check_days(at, values[np.abs(values) < LARGEST_MJD])
        if (calendar := np.isnan(values) | compact).any():
            written = np.where(compact, values.astype(TEXT), cells.astype(TEXT))[calendar].tolist()
            known = calendar_dates(set(written), self.options.date_order, self._where(at))
            mjds[calendar] = [known[text] for text in written]
        return mjds

    def _check_days(self, at: int, days: Floats) -> None:
        if not len(days):
            return
        typical = np.median(days)
        if typical < _MJD_OF_1900:
            self._doubt(
                f"{self._where(at)} has values such as {typical:g}, which as MJDs lie before 1900. "
                "Pass --units mjd2000 if they count days from 2000, or --units mjd.",
                refuse=not self.table.is_export,
            )
        elif _SERIAL_DAYS[0] <= days.min() and days.max() < _SERIAL_DAYS[1]:
            self._doubt(
                f"{self._where(at)} has values such as {typical:g}, which as MJDs lie before 1996. "
                "Pass --units excel if they are a spreadsheet's day numbers, or --units mjd.",
                refuse=not self.table.is_export,
            )

    def _check_length(self, at: int, values: Floats, unit: str | None) -> None:
        if not len(values := values[np.isfinite(values) & (values > 0)]):
            return
        typical, solar = float(np.median(values)), math.isclose(self.mu, MU_SUN, rel_tol=1e-4)
        if unit is None and typical > (_FARTHEST_AU if solar else 100):
            raise CatalogError(
                f"{self._where(at)} has values such as {typical:g} and no unit. "
                "Pass --units km, --units m or --units au."
            )
        if unit and self.options.mu is None and solar and typical / UNITS[unit][1] < _SUN_RADIUS_AU:
            raise CatalogError(
                f"{self._where(at)} has values such as {typical:g} {unit}, which lie inside the Sun. "
                "Correct the unit, or give the central body's --mu in m^3/s^2."
            )

    def _check_angles(self) -> None:
        label = self.table.label
        units = {unit for unit, _ in self._angles.values()}
        for text, (unit, values) in self._angles.items():
            if unit == "rad" and (np.abs(values) > 4 * math.pi).mean() > 0.5:
                raise CatalogError(
                    f"Column {text!r} of {label} is said to be in radians, but most of its values are over "
                    "two turns. Correct its unit, in the header, with --columns or with --units."
                )
            if unit is None and "rad" in units:
                raise CatalogError(
                    f"{label} has some angles in radians, but no unit for {text!r}. "
                    "Pass --units rad or --units deg."
                )
        sizes = np.abs(np.concatenate([values for _, values in self._angles.values()]))
        sizes = sizes[np.isfinite(sizes)]
        if units == {None} and len(sizes) and 1 < np.quantile(sizes, 0.95) <= math.tau + 1e-3:
            # Small round numbers are what people type in degrees; radians come from a program, with digits.
            computed = (sizes != sizes.round(2)).mean() > 0.5
            few = len(self.table.lines) < 5
            self._doubt(
                f"The angles in {label} have no unit and stay within 2 pi, so they may be radians. "
                "Pass --units rad or --units deg.",
                refuse=not few or (bool(computed) and not self.table.is_export),
            )

    def _doubt(self, message: str, *, refuse: bool) -> None:
        if refuse:
            raise CatalogError(message)
        self.table.notes.append(f"{message} They were read as MJD, AU and degrees.")

    def _check_roles(self) -> None:
        table = self.table
        missing = [need for need, roles in _NEEDS.items() if not any(map(table.having, roles))]
        if not (table.having("node") and table.having("argp")):
            alike = sorted({*table.having("omega"), *table.having("node"), *table.having("argp")})
            if len(alike) > 1 and (table.having("omega") or not table.having("varpi")):
                one, other = alike[0] + 1, alike[1] + 1
                raise CatalogError(
                    f"In {table.label} it is not certain which of {self._name(alike[0])} and "
                    f"{self._name(alike[1])} is the node, and which the argument of periapsis. "
                    f"Pass --columns {one}=node,{other}=argp or --columns {one}=argp,{other}=node."
                )
        if missing:
            listing = ", ".join(repr(heading.text[:40]) for heading in table.headings[:80])
            raise CatalogError(
                f"{table.label} has no column for the {' or the '.join(missing)}. Its columns are {listing}. "
                "Export it again with every element, or name the column, as in --columns HEADING=node."
            )

    def _refuse_rivals(self, role: str, one: int, other: int) -> NoReturn:
        raise CatalogError(
            f"In {self.table.label}, {self._name(one)} and {self._name(other)} both look like {role}, "
            f"but they differ. Rename the one that is not, as in --columns {other + 1}=other."
        )

    def _name(self, at: int) -> str:
        return f"{self.table.headings[at].text!r} (column {at + 1})"

    def _where(self, at: int) -> str:
        return f"Column {self.table.headings[at].text!r} of {self.table.label}"


def _gaps_filled(a: Floats, derived: Floats) -> Floats:
    """A column headed `n` or `q` may be something else, so it must agree with `a` where both are given."""
    error = np.abs(derived / a - 1)
    error = error[np.isfinite(error)]
    return a if len(error) and np.median(error) > 0.02 else np.where(np.isnan(a), derived, a)
