"""Which bodies are useful: those from which, at some time, a few cheap legs lead on.

A good route has a few dear legs that join its cheap stretches, and a network with legs that dear between
all bodies would be vast. So a coarse network of the very cheapest legs first finds those stretches.
"""

import math

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.lookahead import TAGS, Layer, Stakes, Stepping, look_back
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import Lister
from pgrdv.selection.rendezvous.sweeping import Sweeper
from pgrdv.workers import Workers

#: The epochs of a layer are cut into so many pieces of work.
_PIECES = 8


def stretch_costs(problem: Problem, rows: I1, grid: Grid, n: int, scale: float, workers: Workers) -> F1:
    """For each of `rows`, the mean leg of the cheapest stretch that begins there, for `n` bodies."""
    parameters, mission, bodies = problem.parameters.rendezvous, problem.mission, len(rows)
    lister = Lister(problem, rows, grid, scale, 0.0, workers)
    arcs = lister.filed(Sweeper(lister).arcs(parameters.scout_arcs * bodies * grid.count, math.inf, math.inf))
    if not len(arcs.heads):
        return np.zeros(bodies)
    dearest = float(arcs.costs[0].max())
    stepping = Stepping(
        bodies, grid.step, mission.stay, mission.exhaust_speed, problem.programme.acceleration
    )
    stakes = Stakes(np.zeros(bodies), problem.groups[rows] % TAGS + 1, dearest, 0.0)
    layer = Layer(0, np.zeros(bodies * grid.count, dtype=np.float32), np.tile(stakes.tags, grid.count))
    spare = Layer(0, np.empty_like(layer.values), np.empty_like(layer.trails))

    legs = min(parameters.scout_legs, n - 1)
    for done in range(1, legs + 1):
        after, layer, spare = layer, spare, layer

        def fill(part: slice, after: Layer = after, layer: Layer = layer) -> None:
            look_back(arcs, stepping, stakes, after, layer, part.start, part.stop)

        workers.spans(fill, grid.count, grid.count // _PIECES)
        # A stretch may end early, and each leg that it lacks counts as one just too dear to be listed.
        np.minimum(layer.values, done * dearest, out=layer.values)
    return layer.values.reshape(grid.count, bodies).min(axis=0) / legs
