"""One sequence's cost in the paper's normalised variables: the wait, then the flight times, each in [0, 1]."""

import numpy as np

from pgrdv.kernels.fitness import fitness
from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.programme import MEMORY
from pgrdv.timing.programme import Programme, tour_blocks

_NO_GRADIENT = np.empty(0)


class Objective:
    """Epochs are `programme.equal_times` at the shortest flights, plus the running sum of `scale * x`."""

    def __init__(self, programme: Programme, sequence: I1) -> None:
        n = len(sequence)
        self.programme = programme
        self.slack = programme.slack(n)
        self.scale = np.array([self.slack] + [programme.longest - programme.shortest] * (n - 1))
        self._first = programme.earliest + programme.shortest * np.arange(n)
        scratch = tour_blocks(n), np.zeros((2, 2 * n + 2, MEMORY))
        rows = np.array(sequence, dtype=np.int64)
        self._fixed = (*scratch, programme.code, programme.orbits, rows, programme.rules, np.ones(n))
        self._epochs = np.empty(n)

    def __call__(self, x: F1, gradient: F1 = _NO_GRADIENT, eps: float = 0.0) -> float:
        """The cost in m/s, each norm smoothed by `eps`. Fills `gradient` unless it is empty, as NLopt asks."""
        return fitness(*self._fixed, eps, x, self._epochs, gradient)

    def overrun(self, x: F1) -> float:
        """The days by which the last arrival is past the window's end."""
        return float(self.scale @ x) - self.slack

    def epochs(self, x: F1) -> F1:
        return self._first + np.cumsum(self.scale * x, axis=-1)

    def variables(self, epochs: F1) -> F1:
        days = np.diff(epochs - self._first, prepend=0.0)
        return np.clip(days / np.where(self.scale > 0, self.scale, np.inf), 0.0, 1.0)
