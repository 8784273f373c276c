"""Our banded SQP, as a pygmo algorithm."""

import math
from copy import copy

import pygmo

from pgrdv.errors import InputError
from pgrdv.kernels.jit import F1
from pgrdv.mission import as_float
from pgrdv.pagmo.algorithm import Algorithm, is_better, ranking
from pgrdv.pagmo.problem import info
from pgrdv.pagmo.sequence import SequenceProblem
from pgrdv.workers import whole_number

_POLICIES = ("best", "worst", "random", "all")
#: Days, or a share of the variables, that rounding may account for.
_ROUNDING = 1e-10


class SQP(Algorithm):
    """A local optimiser for a single-objective `SequenceProblem`, constrained or not. It works inside `mbh`.

    `selection` names the individual to start from: "best", "worst", "random", an index, or "all" for each
    in turn. The optimum takes its place if it is better. An infeasible start is first moved into the window.
    It obeys all the mission's rules. With a function as the model it refines lattices, and uses no gradient.
    It stops after `iterations`, or when a step promises less than `tolerance` m/s.

    The log has a line every `verbosity` iterations, and one at the end: the individual, the iteration,
    the evaluations so far and the delta-v. An evaluation gives the cost with its derivatives.
    """

    _COLUMNS = ("Individual", "Iteration", "Fevals", "Delta-v")

    def __init__(
        self,
        iterations: int = 300,
        tolerance: float = 1e-4,
        selection: str | int = "best",
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self.iterations = whole_number("iterations", iterations, 0, 10**6)
        self.tolerance = as_float(tolerance)
        if not 0 < self.tolerance < math.inf:
            raise InputError(f"tolerance is {tolerance!r}. Give a finite number above zero, in m/s.")
        if not isinstance(selection, str):
            selection = whole_number("selection", selection, 0, 2**32 - 1)
        elif selection not in _POLICIES:
            raise InputError(f"selection is {selection!r}. Give an index or one of: {', '.join(_POLICIES)}.")
        self.selection = selection

    def evolve(self, population: pygmo.population) -> pygmo.population:
        udp = self._problem_of(
            population, SequenceProblem, "For a SelectionProblem use BeamSearch; for others, pygmo.nlopt."
        )
        if udp.multi_objective:
            raise InputError(
                "SQP minimises delta-v alone, and this problem has two objectives. Use nsga2 or moead."
            )
        # pygmo hands over the caller's own population, which its algorithms leave as it was.
        population, self._log = copy(population), []
        problem, objective, chosen = population.problem, udp.objective, self._chosen(population)
        programme, xs, fs = objective.programme, population.get_x(), population.get_f()
        epochs, waits = objective.timings(xs[chosen])
        starts = programme.repaired(epochs)
        found = programme.polish(objective.sequence, starts, self.tolerance, self.iterations, waits=waits)
        problem.increment_fevals(int(found.evaluations.sum()))
        for row, index in enumerate(chosen):
            if self._verbosity:
                self._trace(udp, index, starts[row], waits[row], (found.evaluations[row], found.cost[row]))
            x = objective.variables(found.epochs[row], found.waits[row])
            # Rounding must not make the optimum infeasible where the tolerance is pygmo's default of zero.
            if objective.overrun(x) > -_ROUNDING:
                x *= 1 - _ROUNDING
            if is_better(problem, f := problem.fitness(x), fs[index]):
                population.set_xf(index, x, f)
        return population

    def get_name(self) -> str:
        return "pgrdv: banded sequential quadratic programming"

    def get_extra_info(self) -> str:
        return info(
            iterations=self.iterations,
            tolerance=f"{self.tolerance:g} m/s",
            selection=self.selection,
            seed=self._seed,
            verbosity=self._verbosity,
        )

    def _chosen(self, population: pygmo.population) -> list[int]:
        size = len(population)
        match self.selection:
            case "all":
                return list(range(size))
            case "random":
                return [int(self._random.integers(size))]
            case "best" | "worst":
                return [ranking(population)[0 if self.selection == "best" else -1]]
            case int(index) if index < size:
                return [index]
        raise InputError(f"selection is {self.selection}, but the population has {size}. Give a lower index.")

    def _trace(
        self, udp: SequenceProblem, index: int, start: F1, waits: F1, end: tuple[float, float]
    ) -> None:
        """The kernel keeps no history but always takes the same path, so stop it early to see that path."""
        for iteration in range(0, self.iterations + self._verbosity, self._verbosity):
            limit = min(iteration, self.iterations)
            part = udp.legs.programme.polish(
                udp.objective.sequence, start, self.tolerance, limit, waits=waits
            )
            self._record(index, limit, int(part.evaluations[0]), float(part.cost[0]))
            if (part.evaluations[0], part.cost[0]) == end:
                break
