"""Rework of good routes: regrow one among its neighbours and edit it, or trade with another spacecraft."""

from dataclasses import replace
from typing import Any

import numpy as np

from pgrdv.route import Route
from pgrdv.selection.beams.edits import edited
from pgrdv.selection.beams.grower import Grower, Job
from pgrdv.selection.beams.parents import Parents
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.beams.survey import Survey
from pgrdv.selection.beams.trades import traded
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round, Strategy
from pgrdv.workers import Workers


class Rework(Strategy):
    name = "rework"

    def __init__(self, problem: Problem, grower: Grower) -> None:
        super().__init__(problem)
        self.grower, self._parameters = grower, problem.parameters.rework
        lone = problem.mission.spacecraft == 1
        self._planned = self._parameters.planned_alone if lone else self._parameters.planned_in_fleet
        self._trades = self._parameters.trades

    @property
    def kernels(self) -> tuple[Any, ...]:
        return self.grower.kernels

    def run(self, round: Round) -> None:
        state, workers = round.state, round.workers
        self.grower.prepare(round, max(state.turns.count(Survey.name) - 1, 0))
        jobs = self._jobs(state, round.rng)
        # Each few jobs are reported as they end, so that a round which time cuts short is not lost.
        for first in range(0, len(jobs), self._parameters.jobs_a_report):
            some = jobs[first : first + self._parameters.jobs_a_report]
            done = workers.map(lambda job: self._do(job, workers.alone()), some)
            for job, found in zip(some, done, strict=True):
                state.reworked.update(job.parent.rows)
                if job.partner and found:
                    state.consider(
                        [*(r for r in state.candidate if r not in (job.parent, job.partner)), *found[:2]]
                    )
            round.report([route for found in done for route in found], pack=some[-1] is jobs[-1])

    def _do(self, job: Job, workers: Workers) -> list[Route]:
        """The routes that a job finds. Those of a trade come in pairs, the best first."""
        problem = self.problem
        parameters = self._parameters
        parent, request, rng, partner = job
        if partner is not None:
            return [route for pair in traded(problem, parent, partner, rng, workers) for route in pair]
        routes, newcomers = self.grower.regrow(job, workers)
        if problem.mission.has_engine and not routes and parent.excess > parameters.hopeless_overload:
            return []

        children = [route for route in routes if len(route.rows) == request.n]
        from_child = children and rng.random() < parameters.edit_child_chance
        current = min(children, key=problem.rank) if from_child else parent
        required = request.required[np.isin(request.required, current.rows)]
        request = replace(request, required=required, keep=parameters.edit_keep)
        for _ in range(parameters.sweeps):
            found = edited(problem, request, current, *newcomers(current), rng, workers)
            routes += found
            alike = (route for route in found if len(route.rows) == len(current.rows))
            better = min(alike, key=problem.rank, default=current)
            if problem.rank(better) >= problem.rank(
                current._replace(cost=current.cost - parameters.sweep_gain)
            ):
                break
            current = better
        return routes

    def _jobs(self, state: SearchState, rng: np.random.Generator) -> list[Job]:
        """On the plan's own routes, and on the best others that have had the least work."""
        problem, plan, stretches = self.problem, state.candidate, self._stretches()
        parents = Parents(state, {len(route.rows) + more for route in plan for more in stretches})
        jobs = []
        for number, own_rng in enumerate(rng.spawn(self._parameters.jobs)):
            planned = not parents or number % self._planned == 0
            parent = plan[rng.integers(len(plan))] if planned else parents.freshest(rng)
            stretch = int(rng.choice(stretches)) if planned or problem.objective.values is not None else 0
            n = min(max(len(parent.rows) + stretch, problem.fewest), problem.most)
            others = [route for route in plan if route != parent]
            trades = planned and others and number % self._trades == 0
            partner = others[rng.integers(len(others))] if trades else None
            jobs.append(Job(parent, self._request(state, parent, n, rng), own_rng, partner))
        return jobs

    def _stretches(self) -> tuple[int, ...]:
        """The changes of length that are worth trying, each as often as it is listed."""
        if self.problem.fewest == self.problem.most:
            return (0,)
        return (0, 1) if self.problem.objective.wants_length else (-1, 0, 0, 1)

    def _plain_request(
        self, state: SearchState, parent: Route, n: int, rng: np.random.Generator
    ) -> BeamRequest:
        problem = self.problem
        objective = self.problem.objective
        leg_cost = self.problem.leg_cost(parent)
        leg_days = (parent.epochs[-1] - parent.epochs[0]) / (len(parent.rows) - 1)
        return BeamRequest(
            n,
            self.grower.narrowed(self._parameters.width),
            self._parameters.keep,
            leg_cost,
            prizes=None
            if objective.values is None
            else objective.prizes(state.candidate, state.leg_cost(n), n - 1, rng),
            day_worth=objective.day_worth(leg_cost, leg_days, rng),
            deadline=problem.objective.deadline(state.candidate),
        )

    def _request(self, state: SearchState, parent: Route, n: int, rng: np.random.Generator) -> BeamRequest:
        problem, parameters = self.problem, self._parameters
        request = replace(self._plain_request(state, parent, n, rng), required=problem.required)
        if problem.mission.spacecraft > 1:
            request = self._among_fleet(state, parent, request, rng)
        banned, own = request.banned, parent.rows[problem.chosen]
        spare_bodies = len(problem.catalog) > n * problem.mission.spacecraft
        if own and spare_bodies and rng.random() < parameters.ban_chance:
            banned = np.append(banned, own[rng.integers(len(own))])
        return replace(request, banned=np.setdiff1d(banned, request.required))

    def _among_fleet(
        self, state: SearchState, parent: Route, request: BeamRequest, rng: np.random.Generator
    ) -> BeamRequest:
        """The request with the parent's share of the required bodies, and with heed to the others."""
        problem, parameters, required = self.problem, self._parameters, request.required
        handed_over = rng.random(len(required)) < parameters.handover_chance / (len(required) + 1)
        required = required[np.isin(required, parent.rows) ^ handed_over][: request.n - len(problem.ends)]
        request = replace(request, required=required)
        if parent not in state.candidate and rng.random() >= parameters.respect_chance:
            bids = request.prizes is None and state.prices
            return replace(request, prizes=state.price_of_each()) if bids else request
        others = [route for route in state.candidate if route != parent]
        if parent not in state.candidate:
            # It may take the bodies of the one route that it would most likely displace.
            others.remove(max(others, key=lambda route: len(problem.claims(route) & problem.claims(parent))))
        banned = [row for route in others for row in problem.claims(route)]
        return replace(request, banned=np.array(banned, dtype=np.int64))
