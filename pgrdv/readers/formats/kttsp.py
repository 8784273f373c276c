"""Instances of SpOC 4, ESA's Keplerian travelling salesperson problem: lunar orbits, and the rules."""

import math
import re
from typing import Any

import numpy as np

from pgrdv.catalog.cells import TEXT, numbers
from pgrdv.epochs import MJD_OF_MJD2000
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import Heading, parse_heading
from pgrdv.readers.layout import Layout
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

#: The Moon's mu as the competition has it.
_MU = 4.9048695e12
#: ESA's text calls the last one the true anomaly, but its code and the accepted entries take it as the mean.
_COLUMNS = ("a (m)", "e", "i (rad)", "node (rad)", "argp (rad)", "M (rad)")
_PROBLEM = re.compile(r"(?i)\s*p\s+kttsp\b(.*)")
_RULES = "the start, the shortest flight, the horizon, two limits in m/s and the number of exceptions"


def read(document: Document, options: Options) -> Table | None:
    """The table, if the file has a `p kttsp` line. Bodies are numbered from 0."""
    for at, line in enumerate(document.head):
        if problem := _PROBLEM.match(line):
            rules = _rules(problem[1], f"Line {at + 1} of {document.label}")
            note_fixed_columns(document, options)
            table = Layout([parse_heading(name) for name in _COLUMNS], None, at + 1, "c#").read(document)
            _fold_inclinations(table)
            table.headings += [Heading("id", "id", "exact_id"), parse_heading("epoch (MJD)")]
            table.columns += [table.row_numbers() - 1, np.full(len(table.lines), rules["window"][0])]
            table.mu, table.rules = _MU, rules
            table.read_as |= {"format": "SpOC 4", "ID": "row numbers from 0", "epoch": "the problem's start"}
            return table
    return None


def _fold_inclinations(table: Table) -> None:
    """Many inclinations lie below 0 or past pi. The same orbit is 2 pi - i from its other node."""
    i, node, argp = (numbers(cells, table.mark) for cells in table.columns[2:5])
    i = i % math.tau
    past = i > math.pi
    table.columns[2] = np.where(past, math.tau - i, i)
    table.columns[3:5] = (np.where(past, (angle + math.pi) % math.tau, angle) for angle in (node, argp))


def _rules(text: str, where: str) -> dict[str, Any]:
    values = numbers(np.array(text.split(), TEXT), "," if "," in text and "." not in text else ".").tolist()
    if len(values) != 6 or not np.isfinite(values).all() or min(values[1:]) < 0 or values[5] % 1:
        raise CatalogError(f"{where} must hold six numbers after 'p kttsp': {_RULES}. Download it again.")
    start, shortest, horizon, limit, exception_limit, exceptions = values
    start += MJD_OF_MJD2000
    rules = {"window": (start, start + horizon), "tof": (shortest, horizon), "leg_dv_max": limit}
    return rules | ({"exceptions": (int(exceptions), exception_limit)} if exceptions else {})
