"""Legs under J2 between two catalogues, at any epochs, with no mission to bound them."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.ageing import for_window, nearest_sets
from pgrdv.mission.record import DEFAULT_LEAST_PERIAPSIS
from pgrdv.timing.drift import drift_legs
from pgrdv.timing.drift_elements import drifting

Array = NDArray[np.float64]


def legs_between(
    origins: Catalog, targets: Catalog, departures: Array, tofs: Array, shape: tuple[int, ...]
) -> Array:
    """What legs cost, in m/s. The catalogues count as vectors, and all four broadcast to `shape`."""
    if 0 in shape:
        return np.empty(shape)
    span = float(departures.min()), float((departures + tofs).max())
    bodies = for_window(Catalog.concat([nearest_sets(each, span) for each in (origins, targets)]), span)
    both = drifting(bodies, span, DEFAULT_LEAST_PERIAPSIS)
    return drift_legs(both, np.arange(len(origins)), len(origins) + np.arange(len(targets)), departures, tofs)
