"""The sheets of an .xlsx workbook as CSV text, by way of openpyxl if it is installed."""

import csv
import io
import warnings
from collections.abc import Iterator
from typing import Any

from pgrdv.errors import CatalogError


def sheets(data: bytes, label: str) -> dict[str, bytes]:
    """The text of each visible sheet that is not empty, under its name. A formula gives its saved value."""
    try:
        import openpyxl  # type: ignore[import-untyped, import-not-found, unused-ignore]
    except ImportError:
        raise CatalogError(
            f"{label} is a workbook, which needs openpyxl: pip install openpyxl. Or: Save it as CSV."
        ) from None
    try:
        # Its warnings are of styles and other things that we do not read.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            texts = {sheet.title: _as_csv(sheet) for sheet in book if sheet.sheet_state == "visible"}
    except MemoryError:
        raise
    except Exception:  # A damaged workbook fails in the zip, XML or style readers, each in its own way.
        raise CatalogError(f"{label} is damaged, or is no .xlsx workbook. Save it as CSV.") from None
    return {name: text for name, text in texts.items() if text.strip(b',\n"')}


def _as_csv(sheet: Any) -> bytes:
    # Some programs record a wrong size, which would cut the rows short.
    sheet.reset_dimensions()
    rows = [list(_cells(row)) for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode(errors="replace")


def _cells(row: tuple[Any, ...]) -> Iterator[str]:
    # A line break in a cell would put the rows' numbers out of step with the sheet's.
    return ("" if cell is None else " ".join(str(cell).splitlines()) for cell in row)
