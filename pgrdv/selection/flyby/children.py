"""The children of a level of flyby routes: each is one of them, and one more body that it nearly meets."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.legs import SLOPES
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.flyby.coasting import arrival_impulses, coast_orbits, flyby_arcs
from pgrdv.selection.flyby.ephemeris import Encounters, PassFinder, Wanted
from pgrdv.selection.problem import ANY
from pgrdv.timing.programme import Timings
from pgrdv.workers import Workers

#: A level's routes are cut into so many pieces of work, of no fewer than so many.
_PIECES, _PIECE = 8, 512


class Children(NamedTuple):
    """`costs` is the whole delta-v, with only the new leg's flight time adjusted."""

    parents: I1
    rows: I1
    epochs: F1
    costs: F1

    def take(self, places: I1) -> "Children":
        return Children(self.parents[places], self.rows[places], self.epochs[places], self.costs[places])


class NextLeg(NamedTuple):
    """The legs `left` after it, the worth of a day on it, and the most children that one route may have."""

    left: int
    day_worth: float
    most: int


class Proposer:
    """Finds children for one beam. `prizes` are by row. It learns, level by level, how far it has to look."""

    def __init__(self, finder: PassFinder, request: BeamRequest, prizes: F1, workers: Workers) -> None:
        self._finder = finder
        self._request = request
        self._prizes = prizes
        self._workers = workers
        self._problem, self._parameters = finder.problem, finder.problem.parameters.flyby
        self._pace = request.pace(self._problem)
        self._bound = self._parameters.usual_pass * request.leg_cost
        # Required bodies are scanned apart, so that they are offered however dear they are.
        usual = np.quantile(np.maximum(prizes[finder.rows], 0.0), self._parameters.usual_prize)
        few = (request.required, finder.rows[prizes[finder.rows] > usual])
        self._usual_prizes = np.minimum(prizes, usual)
        self._apart = [PassFinder(self._problem, rows, finder.step, workers) for rows in few if len(rows)]

    def children(self, level: Timings, ranks: F1, width: int, left: int, day_worth: float) -> Children:
        """Enough to fill a level of this width. Routes of low rank get more of them."""
        parameters, wanted = self._parameters, self._parameters.children * width
        most = int(np.clip(parameters.children_spread * wanted / len(ranks), *parameters.children_each))
        leg = NextLeg(left, day_worth, most)
        enough = min(parameters.retimed * width, len(ranks))
        leads = np.minimum(ranks.max() - ranks, parameters.most_lead * self._request.leg_cost)
        few_bodies = len(self._finder.rows) <= self._problem.parameters.graph.complete
        bounds = [self._bound * parameters.widening**times for times in range(parameters.widenings)]
        for bound in [math.inf] if few_bodies else [*bounds, math.inf]:
            children = self._within(level, leads + bound + day_worth * self._pace, leg)
            if len(children.rows) >= enough:
                break
        if level.sequences.shape[1] == 1 and self._problem.mission.vinf:
            return children
        # A miss is a distance in a plane, so the passes within a bound grow as its square.
        change = math.sqrt(min(wanted, most * len(ranks) / 2) / (len(children.rows) + 1))
        change = float(np.clip(change, 1 / parameters.bound_step, parameters.bound_step))
        self._bound = min(bound, bounds[-1]) * change
        return children

    def _within(self, level: Timings, bounds: F1, leg: NextLeg) -> Children:
        def of(part: slice) -> Children:
            some = self._children_of(level.take(part), bounds[part], leg)
            return some._replace(parents=some.parents + part.start)

        pieces = self._workers.spans(of, len(bounds), max(len(bounds) // _PIECES, _PIECE))
        return Children(*map(np.concatenate, zip(*pieces, strict=True)))

    def _children_of(self, level: Timings, bounds: F1, leg: NextLeg) -> Children:
        problem = self._problem
        mission = self._problem.mission
        programme = self._problem.programme
        last, now = level.sequences[:, -1], level.epochs[:, -1]
        arrive = arrival_impulses(problem, level.sequences, level.epochs)
        free = mission.vinf if level.sequences.shape[1] == 1 else 0.0
        match = mission.final_rendezvous and not leg.left
        finish = np.minimum(programme.latest, level.epochs[:, 0] + programme.duration)
        earliest = now + programme.shortest
        latest = np.clip(finish - leg.left * programme.shortest, earliest, now + programme.longest)
        if problem.end != ANY and not leg.left:
            parents, rows, epochs = self._to_the_end(last, earliest, latest, leg.most)
        else:
            leaving = level.sequences, now, latest, coast_orbits(problem, last, now, -arrive)
            # No bound that suits a flyby suits a free launch, or a velocity that has to be matched.
            wanted = Wanted(
                leg.most,
                self._usual_prizes,
                math.inf if match or free else bounds,
                leg.day_worth,
                free,
                match,
            )
            found = [self._finder.passes(*leaving, wanted)]
            wanted = wanted._replace(prizes=self._prizes, bounds=math.inf)
            found += [finder.passes(*leaving, wanted) for finder in self._apart]
            parents, rows, epochs = map(np.concatenate, zip(*found, strict=True))

        arcs = flyby_arcs(problem, last[parents], rows, now[parents], epochs - now[parents], SLOPES)
        impulse, rate = arrive[:, parents] + arcs[1:4], arcs[13:16]
        moved = epochs + self._newton_step(impulse, rate, leg.day_worth)
        moved = np.clip(moved, earliest[parents], latest[parents])
        size = np.linalg.norm(impulse + rate * (moved - epochs), axis=0)
        costs = level.cost[parents] + np.maximum(size - free, 0.0)
        if match:
            costs += np.maximum(np.linalg.norm(arcs[4:7], axis=0) - mission.vinf_end, 0.0)
        return Children(parents, rows, moved, costs)

    def _newton_step(self, impulse: F2, rate: F2, day_worth: float) -> F1:
        """The change of flight time that makes each impulse least, damped where it hardly matters."""
        shift = -(impulse * rate).sum(axis=0) / ((rate * rate).sum(axis=0) + day_worth**2 + 1e-6)
        return np.clip(shift, -0.5 * self._finder.step, 0.5 * self._finder.step)

    def _to_the_end(self, last: I1, earliest: F1, latest: F1, count: int) -> Encounters:
        """Each route's arrivals at the named end, spread over the times that it has left."""
        problem, parents = self._problem, np.arange(len(last))
        if problem.hops is not None:
            parents = parents[problem.hops.has(last, problem.end)]
        epochs = np.linspace(earliest[parents], latest[parents], count, axis=1).ravel()
        return Encounters(parents.repeat(count), np.full(len(epochs), problem.end), epochs)
