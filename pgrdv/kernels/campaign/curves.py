"""The best epochs of a chain, by dynamic programming.

A visit's arrival is a step of the grid, within a band about where it was before. It has two curves on that
band: the least delta-v of the chain up to it, and from it on. So the price of a change in one place counts
the retiming of the whole campaign. A body of NOBODY stands for either end of the chain.
"""

from typing import Any, NamedTuple

import numpy as np

from pgrdv.kernels.campaign.bands import WIDTH, filled, least, lesser, load, plus, store
from pgrdv.kernels.campaign.chain import NOBODY, Chain, Legs, body_at
from pgrdv.kernels.jit import I1, J1, inline, routine

#: The cost of an epoch that cannot be reached. Two of them and a chain's legs still fit in an int32.
NEVER = 2**28


class Curves(NamedTuple):
    """`ahead` and `behind` are by body and step, flat, and NEVER outside the band that starts at `base`.

    They have one more row, for scratch.
    """

    base: I1
    ahead: J1
    behind: J1


@inline
def base_about(legs: Legs, epoch: int) -> int:
    """The start of the band about this step, kept within the window."""
    return max(min(epoch - WIDTH // 2, legs.last + 1 - WIDTH), legs.first)


@inline
def move_band(legs: Legs, curves: Curves, body: int, base: int) -> None:
    """The body's curves must be worked out again after this."""
    if base != curves.base[body]:
        at = body * legs.steps + curves.base[body]
        store(curves.ahead, at, filled(NEVER))
        store(curves.behind, at, filled(NEVER))
        curves.base[body] = base


@inline
def _hop(legs: Legs, origin: int, target: int) -> int:
    return (origin * legs.bodies + target) * legs.spans * legs.steps


@inline
def flown_to(legs: Legs, curves: Curves, origin: int, target: int, base: int) -> Any:
    """The least cost up to `target`, on this band, by a leg from `origin`."""
    band = filled(NEVER)
    earlier, cell = origin * legs.steps + base - legs.shortest, _hop(legs, origin, target) + base
    for span in range(legs.spans):
        leg = load(legs.costs, cell + span * legs.steps)
        band = lesser(band, plus(load(curves.ahead, earlier - span), leg))
    return band


@inline
def flown_from(legs: Legs, curves: Curves, origin: int, target: int, base: int) -> Any:
    """The least cost from `origin` on, on this band, by a leg to `target`."""
    band = filled(NEVER)
    soonest = base + legs.shortest
    later, cell = target * legs.steps + soonest, _hop(legs, origin, target) + soonest
    for span in range(legs.spans):
        leg = load(legs.costs, cell + span * (legs.steps + 1))
        band = lesser(band, plus(load(curves.behind, later + span), leg))
    return band


@inline
def launched_after(legs: Legs, curves: Curves, before: int, base: int) -> Any:
    """The least cost up to a launch on this band, after the mission that ends at `before`."""
    if before == NOBODY:
        return filled(0)
    row, scratch, best = before * legs.steps, legs.bodies * legs.steps, np.int32(NEVER)
    step, end = curves.base[before], curves.base[before] + WIDTH
    if base - legs.gap >= end - 1:
        return filled(spent_up_to(legs, curves, before))
    for k in range(WIDTH):
        while step < end and step <= base + k - legs.gap:
            best, step = min(best, curves.ahead[row + step]), step + 1
        curves.ahead[scratch + k] = best
    return load(curves.ahead, scratch)


@inline
def ended_before(legs: Legs, curves: Curves, after: int, base: int) -> Any:
    """The least cost from a mission's end on this band, before the one that opens at `after`."""
    if after == NOBODY:
        return filled(0)
    row, scratch, best = after * legs.steps, legs.bodies * legs.steps, np.int32(NEVER)
    step, end = curves.base[after] + WIDTH - 1, curves.base[after]
    if base + WIDTH - 1 + legs.gap <= end:
        return filled(least(load(curves.behind, row + end)))
    for k in range(WIDTH - 1, -1, -1):
        while step >= end and step >= base + k + legs.gap:
            best, step = min(best, curves.behind[row + step]), step - 1
        curves.behind[scratch + k] = best
    return load(curves.behind, scratch)


@routine
def look_ahead(legs: Legs, chain: Chain, curves: Curves, start: int) -> None:
    """Work out `ahead` from this place on."""
    for place in range(start, chain.size[0]):
        body, before = chain.order[place], body_at(chain, place - 1)
        base = curves.base[body]
        if chain.opens[body]:
            band = launched_after(legs, curves, before, base)
        else:
            band = flown_to(legs, curves, before, body, base)
        store(curves.ahead, body * legs.steps + base, band)


@routine
def look_behind(legs: Legs, chain: Chain, curves: Curves, start: int) -> None:
    """Work out `behind` from this place back."""
    for place in range(start, -1, -1):
        body, after = chain.order[place], body_at(chain, place + 1)
        base = curves.base[body]
        if after == NOBODY or chain.opens[after]:
            band = ended_before(legs, curves, after, base)
        else:
            band = flown_from(legs, curves, body, after, base)
        store(curves.behind, body * legs.steps + base, band)


@inline
def spent_up_to(legs: Legs, curves: Curves, body: int) -> int:
    """The least cost of the chain up to this body, at any epoch."""
    if body == NOBODY:
        return 0
    return least(load(curves.ahead, body * legs.steps + curves.base[body]))


@inline
def total_spent(legs: Legs, chain: Chain, curves: Curves) -> int:
    """NEVER or more if the chain does not fit in its bands."""
    return spent_up_to(legs, curves, body_at(chain, chain.size[0] - 1))


@routine
def trace(legs: Legs, chain: Chain, curves: Curves) -> None:
    """Give the chain the epochs and the costs of its best timing, from `ahead`."""
    for place in range(chain.size[0] - 1, -1, -1):
        body, after = chain.order[place], body_at(chain, place + 1)
        chain.spent[body] = 0
        if after == NOBODY:
            chain.epoch[body] = _best_end(legs, curves, body, legs.last)
        elif chain.opens[after]:
            chain.epoch[body] = _best_end(legs, curves, body, chain.epoch[after] - legs.gap)
        else:
            chain.epoch[body], chain.spent[after] = _best_leg(legs, curves, body, after, chain.epoch[after])


@inline
def _best_end(legs: Legs, curves: Curves, body: int, latest: int) -> int:
    """The cheapest step at which to end a mission at this body."""
    row, best = body * legs.steps, curves.base[body]
    for step in range(best + 1, min(best + WIDTH, latest + 1, legs.last + 1)):
        if curves.ahead[row + step] < curves.ahead[row + best]:
            best = step
    return best


@inline
def _best_leg(legs: Legs, curves: Curves, origin: int, target: int, arrival: int) -> tuple[int, int]:
    """The step of arrival at `origin`, and the cost, of the leg by which `ahead` reaches `target` then."""
    reached, cell = curves.ahead[target * legs.steps + arrival], _hop(legs, origin, target) + arrival
    for span in range(legs.spans - 1, -1, -1):
        earlier, cost = arrival - legs.shortest - span, int(legs.costs[cell + span * legs.steps])
        if curves.ahead[origin * legs.steps + earlier] + cost == reached:
            break
    return earlier, cost
