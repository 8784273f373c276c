"""Splitting the lines of a text table into cells, once its header is known."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgrdv.errors import CatalogError
from pgrdv.readers.headings import KINDS, ORBIT_ROLES, Heading
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, transposed

DELIMITERS = (",", ";", "\t", "|")

_WORD = re.compile(r"""'([^']*)'(?!\S)|"([^"]*)"(?!\S)|(\S+)""")
_GAP = re.compile(r"\s{2,}|\t")
_RULE = re.compile(r"""[-=_+*:|,;"\s]*|\s*(?:```|~~~)\w*\s*""")
_SHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]+(?:[eE][-+]?[0-9]+)?")
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+\.?(?:[eE][-+]?[0-9]+)?")
_NAME_ROLES = ("name", "full_name", "designation", "id")


def split_words(line: str) -> list[str]:
    """The words of a line. Quoted text is one word."""
    if "'" in line or '"' in line:
        return ["".join(parts) for parts in _WORD.findall(line)]
    return line.split()


def split_at_gaps(line: str) -> list[str]:
    """The parts of a line between tabs and runs of spaces."""
    return _GAP.split(line.strip())


@dataclass
class Layout:
    """Cells lie between `delimiter`s, or spaces if it is None. Rows begin at the line index `start`."""

    headings: list[Heading]
    delimiter: str | None
    start: int
    comments: str = "#"

    def split(self, line: str) -> list[str]:
        """The cells of one line, however many it has."""
        if self.delimiter is None:
            return self._split_spaced(line)
        return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])

    def fit(self, cells: list[str]) -> list[str] | None:
        """One cell for each heading, or None: with a cell lost or gained, none can be trusted."""
        width = len(self.headings)
        if len(cells) == width or not cells:
            return cells or None
        if len(cells) > width:
            return None if "".join(cells[width:]).strip() else cells[:width]
        # Had another cell been lost, the name would have moved into a number's place and been caught there.
        if all(not h.text or h.role in ("name", "full_name") for h in self.headings[len(cells) :]):
            return cells + [""] * (width - len(cells))
        return None

    def is_row(self, line: str) -> bool:
        """False for an empty line, a rule or a comment."""
        start = line.lstrip()[:1]
        if start and start in self.comments:
            return _SHEET_ERROR.match(line.lstrip()) is not None
        return start.isalnum() or _RULE.fullmatch(line) is None

    def read(self, document: Document) -> Table:
        """Every row from `start` on. Lines that repeat those just above `start` are the header again."""
        header = {line.strip().lstrip("\ufeff") for line in document.head[: self.start]}
        lines: list[int] = []
        misfits: list[int] = []

        def rows() -> Iterator[list[str]]:
            for number, line, cells in self._records(document):
                if line.strip().lstrip("\ufeff") not in header:
                    row = self.fit(cells)
                    (misfits if row is None else lines).append(number)
                    if row is not None:
                        yield row

        columns = transposed(rows(), len(self.headings))
        skipped = {f"the cells do not match the {len(self.headings)} columns": misfits} if misfits else {}
        return Table(document.label, [*self.headings], columns, np.array(lines, np.int64), skipped=skipped)

    def _records(self, document: Document) -> Iterator[tuple[int, str, list[str]]]:
        numbered = enumerate(document.lines(self.start), self.start + 1)
        rows = (item for item in numbered if self.is_row(item[1]))
        if self.delimiter is None:
            yield from ((number, line, self.split(line)) for number, line in rows)
            return
        taken: list[tuple[int, str]] = []

        def noted() -> Iterator[str]:
            for item in rows:
                taken.append(item)
                yield item[1]

        try:
            for cells in csv.reader(noted(), delimiter=self.delimiter, skipinitialspace=True):
                # A cell may hold a line break, but not a whole row.
                if len(taken) > 1 and any("\n" in c and c.count(self.delimiter) >= 5 for c in cells):
                    raise csv.Error
                yield *taken[0], cells
                taken.clear()
        except csv.Error:
            raise CatalogError(
                f"{document.label} has a cell without an end at line {taken[0][0]}. "
                "Close its quotation mark, or remove it."
            ) from None

    def _split_spaced(self, line: str) -> list[str]:
        words, at = split_words(line), self._name_column
        surplus = len(words) - len(self.headings)
        if surplus > 0 and len(parts := split_at_gaps(line)) == len(self.headings):
            return [part.strip("'\"") for part in parts]
        if at is None or surplus < 0:
            return words
        if surplus == 0:
            # With a number missing, the year of "1999 TK107" would pass for the angle before it.
            after_angle = at > 0 and KINDS.get(self.headings[at - 1].role or "") == "angle"
            return [] if after_angle and words[at - 1].isdecimal() and float(words[at - 1]) > 360 else words
        if in_last := self._surplus_of_last(words, at, surplus):
            words = [*words[: -in_last - 1], " ".join(words[-in_last - 1 :])]
            surplus -= in_last
        name = words[at : at + surplus + 1]
        if any(map(_FRACTION.fullmatch, name)):
            return words
        return [*words[:at], " ".join(name), *words[at + surplus + 1 :]]

    def _surplus_of_last(self, words: list[str], name_at: int, surplus: int) -> int:
        """How many surplus words belong to a last column of text, such as "JPL 48", not to the name."""
        elements = [at for at, h in enumerate(self.headings) if at > name_at and h.role in ORBIT_ROLES]
        if not elements or self.headings[-1].role is not None:
            return 0
        for count in range(1, surplus + 1):
            starts_text = _NUMBER.fullmatch(words[-count - 2]) and not _NUMBER.fullmatch(words[-count - 1])
            if starts_text and all(_NUMBER.fullmatch(words[at + surplus - count]) for at in elements):
                return count
        return 0

    @cached_property
    def _name_column(self) -> int | None:
        """The one column whose text may have spaces without quotes."""
        roles = [heading.role for heading in self.headings]
        return next((roles.index(role) for role in _NAME_ROLES if role in roles), None)
