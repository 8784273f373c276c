"""The convex programme that gives one step from an iterate.

Its variables are the changes in the burns, the epochs, the free velocities and the masses, with each burn's
size and each leg's overload. All are in units of the mean burn. It always has a solution, as a leg may pass
the engine's limit at a price.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.cones import HELD, ConeProgramme
from pgrdv.flight.engine.goal import Goal
from pgrdv.flight.engine.parameters import LONGEST_SEGMENT
from pgrdv.flight.engine.transcription import Iterate
from pgrdv.kernels.jit import F2

#: The least unit, as a share of the orbital speed: a leg may need no burn at all.
_LEAST_UNIT = 1e-6
#: A free velocity is held back by this share of what holds a burn, only so that the step is unique.
_VELOCITY_STIFFNESS = 0.01
#: A segment is this many days under the longest, so that rounding cannot carry it over.
_SEGMENT_MARGIN = 1e-5


class Region(NamedTuple):
    """Where the linear model is trusted: see `Parameters.first_reach`, and the days each epoch may move."""

    reach: float
    shifts: F2


class Step(NamedTuple):
    """The changes in an iterate; what each unit of a leg's miss would cost; the cost that is promised; and
    whether a leg is still past a limit, even by the linear model.
    """

    epochs: F2
    relative: np.ndarray
    burns: F2
    miss_prices: F2
    cost: float
    is_over: bool


def best_step(now: Iterate, goal: Goal, region: Region) -> Step | None:
    """None if the numbers have broken down."""
    try:
        return _Subproblem(now, goal, region).solve()
    except np.linalg.LinAlgError:
        return None


class _Subproblem:
    def __init__(self, now: Iterate, goal: Goal, region: Region) -> None:
        self.now, self.goal, self.problem = now, goal, now.problem
        self.unit = max(float(now.sizes.mean()), _LEAST_UNIT)
        #: The days in one unit of an epoch's variable.
        self.days = self.unit / self.problem.day
        self.programme = programme = ConeProgramme()
        self.burns = programme.variables(now.burns.shape, stiffness=1 / region.reach)
        self.sizes = programme.variables(now.sizes.shape, price=goal.weights[now.owners])
        programme.balls(np.zeros(len(now.sizes)), now.burns / self.unit, self.sizes, self.burns)
        self.relative = self._free_velocities(_VELOCITY_STIFFNESS / region.reach)
        self.epochs = self._free_epochs(region.shifts)
        self.meeting, self.whitening = self._meet_the_bodies()
        #: The variables by which limits are passed, and those limits.
        self.excesses: list[int] = []
        self.bounds: list[float] = []
        self._limit_the_thrust()
        self._limit_the_spending()

    def solve(self) -> Step | None:
        if (found := self.programme.solve()) is None:
            return None
        values = found.values * self.unit
        miss_prices = -np.einsum("li,lij->lj", found.multipliers[self.meeting], self.whitening)
        shifts = found.values[self.epochs] * self.days
        is_over = bool((values[self.excesses] > self.problem.parameters.margin * np.array(self.bounds)).any())
        cost = found.price * self.unit
        return Step(shifts, values[self.relative], values[self.burns], miss_prices, cost, is_over)

    def _free_velocities(self, stiffness: float) -> np.ndarray:
        """One vector for the launch, one for the last arrival and one for each flyby, where they are free."""
        most = self.problem.most_relative.ravel()
        body = (np.arange(len(most)) + 1) // 2
        free, own = np.unique(body[most > 0], return_inverse=True)
        vectors = np.full((len(most), 3), HELD)
        vectors[most > 0] = self.programme.variables((len(free), 3), stiffness=stiffness)[own]
        bound = (most > 0) & (most < np.inf)
        radii = most[bound] * (1 - self.problem.parameters.margin) / self.unit
        self.programme.balls(radii, self.now.relative.reshape(-1, 3)[bound] / self.unit, HELD, vectors[bound])
        return vectors.reshape(-1, 2, 3)

    def _free_epochs(self, shifts: F2) -> np.ndarray:
        """A variable for each epoch, within the rules. Two that are a fixed time apart share theirs."""
        now, timing, programme = self.now, self.problem.course.timing, self.programme
        if timing is None:
            return np.full(now.epochs.shape, HELD)
        moments, spans = now.epochs.ravel(), timing.spans(self.problem.legs)
        is_loose = spans[:, 0] < spans[:, 1]
        spans[::2, 1] = np.minimum(spans[::2, 1], now.counts * (LONGEST_SEGMENT - _SEGMENT_MARGIN))
        group = np.append(0, np.cumsum(is_loose))
        price = np.zeros(group[-1] + 1)
        price[-1] = self.problem.day_cost / self.problem.day
        variables = programme.variables(price.shape, price=price)
        epochs = variables[group]

        def within(days: np.ndarray, *terms: tuple[np.ndarray, float]) -> None:
            """The terms may not take more than these days of slack."""
            bound = days < np.inf
            slack = np.maximum(days[bound], 0.0) / self.days
            programme.positive(slack, *((which[bound], sign) for which, sign in terms))

        earlier = np.minimum.reduceat(shifts.ravel(), np.flatnonzero(np.append(True, is_loose)))
        later = earlier.copy()
        earlier[0] = min(earlier[0], moments[0] - timing.window[0])
        later[0] = min(later[0], timing.launch_by - moments[0])
        later[-1] = min(later[-1], timing.window[1] - moments[-1])
        within(earlier, (variables, 1.0))
        within(later, (variables, -1.0))
        before, after, taken = epochs[:-1][is_loose], epochs[1:][is_loose], np.diff(moments)[is_loose]
        within(taken - spans[is_loose, 0], (after, 1.0), (before, -1.0))
        within(spans[is_loose, 1] - taken, (after, -1.0), (before, 1.0))
        spare = np.array([timing.duration - (moments[-1] - moments[0])])
        within(spare, (epochs[-1:], -1.0), (epochs[:1], 1.0))
        return epochs.reshape(-1, 2)

    def _meet_the_bodies(self) -> tuple[np.ndarray, np.ndarray]:
        """No leg misses. Returns these rows, and the matrices that make each leg's six orthonormal."""
        now, linear = self.now, self.now.linear
        whitening = np.linalg.inv(np.linalg.cholesky(arcs.gramians(linear, now.first)))
        body_rates = arcs.rates(now.bodies)
        by_departure = np.einsum("lij,lj->li", linear.by_start, body_rates[:, 0]) - linear.by_time
        by_arrival = linear.by_time - body_rates[:, 1]
        rows = self.programme.zero(
            np.einsum("lij,lj->li", whitening, linear.miss) / self.unit,
            (self.epochs[:, None], whitening @ np.stack([by_departure, by_arrival], axis=-1)),
            (self.relative[:, :1], whitening @ linear.by_start[:, :, 3:]),
            (self.relative[:, 1:], -whitening[:, :, 3:]),
        )
        self.programme.add(rows[now.owners], self.burns[:, None], whitening[now.owners] @ linear.by_burn)
        return rows, whitening

    def _limit_the_thrust(self) -> None:
        """Each burn is within the engine's power, which grows with the segment and as the mass falls."""
        now, problem, programme, leg = self.now, self.problem, self.programme, self.now.owners
        # The fall in mass before each segment, as the delta-v that would cause it. It counts each burn's
        # change along itself, and not its size's variable, which could shed mass without thrust.
        lighter = np.append(HELD, programme.variables((len(leg) - 1,)))
        carried = np.ones(len(leg))
        carried[now.first[1:] - 1] = 1 + problem.drops / now.masses[1:]
        programme.zero(
            np.zeros(len(leg) - 1),
            (lighter[1:], -1.0),
            (lighter[:-1], carried[:-1]),
            (self.burns[:-1], (carried[:, None] * arcs.directions(now.burns))[:-1]),
        )
        overloads = programme.variables((problem.legs,), price=self.goal.penalty)
        programme.positive(np.zeros(problem.legs), (overloads, 1.0))
        self.excesses += overloads.tolist()
        self.bounds += self.goal.capacities.tolist()
        limits = now.limits * (1 - problem.parameters.margin)
        used = now.limits * np.maximum(now.throttles, 1.0)[leg]
        programme.positive(
            limits / self.unit,
            (self.sizes, -1.0),
            (overloads[leg], now.limits / self.goal.capacities[leg]),
            (lighter, used / problem.exhaust),
            (self.epochs[leg], np.outer(used / now.legs.times[leg], [-1.0, 1.0])),
        )

    def _limit_the_spending(self) -> None:
        """Each of the goal's caps on a weighted sum of the legs' costs holds, or is passed at a price."""
        for cap in self.goal.caps:
            excess = self.programme.variables((1,), price=cap.penalty)
            self.programme.positive(np.zeros(1), (excess, 1.0))
            self.excesses += excess.tolist()
            self.bounds.append(cap.most)
            most = np.array([cap.most * (1 - self.problem.parameters.margin) / self.unit])
            self.programme.positive(
                most, (excess, 1.0), (self.sizes[None], -cap.weights[self.now.owners][None])
            )
