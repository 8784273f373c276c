"""Lanes: routes, or stretches of routes, whose best timing on a grid is kept up to date by curves.

Each place of a lane has a forward curve for being ready at its body, one for leaving it, and a backward curve
for all that follows being ready there. Curves are made when they are needed, and last until the lane changes
on their side. One of each direction prices an insertion, with the whole lane timed anew.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import index
from pgrdv.kernels.jit import F2, I1, I2, J2, S1, S2, inline, routine
from pgrdv.kernels.routing.curves import (
    BACKWARD,
    FORWARD,
    MARGINS,
    Grid,
    fly,
    join,
    legs_of,
    linger,
    opening,
    slope,
    value,
)

# Columns of `Setting.lanes`. HEAD and TAIL are 1 where the first or last body is pinned, and LAUNCHES and
# FINISHES where that is an end of the whole route. FEWEST and MOST bound its bodies, and SPARE its
# exceptions. It leaves between OPENS and LEAVE_BY, is ready at its last body between DUE and CLOSES, and
# lasts up to SPAN.
HEAD, TAIL, LAUNCHES, FINISHES, FEWEST, MOST, SPARE, OPENS, LEAVE_BY, DUE, CLOSES, SPAN = range(12)
# Columns of `Setting.prices`: of each node up to the lane's end, and the most delta-v that it may spend.
PER_NODE, BUDGET = range(2)

# Columns of `Chain.marks`: a lane's bodies, the places from its start that have forward curves and from its
# end that have backward ones, and the node before which it does not leave.
LENGTH, AHEAD, BEHIND, LAUNCH = range(4)

FAMILIES = 3
READY, LEAVING, TO_GO = range(FAMILIES)
#: Curves at the start of the store that belong to no place.
SCRATCH_CURVES = 3
#: The price of a lane that has no timing. Finite, so that differences of prices stay sound.
UNTIMED = 1e13


class Setting(NamedTuple):
    """What stays the same while lanes are rearranged. Bodies that may be moved come first.

    costs: the table of legs, with penalties.
    pairs: the pair in that table for [4 origin + (1 for a route's first leg) + (2 for its last), target].
    usual: what a leg costs with its time, for [pair, node], if it leaves about then.
    groups: a label for each body. barred: 1 for [lane, label] if the rest of its route has that label.
    """

    grid: Grid
    costs: S1
    pairs: J2
    usual: S2
    lanes: I2
    prices: F2
    groups: I1
    barred: I2


class Chain(NamedTuple):
    """Lanes in the making. `nodes` says about when each body is visited, which places its corridor."""

    bodies: I2
    nodes: I2
    marks: I2
    store: S1


@inline
def _scratch(grid: Grid, number: int) -> int:
    return number * grid.layers * (grid.corridor + MARGINS)


@inline
def _curve(grid: Grid, chain: Chain, lane: int, family: int, place: int) -> int:
    """Backward curves are filed from the lane's end, so that they outlast a change before them."""
    if family == TO_GO:
        place = chain.marks[lane, LENGTH] - 1 - place
    return _scratch(grid, SCRATCH_CURVES + (lane * chain.bodies.shape[1] + place) * FAMILIES + family)


@inline
def _corridor(grid: Grid, node: int) -> int:
    return max(min(node - grid.corridor // 2, grid.nodes - grid.corridor), 0)


@inline
def _pair(setting: Setting, lane: int, origin: int, target: int, first: bool, last: bool) -> int:
    variant = first * setting.lanes[lane, LAUNCHES] + 2 * last * setting.lanes[lane, FINISHES]
    return int(setting.pairs[index(4 * origin + variant), index(target)])


@inline
def _launch_nodes(setting: Setting, chain: Chain, lane: int) -> tuple[int, int]:
    return chain.marks[lane, LAUNCH], setting.lanes[lane, LEAVE_BY]


@inline
def _final_nodes(setting: Setting, chain: Chain, lane: int) -> tuple[int, int]:
    lanes = setting.lanes
    return lanes[lane, DUE], min(lanes[lane, CLOSES], chain.marks[lane, LAUNCH] + lanes[lane, SPAN])


@routine
def changed(setting: Setting, chain: Chain, lane: int, before: int, after: int) -> None:
    """Note that only so many places at the start and at the end are as they were, and space out the nodes."""
    marks, nodes, grid = chain.marks, chain.nodes, setting.grid
    marks[lane, AHEAD], marks[lane, BEHIND] = min(marks[lane, AHEAD], before), min(marks[lane, BEHIND], after)
    n, longest = marks[lane, LENGTH], grid.shortest + grid.jumps - 1 + min(grid.wait, grid.corridor // 2)
    low, high = _launch_nodes(setting, chain, lane)
    due, closes = _final_nodes(setting, chain, lane)
    for place in range(n):
        left = n - 1 - place
        node = min(max(nodes[lane, place], due - left * longest), closes - left * grid.shortest)
        nodes[lane, place] = node = max(min(node, high), low)
        low, high = node + grid.shortest, node + longest


@routine
def _extend_ahead(setting: Setting, chain: Chain, lane: int, last: int) -> None:
    """Make the forward curves up to this place, which is not the lane's last."""
    grid, store, bodies = setting.grid, chain.store, chain.bodies
    for place in range(chain.marks[lane, AHEAD], last + 1):
        first, leaving = _corridor(grid, chain.nodes[lane, place]), _curve(grid, chain, lane, LEAVING, place)
        if place == 0:
            slope(grid, store, leaving, first, _launch_nodes(setting, chain, lane), 0.0)
        else:
            pair = _pair(setting, lane, bodies[lane, place - 1], bodies[lane, place], place == 1, False)
            before, ready = (
                _curve(grid, chain, lane, LEAVING, place - 1),
                _curve(grid, chain, lane, READY, place),
            )
            fly(grid, store, setting.costs, (before, ready, first), pair, FORWARD)
            linger(grid, store, setting.costs, ready, leaving, FORWARD)
        chain.marks[lane, AHEAD] = place + 1


@routine
def _extend_behind(setting: Setting, chain: Chain, lane: int, earliest: int) -> None:
    """Make the backward curves down to this place, which is not the lane's first."""
    grid, store, bodies, n = setting.grid, chain.store, chain.bodies, chain.marks[lane, LENGTH]
    for place in range(n - 1 - chain.marks[lane, BEHIND], earliest - 1, -1):
        first, to_go = _corridor(grid, chain.nodes[lane, place]), _curve(grid, chain, lane, TO_GO, place)
        if place == n - 1:
            slope(
                grid, store, to_go, first, _final_nodes(setting, chain, lane), setting.prices[lane, PER_NODE]
            )
        else:
            pair = _pair(setting, lane, bodies[lane, place], bodies[lane, place + 1], False, place == n - 2)
            after = _curve(grid, chain, lane, TO_GO, place + 1)
            fly(grid, store, setting.costs, (after, _scratch(grid, 0), first), pair, BACKWARD)
            linger(grid, store, setting.costs, _scratch(grid, 0), to_go, BACKWARD)
        chain.marks[lane, BEHIND] = n - place


@routine
def price_with(setting: Setting, chain: Chain, lane: int, body: int, place: int, node: int) -> float:
    """The lane's price, budget aside, if this body were put at this place, at about this node."""
    grid, store, bodies, n = setting.grid, chain.store, chain.bodies, chain.marks[lane, LENGTH]
    if n == 0:
        return 0.0
    # Places are counted with the body in. An old first or last leg is flown again, as it is that no longer.
    start, stop = min(place - 1, n - 2), min(max(place + 1, 2), n)
    ready, leaving, ending = _scratch(grid, 1), _scratch(grid, 2), _scratch(grid, 0)
    _extend_ahead(setting, chain, lane, start)
    if place < n and n > 1:
        _extend_behind(setting, chain, lane, stop - 1)
        ending = _curve(grid, chain, lane, TO_GO, stop - 1)
    else:
        first = _corridor(grid, node if place == n else chain.nodes[lane, n - 1])
        slope(grid, store, ending, first, _final_nodes(setting, chain, lane), setting.prices[lane, PER_NODE])
    source, origin = leaving, body if place == 0 else bodies[lane, max(start, 0)]
    if start < 0:
        first = _corridor(grid, node if place == 0 else chain.nodes[lane, 0])
        slope(grid, store, leaving, first, _launch_nodes(setting, chain, lane), 0.0)
    else:
        source = _curve(grid, chain, lane, LEAVING, start)
    for at in range(max(start, 0) + 1, stop + 1):
        old = at - (at > place)
        target = body if at == place else bodies[lane, old]
        first = _corridor(grid, node if at == place else chain.nodes[lane, old])
        first = opening(store, ending) if at == stop else first
        pair = _pair(setting, lane, origin, target, at == 1, at == n)
        fly(grid, store, setting.costs, (source, ready, first), pair, FORWARD)
        if at < stop:
            linger(grid, store, setting.costs, ready, leaving, FORWARD)
        source, origin = leaving, target
    return min(join(grid, store, ready, ending, setting.lanes[lane, SPARE]), UNTIMED)


@routine
def finish(setting: Setting, chain: Chain, lane: int, overspending: float) -> tuple[float, int]:
    """The lane's price, with `overspending` for each m/s past its budget, and the node at which it ends."""
    grid, store, bodies, n = setting.grid, chain.store, chain.bodies, chain.marks[lane, LENGTH]
    if n < 2:
        return 0.0, 0
    _extend_ahead(setting, chain, lane, n - 2)
    before, ready = _curve(grid, chain, lane, LEAVING, n - 2), _curve(grid, chain, lane, READY, n - 1)
    pair = _pair(setting, lane, bodies[lane, n - 2], bodies[lane, n - 1], n == 2, True)
    first = _corridor(grid, chain.nodes[lane, n - 1])
    fly(grid, store, setting.costs, (before, ready, first), pair, FORWARD)
    chain.marks[lane, AHEAD] = n - 1
    (due, closes), least, end = _final_nodes(setting, chain, lane), UNTIMED, 0
    for node in range(max(due, first), min(closes + 1, first + grid.corridor)):
        spent = value(grid, store, ready, setting.lanes[lane, SPARE], node)
        price = spent + setting.prices[lane, PER_NODE] * node
        price += overspending * max(spent - setting.prices[lane, BUDGET], 0.0)
        if price < least:
            least, end = price, node
    return least, end


@routine
def trace(setting: Setting, chain: Chain, lane: int, end: int, readies: I1, departures: I1) -> None:
    """The nodes of the timing that ends at `end`, straight after `finish` has found that."""
    grid, store, bodies, n = setting.grid, chain.store, chain.bodies, chain.marks[lane, LENGTH]
    layer, readies[n - 1], departures[n - 1] = setting.lanes[lane, SPARE], end, end
    for place in range(n - 2, -1, -1):
        pair = _pair(setting, lane, bodies[lane, place], bodies[lane, place + 1], place == 0, place == n - 2)
        leaving, least, departure, used = _curve(grid, chain, lane, LEAVING, place), np.inf, 0, 0
        for kind in range(min(layer, 1) + 1):
            for jump in range(min(grid.jumps, readies[place + 1] - grid.shortest + 1)):
                node = readies[place + 1] - grid.shortest - jump
                cost = setting.costs[legs_of(grid, pair, kind) + jump * grid.nodes + node]
                total = value(grid, store, leaving, layer - kind, node) + cost
                if total < least:
                    least, departure, used = total, node, kind
        layer, readies[place], departures[place] = layer - used, departure, departure
        ready, least = _curve(grid, chain, lane, READY, place), np.inf
        for node in range(
            departure, departure - min(grid.wait, grid.corridor) - 1 if place else departure, -1
        ):
            total = value(grid, store, ready, layer, node)
            if total < least:
                least, readies[place] = total, node
