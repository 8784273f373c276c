"""The strategy for the soonest finish where legs are limited and waiting is free."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pgrdv.kernels.routing.guide import anneal_guide, estimate_legs
from pgrdv.kernels.routing.race import EXCEPTION, USUAL, grow, keep_distinct
from pgrdv.kernels.routing.stairs import soonest_leg
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Plan, Route
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.estimates import Estimator, estimated
from pgrdv.selection.routing.guides import Outlook, Planner
from pgrdv.selection.routing.parameters import drawn, grown
from pgrdv.selection.routing.plans import breaches, paid, waits_of
from pgrdv.selection.routing.racer import Flight, Racer
from pgrdv.selection.routing.shares import evened, fresh_shares
from pgrdv.selection.routing.voyage import Voyage
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round, Strategy


class Racing(Strategy):
    """A round flies a plan from fresh guides with little effort, or flies a good one again with ever more."""

    name = "racing"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._parameters = problem.parameters.routing
        #: One for each try, by the nodes in a period: rounds of little effort keep to the coarser staircases.
        self._racers: dict[int, list[Racer]] = {}
        #: A fresh plan that came near the best, and is owed as much effort.
        self._challenger: Plan = []

    @staticmethod
    def serves(problem: Problem) -> bool:
        """Whether legs are limited Lambert arcs, and a spacecraft may wait for any phase of any body."""
        mission = problem.mission
        return (
            mission.minimise == "time"
            and mission.leg_dv_max is not None
            and isinstance(problem.model, LambertModel)
            and mission.wait >= math.tau / problem.catalog.orbits[:, 0].min()
            and (mission.groups is None or mission.spacecraft == 1)
            and len(problem.required) > 2 * mission.spacecraft
        )

    @property
    def kernels(self) -> tuple[Any, ...]:
        return grow, soonest_leg, anneal_guide, estimate_legs, keep_distinct

    def is_due(self, state: SearchState) -> bool:
        """It takes turns where annealing may do better: few bodies, oval orbits, or a rule broken."""
        problem, mission, race = self.problem, self.problem.mission, self._parameters.race
        if not state.turns or state.turns[-1] != self.name:
            return True
        if len(problem.catalog) <= race.few_bodies or np.median(problem.catalog.e) > race.round_orbits:
            return False
        bounds = mission.duration, mission.launch_by, mission.mass, problem.hops
        is_bound = bounds != (None,) * len(bounds) or math.isfinite(mission.budget)
        is_free = not is_bound and mission.wait >= mission.longest_tour
        is_large = len(problem.required) > race.rescued_bodies
        return bool(state.best) or (is_free and is_large)

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self.problem, self._parameters.guide)

    def run(self, round: Round) -> None:
        problem = self.problem
        state = round.state
        rng = round.rng
        race = self._parameters.race
        state.searched, turn = len(problem.catalog), state.turns.count(self.name)
        effort = grown(1.0, race.growth, turn, race.most_effort)
        challenger, self._challenger = self._challenger, []
        fresh_share = race.fresh_share[problem.most > race.horizon]
        if challenger:
            plan = self._flown_again(round, self._voyage(round, effort), challenger, whole=True)
        elif state.best and turn >= race.fresh_rounds and rng.uniform() > fresh_share:
            plan = self._flown_again(round, self._voyage(round, effort), state.best, whole=False)
        else:
            voyage = self._voyage(round, effort**race.fresh_power)
            shares = fresh_shares(problem, voyage.planner, rng)
            guide = self._parameters.guide
            bursts = (
                guide.tempering_bursts * effort**race.tempering_power * min(guide.window / problem.most, 1)
            )
            plan = [voyage.fly([], self._outlook(share.tolist()), math.ceil(bursts), rng) for share in shares]
            if state.best and turn >= race.fresh_rounds:
                rank, best = problem.rank(*plan), problem.rank(*state.best)
                self._challenger = (
                    plan if not rank.overstep and rank.price < race.challenge * best.price else []
                )
        if not any(breaches(problem, route) for route in plan):
            round.report(plan=plan, pack=False)

    def _flown_again(self, round: Round, voyage: Voyage, plan: Plan, whole: bool) -> Plan:
        """The plan with its last route flown again, in part or whole, perhaps with fewer bodies."""
        rng, race = round.rng, self._parameters.race
        *others, late = sorted(plan, key=lambda route: route.epochs[-1])
        if others and rng.uniform() < race.evening:
            early = others.pop(int(len(others) * rng.uniform() ** 2))
            shares = evened(self.problem, voyage.planner, late, early, rng)
            return others + [
                voyage.fly([], voyage.planner.clocked(self._outlook(rows)), 0, rng) for rows in shares
            ]
        legs = 0 if whole or rng.uniform() < race.from_launch else int(rng.integers(len(late.rows) - 1))
        return [*others, voyage.fly(*self._cut(late, legs), 0, rng)]

    def _voyage(self, round: Round, effort: float) -> Voyage:
        problem = self.problem
        estimator = self._estimator
        race = self._parameters.race
        guide = self._parameters.guide
        nodes = race.period_nodes[effort >= race.fine_from]
        if nodes not in self._racers:
            self._racers[nodes] = [Racer(problem, estimator, race, nodes) for _ in range(race.tries)]
        estimates = estimator.with_toll(drawn(guide.toll, round.rng) * estimator.slow)
        pace = self._pace(round.state.best) if round.state.best else guide.pace
        planner = Planner(estimator, estimates, guide, pace, effort, round.workers)
        return Voyage(problem, planner, self._racers[nodes], race, drawn(race.trust, round.rng))

    def _pace(self, plan: Plan) -> float:
        """The days that these routes take, as a share of their estimate."""
        flown = guessed = 0.0
        for route in plan:
            rows = np.array(route.rows)
            days = np.array(route.epochs) - self.problem.mission.window[0]
            flown += days[-1]
            guessed += estimated(self._estimator.with_toll(0.0), rows[:-1], rows[1:], days[:-1])[0].sum()
        return flown / guessed if guessed else 1.0

    def _outlook(self, rows: list[int]) -> Outlook:
        """Before the launch, with these bodies to visit between the mission's start and end."""
        problem, mission = self.problem, self.problem.mission
        head, tail = (self._estimator.nobody if row == ANY else row for row in (problem.start, problem.end))
        spare = mission.exceptions[0] if mission.exceptions else 0
        return Outlook(np.array([head, *rows, tail]), 0.0, np.zeros(len(rows) + 1), spare)

    def _cut(self, route: Route, legs: int) -> tuple[list[Flight], Outlook]:
        """The route's first legs, and the rest as an outlook."""
        problem, mission = self.problem, self.problem.mission
        readies = np.array(route.epochs) - waits_of(route)
        readies[0] = mission.window[0]
        kinds = np.where(paid(problem, route) > (mission.leg_dv_max or math.inf), EXCEPTION, USUAL)
        columns = route.rows, route.rows[1:], kinds, route.epochs, readies[1:] - mission.stay
        flights = list(map(Flight, *(column[:legs] for column in columns)))
        whole = self._outlook(list(route.rows[problem.chosen]))
        open_start, open_end = int(problem.start == ANY), int(problem.end == ANY)
        days = np.pad(np.diff(readies), (open_start, open_end))
        place = legs + open_start if legs else 0
        spare = whole.spare - int((kinds[:legs] == EXCEPTION).sum())
        return flights, Outlook(whole.order[place:], readies[legs] - mission.window[0], days[place:], spare)
