"""GTOC11's list, which has no header. The other GTOC tables have one, and are read as delimited tables."""

import numpy as np

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.readers.headings import parse_heading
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
            table = layout.read(document)
            if len(table.lines) < _ROWS_OF_THE_WHOLE:
                table.notes.append(
                    f"{document.label} has no header and looks like part of GTOC11's list, so its columns "
                    "were read as id,epoch,a,e,i,node,argp,M,mass. "
                    "Pass --columns to confirm or change that order."
                )
            return table
    return None


def _is_asteroid(row: list[str], mark: str) -> bool:
    values = numbers(np.array(row, TEXT), mark)
    number, epoch, a, e, i, *_, mass = values.tolist()
    fits = (
        number.is_integer() and 3e4 < epoch < 2e5 and a > 0 and 0 <= e < 1 and 0 <= i <= 180 and mass > 1000
    )
    return fits and bool(np.isfinite(values).all())
