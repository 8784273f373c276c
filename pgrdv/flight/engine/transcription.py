"""A course cut into Sims-Flanagan segments, in units of its first body's distance and circular speed."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgrdv.constants import DAY
from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.course import Course, Trajectory
from pgrdv.flight.engine.parameters import LONGEST_SEGMENT, Parameters
from pgrdv.kernels.engine.shooting import Legs, Linear
from pgrdv.kernels.jit import F1, F2, I1

#: The least share of the first mass that is counted, so that a hopeless leg overflows nothing.
_LIGHTEST = 1e-3


class Problem:
    """A course in the solve's units. Epochs stay MJDs, and `day` is a day in those units."""

    def __init__(self, course: Course, parameters: Parameters) -> None:
        self.course, self.parameters = course, parameters
        self.legs = legs = len(course.epochs)
        radius = float(np.linalg.norm(course.states[0, :3]))
        self.speed = math.sqrt(course.mu / radius)
        self.day = DAY * self.speed / radius
        self.acceleration = course.thrust / course.mass * radius / self.speed**2
        self.exhaust = course.exhaust_speed / self.speed
        self.drops = np.zeros(legs) if course.drops is None else course.drops / course.mass
        self.leg_caps = np.full(legs, np.inf) if course.leg_dv_max is None else course.leg_dv_max / self.speed
        self.day_cost = course.day_cost / self.speed

        body = (np.arange(2 * legs) + 1) // 2
        self._states = course.states[body] / np.repeat([radius, self.speed], 3)
        self._state_epochs = course.state_epochs[body]
        #: The most speed relative to the body at each departure and arrival.
        self.most_relative = np.full((legs, 2), np.inf if course.flyby else 0.0)
        self.most_relative[0, 0] = course.vinf / self.speed
        self.most_relative[-1, 1] = course.vinf_end / self.speed

    def bodies(self, epochs: F2) -> np.ndarray:
        """The state of the body at each departure and arrival, (legs, 2, 6)."""
        return arcs.coasted(self._states, (epochs.ravel() - self._state_epochs) * self.day).reshape(-1, 2, 6)

    def turn_rates(self, epochs: F2) -> F1:
        """The radians that each leg turns by in a day, were it on a circle at its ends' mean distance."""
        return self.day / arcs.norms(self.bodies(epochs)[:, :, :3]).prod(axis=1) ** 0.75

    def segments(self, epochs: F2) -> I1:
        """How many segments each leg should have."""
        parameters, timing = self.parameters, self.course.timing
        days = epochs[:, 1] - epochs[:, 0]
        longest = days if timing is None else np.minimum(days * parameters.room, timing.tof[1])
        by_angle = np.minimum(
            days * self.turn_rates(epochs) / parameters.segment_angle, parameters.most_segments
        )
        wanted = np.maximum(by_angle, longest / LONGEST_SEGMENT)
        least = np.full(self.legs, parameters.least_segments)
        least[self.most_relative[:, 1] == np.inf] = parameters.least_flyby_segments
        return np.maximum(np.ceil(wanted), least).astype(np.int64)


@dataclass(frozen=True)
class Iterate:
    """A trajectory on the way to the solution. It may have gaps, and pass the engine's limit.

    `first`, `nodes` and `burns` are those of `Legs`; `epochs` and `relative` those of `Trajectory`.
    """

    problem: Problem
    first: I1
    epochs: F2
    relative: np.ndarray
    nodes: F2
    burns: F2

    @cached_property
    def bodies(self) -> np.ndarray:
        return self.problem.bodies(self.epochs)

    @cached_property
    def days(self) -> F1:
        return self.epochs[:, 1] - self.epochs[:, 0]

    @cached_property
    def counts(self) -> I1:
        return np.diff(self.first)

    @cached_property
    def owners(self) -> I1:
        return arcs.owners(self.first)

    @cached_property
    def ends(self) -> np.ndarray:
        """The spacecraft's state at each departure and arrival."""
        ends = self.bodies.copy()
        ends[:, :, 3:] += self.relative
        return ends

    @cached_property
    def legs(self) -> Legs:
        starts, ends = self.ends[:, 0].copy(), self.ends[:, 1].copy()
        return Legs(self.first, starts, ends, self.days * self.problem.day, self.nodes, self.burns)

    @cached_property
    def linear(self) -> Linear:
        return arcs.linearised(self.legs)

    @cached_property
    def gaps(self) -> F1:
        return arcs.leg_gaps(self.linear, self.first)

    @cached_property
    def sizes(self) -> F1:
        return arcs.norms(self.burns)

    @cached_property
    def dv(self) -> F1:
        return arcs.leg_sums(self.sizes, self.first)

    @cached_property
    def masses(self) -> F1:
        """The mass at the first departure, which is 1, and after each leg and its drop."""
        masses = [1.0]
        for kept, drop in zip(np.exp(-self.dv / self.problem.exhaust), self.problem.drops, strict=True):
            masses.append(max(masses[-1] * kept - drop, _LIGHTEST))
        return np.array(masses)

    @cached_property
    def limits(self) -> F1:
        """The largest burn that the engine can make in each segment, at the mass before it."""
        problem, leg = self.problem, self.owners
        spent = np.cumsum(self.sizes) - self.sizes
        spent -= spent[self.first[leg]]
        masses = np.maximum(self.masses[leg] * np.exp(-spent / problem.exhaust), _LIGHTEST)
        return problem.acceleration * problem.day * (self.days / self.counts)[leg] / masses

    @cached_property
    def throttles(self) -> F1:
        """Each leg's peak thrust, as a share of the engine's."""
        return arcs.leg_peaks(self.sizes / self.limits, self.first)

    @cached_property
    def loads(self) -> F1:
        loads = np.maximum(self.throttles, self.dv / self.problem.leg_caps)
        return np.where(self.masses[1:] > _LIGHTEST, loads, np.inf)

    def trajectory(self, flown: bool) -> Trajectory:
        problem, speed = self.problem, self.problem.speed
        return Trajectory(
            flown=flown,
            epochs=self.epochs,
            relative=self.relative * speed,
            velocities=self.ends[:, :, 3:] * speed,
            segments=self.counts,
            burns=self.burns * speed,
            dv=self.dv * speed,
            masses=self.masses[1:] * problem.course.mass,
            loads=np.where(self.gaps < problem.parameters.widest_move, self.loads, np.inf),
        )

    def recut(self, counts: I1) -> "Iterate":
        """Nearly the same trajectory, with so many segments on each leg."""
        first = arcs.offsets(counts)
        leg = arcs.owners(first)
        places = arcs.middles(first) * self.counts[leg]
        old = self.first[leg] + places.astype(np.int64)
        later = places % 1 - 0.5
        burns = self.burns[old] * (self.counts / counts)[leg, None]
        nodes = self.nodes[old]
        nodes[:, 3:] += self.burns[old] * (later[:, None] + 0.5) - burns / 2
        nodes = arcs.coasted(nodes, later * (self.legs.times / self.counts)[leg])
        return Iterate(self.problem, first, self.epochs, self.relative, nodes, burns)
