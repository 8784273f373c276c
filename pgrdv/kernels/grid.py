"""The costs of a grid of legs, with the bodies along its rows. What legs share is worked out once."""

from pgrdv.kernels.block import (
    COST,
    EPOCH,
    ORIGIN,
    POSITION,
    TARGET,
    TOF,
    WIDTH,
    copy_row,
    index,
    lanes,
    local_block,
    prefetch,
)
from pgrdv.kernels.jit import F1, F2, inline, kernel, routine
from pgrdv.kernels.lambert import EXACT, TWO_MU, lambert
from pgrdv.kernels.legs import LINEAR
from pgrdv.kernels.linear import linear, linear_from_one
from pgrdv.kernels.orbits import EQUINOCTIAL, KEPLER, states


@inline
def _fill(block: F1, at: int, value: float) -> None:
    for i in range(WIDTH):
        block[index(at + i)] = value


@inline
def _spread(block: F1, at: int, table: F2, row: int, start: int, count: int) -> None:
    """Copy part of a row of `table` to the lanes. An axis of length one serves every row, or every lane."""
    values = table[index(min(row, len(table) - 1))]
    if len(values) == 1:
        _fill(block, at, values[0])
    elif count == WIDTH:
        copy_row(block, at, values, start)
        for line in range(WIDTH, 2 * WIDTH, 8):
            prefetch(values, start + line)
    else:
        for i in range(lanes(count)):
            block[index(at + i)] = values[index(start + min(i, count - 1))]


@inline
def _changes(table: F2, row: int, start: int) -> bool:
    """Whether the lanes need other values than they hold. The grid is worked down, then across."""
    return len(table) > 1 or (row == 0 and (start == 0 or table.shape[1] > 1))


@routine
def _load(body: F1, table: F2, model: int, start: int, count: int) -> None:
    first, size = (EQUINOCTIAL, 7) if model == LINEAR else (KEPLER, 9)
    for c in range(size):
        _spread(body, c * WIDTH, table, first + c, start, count)


@routine
def _place(body: F1, count: int, alike: bool) -> None:
    """`states`, solved only once if every lane is alike."""
    states(body, 1 if alike else count)
    for c in range(6 if alike else 0):
        _fill(body, POSITION + c * WIDTH, body[POSITION + c * WIDTH])


@kernel
def grid_costs(model: int, two_mu: float, origins: F2, targets: F2, epochs: F2, tofs: F2, out: F2) -> None:
    """Fill `out`. `origins` and `targets` are orbit tables transposed, and every input broadcasts."""
    block, (rows, columns) = local_block(), out.shape
    one_origin, one_target = origins.shape[1] == 1, targets.shape[1] == 1
    same_start = one_origin and epochs.shape[1] == 1
    same_end = one_target and epochs.shape[1] == 1 and tofs.shape[1] == 1
    if model == LINEAR and same_start and not one_target and tofs.shape[1] == 1:
        done = True
        for row in range(rows):
            epoch, tof = epochs[min(row, len(epochs) - 1), 0], tofs[min(row, len(tofs) - 1), 0]
            done = linear_from_one(origins, targets, epoch, tof, out[row])
        if done:
            return
    _fill(block, TWO_MU, two_mu)
    for start in range(0, columns, WIDTH):
        count = min(WIDTH, columns - start)
        if start == 0 or not one_origin:
            _load(block, origins, model, start, count)
        if start == 0 or not one_target:
            _load(block[TARGET:], targets, model, start, count)
        for row in range(rows):
            costs = out[index(row)]
            for line in range(0, WIDTH, 8):
                prefetch(costs, start + line)
            if _changes(epochs, row, start):
                _spread(block, ORIGIN + EPOCH, epochs, row, start, count)
            if _changes(tofs, row, start):
                _spread(block, TOF, tofs, row, start, count)
            if model == LINEAR:
                linear(block, count)
            else:
                if len(epochs) > 1 or (row == 0 and (start == 0 or not same_start)):
                    _place(block, count, same_start)
                if len(epochs) > 1 or len(tofs) > 1 or start == 0 or not same_end:
                    for i in range(lanes(count)):
                        block[TARGET + EPOCH + i] = block[ORIGIN + EPOCH + i] + block[TOF + i]
                    _place(block[TARGET:], count, same_end)
                lambert(block, count, EXACT)
            if count == WIDTH:
                copy_row(costs, start, block, COST)
            else:
                for i in range(count):
                    costs[index(start + i)] = block[COST + i]
