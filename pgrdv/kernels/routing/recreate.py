"""Annealing of lanes by ruin and recreation: bodies are taken out, and put back where it costs least."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1, I2, inline, kernel, routine
from pgrdv.kernels.routing.chance import allowance, below, uniform
from pgrdv.kernels.routing.lanes import (
    BUDGET,
    FEWEST,
    LAUNCH,
    LENGTH,
    MOST,
    PER_NODE,
    UNTIMED,
    Chain,
    Setting,
    changed,
    finish,
    price_with,
    trace,
)
from pgrdv.kernels.routing.ruin import Ruin, free_places, rearrange, remove_strings


class Manner(NamedTuple):
    """How bodies are put back, and what plans pay besides the prices of their lanes.

    shortlist, blink: as in `RuinParameters`.
    usual_jump: the nodes of a usual leg.
    overspending: for each m/s past a budget. breach: for each repeated group and each body too few.
    lateness: for each node up to the end of the last lane.
    """

    ruin: Ruin
    shortlist: int
    blink: float
    usual_jump: int
    overspending: float
    breach: float
    lateness: float


class Layout(NamedTuple):
    """Whole lanes, with the nodes at which each body is ready and is left. `price` has one entry."""

    bodies: I2
    readies: I2
    departures: I2
    marks: I2
    price: F1


class Notes(NamedTuple):
    """Scratch: the bodies that are out, each lane's price and last node, and a shortlist of places."""

    removed: I1
    prices: F1
    ends: I1
    guesses: F1
    places: I2


