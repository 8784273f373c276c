"""The rendezvous beam: partial tours on a Network, ranked by cost so far plus the cheapest finish."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.beam import expand, look_back
from pgrdv.kernels.jit import F1, F2, I1, I2, S2, S3
from pgrdv.selection.network import Arcs, Network
from pgrdv.selection.order import Order, best_routes, ending_quotas, hashed, timed, varied
from pgrdv.selection.task import Route
from pgrdv.workers import Workers

# Required bodies that get a look-ahead table of their own.
GUIDES = 4
# Epochs kept for one set of bodies with one last body.
_TIMINGS = 3
# What the look-ahead charges for a return to a body, in typical legs.
_REVISIT = 1.5


class _Level(NamedTuple):
    """Partial tours: the last node, the bodies, the delta-v, the prizes won and the set's hash."""

    nodes: I1
    paths: I2
    spent: F1
    won: F1
    keys: I1


class Beam:
    """The look-ahead for one order on a network. `grow` runs a beam with it, and may run many at once."""

    def __init__(self, network: Network, order: Order, workers: Workers) -> None:
        self.network, self.order = network, order
        task, rows = network.task, network.rows
        self._prizes = order.prizes_of(rows)
        self._roles = np.isin(rows, order.required).astype(np.int64)
        self._guides = np.flatnonzero(self._roles)[:: math.ceil(self._roles.sum() / GUIDES) or 1].copy()
        self._ahead = self._look_ahead(self._prizes, self._guides, workers)
        # Prizes hide the delta-v still to be paid, which a budget needs to know.
        self._floor = np.zeros((order.n, 1, 0), dtype=np.float32)
        if order.prizes is not None and math.isfinite(task.mission.budget):
            self._floor = self._look_ahead(
                np.where(np.isinf(self._prizes), -np.inf, 0.0), self._guides[:0], workers
            )
        self._set_keys, self._last_keys = hashed(rows), hashed(rows, 1)

    def _look_ahead(self, prizes: F1, guides: I1, workers: Workers) -> S3:
        """[legs to go, table, node]. Table g + 1 is for paths that still pass the body guides[g]."""
        network, order, count = self.network, self.order, self.network.grid.count
        size = len(network.rows)
        tables = np.empty((order.n, 1 + len(guides), size * count), dtype=np.float32)
        trails = np.empty((2, *tables.shape[1:]), dtype=np.int64)
        tables[0, 0], tables[0, 1:] = np.repeat(-prizes, count), np.inf
        trails[0] = np.repeat(np.arange(size) % 4093 + 1, count)
        piece = max(size * 500_000 // (len(network.arcs.heads) + size * count), 1)
        pieces = [
            (t, low, min(low + piece, size)) for t in range(1 + len(guides)) for low in range(0, size, piece)
        ]

        def layer(legs: int) -> None:
            arcs = network.launches if legs == order.n - 1 else network.arcs
            spent, last = (order.n - 1 - legs) * order.typical, count - 1 - legs * int(network.grid.jumps[0])
            terms = (*arcs, network.engine, spent, count, last, prizes, _REVISIT * order.typical)
            before = tables[legs - 1], trails[(legs - 1) % 2], tables[legs], trails[legs % 2]
            workers.map(lambda p: look_back(*terms, p[1], p[2], *(array[p[0]] for array in before)), pieces)

        for legs in range(order.n):
            if legs:
                layer(legs)
            for table, body in enumerate(guides, 1):
                own = slice(body * count, (body + 1) * count)
                tables[legs, table, own] = tables[legs, 0, own]
                trails[legs % 2, table, own] = trails[legs % 2, 0, own]
        return tables

    def grow(
        self, workers: Workers, order: Order | None = None, share: NDArray[np.bool_] | None = None
    ) -> list[Route]:
        """The best tours, by SQP, whose first free choice is among the bodies of `share`.

        `order` may ask for fewer bodies, another width or no required bodies.
        """
        order, network = order or self.order, self.network
        task, count = network.task, network.grid.count
        roles = self._roles if len(order.required) else np.zeros_like(self._roles)
        level = self._first_level(order, roles, None if task.start >= 0 else share)
        trail: list[tuple[I1, I1]] = [(level.nodes, level.nodes)]
        for legs in range(order.n - 2, -1, -1):
            workers.check()
            launch = legs == order.n - 2
            arcs, open_roles = network.launches if launch else network.arcs, roles
            if launch and task.start >= 0 and share is not None:
                open_roles = np.where(share, roles, -1)
            spare = legs + 1 - roles.sum() + roles[level.paths].sum(axis=1)
            (parents, nodes), (ranks, spent) = self._children(arcs, level, legs, open_roles, spare, order)
            bodies = nodes // count
            keys = level.keys[parents] + self._set_keys[bodies]
            width = order.width if legs else min(order.width, 8 * order.keep)
            quotas = ending_quotas(width, len(roles), roles)
            kept = varied(
                ranks, width, keys + self._last_keys[bodies], nodes, _TIMINGS if legs else 2, bodies, quotas
            )
            parents, bodies = parents[kept], bodies[kept]
            paths = np.column_stack([level.paths[parents], bodies])
            level = _Level(
                nodes[kept], paths, spent[kept], level.won[parents] + self._prizes[bodies], keys[kept]
            )
            trail.append((parents, level.nodes))

        steps, at = np.empty(level.paths.shape), np.arange(len(level.nodes))
        for k, (parents, nodes) in reversed(list(enumerate(trail))):
            steps[:, k], at = nodes[at] % count, parents[at]
        epochs = network.grid.first + network.grid.step * steps
        return best_routes(task, order, timed(task.programme, network.rows[level.paths], epochs, workers))

    def _first_level(self, order: Order, roles: I1, share: NDArray[np.bool_] | None) -> _Level:
        network, count = self.network, self.network.grid.count
        allowed = network.rows == network.task.start if network.task.start >= 0 else share
        bodies = np.arange(len(network.rows)) if allowed is None else np.flatnonzero(allowed)
        bodies = bodies[roles[bodies] > 0] if roles.sum() >= order.n else bodies
        tables = self._ahead[order.n - 1, : None if roles.any() else 1]
        ranks = tables.reshape(len(tables), -1, count)[:, bodies].max(axis=0).ravel()
        if network.task.start >= 0:
            # A shorter tour than the look-ahead's has no table for its launch, and needs none.
            ranks = np.zeros(len(ranks))
        best = np.flatnonzero(ranks < np.inf)
        if len(best) > order.width and network.task.start < 0:
            best = best[np.argpartition(ranks[best], order.width)[: order.width]]
        best = best[np.argsort(ranks[best])]
        bodies = bodies[best // count]
        nodes = bodies * count + best % count
        return _Level(
            nodes, bodies[:, None].copy(), np.zeros(len(nodes)), self._prizes[bodies], self._set_keys[bodies]
        )

    def _children(
        self, arcs: Arcs, level: _Level, legs: int, roles: I1, spare: I1, order: Order
    ) -> tuple[I2, F2]:
        """A few times the beam's width of the best children, as `expand` lists them."""
        network, wanted = self.network, 5 * order.width
        guides = self._guides if len(order.required) else self._guides[:0]
        floor: S2 = self._floor[legs]
        terms = (*arcs, network.engine, network.grid.count, self._ahead[legs], guides, floor[0])
        budget = 1.05 * network.task.mission.budget
        room = 2 * wanted + int((arcs.starts[level.nodes + 1] - arcs.starts[level.nodes]).max(initial=0))
        links, figures = np.empty((2, room), dtype=np.int64), np.empty((2, room))
        parent, count, bound = 0, 0, np.inf
        while True:
            parent, count = expand(
                *terms, budget, roles, spare, *level[:4], parent, bound, count, links, figures
            )
            if parent == len(level.nodes):
                return links[:, :count], figures[:, :count]
            best = np.argpartition(figures[0, :count], wanted)[: wanted + 1]
            bound, count = float(figures[0, best[-1]]), wanted
            links[:, :count] = links.take(best[:-1], axis=1)
            figures[:, :count] = figures.take(best[:-1], axis=1)
