"""How promising a partial route is: by the time and the propellant that it has left, and by its orbit."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1
from pgrdv.kernels.reach.records import Flyby, Tip
from pgrdv.selection.powered.level import Level
from pgrdv.selection.powered.sky import Sky

#: Slopes are taken over this share of a usual leg.
_NUDGE = 0.25
#: That much thrust is worth at least the first share of a usual leg, and to any route the second share of
#: what it is to a usual one.
_LEAST_PRICE, _LOWEST_PRICE = 0.06, 0.25
#: No spacecraft is expected to burn more than this share of the mass that it has.
_MOST_BURNT = 0.9


class Ranks(NamedTuple):
    """Lower is better. With each rank go its rises for a day more and for an AU/day more of delta-v."""

    ranks: F1
    by_day: F1
    by_dv: F1


class Stance(NamedTuple):
    """What one beam assumes of the future, where no one figure suits every catalogue and engine."""

    dv_power: float
    traffic_weight: float


class Outlook(ABC):
    """`pace` is the days of a usual leg, and `duty` the share of full thrust that it takes.

    A prize of 1 is worth one such leg.
    """

    def __init__(self, sky: Sky, stance: Stance, pace: float, duty: float) -> None:
        self.sky, self.stance, self.pace = sky, stance, pace
        self._parameters = parameters = sky.problem.parameters.powered
        self.duty = min(max(duty, parameters.least_duty), 1.0)
        #: 1 where the engine is the limit, and towards 0 where the propellant is.
        self.strain = min(self.duty / parameters.full_duty, 1.0)
        mission = sky.problem.mission
        self._exhaust, self._budget = mission.exhaust_speed / SPEED, mission.budget / SPEED

    @property
    @abstractmethod
    def leg_worth(self) -> float:
        """What a prize of 1 takes off a rank."""

    @abstractmethod
    def _ranks(self, level: Level, days: F1, extra: F1, dearness: F1) -> F1:
        """With `days` left and `extra` delta-v still owed. `dearness` is relative to a usual route's."""

    def deadlines(self, level: Level) -> F1:
        schedule = self.sky.solver.schedule
        return np.minimum(schedule.latest, level.last(Flyby.launch) + schedule.duration)

    def days_left(self, level: Level) -> F1:
        return np.maximum(self.deadlines(level) - level.last(Flyby.epoch), 0.0)

    def dv_left(self, level: Level, legs: F1 | float = 0.0) -> F1:
        """By the budget and by the mass, if there are the drops of so many more legs to keep."""
        mass, drop = level.last(Flyby.mass), self.sky.problem.mission.drop
        least = self.sky.solver.least_mass(level.length) + max(drop, 0.0) * legs
        burnable = self._exhaust * np.log(mass / np.maximum(least, (1 - _MOST_BURNT) * mass))
        return np.minimum(self._budget - level.last(Flyby.spent), burnable)

    def capacity(self, level: Level, days: F1) -> F1:
        """The delta-v of so many days at full thrust."""
        burnt = level.chains.tips[:, Tip.acceleration] * days / self._exhaust
        return -self._exhaust * np.log1p(-np.minimum(burnt, _MOST_BURNT))

    def ranks(self, level: Level, later: float = 0.0, dearer: float = 0.0) -> F1:
        """Of these routes, or of the same after so many more days and AU/day."""
        extra = self._parameters.miss_weight * level.last(Flyby.missed)
        widest = self.sky.problem.parameters.flyby.traffic_range
        dearness = np.clip(level.dearness / np.median(level.dearness), 1 / widest, widest)
        ranks = self._ranks(level, self.days_left(level) - later, extra + level.homing + dearer, dearness)
        return ranks - self.leg_worth * level.prizes

    def with_slopes(self, level: Level) -> Ranks:
        days = _NUDGE * self.pace
        dv = days * self.strain * float(np.median(level.chains.tips[:, Tip.acceleration]))
        ranks = self.ranks(level)
        by_dv = (self.ranks(level, dearer=dv) - ranks) / dv
        # A route with propellant to spare still has to tell a near pass from a far one.
        usual = max(float(np.median(by_dv)), _LEAST_PRICE * self.leg_worth / dv)
        by_dv = np.maximum(by_dv, _LOWEST_PRICE * usual)
        return Ranks(ranks, (self.ranks(level, later=days) - ranks) / days, by_dv)

    def _lasting(self, days: F1) -> F1:
        """The share of so many days for which a spacecraft stays in about the same traffic."""
        lasting = self._parameters.traffic_turns * math.tau / self.sky.motion
        return self.stance.traffic_weight * lasting / np.hypot(lasting, days)


class MostFlybys(Outlook):
    """The rank is minus the flybys to come, in days of a usual leg.

    A reach grows with the acceleration and the square of the time, and the bodies that are met grow with the
    square of the reach and with the time. So flybys come at a rate that goes as a low power of the thrust.
    """

    def __init__(self, sky: Sky, stance: Stance, pace: float) -> None:
        mission, solver = sky.problem.mission, sky.solver
        propellant = -math.expm1(-mission.budget / mission.exhaust_speed)
        at_full_thrust = solver.thrust / solver.mass * mission.longest_tour * SPEED / mission.exhaust_speed
        super().__init__(sky, stance, pace, propellant / at_full_thrust)
        self._power = self.strain * stance.dv_power + (1 - self.strain) * self._parameters.thrifty_dv_power

    @property
    def leg_worth(self) -> float:
        return self.pace

    def _ranks(self, level: Level, days: F1, extra: F1, dearness: F1) -> F1:
        parameters = self._parameters
        usual = self.pace * self.strain * float(np.median(level.chains.tips[:, Tip.acceleration]))
        days = _positive(days, _NUDGE * self.pace)
        propellant = _positive(self.dv_left(level, days / self.pace), _NUDGE * usual)
        limits = np.array([propellant, self.capacity(level, days)])
        # Propellant cannot all be used where the engine would hardly ever be off.
        usable = (limits**-parameters.duty_power).sum(axis=0) ** (-1 / parameters.duty_power)
        dv = _positive(usable - extra, _NUDGE * usual)
        flybys = days * (dv / days * self.pace / usual) ** self._power
        return -flybys * dearness ** -self._lasting(days)


class LeastPropellant(Outlook):
    """The rank is the delta-v of a whole route of `n` bodies, whose usual leg costs `leg_cost` AU/day."""

    def __init__(self, sky: Sky, stance: Stance, n: int, leg_cost: float) -> None:
        pace = sky.problem.programme.pace(n)
        super().__init__(sky, stance, pace, leg_cost / (pace * sky.solver.thrust / sky.solver.mass))
        self._n, self._leg_cost = n, leg_cost

    @property
    def leg_worth(self) -> float:
        return self._leg_cost

    def _ranks(self, level: Level, days: F1, extra: F1, dearness: F1) -> F1:
        schedule, left = self.sky.solver.schedule, self._n - level.length
        # A route that has run out of time is very dear, but not infinitely so.
        pace = np.clip(days / max(left, 1), 0.5 * schedule.shortest, schedule.longest)
        to_go = left * self._leg_cost * (self.pace / pace) ** self._parameters.time_power
        return level.last(Flyby.spent) + extra + to_go * dearness ** self._lasting(days)


def _positive(values: F1, scale: float) -> F1:
    """The values where they are well above `scale`, and falling smoothly towards zero below it."""
    return 0.5 * (values + np.hypot(values, scale))
