"""What one beam is asked for, and how its last level becomes routes."""

from dataclasses import dataclass, field

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.route import Route
from pgrdv.selection.beams.variety import hashed, varied
from pgrdv.selection.problem import Problem
from pgrdv.timing.programme import Programme, Timings
from pgrdv.workers import Workers

#: Visits in one piece of SQP, a few milliseconds' work; and the fewest routes in one.
_PIECE_VISITS, _PIECE_ROUTES = 16_384, 32


def _no_rows() -> I1:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class BeamRequest:
    """Routes of `n` bodies from a beam `width` wide, of which the best `keep` are wanted.

    leg_cost: the delta-v of a leg in a good route.
    required, banned: rows that each route must have, and must not.
    prizes: for each row, what a visit takes off a route's cost, in m/s.
    day_worth: what each day until the last arrival adds to it.
    deadline: routes that end later than this are of no use.
    spacecraft: for how many the routes should be enough, with no body shared.
    """

    n: int
    width: int
    keep: int
    leg_cost: float = 0.0
    required: I1 = field(default_factory=_no_rows)
    banned: I1 = field(default_factory=_no_rows)
    prizes: F1 | None = None
    day_worth: float = 0.0
    deadline: float = np.inf
    spacecraft: int = 1

    def pace(self, problem: Problem) -> float:
        """The mean days from one departure to the next when the route fills the time until the deadline."""
        programme = problem.programme
        until_deadline = (self.deadline - programme.earliest) / (self.n - 1)
        return max(min(programme.pace(self.n), until_deadline), programme.shortest)

    def prizes_of(self, problem: Problem, rows: I1) -> F1:
        """The prize of each of these rows; minus infinity for one that a beam may not choose."""
        prizes = np.zeros(len(rows)) if self.prizes is None else self.prizes[rows]
        rivals = np.isin(problem.groups[rows], problem.groups[self.required]) & ~np.isin(rows, self.required)
        return np.where(rivals | np.isin(rows, self.banned) | np.isin(rows, problem.ends), -np.inf, prizes)


def timed(
    programme: Programme, sequences: I2, epochs: F2, workers: Workers, tolerance: float, steps: int
) -> Timings:
    """The inner evaluator: SQP from epochs near these, in pieces."""

    def solve(part: slice) -> Timings:
        return programme.polish(sequences[part], programme.repaired(epochs[part]), tolerance, steps)

    piece = max(_PIECE_VISITS // sequences.shape[1], _PIECE_ROUTES)
    return Timings.joined(workers.spans(solve, len(sequences), piece))


def timed_whole(problem: Problem, sequences: I2, epochs: F2, workers: Workers) -> Timings:
    """As `timed`, for whole routes under every rule."""
    parameters = problem.parameters.survey
    return timed(problem.programme, sequences, epochs, workers, parameters.tolerance, parameters.steps)


def _merit(problem: Problem, request: BeamRequest, timings: Timings) -> F1:
    price = problem.objective.price(timings.cost, timings.epochs[:, -1])
    return price if request.prizes is None else price - request.prizes[timings.sequences].sum(axis=1)


def _hopeful(
    problem: Problem, request: BeamRequest, sequences: I2, epochs: F2, workers: Workers
) -> tuple[I2, F2]:
    """The best of these after a few steps. An engine's routes are slow to time, above all if overloaded."""
    parameters = problem.parameters.survey
    wanted = max(parameters.hopefuls * request.keep, int(parameters.hopeful_share * len(sequences)))
    if len(sequences) <= wanted:
        return sequences, epochs
    rough = timed(problem.programme, sequences, epochs, workers, parameters.tolerance, parameters.rough_steps)
    best = np.argsort(_merit(problem, request, rough), kind="stable")[:wanted]
    return rough.sequences[best], rough.epochs[best]


def best_routes(
    problem: Problem, request: BeamRequest, sequences: I2, epochs: F2, workers: Workers
) -> list[Route]:
    """Time these, and keep the best by price less prizes: each set once, those within limits first."""
    if problem.programme.acceleration:
        sequences, epochs = _hopeful(problem, request, sequences, epochs, workers)
    timings = timed_whole(problem, sequences, epochs, workers)
    merit = _merit(problem, request, timings)
    overstep = problem.objective.overstep(timings.cost, timings.excess)
    merit = np.where(overstep > 0, merit.max(initial=0) + 1 + overstep, merit)
    return timings.routes(varied(merit, request.keep, hashed(timings.sequences).sum(axis=1)))
