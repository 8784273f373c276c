"""The cheap arcs along given hops, and the filing of arcs by the node that they leave."""

from typing import NamedTuple

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import ORIGIN, POSITION, TARGET, WIDTH, dot, index
from pgrdv.kernels.jit import F1, F2, I1, J1, S2, S3, inline, kernel, select
from pgrdv.kernels.pricing import ArcList, Pricing, enqueue, flush, margin, open_queue


class Arcs(NamedTuple):
    """The arcs from a node are heads[starts[node]:starts[node + 1]].

    Row 0 of `costs` is their impulsive delta-v, and row 1, with an engine, their demand.
    """

    starts: J1
    heads: J1
    costs: S2


class Flights(NamedTuple):
    """For each flight time: its steps, its days, the most that it may cost, and the most by the screen."""

    jumps: I1
    days: F1
    limits: F1
    screens: F1


class Tracks(NamedTuple):
    """Some bodies' states, as [place, component, epoch], when they are left and when they are reached.

    `bodies` has the body in each place. A row of `momenta` has its angular momentum and its greatest
    distance: no leg can change the first by more than its delta-v times the second.
    """

    bodies: I1
    departing: S3
    arriving: S3
    momenta: F2


class HopList(NamedTuple):
    """Hops between places of the tracks, to be left at epochs from `low` up to `high`."""

    origins: I1
    targets: I1
    low: int
    high: int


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
    """Fill row 3 with the `margin` of each epoch."""
    days, shift, reach = np.float32(tof), np.float32(late), np.float32((most * tof / SPEED) ** 2)
    rr, rv, vv, out = relative[0], relative[1], relative[2], relative[3]
    for k in range(index(low), index(high)):
        out[k] = margin(rr[k], rv[k], vv[k], days, shift, reach)  # type: ignore[arg-type]


@kernel
def arcs_along(
    block: F1, relative: S2, pricing: Pricing, flights: Flights, tracks: Tracks, hops: HopList, arcs: ArcList
) -> tuple[int, int]:
    """List the arcs along each hop that are within their flight's limit, until `arcs` is nearly full.

    Only those that pass the test of momentum and the screen are priced. `relative` is four rows of scratch.
    Returns how many hops were done, and how many arcs kept.
    """
    epochs, bodies, step, momenta = (
        tracks.departing.shape[2],
        len(pricing.orbits),
        pricing.step,
        tracks.momenta,
    )
    fastest = furthest = 0.0
    for d in range(len(flights.days)):
        fastest = max(fastest, flights.screens[d] / SPEED)
        furthest = max(furthest, 0.5 * flights.screens[d] / SPEED * (flights.days[d] + step))
    # The shortest flight's screen is the tightest, and is its limit but for a few per cent.
    dearest = flights.screens[0] / SPEED
    for d in range(len(flights.days)):
        dearest = max(dearest, (flights.limits[d] + pricing.free_leave + pricing.free_arrive) / SPEED)

    open_queue(block, pricing)
    kept = count = done = 0
    while done < len(hops.origins) and kept + WIDTH + epochs * len(flights.days) <= len(arcs.ends):
        p, q = hops.origins[done], hops.targets[done]
        done += 1
        turn = (momenta[p, 0] - momenta[q, 0], momenta[p, 1] - momenta[q, 1], momenta[p, 2] - momenta[q, 2])
        if dot(turn, turn) > (dearest * max(momenta[p, 3], momenta[q, 3])) ** 2:
            continue
        here, there, hop = tracks.departing[p], tracks.arriving[q], (tracks.bodies[p], tracks.bodies[q])
        _relative(here, tracks.departing[q], relative)
        low, high = epochs, 0
        for k in range(epochs):
            near = (relative[0, k] <= furthest * furthest) & (relative[2, k] <= fastest * fastest)
            low, high = min(low, select(near, k, epochs)), max(high, select(near, k + 1, 0))
        for d in range(len(flights.days) if low < high else 0):
            tof, jump = flights.days[d], flights.jumps[d]
            to_middle = int(0.5 * tof / step + 0.5)
            _screen(relative, low, high, tof, 0.5 * tof - to_middle * step, flights.screens[d])
            for k in range(max(low - to_middle, hops.low), min(high - to_middle, epochs - jump, hops.high)):
                if relative[3, index(k + to_middle)] < 0:
                    continue
                for j in range(6):
                    block[index(ORIGIN + POSITION + j * WIDTH + count)] = here[j, index(k)]
                    block[index(TARGET + POSITION + j * WIDTH + count)] = there[j, index(k + jump)]
                enqueue(block, count, pricing, hop, k, tof, flights.limits[d])
                at = index(kept + count)
                arcs.ends[at, 0], arcs.ends[at, 1] = k * bodies + hop[0], (k + jump) * bodies + hop[1]
                count += 1
                if count == WIDTH:
                    kept, count = flush(block, count, pricing, arcs, kept), 0
    return done, flush(block, count, pricing, arcs, kept)


@kernel
def file_arcs(listed: ArcList, arcs: Arcs, counting: bool) -> None:
    """One pass of a counting sort. `starts` has a spare entry, and is summed between the two passes."""
    ends, starts = listed.ends, arcs.starts
    for a in range(len(ends)):
        if counting:
            starts[index(ends[a, 0] + 2)] += 1
            continue
        cursor = index(ends[a, 0] + 1)
        at = index(starts[cursor])
        starts[cursor] += 1
        arcs.heads[at] = ends[a, 1]
        for j in range(len(arcs.costs)):
            arcs.costs[j, at] = listed.prices[a, j]
