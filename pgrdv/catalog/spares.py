"""The other element sets of bodies that have several, kept until a window chooses among them."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.earth import SGP4_COLUMNS
from pgrdv.catalog.elements import ELEMENTS


class Spares(NamedTuple):
    """For each spare set, its body's ID and a row of the ELEMENTS and the SGP4_COLUMNS."""

    ids: NDArray[np.str_]
    sets: NDArray[np.float64]

    def of(self, ids: NDArray[np.str_]) -> "Spares | None":
        """Those of these bodies."""
        kept = np.isin(self.ids, ids)
        return Spares(self.ids[kept], self.sets[kept]) if kept.any() else None


def pooled(parts: Iterable[Spares | None]) -> Spares | None:
    """Those of several catalogues."""
    found = [part for part in parts if part]
    if not found:
        return None
    return Spares(np.concatenate([part.ids for part in found]), np.concatenate([part.sets for part in found]))


def fields_of(sets: NDArray[np.float64], columns: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """The `elements` and `columns` of a catalogue whose rows have these sets, and these columns otherwise."""
    own = dict(zip(SGP4_COLUMNS, sets[:, len(ELEMENTS) :].T.copy(), strict=True))
    return {"elements": sets[:, : len(ELEMENTS)].copy(), "columns": {**columns, **own}}
