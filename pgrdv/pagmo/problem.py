"""What our pygmo problems have in common."""

from copy import deepcopy
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pygmo
from numpy.typing import ArrayLike

from pgrdv.errors import InputError
from pgrdv.kernels.jit import F1, F2
from pgrdv.mission import Mission
from pgrdv.pagmo.soundness import check_pygmo
from pgrdv.tour import Tour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

check_pygmo()


class TourProblem:
    """A problem whose decision vector stands for a tour."""

    mission: Mission
    model: str
    _dimension: int

    #: Attributes that never change, so copies share them.
    _SHARED: ClassVar[frozenset[str]]

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass with its own `fitness` must not inherit a `batch_fitness` that bypasses it."""
        super().__init_subclass__(**options)
        if _bypasses_fitness(cls):
            cls.batch_fitness = _one_by_one  # type: ignore[attr-defined]

    def decode(self, x: ArrayLike) -> Tour:
        raise NotImplementedError

    def get_bounds(self) -> tuple[F1, F1]:
        return np.zeros(self._dimension), np.ones(self._dimension)

    def get_nic(self) -> int:
        return len(self._tolerances())

    def problem(self) -> pygmo.problem:
        """A `pygmo.problem` with constraint tolerances. At the default of zero, optima look infeasible."""
        problem = pygmo.problem(self)
        problem.c_tol = self._tolerances()
        return problem

    def pretty(self, x: ArrayLike) -> None:
        """Print the tour's table."""
        print(self.decode(x))

    def plot(self, x: ArrayLike, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the tour, as `Tour.plot` does."""
        return self.decode(x).plot(ax, **options)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self._dimension} variables: {self.mission.kind}, {self.model} model>"
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = memo[id(self)] = object.__new__(type(self))
        for name, value in vars(self).items():
            setattr(other, name, value if name in self._SHARED else deepcopy(value, memo))
        return other

    def _tolerances(self) -> list[float]:
        raise NotImplementedError

    def _vectors(self, values: ArrayLike) -> F2:
        """Decision vectors, given end to end or as rows."""
        try:
            xs = np.array(values, dtype=float, order="C")
        except (TypeError, ValueError):
            raise InputError(f"A decision vector holds numbers, not a {type(values).__name__}.") from None
        if xs.size % self._dimension or (xs.ndim > 1 and xs.shape[-1] != self._dimension):
            raise self._wrong_shape(xs)
        if not np.isfinite(xs).all():
            raise InputError("The decision vector is not finite. Give numbers within get_bounds().")
        return xs.reshape(-1, self._dimension)

    def _vector(self, values: ArrayLike) -> F1:
        xs = self._vectors(values)
        if len(xs) != 1:
            raise self._wrong_shape(values)
        return xs[0]

    def _wrong_shape(self, values: ArrayLike) -> InputError:
        return InputError(
            f"This problem's decision vector has {self._dimension} numbers, but the one given has shape "
            f"{np.shape(values)}. Take it from a population of this problem, or from encode()."
        )

    def _info(self, **lines: Any) -> str:
        """The mission's rules and these lines, laid out as pygmo's own extra info is."""
        plain = Mission(self.mission.window, self.mission.tof).to_dict() | {"window": None, "tof": None}
        rules = {key: value for key, value in self.mission.to_dict().items() if value != plain.get(key)}
        return info(**lines, model=self.model, **{"kind": self.mission.kind} | rules)


def _bypasses_fitness(cls: type) -> bool:
    """Whether the class has our `batch_fitness`, and has overridden `fitness` since."""
    overridden = False
    for ancestor in cls.__mro__:
        if "batch_fitness" in vars(ancestor):
            return overridden and ancestor.__module__.startswith("pgrdv.")
        overridden |= "fitness" in vars(ancestor)
    return False


def _one_by_one(problem: Any, dvs: ArrayLike) -> F1:
    """Decision vectors end to end give fitness vectors end to end."""
    dimension = len(problem.get_bounds()[0])  # A subclass may have added variables.
    xs = problem._vectors(dvs) if dimension == problem._dimension else np.reshape(dvs, (-1, dimension))
    return np.array([problem.fitness(x) for x in xs], dtype=float).ravel()


def info(**lines: Any) -> str:
    return "".join(f"\t{key.replace('_', ' ').capitalize()}: {value}\n" for key, value in lines.items())
