"""The leg models behind one signature. A new model is one module, and a branch in `load` and in `fly`."""

from typing import Any

import numpy as np

from pgrdv.kernels.block import (
    BY_DEPARTURE,
    COST,
    EPOCH,
    LEAVE,
    ORIGIN,
    POSITION,
    TARGET,
    TOF,
    WIDTH,
    index,
    lanes,
)
from pgrdv.kernels.jit import F1, F2, I1, inline, kernel, routine
from pgrdv.kernels.lambert import EXACT, lambert, lambert_slopes, put_two_mu
from pgrdv.kernels.linear import linear, linear_slopes
from pgrdv.kernels.orbits import EQUINOCTIAL, KEPLER, states

LINEAR, LAMBERT = 0, 1
MODELS = {"linear": LINEAR, "lambert": LAMBERT}

#: Rows that `many_legs` can write: the cost, both impulses, their derivatives in the departure epoch
#: and in the flight time, and, for exact arcs, the states of the origin and of the target.
COSTS, IMPULSES, SLOPES, STATES = 1, 7, 19, 31


@inline
def load(block: F1, at: int, orbits: F2, row: int, model: int) -> None:
    """Put a row of the orbit table in a lane: `at` is ORIGIN or TARGET plus the lane."""
    if model == LINEAR:
        for c in range(7):
            block[index(at + c * WIDTH)] = orbits[index(row), EQUINOCTIAL + c]
    else:
        for c in range(9):
            block[index(at + c * WIDTH)] = orbits[index(row), KEPLER + c]


@routine
def put_ends(block: F1, count: int) -> None:
    """Fill both states and TWO_MU from both ORBITs, the origin's EPOCH and TOF."""
    for i in range(lanes(count)):
        block[TARGET + EPOCH + i] = block[ORIGIN + EPOCH + i] + block[TOF + i]
    states(block, count)
    states(block[TARGET:], count)
    put_two_mu(block, count)


@routine
def fly(block: F1, count: int, model: int, slopes: bool) -> None:
    """Fill the impulses, and their derivatives if asked, from both ORBITs, the origin's EPOCH and TOF."""
    if model == LINEAR:
        linear(block, count)
        if slopes:
            linear_slopes(block, count)
        return
    put_ends(block, count)
    lambert(block, count, EXACT)
    if slopes:
        lambert_slopes(block, count)


@inline
def nth(values: np.ndarray, i: int) -> Any:
    return values[index(min(i, len(values) - 1))]


@routine
def write_out(block: F1, count: int, out: F2, start: int) -> None:
    """Copy the lanes to the columns of `out` from `start` on."""
    for c in range(len(out)):
        if c < IMPULSES:
            row = LEAVE + (c - COSTS) * WIDTH if c else COST
        elif c < SLOPES:
            row = BY_DEPARTURE + (c - IMPULSES) * WIDTH
        else:
            row = POSITION + (c - SLOPES) % 6 * WIDTH + (ORIGIN if c < SLOPES + 6 else TARGET)
        source, sink = block[row:], out[c, start:]
        for i in range(count):
            sink[i] = source[i]


@kernel
def many_legs(
    block: F1, model: int, origins: F2, rows: I1, targets: F2, columns: I1, epochs: F1, tofs: F1, out: F2
) -> None:
    """Fill a column of `out` for each leg. An input of length one serves every leg."""
    total = out.shape[1]
    for start in range(0, total, WIDTH):
        count = min(WIDTH, total - start)
        # A shared input is loaded once, and stays in the block.
        if start == 0 or len(rows) > 1:
            for i in range(count):
                load(block, ORIGIN + i, origins, nth(rows, start + i), model)
        if start == 0 or len(columns) > 1:
            for i in range(count):
                load(block, TARGET + i, targets, nth(columns, start + i), model)
        if start == 0 or len(epochs) + len(tofs) > 2:
            for i in range(count):
                block[ORIGIN + EPOCH + i] = nth(epochs, start + i)
                block[TOF + i] = nth(tofs, start + i)
        fly(block, count, model, len(out) > IMPULSES)
        write_out(block, count, out, start)


@kernel
def many_states(block: F1, orbits: F2, rows: I1, epochs: F1, out: F2) -> None:
    """Fill a column of `out` with each position and velocity. An input of length one serves every column."""
    total = out.shape[1]
    for start in range(0, total, WIDTH):
        count = min(WIDTH, total - start)
        for i in range(count):
            load(block, ORIGIN + i, orbits, nth(rows, start + i), LAMBERT)
            block[ORIGIN + EPOCH + i] = nth(epochs, start + i)
        states(block, count)
        for c in range(6):
            source, sink = block[POSITION + c * WIDTH :], out[c, start:]
            for i in range(count):
                sink[i] = source[i]
