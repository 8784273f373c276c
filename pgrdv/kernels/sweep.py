"""The cheap short arcs among all pairs of many bodies, found among those that are close in mid-flight."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import ORIGIN, POSITION, TARGET, WIDTH, index
from pgrdv.kernels.cells import Cells, Flags, cell_of, padded
from pgrdv.kernels.jit import F1, I1, J2, S1, S3, inline, kernel
from pgrdv.kernels.pricing import ArcList, Pricing, enqueue, flush, margin, open_queue


class Options(NamedTuple):
    """The flights whose middle is near the epoch of a sweep.

    Each leaves `offsets` steps from that epoch, spans `jumps` steps and `days`, and may cost `limits`.
    The next three are the arguments of `margin`, and `margins` is scratch. No pair can pass the screen
    that is more than `furthest` AU or `fastest` AU/day apart.
    """

    offsets: I1
    jumps: I1
    days: F1
    limits: F1
    tofs: S1
    lates: S1
    reaches: S1
    margins: S1
    furthest: float
    fastest: float


class Tables(NamedTuple):
    """States as [epoch, body, component], when a body is left and when it is reached."""

    departing: S3
    arriving: S3


@inline
def _flag_near(cells: Cells, place: int, low: int, count: int, options: Options, flags: Flags) -> None:
    """Flag those of `count` places from `low` that are near `place` in both position and velocity."""
    s, each = cells.states, flags.each
    x, y, z, u, v, w = s[0, low:], s[1, low:], s[2, low:], s[3, low:], s[4, low:], s[5, low:]
    x0, y0, z0, u0, v0, w0 = s[0, place], s[1, place], s[2, place], s[3, place], s[4, place], s[5, place]
    furthest, fastest = np.float32(options.furthest**2), np.float32(options.fastest**2)
    for j in range(index(padded(count))):
        dx, dy, dz, du, dv, dw = x[j] - x0, y[j] - y0, z[j] - z0, u[j] - u0, v[j] - v0, w[j] - w0
        each[j] = (dx * dx + dy * dy + dz * dz <= furthest) & (du * du + dv * dv + dw * dw <= fastest)


@inline
def _screen(cells: Cells, one: int, other: int, options: Options) -> bool:
    """Fill the margin of each option between two places, and say whether any is positive."""
    s, a, b = cells.states, index(one), index(other)
    x, y, z = s[0, a] - s[0, b], s[1, a] - s[1, b], s[2, a] - s[2, b]
    u, v, w = s[3, a] - s[3, b], s[4, a] - s[4, b], s[5, a] - s[5, b]
    rr, rv, vv = x * x + y * y + z * z, x * u + y * v + z * w, u * u + v * v + w * w
    tofs, lates, reaches, margins = options.tofs, options.lates, options.reaches, options.margins
    passed = np.int32(0)
    for o in range(len(margins)):
        margins[o] = margin(rr, rv, vv, tofs[o], lates[o], reaches[o])
        passed |= np.int32(margins[o] > 0)
    return bool(passed)


@inline
def _add_near(cells: Cells, p: int, options: Options, flags: Flags, pairs: J2, count: int) -> int:
    """Add the later places that are near place `p`: in its own column of cells, and in the next."""
    side, starts = cells.side, cells.starts
    x, y = cell_of(cells, cells.states[0, p]), cell_of(cells, cells.states[1, p])
    for column in range(x, min(x + 2, side)):
        low = p + 1 if column == x else starts[column * side + max(y - 1, 0)]
        length = starts[column * side + min(y + 2, side)] - low
        _flag_near(cells, p, low, length, options, flags)
        for eight in range((length + 7) >> 3):
            if flags.eights[eight] == 0:
                continue
            for j in range(8 * eight, min(8 * eight + 8, length)):
                pairs[index(count), 0], pairs[index(count), 1] = p, low + j
                count += flags.each[j]
    return count


@kernel
def near_pairs(cells: Cells, options: Options, flags: Flags, place: int, pairs: J2) -> tuple[int, int]:
    """List each pair of places that are near, from `place` on, until `pairs` is nearly full.

    The cells are no finer than the options' `furthest`. Returns the next place and the number of pairs.
    """
    bodies, count = len(cells.bodies), 0
    for p in range(place, bodies):
        if count + bodies > len(pairs):
            return p, count
        count = _add_near(cells, p, options, flags, pairs, count)
    return bodies, count


@kernel
def arcs_between(
    block: F1,
    pricing: Pricing,
    tables: Tables,
    options: Options,
    cells: Cells,
    epoch: int,
    pairs: J2,
    arcs: ArcList,
) -> tuple[int, int]:
    """List the arcs, both ways, between pairs of places of the cells of `epoch`, until `arcs` is nearly full.

    Returns how many pairs were done, and how many arcs kept.
    """
    epochs, bodies = len(tables.departing), len(pricing.orbits)
    open_queue(block, pricing)
    kept = count = done = 0
    while done < len(pairs) and kept + WIDTH + 2 * len(options.days) <= len(arcs.ends):
        p, q = pairs[done, 0], pairs[done, 1]
        done += 1
        if not _screen(cells, p, q, options):
            continue
        one, other = cells.bodies[index(p)], cells.bodies[index(q)]
        for o in range(len(options.days)):
            k, jump = epoch + options.offsets[o], options.jumps[o]
            if options.margins[o] <= 0 or k < 0 or k + jump >= epochs:
                continue
            for way in range(2):
                b, c = (other, one) if way else (one, other)
                here, there = tables.departing[index(k), index(b)], tables.arriving[index(k + jump), index(c)]
                for j in range(6):
                    block[index(ORIGIN + POSITION + j * WIDTH + count)] = here[j]
                    block[index(TARGET + POSITION + j * WIDTH + count)] = there[j]
                enqueue(block, count, pricing, (b, c), k, options.days[o], options.limits[o])
                at = index(kept + count)
                arcs.ends[at, 0], arcs.ends[at, 1] = k * bodies + b, (k + jump) * bodies + c
                count += 1
            if count == WIDTH:
                kept, count = flush(block, count, pricing, arcs, kept), 0
    return done, flush(block, count, pricing, arcs, kept)
