"""Noticing elements that were rounded too far to plan with."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.elements import mean_motion
from pgrdv.constants import AU
from pgrdv.readers.table import Table, middle
from pgrdv.readers.units import UNITS

_SAMPLE = 1000
_MOST_DECIMALS = 12
#: An angle is coarse from this step in degrees, and a length from this share of itself. In the main belt
#: either puts a body some 30,000 km from its place within a year.
_COARSE_ANGLE, _COARSE_LENGTH = 0.005, 1e-4
#: Angles in whole quarters of a degree were made up, not rounded.
_TYPED_STEP = 0.25
#: In fewer rows, short numbers are as likely typed as rounded, unless the headings are JPL's.
_FEWEST_ROWS = 5
_JPL_HEADINGS = {"om", "w", "ma"}


class Written(NamedTuple):
    """A column's numbers as they stand in the table, and their unit."""

    values: NDArray[np.float64]
    unit: str | None


def note_rounding(table: Table, written: Mapping[str, Written], a: float, mu: float) -> None:
    """Warn of coarse columns. `written` has them by role, and `a` is a typical one in AU."""
    angles = {role: written[role] for role in ("i", "node", "argp", "M") if role in written}
    lengths = [role for role in ("a", "q", "x") if role in written]
    from_jpl = {heading.text for heading in table.headings} >= _JPL_HEADINGS
    if not lengths or not a > 0 or (len(table.lines) < _FEWEST_ROWS and not from_jpl):
        return
    sample = np.concatenate([column.values[:_SAMPLE] for column in angles.values() or [written["x"]]])
    if (sample[np.isfinite(sample)] % _TYPED_STEP == 0).mean() > 0.5:
        return
    steps = {role: _step(column) for role, column in angles.items()}
    angle, length = min(steps.values(), default=0.0), _step(written[lengths[0]])
    # GTOC12's list defines its orbits by short numbers, all but the mean anomaly.
    defined_so = steps.get("node", 0.0) > _COARSE_ANGLE > steps.get("M", 1.0)
    if angle < _COARSE_ANGLE and (length < _COARSE_LENGTH * a or defined_so):
        return
    # An error of half a step in a changes the mean motion by 3/2 of its share.
    yearly_turn = math.radians(float(mean_motion(a, mu))) * 365.25
    error_km = (math.radians(angle / 2) * a + 1.5 * (length / 2) * yearly_turn) * AU / 1000
    how = 'tick "full precision", or add full-prec=true to the query' if from_jpl else "keep every digit"
    table.notes.append(
        f"{table.label} has rounded elements: {lengths[0]} to {length:.2g} AU"
        + (f" and angles to {angle:.2g} degrees" if angles else "")
        + f". A year from their epoch a body may be {float(f'{error_km:.1g}'):,.0f} km from its place, "
        f"so a tour may cost far more than it seems. Export it again at full precision: {how}."
    )


def _step(column: Written) -> float:
    """The last decimal place that most values use, in AU or degrees."""
    values = column.values[:_SAMPLE]
    values = values[np.isfinite(values)]
    short = [
        np.abs(values.round(places) - values) <= 1e-14 * np.abs(values) for places in range(_MOST_DECIMALS)
    ]
    decimals = _MOST_DECIMALS - np.sum(short, axis=0)
    # Of two values, the longer: the other may only have ended in a zero.
    places = middle(decimals.astype(float)) if len(values) else _MOST_DECIMALS
    return 10.0**-places / (UNITS[column.unit].in_ours if column.unit else 1.0)
