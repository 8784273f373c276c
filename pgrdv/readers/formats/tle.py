"""Two-line element sets, with or without a line of names above each. They become a table of OMM keywords."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from sgp4.api import Satrec
from sgp4.io import compute_checksum

from pgrdv.catalog.cells import TEXT
from pgrdv.catalog.satellites import MINUTES
from pgrdv.epochs import JD_OF_MJD0
from pgrdv.readers.headings import Heading
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

_NUMBER = r"[ \dA-HJ-NP-Z][ \d]{3}\d"
_POWER = r"(?:[-+ ][ \d]{5}[-+ ]\d| {8})"
_ANGLE = r"[ \d]{3}\.\d{4}"
#: Every field in its columns. The package reads whatever stands there, so a line is held to this first.
_LAYOUTS = {
    "1": re.compile(
        rf"1 {_NUMBER}[A-Z ] .{{8}} \d\d[ \d]{{3}}\.\d{{8}} [-+ 0]\.\d{{8}} "
        rf"{_POWER} {_POWER} [ \d] [ \d]{{4}}",
        re.ASCII,
    ),
    "2": re.compile(
        rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]{{2}}\.\d{{8}}[ \d]{{5}}", re.ASCII
    ),
}
#: What was meant as line 1 or 2, however damaged or cut short. A name such as "1 HOPESAT" is not.
_MEANT = re.compile(r"[12]\s+[A-Z]?\d+[A-Z]?\s.*\d\.\d|[12] [A-Z\d]\d{4}")
_CHECKSUM_AT = 68
#: Two-digit years from this one on are of the twentieth century.
_FIRST_YEAR = 57

_TEXTS = ("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID")
_NUMBERS = (
    "EPOCH",
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
    "EPHEMERIS_TYPE",
)

Line = tuple[int, str]


def read(document: Document, options: Options) -> Table:
    """A row for each sound pair of lines. Every other line 1 or 2 is accounted for."""
    note_fixed_columns(document, options)
    skipped: dict[str, list[int]] = {}
    rows, lines = [], []
    for name, pair in _sets(document):
        if fault := _fault(pair):
            skipped.setdefault(fault[1], []).append(fault[0])
        else:
            rows.append(_row(name, pair[0][1], pair[1][1]))
            lines.append(pair[0][0])
    keywords = (*_TEXTS, *_NUMBERS)
    columns = [
        np.array([row[at] for row in rows], TEXT if keyword in _TEXTS else float)
        for at, keyword in enumerate(keywords)
    ]
    headings = [Heading(keyword, keyword) for keyword in keywords]
    table = Table(document.label, headings, columns, np.array(lines, np.int64), skipped=skipped)
    table.read_as["format"] = "TLE"
    return table


def _sets(document: Document) -> Iterator[tuple[str, list[Line]]]:
    """Each name, with the lines 1 and 2 under it. One of them may be missing."""
    name, pair = "", list[Line]()
    for number, written in enumerate(document.lines(), 1):
        line = _unwrapped(written)
        if not line or line.startswith(("#", "```")):
            continue
        is_elements = _MEANT.match(line) is not None
        if pair and not (is_elements and len(pair) == 1 and pair[0][1][0] + line[0] == "12"):
            yield name, pair
            name, pair = "", []
        if is_elements:
            pair.append((number, line))
        else:
            name = line.removeprefix("0 ").strip()
    if pair:
        yield name, pair


def _unwrapped(line: str) -> str:
    """Without the indent, quotes and empty cells that a web page or a spreadsheet puts around it."""
    return line.replace("\ufeff", "").replace("−", "-").strip().rstrip(",;").strip('"').strip()


def _fault(pair: list[Line]) -> tuple[int, str] | None:
    """The number of the line that spoils a set, and the cause with the way out."""
    if len(pair) == 1:
        number, line = pair[0]
        return number, f"a line {line[0]} stands without its line {3 - int(line[0])}: fetch the set again"
    for number, line in pair:
        if not _LAYOUTS[line[0]].fullmatch(line[:_CHECKSUM_AT].ljust(_CHECKSUM_AT)):
            return number, "the fields are not in a TLE's columns: fetch the set again, and keep its spaces"
        stated = line[_CHECKSUM_AT : _CHECKSUM_AT + 1].strip()
        if stated and stated != str(compute_checksum(line)):
            return number, (
                "the checksum is wrong: fetch the set again or, if you changed the line on purpose, "
                "delete its last digit (column 69)"
            )
    (_, first), (number, second) = pair
    if first[2:7].replace(" ", "0") != second[2:7].replace(" ", "0"):
        return number, "lines 1 and 2 have different catalogue numbers: fetch both sets again"
    if not 1 <= float(first[20:32].replace(" ", "0")) < 368:
        return pair[0][0], "the epoch is no day of a year: fetch the set again"
    return None


def _row(name: str, first: str, second: str) -> tuple[Any, ...]:
    record = Satrec.twoline2rv(first[:_CHECKSUM_AT].ljust(_CHECKSUM_AT), second[:_CHECKSUM_AT])
    epoch = (record.jdsatepoch - JD_OF_MJD0) + record.jdsatepochF
    # Rounded to the digits of their fields, these are again the very numbers that the lines state.
    revolutions_a_day = round(record.no_kozai * MINUTES / (2 * np.pi), 8)
    radians = (record.inclo, record.nodeo, record.argpo, record.mo)
    angles = [round(angle * 180 / np.pi, 4) for angle in radians]
    bstar = float(f"{record.bstar:.4e}")
    identity = (first[2:7].strip(), name, _designator(first[9:17].strip()))
    return *identity, epoch, revolutions_a_day, record.ecco, *angles, bstar, record.ephtype


def _designator(short: str) -> str:
    """1958-002B for 58002B."""
    if not (found := re.fullmatch(r"(\d\d)([ \d]{3}) *([A-Z]*)", short)):
        return short
    year, launch, piece = found.groups()
    return f"{19 if int(year) >= _FIRST_YEAR else 20}{year}-{launch.replace(' ', '0')}{piece}"
