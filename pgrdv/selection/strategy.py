"""The interface of a strategy: one way to propose routes, run a round at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pgrdv.route import Plan, Route
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState
from pgrdv.workers import Workers


class Report(Protocol):
    def __call__(self, routes: Iterable[Route] = (), plan: Plan | None = None, pack: bool = True) -> None:
        """Pool these routes and consider this whole plan. With `pack`, choose a fleet anew from the pool."""


@dataclass(frozen=True)
class Round:
    """What a strategy works with. It is `island` of `islands`, which should each look at different routes.

    All chance must come from `rng`, and work be cut into pieces without regard to the number of threads.
    `workers` raises Expired once time is up, so what was found should go to `report` as it comes.
    """

    state: SearchState
    rng: np.random.Generator
    workers: Workers
    report: Report
    island: int = 0
    islands: int = 1


class Strategy(ABC):
    """Each round goes to the first of a search's strategies that is due.

    A strategy may keep tables between rounds, but only `SearchState` outlives a checkpoint.
    """

    #: Shown as the stage of the search, and the key of its rounds in `SearchState`.
    name: str

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def kernels(self) -> tuple[Any, ...]:
        """The compiled kernels that it needs besides the programme's, the slowest to compile first."""
        return ()

    def is_due(self, state: SearchState) -> bool:
        return True

    @abstractmethod
    def run(self, round: Round) -> None:
        """Propose routes that keep to the problem, through `round.report`."""
