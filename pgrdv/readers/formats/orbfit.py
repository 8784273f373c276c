"""OrbFit's format, as AstDyS, NEODyS and ESA's NEOCC publish it: one line for a body, or several."""

import re

import numpy as np

from pgrdv.catalog.cells import numbers, texts
from pgrdv.errors import CatalogError
from pgrdv.readers import element_sets
from pgrdv.readers.designations import spaced
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.layout import Layout, split_words
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns, transposed

_HEADINGS = (
    Heading("name", "name", "exact_id"),
    *map(parse_heading, ("epoch (MJD)", *"123456", "H", "G", "flag")),
)
_FIRST_ELEMENT, _NEEDED = 2, 8
_SETTING = re.compile(r"\s*(\w+)\s*=\s*([^!]*)")
_FRAMES = {"ECLM J2000": "ecliptic J2000", "EQUM J2000": "equatorial J2000"}


def read(document: Document, options: Options) -> Table | None:
    """The table, if the file has a header that ends at END_OF_HEADER."""
    head = document.head
    end = next((at for at, line in enumerate(head) if line.strip().upper() == "END_OF_HEADER"), None)
    if end is None:
        return None
    note_fixed_columns(document, options)
    found = filter(None, map(_SETTING.match, head[:end]))
    settings = {item[1].lower(): " ".join(item[2].replace("'", " ").upper().split()) for item in found}
    if any(line.split()[:1] == [kind] for line in head[end:] for kind in element_sets.KNOWN):
        table, kinds = _several_lines(document, end + 1)
    else:
        table, kinds = _one_line(document, end + 1, settings.get("elem", "KEP"))
    element_sets.spread(table, _FIRST_ELEMENT, np.array(kinds, dtype=str))
    table.columns[0][:] = [spaced(text) for text in texts(table.columns[0])]
    system = settings.get("refsys", "ECLM J2000")
    table.stated |= {"centre": "Sun", "frame": _FRAMES.get(system, f"{system}, of date")}
    table.read_as["format"] = "OrbFit (AstDyS, NEODyS or NEOCC)"
    return table


def _one_line(document: Document, start: int, kind: str) -> tuple[Table, list[str]]:
    lines = document.head[start:]
    if kind not in element_sets.KNOWN:
        raise CatalogError(
            f"{document.label} has elem = {kind!r}, which is none of {', '.join(element_sets.KNOWN)}. "
            "Download the catalogue of Keplerian elements."
        )
    widths = [len(split_words(line)) for line in lines if line.strip() and line.lstrip()[0] not in "!#"]
    width = max(sorted(widths)[len(widths) // 2] if widths else 0, _NEEDED)
    headings = [*_HEADINGS[:width], *[Heading("", "", "skip")] * (width - len(_HEADINGS))]
    table = Layout(headings, None, start, comments="!#").read(document)
    if kind == "EQU" and _are_large(table):
        raise CatalogError(
            f"{document.label} has elem = 'EQU', but its rows are not equinoctial elements. Download "
            "it again."
        )
    return table, [kind] * len(table.lines)


def _are_large(table: Table) -> bool:
    """Whether the column that should be e cos(varpi) is mostly over 1, as an inclination is."""
    return bool(len(table.lines)) and (np.abs(numbers(table.columns[_FIRST_ELEMENT + 2])) > 1).mean() > 0.5


def _several_lines(document: Document, start: int) -> tuple[Table, list[str]]:
    """A body's name stands at the margin, and each line below it begins with a keyword."""
    records: list[tuple[int, str, dict[str, list[str]]]] = []
    for number, line in enumerate(document.lines(start), start + 1):
        words = split_words(line.partition("!")[0])
        if not words or "=" in line or words[0].upper() == "END_OF_HEADER":
            continue
        if len(words) <= 2 and not (
            words[0] in ("MJD", "JD", "MAG") or (line[0].isspace() and len(words) > 1)
        ):
            records.append((number, " ".join(words), {}))
        elif records:
            records[-1][2].setdefault(words[0], words[1:])
    rows, lines, kinds, scales, incomplete = [], [], [], [], []
    for number, name, items in records:
        kind = next((kind for kind in element_sets.KNOWN if len(items.get(kind, ())) == 6), None)
        epoch = items.get("MJD") or items.get("JD")
        if kind is None or not epoch:
            incomplete.append(number)
            continue
        rows.append([name, epoch[0], *items[kind], *[*items.get("MAG", ()), "", ""][:2]])
        lines.append(number)
        kinds.append(kind)
        scales.append(epoch[-1] if len(epoch) > 1 else "TT")
    table = Table(
        document.label, [*_HEADINGS[:-1]], transposed(rows, len(_HEADINGS) - 1), np.array(lines, np.int64)
    )
    table.skipped = {"the body lacks its six elements or its epoch": incomplete} if incomplete else {}
    table.stated["scale"] = np.array(scales, dtype=str)
    return table, kinds
