"""A batch of timed sequences of one length."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pgrdv.kernels.jit import F1, F2, I2
from pgrdv.route import Route


@dataclass
class Timings:
    """A row for each sequence, with the meanings of `Route`. `waits` has no columns if none are allowed."""

    sequences: I2
    epochs: F2
    cost: F1
    excess: F1
    evaluations: F1
    waits: F2 = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.waits is None:
            self.waits = np.empty((len(self.epochs), 0))

    @classmethod
    def joined(cls, parts: "list[Timings]") -> "Timings":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def take(self, places: np.ndarray | slice) -> "Timings":
        return Timings(*(array[places] for array in vars(self).values()))

    def put(self, places: np.ndarray, others: "Timings") -> None:
        """Overwrite these rows."""
        for array, values in zip(vars(self).values(), vars(others).values(), strict=True):
            array[places] = values

    def routes(self, picks: Iterable[int] | None = None) -> list[Route]:
        """These rows as routes; by default all."""
        some = self if picks is None else self.take(np.fromiter(picks, dtype=np.int64))
        arrays = some.cost, some.excess, some.sequences, some.epochs, some.waits
        return [
            Route(cost, excess, tuple(rows), tuple(epochs), tuple(waits))
            for cost, excess, rows, epochs, waits in zip(*(array.tolist() for array in arrays), strict=True)
        ]
