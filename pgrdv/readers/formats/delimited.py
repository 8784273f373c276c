"""Any text table with a header: the GTOC lists, JPL's CSV exports, and what people save or type."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pgrdv.catalog.cells import TEXT, texts
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import KINDS, ORBIT_ROLES, Heading, parse_heading
from pgrdv.readers.layout import DELIMITERS, Layout, split_at_gaps, split_words
from pgrdv.readers.options import Options
from pgrdv.readers.ruler import Ruled, ruled_headings, spans_of
from pgrdv.readers.source import Document
from pgrdv.readers.statements import state_comments
from pgrdv.readers.table import Table, check_names, renamed
from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import UNITS, unit_named

_NUMBER = re.compile(r"(?<![\w.:/-])[-+]?(?:\d++\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?![\w.:/-])")
_HEADER_WORD = re.compile(r"""[(\[][^)\]]{0,100}[)\]]|"[^"]*"|[^\s(\[]+""")
#: In a table from Horizons that has lost its marks $$SOE and $$EOE.
_HORIZONS_TARGET = re.compile(r"Target body name: ([^{,]*)")
_ROLES_IN_A_HEADER = 3
_SAMPLE = 30
_LONGEST_HEADING = 6
_MOST_WORDS = 300

#: GTOC5's list has no IDs: the competition numbered its rows. Its names hold other numbers.
_GTOC5 = {"epoch", "a", "e", "i", "w", "node", "m", "object"}
#: JPL's ELEMENTS files share these headings, and give their epochs as MJDs.
_JPL_ELEMENTS = {"Epoch", "e", "i", "w", "Node", "Ref"}


def read(document: Document, options: Options) -> Table:
    """The table under the last line above the data that names some elements."""
    head = document.head
    layout, header = None, 0
    for at, line in enumerate(head):
        if _is_data(line):
            if layout or options.order:
                break
        elif found := _over_ruler(head, at, options) or _under_header(head, at, options):
            layout, header = found, at
    if layout is None:
        layout = _without_header(document, options)
        table = layout.read(document)
        state_comments(table, head[: layout.start])
        return table

    check_names(layout.headings, options, document.label)
    layout = replace(layout, headings=renamed(layout.headings, options))
    while layout.start < len(head) and not _is_data(line := head[layout.start]):
        if (headings := _with_units(layout, line, document.label, options)) is None and layout.is_row(line):
            break
        layout = replace(layout, headings=headings or layout.headings, start=layout.start + 1)
    table = layout.read(document)
    state_comments(table, [*head[:header], *head[header + 1 : layout.start]])
    if scale := scale_named(" ".join(head[header + 1 : layout.start])):
        table.stated.setdefault("scale", scale)
    if {heading.text for heading in table.headings} >= _JPL_ELEMENTS:
        table.headings = [h.with_unit("mjd").with_unit("au").with_unit("deg") for h in table.headings]
        table.read_as["format"] = "JPL's ELEMENTS"
    targets = [name.strip() for line in head for name in _HORIZONS_TARGET.findall(line)]
    if len(targets) == 1 and not table.having("full_name"):
        table.headings.append(Heading("Target body name", "full_name", "full_name"))
        table.columns.append(np.full(len(table.lines), targets[0], TEXT))
    if above := [at + 1 for at in range(header) if _is_data(head[at]) and layout.fit(layout.split(head[at]))]:
        table.skipped["the row lies above the header"] = above
    if {heading.word.lower() for heading in table.headings} - {""} == _GTOC5:
        table.headings.append(Heading("id", "id", "exact_id"))
        table.columns.append(table.row_numbers())
        table.read_as |= {"format": "GTOC5", "ID": "row numbers, as in the competition"}
    return table


def _is_data(line: str) -> bool:
    return len(_NUMBER.findall(line)) >= 5 and not line.lstrip().startswith("#")


def _sample(head: list[str], start: int) -> list[str]:
    return [line for line in head[start : start + 3 * _SAMPLE] if _is_data(line)][:_SAMPLE]


def _fits(layout: Layout, sample: list[str]) -> int:
    return sum(layout.fit(layout.split(line)) is not None for line in sample)


def _over_ruler(head: list[str], at: int, options: Options) -> Layout | None:
    """This line as a header, if most rows keep to a ruler of dashes under it, or under its units."""
    spans = next(filter(None, map(spans_of, head[at + 1 : at + 3])), None)
    if spans is None:
        return None
    headings = [parse_heading(text) for text in ruled_headings(head[at], spans)]
    named = renamed(headings, options)
    sample = _sample(head, at + 1)
    in_line = sum(Ruled(named, None, at + 1, spans=spans).cut(line) is not None for line in sample)
    roles = {heading.role for heading in renamed(headings, replace(options, order=[]))} & ORBIT_ROLES
    if len(roles) < _ROLES_IN_A_HEADER or 2 * in_line <= len(sample):
        return None
    return Ruled(headings, None, at + 1, spans=spans)


