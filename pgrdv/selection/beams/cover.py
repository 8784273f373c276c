"""Beams for a cover, by column generation: the packing prices each body, and beams collect those prices."""

from dataclasses import replace

import numpy as np

from pgrdv.kernels.jit import F1
from pgrdv.route import Route
from pgrdv.selection.beams.grower import Grow, Grower
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.beams.rework import Rework
from pgrdv.selection.beams.survey import Survey
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round


class CoverSurvey(Survey):
    _packs_often = True

    def _search(self, round: Round, grow: Grow, request: BeamRequest) -> None:
        """A beam for each likely length, from the mean outwards."""
        problem, parameters = self.problem, self._parameters
        mean = len(problem.required) // problem.mission.spacecraft + len(problem.ends)
        lengths = set(range(problem.fewest, problem.most + 1))
        if problem.most > parameters.cover_every_length:
            lengths &= {mean - 1, mean, mean + 1, *(len(route.rows) for route in round.state.candidate)}
        width = int(parameters.cover_width * request.width)
        for n in sorted(lengths, key=lambda n: (abs(n - mean), n))[: parameters.cover_every_length]:
            self._grow(round, grow, BeamRequest(n, width, parameters.cover_keep))

    def _prizes(self, round: Round, leg_cost: float, n: int) -> F1:
        return round.state.price_of_each()


class CoverRework(Rework):
    def __init__(self, problem: Problem, grower: Grower) -> None:
        super().__init__(problem, grower)
        # A route outside the plan is no use without the others that would complete it.
        self._planned, self._trades = 1, self._parameters.cover_trades

    def _request(self, state: SearchState, parent: Route, n: int, rng: np.random.Generator) -> BeamRequest:
        parameters, request = self._parameters, self._plain_request(state, parent, n, rng)
        prizes = state.price_of_each() * rng.random()
        prizes += rng.normal(0, parameters.prize_noise * request.leg_cost, len(prizes))
        prizes[list(parent.rows)] += request.leg_cost * rng.uniform(0, parameters.loyalty)
        return replace(request, prizes=prizes, keep=parameters.cover_keep)
