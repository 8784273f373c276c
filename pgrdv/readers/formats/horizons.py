"""JPL Horizons: tables of elements or of vectors, as text or CSV, for one body or several in a row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.constants import AU, DAY
from pgrdv.errors import CatalogError
from pgrdv.readers.designations import split_full_name
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns
from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import UNITS, in_our_units

#: Horizons' label for each quantity that we use, and our heading.
_ELEMENTS = {"A": "a", "EC": "e", "IN": "i (deg)", "OM": "node (deg)", "W": "argp (deg)", "MA": "M (deg)"}
_VECTORS = {"X": "x", "Y": "y", "Z": "z", "VX": "vx", "VY": "vy", "VZ": "vz"}
_UNITS = {"AU-D": ("au", "au/d"), "KM-S": ("km", "km/s"), "KM-D": ("km", "km/d")}
_GM_UNITS = {"km": 1e9, "au": AU**3 / DAY**2}

_SETTING = re.compile(r"""(?m)^[ \t"#]*([A-Za-z][A-Za-z -]{7,18}?) *: *([^\n{]*)""")
_LABELLED = re.compile(r"\b([A-Za-z]{1,2}) *= *([-+]?[\d.]+(?:[Ee][-+]?\d+)?)(?!\S)")
_DATE_LINE = re.compile(r"\s*(\d{6,7}\.\d*) *=")
_LEGEND = re.compile(r"""(?m)^[ \t"]*JD(?:TDB|CT|TT|UTC?)\b[^*$]*""")
#: The number by which SPICE knows a planet, a moon or a spacecraft.
_NAIF_NUMBER = re.compile(r"(?: *\(spacecraft\))? *\(-?\d+\)$")


@dataclass
class _Block:
    """One body's table: the text above it, and its rows with the number of each line."""

    header: str
    rows: list[tuple[int, str]] = field(default_factory=list)
    ended: bool = False


def read(document: Document, options: Options) -> Table | None:
    """A row for each epoch of each body, between the marks $$SOE and $$EOE."""
    label, blocks = document.label, list(_blocks(document))
    if not blocks:
        # Without its marks, a CSV table is still a table with a header.
        if sum(line.count(",") > 5 for line in document.head) > 1:
            return None
        raise CatalogError(
            f"{label} is a reply of Horizons with no table between $$SOE and $$EOE. "
            "Ask for one body's osculating elements or vectors, with MAKE_EPHEM=YES."
        )
    note_fixed_columns(document, options)
    table = Table(label, [], [], np.array([], np.int64))
    records = [record for block in blocks for record in _records(block, table, options)]
    table.lines = np.array([record["line"] for record in records], np.int64)
    table.headings = [
        Heading("id", "id", "exact_id"),
        *map(parse_heading, ("name", "full_name", "epoch (JD)")),
    ]
    table.columns = [
        np.array([record[key] for record in records], TEXT) for key in ("id", "name", "target", "JD")
    ]
    for key, name in (_ELEMENTS | _VECTORS).items():
        if any(key in record for record in records):
            heading = parse_heading(name).with_unit("au").with_unit("au/d")
            values = numbers(np.array([record.get(key, "") for record in records], TEXT))
            if heading.unit in ("au", "au/d"):
                units = np.array([record[UNITS[heading.unit].kind] for record in records])
                for unit in set(units.tolist()):
                    values[units == unit] = in_our_units(values[units == unit], unit)
            table.headings.append(heading)
            table.columns.append(values)
    table.stated = {
        kind: np.array([r[kind] for r in records], dtype=str) for kind in ("frame", "centre", "scale")
    }
    table.read_as |= {"format": "JPL Horizons", "ID": "the target's name", "epoch": "each row's Julian date"}
    return table


def _blocks(document: Document) -> Iterator[_Block]:
    above: list[str] = []
    block = None
    for number, line in enumerate(document.lines(), 1):
        mark = line.strip(' \t\n,;"')
        if mark == "$$SOE":
            yield (block := _Block("".join(above)))
            above = []
        elif block and (mark == "$$EOE" or mark.startswith("****")):
            block.ended, block = mark == "$$EOE", None
        elif block is None:
            above.append(line)
        elif mark:
            block.rows.append((number, line))


