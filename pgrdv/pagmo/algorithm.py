"""What our pygmo algorithms have in common: a seed, a verbosity and a log."""

from typing import Any, ClassVar, TypeVar

import numpy as np
import pygmo

from pgrdv.errors import InputError
from pgrdv.workers import whole_number

_Problem = TypeVar("_Problem")


class Algorithm:
    """Without a seed, one is drawn from pygmo's global generator, as its own algorithms do."""

    #: The headings of the log's columns.
    _COLUMNS: ClassVar[tuple[str, ...]]

    def __init__(self, seed: int | None) -> None:
        # pygmo does not expose that generator, but an empty population takes its seed from it.
        self.set_seed(pygmo.population().get_seed() if seed is None else seed)
        self._verbosity = 0
        self._log: list[tuple[Any, ...]] = []

    def set_seed(self, seed: int) -> None:
        self._seed = whole_number("seed", seed, 0, 2**32 - 1)
        self._random = np.random.default_rng(self._seed)

    def get_seed(self) -> int:
        return self._seed

    def set_verbosity(self, level: int) -> None:
        """Above zero, print and log a line every `level` steps."""
        self._verbosity = whole_number("The verbosity", level, 0, 2**32 - 1)

    def get_log(self) -> list[tuple[Any, ...]]:
        """The lines that the last `evolve` printed, as tuples."""
        return list(self._log)

    def _record(self, *line: float) -> None:
        if len(self._log) % 50 == 0:
            print("\n" + "".join(f"{heading + ':':>15}" for heading in self._COLUMNS))
        print("".join(f"{value:>15.8g}" for value in line), flush=True)
        self._log.append(line)

    def _problem_of(self, population: pygmo.population, kind: type[_Problem], way_out: str) -> _Problem:
        """The population's own problem, which must be of this kind."""
        name, problem = type(self).__name__, population.problem.extract(object)
        if not isinstance(problem, kind):
            raise InputError(
                f"{name} needs a pgrdv.{kind.__name__}, not wrapped in a meta-problem, but the population's "
                f"problem is {population.problem.get_name()!r}. {way_out}"
            )
        if not len(population):
            raise InputError(f"{name} cannot evolve an empty population. Give it a size of at least 1.")
        return problem


def ranking(population: pygmo.population) -> list[int]:
    """The individuals from best to worst, by pygmo's rules for constraints."""
    problem = population.problem
    order = pygmo.sort_population_con(population.get_f(), problem.get_nec(), problem.c_tol)
    return [int(index) for index in order]


def is_better(problem: pygmo.problem, new: Any, old: Any) -> bool:
    return bool(pygmo.compare_fc(new, old, problem.get_nec(), problem.c_tol))
