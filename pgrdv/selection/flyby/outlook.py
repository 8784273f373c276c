"""What the legs to come will cost a flyby route: by its time left, its orbit, and its way home."""

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kernels.jit import F1, F2
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.flyby.coasting import arrival_impulses, coast_orbits, flyby_arcs
from pgrdv.selection.flyby.traffic import Traffic
from pgrdv.selection.problem import ANY, Problem
from pgrdv.timing.programme import Timings
from pgrdv.workers import Workers

#: Routes in one piece of work.
_PIECE = 4096


class Outlook:
    """`latest` is when a route should have ended, and `pace` the days of its usual leg."""

    def __init__(self, problem: Problem, request: BeamRequest, traffic: Traffic | None) -> None:
        self._problem, self._request, self._traffic = problem, request, traffic
        self._parameters, programme = problem.parameters.flyby, problem.programme
        self.latest = min(programme.latest, request.deadline)
        self.pace = request.pace(problem)
        speed = np.cbrt(problem.catalog.mu * problem.motion / DAY)
        #: The legs for which a spacecraft stays on about the same orbit. Its impulses add as a random walk.
        self._lasting_legs = (self._parameters.new_orbit * speed / request.leg_cost) ** 2

    def to_go(self, first: F1, now: F1, left: int, dearness: F1 | float = 1.0) -> F1:
        """The cost of `left` legs in the time that remains after `now`, for routes that began at `first`."""
        programme = self._problem.programme
        # A route that has run out of time is very dear, but not infinitely so.
        pace = np.clip(
            (self._finish(first) - now) / max(left, 1), 0.5 * programme.shortest, programme.longest
        )
        return left * self._request.leg_cost * dearness * (self.pace / pace) ** self._parameters.time_power

    def day_worth(self, epochs: F2, left: int) -> float:
        """What a day more on the next leg of these routes costs, if `left` legs follow it."""
        first, now = np.median(epochs[:, [0, -1]], axis=0)
        expected = now + self.pace * np.array([0.5, 1.0])
        lost = np.diff(self.to_go(first, expected, left))[0] / np.diff(expected)[0]
        return float(lost) + self._request.day_worth

    def dearness(self, routes: Timings, left: int, workers: Workers) -> F1:
        """How many times dearer than usual the legs to come are on each route's orbit."""
        problem = self._problem
        traffic = self._traffic
        widest = self._parameters.traffic_range
        if traffic is None or not left or not len(routes.cost):
            return np.ones(len(routes.cost))

        def some(part: slice) -> F1:
            sequences, epochs = routes.sequences[part], routes.epochs[part]
            now = epochs[:, -1]
            coasts = coast_orbits(
                problem, sequences[:, -1], now, -arrival_impulses(problem, sequences, epochs)
            )
            return traffic.dearness(
                coasts, now, np.minimum(self._finish(epochs[:, 0]), now + left * self.pace)
            )

        dearness = np.concatenate(workers.spans(some, len(routes.cost), _PIECE))
        dearness = np.clip(dearness / np.median(dearness), 1 / widest, widest)
        return 1 + (dearness - 1) * min(self._lasting_legs / left, 1.0)

    def homing(self, routes: Timings, left: int) -> F1 | float:
        """Near a named end, the cheapest single arc to it in about the time of the legs to come."""
        problem = self._problem
        mission = self._problem.mission
        parameters = self._parameters
        if problem.end == ANY or not 0 < left <= parameters.homing_legs:
            return 0.0
        now, shortest = routes.epochs[:, -1], left * problem.programme.shortest
        longest = np.clip(self._finish(routes.epochs[:, 0]) - now, shortest, left * problem.programme.longest)
        tofs = np.linspace(shortest, longest, parameters.homing_arcs + 1)[1:]
        arcs = flyby_arcs(problem, routes.sequences[:, -1], problem.end, now, tofs)
        costs = np.linalg.norm(
            arcs[1:4] + arrival_impulses(problem, routes.sequences, routes.epochs)[:, None], axis=0
        )
        if mission.final_rendezvous:
            costs += np.maximum(np.linalg.norm(arcs[4:7], axis=0) - mission.vinf_end, 0.0)
        return costs.min(axis=0)

    def _finish(self, first: F1) -> F1:
        return np.minimum(self.latest, first + self._problem.programme.duration)