def _records(block: _Block, table: Table, options: Options) -> Iterator[dict[str, str]]:
    """The values of each row under Horizons' labels, with all that the header says of them."""
    settings = {key.lower(): value.strip(' \t,;"') for key, value in _SETTING.findall(block.header)}
    legends = _LEGEND.findall(block.header)
    legend = legends[-1] if legends else ""
    _check_kind(settings, block, table.label)
    shared = _identity(settings, table.label) | _reference(settings, table, options)
    rows = list(_csv_rows(block, legend) if "," in legend else _text_rows(block, legend))
    if rows and not block.ended:
        table.skipped.setdefault("the table is cut short, without $$EOE", []).append(rows.pop()[0])
    for line, row in rows:
        wanted = next((keys for keys in (_ELEMENTS, _VECTORS) if row.keys() >= keys.keys()), None)
        if wanted and "JD" in row:
            scale = scale_named(legend.strip()[:6]) or scale_named(row.get("date", "")) or "TDB"
            yield shared | {key: row[key] for key in ("JD", *wanted)} | {"line": str(line), "scale": scale}
        elif "X" in row and "VX" not in row and "VX" not in legend:
            raise CatalogError(
                f"{table.label} has positions but no velocities. Ask Horizons for state vectors "
                "(VEC_TABLE=2)."
            )
        else:
            table.skipped.setdefault("the row lacks some of its elements or its state", []).append(line)


def _csv_rows(block: _Block, legend: str) -> Iterator[tuple[int, dict[str, str]]]:
    keys = ["JD", *(key.strip(' "\n').upper() for key in legend.strip(", \n").split(",")[1:])]
    for number, line in block.rows:
        cells = [cell.strip(' "') for cell in line.strip(", \n").split(",")]
        yield number, dict(zip(keys, cells, strict=True)) if len(cells) == len(keys) else {}


def _text_rows(block: _Block, legend: str) -> Iterator[tuple[int, dict[str, str]]]:
    """A line with the date, then lines of values. Without labels, they are in the order of the legend."""
    keys = " ".join(legend.upper().splitlines()[1:]).split()
    starts = [at for at, (_, line) in enumerate(block.rows) if at == 0 or _DATE_LINE.match(line)]
    for start, end in zip(starts, [*starts[1:], len(block.rows)], strict=False):
        number, date = block.rows[start]
        text = " ".join(line for _, line in block.rows[start + 1 : end])
        row = {key.upper(): value for key, value in _LABELLED.findall(text)}
        if not row and len(text.split()) == len(keys):
            row = dict(zip(keys, text.split(), strict=True))
        found = _DATE_LINE.match(date)
        yield number, row | {"JD": found[1], "date": date.partition("[")[0]} if found else {}


def _check_kind(settings: dict[str, str], block: _Block, label: str) -> None:
    kind, site = settings.get("output type", "GEOMETRIC"), settings.get("center-site name", "BODY CENTER")
    if "Date__" in block.header or ("table format" in settings and "output units" not in settings):
        raise CatalogError(
            f"{label} is an observer table of Horizons, which holds places on the sky and no orbits. "
            "Ask for osculating elements or vectors (EPHEM_TYPE=ELEMENTS)."
        )
    if not kind.upper().startswith("GEOMETRIC"):
        raise CatalogError(
            f"{label} has {kind[:60]!r}, which are corrected for light time and are not where the body is. "
            "Ask Horizons for geometric states (VEC_CORR=NONE)."
        )
    if not re.match(r"(?i)body ?cent|(geo|helio|bary)cent", site):
        raise CatalogError(
            f"{label} is topocentric, from the site {site[:60]!r} on the central body. "
            "Ask Horizons for the body's centre, such as 500@10 for the Sun's."
        )


def _identity(settings: dict[str, str], label: str) -> dict[str, str]:
    # Without its header a table is still one body's, and the name of the file is all that we know of it.
    target = settings.get("target body name") or re.split(r"[/\\]", label)[-1]
    body, name = split_full_name(_NAIF_NUMBER.sub("", target) or target)
    return {"id": body, "name": name, "target": target}


def _reference(settings: dict[str, str], table: Table, options: Options) -> dict[str, str]:
    """The centre, the frame and the units of length and speed."""
    frame, plane = settings.get("reference frame", ""), settings.get("coordinate systm", "")
    # Older replies name the equinox in one line and the plane in another.
    frame = f"{plane}, {frame}" if plane and frame else plane or frame
    centre = settings.get("center body name", "")
    units = _UNITS.get(settings.get("output units", "")[:4].upper())
    if units is None and "length" not in options.units:
        raise CatalogError(
            f"{table.label} has lost the line 'Output units' of its header. Save the whole reply of "
            "Horizons, or pass --units au,au/d, --units km,km/s or --units km,km/d."
        )
    length, speed = units or (options.units["length"], options.units.get("speed", "au/d"))
    if not (frame and centre):
        table.notes.append(
            f"{table.label} has lost the {'centre' if frame else 'frame'} from its header. What it "
            "does not say was taken as heliocentric and ecliptic. Save the whole reply of Horizons "
            "to be sure."
        )
    gm = re.match(
        r"(\d+\.?\d*(?:E[-+]?\d+)?) *(km|au)",
        settings.get("keplerian gm") or settings.get("system gm", ""),
        re.I,
    )
    if gm and table.mu is None and float(gm[1]) > 0:
        table.mu = float(gm[1]) * _GM_UNITS[gm[2].lower()]
    return {"centre": centre or "Sun", "frame": frame or "ecliptic", "length": length, "speed": speed}
