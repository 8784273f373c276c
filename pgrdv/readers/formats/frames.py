"""Tables that are already in memory: data frames, mappings of columns, arrays and lists of rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pgrdv.catalog.cells import TEXT, Cells, texts
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.stated_units import state_time, state_unit
from pgrdv.readers.statements import state_pairs
from pgrdv.readers.table import Table, check_names, renamed
from pgrdv.text import plain
from pgrdv.units import dtype_kind, is_a

_LABEL = "<table>"


def read(source: Any, options: Options) -> Table:
    """The table in a Python object. Its rows are counted from 0."""
    # sbpy's Orbit keeps an astropy table.
    source = source.table if is_a(source, "sbpy.data", "DataClass") else source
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
    table = from_columns(_LABEL, columns, options, first_row=0)
    for about in (getattr(source, "meta", None), getattr(source, "attrs", None)):
        state_pairs(table, about if isinstance(about, Mapping) else {})
    return table


def of_records(records: Sequence[Mapping[Any, Any]]) -> list[tuple[Any, Any]]:
    """Named columns, from a mapping for each row."""
    names = dict.fromkeys(name for record in records for name in record)
    return [(name, [record.get(name) for record in records]) for name in names]


def from_columns(label: str, named: list[tuple[Any, Any]], options: Options, first_row: int) -> Table:
    """The table of these named columns. A single value stands for a whole column."""
    names = texts(np.array([plain(str(name)) for name, _ in named], TEXT), guarded=False)
    headings = [parse_heading(name) for name in names]
    check_names(headings, options, label)
    sources = [_as_one(name, values) for name, values in named]
    columns = [_cells(values) for values in sources]
    lengths = {len(cells) for cells in columns if cells.ndim}
    if len(lengths) > 1 or any(cells.ndim > 1 for cells in columns):
        raise CatalogError(f"{label} has columns that differ in length. Give one value for each body.")
    size = lengths.pop() if lengths else min(len(columns), 1)
    columns = [cells if cells.ndim else np.repeat(cells, size) for cells in columns]
    table = Table(label, renamed(headings, options), columns, np.arange(size) + first_row, place="row")
    for at, values in enumerate(sources):
        if _is_time(values):
            state_time(table, at, "mjd", values.scale)
        elif _has_unit(values):
            state_unit(table, at, str(values.unit))
    return table


def _is_time(value: Any) -> bool:
    return is_a(value, "astropy.time", "Time")


def _has_unit(value: Any) -> bool:
    return is_a(value, "astropy.units", "Quantity") or is_a(value, "astropy.table", "Column")


def _as_one(name: Any, values: Any) -> Any:
    """Separate astropy quantities or times as one array, and pykep's epochs as their MJDs."""
    if not (isinstance(values, list | tuple) or dtype_kind(values) == "O") or not len(values):
        return values.mjd if type(values).__name__ == "epoch" else values
    cells = list(values)
    first = next((cell for cell in cells if cell is not None), None)
    if type(first).__name__ == "epoch":
        return [getattr(cell, "mjd", cell) for cell in cells]
    if not (_is_time(first) or _has_unit(first)):
        return values
    kind: Any = type(first)
    try:
        return kind(cells)
    except (TypeError, ValueError):
        raise CatalogError(
            f"Column {name!r} mixes values whose units do not agree. Give every row one of the same kind."
        ) from None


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
    values = values.mjd if _is_time(values) else values
    if is_a(values, "astropy.utils.masked", "Masked"):
        values = np.ma.array(np.asarray(values.unmasked), mask=values.mask)
    if is_a(values, "numpy.ma", "MaskedArray"):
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
