"""Listing arcs by the leg model alone, where no conic can screen them."""

import numpy as np

from pgrdv.kernels.pricing import ArcList
from pgrdv.selection.graph.hops import Hops
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.listing import Free, Lister

#: Arcs tried in one piece of work: some milliseconds, in arrays that stay in the cache.
_PIECE = 50_000


class PlainLister(Lister):
    """Asks the model for every arc along a hop, and leaves it to the ceiling to make the dear ones quick."""

    @staticmethod
    def trials(problem: Problem) -> float:
        return problem.parameters.rendezvous.plain_trials_an_arc

    def along(self, hops: Hops, size: float, dearest: float, free: Free, last: int) -> list[ArcList]:
        origins, targets, grid = hops.origins, hops.targets.astype(np.int64), self.grid
        if not len(origins):
            return []
        flights = self.flights(min(self._cut(origins, targets, size, free), dearest), free)
        leaving = np.arange(min(grid.count, last))
        flight, leaves = np.nonzero(leaving + grid.jumps[:, None] < grid.count)
        departures, tofs, limits = grid.epochs[leaves], flights.days[flight], flights.limits[flight]
        nodes = len(self.rows) * np.column_stack([leaves, leaves + grid.jumps[flight]])

        def some(part: slice) -> ArcList:
            bodies = np.column_stack([origins[part], targets[part]])
            one, other = self.rows[bodies].T[..., None]
            costs = self.problem.model.costs(one, other, departures, tofs, free, limits.max(initial=0.0))
            hop, cell = np.nonzero(costs <= limits)
            prices = np.zeros((len(hop), 2), dtype=np.float32)
            prices[:, 0] = costs[hop, cell]
            return ArcList((nodes[cell] + bodies[hop]).astype(np.int32), prices)

        return self.workers.spans(some, len(origins), _PIECE // max(len(tofs), 1))
