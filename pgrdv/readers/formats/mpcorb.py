"""The Minor Planet Center's fixed columns: MPCORB.DAT, NEA.txt and their like, with or without a header.

The whole file has over a million lines, so the usual forms are read a column of characters at a time, and
only the rest one cell at a time. A `grid` has a row for each column of characters and a column for each line.
"""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.readers.dates import packed_date
from pgrdv.readers.designations import BASE62, unpack
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

Grid: TypeAlias = NDArray[np.uint8]

_RECORD = re.compile(r"\S.{18} [I-L]\d\d[1-9A-C][1-9A-V] (?:[ \d]{3}\.[ \d]{7}){4}[ \d]\.\d")
#: Where each number starts and ends, and how many decimals it has.
_NUMBERS = {
    "M (deg)": (26, 35, 5),
    "argp (deg)": (37, 46, 5),
    "node (deg)": (48, 57, 5),
    "i (deg)": (59, 68, 5),
    "e": (70, 79, 7),
    "a (AU)": (91, 103, 7),
    "H": (8, 13, 2),
    "G": (14, 19, 2),
    "n": (80, 91, 8),
    "U": (105, 106, 0),
    "observations": (117, 122, 0),
    "oppositions": (123, 126, 0),
    "rms": (137, 141, 2),
}
_ID, _EPOCH, _NAME = slice(0, 7), slice(20, 25), slice(166, 202)
#: The columns between fields, which are blank in a line that has not slipped.
_GAPS = [7, 19, 25, 35, 36, 46, 47, 57, 58, 68, 69, 79]
_END_OF_ELEMENTS = 103
_DATE_WIDTH = 8
_WIDTH = _NAME.stop
_BLOCK_BYTES = 1 << 20
_SPACE, _ZERO = b" 0"

_VALUES = np.array([BASE62.get(chr(byte), 99) for byte in range(256)])
_CYCLES = np.array([b"", *(b"%d" % cycle for cycle in range(1, 620))]).view(np.uint8).reshape(-1, 3)


def read(document: Document, options: Options) -> Table | None:
    """The table, if some line near the top is an orbit in this format."""
    first = next((at for at, line in enumerate(document.head) if _RECORD.match(line)), None)
    if first is None:
        return None
    note_fixed_columns(document, options)
    header_lines = max((at + 1 for at in range(first) if document.head[at].startswith("-----")), default=0)
    blocks, slipped = [], []
    for grid, lengths, lines in _blocks(document.data):
        body = (lines > header_lines) & (grid > _SPACE).any(axis=0)
        sound = body & (lengths >= _END_OF_ELEMENTS) & (grid[_GAPS] == _SPACE).all(axis=0)
        slipped += lines[body & ~sound].tolist()
        blocks.append([lines[sound], *_fields(grid if sound.all() else grid.compress(sound, axis=1))])
    lines, *columns = (np.concatenate(pieces) for pieces in zip(*blocks, strict=True))
    headings = [Heading("id", "id", "exact_id"), *map(parse_heading, ("name", "epoch (MJD)", *_NUMBERS))]
    skipped = {"the line is cut short or its columns are out of place": slipped} if slipped else {}
    read_as = {"format": "MPCORB", "ID": "the number, else the designation", "epoch": "the packed epoch"}
    return Table(document.label, headings, columns, lines, skipped=skipped, read_as=read_as)


def _blocks(data: bytes) -> Iterator[tuple[Grid, NDArray[np.int64], NDArray[np.int64]]]:
    """A grid, and the length and number of each line, few enough to stay in the processor's cache."""
    start, number = 0, 1
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES)
        end = len(data) if end < 0 else end
        text = np.frombuffer(data[start:end] + b"\n" + b" " * _WIDTH, np.uint8)
        ends = np.flatnonzero(text == ord("\n"))
        starts = np.append(0, ends[:-1] + 1)
        lengths, lines = ends - starts, np.arange(number, number + len(ends))
        start, number = end + 1, number + len(ends)

        starts, lengths, lines = (values[lengths > 0] for values in (starts, lengths, lines))
        grid = np.ascontiguousarray(sliding_window_view(text, _WIDTH)[starts].T)
        if (lengths < _WIDTH).any():
            grid[np.arange(_WIDTH)[:, None] >= lengths] = _SPACE
        yield grid, lengths, lines


