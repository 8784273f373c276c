"""The partial routes of one length in a beam."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1, F2, J2
from pgrdv.kernels.reach.records import Flyby
from pgrdv.timing.chains import Chains


@dataclass
class Level:
    """
    chains: the last few bodies of each route, whose thrust and epochs may still change.
    rows, epochs: the whole route.
    prizes: the sum for its bodies.
    dearness: how thin the traffic is on its orbit, in any unit.
    homing: the delta-v that it is likely to need for its end, in AU/day.
    """

    chains: Chains
    rows: J2
    epochs: F2
    prizes: F1
    dearness: F1
    homing: F1

    @classmethod
    def of(cls, chains: Chains, prizes: F1, window: int) -> "Level":
        """From whole chains. `prizes` is by row."""
        tail = Chains(chains.rows[:, -window:].copy(), chains.flybys[:, -window:].copy(), chains.tips)
        gained = np.nan_to_num(prizes[chains.rows], neginf=0.0).sum(axis=1)
        ones = np.ones(len(chains))
        return cls(tail, chains.rows.astype(np.int32), chains.epochs.copy(), gained, ones, 0 * ones)

    @classmethod
    def joined(cls, parts: "list[Level]") -> "Level":
        chains, *arrays = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(Chains.joined(chains), *map(np.concatenate, arrays))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def length(self) -> int:
        """The bodies of each route."""
        return self.rows.shape[1]

    def last(self, field: Any) -> F1:
        return self.chains.last(field)

    def take(self, places: np.ndarray | slice) -> "Level":
        chains, *arrays = vars(self).values()
        return Level(chains.take(places), *(array[places] for array in arrays))

    def continued(self, parents: np.ndarray, chains: Chains, prizes: F1) -> "Level":
        """These parents, each with its last bodies replaced by a chain that has one more."""
        settled = self.length + 1 - chains.rows.shape[1]
        rows = np.column_stack([self.rows[parents], chains.rows[:, -1].astype(np.int32)])
        epochs = np.hstack([self.epochs[parents, :settled], chains.flybys[:, :, Flyby.epoch]])
        gained = self.prizes[parents] + prizes[chains.rows[:, -1]]
        return Level(chains, rows, epochs, gained, self.dearness[parents], self.homing[parents])
