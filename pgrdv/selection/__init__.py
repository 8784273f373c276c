"""Choosing the targets: the cluster graph, the beams and the fleet.

    task = Task(catalog, mission, model, graph, where)   checked input; picklable; task.fingerprint names it
    whole_graph(task, Workers())                         its ClusterGraph
    searcher = Searcher(task, seed, threads, share=(island, islands))
    searcher.run(seconds, rounds, stop, progress, after_round)
    searcher.offer(routes); searcher.elite()             tours in and out, as Routes
    searcher.known                                       all its state: to_dict, Knowledge.from_dict
    result_of(searcher.known, run)                       the Result

A Route holds rows of `task.catalog`, and the epochs of `task.programme`.
"""

from pgrdv.selection.export import whole_graph
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.outcome import result_of
from pgrdv.selection.searcher import Progress, Searcher
from pgrdv.selection.task import Route, Task

__all__ = ["Knowledge", "Progress", "Route", "Searcher", "Task", "result_of", "whole_graph"]
