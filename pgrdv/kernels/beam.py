"""Beam search on a time-expanded graph: the look-ahead, the expansion and the thinning of a level.

The arcs from a node are heads[starts[node]:starts[node + 1]]. Row 0 of `costs` is their impulsive
delta-v, and row 1, with an engine, their demand.
"""

import numpy as np

from pgrdv.kernels.block import index
from pgrdv.kernels.jit import F1, F2, I1, I2, J1, S1, S2, inline, kernel
from pgrdv.kernels.thrust import leg_dv, leg_load

# Entries of `engine`: the grid's step, the stay, the exhaust speed and thrust over the first mass.
STEP, STAY, EXHAUST, ACCELERATION = range(4)

#: The most load allowed on the grid. Retiming takes a leg a little past its limit back within it.
LOAD_LIMIT = 1.12

# A low-thrust leg never costs less than this share of its impulses.
_LEAST = 0.85

# A trail holds a 12-bit tag for each of the next five bodies of a path.
_ONES = 0x001001001001001


@inline
def _powered(costs: S2, arc: int, steps: int, engine: F1, acceleration: float) -> float:
    tof, impulsive, demand = steps * engine[STEP] - engine[STAY], costs[0, arc], costs[1, arc]
    load = leg_load(demand, tof, acceleration, engine[EXHAUST])
    if load > LOAD_LIMIT:
        return np.inf
    return leg_dv(impulsive, demand, tof, acceleration, engine[EXHAUST]) + 2 * impulsive * max(load - 1, 0.0)


@kernel
def look_back(
    starts: I1,
    heads: J1,
    costs: S2,
    engine: F1,
    spent: float,
    epochs: int,
    last: int,
    prizes: F1,
    revisit: float,
    low: int,
    high: int,
    after: S1,
    trails_after: I1,
    values: S1,
    trails: I1,
) -> None:
    """Fill `values` of bodies `low` to `high` with the least cost, less prizes, of one more leg than `after`.

    Paths may return to a body, which keeps this a plain recursion; but a return within five legs pays
    `revisit` and wins no prize, or the table would be all about hopping between close pairs.
    An engine is taken to have `spent` this much. No path leaves after epoch `last`.
    """
    powered, acceleration = len(costs) > 1, engine[ACCELERATION] * np.exp(spent / engine[EXHAUST])
    least = np.float32(_LEAST if powered else 1.0)
    for b in range(low, high):
        tag, prize = b % 4093 + 1, prizes[b]
        for k in range(epochs):
            node, best, trail = index(b * epochs + k), np.float32(np.inf), 0
            if k <= last and prize > -np.inf:
                for arc in range(index(starts[node]), index(starts[index(node + 1)])):
                    head = index(heads[arc])
                    value = least * costs[0, arc] + after[head]
                    if value >= best:
                        continue
                    if powered:
                        dv = _powered(costs, arc, heads[arc] % epochs - k, engine, acceleration)
                        value = np.float32(dv + after[head])
                    differ = trails_after[head] ^ (tag * _ONES)
                    if (differ - _ONES) & ~differ & (_ONES << 11):
                        value += np.float32(revisit + max(prize, 0.0))
                    if value < best:
                        best, trail = value, trails_after[head]
            values[node], trails[node] = best - prize, (trail & 0xFFFFFFFFFFFF) << 12 | tag


@inline
def visits(path: I1, body: int) -> bool:
    seen = False
    for j in range(len(path)):
        seen |= path[j] == body
    return seen


@kernel
def expand(
    starts: I1,
    heads: J1,
    costs: S2,
    engine: F1,
    epochs: int,
    values: S2,
    guides: I1,
    floor: S1,
    budget: float,
    roles: I1,
    spare: I1,
    nodes: I1,
    paths: I2,
    spent: F1,
    won: F1,
    parent: int,
    bound: float,
    count: int,
    links: I2,
    figures: F2,
) -> tuple[int, int]:
    """List the children that rank below `bound`, from `parent` on, after the `count` already listed.

    A child ranks by what it has spent, less what it has `won`, plus the look-ahead: the largest of
    values[0] and of values[g + 1] for each body guides[g] that it has yet to visit. `roles` is -1 for a
    closed body and 1 for a required one; a parent with no `spare` visits must go to a required one.
    Fills `links` with parent and node and `figures` with rank and delta-v, until they are nearly full.
    Returns the next parent and the count.
    """
    powered = len(costs) > 1
    least, ahead = _LEAST if powered else 1.0, values[0]
    for p in range(parent, len(nodes)):
        node, path = nodes[p], paths[p]
        if count + starts[node + 1] - starts[node] > links.shape[1]:
            return p, count
        acceleration = engine[ACCELERATION] * np.exp(spent[p] / engine[EXHAUST]) if powered else 0.0
        room, pending = bound - spent[p] + won[p], 0
        for g in range(len(guides)):
            pending |= (not visits(path, guides[g])) << g
        for arc in range(index(starts[node]), index(starts[node + 1])):
            head = index(heads[arc])
            dv, value = 1.0 * costs[0, arc], ahead[head]
            if least * dv + value >= room:
                continue
            body = heads[arc] // epochs
            if roles[body] < (spare[p] <= 0) or visits(path, body):
                continue
            if powered:
                dv = _powered(costs, arc, heads[arc] % epochs - node % epochs, engine, acceleration)
            for g in range(len(guides)):
                if pending >> g & 1:
                    value = max(value, values[g + 1, head])
            if dv + value < room and (len(floor) == 0 or spent[p] + dv + 0.7 * floor[head] <= budget):
                links[0, count], links[1, count] = p, heads[arc]
                figures[0, count], figures[1, count] = spent[p] - won[p] + dv + value, spent[p] + dv
                count += 1
    return len(nodes), count


@kernel
def thin(order: I1, keys: I1, slots: I1, groups: I1, per_key: int, quotas: I1, table: I2, kept: I1) -> int:
    """Fill `kept` with the first of `order` that differ enough, and return how many.

    Each key may appear `per_key` times, once in each of 64 slots, and each group as often as its quota
    says. `table` is zeros, of three columns and a power of two rows, more than `kept` has.
    """
    count, mask = 0, len(table) - 1
    for i in order:
        if count == len(kept):
            break
        if quotas[groups[i]] <= 0:
            continue
        at, slot = (keys[i] ^ keys[i] >> 32) & mask, 1 << (slots[i] & 63)
        while table[at, 1] and table[at, 0] != keys[i]:
            at = (at + 1) & mask
        if table[at, 1] < per_key and not table[at, 2] & slot:
            table[at, 0], table[at, 1], table[at, 2] = keys[i], table[at, 1] + 1, table[at, 2] | slot
            quotas[groups[i]] -= 1
            kept[count] = i
            count += 1
    return count
