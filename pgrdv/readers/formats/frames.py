"""Tables that are already in memory: data frames, mappings of columns, arrays and lists of rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pgrdv.catalog.cells import TEXT, Cells, texts
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.table import Table, check_names, renamed
from pgrdv.text import plain

_LABEL = "<table>"


def read(source: Any, options: Options) -> Table:
    """The table in a Python object. Its rows are counted from 0."""
    if isinstance(source, Mapping):
        columns = list(source.items())
    elif isinstance(source, np.ndarray) and source.dtype.names:
        columns = [(name, source[name]) for name in source.dtype.names]
    elif hasattr(source, "columns"):
        columns = _of_frame(source, options)
    elif isinstance(source, Sequence) and all(isinstance(row, Mapping) for row in source):
        columns = of_records(source)
    else:
        columns = _of_rows(source, options)
    return from_columns(_LABEL, columns, options, first_row=0)


def of_records(records: Sequence[Mapping[Any, Any]]) -> list[tuple[Any, Any]]:
    """Named columns, from a mapping for each row."""
    names = dict.fromkeys(name for record in records for name in record)
    return [(name, [record.get(name) for record in records]) for name in names]


def from_columns(label: str, named: list[tuple[Any, Any]], options: Options, first_row: int) -> Table:
    """The table of these named columns. A single value stands for a whole column."""
    names = texts(np.array([plain(str(name)) for name, _ in named], TEXT), guarded=False)
    headings = [parse_heading(name) for name in names]
    check_names(headings, options, label)
    columns = [_cells(values) for _, values in named]
    lengths = {len(cells) for cells in columns if cells.ndim}
    if len(lengths) > 1 or any(cells.ndim > 1 for cells in columns):
        raise CatalogError(f"{label} has columns that differ in length. Give one value for each body.")
    size = lengths.pop() if lengths else min(len(columns), 1)
    columns = [cells if cells.ndim else np.repeat(cells, size) for cells in columns]
    return Table(label, renamed(headings, options), columns, np.arange(size) + first_row, place="row")


def _of_frame(frame: Any, options: Options) -> list[tuple[Any, Any]]:
    columns = list(frame.items()) if hasattr(frame, "items") else [(k, frame[k]) for k in frame.columns]
    index = getattr(frame, "index", None)
    if index is not None and hasattr(index, "name") and len(options.order) != len(columns):
        # A bare index of integers is only what is left of the rows' positions.
        labels = index.name is not None or index.dtype.kind not in "iu"
        if labels and index.name not in frame.columns:
            columns.insert(0, ("" if index.name is None else index.name, index))
    return columns


def _of_rows(source: Any, options: Options) -> list[tuple[Any, Any]]:
    rows = source if isinstance(source, np.ndarray) else np.array(source, dtype=object)
    if rows.ndim != 2:
        raise CatalogError(
            f"A catalogue cannot be read from this {type(source).__name__}. Give a path, an open file, "
            "a data frame, a mapping of columns or a two-dimensional array."
        )
    if not options.order:
        raise CatalogError(
            "An array has no headings, so the node and the argument of periapsis cannot be told apart. "
            'Name every column in order, as in columns="epoch,a,e,i,node,argp,M".'
        )
    return [("", column) for column in rows.T]


def _cells(values: Any) -> Cells:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    with suppress(ValueError):
        array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
        if array.dtype.kind in "biufM":
            return array
        if array.ndim == 0:
            return np.array(_text(array.item()), TEXT)
        values = array.tolist()
    return np.array([_text(cell) for cell in values], TEXT)


def _text(cell: Any) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    if cell is None or (not isinstance(cell, str) and text in ("nan", "NaT", "<NA>")):
        return ""
    return (text if text.isascii() else text.encode(errors="replace").decode()).strip()
