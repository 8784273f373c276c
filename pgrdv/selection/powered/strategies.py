"""The rounds of a search for flybys with an engine: ever wider beams from the launch, and regrown tails."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.errors import MissionError
from pgrdv.kernels.beam import thin
from pgrdv.kernels.cells import sort_into_cells, tabulate
from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import many_states
from pgrdv.kernels.reach.homing import nearest_orbits
from pgrdv.kernels.reach.scan import scan_ahead
from pgrdv.route import Route
from pgrdv.selection.beams.greedy import first_plan
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.flyby.ephemeris import epochs_for
from pgrdv.selection.flyby.grower import FlybyGrower
from pgrdv.selection.powered.beam import Beam, Request
from pgrdv.selection.powered.closing import Closer
from pgrdv.selection.powered.level import Level
from pgrdv.selection.powered.outlook import LeastPropellant, MostFlybys, Outlook, Stance
from pgrdv.selection.powered.roots import beginnings, launches
from pgrdv.selection.powered.sky import Sky, step_of
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round, Strategy


def powered_strategies(problem: Problem) -> list[Strategy]:
    """Empty unless the mission is of flybys with an engine."""
    mission = problem.mission
    if not (mission.has_engine and mission.kind == "flyby"):
        return []
    if mission.cover:
        raise MissionError(
            "--cover is not supported on flybys with an engine, which meet only the bodies that come near. "
            "Drop it and name the set with --where, to visit as many of them as can be; or drop --thrust."
        )
    grower = PoweredGrower(problem)
    return [PoweredSurvey(problem, grower), PoweredRework(problem, grower)]


class PoweredGrower:
    """Runs beams. It keeps the sky from one round to the next."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._parameters = problem, problem.parameters.powered
        #: It knows which bodies are promising, and makes a plan of any bodies at all.
        self.impulsive = FlybyGrower(problem)
        self._sky: Sky | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """The sky is large, and is built again where it is needed."""
        return type(self), (self.problem,)

    def width(self, surveys: int) -> int:
        """Of the beams of the survey that follows so many."""
        parameters, level = self._parameters, min(surveys, self.problem.parameters.survey.top_level)
        width = min(parameters.width * parameters.growth**level, parameters.most_width)
        return max(self.impulsive.narrowed(width), parameters.width)

    def grow(
        self, round: Round, width: int, required: I1, banned: list[int], roots: Callable[[Beam], Level]
    ) -> list[Route]:
        """The best routes of each length from one beam. They have all of `required`, and none of `banned`."""
        problem, sky = self.problem, self._sky_for(round)
        known = min(round.state.best, key=problem.rank, default=None)
        outlook = self._outlook(sky, known, round.rng)
        prizes = self._prizes(round, required, banned)
        if not np.isfinite(prizes[sky.rows]).any() and problem.fewest > len(problem.ends):
            return []
        wanted = min(len(route.rows) for route in round.state.best) if known else problem.fewest
        wanted -= 0 if problem.objective.values is None else self._parameters.shorter_for_value
        beam = Beam(sky, Request(outlook, width, prizes, required, wanted), round.workers)
        closer = Closer(beam)
        return [
            route
            for level in beam.levels(roots(beam), problem.most - closer.adds)
            for route in closer.routes(level)
        ]

    def _sky_for(self, round: Round) -> Sky:
        problem, parameters = self.problem, self._parameters
        surveys = min(round.state.turns.count(PoweredSurvey.name), problem.parameters.survey.top_level)
        states = min(parameters.states * parameters.growth**surveys, parameters.most_states)
        rows = self.impulsive.region(
            round, states / len(epochs_for(problem, step_of(problem))), problem.fewest
        )
        if self._sky is None or not np.array_equal(rows, self._sky.rows):
            self._sky = None
            self._sky = Sky(problem, rows, round.workers)
        return self._sky

    def _outlook(self, sky: Sky, known: Route | None, rng: np.random.Generator) -> Outlook:
        """Scaled by a route of the best plan; before there is one, by the spacecraft's orbit."""
        problem, parameters = self.problem, self._parameters
        ranges = parameters.dv_powers, parameters.traffic_weights
        stance = Stance(*(rng.uniform(*ends) if known else sum(ends) / 2 for ends in ranges))
        if problem.growing:
            pace = np.mean(np.diff(known.epochs)) if known else parameters.usual_angle / sky.motion
            return MostFlybys(sky, stance, float(np.clip(pace, *problem.mission.tof)))
        capacity = problem.programme.pace(problem.most) * sky.solver.thrust / sky.solver.mass
        leg_cost = problem.leg_cost(known) / SPEED if known else parameters.usual_duty * capacity
        leg_cost = max(leg_cost, parameters.least_duty * capacity)
        factor = rng.uniform(*problem.parameters.flyby.leg_cost_factors)
        return LeastPropellant(sky, stance, problem.most, leg_cost * factor)

    def _prizes(self, round: Round, required: I1, banned: list[int]) -> F1:
        """In usual legs, for each row."""
        problem, parameters, state = self.problem, self._parameters, round.state
        prizes, values = np.zeros(len(problem.catalog)), problem.objective.values
        if values is not None:
            held = [abs(values[row]) for route in state.best for row in problem.claims(route)]
            usual = max(np.mean(held) if held else 0.0, np.abs(values).mean()) or 1.0
            rates = parameters.value_rates if problem.growing else parameters.fixed_value_rates
            prizes = values / usual * _drawn(round.rng, rates)
        prizes[required] += _drawn(round.rng, parameters.required_prizes)
        barred = np.array(banned, dtype=np.int64)
        request = BeamRequest(problem.most, width=0, keep=0, required=required, banned=barred, prizes=prizes)
        return request.prizes_of(problem, np.arange(len(prizes)))


