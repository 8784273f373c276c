"""One thread's beams on real legs, and its cache of staircases."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.block import new_block
from pgrdv.kernels.jit import F2, I1
from pgrdv.kernels.routing import race
from pgrdv.kernels.routing.guide import Estimates
from pgrdv.kernels.routing.race import Course, Runners, grow, keep_distinct
from pgrdv.kernels.routing.stairs import NODES, Climber, LegRules, soonest_leg
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.estimates import Estimator, estimated
from pgrdv.selection.routing.guides import Outlook
from pgrdv.selection.routing.parameters import RaceParameters
from pgrdv.workers import Workers


class Heat(NamedTuple):
    """The winner of a beam: its places in the outlook, the kind of leg to each, when it is ready at each, and
    its rank, which is the epoch at which it may finish the outlook, with tolls and fines.
    """

    places: I1
    kinds: I1
    readies: np.ndarray
    rank: float


class Flight(NamedTuple):
    """A leg as it is flown. It is a bridge if no arc was found, and its times are then only estimates."""

    origin: int
    target: int
    kind: int
    departure: float
    arrival: float


class Racer:
    def __init__(
        self, problem: Problem, estimator: Estimator, parameters: RaceParameters, nodes: int
    ) -> None:
        self.nodes = nodes
        self._problem = problem
        self._estimator = estimator
        self._parameters = parameters
        mission, orbits = problem.mission, problem.catalog.orbits
        periods, free = math.tau / orbits[:, 0], np.zeros((len(orbits), 2))
        for side, (row, speed) in enumerate([(problem.start, mission.vinf), (problem.end, mission.vinf_end)]):
            if row != ANY:
                free[row, side] = speed
        limits = [mission.leg_dv_max, mission.exceptions[1] if mission.exceptions else mission.leg_dv_max]
        self._rules = LegRules(
            orbits,
            problem.model.arc_rules,
            steps=periods / nodes,
            turn=np.clip((mission.revolutions + 1) * periods, *mission.tof),
            sweeps=_sweeps(orbits),
            limits=parameters.aim * np.array(limits),
            free=free,
            opening=mission.window[0],
            shortest=mission.tof[0],
        )
        rows = _power_of_two(min(parameters.pair_rows * len(orbits) ** 2, parameters.most_rows))
        self._climber = Climber(
            new_block(),
            new_block(),
            ephemeris=np.zeros((12, parameters.most_nodes)),
            lanes=np.zeros((1, 2 * NODES), np.int64),
            hits=np.zeros((2 * NODES, 3)),
            stair=np.zeros((2, NODES)),
            labels=np.zeros((rows, 2), np.int64),
            cache=np.zeros((rows, NODES), np.float32),
            climbs=np.zeros(1, np.int64),
        )

    def race(
        self, outlook: Outlook, estimates: Estimates, trust: float, width: int, levels: int, workers: Workers
    ) -> Heat:
        """The best route through so many bodies of the outlook, by a beam of this width."""
        parameters, course = self._parameters, self._course(outlook, estimates, trust)
        beam = _runners(1)
        chain = np.diagonal(course.legs, 1, 1, 2)
        beam.marks[0, [race.FIRST, race.OWED]] = 1, chain[race.NEED, 1:].sum()
        beam.days[0, [race.READY, race.REST]] = self._rules.opening + outlook.day, chain[race.PRICE, 1:].sum()
        over = max(chain[race.NEED].sum() - outlook.spare, 0.0)
        beam.days[0, race.RANK] = beam.days[0, race.READY] + chain[race.PRICE].sum() + estimates.fine * over
        children = _runners(parameters.crowding * width + 4 * race.SPREAD)
        history = []
        reach = math.inf
        for _ in range(levels):
            leader = beam.marks[0]
            usual = self._estimator.usual[outlook.order[leader[[race.FIRST, race.LAST]]]].max()
            margin = min(parameters.margin * usual, parameters.spread * reach + usual / parameters.margin)
            while not len((grown := self._grown(course, beam, children, width, margin, workers)).marks):
                margin = parameters.margin * max(margin, usual)
            beam, ranks = grown, grown.days[:, race.RANK]
            reach = ranks[-1] - ranks[0] if len(ranks) == width else math.inf
            history.append(
                (beam.marks[:, [race.LAST, race.KIND, race.PARENT]], beam.days[:, race.READY].copy())
            )
        steps, runner = [], 0
        for marks, readies in reversed(history):
            steps.append((*marks[runner, :2], readies[runner]))
            runner = marks[runner, 2]
        places, kinds, readies = map(np.array, zip(*reversed(steps), strict=True))
        return Heat(places, kinds, readies, float(beam.days[0, race.RANK]))

    def fly(self, origin: int, target: int, kind: int, ready: float, days: float) -> Flight:
        """The soonest real arc, where the beam's took `days` by interpolation."""
        rules, parameters = self._rules, self._parameters
        departure, arrival = ready, math.inf
        if kind != race.BRIDGE:
            leg = np.array([origin, target, kind])
            step = rules.steps[[origin, target]].min()
            # The beam's own nodes come first, as a narrow way that they found may lie between any others.
            node = rules.opening + step * math.ceil((ready - rules.opening) / step)
            reach = parameters.patience * days + parameters.grace_periods * self.nodes * step
            departure, arrival = soonest_leg(rules, self._climber, leg, node, step, reach)
            finer = ready, step / parameters.refinement, min(arrival - ready, reach)
            early = soonest_leg(rules, self._climber, leg, *finer)
            departure, arrival = min((departure, arrival), early, key=lambda times: times[1])
        if math.isinf(arrival):
            return Flight(
                origin, target, race.BRIDGE, ready, ready + np.clip(days, *self._problem.mission.tof)
            )
        return Flight(origin, target, kind, departure, arrival)

    def _course(self, outlook: Outlook, estimates: Estimates, trust: float) -> Course:
        order, clock, parameters = outlook.order, outlook.clock, self._parameters
        origins, targets = np.repeat(order, len(order)), np.tile(order, len(order))
        legs = estimated(estimates, origins, targets, np.add.outer(clock, clock).ravel() / 2)
        legs[race.PRICE] += trust * legs[race.DAYS]
        legs = legs.reshape(-1, len(order), len(order))
        for entry in legs:
            np.fill_diagonal(entry, 0.0)
        return Course(
            np.where(order == self._estimator.nobody, -1, order),
            legs,
            outlook.spare,
            estimates.toll,
            estimates.fine,
            np.array(parameters.luck),
            parameters.patience,
            grace=parameters.grace_periods * self.nodes,
            stay=self._problem.mission.stay,
        )

    def _grown(
        self, course: Course, beam: Runners, children: Runners, width: int, margin: float, workers: Workers
    ) -> Runners:
        """The next level: up to `width` distinct children within `margin` of the leader, best first."""
        span = np.array([0, 0, self._parameters.climbs])
        cutoff = beam.days[0, race.RANK] + margin
        kept = _runners(width)
        while True:
            workers.check()
            grow(self._rules, self._climber, course, beam, children, span, cutoff)
            done = span[0] == len(beam.marks)
            full = span[1] + 2 * race.SPREAD >= len(children.marks)
            if not (done or full):
                continue
            ranking = np.argsort(children.days[: span[1], race.RANK])
            count = keep_distinct(children, ranking, np.zeros(_power_of_two(2 * width), np.int64), kept)
            if done:
                return Runners(kept.marks[:count], kept.days[:count])
            children.marks[:count] = kept.marks[:count]
            children.days[:count] = kept.days[:count]
            span[1] = count
            if count == width:
                cutoff = kept.days[-1, race.RANK]


def _sweeps(orbits: F2) -> F2:
    motion, e, a = orbits[:, 0], orbits[:, 2], np.linalg.norm(orbits[:, 3:6], axis=1)
    momentum = motion * np.sqrt(1 - e**2)
    return np.column_stack([momentum / (1 - e) ** 2, momentum / (1 + e) ** 2, a * (1 - e)])


def _runners(count: int) -> Runners:
    return Runners(np.zeros((count, race.KIND + 1), np.int64), np.zeros((count, race.RANK + 1)))


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()
