"""Sims-Flanagan legs by multiple shooting, and their linear model.

A leg of n segments has n nodes, the states just before its burns, and n + 1 coasts: half a segment at each
end, and a whole one between two burns. A coast need not end on the next node. The difference is its gap.
"""

import math
from typing import NamedTuple

from pgrdv.kernels.engine.kepler import transition
from pgrdv.kernels.jit import F1, F2, F3, I1, inline, kernel


class Legs(NamedTuple):
    """Legs that know nothing of each other.

    first: the index of each leg's first segment, and then the number of segments.
    starts, ends, times: each leg's two states and its flight time.
    nodes, burns: each segment's state before its impulse, and that impulse.
    """

    first: I1
    starts: F2
    ends: F2
    times: F1
    nodes: F2
    burns: F2


class Linear(NamedTuple):
    """The linear model of some legs.

    transitions, gaps, stretches: for each coast its matrix, its gap, and its end's derivative in the leg's
        flight time.
    miss: how far each leg would end from its last state, were the gaps closed.
    by_start, by_time, by_burn: the derivatives of the miss.
    """

    transitions: F3
    gaps: F2
    stretches: F2
    miss: F2
    by_start: F3
    by_time: F2
    by_burn: F3


@inline
def _row_times(matrix: F2, row: int, vector: F1) -> float:
    total = 0.0
    for k in range(6):
        total += matrix[row, k] * vector[k]
    return total


@kernel
def linearise(legs: Legs, out: Linear, scratch: F1) -> None:
    """Fill `out`. `scratch` has room for a state."""
    for leg in range(len(legs.times)):
        first, count = legs.first[leg], legs.first[leg + 1] - legs.first[leg]
        # The transition from the end of the coast in hand to the end of the leg, so the coasts go backwards.
        onward = out.by_start[leg]
        for i in range(6):
            out.miss[leg, i] = out.by_time[leg, i] = 0.0
            for j in range(6):
                onward[i, j] = 1.0 if i == j else 0.0
        for k in range(count, -1, -1):
            node, index = first + k, first + leg + k
            matrix, gap, stretch = out.transitions[index], out.gaps[index], out.stretches[index]
            share = (0.5 if k == 0 or k == count else 1.0) / count
            for i in range(6):
                scratch[i] = legs.nodes[node - 1, i] if k else legs.starts[leg, i]
            for i in range(3 if k else 0):
                scratch[3 + i] += legs.burns[node - 1, i]
            transition(scratch, share * legs.times[leg], gap, matrix)
            cube = math.sqrt(gap[0] ** 2 + gap[1] ** 2 + gap[2] ** 2) ** 3
            for i in range(3):
                stretch[i], stretch[3 + i] = share * gap[3 + i], -share * gap[i] / cube
            for i in range(6):
                gap[i] -= legs.nodes[node, i] if k < count else legs.ends[leg, i]
            for i in range(6):
                out.miss[leg, i] += _row_times(onward, i, gap)
                out.by_time[leg, i] += _row_times(onward, i, stretch)
                for j in range(6):
                    scratch[j], onward[i, j] = onward[i, j], 0.0
                for m in range(6):
                    for j in range(6):
                        onward[i, j] += scratch[m] * matrix[m, j]
                for j in range(3 if k else 0):
                    out.by_burn[node - 1, i, j] = onward[i, 3 + j]


@kernel
def follow(change: Legs, linear: Linear) -> None:
    """Fill `change.nodes` with the moves that close the gaps, after the changes in its other fields."""
    for leg in range(len(change.times)):
        first = change.first[leg]
        for node in range(first, change.first[leg + 1]):
            index = node + leg
            matrix = linear.transitions[index]
            before = change.nodes[node - 1] if node > first else change.starts[leg]
            for i in range(6):
                move = linear.gaps[index, i] + linear.stretches[index, i] * change.times[leg]
                for j in range(3 if node > first else 0):
                    move += matrix[i, 3 + j] * change.burns[node - 1, j]
                change.nodes[node, i] = move + _row_times(matrix, i, before)
