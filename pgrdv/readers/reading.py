"""From a file or a table in memory to a catalogue."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from pgrdv.catalog.bodies import Catalog
from pgrdv.epochs import Epoch
from pgrdv.errors import CatalogError, PgrdvWarning
from pgrdv.readers import formats
from pgrdv.readers.assembly import assemble
from pgrdv.readers.doubts import Doubt, advised
from pgrdv.readers.options import Options, Words, checked_options
from pgrdv.readers.source import load
from pgrdv.readers.table import Table


def read_catalog(
    source: Any,
    *,
    epoch: Epoch | None = None,
    columns: Words | Mapping[str, str] | None = None,
    units: Words | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    mu: float | None = None,
) -> Catalog:
    """Read a path, an open file, a data frame, a mapping of columns, a list of records or an array.

    A file's format is told by its content: those of GTOC, SpOC 4, the MPC, JPL (Horizons too), Lowell,
    AstDyS, NEOCC, NeoWs and OpenOrb, ECSV, .xlsx, or any table of elements or states with a header; and in
    Earth orbit TLEs, OMMs (JSON, CSV, XML, KVN) and GTOC9's debris; compressed or not.
    The frame, centre, units and time scale that it states are obeyed, or it is refused.
    Rows that cannot be used are left out and named in a PgrdvWarning. What could be read two ways is a
    CatalogError that names the option to settle it, as the command line spells it:

    epoch: the MJD or date of the elements, for a table that has none.
    columns: every column's name in order, "id,epoch,a,e,i,node,argp,M", or new names, "O=node,o=argp".
    units: those that the header omits, as in "km,rad": au, km, m; deg, rad; mjd, jd, mjd2000, excel,
        jyear; au/d, km/s, m/s.
    date_order: "dmy" or "mdy", for dates such as 01/02/2024.
    encoding: the file's, such as "cp1251", if it is neither Unicode nor Windows-1252.
    mu: the central body's gravitational parameter in m^3/s^2; by default the file's, or else the Sun's.
    """
    options = checked_options(epoch, columns, units, date_order, encoding, mu)
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "readline")
    table = _from_file(source, options) if is_file else _from_memory(source, options)
    try:
        catalog = assemble(table, options)
    except Doubt as doubt:
        raise advised(doubt, table, options, assemble) from None
    for note in dict.fromkeys(table.notes):
        warnings.warn(note, PgrdvWarning, stacklevel=2)
    return catalog


def _from_memory(source: Any, options: Options) -> Table:
    from pgrdv.readers.formats import frames

    return frames.read(source, options)


def _from_file(source: Any, options: Options) -> Table:
    """The table of a file, or that of the first sheet of a workbook that has one."""
    tables, refusals = [], []
    for document in load(source, options.encoding):
        try:
            tables.append(formats.read(document, options))
        except CatalogError as refusal:
            refusals.append(refusal)
    if not tables:
        raise refusals[0]
    if others := [table.label for table in tables[1:] if len(table.lines)]:
        tables[0].notes.append(
            f"Only {tables[0].label} was read, and not {', '.join(others)}. Save each sheet as its own file."
        )
    return tables[0]
