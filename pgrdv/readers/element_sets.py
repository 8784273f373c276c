"""Rows of six numbers whose meaning a word such as KEP or CAR gives, as OrbFit and OpenOrb write them."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import numbers
from pgrdv.catalog.elements import mean_anomaly
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.table import Table

Floats = NDArray[np.float64]

_PLANE = ("e", "i (deg)", "node (deg)", "argp (deg)")
SETS = {
    "KEP": ("a (AU)", *_PLANE, "M (deg)"),
    "COM": ("q (AU)", *_PLANE, "tp (MJD)"),
    "CAR": ("x (AU)", "y (AU)", "z (AU)", "vx (AU/d)", "vy (AU/d)", "vz (AU/d)"),
}


def _from_equinoctial(
    a: Floats, h: Floats, k: Floats, p: Floats, q: Floats, longitude: Floats
) -> list[Floats]:
    """h and k are e times the sine and cosine of varpi; p and q, tan(i/2) times those of the node."""
    varpi, node = np.degrees(np.arctan2(h, k)), np.degrees(np.arctan2(p, q))
    i = 2 * np.degrees(np.arctan(np.hypot(p, q)))
    return [a, np.hypot(h, k), i, node % 360, (varpi - node) % 360, (longitude - varpi) % 360]


def _from_true_anomaly(
    q: Floats, e: Floats, i: Floats, node: Floats, argp: Floats, true: Floats
) -> list[Floats]:
    return [q / (1 - e), e, i, node, argp, mean_anomaly(true, e)]


#: Sets that are first turned into KEP.
_CONVERTED = {"EQU": _from_equinoctial, "COT": _from_true_anomaly}
KNOWN = (*SETS, *_CONVERTED)


def spread(table: Table, first: int, kinds: NDArray[np.str_]) -> None:
    """Replace the six columns from `first` on with one for each quantity. `kinds` names each row's set."""
    six = [numbers(cells, large=False) for cells in table.columns[first : first + 6]]
    columns: dict[str, Floats] = {}
    for kind in KNOWN:
        if (rows := kinds == kind).any():
            values = [column[rows] for column in six]
            with np.errstate(all="ignore"):
                values = _CONVERTED[kind](*values) if kind in _CONVERTED else values
            for name, part in zip(SETS.get(kind, SETS["KEP"]), values, strict=True):
                columns.setdefault(name, np.full(len(kinds), np.nan))[rows] = part
    columns = columns or {name: np.full(len(kinds), np.nan) for name in SETS["KEP"]}
    table.headings[first : first + 6] = map(parse_heading, columns)
    table.columns[first : first + 6] = columns.values()
