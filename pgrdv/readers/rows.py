"""The rows of a table that can be used, an account of the others, and the columns that are carried along."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv import limits
from pgrdv.catalog.cells import numbers_if_all, texts
from pgrdv.catalog.centres import SUN
from pgrdv.catalog.export import CENTRAL_MU, HEADER
from pgrdv.errors import CatalogError
from pgrdv.readers.table import Table, listing
from pgrdv.text import counted

_LINES_NAMED = 20


def usable_rows(table: Table, faulty: dict[str, NDArray[np.int64]]) -> NDArray[np.bool_]:
    """Which rows have none of these faults. The others join the table's skipped lines."""
    keep = np.ones(len(table.lines), dtype=bool)
    for reason, rows in faulty.items():
        if len(rows := rows[keep[rows]]):
            table.skipped[reason] = table.lines[rows].tolist()
            keep[rows] = False
    if not keep.any():
        refuse_empty(table)
    if count := sum(map(len, table.skipped.values())):
        table.notes.append(
            f"{table.label}: left out {counted(count, 'row')} that cannot be used, and kept {keep.sum():,}. "
            + _account(table)
        )
    return keep


def other_columns(table: Table, replaced: set[int]) -> dict[str, NDArray[Any]]:
    """Every column but those `replaced`, as numbers or text, under a name of its own."""
    columns: dict[str, NDArray[Any]] = {}
    for at, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
        if at in replaced or heading.role == "skip" or heading.text == CENTRAL_MU:
            continue
        if not heading.text and (at == 0 or not any(texts(cells))):
            continue
        name = heading.text or f"column_{at + 1}"
        while name in HEADER or name in columns:
            name += f"_{at + 1}"
        values = None if cells.dtype.kind == "M" else numbers_if_all(cells, table.mark)
        columns[name] = text_array(texts(cells), table) if values is None else values
    return columns


def text_array(cells: list[str], table: Table) -> NDArray[np.str_]:
    """The cells in an array, unless one long cell would make it vast."""
    # Every cell of the array takes four bytes for each character of the longest.
    width = max(max(map(len, cells)), 1)
    if 4 * width * len(cells) > limits.MAX_FILE_BYTES and width > 100:
        line = table.lines[cells.index(max(cells, key=len))]
        raise CatalogError(
            f"{table.label} has a cell of {width:,} characters at {table.place} {line}, which is too long "
            "for a table of this many rows. Shorten it, or leave its column out with --columns."
        )
    return np.array(cells, dtype=f"U{width}")


def _account(table: Table) -> str:
    return " ".join(
        f"At {table.place}{'s' * (len(lines) > 1)} {listing(lines[:_LINES_NAMED], len(lines))}, {reason}."
        for reason, lines in table.skipped.items()
    )


def refuse_empty(table: Table) -> None:
    """Refuses a table that has no usable row, with what became of each."""
    if not table.skipped:
        raise CatalogError(f"{table.label} has no rows of orbital elements. Export it again with some.")
    centre = table.read_as.get("centre", SUN.name)
    if table.read_as.get("format") == "TLE":
        # Each of its causes has its own way out.
        way_out = ""
    elif table.read_as.get("format") in ("XML", "KVN"):
        way_out = "Correct the messages, or fetch them again."
    elif centre != SUN.name:
        way_out = (
            f"Its orbits are about {centre}. For bodies that orbit the Sun, export it again heliocentric."
        )
    elif all("unbound" in reason for reason in table.skipped):
        way_out = "Only bound orbits can be used. If these are bound, check which column is headed e."
    else:
        way_out = "Correct the rows, and check that each heading lies over its own column."
    raise CatalogError(f"{table.label} has no row that can be used. {_account(table)} {way_out}".strip())
