"""What every format is read into: headings over columns of cells, and where each row came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import TEXT, Cells, decimal_mark
from pgrdv.catalog.export import HEADER
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.timescales import scale_named

_ROWS_AT_ONCE = 5000
_SKIP = ("", "-", "_")


@dataclass
class Table:
    """`lines` numbers the rows for messages, as a `place`: a "line" of a file or a "row" of anything else.

    `skipped` holds the lines that could not be split into cells, under the reason. `notes` become warnings.
    `stated` is what the file says of its "frame", "centre", "equinox" and time "scale", in its own words: one
    text for all rows, or one for each. `mu` and `rules` are the file's too. `read_as` goes to the catalogue.
    """

    label: str
    headings: list[Heading]
    columns: list[Cells]
    lines: NDArray[np.int64]
    place: str = "line"
    skipped: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    mu: float | None = None
    rules: dict[str, Any] = field(default_factory=dict)
    stated: dict[str, str | NDArray[np.str_]] = field(default_factory=dict)
    read_as: dict[str, str] = field(default_factory=dict)

    def statements(self, kind: str) -> dict[str, Any]:
        """Each thing that the table states of this kind, and an index of the rows for which it holds."""
        stated = self.stated.get(kind, "")
        if isinstance(stated, str):
            return {stated: slice(None)} if stated else {}
        return {text: stated == text for text in dict.fromkeys(stated.tolist()) if text}

    def first(self, rows: int) -> "Table":
        """A copy of the first rows, with nothing yet noted or skipped."""
        return replace(
            self,
            headings=[*self.headings],
            columns=[cells[:rows] for cells in self.columns],
            lines=self.lines[:rows],
            skipped={},
            notes=[],
            stated={kind: v if isinstance(v, str) else v[:rows] for kind, v in self.stated.items()},
            read_as={},
        )

    def name(self, at: int) -> str:
        """A column's heading and number, for a message."""
        return f"{self.headings[at].text!r} (column {at + 1})"

    def where(self, at: int) -> str:
        """A column and its table, to begin a message."""
        return f"Column {self.headings[at].text!r} of {self.label}"

    def having(self, role: str) -> list[int]:
        """The columns with this role, the likeliest first."""
        found = [at for at, heading in enumerate(self.headings) if heading.role == role]
        return sorted(found, key=lambda at: self.headings[at].rank)

    def row_numbers(self) -> NDArray[np.int64]:
        """From 1. Skipped rows count, so that mending one does not renumber the rest."""
        skipped = sorted(line for lines in self.skipped.values() for line in lines)
        return np.arange(1, len(self.lines) + 1) + np.searchsorted(skipped, self.lines)

    @property
    def is_export(self) -> bool:
        """Whether it has the header that `Catalog.to_csv` writes."""
        return tuple(heading.text for heading in self.headings[: len(HEADER)]) == HEADER

    @cached_property
    def mark(self) -> str:
        """The decimal mark. An eccentricity has no thousands, so it shows the mark beyond doubt."""
        marks = (decimal_mark(self.columns[at]) for role in ("e", "i", "a", "vz") for at in self.having(role))
        return next(filter(None, marks), ".")


def middle(values: NDArray[np.float64], share: float = 0.5) -> float:
    """The value that this share of the others lie below. `numpy.median` would take 20 ms to load."""
    at = int(share * len(values))
    return float(np.partition(values, at)[at])


def listing(shown: Sequence[object], count: int) -> str:
    """The first few of so many things."""
    return ", ".join(map(str, shown)) + (f" and {count - len(shown):,} more" if count > len(shown) else "")


def note_fixed_columns(document: Document, options: Options) -> None:
    """For a format that fixes its columns: --columns is not ignored in silence."""
    if options.order or options.renames:
        document.notes.append(f"The format of {document.label} fixes its columns, so --columns was not used.")


def transposed(rows: Iterable[Sequence[str]], width: int) -> list[Cells]:
    """Rows of text as columns. Python's strings are large, so only a few rows' worth are held at a time."""
    remaining = iter(rows)
    pieces: list[list[Cells]] = [[np.array([], TEXT)] for _ in range(width)]
    while block := list(islice(remaining, _ROWS_AT_ONCE)):
        for piece, cells in zip(pieces, zip(*block, strict=True), strict=True):
            piece.append(np.strings.strip(np.array(cells, TEXT)))
    return [np.concatenate(pieces.pop(0)) for _ in range(width)]


def renamed(headings: list[Heading], options: Options) -> list[Heading]:
    """The headings under the names that --columns gives them. A unit in the old heading still holds."""
    if len(options.order) == len(headings):
        names = dict(enumerate(options.order))
    else:
        names = {at: new for old, new in options.renames.items() for at in _meant(old, headings)[:1]}
    return [_rename(old, names[at]) if at in names else old for at, old in enumerate(headings)]


def check_names(headings: list[Heading], options: Options, label: str) -> None:
    """Refuses a --columns that does not fit these headings, which are the file's own."""
    known = ", ".join(repr(heading.text) for heading in headings)
    if options.order and len(options.order) != len(headings):
        raise CatalogError(
            f"--columns names {len(options.order)} columns, but {label} has {len(headings)}: {known}. "
            "Name each one, with - for any to leave out."
        )
    for old in options.renames:
        if (count := len(_meant(old, headings))) != 1:
            raise CatalogError(
                f"--columns renames {old!r}, but {label} has {count or 'no'} such columns among {known}. "
                "Write HEADING=name, or count from 1 as in 5=node."
            )


def _meant(old: str, headings: list[Heading]) -> list[int]:
    spellings = [(h.text, h.text.split("(")[0].split("[")[0].strip()) for h in headings]
    return (
        [at for at, forms in enumerate(spellings) if old in forms]
        or [at for at, forms in enumerate(spellings) if old.lower() in map(str.lower, forms)]
        or [at for at in range(len(headings)) if old == str(at + 1)]
    )


def _rename(old: Heading, name: str) -> Heading:
    if name in _SKIP:
        return Heading("", "", "skip")
    brackets = old.text[min((old.text.index(c) for c in "([" if c in old.text), default=len(old.text)) :]
    new = parse_heading(name).with_unit(old.unit or parse_heading(name + brackets).unit)
    return replace(new, scale=new.scale or scale_named(old.text))
