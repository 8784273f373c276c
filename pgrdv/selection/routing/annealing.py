"""The strategy for any cover by rendezvous: anneal the plan, or pieces of it, on tables of legs."""

import math
from typing import Any

import numpy as np

from pgrdv.kernels.routing.recreate import anneal_lanes
from pgrdv.route import Plan
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.annealer import Annealer
from pgrdv.selection.routing.greedy import greedy_plan
from pgrdv.selection.routing.parameters import grown
from pgrdv.selection.routing.pieces import Stretch, Visits, piece_around, spliced, whole
from pgrdv.selection.routing.plans import breaches, standing
from pgrdv.selection.routing.table import Table
from pgrdv.selection.routing.timeline import least_cells
from pgrdv.selection.strategy import Round, Strategy


class Routing(Strategy):
    name = "routing"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._parameters = problem.parameters.routing
        #: The best plan known. Unlike the search's candidate, it may break the graph or the groups.
        self._plan: Plan = []

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (anneal_lanes,)

    def run(self, round: Round) -> None:
        problem, state = self.problem, round.state
        state.searched = len(problem.catalog)
        self._plan = state.candidate or self._plan
        if not self._plan:
            self._offer(round, greedy_plan(problem, self._parameters.greedy, round.rng, round.workers))
        if not len(problem.required):
            return
        turn, table = state.turns.count(self.name), self._parameters.table
        cells = grown(table.first_cells, table.cells_growth, turn, table.most_cells)
        if (least := least_cells(problem, table)) <= cells:
            # Chains grow from the first round whose table could hold the whole plan.
            waited = max(int(math.log(least / table.first_cells, table.cells_growth)), 0)
            self._anneal_whole(round, turn - waited, cells)
        else:
            self._anneal_pieces(round, turn)

    def _anneal_whole(self, round: Round, turn: int, cells: float) -> None:
        """Chains on one table. All but one start afresh, as small steps seldom join far-apart orders."""
        problem, parameters, plan = self.problem, self._parameters.annealing, self._plan
        piece, bodies = whole(problem, plan), len(problem.required)
        table = Table(piece, self._parameters, cells, round.rng, round.workers)
        most = max(min(parameters.most_changes, parameters.most_pair_changes * bodies**2), parameters.burst)
        changes = int(bodies * grown(parameters.first_changes, parameters.growth, turn, most))
        dice = enumerate(round.rng.spawn(parameters.chains))
        chains = [Annealer(table, parameters, changes, number > 0, rng) for number, rng in dice]

        def advance(chain: Annealer) -> list[Plan | None]:
            layouts = chain.run(round.workers)
            return [spliced(problem, plan, list(zip(piece, visits, strict=True))) for visits in layouts]

        while not chains[0].is_cold:
            plans = [each for some in round.workers.map(advance, chains) for each in some if each]
            self._offer(round, *plans)
            round.workers.check()
        if turn >= parameters.packing_from:
            round.report()

    def _anneal_pieces(self, round: Round, turn: int) -> None:
        """One sweep: pieces until every body has been in one, a few at a time."""
        problem, parameters, rng = self.problem, self._parameters.annealing, round.rng
        size = grown(parameters.piece_bodies[0], parameters.piece_growth, turn, parameters.piece_bodies[1])
        waiting = dict.fromkeys(rng.permutation(problem.required).tolist())
        while waiting:
            plan = self._plan
            pieces: list[list[Stretch]] = []
            places = {row: (s, p) for s, route in enumerate(plan) for p, row in enumerate(route.rows)}
            taken = [np.zeros(len(route.rows), bool) for route in plan]
            while waiting and len(pieces) < parameters.chains:
                seed = places[waiting.popitem()[0]]
                if piece := piece_around(problem, plan, seed, *self._piece_shape(size, rng), taken):
                    pieces.append(piece)
                for row in (row for stretch in piece for row in stretch.movable):
                    waiting.pop(row, None)
            jobs = list(zip(pieces, rng.spawn(len(pieces)), strict=True))
            found = round.workers.map(lambda job: self._anneal_piece(round, *job), jobs)
            for piece, visits in zip(pieces, found, strict=True):
                if visits and (new := spliced(problem, self._plan, list(zip(piece, visits, strict=True)))):
                    self._plan = min(self._plan, new, key=lambda each: standing(problem, each))
            if self._plan is not plan:
                self._offer(round, self._plan)
            round.workers.check()

    def _piece_shape(self, size: float, rng: np.random.Generator) -> tuple[int, int]:
        """The length and the number of stretches that make a piece of about this many bodies."""
        problem, parameters = self.problem, self._parameters.annealing
        usual_route = len(problem.required) / problem.mission.spacecraft
        if 2 * usual_route <= size:
            return problem.most, int(parameters.whole_routes * size / usual_route)
        count = 1 + int(rng.integers(parameters.piece_stretches))
        return int(size / count) + 2, count

    def _anneal_piece(self, round: Round, piece: list[Stretch], rng: np.random.Generator) -> list[Visits]:
        parameters = self._parameters.annealing
        table = Table(piece, self._parameters, self._parameters.table.piece_cells, rng, round.workers.alone())
        chain = Annealer(table, parameters, int(parameters.piece_changes * table.movable**2), False, rng)
        while not chain.is_cold and not round.workers.expired():
            chain.run(round.workers)
        return chain.best

    def _offer(self, round: Round, *plans: Plan) -> None:
        """Pool the routes that keep to the problem, and report the best plan if it is new and does too."""
        problem = self.problem
        best = min(filter(None, [*plans, self._plan]), key=lambda plan: standing(problem, plan))
        routes = [route for plan in plans for route in plan if not breaches(problem, route)]
        round.report(routes, None if standing(problem, best)[0] else best, pack=False)
        self._plan = round.state.candidate or best
