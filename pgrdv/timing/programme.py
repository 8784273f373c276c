"""The timing problem of a mission, for any sequence of rows: the door to the SQP kernel.

Epochs here are the kernels' own: each visit's departure, and for the last its arrival plus the stay.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from pgrdv.kernels.block import WIDTH, new_block
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.legs import LAMBERT, MODELS
from pgrdv.kernels.programme import BAND, FINAL, GRADIENT, LATEST, MEMORY, PRICE
from pgrdv.kernels.qp import WORK
from pgrdv.kernels.sqp import sqp
from pgrdv.mission import Mission
from pgrdv.timing.legs import model_code


@dataclass
class Timings:
    """A batch of sequences and their epochs. `excess` is how far an engine's worst load is past its limit."""

    sequences: I2
    epochs: F2
    cost: F1
    excess: F1
    evaluations: F1

    @classmethod
    def joined(cls, parts: "list[Timings]") -> "Timings":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def take(self, places: np.ndarray | slice) -> "Timings":
        return Timings(*(array[places] for array in vars(self).values()))


class Programme:
    """Least delta-v over the epochs. An engine needs exact arcs, so it overrules `model`."""

    def __init__(self, orbits: F2, mission: Mission, model: str = "lambert") -> None:
        self.orbits, self.mission = orbits, mission
        self.code = max(model_code(model), LAMBERT * mission.has_engine)
        self.model = list(MODELS)[self.code]
        stay = mission.stay
        self.earliest, self.latest = mission.window[0], mission.window[1] + stay
        self.shortest, self.longest = mission.tof[0] + stay, mission.tof[1] + stay
        self.flyby = mission.kind == "flyby"
        self.acceleration = mission.thrust / mission.mass if mission.thrust and mission.mass else 0.0
        bounds = [self.earliest, self.latest, self.shortest, self.longest, stay, mission.vinf]
        self.rules = np.array(
            [*bounds, self.flyby, mission.final_rendezvous, self.acceleration, mission.exhaust_speed, 0.0]
        )

    def unfinished(self, legs: int, price: float) -> "Programme":
        """The programme of a tour that has `legs` still to come, and pays `price` a day."""
        part = copy(self)
        part.latest, part.rules = self.latest - legs * self.shortest, self.rules.copy()
        part.rules[[LATEST, FINAL, PRICE]] = part.latest, 0.0, price
        return part

    def slack(self, n: int) -> float:
        """The days that the shortest tour of `n` bodies leaves unused."""
        return max(self.latest - self.earliest - (n - 1) * self.shortest, 0.0)

    def pace(self, n: int) -> float:
        """The mean days from one departure to the next when `n` bodies fill the window."""
        return min(max((self.latest - self.earliest) / (n - 1), self.shortest), self.longest)

    def equal_times(self, n: int) -> F1:
        """Equal flights from the window's start, as long as will fit."""
        return self.earliest + self.pace(n) * np.arange(n)

    def repaired(self, epochs: F2) -> F2:
        """Feasible epochs near these, for each row. Flights that are too long in all shrink in proportion."""
        slack = self.slack(epochs.shape[1])
        extra = np.clip(np.diff(epochs), self.shortest, self.longest) - self.shortest
        used = extra.sum(axis=1, keepdims=True)
        extra *= np.minimum(slack / np.maximum(used, 1e-300), 1.0)
        offsets = np.zeros(epochs.shape)
        np.cumsum(extra + self.shortest, axis=1, out=offsets[:, 1:])
        first = np.median(epochs - offsets, axis=1, keepdims=True)
        return offsets + np.clip(first, self.earliest, self.earliest + np.maximum(slack - used, 0.0))

    def polish(
        self,
        sequences: I1 | I2,
        epochs: F1 | F2,
        tolerance: float = 0.01,
        iterations: int = 300,
        ceilings: F1 | None = None,
    ) -> Timings:
        """Local SQP from feasible `epochs`. One sequence serves many rows of epochs, and the reverse."""
        return self._run(sequences, epochs, tolerance, iterations, ceilings)[0]

    def derivatives(self, sequence: I1, epochs: F1, eps: float = 1e-3) -> tuple[F1, F2]:
        """The gradient and the Hessian of the cost in the epochs, each norm smoothed by `eps`."""
        sums = self._run(sequence, epochs, eps, 0, None)[1][1 : len(sequence) + 1]
        upper = np.diag(sums[:-1, BAND + 1], 1) + np.diag(sums[:-2, BAND + 2], 2)
        return sums[:, GRADIENT].copy(), np.diag(sums[:, BAND]) + upper + upper.T

    def _run(
        self, sequences: I1 | I2, epochs: F1 | F2, tolerance: float, iterations: int, ceilings: F1 | None
    ) -> tuple[Timings, F2]:
        rows, times = np.broadcast_arrays(np.atleast_2d(sequences), epochs)
        rows, times = np.array(rows, dtype=np.int64, order="C"), np.array(times, dtype=float, order="C")
        count, n = rows.shape
        sums, report = np.zeros((n + 4, 4)), np.empty((3, count))
        scratch = tour_blocks(n), sums, np.zeros((2 * n, MEMORY)), np.zeros((n + 6, WORK)), np.zeros((2, n))
        ceilings = np.ones(n) if ceilings is None else ceilings
        sqp(
            *scratch, self.code, self.orbits, self.rules, ceilings, iterations, tolerance, rows, times, report
        )
        return Timings(rows, times, *report), sums


def tour_blocks(n: int) -> F1:
    """Enough blocks for a tour of `n` bodies at the widest stencil."""
    return new_block((n - 2) // (WIDTH // 6) + 1)
