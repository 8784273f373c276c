"""Element sets in the hands of the `sgp4` package.

A set is a row of nine numbers: the seven ELEMENTS, and then the SGP4_COLUMNS. SGP4 reads all but `a`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sgp4.alpha5 import to_alpha5
from sgp4.api import WGS72, Satrec

from pgrdv.catalog.earth import KM_PER_AU

MINUTES = 1440.0
#: SGP4 counts its days from 1949-12-31.
_SGP4_DAY_ZERO = 33281.0
_LARGEST_ALPHA5 = 339_999


def satellite(element_set: Sequence[float]) -> Any:
    """The `Satrec` of one set. It takes microseconds to make, so none is kept."""
    epoch, _, e, *angles, revolutions_a_day, bstar = element_set
    i, node, argp, anomaly = map(math.radians, angles)
    rate = revolutions_a_day * math.tau / MINUTES
    record = Satrec()
    # The catalogue number and the mean motion's derivatives play no part in the theory.
    record.sgp4init(WGS72, "i", 0, epoch - _SGP4_DAY_ZERO, bstar, 0.0, 0.0, e, argp, i, anomaly, rate, node)
    return record


def mean_axes(sets: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean semi-major axis (Brouwer's) of each set, in AU."""
    records = map(satellite, sets.tolist())
    return np.array([record.a * record.radiusearthkm for record in records]) / KM_PER_AU


def propagated(element_set: Sequence[float], epochs: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row of position and velocity in TEME (m, m/s) for each MJD; NaN where SGP4 reports an error."""
    record = satellite(element_set)
    days = record.jdsatepochF + (epochs - element_set[0])
    errors, positions, velocities = record.sgp4_array(np.full(len(epochs), record.jdsatepoch), days)
    states: NDArray[np.float64] = np.concatenate([positions, velocities], axis=1) * 1000
    states[errors != 0] = np.nan
    return states


def as_in_a_tle(ids: NDArray[np.str_], designators: NDArray[Any] | None) -> list[NDArray[np.str_]]:
    """Other spellings of each body: 00005 for 5, T0000 for 270000, and 58002B for 1958-002B."""
    numbers = [int(body) if body.isdecimal() else math.inf for body in ids.tolist()]
    spellings = [[to_alpha5(number) if number <= _LARGEST_ALPHA5 else "" for number in numbers]]
    if designators is not None and designators.dtype.kind == "U":
        spellings.append([text[2:].replace("-", "") if text[4:5] == "-" else "" for text in designators])
    return [np.array(texts, dtype=str) for texts in spellings]