def _fields(grid: Grid) -> list[NDArray[Any]]:
    packed, which = np.unique(_texts(grid[_EPOCH]), return_inverse=True)
    epochs = np.array([packed_date(text) for text in packed.tolist()])[which]
    values = [_fixed_point(grid[start:end], decimals) for start, end, decimals in _NUMBERS.values()]
    return [_ids(grid[_ID]), _names(grid[_NAME]), epochs, *values]


def _ids(field: Grid) -> NDArray[np.str_]:
    value = _VALUES[field]
    digit, short = value < 10, (field[5:] == _SPACE).all(axis=0)
    low = short & (value[0] < 62) & digit[1:5].all(axis=0)
    high = short & (field[0] == ord("~")) & (value[1:5] < 62).all(axis=0)
    number = np.where(
        low, 10 ** np.arange(4, -1, -1) @ value[:5], 620_000 + 62 ** np.arange(3, -1, -1) @ value[1:5]
    )

    letters = ((value[[3, 6]] >= 10) & (value[[3, 6]] < 36)).all(axis=0)
    provisional = (
        (value[0] >= 18) & (value[0] <= 21) & digit[[1, 2, 5]].all(axis=0) & letters & (value[4] < 62)
    )
    century = (np.array(np.divmod(value[0], 10)) + _ZERO).astype(np.uint8)
    cycle = _CYCLES[np.where(provisional, value[4] * 10 + value[5], 0)].T
    space = np.full_like(field[:1], _SPACE)

    ids = np.empty(field.shape[1], "U13")
    ids[provisional] = _texts(np.vstack([century, field[1:3], space, field[[3, 6]], cycle])[:, provisional])
    digits = number[low | high] // 10 ** np.arange(7, -1, -1)[:, None]
    ids[low | high] = _texts(np.where(digits > 0, digits % 10 + _ZERO, _SPACE).astype(np.uint8))
    rest = ~(provisional | low | high)
    ids[rest] = [unpack(text) or text for text in _texts(field[:, rest]).tolist()]
    return ids


def _names(field: Grid) -> NDArray[np.str_]:
    """What follows the number in "(433) Eros". An unnumbered body has only its ID there."""
    bracket = field == ord(")")
    after = bracket.any(axis=0) & (np.arange(len(field))[:, None] > bracket.argmax(axis=0))
    # The date of the last observation ends the line. Where there is none, a name may run on into its place.
    after[-_DATE_WIDTH:] &= (_VALUES[field[-_DATE_WIDTH:]] < 10).sum(axis=0) < 5
    names = _texts(np.where(after, field, _SPACE))
    return names.astype(f"U{np.strings.str_len(names).max(initial=1)}")


def _texts(field: Grid) -> NDArray[np.str_]:
    if (field > 127).any():
        cells = [bytes(cell).decode(errors="ignore").strip() for cell in field.T]
        return np.array(cells, dtype=str)
    return np.strings.strip(field.T.astype(np.uint32, order="C").view(f"U{len(field)}").ravel())


def _fixed_point(field: Grid, decimals: int) -> NDArray[np.float64]:
    digits = field - np.uint8(_ZERO)
    is_digit, filled = digits < 10, field != _SPACE
    allowed = is_digit | ~filled
    powers = list(range(len(field) - bool(decimals)))[::-1]
    point = len(field) - 1 - decimals
    if decimals:
        allowed[point] = field[point] == ord(".")
        powers.insert(point, 0)
    one_word = filled[0] + (filled[1:] > filled[:-1]).sum(axis=0, dtype=np.uint8) == 1
    usual = allowed.all(axis=0) & one_word & filled[point] & is_digit.any(axis=0)
    # Both integers are exact in floating point, so their quotient is the number correctly rounded.
    values = np.einsum("i,ij->j", 10.0 ** np.array(powers), digits * is_digit) / 10**decimals
    values[~usual] = np.nan
    if (odd := ~usual & filled.any(axis=0)).any():
        values[odd] = numbers(_texts(field[:, odd]).astype(TEXT), large=False)
    return values
