"""From a table to a catalogue, with an account of every row that is left out."""

import re

import numpy as np

from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.centres import SUN
from pgrdv.catalog.elements import faults, mean_motion
from pgrdv.catalog.export import HEADER
from pgrdv.readers import orbiters, reference
from pgrdv.readers.headings import Heading, settle
from pgrdv.readers.identity import ROW_NUMBERS, identities
from pgrdv.readers.measures import Measures
from pgrdv.readers.options import Options
from pgrdv.readers.precision import note_rounding
from pgrdv.readers.quantities import read_elements
from pgrdv.readers.repeats import drop_repeats, followed
from pgrdv.readers.rows import other_columns, refuse_empty, text_array, usable_rows
from pgrdv.readers.source import check_rows
from pgrdv.readers.statements import centre_named, state_columns
from pgrdv.readers.table import Table, middle
from pgrdv.readers.times import join_dates

#: No moon takes this many years over its orbit. A body that is this share of the Sun's mass is a star.
_SLOWEST_MOON, _LIGHTEST_STAR = 100, 0.01
#: Days by which an epoch may differ from --epoch and be the same.
_SAME_EPOCH = 1e-6


def assemble(table: Table, options: Options) -> Catalog:
    """The usable rows. What the user should know is added to the table's notes."""
    check_rows(len(table.lines), table.label)
    if not len(table.lines):
        refuse_empty(table)
    if motion := orbiters.motion_of(table, options):
        return orbiters.assemble(table, options, motion)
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
    id_array = text_array(ids, table)
    faulty = faults(elements) | {"it has no ID": np.flatnonzero(id_array == "")}
    if "orbits" in table.read_as:
        faulty = {
            re.sub("^a is missing", "part of the state is missing", why): rows for why, rows in faulty.items()
        }
    keep = usable_rows(table, faulty)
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
    columns = {name: values[kept] for name, values in other_columns(table, measures.used | replaced).items()}
    name_array = text_array(names, table)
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


def _note_slow_orbits(table: Table, a: float, mu: float) -> None:
    years = 360 / float(mean_motion(a, mu)) / 365.25
    if mu < _LIGHTEST_STAR * SUN.mu and years > _SLOWEST_MOON:
        table.notes.append(
            f"With a mu of {mu:g} m^3/s^2, an orbit of {a:.3g} AU in {table.label} takes {years:.2g} years. "
            f"Check the unit of a, and that --mu is in m^3/s^2: the Sun's is {SUN.mu}."
        )
