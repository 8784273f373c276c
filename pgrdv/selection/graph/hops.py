"""Sets of directed hops between rows, as sorted arrays, and their way in from networkx."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.kernels.jit import I1, J1


@dataclass(frozen=True)
class Hops:
    """Hops among `size` bodies. `keys` holds origin * size + target, sorted, each once."""

    size: int
    keys: I1

    @classmethod
    def between(cls, size: int, origins: Any, targets: Any) -> "Hops":
        """The hops from `origins` to `targets`, which broadcast, less those that go nowhere."""
        keys = np.sort((np.multiply(origins, size, dtype=np.int64) + targets)[np.not_equal(origins, targets)])
        return cls(size, keys[np.diff(keys, prepend=-1) > 0])

    @cached_property
    def starts(self) -> I1:
        """Body b's targets are targets[starts[b]:starts[b + 1]]."""
        return np.searchsorted(self.keys, np.arange(self.size + 1) * self.size)

    @cached_property
    def origins(self) -> I1:
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    @cached_property
    def targets(self) -> J1:
        return (self.keys - self.origins * self.size).astype(np.int32)

    def has(self, origins: Any, targets: Any) -> NDArray[np.bool_]:
        keys = np.multiply(origins, self.size, dtype=np.int64) + targets
        if not len(self.keys):
            return np.zeros(keys.shape, dtype=bool)
        return self.keys.take(np.searchsorted(self.keys, keys), mode="clip") == keys

    def among(self, rows: I1) -> "Hops":
        """The hops between these rows, which are renumbered in the order given."""
        place = np.full(self.size, -1)
        place[rows] = np.arange(len(rows))
        counts = np.diff(self.starts)[rows]
        origins = np.repeat(np.arange(len(rows)), counts)
        at = np.arange(len(origins)) + np.repeat(self.starts[rows] - np.cumsum(counts) + counts, counts)
        targets = place[self.targets[at]]
        return Hops.between(len(rows), origins[targets >= 0], targets[targets >= 0])


def read_hops(graph: Any, catalog: Catalog) -> Hops:
    """The edges of a networkx graph between the catalogue's bodies: one way if it is directed, else both."""
    rows = {body: row for row, body in enumerate(catalog)}
    place = {node: rows.get(str(node), -1) for node in graph}
    counts = [len(partners) for _, partners in graph.adjacency()]
    origins = np.repeat([place[node] for node, _ in graph.adjacency()], counts)
    targets = np.fromiter((place[node] for _, partners in graph.adjacency() for node in partners), np.int64)
    known = (origins >= 0) & (targets >= 0)
    return Hops.between(len(catalog), origins[known], targets[known])
