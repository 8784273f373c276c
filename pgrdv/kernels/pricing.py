"""What both ways of listing arcs share: the screen, and a queue that prices its survivors a block at a time.

An arc joins two nodes of a time-expanded graph. Node k B + b is body b of B, ready to leave at epoch k.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import (
    ARRIVE,
    COST,
    EPOCH,
    LEAVE,
    ORBIT,
    ORIGIN,
    TARGET,
    TOF,
    WIDTH,
    dot,
    get,
    index,
    lanes,
)
from pgrdv.kernels.jit import F1, F2, J2, S2, inline, routine
from pgrdv.kernels.lambert import ROUGH, TWO_MU, lambert
from pgrdv.kernels.legs import LINEAR, load
from pgrdv.kernels.linear import linear
from pgrdv.kernels.powered import burden

#: In place of a model: every arc is kept, with its limit for a price, and the caller prices it.
UNPRICED = -1

# Rows of the block that Lambert arcs on tabulated states leave unused, and the linear model never reads.
_LIMIT, _DEMAND = ORIGIN + 7 * WIDTH, ORIGIN + 8 * WIDTH


class Pricing(NamedTuple):
    """The grid begins at `first`. `strongest` is the most that an arc may demand of an engine, or zero."""

    model: int
    orbits: F2
    first: float
    step: float
    two_mu: float
    free_leave: float
    free_arrive: float
    strongest: float


class ArcList(NamedTuple):
    """A row for each arc: its two nodes; its delta-v and its demand."""

    ends: J2
    prices: S2


@inline
def margin(rr: float, rv: float, vv: float, tof: float, late: float, reach: float) -> float:
    """Positive where a flight may cost under a limit. `reach` is the square of that limit times `tof`.

    rr, rv and vv are the products of the relative state, `late` days before the middle of the flight.
    To first order in the arc, the impulses are r/T + v/2 and r/T - v/2 for the relative state there.
    All are single precision.
    """
    quarter = np.float32(0.25)
    mean = rr + (late + late) * rv + (late * late + quarter * tof * tof) * vv
    cross = (rv + late * vv) * tof
    return min(reach - mean - mean, (quarter * reach - mean) * reach + cross * cross)  # type: ignore[return-value]


@inline
def open_queue(block: F1, pricing: Pricing) -> None:
    for i in range(WIDTH):
        block[TWO_MU + i], block[_DEMAND + i] = pricing.two_mu, 0.0


@inline
def enqueue(
    block: F1, lane: int, pricing: Pricing, hop: tuple[int, int], k: int, tof: float, limit: float
) -> None:
    """Put all of a flight from epoch k in a lane, but for its two states."""
    if pricing.model == LINEAR:
        load(block, ORIGIN + lane, pricing.orbits, hop[0], LINEAR)
        load(block, TARGET + lane, pricing.orbits, hop[1], LINEAR)
        block[index(ORIGIN + EPOCH + lane)] = pricing.first + k * pricing.step
    elif pricing.strongest > 0:
        block[index(TARGET + ORBIT + lane)] = pricing.orbits[index(hop[1]), 0]
    block[index(TOF + lane)], block[index(_LIMIT + lane)] = tof, limit


@routine
def flush(block: F1, count: int, pricing: Pricing, arcs: ArcList, kept: int) -> int:
    """Price the lanes, whose ends follow the `kept` arcs, and keep those within their limits."""
    _price(block, count, pricing)
    ends, prices, first = arcs.ends, arcs.prices, kept
    for i in range(count):
        at, lane = index(kept), index(first + i)
        ends[at, 0], ends[at, 1] = ends[lane, 0], ends[lane, 1]
        prices[at, 0], prices[at, 1] = block[COST + i], block[_DEMAND + i]
        kept += (block[COST + i] <= block[_LIMIT + i]) & (block[_DEMAND + i] <= pricing.strongest)
    return kept


@inline
def _price(block: F1, count: int, pricing: Pricing) -> None:
    """Fill COST, less what is free, and with an engine _DEMAND."""
    if pricing.model == UNPRICED:
        for i in range(count):
            block[COST + i] = block[_LIMIT + i]
        return
    if pricing.model == LINEAR:
        linear(block, count)
    else:
        lambert(block, count, ROUGH)
    free_leave, free_arrive = pricing.free_leave, pricing.free_arrive
    if pricing.strongest > 0:
        for i in range(lanes(count)):
            block[index(COST + i)], block[index(_DEMAND + i)] = burden(block, i, free_leave)
    elif free_leave + free_arrive > 0:
        for i in range(lanes(count)):
            leave, arrive = get(block, LEAVE + i), get(block, ARRIVE + i)
            block[COST + i] -= min(np.sqrt(dot(leave, leave)), free_leave)
            block[COST + i] -= min(np.sqrt(dot(arrive, arrive)), free_arrive)
