"""The one-line catalogues of AstDyS and NEODyS, in OrbFit's format."""

import re
from dataclasses import replace

from pgrdv.catalog.cells import texts
from pgrdv.errors import CatalogError
from pgrdv.readers.designations import spaced
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.layout import Layout, split_words
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

_COLUMNS = ("id", "epoch (MJD)", "a (AU)", "e", "i (deg)", "node (deg)", "argp (deg)", "M (deg)", "H", "G")
_SETTING = re.compile(r"\s*(\w+)\s*=\s*([^!]*)")
_EXPECTED = {"rectype": "1L", "elem": "KEP", "refsys": "ECLM J2000"}


def read(document: Document, options: Options) -> Table | None:
    """The table, if the file has a header that ends at END_OF_HEADER."""
    head = document.head
    end = next((at for at, line in enumerate(head) if line.strip().upper() == "END_OF_HEADER"), None)
    if end is None:
        return None
    note_fixed_columns(document, options)
    for found in filter(None, map(_SETTING.match, head[:end])):
        key, value = found[1].lower(), " ".join(found[2].replace("'", " ").upper().split())
        if _EXPECTED.get(key, value) != value:
            raise CatalogError(
                f"{document.label} has {key} = {value!r}, and only {_EXPECTED[key]!r} can be read. "
                "Download the one-line catalogue of Keplerian elements, such as allnum.cat."
            )
    width = max((len(split_words(line)) for line in head[end:] if line.lstrip().startswith("'")), default=0)
    names = [*_COLUMNS[: max(width, 8)], *["flag"] * (width > len(_COLUMNS))]
    layout = Layout([parse_heading(name) for name in names], None, end + 1, comments="!#")
    table = layout.read(document)
    table.headings[0] = replace(table.headings[0], role="exact_id")
    table.columns[0][:] = [spaced(text) for text in texts(table.columns[0])]
    return table
