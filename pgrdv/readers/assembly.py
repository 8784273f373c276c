"""From a table to a catalogue, with an account of every row that is left out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv import limits
from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.cells import numbers, numbers_if_all, texts
from pgrdv.catalog.centres import checked_mu
from pgrdv.catalog.elements import faults
from pgrdv.catalog.export import CENTRAL_MU, HEADER
from pgrdv.constants import MU_SUN
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import Heading, settle
from pgrdv.readers.identity import identities
from pgrdv.readers.options import Options
from pgrdv.readers.quantities import Quantities
from pgrdv.readers.source import check_rows
from pgrdv.readers.table import Table
from pgrdv.text import counted

_LINES_NAMED = 20
_REPEATS_NAMED = 10


def assemble(table: Table, options: Options) -> Catalog:
    """The usable rows. What the user should know is added to the table's notes."""
    check_rows(len(table.lines), table.label)
    if not len(table.lines):
        _refuse_empty(table, table.skipped)
    if table.is_export:
        table.headings[len(HEADER) :] = [Heading(h.text, h.text) for h in table.headings[len(HEADER) :]]
    table.headings = settle(table.headings)

    mu = _mu(table, options)
    quantities = Quantities(table, options, mu)
    elements = quantities.elements()
    ids, names, replaced = identities(table)
    id_array = _text_array(ids, table)

    keep = np.ones(len(ids), dtype=bool)
    unusable = dict(table.skipped)
    for reason, rows in (faults(elements) | {"it has no ID": np.flatnonzero(id_array == "")}).items():
        if len(rows := rows[keep[rows]]):
            unusable[reason] = table.lines[rows].tolist()
            keep[rows] = False
    if not keep.any():
        _refuse_empty(table, unusable)
    if count := sum(map(len, unusable.values())):
        table.notes.append(
            f"{table.label}: left out {counted(count, 'row')} that cannot be used, and kept {keep.sum():,}. "
            + _account(table, unusable)
        )
    _drop_repeats(table, ids, keep)

    kept = slice(None) if keep.all() else keep
    columns = {name: values[kept] for name, values in _others(table, quantities.used | replaced).items()}
    name_array = _text_array(names, table)
    # Let the cells go before the catalogue copies what it is given.
    del ids, names, quantities, table.columns[:]
    return Catalog(
        id_array[kept], elements[kept], names=name_array[kept], columns=columns, mu=mu, rules=table.rules
    )


def _mu(table: Table, options: Options) -> float:
    for heading, cells in zip(table.headings, table.columns, strict=True):
        if heading.text == CENTRAL_MU and options.mu is None:
            stated = np.unique(numbers(cells, table.mark))
            if len(stated) > 1 or not 0 < stated[0] < np.inf:
                raise CatalogError(
                    f"Column {CENTRAL_MU} of {table.label} must hold one positive number. "
                    "Correct it or pass --mu."
                )
            return checked_mu(stated[0])
    return options.mu or table.mu or MU_SUN


def _others(table: Table, replaced: set[int]) -> dict[str, NDArray[Any]]:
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
        columns[name] = _text_array(texts(cells), table) if values is None else values
    return columns


def _text_array(cells: list[str], table: Table) -> NDArray[np.str_]:
    # Every cell of the array takes four bytes for each character of the longest.
    width = max(max(map(len, cells)), 1)
    if 4 * width * len(cells) > limits.MAX_FILE_BYTES and width > 100:
        line = table.lines[cells.index(max(cells, key=len))]
        raise CatalogError(
            f"{table.label} has a cell of {width:,} characters at {table.place} {line}, which is too long "
            "for a table of this many rows. Shorten it, or leave its column out with --columns."
        )
    return np.array(cells, dtype=f"U{width}")


def _drop_repeats(table: Table, ids: list[str], keep: NDArray[np.bool_]) -> None:
    if len(set(ids)) == len(ids):
        return
    first: dict[str, int] = {}
    repeats = [row for row in np.flatnonzero(keep).tolist() if first.setdefault(ids[row], row) != row]
    if repeats:
        keep[repeats] = False
        named = [
            f"{ids[row][:40]!r} at {table.place}s {table.lines[first[ids[row]]]} and {table.lines[row]}"
            for row in repeats[:_REPEATS_NAMED]
        ]
        table.notes.append(
            f"{table.label}: left out {counted(len(repeats), 'row')} with a repeated ID, and kept the first "
            f"of each: {_listing(named, len(repeats))}. To keep them all, give each its own ID."
        )


def _account(table: Table, unusable: dict[str, list[int]]) -> str:
    return " ".join(
        f"At {table.place}{'s' * (len(lines) > 1)} {_listing(lines[:_LINES_NAMED], len(lines))}, {reason}."
        for reason, lines in unusable.items()
    )


def _listing(shown: Sequence[object], count: int) -> str:
    return ", ".join(map(str, shown)) + (f" and {count - len(shown):,} more" if count > len(shown) else "")


def _refuse_empty(table: Table, unusable: dict[str, list[int]]) -> None:
    if not unusable:
        raise CatalogError(f"{table.label} has no rows of orbital elements. Export it again with some.")
    raise CatalogError(
        f"{table.label} has no row that can be used. {_account(table, unusable)} "
        "Correct the rows, or say how to read them with --columns and --units."
    )
