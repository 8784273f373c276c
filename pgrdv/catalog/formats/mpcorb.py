"""The Minor Planet Center's fixed columns: MPCORB.DAT, NEA.txt and their like, with or without a header."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.catalog.dates import packed_date
from pgrdv.catalog.designations import unpack
from pgrdv.catalog.headings import Heading, parse_heading
from pgrdv.catalog.options import Options
from pgrdv.catalog.source import Document
from pgrdv.catalog.table import Table, note_fixed_columns

_RECORD = re.compile(r"\S.{18} [I-L]\d\d[1-9A-C][1-9A-V] (?:[ \d]{3}\.[ \d]{7}){4}[ \d]\.\d")
_NUMBERS = {
    "M (deg)": (26, 35),
    "argp (deg)": (37, 46),
    "node (deg)": (48, 57),
    "i (deg)": (59, 68),
    "e": (70, 79),
    "a (AU)": (91, 103),
    "H": (8, 13),
    "G": (14, 19),
    "n": (80, 91),
    "U": (105, 106),
    "observations": (117, 122),
    "oppositions": (123, 126),
    "rms": (137, 141),
}
#: The columns between fields, which are blank in a line that has not slipped.
_GAPS = [7, 19, 25, 35, 36, 46, 47, 57, 58, 68, 69, 79]
_END_OF_ELEMENTS = 103
_WIDTH = 194
_BLOCK_BYTES = 1 << 21
_SPACE = ord(" ")


def read(document: Document, options: Options) -> Table | None:
    """The table, if some line near the top is an orbit in this format."""
    first = next((at for at, line in enumerate(document.head) if _RECORD.match(line)), None)
    if first is None:
        return None
    note_fixed_columns(document, options)
    header_lines = max((at + 1 for at in range(first) if document.head[at].startswith("-----")), default=0)
    blocks, slipped = [], []
    for lines, numbers_of_lines in _blocks(document.data):
        lengths = np.fromiter(map(len, lines), np.int64, len(lines))
        body = (numbers_of_lines > header_lines) & (lengths > 0)
        grid = np.array(list(compress(lines, body)), f"S{_WIDTH}").view(np.uint8).reshape(-1, _WIDTH)
        sound = (lengths[body] >= _END_OF_ELEMENTS) & (grid[:, _GAPS] == _SPACE).all(axis=1)
        slipped += numbers_of_lines[body][~sound].tolist()
        blocks.append([numbers_of_lines[body][sound], *_fields(grid[sound])])
    line_numbers, *columns = (np.concatenate(pieces) for pieces in zip(*blocks, strict=True))
    headings = [Heading("id", "id", "exact_id"), *map(parse_heading, ("name", "epoch (MJD)", *_NUMBERS))]
    skipped = {"the line is cut short or its columns are out of place": slipped} if slipped else {}
    return Table(document.label, headings, columns, line_numbers, skipped=skipped)


def _blocks(data: bytes) -> Iterator[tuple[list[bytes], NDArray[np.int64]]]:
    """Lines and their numbers, few enough at a time to stay in the processor's cache."""
    start, number = 0, 1
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES)
        end = len(data) if end < 0 else end
        lines = [line if line.strip() else b"" for line in data[start:end].split(b"\n")]
        yield lines, np.arange(number, number + len(lines))
        start, number = end + 1, number + len(lines)


def _fields(grid: NDArray[np.uint8]) -> list[NDArray[Any]]:
    def field(start: int, end: int) -> NDArray[np.bytes_]:
        return np.strings.strip(np.ascontiguousarray(grid[:, start:end]).view(f"S{end - start}").ravel())

    ids = [unpack(text) or text for text in _decoded(field(0, 7))]
    # "(433) Eros" gives Eros. An unnumbered body has only its designation there, and that is its ID.
    names = [text.partition(")")[2].lstrip() for text in _decoded(field(166, _WIDTH))]
    packed, which = np.unique(field(20, 25), return_inverse=True)
    epochs = np.array([packed_date(text) for text in _decoded(packed)])[which]
    return [
        np.array(ids, TEXT),
        np.array(names, TEXT),
        epochs,
        *(_floats(field(*at)) for at in _NUMBERS.values()),
    ]


def _decoded(cells: NDArray[np.bytes_]) -> list[str]:
    return b"\n".join(cells.tolist()).decode(errors="replace").split("\n") if len(cells) else []


def _floats(cells: NDArray[np.bytes_]) -> NDArray[np.float64]:
    with suppress(ValueError):
        return np.where(cells == b"", b"nan", cells).astype(float)
    return numbers(np.array(_decoded(cells), TEXT), large=False)
