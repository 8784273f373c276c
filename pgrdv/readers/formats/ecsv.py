"""astropy's Enhanced CSV: a table under a YAML header that gives each column's unit.

Only the few keys that we need are picked out of the header, so neither astropy nor a YAML reader is needed.
"""

import re
from itertools import takewhile

from pgrdv.catalog.cells import numbers
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import KINDS, Heading, parse_heading
from pgrdv.readers.layout import Layout
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.stated_units import state_time, state_unit, times_as_mjds
from pgrdv.readers.statements import state_comments
from pgrdv.readers.table import Table, check_names, renamed

#: The formats of a Time that we read ourselves, and their units.
_TIME_FORMATS = {"mjd": "mjd", "jd": "jd", "jyear": "jyear"} | dict.fromkeys(
    ("iso", "isot", "fits", "datetime", "datetime64")
)
_MIXINS = "__serialized_columns__"


def read(document: Document, options: Options) -> Table:
    """The table of a file that begins with %ECSV."""
    comments = list(takewhile(lambda line: not line.strip() or line.startswith("#"), document.lines()))
    header = "".join(line[2:] for line in comments)
    entries = re.split(r"(?m)^ ?- ", _section(header, "datatype"))[1:]
    names = [_value(entry, "name") for entry in entries]
    first = next(document.lines(len(comments)), "")
    layouts = (Layout([], delimiter, len(comments) + 1) for delimiter in (" ", ",", "\t", ";", "|"))
    layout = next((one for one in layouts if [c.strip() for c in one.split(first.strip())] == names), None)
    if layout is None:
        raise CatalogError(
            f"Line {len(comments) + 1} of {document.label} does not name the columns that its ECSV header "
            "describes, so their units are in doubt. Write it again with astropy."
        )
    headings = [parse_heading(name.removesuffix(".jd1")) for name in names]
    check_names(headings, options, document.label)
    layout.headings = renamed(headings, options)
    table = layout.read(document)

    meta, _, mixins = _section(header, "meta").partition(_MIXINS)
    for at, (name, entry) in enumerate(zip(names, entries, strict=True)):
        state_unit(table, at, _value(entry, "unit"))
        mixin = _section(re.sub(r"(?m)^ {4}", "", mixins), name.removesuffix(".jd1"))
        if "time.core.Time\n" in mixin:
            _state_time(table, at, names, _value(mixin, "format"), _value(mixin, "scale"))
    # What follows the mixins is metadata again.
    later = [line for line in mixins.splitlines() if not line.startswith("    ")]
    state_comments(table, [*meta.splitlines(), *later])
    table.read_as["format"] = "ECSV"
    return table


def _state_time(table: Table, at: int, names: list[str], form: str, scale: str) -> None:
    if (second := names[at].replace(".jd1", ".jd2")) != names[at] and second in names:
        rest = names.index(second)
        table.columns[at], form = numbers(table.columns[at]) + numbers(table.columns[rest]), "jd"
        table.headings[rest] = Heading("", "", "skip")
    state_time(table, at, _TIME_FORMATS.get(form, "mjd"), scale)
    if form not in _TIME_FORMATS and KINDS.get(table.headings[at].role or "") == "time":
        times_as_mjds(table, at, form, scale)


def _section(text: str, key: str) -> str:
    """What follows a key at the margin, up to the next such key."""
    found = re.search(rf"(?ms)^'?{re.escape(key)}'?:(.*?)(?=^[^\s-]|\Z)", text)
    return found[1] if found else ""


def _value(entry: str, key: str) -> str:
    found = re.search(rf"""(?m)(?:^|[{{,])\s*{key}:\s+(?:'((?:[^']|'')*)'|"([^"]*)"|([^,}}\n]*))""", entry)
    return " ".join("".join(found.groups("")).split()).replace("''", "'") if found else ""
