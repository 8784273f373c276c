"""From a table to a catalogue, with an account of every row that is left out."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv import limits
from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.cells import numbers_if_all, texts
from pgrdv.catalog.centres import SUN
from pgrdv.catalog.elements import faults, mean_motion
from pgrdv.catalog.export import CENTRAL_MU, HEADER
from pgrdv.errors import CatalogError
from pgrdv.readers import reference
from pgrdv.readers.headings import Heading, settle
from pgrdv.readers.identity import ROW_NUMBERS, identities
from pgrdv.readers.measures import Measures
from pgrdv.readers.options import Options
from pgrdv.readers.precision import note_rounding
from pgrdv.readers.quantities import read_elements
from pgrdv.readers.repeats import drop_repeats, followed
from pgrdv.readers.source import check_rows
from pgrdv.readers.statements import centre_named, state_columns
from pgrdv.readers.table import Table, listing, middle
from pgrdv.readers.times import join_dates
from pgrdv.text import counted

_LINES_NAMED = 20
#: No moon takes this many years over its orbit. A body that is this share of the Sun's mass is a star.
_SLOWEST_MOON, _LIGHTEST_STAR = 100, 0.01
#: Days by which an epoch may differ from --epoch and be the same.
_SAME_EPOCH = 1e-6


def assemble(table: Table, options: Options) -> Catalog:
    """The usable rows. What the user should know is added to the table's notes."""
    check_rows(len(table.lines), table.label)
    if not len(table.lines):
        _refuse_empty(table)
    if table.is_export:
        extras = table.headings[len(HEADER) :]
        table.headings[len(HEADER) :] = [h if h.role == "skip" else Heading(h.text, h.text) for h in extras]
    table.headings = settle(table.headings)
    join_dates(table)
    state_columns(table)

    mu = reference.central_mu(table, options)
    measures = Measures(table, options, mu)
    elements = read_elements(measures)
    ids, names, replaced = identities(table)
    id_array = _text_array(ids, table)
    faulty = faults(elements) | {"it has no ID": np.flatnonzero(id_array == "")}
    if "orbits" in table.read_as:
        faulty = {
            re.sub("^a is missing", "part of the state is missing", why): rows for why, rows in faulty.items()
        }
    keep = _usable(table, faulty)
    elements = reference.in_one_frame(table, elements, mu)

    bodies = followed(ids, names, elements, mu, numbered=table.read_as["ID"] == ROW_NUMBERS)
    epochs, given = elements[:, 0], options.epoch
    epoch_chose = drop_repeats(table, bodies, epochs, keep, given)
    if given is not None and not epoch_chose and (np.abs(epochs - given) > _SAME_EPOCH).any():
        table.notes.append(f"{table.label} has its own epochs, which were used in place of --epoch.")
    typical_a = middle(elements[keep, 1])
    note_rounding(table, measures.written, typical_a, mu)
    _note_slow_orbits(table, typical_a, mu)

    kept = slice(None) if keep.all() else keep
    columns = {name: values[kept] for name, values in _others(table, measures.used | replaced).items()}
    name_array = _text_array(names, table)
    centre = centre_named(table.read_as.get("centre", ""))
    # Let the cells go before the catalogue copies what it is given.
    del ids, bodies, names, measures, table.columns[:]
    return Catalog(
        id_array[kept],
        elements[kept],
        names=name_array[kept],
        columns=columns,
        mu=mu,
        radius=centre.radius if centre and options.mu is None else None,
        rules=table.rules,
        read_as=table.read_as,
    )


def _usable(table: Table, faulty: dict[str, NDArray[np.int64]]) -> NDArray[np.bool_]:
    """Which rows have none of these faults. The others join the table's skipped lines."""
    keep = np.ones(len(table.lines), dtype=bool)
    for reason, rows in faulty.items():
        if len(rows := rows[keep[rows]]):
            table.skipped[reason] = table.lines[rows].tolist()
            keep[rows] = False
    if not keep.any():
        _refuse_empty(table)
    if count := sum(map(len, table.skipped.values())):
        table.notes.append(
            f"{table.label}: left out {counted(count, 'row')} that cannot be used, and kept {keep.sum():,}. "
            + _account(table)
        )
    return keep


def _note_slow_orbits(table: Table, a: float, mu: float) -> None:
    years = 360 / float(mean_motion(a, mu)) / 365.25
    if mu < _LIGHTEST_STAR * SUN.mu and years > _SLOWEST_MOON:
        table.notes.append(
            f"With a mu of {mu:g} m^3/s^2, an orbit of {a:.3g} AU in {table.label} takes {years:.2g} years. "
            f"Check the unit of a, and that --mu is in m^3/s^2: the Sun's is {SUN.mu}."
        )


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


def _account(table: Table) -> str:
    return " ".join(
        f"At {table.place}{'s' * (len(lines) > 1)} {listing(lines[:_LINES_NAMED], len(lines))}, {reason}."
        for reason, lines in table.skipped.items()
    )


def _refuse_empty(table: Table) -> None:
    if not table.skipped:
        raise CatalogError(f"{table.label} has no rows of orbital elements. Export it again with some.")
    centre = table.read_as.get("centre", SUN.name)
    if centre != SUN.name:
        way_out = (
            f"Its orbits are about {centre}. For bodies that orbit the Sun, export it again heliocentric."
        )
    elif all("unbound" in reason for reason in table.skipped):
        way_out = "Only bound orbits can be used. If these are bound, check which column is headed e."
    else:
        way_out = "Correct the rows, and check that each heading lies over its own column."
    raise CatalogError(f"{table.label} has no row that can be used. {_account(table)} {way_out}")
