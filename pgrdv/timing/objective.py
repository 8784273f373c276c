"""The paper's normalised problem, for missions with no further rules: the door to the fitness kernel."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pgrdv.kernels import fitness as layout
from pgrdv.kernels.block import SIZE, new_block
from pgrdv.kernels.jit import F1, F2, F3, I1
from pgrdv.timing.normalised import SPEED_TOLERANCE, Normalised, mirrored
from pgrdv.timing.programme import Programme, tour_blocks

__all__ = ["Objective", "mirrored"]

_NO_GRADIENT = np.empty(0)
#: The tolerance on an engine's load.
_LOAD_TOLERANCE = 1e-5
#: The steps of the differences that give an engine's gradients, and from those its Hessians.
_POWERED_STEP, _POWERED_HESSIAN_STEP = 1e-5, 1e-4


class Objective(Normalised):
    """The constraints: the overrun, an engine's load on each leg less one, and the cost less any budget."""

    def __init__(self, programme: Programme, sequence: I1, *form: Any, **named: Any) -> None:
        super().__init__(programme, sequence, *form, **named)
        n = len(sequence)
        self._loads = n - 1 if programme.acceleration else 0
        if self._loads:
            self.hessian_step = _POWERED_HESSIAN_STEP
        self.size = 1 + self.duration + len(self.tolerances())
        length = layout.BLOCKS + len(tour_blocks(n)) + (n + 1) * layout.EACH
        self.state = new_block(length // SIZE + 1)[:length]
        settings = n, programme.code, self.size, self.slack, programme.mission.budget, 0.0
        self.state[: layout.LOADED] = *settings, self.boxed, self.constrained, self.duration, self.unit
        self.state[layout.RULES :][: len(programme.rules)] = programme.rules
        known = np.append(programme.orbits[sequence], np.ones(n))
        self.state[-(n + 1) * layout.EACH :][: len(known)] = known

    @cached_property
    def kernel(self) -> Any:
        """It keeps the GIL, so threads may share the state."""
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

    def gradient(self, x: F1) -> F1:
        if self.constrained and self.size == 2:  # The paper's own form, which needs no masks.
            return np.concatenate((self.rows(x[None], gradient=True)[0, 2:], self.scale))
        return super().gradient(x)

    def jacobians(self, xs: F2) -> F3:
        if self._loads:
            return np.array([self.differences(self.rows, x, _POWERED_STEP) for x in xs])
        # The cost's gradient is also that of the budget's constraint.
        slopes = self.rows(xs, gradient=True)[:, None, self.size :].repeat(self.size, axis=1)
        if self.constrained:
            slopes[:, 1 + self.duration] = self.scale
        if self.duration:
            slopes[:, 1] = [self._duration_slopes(x) for x in xs]
        return slopes

    def tolerances(self) -> list[float]:
        budget = [SPEED_TOLERANCE / self.unit] * (self.programme.mission.budget < math.inf)
        return [self.days_tolerance, *[_LOAD_TOLERANCE] * self._loads, *budget] if self.constrained else []

    def depends(self) -> np.ndarray:
        pattern = super().depends()
        if self.constrained:
            pattern[2 + self.duration :][: self._loads] = np.tri(self._loads, len(self.scale), 1, dtype=bool)
        return pattern

    def overrun(self, x: F1) -> float:
        return float(self.scale @ x) - self.slack

    def days(self, xs: F2) -> F2:
        if not self.boxed:
            return self.scale * xs
        days = self.scale * np.abs(mirrored(xs))
        used = days.sum(axis=1, keepdims=True)
        return days * np.minimum(self.slack / np.maximum(used, 1e-300), 1.0)

    def _duration_slopes(self, x: F1) -> F1:
        flights = np.append(0.0, self.scale[1:])
        if self.constrained:
            return flights
        inside = np.abs(mirrored(x))
        if (used := self.scale @ inside) > self.slack:
            flights = (flights - self.scale * (flights @ inside) / used) * self.slack / used
        return np.where(mirrored(x) < 0, -flights, flights)
