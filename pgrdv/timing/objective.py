"""One sequence's cost in the paper's normalised variables: the wait and the flight times, in [0, 1]."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pgrdv.kernels import fitness as layout
from pgrdv.kernels.block import SIZE, new_block
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.timing.programme import Programme, tour_blocks

_NO_GRADIENT = np.empty(0)


def mirrored(x: F1) -> F1:
    """The size of each entry is `x` reflected into [0, 1], and its sign is the slope of that."""
    return x - 2 * np.rint(0.5 * x)


class Objective:
    """Epochs are those of the shortest flights from the window's start, plus the running sum of `scale * x`.

    A fitness vector has `size` entries. The first is the cost over `unit`, with a penalty on overload.
    `duration` adds the tour's days. `constrained` takes the penalty out, and adds the overrun, each leg's
    load less one and the cost less the budget, where the mission has those.
    `boxed` mirrors the variables into [0, 1], and shrinks them in proportion when the tour would overrun.
    """

    def __init__(
        self,
        programme: Programme,
        sequence: I1,
        constrained: bool = False,
        boxed: bool = False,
        duration: bool = False,
        unit: float = 1.0,
    ) -> None:
        n, mission = len(sequence), programme.mission
        self._arguments = programme, sequence, constrained, boxed, duration, unit
        self.programme, self.boxed = programme, boxed
        self.slack = programme.slack(n)
        self.scale = np.array([self.slack] + [programme.longest - programme.shortest] * (n - 1))
        self.size = (
            1 + duration + constrained * (1 + (n - 1) * mission.has_engine + (mission.budget < math.inf))
        )
        self._first = programme.earliest + programme.shortest * np.arange(n)

        length = layout.BLOCKS + len(tour_blocks(n)) + (n + 1) * layout.EACH
        self.state = new_block(length // SIZE + 1)[:length]
        settings = n, programme.code, self.size, self.slack, mission.budget, 0.0, boxed, constrained, duration
        self.state[: layout.LOADED] = *settings, unit
        self.state[layout.RULES :][: len(programme.rules)] = programme.rules
        known = np.append(programme.orbits[sequence], np.ones(n))
        self.state[-(n + 1) * layout.EACH :][: len(known)] = known

    @cached_property
    def kernel(self) -> Any:
        """`kernel(state, xs, out)`. It keeps the GIL, so threads may share the state."""
        return layout.fitness.compiled  # type: ignore[attr-defined]

    def __call__(self, x: F1, gradient: F1 = _NO_GRADIENT, eps: float = 0.0) -> float:
        """The cost in m/s, each norm smoothed by `eps`. Fills `gradient` unless it is empty."""
        out = np.empty(self.size + len(gradient))
        self.state[layout.EPS] = eps
        self.kernel(self.state, x, out)
        gradient[:] = out[self.size :]
        return out.item(0)

    def rows(self, xs: F2, gradient: bool = False) -> F2:
        """The fitness vector of each row, followed if asked by the gradient of the cost with its penalty."""
        out = np.empty((len(xs), self.size + gradient * len(self.scale)))
        self.kernel(self.state, np.array(xs, dtype=float).ravel(), out.reshape(-1))
        return out

    def overrun(self, x: F1) -> float:
        """The days by which the last arrival is past the window's end, before any shrinking."""
        return float(self.scale @ x) - self.slack

    def epochs(self, x: F1) -> F1:
        days = np.cumsum(self.scale * (np.abs(mirrored(x)) if self.boxed else x))
        return self._first + days * (self.slack / days[-1] if self.boxed and days[-1] > self.slack else 1.0)

    def variables(self, epochs: F1) -> F1:
        days = np.diff(epochs - self._first, prepend=0.0)
        return np.clip(days / np.where(self.scale > 0, self.scale, np.inf), 0.0, 1.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, self._arguments
