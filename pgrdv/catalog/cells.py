"""Columns of cells as people and spreadsheets write them, to numbers and to clean text."""

import math
import re
import unicodedata
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pgrdv.text import from_csv_cell, plain

#: Numbers, or text of any width.
Cells: TypeAlias = NDArray[Any]

TEXT = np.dtypes.StringDType()

_BLANK = re.compile(r"(?i)|-+|[–—?.]|nan|nat|n/?a|<na>|null|none|#[a-z/0]+[!?]?")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[-+]?inf(?:inity)?")
_SIGNS = str.maketrans({"−": "-", "–": "-", "d": "e", "’": "'"})


def is_text(cells: Cells) -> bool:
    """Whether the cells are strings."""
    return cells.dtype.kind in "UT"


def texts(cells: Cells, *, guarded: bool = True) -> list[str]:
    """Each cell on one line, trimmed and composed. `guarded` cells lose the apostrophe before a formula."""
    if cells.dtype.kind in "iu":
        return list(map(str, cells.tolist()))
    if not is_text(cells):
        return ["" if x != x else str(x).removesuffix(".0") for x in cells.tolist()]
    found: list[str] = np.strings.strip(cells).tolist()
    whole = "".join(found)
    if whole.isascii() and whole.isprintable() and not (guarded and "'" in whole):
        return found
    return [_tidy(text, guarded) for text in found]


def _tidy(text: str, guarded: bool) -> str:
    if not (text.isascii() and text.isprintable()):
        text = re.sub("[\xa0\u202f]", " ", plain(_COLOURS.sub("", text)).replace("\ufeff", ""))
        text = unicodedata.normalize("NFC", text).strip()
    return from_csv_cell(text) if guarded else text


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return _BLANK.fullmatch(text.strip()) is not None


def decimal_mark(cells: Cells) -> str | None:
    """The decimal mark that most of these small numbers have."""
    if not is_text(cells):
        return None
    sample = "".join(cells[:1000].tolist())
    return max(".,", key=sample.count) if "." in sample or "," in sample else None


def numbers(cells: Cells, mark: str = ".", *, large: bool = True) -> NDArray[np.float64]:
    """The value of each cell, or NaN. `mark` is the file's decimal mark.

    The other mark in "2,767" groups thousands if the values may be `large`; else the cell has no value.
    """
    if not is_text(cells):
        return cells.astype(float, copy=False)
    if len(cells) and (mark == "." or not (np.strings.find(cells, ".") >= 0).any()):
        simple = cells if mark == "." else np.strings.replace(cells, ",", ".")
        with suppress(ValueError), np.errstate(over="ignore"):
            if not (np.strings.find(simple, "_") >= 0).any():
                return np.where(simple == "", "nan", simple).astype(float)
    written = cells.tolist()
    values = _values(set(written), mark, large)
    return np.fromiter(map(values.__getitem__, written), float, len(written))


def _values(written: set[str], mark: str, large: bool) -> dict[str, float]:
    other = "," if mark == "." else "."
    grouped = re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+(?:[{mark}][0-9]*)?").fullmatch
    doubtful = re.compile(rf"[-+]?[0-9]+[{other}][0-9]{{3}}").fullmatch
    decimal = re.compile(rf"[-+]?[0-9]*[{other}][0-9]+").fullmatch
    normal = {cell: unicodedata.normalize("NFKC", cell).strip().lower().translate(_SIGNS) for cell in written}
    # One cell such as "12,5" shows what the other mark means in this column.
    mixed = any(decimal(text) and not grouped(text) for text in normal.values())

    def value(text: str) -> float:
        if doubtful(text) and grouped(text) and not (mixed or large):
            return math.nan
        if grouped(text) and not (mixed and doubtful(text)):
            text = re.sub(f"[{other} ']", "", text)
        text = text.replace(",", ".")
        return float(text) if _PLAIN_NUMBER.fullmatch(text) else math.nan

    return {cell: value(text) for cell, text in normal.items()}


def numbers_if_all(cells: Cells, mark: str) -> NDArray[Any] | None:
    """The column as integers or floats, unless some cell holds text."""
    if is_text(cells) and len(cells) > 100 and numbers_if_all(cells[:100], mark) is None:
        return None
    values = numbers(cells, mark)
    if is_text(cells) and not all(map(is_blank, set(cells[np.isnan(values)].tolist()))):
        return None
    whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return values.astype(np.int64) if whole else values
