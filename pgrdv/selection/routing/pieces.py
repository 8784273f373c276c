"""Pieces of a plan: stretches of its routes that are rearranged together while the rest stands still."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.route import Plan, Route
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.plans import paid, polished, waits_of


class Visits(NamedTuple):
    """The rows, epochs and waits of part of a route."""

    rows: I1
    epochs: F1
    waits: F1


@dataclass(frozen=True)
class Stretch:
    """The places from `start` up to `stop` of the route in this slot of the plan.

    Where it meets the rest of the route, its outer body is pinned, and so is the departure from that body.
    """

    problem: Problem
    slot: int
    route: Route
    start: int
    stop: int

    @property
    def launches(self) -> bool:
        return self.start == 0

    @property
    def finishes(self) -> bool:
        return self.stop == len(self.route.rows)

    @property
    def pinned(self) -> tuple[bool, bool]:
        """Whether its first body must stay, and its last."""
        return not self.launches or self.problem.start != ANY, not self.finishes or self.problem.end != ANY

    @property
    def rows(self) -> tuple[int, ...]:
        return self.route.rows[self.start : self.stop]

    @property
    def epochs(self) -> tuple[float, ...]:
        return self.route.epochs[self.start : self.stop]

    @property
    def movable(self) -> tuple[int, ...]:
        head, tail = self.pinned
        return self.route.rows[self.start + head : self.stop - tail]

    @property
    def others(self) -> I1:
        """The route's bodies that may not be moved, but for the mission's start and end."""
        return np.setdiff1d(self.route.rows[self.problem.chosen], self.movable).astype(np.int64)

    def bounds(self) -> tuple[float, float]:
        """The earliest first epoch and the latest last one."""
        programme, epochs = self.problem.programme, self.route.epochs
        opens, closes = programme.earliest, programme.latest
        if not self.finishes:
            opens, closes = max(opens, epochs[-1] - programme.duration), self.epochs[-1]
        if not self.launches:
            opens, closes = self.epochs[0], min(closes, epochs[0] + programme.duration)
        return min(opens, self.epochs[0]), max(closes, self.epochs[-1])

    def allowances(self) -> tuple[float, int]:
        """The delta-v and the exceptions that the rest of the route leaves."""
        mission = self.problem.mission
        budget, spare = mission.budget, mission.exceptions[0] if mission.exceptions else 0
        if len(self.rows) == len(self.route.rows) or (math.isinf(budget) and not spare):
            return budget, spare
        rest = np.delete(paid(self.problem, self.route), np.s_[self.start : self.stop - 1])
        return budget - rest.sum(), max(spare - int((rest > (mission.leg_dv_max or math.inf)).sum()), 0)


def whole(problem: Problem, plan: Plan) -> list[Stretch]:
    return [Stretch(problem, slot, route, 0, len(route.rows)) for slot, route in enumerate(plan)]


def piece_around(
    problem: Problem, plan: Plan, seed: tuple[int, int], length: int, count: int, taken: list[np.ndarray]
) -> list[Stretch]:
    """Up to `count` stretches of about `length` bodies: one about the seed's slot and place, and others about
    the bodies that are then nearest to it. `taken` flags the places of each route that are spoken for.
    """
    slots = np.repeat(np.arange(len(plan)), [len(route.rows) for route in plan])
    places = np.concatenate([np.arange(len(route.rows)) for route in plan])
    rows, epochs = (np.concatenate([getattr(route, name) for route in plan]) for name in ("rows", "epochs"))
    route = plan[seed[0]]
    row, epoch = route.rows[seed[1]], route.epochs[seed[1]]
    tof = (route.epochs[-1] - route.epochs[0]) / (len(route.rows) - 1)

    def apart(when: F1) -> F1:
        here, there = (problem.model.points(bodies, when, tof) for bodies in (np.full(len(rows), row), rows))
        return np.linalg.norm(here - there, axis=0)

    # Bodies are worth trading if either could join the other, at that one's time.
    distances = np.minimum(apart(epochs), apart(np.full(len(rows), epoch)))
    distances[np.isin(rows, problem.ends)] = np.inf
    distances[(slots == seed[0]) & (places == seed[1])] = -1.0
    piece: list[Stretch] = []
    for at in np.argsort(distances, kind="stable"):
        slot, place = int(slots[at]), int(places[at])
        # The limits of one of a fleet's routes are not shared out between two stretches.
        if taken[slot][place] or (len(plan) > 1 and any(stretch.slot == slot for stretch in piece)):
            continue
        walls = np.flatnonzero(np.concatenate([[True], taken[slot], [True]])) - 1
        low, high = walls[walls < place].max() + 1, walls[walls > place].min()
        start = int(max(min(place - length // 2, high - length), low))
        stretch = Stretch(problem, slot, plan[slot], start, int(min(start + length, high)))
        if len(stretch.rows) > 1 and stretch.movable:
            taken[slot][stretch.start : stretch.stop] = True
            piece.append(stretch)
        if len(piece) == count:
            break
    return piece


def spliced(problem: Problem, plan: Plan, changes: list[tuple[Stretch, Visits]]) -> Plan | None:
    """The plan with these visits in place of the stretches, timed anew; None if that leaves no route.

    The plan may have changed elsewhere since the stretches were cut from it.
    """
    parts: dict[int, Visits] = {}
    for stretch, new in sorted(changes, key=lambda change: -change[0].start):
        route = plan[stretch.slot]
        old = parts.get(stretch.slot) or Visits(np.array(route.rows), np.array(route.epochs), waits_of(route))
        start = 0 if stretch.launches else route.rows.index(stretch.rows[0])
        stop = start + len(stretch.rows)
        new.waits[0] = old.waits[start]
        rows, epochs, waits = (np.r_[a[:start], b, a[stop:]] for a, b in zip(old, new, strict=True))
        parts[stretch.slot] = Visits(rows, epochs, waits)
    if any(not 2 <= len(visits.rows) <= problem.most for visits in parts.values()):
        return None
    return [polished(problem, *parts[slot]) if slot in parts else route for slot, route in enumerate(plan)]
