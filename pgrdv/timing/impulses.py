"""The timing problem under a mission's rules, for the compiled models: the door to the ruled SQP kernel."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pgrdv.kernels import barrier
from pgrdv.kernels.jit import F1, F2, F3, I2
from pgrdv.kernels.legs import IMPULSES, SLOPES
from pgrdv.kernels.merit import Ledger, Terms
from pgrdv.kernels.qp import MOST_DENSE
from pgrdv.kernels.ruled_sqp import Problem, Routes, ruled_sqp
from pgrdv.timing.limits import AIM
from pgrdv.timing.programme import new_scratch
from pgrdv.timing.ruled import RuledProgramme
from pgrdv.timing.timings import Timings

if TYPE_CHECKING:
    from pgrdv.models.impulsive import ImpulsiveModel

#: The SQP is run again if its optimum has other branches or exceptions than its start, up to so many times.
_ROUNDS = 4


class ImpulseProgramme(RuledProgramme):
    """For rendezvous. Each leg takes its cheapest branch, and the dearest legs take the exceptions."""

    leg_model: "ImpulsiveModel"

    def __init__(self, model: "ImpulsiveModel") -> None:
        super().__init__(model, model.name)

    @property
    def kernels(self) -> list[Any]:
        return [ruled_sqp, *super().kernels, *self.leg_model.kernels]

    def arcs(self, sequences: I2, epochs: F2, waits: F2, outputs: int = IMPULSES) -> tuple[F3, I2]:
        """The rows of `timing.legs.legs` by [row, sequence, leg], and the branch that each leg takes."""
        legs = sequences[:, :-1], sequences[:, 1:], epochs[:, :-1], self.flight_times(epochs, waits)
        return self.leg_model.branch_arcs(*legs, outputs, free=self._free(sequences.shape[1] - 1))

    def paid(self, sequences: I2, epochs: F2, waits: F2) -> F2:
        return self._paid(self.arcs(sequences, epochs, waits)[0])

    def paid_slopes(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3]:
        arcs = self.arcs(sequences, epochs, waits, SLOPES)[0]
        # What each m/s in the direction of an impulse adds to its cost.
        pulls = [
            impulse * (norm > free) / np.maximum(norm, 1e-100)
            for impulse, free in zip(self._impulses(arcs[1:7]), self._free(arcs.shape[2]), strict=True)
            for norm in [np.linalg.norm(impulse, axis=0)]
        ]
        by_departure, by_tof = (self._rates(pulls, arcs[row : row + 6]) for row in (IMPULSES, IMPULSES + 6))
        return by_departure, by_tof

    def _impulses(self, arcs: F3) -> tuple[F3, F3]:
        """The impulses that begin and end each leg, from the six rows of its arc."""
        return arcs[:3], arcs[3:]

    def _rates(self, pulls: list[F3], rates: F3) -> F3:
        """[sequence, leg, other]: a leg's cost by a time of the other. `rates` are each arc's by its own."""
        own = (pulls[0] * rates[:3] + pulls[1] * rates[3:]).sum(axis=0)
        return own[:, :, None] * np.eye(own.shape[1])

    def _free(self, legs: int) -> tuple[F1, F1]:
        """Of the impulses that begin and end each leg."""
        leave, arrive = np.zeros((2, legs))
        leave[0], arrive[-1] = self.free
        return leave, arrive

    def _paid(self, arcs: F3) -> F2:
        leave, arrive = (np.linalg.norm(impulse, axis=0) for impulse in self._impulses(arcs[1:7]))
        free_leave, free_arrive = self._free(arcs.shape[2])
        return np.maximum(leave - free_leave, 0.0) + np.maximum(arrive - free_arrive, 0.0)

    def _descend(self, sequences: I2, epochs: F2, waits: F2, tolerance: float, iterations: int) -> Timings:
        best, branches, ceilings = self._look(sequences, epochs, waits)
        places = np.arange(len(sequences))
        for _ in range(_ROUNDS if iterations else 0):
            known = best.take(places)
            *times, evaluations = self._sqp(known, branches, ceilings, tolerance, iterations)
            found, new_branches, new_ceilings = self._look(known.sequences, *times)
            better = self.is_better(found, known)
            best.put(places[better], found.take(better))
            best.evaluations[places] = known.evaluations + evaluations + 1
            again = better & ((new_branches != branches) | (new_ceilings != ceilings)).any(axis=1)
            if not again.any():
                break
            places, branches, ceilings = places[again], new_branches[again], new_ceilings[again]
        return best

    def _look(self, sequences: I2, epochs: F2, waits: F2) -> tuple[Timings, I2, F2]:
        """The timings as they are, with each leg's branch and the most that it may cost."""
        arcs, branches = self.arcs(sequences, epochs, waits)
        paid = self._paid(arcs)
        return self._judged(sequences, epochs, waits, paid), branches, AIM * self.limits.assigned(paid)

    def _sqp(
        self, known: Timings, branches: I2, ceilings: F2, tolerance: float, iterations: int
    ) -> tuple[F2, F2, F1]:
        """The epochs and the waits that the kernel ends at, and its evaluations."""
        (count, n), stride = known.epochs.shape, 2 if self.mission.wait else 1
        times = known.epochs.copy()
        if stride == 2:
            times = np.stack([times[:, :-1], (times - known.waits)[:, 1:]], axis=2)
            times = times.reshape(count, 2 * times.shape[1])
        links = self._links(times.shape[1])
        if stride == 2:
            links[2:-1:2] = 0.0, self.mission.wait
        problem = Problem(self.code, self.orbits, self.leg_model.arc_rules, self._terms(n, stride), links)
        limits = np.zeros((n - 1 + MOST_DENSE, barrier.COLUMNS))
        paid, weights = np.zeros((2, n - 1))
        ledger = Ledger(paid, np.zeros((n - 1, 4, 4)), np.zeros((MOST_DENSE, n - 1)), weights, limits)
        days = self.leg_days(known.sequences, known.epochs)
        routes = Routes(known.sequences, branches, ceilings, days, times, np.zeros(count))
        ruled_sqp(problem, new_scratch(n, times.shape[1]), ledger, iterations, tolerance, routes)

        if stride == 1:
            return times, known.waits, routes.evaluations
        waits = np.zeros((count, n))
        waits[:, 1:-1] = np.clip(times[:, 2::2] - times[:, 1:-1:2], 0.0, self.mission.wait)
        return np.column_stack([times[:, ::2], times[:, -1]]), waits, routes.evaluations

    def _terms(self, n: int, stride: int) -> Terms:
        mission, limits = self.mission, self.limits
        return Terms(
            stride,
            float(mission.stay),
            self.flyby,
            bool(self.final),
            float(self.free[0]),
            float(self.free[1]),
            day_price=float(self.day_price),
            duration=self.duration if self.duration < self.latest - self.earliest else math.inf,
            # Where days are free, the least price is also the nearest to the budget.
            budget=AIM * mission.budget if self.day_price else math.inf,
            exhaust=mission.exhaust_speed,
            loads=limits.loads(n) / (AIM * limits.mass) if limits.mass < math.inf else np.empty(0),
        )
