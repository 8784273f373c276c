"""Keeping a beam varied: the best partial routes, but only a few of those that are alike."""

import numpy as np

from pgrdv.kernels.beam import thin
from pgrdv.kernels.jit import F1, I1


def hashed(rows: np.ndarray, salt: int = 0) -> I1:
    """A scrambled 64-bit number for each row, by the steps of SplitMix64. Their sum stands for a set."""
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
    zeros = np.zeros(len(ranks), dtype=np.int64)
    kept = np.empty(min(width, len(ranks)), dtype=np.int64)
    table = np.zeros((2 << len(kept).bit_length(), 3), dtype=np.int64)
    slots, groups = zeros if slots is None else slots, zeros if groups is None else groups
    quotas = np.array([width]) if quotas is None else quotas
    return kept[: thin(np.argsort(ranks), keys, slots, groups, per_key, quotas, table, kept)]


def ending_quotas(width: int, endings: int, unlimited: np.ndarray) -> I1:
    """How many routes of a level may end at each body, for `endings` different ones.

    A few bodies cannot give so many that are any good, so at most a quarter of them are asked for.
    """
    return np.where(unlimited, width, width // min(endings, len(unlimited) // 4 + 1) + 1)