def _drawn(rng: np.random.Generator, ends: tuple[float, float]) -> float:
    """Evenly in the logarithm."""
    return math.exp(rng.uniform(*np.log(ends)))


class PoweredSurvey(Strategy):
    """A beam from the launch for each spacecraft in turn, each without the bodies of those before."""

    name = "survey"

    def __init__(self, problem: Problem, grower: PoweredGrower) -> None:
        super().__init__(problem)
        self.grower = grower

    @property
    def kernels(self) -> tuple[Any, ...]:
        return scan_ahead, nearest_orbits, many_states, tabulate, sort_into_cells, thin

    def is_due(self, state: SearchState) -> bool:
        return not state.best or state.rounds_since(self.name) >= self.problem.parameters.powered.reworks

    def run(self, round: Round) -> None:
        problem, state, fleet = self.problem, round.state, self.problem.mission.spacecraft
        parameters, surveys = problem.parameters.powered, state.turns.count(self.name)
        width = self.grower.width(surveys)
        widest = surveys > 0 and width == self.grower.width(surveys - 1)
        roots = partial(launches, rng=round.rng, share=parameters.launch_share if widest else 1.0)
        width = max(width // fleet, parameters.width)
        due, routes = round.rng.permutation(problem.required), []
        banned: list[int] = []
        plan: list[Route] = []
        for left in range(fleet, 0, -1):
            required = due[: math.ceil(len(due) / left)]
            found = self.grower.grow(round, width, required, banned, roots)
            routes += found
            if found:
                plan.append(min(found, key=problem.rank))
                banned += problem.claims(plan[-1])
                due = due[~np.isin(due, banned)]
        round.report(routes, plan if problem.is_plan(plan) else None)
        if not state.candidate:
            # What a plan lacks is then the reason that the user is given.
            round.report(plan=first_plan(problem, self.grower.impulsive, round.workers))


class PoweredRework(Strategy):
    """Keep the first part of a route of the plan, and grow the rest again."""

    name = "rework"

    def __init__(self, problem: Problem, grower: PoweredGrower) -> None:
        super().__init__(problem)
        self.grower = grower

    def run(self, round: Round) -> None:
        problem, state, rng = self.problem, round.state, round.rng
        parameters, parent = problem.parameters.powered, state.best[rng.integers(len(state.best))]
        n = len(parent.rows)
        if n < 3:
            return
        kept = int(np.clip(n * rng.uniform(*parameters.kept_shares), 2, n - 1))
        others = [row for route in state.best if route != parent for row in problem.claims(route)]
        required = problem.required[np.isin(problem.required, parent.rows)]
        parents, taken = [parent], frozenset(others)
        for length in (n, n - 1):
            rivals = state.pool.best(length, parameters.parents // 2) if length > kept else []
            parents += [route for route in rivals if not route.excess and taken.isdisjoint(route.rows)]
        width = self.grower.width(max(state.turns.count(PoweredSurvey.name) - 1, 0))
        roots = partial(beginnings, routes=parents, kept=kept)
        round.report(self.grower.grow(round, width, required, others, roots))
