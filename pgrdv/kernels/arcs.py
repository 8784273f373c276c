"""The arcs of a time-expanded graph. Node b K + k is body b, ready to leave at epoch k of K."""

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    COST,
    EPOCH,
    LEAVE,
    ORBIT,
    ORIGIN,
    POSITION,
    TARGET,
    TOF,
    WIDTH,
    dot,
    get,
    index,
    lanes,
)
from pgrdv.kernels.jit import F1, F2, I1, J1, J2, S2, S3, inline, kernel, routine, select
from pgrdv.kernels.lambert import ROUGH, TWO_MU, lambert
from pgrdv.kernels.legs import LINEAR, load
from pgrdv.kernels.linear import linear
from pgrdv.kernels.powered import burden

# Entries of `grid`: its first epoch, its step, TWO_MU, the free launch speed, and the most that an arc
# may demand of the engine (zero without one).
FIRST, STEP, GRAVITY, FREE, STRONGEST = range(5)

# Columns of `flights`, a row for each flight time: the steps that it spans, its days, its share of the
# cut-off, the most that it can ever cost, and how far the screen may overrate it.
JUMP, DAYS, SHARE, CEILING, DOUBT = range(5)

# Rows of the block that Lambert arcs on tabulated states leave unused, and the linear model never reads.
_LIMIT, _DEMAND = ORIGIN + 7 * WIDTH, ORIGIN + 8 * WIDTH


@routine
def _price(block: F1, count: int, model: int, grid: F1) -> None:
    """Fill COST, less what the launch gives, and with an engine _DEMAND."""
    free = grid[FREE]
    if model == LINEAR:
        linear(block, count)
    else:
        lambert(block, count, ROUGH)
    if grid[STRONGEST] > 0:
        for i in range(lanes(count)):
            block[index(COST + i)], block[index(_DEMAND + i)] = burden(block, i, free)
    elif free > 0:
        for i in range(lanes(count)):
            leave = get(block, LEAVE + i)
            block[COST + i] -= min(np.sqrt(dot(leave, leave)), free)


@routine
def _keep(block: F1, count: int, model: int, grid: F1, ends: J2, prices: S2, kept: int) -> int:
    """Price the lanes, whose ends follow the `kept` arcs, and keep those within their limits."""
    _price(block, count, model, grid)
    first = kept
    for i in range(count):
        at, lane = index(kept), index(first + i)
        ends[at, 0], ends[at, 1] = ends[lane, 0], ends[lane, 1]
        prices[at, 0], prices[at, 1] = block[COST + i], block[_DEMAND + i]
        kept += (block[COST + i] <= block[_LIMIT + i]) & (block[_DEMAND + i] <= grid[STRONGEST])
    return kept


@inline
def _relative(one: S2, other: S2, out: S2) -> None:
    """r.r, r.v and v.v of the relative state at every epoch."""
    rr, rv, vv = out[0], out[1], out[2]
    for k in range(len(rr)):
        x, y, z = one[0, k] - other[0, k], one[1, k] - other[1, k], one[2, k] - other[2, k]
        u, v, w = one[3, k] - other[3, k], one[4, k] - other[4, k], one[5, k] - other[5, k]
        rr[k], rv[k], vv[k] = x * x + y * y + z * z, x * u + y * v + z * w, u * u + v * v + w * w


@inline
def _screen(relative: S2, low: int, high: int, tof: float, late: float, most: float) -> None:
    """Make row 3 positive where a flight, whose middle is `late` days after the epoch, may cost `most`.

    To first order in the arc, the impulses are r/T + v/2 and r/T - v/2 for the relative state in mid-flight.
    """
    single = np.float32
    T, shift, reach = single(tof), single(late), single((min(most, 1e7) * tof / SPEED) ** 2)
    spread, quarter = shift * shift + single(0.25) * T * T, single(0.25) * reach
    rr, rv, vv, out = relative[0], relative[1], relative[2], relative[3]
    for k in range(index(low), index(high)):
        mean, cross = rr[k] + (shift + shift) * rv[k] + spread * vv[k], (rv[k] + shift * vv[k]) * T
        out[k] = min(reach - mean - mean, (quarter - mean) * reach + cross * cross)


