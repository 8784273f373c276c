"""Units and time scales that come beside a column and not in its heading: astropy's, and ECSV's."""

from dataclasses import replace
from typing import Any

import numpy as np

from pgrdv.catalog.cells import numbers
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import KINDS, Heading
from pgrdv.readers.table import Table
from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import OURS, UNITS, unit_named

#: What stands for no unit at all.
_NONE = ("", "---", "None", "null", "1")
_COUNTS = ("unix", "gps", "cxcsec")


def state_unit(table: Table, at: int, unit: str) -> None:
    """Give a column the unit that astropy spells so. One that is not among ours is converted by astropy."""
    heading = table.headings[at]
    kind = KINDS.get(heading.role or "")
    if unit in _NONE or (kind is None and heading.role != "e") or (kind == "time" and unit in ("d", "day")):
        return
    # In a heading, ms may stand for m/s. To astropy it is a millisecond.
    known = unit_named(unit) if kind != "speed" or "/" in unit or "-1" in unit else None
    ours = "" if kind is None else OURS.get(kind, "MJD")
    if known and UNITS[known].kind == kind:
        table.headings[at] = replace(heading, unit=known)
    elif kind == "time" and unit in ("yr", "a", "year"):
        table.headings[at] = replace(heading, unit="jyear")
    elif size := _size(unit, ours):
        table.columns[at] = numbers(table.columns[at]) * size
        table.headings[at] = replace(heading, unit=unit_named(ours))
    else:
        # It is some other quantity, as an M in kg is. If it is missed, the refusal will name this unit.
        table.headings[at] = Heading(f"{heading.text} ({unit})", heading.text)


def state_time(table: Table, at: int, unit: str | None, scale: str) -> None:
    """A column of astropy Times. If no heading names the epoch, it is this."""
    heading = table.headings[at]
    if heading.role is None and not table.having("epoch"):
        heading = replace(heading, role="epoch")
    if KINDS.get(heading.role or "") == "time":
        table.headings[at] = replace(heading, unit=unit, scale=scale_named(scale))


def times_as_mjds(table: Table, at: int, form: str, scale: str) -> None:
    """Rewrite a column that holds one of astropy's rarer formats of time."""
    try:
        from astropy.time import Time  # type: ignore[import-untyped, import-not-found, unused-ignore]

        values = numbers(table.columns[at])
        cells: Any = table.columns[at].tolist() if np.isnan(values).all() else values
        # Counts of seconds have a scale of their own, whatever the column's is.
        moments = Time(cells, format=form, scale=None if form.startswith(_COUNTS) else scale)
        table.columns[at] = np.asarray(getattr(moments, scale).mjd)
    except (ImportError, ValueError, TypeError):
        raise CatalogError(
            f"{table.where(at)} has times in the format {form!r}, which needs astropy and a time in every "
            "row. Write them as mjd, jd or iso."
        ) from None


def _size(unit: str, ours: str) -> float | None:
    try:
        from astropy.units import Unit  # type: ignore[import-untyped, import-not-found, unused-ignore]

        return float(Unit(unit).to(ours))
    except (ImportError, ValueError, TypeError):
        return None
