"""The Minor Planet Center's comets: CometEls.txt and AllCometEls.txt."""

import re

from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.ruler import Patterned
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

_RECORD = re.compile(
    r"[ \d]{0,4}[PCDXIA].{7} {1,2}([ \d-]{3}\d \d\d [ \d]\d\.\d+)"
    + r" +(\d+\.\d+)" * 5
    + r"(?: +(\d{8}))?(?: +(-?\d+\.\d+) +(-?\d+\.\d+))? +(\S+(?: \S+)*)"
)
_COLUMNS = ("tp", "q (AU)", "e", "argp (deg)", "node (deg)", "i (deg)", "epoch", "H", "G")


def read(document: Document, options: Options) -> Table | None:
    """The table, if some line near the top is a comet in this format. One without an epoch is dated by tp."""
    start = next((at for at, line in enumerate(document.head) if _RECORD.match(line)), None)
    if start is None:
        return None
    note_fixed_columns(document, options)
    headings = [*map(parse_heading, _COLUMNS), Heading("full_name", "full_name", "full_name")]
    table = Patterned(headings, None, start, pattern=_RECORD).read(document)
    table.read_as |= {"format": "the MPC's comets", "ID": "the designation", "epoch": "the epoch, else tp"}
    return table
