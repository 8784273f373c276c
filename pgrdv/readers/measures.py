"""The numbers of a table's columns, in our units. A unit that could be either of two is refused."""

import math
import re
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import is_text, numbers
from pgrdv.catalog.centres import CENTRES, SUN, centre_of
from pgrdv.constants import AU
from pgrdv.errors import CatalogError
from pgrdv.readers import doubts
from pgrdv.readers.headings import KINDS
from pgrdv.readers.options import Options
from pgrdv.readers.precision import Written
from pgrdv.readers.table import Table, middle
from pgrdv.readers.times import as_mjds, on_our_scale
from pgrdv.readers.units import in_our_units, unit_named

Floats = NDArray[np.float64]

#: Larger lengths without a unit are hardly in AU: about the Sun, and about anything else.
_FARTHEST_AU, _FARTHEST_MOON_AU = 5000, 100
_EARTH = next(centre for centre in CENTRES if centre.name == "Earth")
_CELL_UNIT = re.compile(r"[-+0-9.,eE ]*[0-9.] ?([^0-9 .,]+)\.?|(M?JD) ?[0-9.,]+")


class Measures:
    """`used` gathers the columns that were read, and `written` their numbers as they stood, by role."""

    def __init__(self, table: Table, options: Options, mu: float) -> None:
        self.table, self.options, self.mu = table, options, mu
        self.used: set[int] = set()
        self.written: dict[str, Written] = {}

    def read(self, role: str, stands_for: str = "") -> Floats:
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

    def check_length(self, at: int, au: Floats, unit: str | None) -> None:
        """Refuses distances from the centre, read from this column, that cannot be in its unit."""
        if not len(au := au[np.isfinite(au) & (au > 0)]):
            return
        typical, solar = middle(au), centre_of(self.mu) is SUN
        only_assumed = solar and self.options.mu is None and "centre" not in self.table.stated
        about_earth = f"--mu {_EARTH.mu:.10g}", {"mu": _EARTH.mu}
        if unit is None and typical > (_FARTHEST_AU if solar else _FARTHEST_MOON_AU):
            remedies = doubts.units("km", "m", "au")
            remedies += [doubts.Remedy((word,), *about_earth) for word in ("km", "m") if only_assumed]
            raise doubts.Doubt(
                f"{self.table.where(at)} has values such as {typical:g} and no unit.", remedies
            )
        if self.options.mu is None and solar and typical * AU < SUN.radius:
            raise CatalogError(
                f"{self.table.where(at)} has values such as {typical * AU / 1000:g} km, which lie inside the "
                "Sun. Correct the unit, or give the central body's --mu in m^3/s^2."
            )

    def check_angles(self) -> None:
        """Refuses angles that may be in radians and do not say so, or that say so and are not."""
        table = self.table
        angles = {role: column for role, column in self.written.items() if KINDS.get(role) == "angle"}
        units = {column.unit for column in angles.values()}
        for role, (values, unit) in angles.items():
            at = table.having(role)[0]
            if unit == "rad" and (np.abs(values) > 4 * math.pi).mean() > 0.5:
                raise CatalogError(
                    f"{table.where(at)} is said to be in radians, but most of its values are over two turns. "
                    "Correct its unit, in the header, with --columns or with --units."
                )
            if unit is None and "rad" in units:
                raise doubts.Doubt(
                    f"{table.label} has some angles in radians, but no unit for {table.headings[at].text!r}.",
                    doubts.units("rad", "deg"),
                )
        if units != {None}:
            return
        sizes = np.abs(np.concatenate([column.values for column in angles.values()]))
        sizes = sizes[np.isfinite(sizes)]
        if len(sizes) and 1 < middle(sizes, share=0.95) <= math.tau + 1e-3:
            cause = f"The angles in {table.label} have no unit and stay within 2 pi, so they may be radians."
            # Small round numbers are what people type in degrees; radians come from a program, with digits.
            computed = (sizes != sizes.round(2)).mean() > 0.5
            if len(table.lines) >= 5 or (computed and not table.is_export):
                raise doubts.Doubt(cause, doubts.units("rad", "deg"))
            table.notes.append(f"{cause} They were read as degrees. If they are not, pass --units rad.")

    def _same_heading(self, one: int, other: int) -> bool:
        return self.table.headings[one].text.lower() == self.table.headings[other].text.lower()

    def _column(self, at: int) -> Floats:
        table = self.table
        heading, cells = table.headings[at], table.columns[at]
        role = heading.role or ""
        kind = KINDS.get(role, "")
        if is_text(cells) and (found := _CELL_UNIT.fullmatch(str(cells[0]))):
            word = found[1] or found[2]
            heading = heading.with_unit(unit_named(word))
            if heading.unit and heading.unit == unit_named(word):
                cells = np.strings.strip(np.strings.replace(cells, word, ""))
        asked = self.options.units.get(kind)
        if asked and heading.unit not in (None, asked) and self._all_state_units(kind):
            table.notes.append(
                f"{table.where(at)} states its unit, which was used in place of --units {asked}."
            )
        unit = heading.unit or asked
        values = numbers(cells, table.mark, large=kind == "time" or unit in ("km", "m", "m/s", "km/d"))
        self.written.setdefault(role, Written(values, unit))
        if kind == "time":
            return on_our_scale(table, at, as_mjds(table, at, values, unit, self.options), self.mu)
        values = in_our_units(values, unit)
        if role in ("a", "q"):
            self.check_length(at, values, unit)
        return values

    def _all_state_units(self, kind: str) -> bool:
        return all(h.unit for h in self.table.headings if KINDS.get(h.role or "") == kind)

    def _refuse_rivals(self, role: str, one: int, other: int) -> NoReturn:
        table = self.table
        raise CatalogError(
            f"In {table.label}, {table.name(one)} and {table.name(other)} both look like {role}, "
            f"but they differ. Rename the one that is not, as in --columns {other + 1}=other."
        )
