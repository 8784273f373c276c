"""Ways to spoil lanes before they are mended: strings of bodies taken out, moved, turned or exchanged."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import I1, inline, routine
from pgrdv.kernels.routing.chance import below, uniform
from pgrdv.kernels.routing.lanes import (
    HEAD,
    LAUNCH,
    LEAVE_BY,
    LENGTH,
    MOST,
    OPENS,
    SPAN,
    TAIL,
    Chain,
    Setting,
    changed,
)


class Ruin(NamedTuple):
    """As in `RuinParameters`."""

    most_removed: int
    longest_string: int
    rearranging: float
    relaunching: float


@inline
def free_places(setting: Setting, chain: Chain, lane: int) -> tuple[int, int]:
    """The range of places whose bodies are not pinned."""
    return setting.lanes[lane, HEAD], chain.marks[lane, LENGTH] - setting.lanes[lane, TAIL]


@routine
def _random_place(setting: Setting, chain: Chain, dice: I1) -> tuple[int, int]:
    """The lane and place of any body that is not pinned, or -1 if there is none."""
    seen, found = 0, (-1, -1)
    for lane in range(len(chain.marks)):
        low, high = free_places(setting, chain, lane)
        seen += high - low
        pick = below(dice, seen)
        if pick < high - low:
            found = lane, low + pick
    return found


@routine
def _related_place(setting: Setting, chain: Chain, dice: I1, seed: int, node: int) -> tuple[int, int]:
    """The lane and place of a body that is cheap to reach from `seed`, at its own time or at `node`."""
    least, found, own_time = np.inf, (-1, -1), uniform(dice) < 0.5
    for lane in range(len(chain.marks)):
        low, high = free_places(setting, chain, lane)
        for place in range(low, high):
            when = min(chain.nodes[lane, place] if own_time else node, setting.grid.nodes - 1)
            cost = setting.usual[setting.pairs[4 * seed, chain.bodies[lane, place]], when]
            cost = cost * (1 + uniform(dice))
            if cost < least:
                least, found = cost, (lane, place)
    return found


@routine
def remove_strings(setting: Setting, chain: Chain, ruin: Ruin, dice: I1, removed: I1) -> int:
    """Take out strings of bodies near one another (Christiaens and Vanden Berghe 2020). Returns how many."""
    bodies, nodes, count, wanted = chain.bodies, chain.nodes, 0, 1 + below(dice, ruin.most_removed)
    lane, place = _random_place(setting, chain, dice)
    seed, node = bodies[lane, place], min(nodes[lane, place], setting.grid.nodes - 1)
    while lane >= 0 and count < wanted:
        (low, high), n = free_places(setting, chain, lane), chain.marks[lane, LENGTH]
        size = min(1 + below(dice, ruin.longest_string), wanted - count, high - low)
        start = min(max(place - below(dice, size), low), high - size)
        for k in range(size):
            removed[count + k] = bodies[lane, start + k]
        for k in range(start, n - size):
            bodies[lane, k], nodes[lane, k] = bodies[lane, k + size], nodes[lane, k + size]
        count, chain.marks[lane, LENGTH] = count + size, n - size
        changed(setting, chain, lane, start, n - size - start)
        lane, place = _related_place(setting, chain, dice, seed, node)
    return count


@inline
def reverse(values: np.ndarray, start: int, stop: int) -> None:
    for k in range((stop - start) // 2):
        values[start + k], values[stop - 1 - k] = values[stop - 1 - k], values[start + k]


@routine
def _reorder(setting: Setting, chain: Chain, lane: int, dice: I1) -> None:
    """Reverse a stretch of a lane, or swap its two parts. The nodes stay with the places."""
    low, high = free_places(setting, chain, lane)
    one, other = low + below(dice, high - low), low + below(dice, high - low)
    start, stop = min(one, other), max(one, other) + 1
    reverse(chain.bodies[lane], start, stop)
    if uniform(dice) < 0.5:
        middle = start + below(dice, stop - start)
        reverse(chain.bodies[lane], start, middle)
        reverse(chain.bodies[lane], middle, stop)
    changed(setting, chain, lane, start, chain.marks[lane, LENGTH] - stop)


@routine
def _exchange_tails(setting: Setting, chain: Chain, lane: int, place: int, other: int) -> None:
    """Swap what follows this place for what the other lane visits from the same time, if both have room."""
    bodies, nodes, marks = chain.bodies, chain.nodes, chain.marks
    cut, high = free_places(setting, chain, other)
    while cut < high and nodes[other, cut] < nodes[lane, place]:
        cut += 1
    given, taken = free_places(setting, chain, lane)[1] - place, high - cut
    lengths = marks[lane, LENGTH] - given + taken, marks[other, LENGTH] + given - taken
    if lengths[0] > setting.lanes[lane, MOST] or lengths[1] > setting.lanes[other, MOST]:
        return
    lasts = bodies[lane, marks[lane, LENGTH] - 1], bodies[other, max(marks[other, LENGTH] - 1, 0)]
    for k in range(max(given, taken) + 1):
        for values in (bodies, nodes):
            values[lane, place + k], values[other, cut + k] = values[other, cut + k], values[lane, place + k]
    for side, each in enumerate((lane, other)):
        marks[each, LENGTH] = lengths[side]
        if setting.lanes[each, TAIL]:
            bodies[each, lengths[side] - 1] = lasts[side]
        changed(setting, chain, each, cut if side else place, 0)


@routine
def _relaunch(setting: Setting, chain: Chain, lane: int, dice: I1) -> None:
    """Slide the time that a lane of limited duration may use: mostly a little, and now and then far."""
    opens, leave_by, old = (
        setting.lanes[lane, OPENS],
        setting.lanes[lane, LEAVE_BY],
        chain.marks[lane, LAUNCH],
    )
    step = int((leave_by - opens + 1) ** uniform(dice))
    new = min(max(old + (step if uniform(dice) < 0.5 else -step), opens), leave_by)
    chain.marks[lane, LAUNCH] = new
    for place in range(chain.marks[lane, LENGTH]):
        chain.nodes[lane, place] += new - old
    changed(setting, chain, lane, 0, 0)


@routine
def rearrange(setting: Setting, chain: Chain, ruin: Ruin, dice: I1) -> None:
    """Now and then, make one of the changes that insertions alone would hardly ever come to."""
    lane, place = _random_place(setting, chain, dice)
    if setting.lanes[lane, SPAN] < setting.grid.nodes and uniform(dice) < ruin.relaunching:
        _relaunch(setting, chain, lane, dice)
    if uniform(dice) < ruin.rearranging:
        other = below(dice, len(chain.marks))
        if other == lane:
            _reorder(setting, chain, lane, dice)
        else:
            _exchange_tails(setting, chain, lane, place, other)
