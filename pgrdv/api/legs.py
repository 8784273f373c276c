"""Single legs that the user has chosen."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.epochs import to_mjd
from pgrdv.errors import InputError
from pgrdv.timing.legs import legs, model_code


def delta_v(
    origins: Catalog, targets: Catalog, departure: Any, tof: ArrayLike, model: str = "linear"
) -> NDArray[np.float64]:
    """The rendezvous delta-v of single legs, in m/s.

    The catalogues count as vectors, and broadcast as in NumPy with `departure` (MJDs or ISO dates) and
    `tof` (days). A leg that the model cannot fly, such as an arc of exactly 180 degrees, costs 2e9.
    """
    if not (isinstance(origins, Catalog) and isinstance(targets, Catalog)):
        raise InputError(
            'delta_v takes two catalogues. Pick the bodies with catalog["ID"] or catalog.take(rows).'
        )
    if origins.mu != targets.mu:
        raise InputError(
            "The origins and the targets orbit different central bodies (mu). Use one catalogue."
        )
    epochs, days = _epochs(departure), np.asarray(tof)
    if days.dtype.kind not in "iuf" or not ((days > 0) & (days < np.inf)).all():
        raise InputError("tof must hold finite flight times above zero, in days.")
    rows, columns = np.arange(len(origins)), np.arange(len(targets))
    try:
        np.broadcast(rows, columns, epochs, days)
    except ValueError:
        raise InputError(
            f"{len(origins)} origins, {len(targets)} targets, departures of shape {epochs.shape} and tof "
            f"of shape {days.shape} do not broadcast. Match the last axes, or add one with [:, None]."
        ) from None
    return legs(model_code(model), origins.orbits, rows, columns, epochs, days, target_orbits=targets.orbits)[
        0
    ]


def _epochs(departure: Any) -> NDArray[np.float64]:
    epochs = np.asarray(departure)
    if epochs.dtype.kind in "iuf" and np.isfinite(epochs).all():
        return epochs
    cells = (epochs.astype(str) if epochs.dtype.kind == "M" else epochs).ravel().tolist()
    return np.reshape([to_mjd(epoch, "A departure") for epoch in cells], epochs.shape)
