"""The timing of a fixed sequence, as a pygmo problem."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import empty
from numpy.typing import ArrayLike

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kernels.jit import F1, F2, F3, I2
from pgrdv.mission import Mission, as_float
from pgrdv.pagmo.problem import TourProblem
from pgrdv.text import plain
from pgrdv.timing.objective import Objective, mirrored
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import build_tour
from pgrdv.timing.sequence import fixed_sequence
from pgrdv.tour import Tour


class SequenceProblem(TourProblem):
    """When to fly between the N bodies `ids`, in that order, for the least delta-v.

    The decision vector has N numbers in [0, 1]::

        x[0]  the wait before the first departure: from none to all that the shortest tour leaves unused
        x[k]  the flight time of leg k: from mission.tof[0] to mission.tof[1]

    The fitness is::

        the delta-v in m/s under `model`, "linear" or "lambert"; with an engine the arcs are always exact
        if `multi_objective`: the days from the first departure to the last arrival
        if `constrained`, each at most zero:
            the days by which the last arrival is past the window's end
            with an engine, for each leg: the mass over the heaviest that can fly it, less one
            with dv_max or a dry mass: the delta-v less the budget

    With `constrained=False` there are only bounds. Times that would overrun the window shrink in proportion,
    so every vector is a tour within it, and a leg that is too much for the engine is charged a penalty. A
    variable past its bounds, as cmaes may try, is mirrored back.
    By default the problem is constrained unless it has two objectives.

    Delta-v in the fitness is divided by `unit`. Give 1000, for km/s, to NLopt's SLSQP, which loses digits
    on a cost of thousands.
    """

    _SHARED = frozenset({"bodies", "mission", "objective"})

    def __init__(
        self,
        catalog: Catalog,
        ids: Any,
        mission: Mission,
        model: str = "linear",
        constrained: bool | None = None,
        *,
        multi_objective: bool = False,
        unit: float = 1.0,
    ) -> None:
        self.unit = as_float(unit)
        if not 0 < self.unit < math.inf:
            raise InputError(f"unit is {unit!r}. Give a finite number of m/s above zero, such as 1000.")
        self.bodies, self.mission = fixed_sequence(catalog, ids, mission)
        self.multi_objective = bool(multi_objective)
        self.constrained = not multi_objective if constrained is None else bool(constrained)
        programme, self._dimension = Programme(self.bodies.orbits, self.mission, model), len(self.bodies)
        self.model = programme.model
        self.objective = Objective(
            programme,
            np.arange(self._dimension),
            self.constrained,
            not self.constrained,
            self.multi_objective,
            self.unit,
        )
        # pygmo's SLSQP misses an active constraint by this much when the cost is in m/s. `decode` repairs it.
        self._days_tolerance = 1e-4 * self.objective.slack + 1e-8

    def fitness(self, x: ArrayLike) -> F1:
        objective = self.objective
        out = empty(objective.size)
        try:
            if objective.kernel(objective.state, x, out):
                return out
        except (TypeError, ValueError):
            pass  # Not an array of doubles, as pygmo's always are.
        return objective.rows(self._vector(x)[None])[0]

    def batch_fitness(self, dvs: ArrayLike) -> F1:
        """Decision vectors end to end give fitness vectors end to end."""
        return self.objective.rows(self._vectors(dvs)).ravel()

    def get_nobj(self) -> int:
        return 1 + self.multi_objective

    def gradient(self, x: ArrayLike) -> F1:
        """Analytic, but by central differences with an engine."""
        objective, xs = self.objective, self._vector(x)[None]
        if self.constrained and objective.size == 2:  # The paper's own form, which needs no masks.
            return np.concatenate((objective.rows(xs, gradient=True)[0, 2:], objective.scale))
        return self._jacobians(xs)[0][self._depends()]

    def gradient_sparsity(self) -> I2:
        return np.argwhere(self._depends())

    def hessians(self, x: ArrayLike) -> list[F1]:
        """Central differences of the gradient."""
        step = 1e-4 if self.mission.has_engine else 1e-6
        second = self._differences(self._jacobians, self._vector(x), step)
        second = 0.5 * (second + second.transpose(0, 2, 1))
        return [matrix[pattern] for matrix, pattern in zip(second, self._bends(), strict=True)]

    def hessians_sparsity(self) -> list[I2]:
        return [np.argwhere(pattern) for pattern in self._bends()]

    def get_name(self) -> str:
        return f"pgrdv: {self.mission.kind} sequence of {self._dimension} bodies"

    def get_extra_info(self) -> str:
        form = "constrained" if self.constrained else "box-bounded"
        objectives = f"delta-v (in {self.unit:g} m/s)" + " and duration (days)" * self.multi_objective
        return self._info(sequence=plain(", ".join(self.bodies)), form=form, objectives=objectives)

    def decode(self, x: ArrayLike) -> Tour:
        """The tour of `x`. Its `dv` is exact, and its `model_dv` is the fitness in m/s, without any penalty.

        A vector that breaks the window or the bounds still gives its tour, with a warning.
        """
        programme, rows = self.objective.programme, np.arange(self._dimension)
        epochs = self.objective.epochs(self._vector(x))
        nearest = programme.repaired(epochs[None])[0]
        if np.abs(nearest - epochs).max() <= 1.01 * self._days_tolerance:
            return build_tour(self.bodies, programme, rows, nearest)
        if np.diff(epochs).min() <= self.mission.stay:
            raise InputError("This vector has a flight time of zero or less. Keep it within get_bounds().")
        warnings.warn(
            "This vector is infeasible: its tour breaks the mission's window or flight times. "
            "Optimise it first, or use constrained=False.",
            PgrdvWarning,
            stacklevel=2,
        )
        start, end = self.mission.window
        wider = self.mission.replace(window=(min(start, epochs[0]), max(end, epochs[-1])))
        tour = build_tour(self.bodies, Programme(programme.orbits, wider, self.model), rows, epochs)
        return replace(tour, mission=self.mission)

    def encode(self, tour: Tour | ArrayLike) -> F1:
        """The vector of a tour of these bodies, or of its epochs: the first departure, then each arrival."""
        if isinstance(tour, Tour):
            if tour.ids != self.bodies.ids.tolist():
                raise InputError(
                    f"The tour visits {tour.ids}, but this problem times {self.bodies.ids.tolist()}. "
                    "Build a SequenceProblem from tour.ids."
                )
            tour = tour.epochs
        epochs = self._vector(tour)
        epochs[1:] += self.mission.stay
        x = self.objective.variables(epochs)
        if np.abs(self.objective.epochs(x) - epochs).max() > 1.01 * self._days_tolerance:
            raise InputError(
                "These epochs break the window or the flight times of this problem's mission. "
                "Build the problem with the tour's own mission."
            )
        return x

    def _tolerances(self) -> list[float]:
        limits = self._limit_tolerances(self._dimension, self.unit)
        return [self._days_tolerance, *limits] if self.constrained else []

    def _depends(self) -> np.ndarray:
        """Which entries of the fitness depend on which variables."""
        n, first_load = self._dimension, self.get_nobj() + 1
        pattern = np.ones((self.objective.size, n), dtype=bool)
        if self.constrained and self.multi_objective:
            pattern[1, 0] = False
        if self.constrained and self.mission.has_engine:
            pattern[first_load : first_load + n - 1] = np.tri(n - 1, n, 1, dtype=bool)
        return pattern

    def _bends(self) -> np.ndarray:
        """The lower triangle of each Hessian. Unless shrunk, the duration and the overrun are linear."""
        pattern = self._depends()
        if self.constrained:
            pattern[1 : self.get_nobj() + 1] = False
        return np.tril(pattern[:, :, None] & pattern[:, None, :])

    def _jacobians(self, xs: F2) -> F3:
        objective = self.objective
        if self.mission.has_engine:
            return np.array([self._differences(objective.rows, x, 1e-5) for x in xs])
        # The cost's gradient is also that of the budget's constraint.
        slopes = objective.rows(xs, gradient=True)[:, None, objective.size :].repeat(objective.size, axis=1)
        if self.constrained:
            slopes[:, self.get_nobj()] = objective.scale
        if self.multi_objective:
            slopes[:, 1] = [self._duration_slopes(x) for x in xs]
        return slopes

    def _duration_slopes(self, x: F1) -> F1:
        scale, slack = self.objective.scale, self.objective.slack
        flights = np.append(0.0, scale[1:])
        if self.constrained:
            return flights
        inside = np.abs(mirrored(x))
        if (used := scale @ inside) > slack:
            flights = (flights - scale * (flights @ inside) / used) * slack / used
        return np.where(mirrored(x) < 0, -flights, flights)

    def _differences(self, function: Callable[[F2], np.ndarray], x: F1, step: float) -> np.ndarray:
        """The derivatives of a function of rows, along a new last axis. One-sided at the edge of a box."""
        nudges = step * np.eye(len(x))
        points = np.concatenate([x + nudges, x - nudges])
        if not self.constrained and 0 <= x.min() <= x.max() <= 1:
            points = np.clip(points, 0.0, 1.0)
        above, below = np.split(function(points), 2)
        widths = points[: len(x)].diagonal() - points[len(x) :].diagonal()
        return np.moveaxis(above - below, 0, -1) / widths