def _under_header(head: list[str], at: int, options: Options) -> Layout | None:
    """The best reading of this line as a header: the one that fits the rows and names the most elements."""
    scored = []
    # A lone # before a delimiter heads the column of numbers; anywhere else it marks a comment.
    line = re.sub(r'^"?#"?(?= *[,;|])', "number", head[at].strip("\ufeff").lstrip(" "))
    for delimiter, cells in _splits(line.lstrip("#!%/")):
        headings = [parse_heading(text) for text in texts(np.array(cells, TEXT))]
        if headings and re.fullmatch(r"(?i)gtoc ?\d+|n\.|n°", headings[0].text):
            headings[0] = replace(headings[0], role="id")
        named = renamed(headings, replace(options, order=[]))
        if (roles := len({heading.role for heading in named} & ORBIT_ROLES)) >= _ROLES_IN_A_HEADER:
            fits = _fits(Layout(renamed(headings, options), delimiter, at + 1), _sample(head, at + 1))
            scored.append(((roles, fits), Layout(headings, delimiter, at + 1)))
    return max(scored, key=lambda item: item[0])[1] if scored else None


def _splits(line: str) -> Iterator[tuple[str | None, list[str]]]:
    for delimiter in DELIMITERS:
        if line.count(delimiter) >= _ROLES_IN_A_HEADER:
            cells = Layout([], delimiter, 0).split(line)
            yield delimiter, cells
            if delimiter == "\t":
                # Some headers are lined up with extra tabs that the rows do not have.
                yield delimiter, [cell for cell in cells if cell.strip()]
    if len(line.split()) <= _MOST_WORDS:
        parts = split_at_gaps(line)
        yield None, [heading for part in parts for heading in _spaced_headings(part)]
        yield None, parts


def _spaced_headings(text: str) -> list[str]:
    """Words joined into headings, where several spell one: "mean anomaly (deg)"."""
    words = [word.strip('"') for word in _HEADER_WORD.findall(text)]
    headings: list[str] = []
    while words:
        # `M a` is two elements, not JPL's `ma`.
        counts = range(min(len(words), _LONGEST_HEADING), 1, -1)
        joins = (n for n in counts if all(len(word) > 1 for word in words[1:n]))
        count = next((n for n in joins if _is_one_heading(words[:n])), 1)
        heading, words = " ".join(words[:count]), words[count:]
        if heading[:1] in ("(", "[") and headings:
            headings[-1] += f" {heading}"
        else:
            headings.append(heading)
    return headings


def _is_one_heading(words: list[str]) -> bool:
    whole, first, last = (parse_heading(text) for text in (" ".join(words), words[0], words[-1]))
    if whole.role is None or words[0][:1] in "([":
        return False
    # In `M date` or `a in`, the last word is a column of its own and not a remark on the first.
    return whole.word != first.word or last.role is None or whole.unit is not None


def _with_units(layout: Layout, line: str, label: str, options: Options) -> list[Heading] | None:
    """The headings with the units that this line gives them, or None if it is not a row of units."""
    cells = layout.split(line.lstrip("#")) if layout.delimiter else split_words(line.lstrip("# "))
    units = [unit_named(cell) for cell in cells]
    if (
        not any(units)
        or sum(len(cell) > 12 and not unit for cell, unit in zip(cells, units, strict=True)) > 2
    ):
        return None
    headings = layout.headings
    if line.lstrip().startswith("#") and 2 * sum(map(bool, units)) < sum(map(bool, cells)) - 1:
        return None
    if layout.delimiter and len(cells) == len(headings):
        return [heading.with_unit(unit) for heading, unit in zip(headings, units, strict=True)]
    # Blank cells cannot be counted between spaces, so each unit goes to the columns of its kind.
    headings = [*headings]
    for kind in ("length", "angle", "time", "speed"):
        stated = [unit for unit in units if unit and UNITS[unit].kind == kind]
        stated = ["au"] if "au" in stated else stated
        columns = [at for at, heading in enumerate(headings) if KINDS.get(heading.role or "") == kind]
        if len(set(stated)) == 1:
            stated = stated[:1] * len(columns)
        if len(stated) == len(columns):
            for at, unit in zip(columns, stated, strict=True):
                headings[at] = headings[at].with_unit(unit)
        elif stated and kind not in options.units and not all(headings[at].unit for at in columns):
            raise CatalogError(
                f"The units under the header of {label} ({', '.join(stated)}) cannot be matched with its "
                "columns. Write each beside its heading, as in i(deg)."
            )
    return headings


def _without_header(document: Document, options: Options) -> Layout:
    label, head = document.label, document.head
    start = next((at for at, line in enumerate(head) if _is_data(line)), None)
    if start is None:
        page = re.match(r"(?i)\s*<(!doctype|html|\?xml)", "".join(head[:5]))
        cause = "is a web page, not a catalogue" if page else "has no rows of orbital elements"
        raise CatalogError(
            f"{label} {cause}. Give a file from GTOC, the MPC, JPL, Lowell, AstDyS or NEOCC, TLEs or OMMs, "
            "or a table with the columns id,epoch,a,e,i,node,argp,M or id,epoch,x,y,z,vx,vy,vz."
        )
    if not options.order:
        raise CatalogError(
            f"{label} has no header that names its elements above the first row, at line {start + 1}, so the "
            "node and the argument of periapsis cannot be told apart. Name every column in order, as in "
            "--columns id,epoch,a,e,i,node,argp,M."
        )
    headings = renamed([Heading("", "")] * len(options.order), options)
    sample = _sample(head, start)
    layouts = [Layout(headings, delimiter, start) for delimiter in (*DELIMITERS[1:], None, ",")]
    layout = max(layouts, key=lambda layout: _fits(layout, sample))
    if not _fits(layout, sample):
        raise CatalogError(
            f"--columns names {len(headings)} columns, which does not fit line {start + 1} of {label}: "
            f"{head[start][:200].strip()!r}. Name each one, with - for any to leave out."
        )
    return layout
