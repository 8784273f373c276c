"""Growing flyby routes."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pgrdv.kernels.beam import thin
from pgrdv.kernels.cells import sort_into_cells, tabulate
from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import IMPULSES, many_legs, many_states
from pgrdv.kernels.passes import find_passes
from pgrdv.route import Route
from pgrdv.selection.beams.grower import Grow, Grower, Job, Newcomers, is_chosen
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.flyby.beam import FlybyBeam
from pgrdv.selection.flyby.coasting import coast_orbits, flyby_arcs
from pgrdv.selection.flyby.ephemeris import PassFinder, Wanted, epochs_for, step_for
from pgrdv.selection.flyby.graph import flyby_graph
from pgrdv.selection.flyby.traffic import Traffic
from pgrdv.selection.graph.bodies import BodyGraph
from pgrdv.selection.graph.nearness import near_route, usual_flight
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round
from pgrdv.workers import Workers


class FlybyGrower(Grower):
    context, spreads = 2, False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._parameters, self._step = problem.parameters.flyby, step_for(problem)
        self._finder: PassFinder
        self._traffic: Traffic | None
        self._rows = np.zeros(0, dtype=np.int64)

    @property
    def kernels(self) -> tuple[Any, ...]:
        return many_legs, find_passes, many_states, tabulate, sort_into_cells, thin

    def width(self, state: SearchState, level: int) -> int:
        parameters = self._parameters
        visits = min(parameters.visits * parameters.growth**level, parameters.most_visits)
        longest = max([parameters.least_length, self.problem.fewest, *(len(r.rows) for r in state.candidate)])
        if self.problem.growing and level:
            visits /= self.problem.parameters.survey.later_climb
        elif self.problem.growing:
            # The length is yet to be found, somewhere between the least and the most.
            longest = max(longest, math.isqrt(longest * self.problem.most))
        return self.narrowed(max(visits / longest, parameters.least_width))

    def reworks(self, surveys: int) -> int:
        return self._parameters.reworks[min(max(surveys - 1, 0), len(self._parameters.reworks) - 1)]

    def prepare(self, round: Round, level: int) -> None:
        parameters = self._parameters
        states = min(parameters.states * parameters.state_growth**level, parameters.most_states)
        rows = self.region(round, states / len(epochs_for(self.problem, self._step)), self.problem.fewest)
        if not np.array_equal(rows, self._rows):
            self._finder = PassFinder(self.problem, rows, self._step, round.workers)
            self._traffic = Traffic(self.problem, rows) if len(rows) >= parameters.traffic_bodies else None
            self._rows = rows

    def survey(self, round: Round, level: int) -> Grow:
        self.prepare(round, level)
        return partial(
            self._surveyed, round, self._starting_rows()[round.island % len(self._rows) :: round.islands]
        )

    def _starting_rows(self) -> I1:
        """The bodies at which a free start is worth trying, the best first."""
        problem, rows = self.problem, self._rows
        if self._traffic is None or problem.start != ANY or problem.mission.vinf or problem.hops is not None:
            return rows
        window = (np.full(len(rows), epoch) for epoch in problem.mission.window)
        order = np.argsort(self._traffic.dearness(problem.catalog.orbits[rows], *window), kind="stable")
        return rows[order[: int(self._parameters.busiest * len(rows))]]

    def _surveyed(self, round: Round, starts: I1, request: BeamRequest) -> list[Route]:
        problem, parameters, rng, routes = self.problem, self._parameters, round.rng, []
        # What a leg costs sets what a day is worth, and the greedy plan's legs are many times too dear.
        scouts = 0 if round.state.rounds or problem.objective.wants_length else parameters.scouts
        for width in [parameters.scout_width] * scouts + [request.width]:
            leg_cost = request.leg_cost * rng.uniform(*parameters.leg_cost_factors)
            own = replace(request, width=min(width, request.width), leg_cost=leg_cost)
            beam = FlybyBeam(self._finder, self._traffic, own, round.workers)
            routes += beam.grow(beam.starts(starts, rng))
            costs = [problem.leg_cost(route) for route in routes if len(route.rows) == request.n]
            request = replace(request, leg_cost=min([request.leg_cost, *costs]))
        return routes

    def regrow(self, job: Job, workers: Workers) -> tuple[list[Route], Newcomers]:
        """Keep a stretch of the parent, and grow the rest again."""
        problem, parameters, (parent, request, rng, _) = self.problem, self._parameters, job
        later = problem.start == ANY and rng.random() < parameters.later_start_chance
        first = int(rng.integers(len(parent.rows) // 2)) if later else 0
        barred = np.isin(parent.rows[first : problem.chosen.stop], request.banned)
        regrown = int(request.n ** rng.uniform(*parameters.regrown_powers))
        kept = min(request.n - regrown, int(np.append(barred, True).argmax()))
        left = request.n - kept

        width = parameters.rework_visits / (left * (request.n + parameters.pass_visits))
        width = int(
            np.clip(width, parameters.least_rework_width, request.width + parameters.least_rework_width)
        )
        leg_cost = request.leg_cost * rng.uniform(*parameters.rework_factors)
        beam = FlybyBeam(
            self._finder, self._traffic, replace(request, width=width, leg_cost=leg_cost), workers
        )
        if kept < 2:
            level = beam.starts(np.array(parent.rows), rng)
        else:
            programme = problem.programme.unfinished(left, 0.0)
            stretch = slice(first, first + kept)
            epochs = programme.repaired(np.array([parent.epochs[stretch]]))
            level = programme.polish(np.array(parent.rows[stretch]), epochs, iterations=0)
        return beam.grow(level), partial(self._newcomers, rng)

    def _newcomers(self, rng: np.random.Generator, route: Route) -> tuple[I1, F1]:
        """The bodies that each arc, flown on, comes nearest to; and the neighbours of the route's ends."""
        problem, each, n = self.problem, self._parameters.newcomers, len(route.rows)
        rows, epochs = np.array(route.rows), np.array(route.epochs)
        arcs = flyby_arcs(problem, rows[:-1], rows[1:], epochs[:-1], np.diff(epochs))
        # Both the arc that leaves each body, and the one that arrived there.
        at = np.concatenate([np.arange(n - 1), np.arange(1, n)])
        coasts = coast_orbits(problem, rows[at], epochs[at], np.hstack([arcs[1:4], -arcs[4:7]]))
        leg_cost, pace = problem.leg_cost(route), (epochs[-1] - epochs[0]) / (n - 1)
        bound = self._parameters.newcomer_legs * leg_cost
        no_prizes = np.zeros(len(problem.catalog))
        wanted = Wanted(each, no_prizes, bound, leg_cost / pace / n, any_hop=True)
        passed = self._finder.passes(
            np.tile(rows, (len(at), 1)), epochs[at], np.full(len(at), np.inf), coasts, wanted
        )

        # The ends are matched in velocity, so there the neighbours of a rendezvous serve.
        ends = route._replace(rows=route.rows[:: n - 1], epochs=route.epochs[:: n - 1])
        nearest, when = near_route(problem, ends, each, usual_flight(problem, n))
        when = when + pace * rng.uniform(-0.5, 0.5, when.shape)
        return np.append(passed.rows, nearest), np.append(passed.epochs, when)

    def stretch_cost(self, bodies: list[Any], first: int, n: int) -> F1:
        problem, mission = self.problem, self.problem.mission
        epochs, tof = problem.programme.equal_times(n), usual_flight(problem, n)
        arcs = {
            leg: flyby_arcs(problem, origin, target, epochs[leg], tof).reshape(IMPULSES, -1)
            for leg, (origin, target) in enumerate(pairwise(bodies), first)
            if is_chosen(origin) and is_chosen(target)
        }
        total = np.zeros(next(len(body) for body in bodies if isinstance(body, np.ndarray)))
        for leg, arc in arcs.items():
            impulse = arc[1:4] + arcs[leg - 1][4:7] if leg - 1 in arcs else arc[1:4]
            total += np.maximum(np.linalg.norm(impulse, axis=0) - mission.vinf * (leg == 0), 0.0)
            if leg == n - 2 and mission.final_rendezvous:
                total += np.maximum(np.linalg.norm(arc[4:7], axis=0) - mission.vinf_end, 0.0)
        return total

    def _large_graph(self, tof: float, workers: Workers) -> BodyGraph:
        return flyby_graph(self.problem, workers)
