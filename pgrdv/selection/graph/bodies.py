"""The graph of bodies as arrays: which can reach each other cheaply. It may have millions of edges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.selection.graph.hops import Hops
from pgrdv.workers import Workers

#: A record holds a hop's key above its price, a 16-bit float in units of _PRICE_UNIT m/s.
_PRICE_BITS, _PRICE_UNIT, _DEAREST = 16, 16.0, 6e4
#: Records are merged in this many spans, where there are at least so many bodies, for threads to share.
_SPANS, _MANY = 8, 2000


@dataclass(frozen=True)
class BodyGraph:
    """Nodes are places in `rows`. `dv` is the price of each of `hops` in m/s, by the model named `screen`."""

    rows: I1
    hops: Hops
    dv: F1
    screen: str

    @classmethod
    def of(cls, rows: I1, parts: list[I1], screen: str, workers: Workers) -> "BodyGraph":
        """From arrays that `priced_hops` gave, keeping the lowest price of each hop."""
        size = len(rows)
        bounds = (
            np.linspace(0, size, 1 + (_SPANS if size > _MANY else 1)).astype(np.int64) * size << _PRICE_BITS
        )

        def merge(span: tuple[int, int]) -> tuple[I1, F1]:
            records = _cheapest(np.concatenate([part[slice(*part.searchsorted(span))] for part in parts]))
            prices = records.astype(np.uint16).view(np.float16).astype(float)
            return records >> _PRICE_BITS, _PRICE_UNIT * prices

        keys, dv = map(np.concatenate, zip(*workers.map(merge, pairwise(bounds)), strict=True))
        return cls(rows, Hops(size, keys), dv, screen)

    def records(self) -> I1:
        """As `priced_hops` gives them."""
        return priced_hops(len(self.rows), self.hops.origins, self.hops.targets.astype(np.int64), self.dv)


def priced_hops(size: int, origins: I1, targets: I1, dv: F1, both_ways: bool = True) -> I1:
    """Each hop once and in order, with its price in the low bits so that a plain sort finds the lowest."""
    price = np.minimum(dv / _PRICE_UNIT, _DEAREST).astype(np.float16).view(np.uint16).astype(np.int64)
    ends = ((origins, targets), (targets, origins))[: 1 + both_ways]
    return _cheapest(np.concatenate([(one * size + other) << _PRICE_BITS | price for one, other in ends]))


def _cheapest(records: I1) -> I1:
    records.sort()
    return records[np.diff(records >> _PRICE_BITS, prepend=-1) > 0]
