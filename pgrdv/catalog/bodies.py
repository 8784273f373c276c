"""The catalogue: Keplerian orbits about one central body, with IDs, names and other columns."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.constants import MU_SUN
from pgrdv.errors import UnknownBodyError

BodyId: TypeAlias = str | int

ELEMENTS = ("epoch", "a", "e", "i", "node", "argp", "M")

#: GTOC4's Earth, in the order of ELEMENTS.
EARTH = (
    54000.0,
    0.999988049532578,
    0.0167168116316,
    0.0008854353079654,
    175.40647696473,
    287.61577546182,
    257.60683707535,
)


class Catalog:
    """Orbits about one central body. `elements` is (n, 7) in the order of ELEMENTS: MJD, AU, degrees."""

    def __init__(
        self,
        ids: Iterable[BodyId],
        elements: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        mu: float = MU_SUN,
    ) -> None:
        self.ids: NDArray[np.str_] = np.asarray(list(ids)).astype(str)
        self.elements: NDArray[np.float64] = np.array(elements, dtype=float).reshape(-1, 7)
        self.names: NDArray[np.str_] = np.full(len(self.ids), "") if names is None else np.asarray(list(names))
        self.columns: dict[str, NDArray[Any]] = {k: np.asarray(v) for k, v in (columns or {}).items()}
        self.mu = float(mu)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def orbits(self) -> NDArray[np.float64]:
        """The table that the kernels read, one row for each body."""
        from pgrdv.kernels.orbits import orbit_table

        return orbit_table(self.elements, self.mu)

    def rows(self, ids: ArrayLike) -> NDArray[np.int64]:
        """The row of each ID or name, in the shape of `ids`."""
        index = {name: row for row, name in enumerate(self.ids.tolist())}
        wanted = np.asarray(ids).astype(str)
        try:
            return np.array([index[x] for x in wanted.ravel().tolist()], dtype=np.int64).reshape(wanted.shape)
        except KeyError as error:
            raise UnknownBodyError(f"The catalogue has no body {error}.") from None

    def take(self, rows: ArrayLike) -> "Catalog":
        """The bodies in these rows."""
        at = np.atleast_1d(np.asarray(rows))
        columns = {k: v[at] for k, v in self.columns.items()}
        return Catalog(self.ids[at], self.elements[at], names=self.names[at], columns=columns, mu=self.mu)

    def __getitem__(self, ids: BodyId | Iterable[BodyId]) -> "Catalog":
        return self.take(self.rows(np.asarray(ids)))
