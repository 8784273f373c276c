"""Lowell Observatory's astorb.dat."""

import re

from pgrdv.readers.headings import parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.ruler import Patterned
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

#: Between the name and H stands who computed the orbit, and after the class six codes.
_RECORD = re.compile(
    r"([ \d]{5,7}) (.{18}) .{15} (.{5}) (.{5}) (.{4}) (.{5}) (.{4}) .{24} (.{5})(.{5}) (\d{8})"
    + r" ([ \d]{3}\.\d{6})" * 3
    + r" ?([ \d]{2,3}\.\d{6}) (\d\.\d{8}) *(\d+\.\d{8})"
)
_COLUMNS = (
    *("number", "name", "H", "G", "B-V", "diameter", "class", "arc", "observations", "epoch"),
    *("M (deg)", "argp (deg)", "node (deg)", "i (deg)", "e", "a (AU)"),
)


def read(document: Document, options: Options) -> Table | None:
    """The table, if some line near the top is an orbit in this format."""
    if not any(map(_RECORD.match, document.head)):
        return None
    note_fixed_columns(document, options)
    table = Patterned([*map(parse_heading, _COLUMNS)], None, 0, pattern=_RECORD).read(document)
    table.read_as |= {"format": "Lowell's astorb", "ID": "the number, else the designation"}
    return table
