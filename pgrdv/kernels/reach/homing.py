"""The body that a spacecraft could most cheaply match orbits with, by the differences of their elements."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I2, J1, J2, S1, S2, kernel

#: Rows of a table of orbits: the mean motion, the mean longitude at the reference epoch, and then seven
#: coordinates whose distance is the delta-v between two orbits, as a share of their speed.
MOTION, LONGITUDE, SHAPE, ROWS = 0, 1, 2, 9


class Targets(NamedTuple):
    """`orbits` is [row of the table, target]. `groups` is by target, and `costs` is scratch."""

    orbits: S2
    groups: J1
    costs: S1


class Seekers(NamedTuple):
    """`orbits` is [row of the table, seeker], and `groups` has those that each has visited.

    A radian between the mean longitudes at the epoch `middle` costs `phase_weight`.
    """

    orbits: S2
    groups: J2
    middle: F1
    phase_weight: F1


@kernel
def nearest_orbits(targets: Targets, seekers: Seekers, places: I2, costs: F2) -> None:
    """For each seeker, fill a row of `places` and `costs` with its nearest targets, in no order."""
    theirs, squares = targets.orbits, targets.costs
    turn, per_turn = np.float32(math.tau), np.float32(1 / math.tau)
    for i in range(len(places)):
        own, middle = seekers.orbits[:, i], np.float32(seekers.middle[i])
        motion, longitude, weight = own[MOTION], own[LONGITUDE], np.float32(seekers.phase_weight[i])
        a, b, c, d = own[SHAPE], own[SHAPE + 1], own[SHAPE + 2], own[SHAPE + 3]
        e, f, g = own[SHAPE + 4], own[SHAPE + 5], own[SHAPE + 6]
        for k in range(len(squares)):
            phase = theirs[LONGITUDE, k] - longitude + (theirs[MOTION, k] - motion) * middle
            phase = weight * (phase - turn * np.rint(phase * per_turn))
            da, db, dc = theirs[SHAPE, k] - a, theirs[SHAPE + 1, k] - b, theirs[SHAPE + 2, k] - c
            dd, de = theirs[SHAPE + 3, k] - d, theirs[SHAPE + 4, k] - e
            df, dg = theirs[SHAPE + 5, k] - f, theirs[SHAPE + 6, k] - g
            squares[k] = phase * phase + da * da + db * db + dc * dc + dd * dd + de * de + df * df + dg * dg

        for j in range(places.shape[1]):
            places[i, j], costs[i, j] = -1, np.inf
        worst, bar = 0, np.float32(np.inf)
        for k in range(len(squares)):
            if squares[k] < bar:
                had = 0
                for j in range(seekers.groups.shape[1]):
                    had += seekers.groups[i, j] == targets.groups[k]
                if not had:
                    places[i, worst], costs[i, worst] = k, squares[k]
                    for j in range(places.shape[1]):
                        worst = j if costs[i, j] > costs[i, worst] else worst
                    bar = np.float32(costs[i, worst])
        for j in range(places.shape[1]):
            costs[i, j] = np.sqrt(costs[i, j])
