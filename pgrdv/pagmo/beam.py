"""Our search, as a pygmo algorithm."""

from copy import copy
from typing import Any

import numpy as np
import pygmo

from pgrdv.pagmo.algorithm import Algorithm, is_better, ranking
from pgrdv.pagmo.problem import info
from pgrdv.pagmo.selection import SelectionProblem
from pgrdv.route import Route
from pgrdv.selection import Searcher, SearchState
from pgrdv.selection.beams.survey import Survey
from pgrdv.workers import thread_count, whole_number


class BeamSearch(Algorithm):
    """Improves a population of a `SelectionProblem` by up to `rounds` rounds of `pgrdv.search`.

    A round is either a survey, which grows beams over the cluster graph, or a reworking of the best tours
    known. Those include the population's, so migrants are built on. The best tours then replace the worst
    individuals. What was learnt is kept for the next `evolve` on the same problem.

    Each survey looks at more bodies than the last, up to `depth` surveys. After that every round is a
    reworking, and one that gains nothing ends the `evolve`. The result does not depend on `threads`, where
    None is every core.

    The log has a line every `verbosity` rounds: the round, the surveys so far, the best delta-v, and its
    gain over the best individual that was given.
    """

    _COLUMNS = ("Round", "Surveys", "Best", "Improvement")

    def __init__(
        self, rounds: int = 10, depth: int = 3, threads: int | None = 1, seed: int | None = None
    ) -> None:
        super().__init__(seed)
        self.rounds = whole_number("rounds", rounds, 0, 10**9)
        self.depth = whole_number("depth", depth, 0, 10**9)
        self.threads = None if threads is None else thread_count(threads)

    def set_seed(self, seed: int) -> None:
        """Also forgets what was learnt, so that a run can be repeated."""
        super().set_seed(seed)
        self._learnt: dict[str, dict[str, Any]] = {}

    def evolve(self, population: pygmo.population) -> pygmo.population:
        udp = self._problem_of(population, SelectionProblem, "For a SequenceProblem use SQP.")
        population, self._log, selection = copy(population), [], udp.task
        searcher = Searcher(selection, self._seed, thread_count(self.threads))
        if selection.fingerprint in self._learnt:
            searcher.state = SearchState.from_dict(selection, self._learnt[selection.fingerprint])
        state, given = searcher.state, udp.routes(population.get_x())
        searcher.offer(route for route in given if selection.allows(np.array([route.rows]))[0])
        start = min(given, key=selection.rank).cost
        for number in range(self.rounds):
            if deep := bool(state.candidate) and state.turns.count(Survey.name) >= self.depth:
                searcher.strategies = [each for each in searcher.strategies if each.name != Survey.name]
            state.since_gain = 0
            searcher.run(rounds=1)
            if self._verbosity and number % self._verbosity == 0:
                best = next(iter(state.best or state.candidate), min(given, key=selection.rank)).cost
                self._record(number + 1, state.turns.count(Survey.name), best, start - best)
            if deep and state.since_gain:
                break
        self._learnt = {selection.fingerprint: state.to_dict()}
        self._settle(population, udp, given, [*state.best, *state.pool.best(selection.most, len(given))])
        return population

    def get_name(self) -> str:
        return "pgrdv: beam search over the cluster graph"

    def get_extra_info(self) -> str:
        return info(
            rounds=self.rounds,
            depth=self.depth,
            threads=self.threads,
            seed=self._seed,
            verbosity=self._verbosity,
        )

    @staticmethod
    def _settle(
        population: pygmo.population, udp: SelectionProblem, given: list[Route], found: list[Route]
    ) -> None:
        """Put the best of `found` in place of the worst individuals, and hold no sequence twice."""
        problem, held = population.problem, [route.rows for route in given]
        for route in found:
            x = udp.vector_of(route.rows, route.epochs, route.waits)
            index = held.index(route.rows) if route.rows in held else ranking(population)[-1]
            if is_better(problem, f := problem.fitness(x), population.get_f()[index]):
                population.set_xf(index, x, f)
                held[index] = route.rows
