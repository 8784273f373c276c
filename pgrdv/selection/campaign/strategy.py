"""The strategy for a campaign: anneal it whole on a table of legs, time the best, fly it and learn."""

import math
from typing import Any, TypeAlias

import numpy as np

from pgrdv.kernels.campaign.anneal import anneal_chain
from pgrdv.kernels.campaign.chain import Chain
from pgrdv.objectives.base import UNFLYABLE
from pgrdv.route import Plan
from pgrdv.selection.campaign.flying import flown_plan
from pgrdv.selection.campaign.grid import grid_for
from pgrdv.selection.campaign.prices import mission_oversteps
from pgrdv.selection.campaign.table import Table
from pgrdv.selection.campaign.timing import timed_plan
from pgrdv.selection.campaign.walker import Annealed, annealed, chain_of
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.parameters import drawn, grown
from pgrdv.selection.strategy import Round, Strategy

#: A walk's start, its first temperature and its dice.
_Job: TypeAlias = tuple[Chain | None, float, np.random.Generator]


class Campaign(Strategy):
    name = "campaign"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._parameters = problem.parameters.campaign
        self._grid = grid_for(problem.mission, len(problem.catalog), self._parameters.grid)
        self._table: Table | None = None
        #: The best chains so far, in order, and the lowest price by the model of any plan that flew.
        self._elite: list[Annealed] = []
        self._lowest = math.inf

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (anneal_chain,)

    def run(self, round: Round) -> None:
        problem, state = self.problem, round.state
        state.searched = len(problem.catalog)
        if self._table is None:
            self._table = Table(problem, self._grid, round.workers)
            if state.best:
                self._elite = [Annealed(problem.rank(*state.best).price, chain_of(self._table, state.best))]
        for _ in range(self._parameters.timing.attempts):
            self._attempt(round, self._table)
            if state.best:
                return

    def _attempt(self, round: Round, table: Table) -> None:
        problem = self.problem
        found = round.workers.map(lambda job: self._walk(round, table, *job), self._jobs(round))
        # Each chain is ranked by its timed plan, which is truer than the table.
        timed = [(problem.rank(*plan), plan, chain) for plan, chain in filter(None, found)]
        self._remember([Annealed(rank.price, chain) for rank, _, chain in timed if not rank.overstep])
        if timed:
            rank, plan, _ = min(timed, key=lambda each: each[0])
            if rank.price < self._lowest * (1 + self._parameters.timing.hopeful):
                self._fly(round, table, plan)

    def _jobs(self, round: Round) -> list[_Job]:
        """Every other walk starts from nothing."""
        parameters = self._parameters.annealing
        jobs: list[_Job] = []
        for number, rng in enumerate(round.rng.spawn(parameters.walks)):
            if number % 2 and self._elite:
                # The product of two draws favours the best.
                parent = self._elite[int(rng.random() * rng.random() * len(self._elite))]
                jobs.append((parent.chain, drawn(parameters.reheats, rng), rng))
            else:
                jobs.append((None, parameters.temperatures[0], rng))
        return jobs

    def _walk(
        self, round: Round, table: Table, start: Chain | None, hottest: float, rng: np.random.Generator
    ) -> tuple[Plan, Chain] | None:
        parameters, bodies = self._parameters.annealing, len(self.problem.catalog)
        most = min(parameters.most_changes, parameters.most_pair_changes * bodies)
        changes = bodies * grown(parameters.first_changes, parameters.growth, round.state.rounds, most)
        chain = annealed(table, parameters, start, hottest, int(changes), rng, round.workers)
        return None if chain is None else (timed_plan(self.problem, table, chain), chain)

    def _remember(self, found: list[Annealed]) -> None:
        """Keep the best chains, and of those that have mostly the same hops only the best."""
        parameters = self._parameters.annealing
        elite: list[Annealed] = []
        for each in sorted([*self._elite, *found], key=lambda each: each.price):
            if all(each.likeness(better) < parameters.alike for better in elite):
                elite.append(each)
        self._elite = elite[: parameters.elite]

    def _fly(self, round: Round, table: Table, plan: Plan) -> None:
        problem, state = self.problem, round.state
        flown = plan if problem.rank(*plan).overstep else flown_plan(state, table, plan, round.workers)
        if problem.rank(*flown).overstep:
            table.mark_up(1 + self._share_past_limits(flown))
        else:
            self._lowest = min(self._lowest, problem.rank(*plan).price)
        state.checked.update(route.rows for route in flown)
        round.report(plan=flown, pack=False)
        state.forget_other_tours()

    def _share_past_limits(self, plan: Plan) -> float:
        """By what share of its delta-v the worst mission passes its limits, with the caution; else zero."""
        dv = np.array([route.cost for route in plan])
        past = mission_oversteps(self.problem.mission, [len(route.rows) for route in plan], dv)
        over = (past > 0) & (dv < UNFLYABLE) & (past < dv)
        return float((past[over] / dv[over]).max()) + self._parameters.timing.caution if over.any() else 0.0

    def __getstate__(self) -> dict[str, Any]:
        """The table is large, and an island can make its own."""
        return vars(self) | {"_table": None}
