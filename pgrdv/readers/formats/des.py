"""The Data Exchange Standard of OpenOrb and MOPS: an ID, a word for the set of elements, and six numbers."""

import re

import numpy as np

from pgrdv.catalog.cells import texts
from pgrdv.readers import element_sets
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.layout import Layout
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

_SET = re.compile(r"B?(COM|KEP|CAR)T?(?:EQ)?")
_ROW = re.compile(rf"\s*\S+\s+{_SET.pattern}(?:\s+[-+.\d][-+.\dEeDd]*){{8}}(?:\s|$)")
_COLUMNS = ("OID", "FORMAT", *"123456", "H", "t_0 (MJD)", "INDEX", "N_PAR", "MOID", "COMPCODE")
_FIRST_ELEMENT = 2


def read(document: Document, options: Options) -> Table | None:
    """The table, if its columns are in the standard order. With any other header it is a delimited table."""
    start = next((at for at, line in enumerate(document.head) if _ROW.match(line)), None)
    if start is None:
        return None
    header = next((line.split() for line in document.head[:start] if "FORMAT" in line.upper().split()), None)
    if header is not None and not _is_standard(header):
        return None
    note_fixed_columns(document, options)
    width = len(document.head[start].split())
    headings = [parse_heading(name) for name in (*_COLUMNS, *[""] * width)[:width]]
    table = Layout(headings, None, start, comments="!#").read(document)
    written = texts(table.columns[1])
    kinds = {text: found[1] if (found := _SET.fullmatch(text)) else "" for text in set(written)}
    element_sets.spread(table, _FIRST_ELEMENT, np.array([kinds[text] for text in written], dtype=str))
    table.read_as["format"] = "DES"
    return table


def _is_standard(header: list[str]) -> bool:
    # Writers spell the node and the argument of perihelion in many ways, but `Omega` is always the node.
    roles = [parse_heading("node" if word == "Omega" else word).role for word in header[_FIRST_ELEMENT:10]]
    orders = ([parse_heading(name).role for name in names] for names in element_sets.SETS.values())
    return roles[:6] in orders and roles[6:] == [None, "epoch"] and header[8] == "H"
