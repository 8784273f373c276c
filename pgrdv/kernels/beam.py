"""Beam search on a time-expanded graph: the expansion of a level, and the thinning of its children."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.block import index
from pgrdv.kernels.jit import F1, F2, I1, I2, S1, S2, inline, kernel
from pgrdv.kernels.lookahead import LEAST_POWERED, Stepping, powered_dv

#: A body's role in a beam.
CLOSED, OPEN, REQUIRED = -1, 0, 1


class Level(NamedTuple):
    """Partial routes: the last node, the groups visited, the delta-v, the prizes won, and what is left.

    That is the visits to `spare` for bodies that are not required, the legs that may be `exceptions`,
    and the first node that is too late.
    """

    nodes: I1
    groups: I2
    spent: F1
    won: F1
    spare: I1
    exceptions: I1
    deadlines: I1


class Ahead(NamedTuple):
    """The look-ahead for a band of nodes from `first`.

    Row g + 1 of `values` is for paths that still pass the group guides[g]. `floor` is about the least
    delta-v still to be paid, where the values hide it; or it is empty.
    """

    first: int
    values: S2
    guides: I1
    floor: S1


class Rules(NamedTuple):
    """Each body's role and group, the budget, the usual limit on a leg, and the steps of a wait."""

    roles: I1
    groups: I1
    budget: float
    leg_limit: float
    waits: int


class Children(NamedTuple):
    """A column for each child: its parent, its node and the node that it left; its rank and its delta-v."""

    links: I2
    figures: F2


@inline
def visits(path: I1, body: int) -> bool:
    seen = False
    for j in range(len(path)):
        seen |= path[j] == body
    return seen


@kernel
def expand(
    arcs: Arcs,
    stepping: Stepping,
    ahead: Ahead,
    rules: Rules,
    level: Level,
    cursor: int,
    bound: float,
    count: int,
    enough: int,
    children: Children,
) -> tuple[int, int]:
    """List the children that rank below `bound`, after the `count` already listed, until there are `enough`.

    A child ranks by what it has spent, less what it has won, plus the largest look-ahead that applies to it.
    `cursor` counts each parent's departures in turn. `children` has room for one node's arcs
    past `enough`. Returns the next cursor and the count.
    """
    starts, heads, bodies, (links, figures) = arcs.starts, arcs.heads, stepping.bodies, children
    powered, values, departures = len(arcs.costs) > 1, ahead.values[0], rules.waits + 1
    least = LEAST_POWERED if powered else 1.0
    for at in range(cursor, len(level.nodes) * departures):
        p = at // departures
        node, path, spent = level.nodes[p] + at % departures * bodies, level.groups[p], level.spent[p]
        if node >= level.deadlines[p]:
            continue
        if count >= enough:
            return at, count
        gained = np.exp(spent / stepping.exhaust) if powered else 1.0
        room, pending = bound - spent + level.won[p], 0
        for g in range(len(ahead.guides)):
            pending |= (not visits(path, ahead.guides[g])) << g
        for arc in range(index(starts[node]), index(starts[node + 1])):
            head, dv = index(heads[arc] - ahead.first), 1.0 * arcs.costs[0, arc]
            if head >= index(len(values)) or least * dv + values[head] >= room:
                continue
            if heads[arc] >= level.deadlines[p] or (dv > rules.leg_limit and level.exceptions[p] <= 0):
                continue
            body = heads[arc] % bodies
            if rules.roles[body] < (REQUIRED if level.spare[p] <= 0 else OPEN) or visits(
                path, rules.groups[body]
            ):
                continue
            if powered:
                dv = powered_dv(arcs, arc, heads[arc] // bodies - node // bodies, stepping, gained)
            value = values[head]
            for g in range(len(ahead.guides)):
                if pending >> g & 1:
                    value = max(value, ahead.values[g + 1, head])
            if dv + value < room and (
                len(ahead.floor) == 0 or spent + dv + ahead.floor[head] <= rules.budget
            ):
                links[0, count], links[1, count], links[2, count] = p, heads[arc], node
                figures[0, count], figures[1, count] = spent - level.won[p] + dv + value, spent + dv
                count += 1
    return len(level.nodes) * departures, count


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
