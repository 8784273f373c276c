"""Which of pykep's Lambert solutions each leg of a tour flies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pgrdv.constants import DAY
from pgrdv.errors import InputError
from pgrdv.kep.flight import Array, arc, leg_epochs, leg_states
from pgrdv.kep.loader import core
from pgrdv.limits import MAX_REVOLUTIONS
from pgrdv.tour import Tour

#: A plane whose unit normal has less z than this is polar, and neither way round it is prograde.
_POLAR = 1e-9


class NoArcError(InputError):
    """A leg that is no Lambert arc."""


@dataclass(frozen=True)
class Branch:
    """One solution of a leg's Lambert problem: the states at its two ends, each (2, 3) in m and m/s.

    `index` is its place in pykep's lists: 0, then two for each number of revolutions.
    """

    start: Array
    end: Array
    index: int

    @property
    def revolutions(self) -> int:
        return (self.index + 1) // 2

    @property
    def pole(self) -> Array:
        """The unit vector along the angular momentum."""
        momentum = _cross(self.start[0], self.start[1])
        return momentum / math.hypot(*momentum)

    @property
    def is_retrograde(self) -> bool:
        return bool(self.pole[2] < -_POLAR)

    @property
    def is_prograde(self) -> bool:
        return bool(self.pole[2] > _POLAR)

    def least_distance(self, mu: float) -> float:
        """How near it comes to the centre, in m."""
        (position, velocity), pole = self.start, self.pole
        momentum = _cross(position, velocity)
        towards_periapsis = _cross(velocity, momentum) / mu - position / math.hypot(*position)

        def ahead(point: Array) -> float:
            return math.atan2(_cross(position, point) @ pole, position @ point) % math.tau

        if self.revolutions or ahead(towards_periapsis) < ahead(self.end[0]):
            return float(momentum @ momentum / mu / (1 + math.hypot(*towards_periapsis)))
        return min(math.hypot(*position), math.hypot(*self.end[0]))


def burns_needed(tour: Tour) -> int:
    """How many impulses the tour's arcs take."""
    legs = len(tour.visits) - 1
    return legs + tour.mission.final_rendezvous if tour.mission.kind == "flyby" else 2 * legs


def flown_branches(tour: Tour) -> list[Branch]:
    """For each leg, the solution nearest to what its first burn flies, allowed or not."""
    if len(tour.burns) != burns_needed(tour):
        raise NoArcError(f"it has {len(tour.burns)} burns, where its arcs need {burns_needed(tour)}")
    flyby = tour.mission.kind == "flyby"
    flown: list[Branch] = []
    for leg in range(len(tour.visits) - 1):
        (departure, arrival), (origin, target) = leg_epochs(tour, leg), leg_states(tour, leg)
        before = flown[-1].end[1] if flyby and flown else origin[1]
        velocity = before + tour.burns[leg if flyby else 2 * leg].dv
        seconds = (arrival - departure) * DAY
        # One more, as a count from the period can be one short when the ends nearly coincide.
        most = _periods(origin[0], velocity, seconds, tour.mu) + 1
        solutions = list(_solutions(origin[0], target[0], seconds, tour.mu, most))
        if not solutions:
            raise NoArcError(f"pykep finds no arc for leg {leg + 1}, whose ends are in line with the centre")
        index, first, last = min(solutions, key=lambda solution: math.dist(solution[1], velocity))
        flown.append(Branch(np.array([origin[0], first]), np.array([target[0], last]), index))
    return flown


def lambert_arcs(tour: Tour) -> list[Any]:
    """A solved `pykep.lambert_problem` for each leg, in SI units, in the direction that the leg is flown.

    Each is solved up to the leg's own number of revolutions. `lambert_branches` says which solution is flown.
    """
    branches = flown_branches(tour) if _flies_arcs(tour) else None
    arcs = []
    for leg in range(len(tour.visits) - 1):
        (departure, arrival), (origin, target) = leg_epochs(tour, leg), leg_states(tour, leg)
        way = () if branches is None else (bool(branches[leg].pole[2] < 0), branches[leg].revolutions)
        arcs.append(arc(origin, target, arrival - departure, tour.mu, *way))
    return arcs


def lambert_branches(tour: Tour) -> list[int]:
    """For each of `lambert_arcs`, the index in its `v0` and `v1` of the solution that the tour flies."""
    if not _flies_arcs(tour):
        return [0] * (len(tour.visits) - 1)
    return [branch.index for branch in flown_branches(tour)]


def _flies_arcs(tour: Tour) -> bool:
    """A tour on low thrust does not, and its legs are given their usual arcs."""
    return tour.status != "verified" and len(tour.burns) == burns_needed(tour)


def _solutions(
    origin: Array, target: Array, seconds: float, mu: float, revolutions: int
) -> Iterator[tuple[int, Array, Array]]:
    """The index and both velocities of every solution, either way round.

    They are solved in the plane of the two positions, since pykep has no direction in a polar one.
    """
    normal = _cross(origin, target)
    if not normal.any():
        return
    x, z = origin / math.hypot(*origin), normal / math.hypot(*normal)
    plane = np.array([x, _cross(z, x), z])
    ends = (plane @ origin).tolist(), (plane @ target).tolist()
    for long_way in (False, True):
        problem = core().lambert_problem(*ends, seconds, mu, long_way, revolutions)
        firsts, lasts = np.array(problem.v0) @ plane, np.array(problem.v1) @ plane
        for index in np.flatnonzero(np.isfinite(firsts + lasts).all(axis=1)).tolist():
            yield index, firsts[index], lasts[index]


def _periods(position: Array, velocity: Array, seconds: float, mu: float) -> int:
    """How many whole periods of this state's orbit fit in the time."""
    inverse_a = 2 / math.hypot(*position) - velocity @ velocity / mu
    if not inverse_a > 0:
        return 0
    return int(min(seconds * math.sqrt(mu * inverse_a**3) / math.tau, MAX_REVOLUTIONS))


def _cross(a: Array, b: Array) -> Array:
    """NumPy's own takes ten times as long on one pair, and a tour may have thousands of legs."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
