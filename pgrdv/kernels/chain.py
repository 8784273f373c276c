"""One leg of dynamic programming over a lattice of epochs.

A leg runs from node i of one visit to node i + first + d of the next. Arrays are indexed [node, d].
"""

import numpy as np

from pgrdv.kernels.jit import F2, F3, J2, kernel


@kernel
def relax_flyby(paid: F2, arrive: F3, leave: F3, best: F2, choice: J2) -> None:
    """best[i, d] is the least of paid[i, c] + |arrive[i, c] + leave[i, d]|, and choice[i, d] its c."""
    for i in range(len(paid)):
        x, y, z, row, chosen = leave[0, i], leave[1, i], leave[2, i], best[i], choice[i]
        for d in range(len(row)):
            row[d], chosen[d] = np.inf, 0
        for c in range(paid.shape[1]):
            before, u, v, w = paid[i, c], arrive[0, i, c], arrive[1, i, c], arrive[2, i, c]
            if before < np.inf:
                for d in range(len(row)):
                    cost = before + np.sqrt((x[d] + u) ** 2 + (y[d] + v) ** 2 + (z[d] + w) ** 2)
                    chosen[d] = c if cost < row[d] else chosen[d]
                    row[d] = min(cost, row[d])
