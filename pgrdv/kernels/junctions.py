"""One leg of dynamic programming for a flyby tour with limits on its legs."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F2, F3, I2, kernel
from pgrdv.kernels.stops import charged


class Junctions(NamedTuple):
    """At each of many places i, a tour may come in on any arc c and go on by any arc d.

    arrive: [3, i, c], the body's velocity less that of the arc.
    leave: [3, i, d], the arc's velocity less that of the body.
    closing: [i, d], what is paid at the end of the leg; infinite where the arc is not allowed.
    free: how much of the impulse at the junction costs nothing.
    """

    arrive: F3
    leave: F3
    closing: F2
    free: float


@kernel
def relax_turns(junctions: Junctions, leg: float, exception: float, paid: F3, best: F3, choice: I2) -> None:
    """From `paid`, the least cost up to each [layer, i, c], fill `best` for each [layer, i, d].

    A layer counts the exceptions used. `choice`, by [layer, i and d], is 2 c, plus one for an exception.
    """
    arrive, leave, layers, arcs = junctions.arrive, junctions.leave, len(paid), best.shape[2]
    for layer in range(layers):
        for i in range(best.shape[1]):
            for d in range(arcs):
                best[layer, i, d], choice[layer, i * arcs + d] = np.inf, 0
    for layer in range(layers):
        for i in range(best.shape[1]):
            x, y, z, closing = leave[0, i], leave[1, i], leave[2, i], junctions.closing[i]
            for c in range(paid.shape[2]):
                before, u, v, w = paid[layer, i, c], arrive[0, i, c], arrive[1, i, c], arrive[2, i, c]
                if before == np.inf:
                    continue
                for excepted in range(2 if layer + 1 < layers else 1):
                    limit = exception if excepted else leg
                    row, chosen = best[layer + excepted, i], choice[layer + excepted, i * arcs :]
                    for d in range(arcs):
                        turn = np.sqrt((x[d] + u) ** 2 + (y[d] + v) ** 2 + (z[d] + w) ** 2)
                        cost = before + charged(max(turn - junctions.free, 0.0) + closing[d], limit)
                        chosen[d] = 2 * c + excepted if cost < row[d] else chosen[d]
                        row[d] = min(cost, row[d])
