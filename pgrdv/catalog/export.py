"""A catalogue as CSV and as HTML. Text from a file stays text in both."""

import csv
import html
import io
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.elements import ELEMENTS
from pgrdv.text import counted, csv_cell, plain

#: The first columns of every CSV file that we write.
HEADER = ("id", "name", *ELEMENTS)

#: The column that holds the central body's mu, where it is not the Sun's.
CENTRAL_MU = "central_mu"

_ROWS_AT_ONCE = 20_000
_ROWS_AT_EACH_END = 5


def csv_pieces(table: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    """The text of a CSV file, some rows at a time. Numbers keep every digit; a missing one is left empty."""
    # Outside quotes, an ID that begins with # would make its row a comment.
    comment_like = np.strings.startswith(table["id"], "#").any()
    yield _csv_rows([[csv_cell(plain(name))] for name in table], quote_text=False)
    for start in range(0, len(table["id"]), _ROWS_AT_ONCE):
        columns = [_csv_cells(values[start : start + _ROWS_AT_ONCE]) for values in table.values()]
        yield _csv_rows(columns, quote_text=bool(comment_like))


def _csv_cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "U":
        return [csv_cell(text if text.isprintable() else plain(text)) for text in values.tolist()]
    if values.dtype.kind == "b":
        return values.astype(int).tolist()
    return [number if number == number else "" for number in values.tolist()]


def _csv_rows(columns: list[list[Any]], *, quote_text: bool) -> str:
    text = io.StringIO()
    writer = csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL
    )
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def html_table(table: Mapping[str, NDArray[Any]], length_unit: str) -> str:
    """The first and last rows, for a notebook."""
    size, end = len(table["id"]), _ROWS_AT_EACH_END
    shown = range(size) if size <= 4 * end else np.r_[:end, size - end : size]
    rows = [_html_row("td", [values[row].item() for values in table.values()]) for row in shown]
    if len(rows) < size:
        rows.insert(end, _html_row("td", ["…"] * len(table)))
    # The classes keep MathJax from reading dollar signs and backslashes in a name as TeX.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{counted(size, 'body', 'bodies')}; MJD, {length_unit} and degrees</caption>"
        f"<thead>{_html_row('th', list(table))}</thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _html_row(tag: str, cells: list[Any]) -> str:
    texts = (f"{cell:.7g}".replace("nan", "") if isinstance(cell, float) else str(cell) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{html.escape(plain(text))}</{tag}>' for text in texts)}</tr>"