@inline
def _node_for(chain: Chain, lane: int, place: int, usual_jump: int) -> int:
    """About when a body that is put at this place would be visited."""
    nodes, n = chain.nodes, chain.marks[lane, LENGTH]
    if n == 0:
        return chain.marks[lane, LAUNCH]
    before = nodes[lane, place - 1] if place else nodes[lane, 0] - 2 * usual_jump
    after = nodes[lane, place] if place < n else nodes[lane, n - 1] + 2 * usual_jump
    return max((before + after) // 2, chain.marks[lane, LAUNCH])


@inline
def _guess(setting: Setting, chain: Chain, lane: int, body: int, place: int) -> float:
    """What an insertion costs, going by the usual legs at about that time."""
    usual, pairs, n, last = setting.usual, setting.pairs, chain.marks[lane, LENGTH], setting.grid.nodes - 1
    origin, target = chain.bodies[lane, max(place - 1, 0)], chain.bodies[lane, place]
    early, guess = min(chain.nodes[lane, max(place - 1, 0)], last), 0.0
    if place > 0:
        guess += usual[pairs[4 * origin, body], early]
    if place < n:
        guess += usual[pairs[4 * body, target], (early + min(chain.nodes[lane, place], last)) // 2]
    if 0 < place < n:
        guess -= usual[pairs[4 * origin, target], early]
    return guess


@routine
def _clashes(setting: Setting, chain: Chain, lane: int, body: int, before: int) -> int:
    """How many bodies of the lane's route share this body's group. In the lane, only those before a place."""
    if setting.barred.shape[1] == 0:
        return 0
    group = setting.groups[body]
    count = setting.barred[lane, group]
    for place in range(free_places(setting, chain, lane)[0], before):
        count += setting.groups[chain.bodies[lane, place]] == group
    return count


@inline
def _breaches_added(setting: Setting, chain: Chain, lane: int, body: int) -> int:
    short = chain.marks[lane, LENGTH] < setting.lanes[lane, FEWEST]
    return _clashes(setting, chain, lane, body, free_places(setting, chain, lane)[1]) - short


@routine
def _shortlist(setting: Setting, chain: Chain, manner: Manner, notes: Notes, body: int, dice: I1) -> int:
    """Fill `notes.places` with the lanes and places that promise most for this body. Returns how many."""
    guesses, places, count = notes.guesses, notes.places, 0
    for lane in range(len(chain.marks)):
        if chain.marks[lane, LENGTH] >= setting.lanes[lane, MOST]:
            continue
        low, high = free_places(setting, chain, lane)
        breaches = manner.breach * _breaches_added(setting, chain, lane, body)
        for place in range(low, high + 1):
            guess = breaches + _guess(setting, chain, lane, body, place)
            if count == manner.shortlist and guess >= guesses[count - 1]:
                continue
            if uniform(dice) < manner.blink:
                guess += UNTIMED
            at = count
            while at > 0 and guesses[at - 1] > guess:
                guesses[at], places[at, 0], places[at, 1] = (
                    guesses[at - 1],
                    places[at - 1, 0],
                    places[at - 1, 1],
                )
                at -= 1
            guesses[at], places[at, 0], places[at, 1] = guess, lane, place
            count = min(count + 1, manner.shortlist)
    return count


@inline
def _with_budget(setting: Setting, manner: Manner, lane: int, price: float, end: int) -> float:
    """A lane's price with about what it pays for overspending, if it ends at this node."""
    spent = price - setting.prices[lane, PER_NODE] * end
    return price + manner.overspending * max(spent - setting.prices[lane, BUDGET], 0.0)


@routine
def _put_back(setting: Setting, chain: Chain, manner: Manner, notes: Notes, body: int, dice: I1) -> None:
    least, choice, dearest = np.inf, (0, 0, 0, 0.0), 0.0
    for lane in range(len(chain.marks)):
        dearest = max(dearest, notes.prices[lane])
    for k in range(_shortlist(setting, chain, manner, notes, body, dice)):
        if k and notes.guesses[k] > 0.5 * UNTIMED:
            break
        lane, place = notes.places[k, 0], notes.places[k, 1]
        node, end = _node_for(chain, lane, place, manner.usual_jump), notes.ends[lane]
        price = price_with(setting, chain, lane, body, place, node)
        added = _with_budget(setting, manner, lane, price, end)
        added -= _with_budget(setting, manner, lane, notes.prices[lane], end)
        added += manner.breach * _breaches_added(setting, chain, lane, body)
        if manner.lateness and setting.prices[lane, PER_NODE]:
            added += manner.lateness / setting.prices[lane, PER_NODE] * max(price - dearest, 0.0)
        if added < least:
            least, choice = added, (lane, place, node, price)
    lane, place, node, notes.prices[choice[0]] = choice
    bodies, nodes, n = chain.bodies, chain.nodes, chain.marks[lane, LENGTH]
    for k in range(n, place, -1):
        bodies[lane, k], nodes[lane, k] = bodies[lane, k - 1], nodes[lane, k - 1]
    bodies[lane, place], nodes[lane, place], chain.marks[lane, LENGTH] = body, node, n + 1
    changed(setting, chain, lane, place, n - place)


@routine
def _whole_price(setting: Setting, chain: Chain, manner: Manner, notes: Notes) -> float:
    total, latest = 0.0, 0
    for lane in range(len(chain.marks)):
        price, notes.ends[lane] = finish(setting, chain, lane, manner.overspending)
        breaches = max(setting.lanes[lane, FEWEST] - chain.marks[lane, LENGTH], 0)
        low, high = free_places(setting, chain, lane)
        for place in range(low, high):
            breaches += _clashes(setting, chain, lane, chain.bodies[lane, place], place)
        total, latest = total + price + manner.breach * breaches, max(latest, notes.ends[lane])
    return total + manner.lateness * latest


@routine
def _record(setting: Setting, chain: Chain, notes: Notes, price: float, layout: Layout) -> None:
    """Write down the lanes that `_whole_price` has just priced."""
    layout.price[0] = price
    for lane in range(len(chain.marks)):
        n = layout.marks[lane, LENGTH] = chain.marks[lane, LENGTH]
        layout.marks[lane, LAUNCH] = chain.marks[lane, LAUNCH]
        for place in range(n):
            layout.bodies[lane, place] = chain.bodies[lane, place]
            layout.readies[lane, place] = layout.departures[lane, place] = chain.nodes[lane, place]
        if notes.ends[lane] > 0:
            trace(setting, chain, lane, notes.ends[lane], layout.readies[lane], layout.departures[lane])


@routine
def _restore(setting: Setting, chain: Chain, layout: Layout) -> None:
    """Go back to this layout, with each corridor about its timing, and keep the curves that still hold."""
    bodies, marks = chain.bodies, chain.marks
    for lane in range(len(marks)):
        old, n, before, after = marks[lane, LENGTH], layout.marks[lane, LENGTH], 0, 0
        shared = min(old, n) if marks[lane, LAUNCH] == layout.marks[lane, LAUNCH] else 0
        while before < shared and bodies[lane, before] == layout.bodies[lane, before]:
            before += 1
        while after < shared and bodies[lane, old - 1 - after] == layout.bodies[lane, n - 1 - after]:
            after += 1
        marks[lane, LENGTH], marks[lane, LAUNCH] = n, layout.marks[lane, LAUNCH]
        for place in range(n):
            bodies[lane, place] = layout.bodies[lane, place]
            chain.nodes[lane, place] = (layout.readies[lane, place] + layout.departures[lane, place]) // 2
        changed(setting, chain, lane, before, after)


@kernel
def anneal_lanes(
    setting: Setting,
    chain: Chain,
    manner: Manner,
    notes: Notes,
    current: Layout,
    best: Layout,
    temperatures: F1,
    dice: I1,
) -> None:
    """Try one change to `current` at each temperature. `best` takes whatever beats its price on the way."""
    for step in range(-1, len(temperatures)):
        _restore(setting, chain, current)
        limit = np.inf
        if step >= 0:
            limit = current.price[0] + allowance(dice, temperatures[step])
            rearrange(setting, chain, manner.ruin, dice)
            count = remove_strings(setting, chain, manner.ruin, dice, notes.removed)
            for lane in range(len(chain.marks) if len(chain.marks) > 1 else 0):
                notes.prices[lane] = finish(setting, chain, lane, 0.0)[0]
            for left in range(count, 0, -1):
                pick = below(dice, left)
                body, notes.removed[pick] = notes.removed[pick], notes.removed[left - 1]
                _put_back(setting, chain, manner, notes, body, dice)
        price = _whole_price(setting, chain, manner, notes)
        if price < best.price[0]:
            _record(setting, chain, notes, price, best)
        if price < limit:
            _record(setting, chain, notes, price, current)
