"""GTOC9's debris, which has no header: an ID, an MJD2000, a in metres, e, and four angles in radians."""

import numpy as np

from pgrdv.catalog.cells import TEXT, numbers, texts
from pgrdv.catalog.earth import A_COLUMN, MOTION_COLUMN, PRECESSING
from pgrdv.constants import EARTH_RADIUS
from pgrdv.epochs import MJD_OF_MJD2000
from pgrdv.readers.headings import Heading
from pgrdv.readers.layout import DELIMITERS, Layout
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table

_COLUMNS = ("id", "epoch", A_COLUMN, "e", "i", "node", "argp", "M")
_ROWS_OF_THE_WHOLE = 123
#: Its pieces are in low, nearly circular and sun-synchronous orbits, with epochs near the year 2060. A row
#: must lie within these, which leave a margin, so that no other table without a header is taken for it.
_LEAST = (0, 2e4, EARTH_RADIUS, 0, 1.6, -7, -7, -7)
_MOST = (1e6, 3e4, 8e6, 0.1, 1.9, 7, 7, 7)
#: A title or a header may take this many lines above the first row.
_LINES_ABOVE = 10
_TO_SPACES = str.maketrans(dict.fromkeys(',;|"#', " "))


def read(document: Document, options: Options) -> Table | None:
    """The table, if its first row is eight numbers that can be one of GTOC9's."""
    if options.order or options.renames:
        return None
    for start, line in enumerate(document.head[:_LINES_ABOVE]):
        for delimiter in (None, *DELIMITERS):
            layout = Layout([Heading(name, name) for name in _COLUMNS], delimiter, start)
            mark = "," if delimiter != "," and "," in line else "."
            row = layout.fit(layout.split(line))
            if row and _is_debris(row, mark):
                return _converted(layout.read(document), mark)
        # Columns that have names are read by their names.
        if {"e", "ecc", "eccentricity"} & set(line.lower().translate(_TO_SPACES).split()):
            break
    return None


def _is_debris(row: list[str], mark: str) -> bool:
    values = numbers(np.array(row, TEXT), mark)
    return bool(values[0].is_integer() and ((values >= _LEAST) & (values <= _MOST)).all())


def _converted(table: Table, mark: str) -> Table:
    """The table as `Catalog.to_csv` would write it."""
    ids, epoch, a, e, *angles = (numbers(cells, mark) for cells in table.columns)
    table.columns = [np.array(texts(ids), TEXT), epoch + MJD_OF_MJD2000, a / 1000, e, *np.degrees(angles)]
    table.columns.append(np.full(len(ids), PRECESSING, TEXT))
    table.headings.append(Heading(MOTION_COLUMN, MOTION_COLUMN))
    table.read_as |= {"format": "GTOC9", "ID": "column 1", "epoch": "column 2, as MJD2000"}
    if len(ids) != _ROWS_OF_THE_WHOLE:
        table.notes.append(
            f"{table.label} has no header and looks like GTOC9's debris, so its columns were read as id, "
            "MJD2000, a (m), e, i, node, argp and M (rad). Pass --columns if it is something else."
        )
    return table
