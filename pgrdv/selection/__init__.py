"""Choosing the targets: strategies propose routes, a pool keeps them, and the best plan is flown.

    problem = Problem(catalog, mission, model, graph, where)   checked input; it can be pickled
    searcher = Searcher(problem, seed, threads)
    searcher.run(seconds, rounds, stop, progress, after_round)
    searcher.offer(routes); searcher.elite()                   routes in and out
    searcher.state                                             all that it has learnt
    result_of(searcher.state, run)                             the Result

Every row number in this package is a row of `problem.catalog`. docs/architecture.md has a glossary.
"""

from pgrdv.selection.loop import Progress, Searcher
from pgrdv.selection.outcome import result_of
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState

__all__ = ["Problem", "Progress", "SearchState", "Searcher", "result_of"]
