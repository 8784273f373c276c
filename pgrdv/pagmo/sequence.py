"""The timing of a fixed sequence, as a pygmo problem."""

import math
import warnings
from typing import Any

import numpy as np
from numpy import empty
from numpy.typing import ArrayLike

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kernels.jit import F1, I2
from pgrdv.mission import Mission, as_float
from pgrdv.models import ModelChoice, model_of
from pgrdv.pagmo.problem import TourProblem
from pgrdv.route import Route
from pgrdv.text import plain
from pgrdv.timing.sequence import fixed_sequence
from pgrdv.tour import Tour

#: A vector within the tolerance on its overrun is mended by up to this many times as much, with rounding.
_MENDED = 1.01


class SequenceProblem(TourProblem):
    """When to fly between the N bodies `ids`, in that order, at the least price.

    The decision vector has N numbers in [0, 1], and N - 2 more if the mission has a `wait`::

        x[0]          the delay of the first departure: from none to all that the shortest tour leaves unused,
                      or to `launch_by`
        x[k]          the flight time of leg k: from mission.tof[0] to mission.tof[1]
        x[N - 1 + k]  the wait after leg k, beyond the stay: from none to mission.wait, or to all that the
                      shortest tour leaves unused

    The fitness is::

        the delta-v in m/s under `model`, plus any `day_cost`;
            with minimise="time", the days from the window's start to the last arrival instead
        if `multi_objective`: the days from the first departure to the last arrival
        if `constrained`, each at most zero:
            the days by which the last arrival is past the window's end
            with `duration`: the days by which the tour is longer
            with an engine, for each leg: the mass over the heaviest that can fly it, less one
            with `leg_dv_max`, for each leg: its cost over its limit, less one; with `exceptions` the dearest
                come first, and have the higher limit
            with `drop` and `mass`: the launch mass over `mass`, less one
            with dv_max or a dry mass: the delta-v less the budget

    The `model` is "linear" by default, or "lambert" or a function; in Earth orbit it is "j2".

    With an engine the arcs are always exact. With `constrained=False` there are only bounds. Times that would
    overrun the window or the duration shrink in proportion, so every vector is a tour within them, and a leg
    that is too much for the engine or a limit is charged a penalty. A variable past its bounds, as cmaes may
    try, is mirrored back. By default the problem is constrained unless it has two objectives.

    Delta-v in the fitness is divided by `unit`. Give 1000, for km/s, to NLopt's SLSQP, which loses digits
    on a cost of thousands.
    """

    _SHARED = frozenset({"bodies", "mission", "legs", "objective"})

    def __init__(
        self,
        catalog: Catalog,
        ids: Any,
        mission: Mission,
        model: ModelChoice | None = None,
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
        self.legs = model_of(self.bodies, self.mission, model)
        self.model = self.legs.name
        self.objective = self.legs.programme.normalised(
            np.arange(len(self.bodies)),
            constrained=self.constrained,
            boxed=not self.constrained,
            duration=self.multi_objective,
            unit=self.unit,
        )
        self._dimension = len(self.objective.scale)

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
        """Exact, but by central differences with an engine or a function as the model."""
        return self.objective.gradient(self._vector(x))

    def gradient_sparsity(self) -> I2:
        return np.argwhere(self.objective.depends())

    def hessians(self, x: ArrayLike) -> list[F1]:
        """Central differences of the gradient."""
        objective = self.objective
        second = objective.differences(objective.jacobians, self._vector(x), objective.hessian_step)
        second = 0.5 * (second + second.transpose(0, 2, 1))
        return [matrix[pattern] for matrix, pattern in zip(second, self._bends(), strict=True)]

    def hessians_sparsity(self) -> list[I2]:
        return [np.argwhere(pattern) for pattern in self._bends()]

    def get_name(self) -> str:
        return f"pgrdv: {self.mission.kind} sequence of {len(self.bodies)} bodies"

    def get_extra_info(self) -> str:
        form = "constrained" if self.constrained else "box-bounded"
        price = f"delta-v{' and days' * bool(self.mission.day_cost)} (in {self.unit:g} m/s)"
        objectives = "last arrival (days)" if self.mission.minimise == "time" else price
        objectives += " and duration (days)" * self.multi_objective
        return self._info(sequence=plain(", ".join(self.bodies)), form=form, objectives=objectives)

    def decode(self, x: ArrayLike) -> Tour:
        """The tour of `x`. Its `dv` is exact, and its `model_dv` is the model's delta-v, with no penalty.

        A vector that breaks the window or the bounds still gives its tour, with a warning.
        """
        programme, rows = self.legs.programme, tuple(range(len(self.bodies)))
        epochs, waits = self.objective.timings(self._vector(x)[None])
        nearest = programme.repaired(epochs)
        fitted = np.clip(waits, *programme.wait_range(nearest)) if waits.size else waits
        if self._alike(np.append(nearest, fitted), np.append(epochs, waits)):
            epochs, waits = nearest, fitted
        elif programme.flight_times(epochs, waits).min() <= 0:
            raise InputError("This vector has a flight time of zero or less. Keep it within get_bounds().")
        else:
            warnings.warn(
                "This vector is infeasible: its tour breaks the mission's window or flight times. "
                "Optimise it first, or use constrained=False.",
                PgrdvWarning,
                stacklevel=2,
            )
        return self.legs.tour(Route(0.0, 0.0, rows, tuple(epochs[0]), tuple(waits[0])))

    def encode(self, tour: Tour | ArrayLike) -> F1:
        """The vector of a tour of these bodies, or of its epochs: the first departure, then each arrival.

        If the mission has a `wait`, the epochs are each leg's departure and arrival in turn.
        """
        mission, n = self.legs.programme.mission, len(self.bodies)
        moments = self._vector(self._moments(tour) if isinstance(tour, Tour) else tour)
        epochs, waits = np.append(moments[0], moments[1:] + mission.stay), np.zeros(n * bool(mission.wait))
        if mission.wait:
            waits[1:-1] = moments[2::2] - epochs[1:-1:2]
            epochs = np.append(moments[::2], epochs[-1])
        x = self.objective.variables(epochs, waits)
        if not self._alike(np.append(*self.objective.timings(x[None])), np.append(epochs, waits)):
            raise InputError(
                "These epochs break the window or the flight times of this problem's mission. "
                "Build the problem with the tour's own mission."
            )
        return x

    def _moments(self, tour: Tour) -> list[Any]:
        if tour.ids != self.bodies.ids.tolist():
            raise InputError(
                f"The tour visits {tour.ids}, but this problem times {self.bodies.ids.tolist()}. "
                "Build a SequenceProblem from tour.ids."
            )
        if not self.legs.programme.mission.wait:
            return tour.epochs
        return [epoch for visit in tour.visits for epoch in (visit.arrival, visit.departure)][1:-1]

    def _alike(self, days: F1, others: F1) -> bool:
        return bool(np.abs(days - others).max() <= _MENDED * self.objective.days_tolerance)

    def _tolerances(self) -> list[float]:
        return self.objective.tolerances()

    def _bends(self) -> np.ndarray:
        """The lower triangle of each Hessian. Unless shrunk, the duration and the overrun are linear."""
        pattern = self.objective.depends()
        if self.constrained:
            pattern[1 : self.get_nobj() + 1] = False
        return np.tril(pattern[:, :, None] & pattern[:, None, :])
