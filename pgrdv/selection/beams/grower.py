"""What surveys and rework need of one kind of beam."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Route
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.graph.bodies import BodyGraph, priced_hops
from pgrdv.selection.graph.nearness import by_turns, measures_of_promise, usual_flight
from pgrdv.selection.graph.partners import cheapest_partners, complete_graph
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.state import SearchState
from pgrdv.selection.strategy import Round
from pgrdv.workers import Workers

#: Gives the routes of a request's beams.
Grow: TypeAlias = Callable[[BeamRequest], list[Route]]
#: Gives bodies that an edit might put into a route, each with its epoch.
Newcomers: TypeAlias = Callable[[Route], tuple[I1, F1]]


def is_chosen(body: Any) -> bool:
    """Whether a place of a stretch holds a row or an array of them, and not ANY."""
    return isinstance(body, np.ndarray) or body != ANY


class Job(NamedTuple):
    """Rework `parent` to a request; or, if there is a `partner`, trade with it."""

    parent: Route
    request: BeamRequest
    rng: np.random.Generator
    partner: Route | None = None


class Grower(ABC):
    """Grows routes a body at a time, for one kind of mission."""

    #: How many bodies on each side of a visit bear on what it costs.
    context: int
    #: Whether one request can bring routes for a whole fleet.
    spreads: bool

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._measures: list[F1] = []

    @property
    @abstractmethod
    def kernels(self) -> tuple[Any, ...]:
        """The compiled kernels that it needs."""

    @abstractmethod
    def width(self, state: SearchState, level: int) -> int:
        """Of the beams of a survey for one spacecraft."""

    @abstractmethod
    def reworks(self, surveys: int) -> int:
        """The rounds of rework between this many surveys and the next."""

    @abstractmethod
    def survey(self, round: Round, level: int) -> Grow:
        """Beams over much of the catalogue: the higher the level, the more of it and the more closely."""

    def prepare(self, round: Round, level: int) -> None:
        """Build what the jobs of a round share, after the survey of this level."""
        return

    @abstractmethod
    def regrow(self, job: Job, workers: Workers) -> tuple[list[Route], Newcomers]:
        """Routes near a job's parent, and how to find bodies for editing those."""

    @abstractmethod
    def stretch_cost(self, bodies: list[Any], first: int, n: int) -> F1:
        """The delta-v that is settled by `bodies` in places from `first` of `n`, at equal flight times.

        Each is a row, or ANY if it is not yet chosen, but one is an array of the rows to compare.
        """

    @abstractmethod
    def _large_graph(self, tof: float, workers: Workers) -> BodyGraph:
        """The graph of a catalogue that has too many bodies for every pair to be a hop."""

    def whole_graph(self, workers: Workers) -> BodyGraph:
        """The graph over every body: its nodes are the problem's rows."""
        problem, size = self.problem, len(self.problem.catalog)
        tof = usual_flight(problem, problem.usual_length)
        if problem.hops is not None or size <= problem.parameters.graph.complete:
            return complete_graph(problem, np.arange(size), tof, workers)
        graph = self._large_graph(tof, workers)
        if not len(named := np.append(problem.singled_out, problem.ends)):
            return graph
        records = [graph.records()]
        for anchor in named.tolist():
            partners, dv = cheapest_partners(problem, anchor, graph.rows, tof, workers)
            records.append(priced_hops(size, np.full(len(partners), anchor), partners, dv))
        return BodyGraph.of(graph.rows, records, graph.screen, workers)

    def __reduce__(self) -> tuple[Any, ...]:
        """Its tables are large, and are built again where they are needed."""
        return type(self), (self.problem,)

    def promising(self, workers: Workers, usefulness: F1 | None = None) -> I1:
        """Every row, the likeliest to be in a good route first. A low `usefulness` overrules crowding."""
        self._measures = self._measures or measures_of_promise(self.problem, workers)
        crowding, *others = self._measures
        if usefulness is not None:
            crowding = np.argsort(np.lexsort((crowding, usefulness))).astype(float)
        return by_turns(self.problem, [crowding, *others])

    def region(self, round: Round, size: float, n: int, usefulness: F1 | None = None) -> I1:
        """About `size` of the most promising rows, and the plan's own, for routes of `n` bodies."""
        problem = self.problem
        least = max(
            problem.parameters.survey.least_choice * n * problem.mission.spacecraft, len(problem.anchors)
        )
        planned = np.array([row for route in round.state.candidate for row in route.rows], dtype=np.int64)
        rows = np.arange(len(problem.catalog))
        if max(size, least) < len(rows):
            rows = np.union1d(self.promising(round.workers, usefulness)[: max(int(size), least)], planned)
        round.state.searched = max(round.state.searched, len(rows))
        return rows

    def narrowed(self, width: float) -> int:
        """`width`, or less in a catalogue so small that it has fewer different routes."""
        return int(min(width, self.problem.parameters.survey.width_a_pair * len(self.problem.catalog) ** 2))
