"""The timing problem under all of a mission's rules, as far as it needs only the cost of a leg."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1, I2
from pgrdv.kernels.stops import best_paths
from pgrdv.mission import Mission
from pgrdv.objectives import objective_of
from pgrdv.timing.grid import Grid, best_stops, grid_around, window_grid
from pgrdv.timing.limits import AIM, Limits
from pgrdv.timing.programme import COARSENESS, Programme, batch
from pgrdv.timing.ruled_objective import RuledObjective
from pgrdv.timing.timings import Timings

if TYPE_CHECKING:
    from pgrdv.models import LegModel

#: Costs change over about this angle of an orbit, however long the flight is.
_SWEEP = 2.0
#: A wait is chosen from samples this far apart on the fastest orbit, within these numbers of them.
_WAIT_ANGLE, _WAIT_SAMPLES = math.radians(15), (3, 48)
#: A lattice whose step is more than the first angle of a usual orbit misses the narrower valleys. With
#: more than the second, its path is no better than chance.
_COARSE, _BLIND = math.radians(6), math.radians(120)
#: A coarse lattice is tried again on these shares of the flight times, for finer steps on the short flights.
_SHORT_FLIGHTS = (1 / 4, 1 / 16, 1 / 64)
#: A price is resolved no closer than this many days' worth for each m/s of tolerance.
_DAYS_IN_TOLERANCE = 1e-4


def has_timing_rules(mission: Mission) -> bool:
    """Whether the epochs are bound by more than the window and the flight times, or priced."""
    bounds = mission.launch_by, mission.duration, mission.leg_dv_max
    priced = mission.day_cost or mission.minimise == "time" or mission.vinf_end
    weighed = mission.drop and (mission.mass or mission.propellant_max)
    return bool(mission.wait or priced or weighed) or bounds != (None,) * 3


class RuledProgramme(Programme, ABC):
    """The least price, delta-v and days, within the limits. A subclass gives the local solver, `_descend`."""

    # Limits leave many narrow valleys, and an arc that ceases to exist can halt the SQP of a long tour. A
    # lattice moves each leg on its own, so there are more of them, both wider and finer.
    spans = (4.0, 1.0, 1.0, 0.3, 0.1, 0.03, 0.005)

    def __init__(self, model: "LegModel", name: str = "lambert") -> None:
        super().__init__(model.catalog.orbits, model.mission, name)
        self.leg_model, self.model = model, model.name
        self.most_arcs = Programme.most_arcs / model.timing_work
        self.limits, self.objective = Limits(model.mission), objective_of(model.mission)
        self.day_price = self.objective.day_price
        #: What is free of the first and of the last impulse, and whether a flyby tour makes the last.
        self.free, self.final = (self.mission.vinf, self.mission.vinf_end), self.mission.final_rendezvous
        #: What the `cost` of an unfinished tour includes for each day.
        self._charged = 0.0

    @property
    def kernels(self) -> list[Any]:
        return [best_paths]

    @property
    def tolerance_scale(self) -> float:
        """How many times looser a tolerance is for the price of the days."""
        return 1 + _DAYS_IN_TOLERANCE * self.day_price

    def unfinished(self, legs: int, price: float) -> Self:
        part = super().unfinished(legs, price)
        part.day_price = part._charged = price
        part.limits, part.free, part.final = Limits(self.mission, legs), (self.mission.vinf, 0.0), False
        return part

    def polish(
        self,
        sequences: I1 | I2,
        epochs: F1 | F2,
        tolerance: float = 0.01,
        iterations: int = 300,
        ceilings: F1 | None = None,
        waits: F1 | F2 | None = None,
    ) -> Timings:
        rows, times = batch(sequences, epochs)
        idle = self._waits(rows, times, waits)
        tolerance *= self.tolerance_scale
        found = self._descend(rows, times, idle, tolerance, iterations)
        found.cost += self._charged * (found.epochs[:, -1] - self.earliest)
        return found

    def ranks(self, timings: Timings) -> tuple[F1, F1]:
        days = timings.epochs[:, -1] - self.earliest
        return self.objective.overstep(timings.cost, timings.excess), timings.cost + self.day_price * days

    def starts(self, sequence: I1, arcs: float, best: Timings | None) -> Iterator[Timings]:
        n, motion = len(sequence), self._motion(sequence)
        lattices = [(arcs / coarseness, 1.0) for coarseness in reversed(COARSENESS)]
        lattices += [(arcs, share) for share in _SHORT_FLIGHTS]
        refining = best is not None
        if best is None:
            yield (best := self.polish(sequence, self.equal_times(n), iterations=0))
        angle, ceiling = math.inf, self._ceiling(best)
        for size, share in lattices:
            if share < 1 and angle < _COARSE:
                return
            grid = window_grid(self, n, size, self._deadline(best), share)
            angle = grid.step[0] * motion
            if not (refining and angle > _BLIND):
                yield (found := self._on_grid(best, grid._replace(ceiling=ceiling)))
                best = self.best(Timings.joined([best, found]))
                # One lattice has now shown how near the limits can be come; the rest need only look for more.
                ceiling = self.limits.exception

    def starts_near(self, best: Timings, span: float, reach: int) -> Timings:
        step = span * self.leg_days(best.sequences, best.epochs) / reach
        return self._on_grid(best, grid_around(self, best, step, reach)._replace(ceiling=self._ceiling(best)))

    def paid(self, sequences: I2, epochs: F2, waits: F2) -> F2:
        """What is paid on each leg, in m/s."""
        return self._costs(sequences, epochs[:, :-1], self.flight_times(epochs, waits))

    @abstractmethod
    def paid_slopes(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3]:
        """The derivatives of `paid` in each departure and in each flight time, as [sequence, leg, other]."""

    def leg_costs(
        self, sequences: I2, departures: np.ndarray, tofs: np.ndarray, ceiling: float = math.inf
    ) -> np.ndarray:
        """What rendezvous legs cost, for arrays that broadcast to [..., sequence, leg].

        Times out of the mission's bounds are first brought within them, as a user's table may have no others.
        """
        opening, closing = self.mission.window
        tofs = np.clip(tofs, self.mission.tof[0], min(self.mission.tof[1], closing - opening))
        departures = np.maximum(np.minimum(departures, closing - tofs), opening)
        return self._costs(sequences, departures, tofs, ceiling)

    def normalised(self, sequence: I1, **form: Any) -> RuledObjective:
        return RuledObjective(self, sequence, **form)

    def leg_days(self, sequences: I2, epochs: F2) -> F1:
        """The days over which the cost of a usual leg changes, for each row."""
        gaps = np.diff(epochs).mean(axis=1)
        return np.minimum(gaps, _SWEEP / self._motion(sequences))

    def best_path(self, sequences: I2, grid: Grid, budget: F1) -> tuple[F2, F2]:
        """The best epochs and waits on a lattice, for each sequence."""
        return best_stops(self, sequences, grid, budget)

    @abstractmethod
    def _descend(self, sequences: I2, epochs: F2, waits: F2, tolerance: float, iterations: int) -> Timings:
        """As `polish`, from sound arrays that it may overwrite. `cost` is the delta-v alone."""

    def _motion(self, sequences: I1 | I2) -> np.ndarray:
        """The geometric mean of the bodies' mean motions, so that a few fast ones do not set every scale."""
        return np.exp(np.log(self.orbits[sequences, 0]).mean(axis=-1))

    def _costs(
        self, sequences: I2, departures: np.ndarray, tofs: np.ndarray, ceiling: float = math.inf
    ) -> np.ndarray:
        legs, (first, last) = sequences.shape[1] - 1, self.free
        origins, targets = sequences[:, :-1], sequences[:, 1:]
        costs = self.leg_model.costs(origins, targets, departures, tofs, ceiling=ceiling)
        for k in {0, legs - 1}:
            if any(free := (first * (k == 0), last * (k == legs - 1))):
                times = departures[..., k], tofs[..., k]
                costs[..., k] = self.leg_model.costs(origins[:, k], targets[:, k], *times, free, ceiling)
        return costs

    def _judged(self, sequences: I2, epochs: F2, waits: F2, paid: F2) -> Timings:
        excess = self.limits.excess(paid)
        return Timings(sequences, epochs, paid.sum(axis=1), excess, np.ones(len(paid)), waits)

    def _budgets(self, timings: Timings) -> F1:
        """What a lattice about these timings may spend. It matters only where delta-v can buy time."""
        budget = np.full(len(timings.cost), AIM * self.objective.budget)
        if self.limits.mass == math.inf or not self.day_price:
            return budget
        paid = self.paid(timings.sequences, timings.epochs, timings.waits)
        return np.minimum(budget, self.limits.allowance(paid))

    def _path_from(self, known: Timings, grid: Grid) -> tuple[F2, F2]:
        """The best path of these timings' sequences on a lattice."""
        return self.best_path(known.sequences, grid, self._budgets(known))

    def _on_grid(self, known: Timings, grid: Grid) -> Timings:
        epochs, waits = self._path_from(known, grid)
        return self.polish(known.sequences, self.repaired(epochs), iterations=0, waits=waits)

    def _ceiling(self, best: Timings) -> float:
        """What a leg may cost in a timing that is better than `best`."""
        return math.inf if best.excess[0] else self.limits.exception

    def _deadline(self, best: Timings) -> float:
        """The last epoch past which the days alone would cost more than `best` does."""
        (overstep,), (price,) = self.ranks(best)
        if overstep or not self.day_price:
            return self.latest
        return min(self.earliest + price / self.day_price, self.latest)

    def _waits(self, sequences: I2, epochs: F2, waits: F1 | F2 | None) -> F2:
        """These waits, or else good ones, fitted to the gaps. One at the last body is cut from `epochs`."""
        if not self.mission.wait:
            return np.empty((len(epochs), 0))
        least, most = self.wait_range(epochs)
        if waits is None or not np.size(waits):
            waits = self._cheapest_waits(sequences, epochs, least, most)
        spare = epochs[:, -1] - epochs[:, -2] - self.shortest
        tof_span = self.longest - self.shortest - self.mission.wait
        epochs[:, -1] -= np.maximum(np.minimum(np.atleast_2d(waits)[:, -1], spare), spare - tof_span).clip(0)
        return np.clip(waits, least, most)

    def _cheapest_waits(self, sequences: I2, epochs: F2, least: F2, most: F2) -> F2:
        if not (most > least).any():
            return least
        angle = ((most - least) * self.orbits[sequences, 0]).max()
        samples = int(np.clip(angle / _WAIT_ANGLE + 2, *_WAIT_SAMPLES))
        tried = np.linspace(least, most, samples)
        costs = self.leg_costs(sequences, epochs[:, :-1], self.flight_times(epochs, tried))
        picks = np.insert(costs.argmin(axis=0), 0, 0, axis=1)
        return np.take_along_axis(tried, picks[None], axis=0)[0]
