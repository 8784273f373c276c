"""Timing with no derivatives: dynamic programming on ever finer lattices about the current epochs.

It asks of a leg model only its costs, in a few large batches, and they need not be smooth.
"""

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I2
from pgrdv.timing.grid import grid_around
from pgrdv.timing.ruled import RuledProgramme
from pgrdv.timing.timings import Timings

#: Steps each way from each departure and flight time: 25 legs are priced for each leg of a tour.
_REACH = 2
#: The first step, and the least, as shares of the days over which a leg's cost changes.
_FIRST_STEP, _LEAST_STEP = 0.15, 1e-7
#: What becomes of the step after an optimum within the lattice, and after one on its edge.
_SHRINK, _GROW = 0.4, 1.2
#: Legs that are timed together, which bounds the memory and the size of a call.
_LEGS_AT_ONCE = 20_000
#: The step of a central difference, as a share of those days. It suits figures in single precision too.
_NUDGE = 3e-4


class SampledProgramme(RuledProgramme):
    """For rendezvous under any leg model."""

    def paid_slopes(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3]:
        """By differences, for solvers that want a gradient."""
        departures, tofs, widths = self._nudged(sequences, epochs, waits)
        costs = self._costs(sequences, departures, tofs)
        by_departure, by_tof = ((costs[1::2] - costs[::2]) / widths)[..., None] * np.eye(tofs.shape[-1])
        return by_departure, by_tof

    def _nudged(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3, F3]:
        """The departures and flight times of legs that are earlier, later, shorter and longer.

        Then the days between the first two of those, and between the last two.
        """
        departures, tofs = epochs[:, :-1], self.flight_times(epochs, waits)
        days = self.leg_days(sequences, epochs)
        nudges = np.multiply.outer([-_NUDGE, _NUDGE], days)[..., None]
        left, flown = (
            np.maximum(departures + nudges, self.earliest),
            np.clip(tofs + nudges, *self.mission.tof),
        )
        widths = np.maximum([left[1] - left[0], flown[1] - flown[0]], 1e-300)
        return np.stack([*left, departures, departures]), np.stack([tofs, tofs, *flown]), widths

    def _descend(self, sequences: I2, epochs: F2, waits: F2, tolerance: float, iterations: int) -> Timings:
        best = self._evaluated(sequences, epochs, waits)
        if iterations:
            size = max(_LEGS_AT_ONCE // sequences.shape[1], 1)
            for first in range(0, len(sequences), size):
                self._refine(best, np.arange(len(sequences))[first : first + size], tolerance, iterations)
        return best

    def _refine(self, best: Timings, places: np.ndarray, tolerance: float, iterations: int) -> None:
        """Improve these rows of `best` in place, until a step is worth less than the tolerance."""
        days = self.leg_days(best.sequences[places], best.epochs[places])
        step = _FIRST_STEP * days
        for _ in range(iterations):
            known = best.take(places)
            found = self._moved(known, step)
            (old_over, old_price), (over, price) = self.ranks(known), self.ranks(found)
            better = self.is_better(found, known)
            best.put(places[better], found.take(better))
            best.evaluations[places] = known.evaluations + (2 * _REACH + 1) ** 2 + 1

            furthest = np.abs(found.epochs - known.epochs).max(axis=1)
            worthwhile = (over < old_over) | (price < old_price - tolerance)
            step = step * np.where(better & worthwhile & (furthest > (_REACH - 0.5) * step), _GROW, _SHRINK)
            # At a bound the error is of the first order: a leg's whole price over its days, for each day.
            slope = known.cost / (known.epochs.shape[1] - 1) / days + self.day_price
            going = ((step * slope > tolerance) | (old_over > 0)) & (
                step > self._least_step(tolerance) * days
            )
            places, step, days = places[going], step[going], days[going]
            if not len(places):
                break

    def _moved(self, known: Timings, step: F1) -> Timings:
        sequences = known.sequences
        grid = grid_around(self, known, step, _REACH)
        epochs, waits = self._path_from(known, grid)
        waits = self._waits(sequences, epochs, waits)
        return self._evaluated(sequences, epochs, waits)

    def _evaluated(self, sequences: I2, epochs: F2, waits: F2) -> Timings:
        return self._judged(sequences, epochs, waits, self.paid(sequences, epochs, waits))

    def _least_step(self, tolerance: float) -> float:
        """As a share of the days over which a leg's cost changes."""
        return _LEAST_STEP
