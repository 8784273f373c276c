"""Which routing strategies serve a problem."""

from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.annealing import Routing
from pgrdv.selection.routing.soonest import Racing
from pgrdv.selection.strategy import Strategy


def routing_strategies(problem: Problem) -> list[Strategy]:
    """Empty unless every body is to be met by rendezvous, on impulses."""
    mission = problem.mission
    if not mission.cover or mission.kind != "rendezvous" or mission.has_engine:
        return []
    return [Racing(problem), Routing(problem)] if Racing.serves(problem) else [Routing(problem)]
