"""One spacecraft's route for the soonest finish, flown from front to back a stage at a time.

A change early in a route moves all that follows, and spoils its phases. So each stage anneals the order of
the bodies ahead for the days on which they will be reached, races a beam along it, and keeps the first part.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.routing.race import BRIDGE, USUAL
from pgrdv.route import Route
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.guides import Outlook, Planner
from pgrdv.selection.routing.parameters import RaceParameters
from pgrdv.selection.routing.plans import polished
from pgrdv.selection.routing.racer import Flight, Racer


class Stage(NamedTuple):
    """The legs that a try would keep, what then lies ahead, and its rank: about when it would finish."""

    flights: list[Flight]
    outlook: Outlook
    rank: float


@dataclass(frozen=True)
class Voyage:
    """`racers` has one for each try. `trust` weighs the estimates against time that has passed."""

    problem: Problem
    planner: Planner
    racers: list[Racer]
    parameters: RaceParameters
    trust: float

    def fly(self, flights: list[Flight], outlook: Outlook, fresh: int, rng: np.random.Generator) -> Route:
        """The route that goes on from these legs. With `fresh` bursts, each try anneals a new order first."""
        nobody, flights = self.planner.estimator.nobody, list(flights)
        while (outlook.order[1:] != nobody).any():
            dice = rng.spawn(len(self.racers))
            jobs = [(racer, outlook, fresh, each) for racer, each in zip(self.racers, dice, strict=True)]
            stages = self.planner.workers.map(lambda job: self._stage(*job), jobs)
            for flight in (flight for stage in stages for flight in stage.flights if flight.kind == BRIDGE):
                self.planner.estimator.mark_failed(flight.origin, flight.target)
            best = min(stages, key=lambda stage: stage.rank)
            flights, outlook, fresh = flights + best.flights, best.outlook, 0
        return self._route(flights)

    def _stage(self, racer: Racer, outlook: Outlook, fresh: int, rng: np.random.Generator) -> Stage:
        planner, parameters, mission = self.planner, self.parameters, self.problem.mission
        estimates, nobody = planner.estimates, planner.estimator.nobody
        if fresh:
            outlook = planner.tempered(planner.from_scratch(outlook.order, outlook.spare, rng), fresh, rng)
        near = planner.reheated(planner.near_part(outlook), rng)
        left = int((outlook.order[1:] != nobody).sum())
        width = int(parameters.width * math.sqrt(planner.effort))
        levels = min(left, parameters.horizon)
        heat = racer.race(near, estimates, self.trust, width, levels, planner.workers)

        kept = levels if levels == left else parameters.kept
        rows = np.append(near.order[0], near.order[heat.places])
        ready, flights, rank = mission.window[0] + outlook.day, [], heat.rank
        days = np.diff(heat.readies, prepend=ready) - mission.stay
        for leg in range(kept):
            if rows[leg] != nobody:
                flights.append(racer.fly(rows[leg], rows[leg + 1], heat.kinds[leg], ready, days[leg]))
                ready = flights[-1].arrival + mission.stay
                rank += estimates.fine * (flights[-1].kind == BRIDGE != heat.kinds[leg])
        rank += ready - heat.readies[kept - 1]

        beyond = slice(len(near.days), None)
        _, charges, needs = outlook.legs(estimates)
        rank += outlook.days[beyond].sum() + charges[beyond].sum()
        rank += estimates.fine * max(needs[beyond].sum() - outlook.spare, 0.0)
        unvisited = np.delete(near.order, [0, *heat.places])
        ahead = Outlook(
            np.concatenate([rows[kept:], unvisited, outlook.order[len(near.order) :]]),
            ready - mission.window[0],
            np.concatenate([days[kept:] + mission.stay, near.days[levels:], outlook.days[beyond]]),
            outlook.spare,
        )
        used = sum(flight.kind != USUAL for flight in flights)
        return Stage(flights, replace(ahead, spare=max(outlook.spare - used, 0)), rank)

    def _route(self, flights: list[Flight]) -> Route:
        stay = self.problem.mission.stay
        rows = [flights[0].origin, *(flight.target for flight in flights)]
        epochs = np.array([*(flight.departure for flight in flights), flights[-1].arrival + stay])
        waits = np.append(0.0, epochs[1:] - [flight.arrival + stay for flight in flights])
        return polished(self.problem, rows, epochs, waits)
