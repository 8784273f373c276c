"""The strategy for the soonest finish where legs are limited and waiting is free."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pgrdv.kernels.routing.guide import anneal_guide, estimate_legs
from pgrdv.kernels.routing.race import EXCEPTION, USUAL, grow, keep_distinct
from pgrdv.kernels.routing.stairs import soonest_leg
from pgrdv.route import Plan, Route
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.estimates import Estimator, estimated
from pgrdv.selection.routing.guides import Outlook, Planner
from pgrdv.selection.routing.parameters import RoutingParameters, drawn, grown
from pgrdv.selection.routing.plans import breaches, paid, waits_of
from pgrdv.selection.routing.racer import Flight, Racer
from pgrdv.selection.routing.voyage import Voyage
from pgrdv.selection.strategy import Round, Strategy


class Racing(Strategy):
    """Each round flies the route again with more effort: from a fresh guide, or from part of the best."""

    name = "racing"
    kernels: tuple[Any, ...] = (grow, soonest_leg, anneal_guide, estimate_legs, keep_distinct)

    def __init__(self, problem: Problem, parameters: RoutingParameters | None = None) -> None:
        super().__init__(problem)
        self._parameters = parameters or RoutingParameters()
        self._racers: list[Racer] = []

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self.problem, self._parameters.guide)

    def run(self, round: Round) -> None:
        problem, state, rng, race = self.problem, round.state, round.rng, self._parameters.race
        state.searched, turn = len(problem.catalog), state.turns.count(self.name)
        voyage = self._voyage(round, grown(1.0, race.growth, turn, race.most_effort))
        fresh = turn < race.fresh_rounds or rng.uniform() < race.fresh_share[problem.most > race.horizon]
        if fresh or not state.best:
            route = voyage.fly([], self._outlook(problem.required.tolist()), True, rng)
        else:
            route = voyage.fly(*self._cut(state.best[0], 0), False, rng)
        if not breaches(problem, route):
            round.report(plan=[route])

    def _voyage(self, round: Round, effort: float) -> Voyage:
        problem, estimator, race, guide = self.problem, self._estimator, self._parameters.race, self._parameters.guide
        nodes = race.period_nodes[effort >= race.fine_from]
        if not self._racers or self._racers[0].nodes != nodes:
            self._racers = [Racer(problem, estimator, race, nodes) for _ in range(race.tries)]
        estimates = estimator.with_toll(drawn(guide.toll, round.rng) * estimator.slow)
        pace = self._pace(round.state.best) if round.state.best else guide.pace
        planner = Planner(estimator, estimates, guide, pace, effort, round.workers)
        return Voyage(problem, planner, self._racers, race, drawn(race.trust, round.rng))

    def _pace(self, plan: Plan) -> float:
        """The days that these routes take, as a share of their estimate."""
        flown = guessed = 0.0
        for route in plan:
            rows, days = np.array(route.rows), np.array(route.epochs) - self.problem.mission.window[0]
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
        days, place = np.pad(np.diff(readies), (open_start, open_end)), legs + open_start if legs else 0
        spare = whole.spare - int((kinds[:legs] == EXCEPTION).sum())
        return flights, Outlook(whole.order[place:], readies[legs] - mission.window[0], days[place:], spare)
