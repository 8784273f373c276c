"""Text from files, made safe to show: no control sequence or formula comes alive."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_BREAKS = re.compile("[\t-\r\x85\u2028\u2029]+")
# C0 and C1 controls, the marks that reorder a line, and what UTF-8 or XML cannot hold.
_CONTROLS = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# Apostrophes in front count too, or a name that begins with our own guard would lose it on reading.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r\n＝＋－＠]")


def plain(text: str) -> str:
    """The text on one line, without the characters that a terminal would act on."""
    return _CONTROLS.sub("", _BREAKS.sub(" ", text))


def csv_cell(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_csv_cell(cell: str) -> str:
    """The text that `csv_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def counted(number: int, noun: str, plural: str = "") -> str:
    """As in "1 tour" and "16,256 bodies"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or lists them if none is near."""
    words = list(known)
    nearest = get_close_matches(word.lower(), words, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(words)}."
