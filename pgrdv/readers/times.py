"""Columns of time, as MJDs in TDB."""

import re

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.catalog.centres import centre_of
from pgrdv.catalog.elements import LARGEST_MJD
from pgrdv.readers import doubts
from pgrdv.readers.dates import calendar_dates
from pgrdv.readers.headings import Heading
from pgrdv.readers.options import Options
from pgrdv.readers.table import Table, middle
from pgrdv.readers.timescales import FIRST_DAY_OF_LEAP_SECONDS, in_tdb, scale_named
from pgrdv.readers.units import bare, in_our_units

Floats = NDArray[np.float64]

_MJD_OF_1900 = 15020
#: A spreadsheet's day numbers for the years 2000 to 2036, which as MJDs are 1958 to 1995.
_SERIAL_DAYS = (36526, 50000)
#: Numbers that may be years.
_YEARS = (1800, 2200)
#: The headings of a date in three columns, as the Minor Planet Center and Skyfield give a comet's.
_DATE_PARTS = {"epoch": "(perturbed)?epoch{0}|{0}ofepoch", "tp": "perihelion{0}|{0}ofperihelion"}


def join_dates(table: Table) -> None:
    """Add one column of dates for any that the table gives as a year, a month and a day."""
    keys = [bare(heading.text) for heading in table.headings]
    for role, form in _DATE_PARTS.items():
        parts = [
            at
            for part in ("year", "month", "day")
            for at, key in enumerate(keys)
            if key.count(part) and re.fullmatch(form.format(part), key)
        ]
        if len(parts) == 3 and not any(at not in parts for at in table.having(role)):
            year, month, day = (numbers(table.columns[at], table.mark) for at in parts)
            text = ", ".join(table.headings[at].text for at in parts)
            for at in parts:
                table.headings[at] = Heading("", "", "skip")
            table.headings.append(Heading(text, role, role))
            table.columns.append(year * 10_000 + month * 100 + day)


def as_mjds(table: Table, at: int, values: Floats, unit: str | None, options: Options) -> Floats:
    """The MJDs of a column, on its own time scale. `values` are those of its cells that are numbers."""
    cells = table.columns[at]
    if cells.dtype.kind == "M":
        return (cells - np.datetime64("1858-11-17")) / np.timedelta64(1, "D")
    # No other scale comes near a Julian date, or near a date written as 20280817.
    julian, compact = (values > 2e6) & (values < 3e6), (values > 1e7) & (values < 3e7)
    mjds = np.where(julian, in_our_units(values, "jd"), in_our_units(values, unit))
    if unit is None:
        _check_days(table, at, values[np.abs(values) < LARGEST_MJD])
    if (calendar := np.isnan(values) | compact).any():
        written = np.where(compact, values.astype(TEXT), cells.astype(TEXT))[calendar].tolist()
        known = calendar_dates(set(written), options.date_order, table.where(at))
        mjds[calendar] = [known[text] for text in written]
    return mjds


def on_our_scale(table: Table, at: int, mjds: Floats, mu: float) -> Floats:
    """The MJDs in TDB, if the column or the table names another scale. About the Earth, UTC is kept."""
    own = table.headings[at].scale
    for name, rows in ({own: slice(None)} if own else table.statements("scale")).items():
        scale, centre = scale_named(name) or "TDB", centre_of(mu)
        if scale in ("TDB", "TT") or (scale == "UTC" and centre and centre.name == "Earth"):
            table.read_as.setdefault("time scale", scale)
            continue
        if scale == "UTC" and (mjds[rows] < FIRST_DAY_OF_LEAP_SECONDS).any():
            table.notes.append(
                f"{table.where(at)} has universal times before 1972, which may be a minute or so off in TDB. "
                "Export it again in TDB."
            )
        mjds[rows] = in_tdb(mjds[rows], scale)
        table.read_as["time scale"] = f"TDB, from {scale}"
    return mjds


def _check_days(table: Table, at: int, days: Floats) -> None:
    if not len(days):
        return
    typical = middle(days)
    if typical < _MJD_OF_1900:
        years = _YEARS[0] < days.min() and days.max() < _YEARS[1]
        reason = f"lie before 1900. They may {'be years, or ' * int(years)}count days from 2000"
        remedies = doubts.units(*["jyear"] * int(years), "mjd2000", "mjd")
    elif _SERIAL_DAYS[0] <= days.min() and days.max() < _SERIAL_DAYS[1]:
        reason = "lie before 1996. They may be a spreadsheet's day numbers"
        remedies = doubts.units("excel", "mjd")
    else:
        if days.max() < _SERIAL_DAYS[0]:
            table.notes.append(
                f"{table.where(at)} has values such as {typical:g}, which were read as MJDs before 1959. "
                "If they count days from 2000, pass --units mjd2000."
            )
        return
    cause = f"{table.where(at)} has values such as {typical:g}, which as MJDs {reason}."
    if not table.is_export:
        raise doubts.Doubt(cause, remedies)
    table.notes.append(
        f"{cause} They were read as MJDs. If they are not, pass --units {remedies[0].units[0]}."
    )
