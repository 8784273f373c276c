"""A survey: beams over the catalogue, to find where the good routes lie, more closely each time."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1
from pgrdv.route import Route
from pgrdv.selection.beams.greedy import first_plan
from pgrdv.selection.beams.grower import Grow, Grower
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round, Strategy


class Survey(Strategy):
    name = "survey"
    #: Whether a fleet is packed anew after every beam, and not only at the survey's end.
    _packs_often = False

    def __init__(self, problem: Problem, grower: Grower) -> None:
        super().__init__(problem)
        self.grower, self._parameters = grower, problem.parameters.survey

    @property
    def kernels(self) -> tuple[Any, ...]:
        return self.grower.kernels

    def is_due(self, state: SearchState) -> bool:
        reworks = self.grower.reworks(state.turns.count(self.name))
        return not state.candidate or state.rounds_since(self.name) >= reworks or not state.rounds

    def run(self, round: Round) -> None:
        state, parameters = round.state, self._parameters
        if not state.rounds and not state.candidate:
            round.report(plan=first_plan(self.problem, self.grower, round.workers), pack=False)
        level = min(state.turns.count(self.name), parameters.top_level)
        # A fleet's routes are found one after another, so each beam gets part of the width.
        turns = min(self.problem.mission.spacecraft, parameters.replanned)
        width = int(self.grower.width(state, level) / math.sqrt(turns))
        keep = min(parameters.keep + parameters.keep_growth * level, parameters.most_kept)
        self._search(round, self.grower.survey(round, level), BeamRequest(self.problem.fewest, width, keep))
        round.report()

    def _search(self, round: Round, grow: Grow, request: BeamRequest) -> None:
        """Find each spacecraft's route anew, the worst first. Packing then chooses among all."""
        problem, state, replanned = self.problem, round.state, self._parameters.replanned
        fleet = problem.mission.spacecraft
        if fleet > 1 and self.grower.spreads and not problem.growing and not len(problem.required):
            self._grow(round, grow, replace(request, n=problem.most, spacecraft=fleet))
            round.report()
            replanned = min(self._parameters.replanned_after_spread, fleet - 1)
        slots: list[Route | None] = [*sorted(state.candidate, key=problem.rank, reverse=True)]
        slots = slots or [None] * fleet
        banned = [row for route in slots[replanned:] if route for row in problem.claims(route)]
        for slot in slots[:replanned]:
            due = problem.required[~np.isin(problem.required, banned)]
            share = math.ceil(len(problem.required) / len(slots))
            required = due[np.isin(due, slot.rows)] if slot else due[:share]
            own = replace(request, required=required, banned=np.array(banned, dtype=np.int64))
            if problem.growing:
                best = self._climb(round, grow, own, slot)
            else:
                best = self._grow(round, grow, replace(own, n=problem.most))
            banned += problem.claims(best) if best else ()

    def _climb(self, round: Round, grow: Grow, request: BeamRequest, best: Route | None) -> Route | None:
        """Find how many bodies the budget allows: by extrapolation until a length fails, then by halving."""
        problem, parameters = self.problem, self._parameters
        least = max(problem.fewest, len(request.required) + len(problem.ends))
        fits = best if best and problem.within_limits(best) else None
        longest_fit = len(fits.rows) if fits else least - 1
        shortest_failure = problem.most + 1
        first = not round.state.turns.count(self.name)
        for _ in range(parameters.first_climb if first else parameters.later_climb):
            if shortest_failure <= longest_fit + 1:
                n = longest_fit
            elif shortest_failure <= problem.most:
                n = (longest_fit + shortest_failure + 1) // 2
            else:
                n = self._extrapolated(fits) if fits else len(best.rows) if best else least
            n = max(n, least)
            found = self._grow(round, grow, replace(request, n=n))
            repeated = n <= longest_fit
            if found and problem.within_limits(found):
                best = min(best or found, found, key=problem.rank)
                fits = found
                longest_fit = n
            else:
                shortest_failure = n
            if repeated or shortest_failure == least:
                break
        return best

    def _extrapolated(self, fits: Route) -> int:
        """The length that the budget seems to allow: from one more than this route's to double."""
        n, room = len(fits.rows), self.problem.mission.budget / max(fits.cost, 1e-9)
        guess = round(n * room**self._parameters.length_power)
        return min(max(guess, n + 1), 2 * (n + 1), self.problem.most)

    def _grow(self, round: Round, grow: Grow, request: BeamRequest) -> Route | None:
        """Run the beams of one request, and return the best route of that length."""
        problem, state, n = self.problem, round.state, request.n
        leg_cost = state.leg_cost(n)
        prizes = self._prizes(round, leg_cost, n)
        if problem.objective.wants_length:
            leg_cost = problem.mission.budget / (n - 1)
        day_worth = problem.objective.day_worth(leg_cost, problem.programme.pace(n), round.rng)
        deadline = problem.objective.deadline(state.candidate)
        found = grow(
            replace(request, leg_cost=leg_cost, prizes=prizes, day_worth=day_worth, deadline=deadline)
        )
        round.report(found, pack=self._packs_often)
        return min((route for route in found if len(route.rows) == n), key=problem.rank, default=None)

    def _prizes(self, round: Round, leg_cost: float, n: int) -> F1 | None:
        return self.problem.objective.prizes(round.state.candidate, leg_cost, n - 1, round.rng)
