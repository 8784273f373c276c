"""GTOC11's list, which has no header. The other GTOC tables have one, and are read as delimited tables."""

import io

import numpy as np

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.layout import DELIMITERS, Layout
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table

_COLUMNS = ("id", "epoch (MJD)", "a", "e", "i", "node", "argp", "M", "mass")
_ROWS_OF_THE_WHOLE = 80_000


def read(document: Document, options: Options) -> Table | None:
    """The table, if it begins with nine numbers that can be an ID, an MJD, elements and a mass in kg."""
    if options.order or options.renames:
        return None
    line = next((line for line in document.head if line.strip()), "")
    for delimiter in (None, *DELIMITERS):
        layout = Layout([parse_heading(name) for name in _COLUMNS], delimiter, 0)
        row = layout.fit(layout.split(line))
        if row and _is_asteroid(row, "," if delimiter != "," and "," in line else "."):
            table = _all_numbers(document, layout) or layout.read(document)
            table.read_as |= {"format": "GTOC11", "ID": "column 1", "epoch": "column 2"}
            if len(table.lines) < _ROWS_OF_THE_WHOLE:
                table.notes.append(
                    f"{document.label} has no header and looks like part of GTOC11's list, so its columns "
                    "were read as id,epoch,a,e,i,node,argp,M,mass. "
                    "Pass --columns to confirm or change that order."
                )
            return table
    return None


def _all_numbers(document: Document, layout: Layout) -> Table | None:
    """The table by NumPy's own parser, which is five times as fast, if every line is nine plain numbers."""
    kinds = [(name, np.int64 if name == "id" else float) for name in _COLUMNS]
    try:
        rows = np.loadtxt(io.BytesIO(document.data), kinds, None, layout.delimiter, ndmin=1, encoding="ascii")
    except ValueError:
        return None
    # It passes over empty lines, which would put the lines' numbers out.
    if len(rows) != document.data.rstrip().count(b"\n") + 1:
        return None
    headings = [Heading("id", "id", "exact_id"), *layout.headings[1:]]
    return Table(document.label, headings, [rows[name] for name in _COLUMNS], np.arange(len(rows)) + 1)


def _is_asteroid(row: list[str], mark: str) -> bool:
    values = numbers(np.array(row, TEXT), mark)
    number, epoch, a, e, i, *_, mass = values.tolist()
    fits = (
        number.is_integer() and 3e4 < epoch < 2e5 and a > 0 and 0 <= e < 1 and 0 <= i <= 180 and mass > 1000
    )
    return fits and bool(np.isfinite(values).all())
