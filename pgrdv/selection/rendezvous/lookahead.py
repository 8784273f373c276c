"""The look-ahead of a request on a network: the cheapest finish from every node, for each number of legs."""

import math

import numpy as np

from pgrdv.kernels.arcs import Arcs
from pgrdv.kernels.beam import Ahead
from pgrdv.kernels.jit import F1, I1, S2
from pgrdv.kernels.lookahead import TAGS, Layer, Stakes, allow_waits, look_back
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.nearness import is_short
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.network import Network
from pgrdv.workers import Workers

#: Arcs and nodes in one piece of work: about a millisecond.
_PIECE = 1_000_000
_NO_FLOOR = np.zeros(0, dtype=np.float32)


def bands(problem: Problem, request: BeamRequest, grid: Grid) -> list[range]:
    """The epochs at which a route may be with no leg to go, with one, and so on."""
    parameters, legs = problem.parameters.rendezvous, request.n - 1
    lasts = [grid.count - to_go * int(grid.jumps[0]) for to_go in range(request.n)]
    # Short legs are the cheaper the longer they take, so a good route of many fills the window evenly.
    fills = grid.steps_in(grid.pace * legs) >= grid.count - 1 and not (request.day_worth or grid.waits)
    if (
        request.n <= parameters.banded_from
        or not (fills and is_short(problem, grid.pace))
        or len(problem.anchors)
    ):
        return [range(max(last, 0)) for last in lasts]
    steps = grid.pace / grid.step
    reach = parameters.band_legs * math.sqrt(legs) * steps
    middles = [(legs - to_go) * steps for to_go in range(request.n)]
    return [
        range(max(int(middle - reach), 0), min(math.ceil(middle + reach) + 1, last))
        for middle, last in zip(middles, lasts, strict=True)
    ]


class LookAhead:
    """`self[legs]` is for nodes with so many legs to go. It counts the prize of the node's own body.

    `prizes` are those of the network's bodies, and `day_worth` what each day until the last arrival costs.
    """

    def __init__(self, network: Network, request: BeamRequest, day_worth: float, workers: Workers) -> None:
        self._network, self._request, self._workers = network, request, workers
        problem, rows = network.problem, network.rows
        self._parameters = parameters = problem.parameters.rendezvous
        self.bands = bands(problem, request, network.grid)
        self.prizes, self.groups = request.prizes_of(problem, rows), problem.groups[rows]
        required = np.flatnonzero(np.isin(rows, request.required))
        self._guides = required[:: math.ceil(len(required) / parameters.guides) or 1]
        self._values = self._tables(self.prizes, day_worth, self._guides)
        # Prizes and days hide the delta-v still to be paid, which a budget needs to know.
        self._floors = [_NO_FLOOR] * request.n
        if (request.prizes is not None or day_worth) and math.isfinite(problem.mission.budget):
            tables = self._tables(np.where(np.isinf(self.prizes), -np.inf, 0.0), 0.0, self._guides[:0])
            self._floors = [np.float32(parameters.floor_share) * table[0] for table in tables]

    def __getitem__(self, legs: int) -> Ahead:
        first = self.bands[legs].start * len(self._network.rows)
        return Ahead(first, self._values[legs], self.groups[self._guides], self._floors[legs])

    def arcs_with(self, legs: int) -> Arcs:
        """The arcs that a route takes when it has so many legs to go, but for its launch."""
        return self._network.landings if legs == 1 else self._network.arcs

    def _tables(self, prizes: F1, day_worth: float, guides: I1) -> list[S2]:
        """For each number of legs, [table, node]. Table g + 1 is for paths that still pass guides[g]."""
        network, request = self._network, self._request
        bodies, tags = len(network.rows), self.groups % TAGS + 1
        values, trails = self._last_layer(prizes, day_worth, tags, len(guides))
        tables = []
        # A route from a named start needs no table for its launch, as every epoch of that is tried.
        for legs in range(request.n - (network.problem.start != ANY)):
            if legs:
                spent = (request.n - 1 - legs) * request.leg_cost
                stakes = Stakes(prizes, tags, self._parameters.revisit_legs * request.leg_cost, spent)
                values, trails = self._layer(legs, stakes, values, trails)
            for table, body in enumerate(guides, 1):
                values[table, body::bodies] = values[0, body::bodies]
                trails[table, body::bodies] = trails[0, body::bodies]
            if network.grid.waits and 0 < legs < request.n - 1:
                for own in zip(values, trails, strict=True):
                    allow_waits(Layer(0, *own), bodies, network.grid.waits)
            tables.append(values)
        return tables

    def _last_layer(self, prizes: F1, day_worth: float, tags: I1, guides: int) -> tuple[S2, np.ndarray]:
        network, band = self._network, self.bands[0]
        if network.problem.end != ANY:
            prizes = np.where(network.rows == network.problem.end, 0.0, -np.inf)
        values = np.full((1 + guides, len(band), len(prizes)), np.inf, dtype=np.float32)
        days = network.grid.step * np.array(band, dtype=np.float32)[:, None]
        np.subtract(day_worth * days, prizes.astype(np.float32), out=values[0])
        return values.reshape(1 + guides, -1), np.tile(tags, (1 + guides, len(band)))

    def _layer(self, legs: int, stakes: Stakes, after: S2, trails_after: np.ndarray) -> tuple[S2, np.ndarray]:
        network, band, bodies = self._network, self.bands[legs], len(self._network.rows)
        arcs = network.launches if legs == self._request.n - 1 and legs > 1 else self.arcs_with(legs)
        values = np.empty((len(after), len(band) * bodies), dtype=np.float32)
        trails = np.empty(values.shape, dtype=np.int64)
        first_after, first = self.bands[legs - 1].start * bodies, band.start * bodies
        epochs = max(_PIECE // (len(arcs.heads) // network.grid.count + bodies), 1)

        def fill(piece: tuple[int, int]) -> None:
            table, low = piece
            later = Layer(first_after, after[table], trails_after[table])
            own = Layer(first, values[table], trails[table])
            look_back(arcs, network.stepping, stakes, later, own, low, min(low + epochs, band.stop))

        self._workers.map(fill, [(table, low) for table in range(len(after)) for low in band[::epochs]])
        return values, trails
