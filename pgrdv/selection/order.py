"""What one beam is asked for, and the steps that both kinds of beam share."""

from dataclasses import dataclass, field

import numpy as np

from pgrdv.kernels.beam import thin
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.timing.programme import Programme, Timings
from pgrdv.workers import Workers

# A level of a beam has at least this many different last bodies.
_ENDINGS = 12


def _no_rows() -> I1:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Order:
    """Tours of `n` bodies from a beam `width` wide, of which the best `keep` are wanted.

    `typical` is the delta-v of a leg in a good tour. `prizes`, one for each of the task's rows, are in
    m/s and count against the cost of a tour that visits them.
    """

    n: int
    width: int
    typical: float
    keep: int = 60
    required: I1 = field(default_factory=_no_rows)
    banned: I1 = field(default_factory=_no_rows)
    prizes: F1 | None = None

    def prizes_of(self, rows: I1) -> F1:
        """The prize of each of these rows; minus infinity for one that is banned."""
        prizes = np.zeros(len(rows)) if self.prizes is None else self.prizes[rows]
        return np.where(np.isin(rows, self.banned), -np.inf, prizes) if len(self.banned) else prizes


def hashed(rows: np.ndarray, salt: int = 0) -> I1:
    """A scrambled 64-bit number for each row. Their sum stands for a set."""
    bits = (rows.astype(np.uint64) + np.uint64(1 + (salt << 32))) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ bits >> np.uint64(29)).view(np.int64)


def varied(
    ranks: F1,
    width: int,
    keys: I1,
    slots: I1 | None = None,
    per_key: int = 1,
    groups: I1 | None = None,
    quotas: I1 | None = None,
) -> I1:
    """The places of the best `width`, best first, within the limits of `thin`."""
    zeros, kept = np.zeros(len(ranks), dtype=np.int64), np.empty(min(width, len(ranks)), dtype=np.int64)
    table = np.zeros((2 << len(kept).bit_length(), 3), dtype=np.int64)
    slots, groups = zeros if slots is None else slots, zeros if groups is None else groups
    quotas = np.array([width]) if quotas is None else quotas
    return kept[: thin(np.argsort(ranks), keys, slots, groups, per_key, quotas, table, kept)]


def ending_quotas(width: int, bodies: int, required: np.ndarray) -> I1:
    """How many tours of a level may end at each body, so that the beam does not crowd into one cluster."""
    return np.where(required, width, width // min(_ENDINGS, bodies // 4 + 1) + 1)


def timed(
    programme: Programme, sequences: I2, epochs: F2, workers: Workers, tolerance: float = 0.1, steps: int = 60
) -> Timings:
    """The inner evaluator: SQP from epochs near these, in pieces."""

    def solve(part: slice) -> Timings:
        return programme.polish(sequences[part], programme.repaired(epochs[part]), tolerance, steps)

    return Timings.joined(workers.spans(solve, len(sequences), max(4096 // sequences.shape[1], 32)))


def best_routes(task: Task, order: Order, timings: Timings) -> list[Route]:
    """The best few by cost less prizes, each set of bodies once, and those within the limits first."""
    merit = (
        timings.cost if order.prizes is None else timings.cost - order.prizes[timings.sequences].sum(axis=1)
    )
    over = task.overstep(timings.cost, timings.excess)
    merit = np.where(over > 0, merit.max(initial=0) + 1 + over, merit)
    return routes_of(timings, varied(merit, order.keep, hashed(timings.sequences).sum(axis=1)))
