"""The cheapest finish from every node of a time-expanded graph, worked backwards a leg at a time."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.block import index
from pgrdv.kernels.jit import F1, I1, S1, inline, kernel
from pgrdv.kernels.thrust import leg_dv, leg_load

#: The most load allowed on the grid. Retiming takes a leg a little past its limit back within it.
LOAD_LIMIT = 1.12
#: A low-thrust leg never costs less than this share of its impulses.
LEAST_POWERED = 0.85
#: What retiming is taken to cost for each unit of load past 1, as a multiple of the leg's impulses.
_RETIMING = 2.0

#: A trail holds a 12-bit tag, from 1 to TAGS, for each of the next five bodies of a path.
TAGS = 4093
_ONES, _FOUR_TAGS = 0x001001001001001, 0xFFFFFFFFFFFF


class Stepping(NamedTuple):
    """The graph's bodies and step, the stay, and an engine's exhaust speed and thrust over its first mass."""

    bodies: int
    step: float
    stay: float
    exhaust: float
    acceleration: float


class Layer(NamedTuple):
    """For a band of nodes from `first`: the least cost of so many more legs, and the trail of that path."""

    first: int
    values: S1
    trails: I1


class Stakes(NamedTuple):
    """Each body's prize and tag, what a quick return to a body pays, and what an engine has spent so far."""

    prizes: F1
    tags: I1
    revisit: float
    spent: float


@inline
def powered_dv(arcs: Arcs, arc: int, steps: int, stepping: Stepping, gained: float) -> float:
    """What an arc of so many steps costs an engine whose acceleration has grown by the factor `gained`."""
    tof, impulsive, demand = steps * stepping.step - stepping.stay, arcs.costs[0, arc], arcs.costs[1, arc]
    acceleration = stepping.acceleration * gained
    load = leg_load(demand, tof, acceleration, stepping.exhaust)
    if load > LOAD_LIMIT:
        return np.inf
    return leg_dv(impulsive, demand, tof, acceleration, stepping.exhaust) + _RETIMING * impulsive * max(
        load - 1, 0.0
    )


@inline
def _has_tag(trail: int, tag: int) -> bool:
    differ = trail ^ (tag * _ONES)
    return (differ - _ONES) & ~differ & (_ONES << 11) != 0


@kernel
def look_back(
    arcs: Arcs, stepping: Stepping, stakes: Stakes, after: Layer, layer: Layer, low: int, high: int
) -> None:
    """Fill epochs `low` to `high` of `layer` with the least cost, less prizes, of one more leg than `after`.

    Paths may return to a body, which keeps this a plain recursion; but a return within five legs pays
    `revisit` and wins no prize, or the table would be all about hopping between close pairs.
    """
    starts, heads, costs, bodies = arcs.starts, arcs.heads, arcs.costs[0], stepping.bodies
    powered, gained = len(arcs.costs) > 1, np.exp(stakes.spent / stepping.exhaust)
    least = np.float32(LEAST_POWERED if powered else 1.0)
    for k in range(low, high):
        for b in range(bodies):
            node, tag, prize = k * bodies + b, stakes.tags[b], stakes.prizes[b]
            best, trail = np.float32(np.inf), 0
            for arc in range(index(starts[index(node)]), index(starts[index(node + 1)])):
                head = index(heads[arc] - after.first)
                if head >= index(len(after.values)):
                    continue
                value = least * costs[arc] + after.values[head]
                if value >= best:
                    continue
                if powered:
                    dv = powered_dv(arcs, arc, heads[arc] // bodies - k, stepping, gained)
                    value = np.float32(dv + after.values[head])
                if _has_tag(after.trails[head], tag):
                    value += np.float32(stakes.revisit + max(prize, 0.0))
                if value < best:
                    best, trail = value, after.trails[head]
            at = index(node - layer.first)
            layer.values[at], layer.trails[at] = best - prize, (trail & _FOUR_TAGS) << 12 | tag


@kernel
def allow_waits(layer: Layer, bodies: int, steps: int) -> None:
    """Give each node the best value of leaving up to `steps` epochs later. Each pass doubles the span."""
    values, trails, covered = layer.values, layer.trails, 0
    while covered < steps:
        shift = min(covered + 1, steps - covered)
        for node in range(len(values) - shift * bodies):
            later = index(node + shift * bodies)
            if values[later] < values[node]:
                values[node], trails[node] = values[later], trails[later]
        covered += shift
