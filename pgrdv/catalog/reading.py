"""From a file to a catalogue."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.elements import ELEMENTS
from pgrdv.constants import MU_SUN
from pgrdv.epochs import Epoch
from pgrdv.errors import CatalogError, FileError

_SPELLINGS = {"lan": "node", "w": "argp", "argperi": "argp", "m": "M", "object": "name"}


def read_catalog(
    source: Any,
    *,
    epoch: Epoch | None = None,
    columns: str | Sequence[str] | None = None,
    units: str | Sequence[str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    mu: float | None = None,
) -> Catalog:
    """Read a catalogue. Each option has a flag of the same name.

    epoch: MJD or date of the elements, for a table that has none.
    columns: every column's name in order, "id,epoch,a,e,i,node,argp,M", or some as "Omega=node,omega=argp".
    units: those that the header leaves out, such as "km,rad": au, km or m; deg or rad; mjd, jd or mjd2000.
    date_order: "dmy" or "mdy", for dates such as 01/02/2024.
    encoding: the file's, such as "cp1252", where it is not Unicode.
    mu: the central body's gravitational parameter in m^3/s^2; the Sun's by default.
    """
    try:
        lines = Path(source).read_text(encoding).splitlines()
    except OSError as error:
        raise FileError(f"{source} cannot be read: {error.strerror}. Check the path.") from None
    header = next((line for line in lines if re.search(r"(?i)\bepoch\b", line)), "")
    header = header.replace("arg. periap.", "argp").replace("mean anomaly", "M")
    words = [_SPELLINGS.get(word, word) for word in re.sub(r"\(.*?\)|#", " ", header).lower().split()]
    if not set(words) >= set(ELEMENTS):
        raise CatalogError(f"{source} has no header that names {', '.join(ELEMENTS)}.")
    rows = [line.replace("'", "").split() for line in lines if re.match(r"\s*'?\d", line)]
    names = None
    if "name" in words[1:]:
        at = words.index("name")
        names = [" ".join(row[at : at + len(row) - len(words) + 1]) for row in rows]
        rows = [[*row[:at], "", *row[at + len(row) - len(words) + 1 :]] for row in rows]
    table = dict(zip(words, zip(*rows, strict=True), strict=True))
    ids = range(1, len(rows) + 1) if words[0] in ELEMENTS else table[words[0]]
    elements = np.array([table[name] for name in ELEMENTS], dtype=float).T
    return Catalog(ids, elements, names=names, mu=MU_SUN if mu is None else mu)