@kernel
def find_arcs(
    block: F1,
    relative: S2,
    model: int,
    orbits: F2,
    momenta: F2,
    departing: S3,
    arriving: S3,
    grid: F1,
    flights: F2,
    cuts: F1,
    origins: I1,
    targets: J1,
    ends: J2,
    prices: S2,
) -> tuple[int, int]:
    """List the arcs along each hop that cost no more than the larger cut-off of its two bodies.

    State tables are [body, component, epoch]; `relative` is four rows of scratch. A row of `momenta`
    has a body's angular momentum and its greatest distance: no leg can change the first by more than
    its delta-v times the second. Only arcs that pass this test and the linear screen are solved.
    Fills `ends` with two nodes and `prices` with delta-v and demand, until they are nearly full.
    Returns how many hops were done, and how many arcs kept.
    """
    epochs, step, kept, count, done = departing.shape[2], grid[STEP], 0, 0, 0
    for i in range(WIDTH):
        block[TWO_MU + i], block[_DEMAND + i] = grid[GRAVITY], 0.0
    known = dearest = fastest = furthest = -1.0
    while done < len(origins) and kept + WIDTH + epochs * len(flights) <= len(ends):
        b, c = origins[done], int(targets[done])
        done += 1
        cut = max(cuts[b], cuts[c])
        if cut != known:
            known, dearest, fastest, furthest = cut, 0.0, 0.0, 0.0
            for d in range(len(flights)):
                most = (min(cut * flights[d, SHARE], flights[d, CEILING]) + grid[FREE]) / SPEED
                dearest, most = max(dearest, most), most * flights[d, DOUBT]
                fastest, furthest = max(fastest, most), max(furthest, 0.5 * most * (flights[d, DAYS] + step))
        turn = (momenta[b, 0] - momenta[c, 0], momenta[b, 1] - momenta[c, 1], momenta[b, 2] - momenta[c, 2])
        if dot(turn, turn) > (dearest * max(momenta[b, 3], momenta[c, 3])) ** 2:
            continue
        here, there, low, high = departing[b], arriving[c], epochs, 0
        _relative(here, departing[c], relative)
        for k in range(epochs):
            near = (relative[0, k] <= furthest * furthest) & (relative[2, k] <= fastest * fastest)
            low, high = min(low, select(near, k, epochs)), max(high, select(near, k + 1, 0))
        for d in range(len(flights) if low < high else 0):
            tof, jump = flights[d, DAYS], int(flights[d, JUMP])
            before, limit = int(0.5 * tof / step + 0.5), min(cut * flights[d, SHARE], flights[d, CEILING])
            most = (limit + grid[FREE]) * flights[d, DOUBT]
            _screen(relative, low, high, tof, 0.5 * tof - before * step, most)
            for k in range(max(low - before, 0), min(high - before, epochs - jump)):
                if relative[3, index(k + before)] < 0:
                    continue
                if model == LINEAR:
                    load(block, ORIGIN + count, orbits, b, model)
                    load(block, TARGET + count, orbits, c, model)
                    block[index(ORIGIN + EPOCH + count)] = grid[FIRST] + k * step
                else:
                    for j in range(6):
                        block[index(ORIGIN + POSITION + j * WIDTH + count)] = here[j, index(k)]
                        block[index(TARGET + POSITION + j * WIDTH + count)] = there[j, index(k + jump)]
                    block[index(TARGET + ORBIT + count)] = orbits[index(c), 0]
                block[index(TOF + count)], block[index(_LIMIT + count)] = tof, limit
                at = index(kept + count)
                ends[at, 0], ends[at, 1] = b * epochs + k, c * epochs + k + jump
                count += 1
                if count == WIDTH:
                    kept, count = _keep(block, count, model, grid, ends, prices, kept), 0
    return done, _keep(block, count, model, grid, ends, prices, kept)


@kernel
def group_arcs(
    ends: J2, prices: S2, low: int, high: int, first: int, starts: I1, heads: J1, costs: S2
) -> None:
    """File the arcs that leave nodes `low` to `high` by node, in `heads` and `costs` from `first` on."""
    for node in range(low, high):
        starts[node] = 0
    for a in range(len(ends)):
        starts[index(ends[a, 0])] += 1
    for node in range(low, high):
        first += starts[node]
        starts[node] = first
    for a in range(len(ends)):
        node = index(ends[a, 0])
        starts[node] -= 1
        at = index(starts[node])
        heads[at] = ends[a, 1]
        for j in range(len(costs)):
            costs[j, at] = prices[a, j]
