"""The grid of epochs on which a rendezvous network is laid."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.problem import Problem

#: Of a step, so that rounding does not lose an epoch that is just on a bound.
_ROUNDING = 1e-9


class Grid(NamedTuple):
    """`count` epochs from `first`, `step` apart, for routes whose usual leg takes `pace` days.

    A flight and its stay span one of `jumps` steps, and a wait up to `waits` more.
    """

    first: float
    step: float
    count: int  # type: ignore[assignment]
    jumps: I1
    waits: int
    pace: float

    @classmethod
    def of(
        cls, problem: Problem, request: BeamRequest, fineness: float, shift: float, reach: float | None = None
    ) -> "Grid":
        """About `fineness` steps to the usual leg, moved by the fraction `shift` of the days left over.

        No flight takes longer than `reach` usual legs.
        """
        programme = problem.programme
        mission = programme.mission
        parameters = problem.parameters.rendezvous
        n, pace, shortest = request.n, request.pace(problem), programme.shortest
        window = max(min(programme.latest, request.deadline) - programme.earliest, (n - 1) * shortest)
        slack = min(window - (n - 1) * shortest, programme.slack(n))
        longest = min(
            mission.tof[1] + mission.stay, shortest + slack, (reach or parameters.longest_legs) * pace
        )
        half_orbit = math.pi / problem.motion
        step = max(min(pace, longest, half_orbit) / fineness, min(window / parameters.most_epochs, pace / 2))
        # The shortest leg falls on the grid, so that a tight window or a narrow range of flights still fits.
        if step < 2 * shortest or longest - shortest < step or slack < n * step:
            step = shortest / max(round(shortest / step), 1)
        count = int(window / step + _ROUNDING) + 1
        jumps = np.arange(math.ceil(shortest / step - _ROUNDING), int(longest / step + _ROUNDING) + 1)
        left_over = min(max(window - (count - 1) * step, 0.0), programme.launch_by - programme.earliest)
        waits = min(int(mission.wait / step + _ROUNDING), int(slack / step))
        return cls(programme.earliest + shift * left_over, step, count, jumps, waits, pace)

    @property
    def epochs(self) -> F1:
        return self.first + self.step * np.arange(self.count)

    @property
    def departures(self) -> int:
        """How many arcs one hop has."""
        return int(np.maximum(self.count - self.jumps, 0).sum())

    def steps_in(self, days: float) -> int:
        return int(min(days / self.step + _ROUNDING, self.count))
