"""A first guess of the velocity at each flyby, from the chain of Lambert arcs of least delta-v."""

import math

import numpy as np

from pgrdv.constants import AU, DAY, SPEED
from pgrdv.flight.engine.arcs import directions, norms
from pgrdv.flight.engine.course import Course
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F2
from pgrdv.kernels.legs import IMPULSES, LAMBERT
from pgrdv.kernels.revolutions import ArcRules
from pgrdv.timing import legs

#: The most whole revolutions that are tried on a leg.
_MOST_REVOLUTIONS = 5
#: An arc whose ends are opposite has almost any plane. It counts for no less than this share of another.
_LEAST_TRUST = 0.01


def flyby_velocities(orbits: F2, course: Course) -> F2:
    """The spacecraft's velocity at every body, the last included, in m/s. `orbits` is their orbit table."""
    rows = np.arange(len(orbits))
    departures, days = course.epochs[:, 0], np.diff(course.epochs)[:, 0]
    bodies = legs.states(orbits, rows, np.append(departures, course.epochs[-1, 1])).T
    # No orbit that reaches a body has a semi-major axis under half that body's distance.
    radii = norms(bodies[:, :3]) * AU
    quickest = math.tau * np.sqrt((np.maximum(radii[:-1], radii[1:]) / 2) ** 3 / course.mu) / DAY
    revolutions = min(int((days / quickest).max()), _MOST_REVOLUTIONS)
    hops = orbits, rows[:-1], rows[1:], departures, days, IMPULSES
    if revolutions:
        branch = np.arange(2 * revolutions + 1)[:, None]
        found = legs.arcs(ArcRules(revolutions, False, 0.0), *hops, branch=branch)[0].T
    else:
        found = legs.legs(LAMBERT, *hops).T[:, None]
    exists = found[:, :, 0] < SINGULAR
    leave = np.where(exists[:, :, None], found[:, :, 1:4], 0.0)
    arrive = np.where(exists[:, :, None], -found[:, :, 4:7], 0.0)
    chosen = np.arange(len(days)), _cheapest_branches(course, leave, arrive, exists)

    # An engine turns one arc into the next gradually, and a short leg leaves it the least time to differ.
    start, end = directions(bodies[:-1, :3]), directions(bodies[1:, :3])
    is_opposite = (start * end).sum(axis=1) < 0
    plane = np.where(is_opposite, norms(np.cross(start, end)) ** 2, 1.0) * exists[chosen]
    trust = (np.maximum(plane, _LEAST_TRUST) / days)[:, None]
    relative, weights = np.zeros((len(rows), 3)), np.zeros((len(rows), 1))
    for ends, velocities in ((slice(None, -1), leave), (slice(1, None), arrive)):
        relative[ends] += trust * velocities[chosen]
        weights[ends] += trust
    return bodies[:, 3:] * SPEED + relative / weights


def _cheapest_branches(
    course: Course, leave: np.ndarray, arrive: np.ndarray, exists: np.ndarray
) -> list[int]:
    """By dynamic programming. The velocities are relative to the bodies, (legs, branches, 3)."""
    missing = np.where(exists, 0.0, SINGULAR)
    costs, choices = np.maximum(norms(leave[0]) - course.vinf, 0.0) + missing[0], []
    for leg in range(1, len(leave)):
        through = costs + norms(leave[leg][:, None] - arrive[leg - 1])
        choices.append(through.argmin(axis=1))
        costs = through.min(axis=1) + missing[leg]
    branches = [int((costs + np.maximum(norms(arrive[-1]) - course.vinf_end, 0.0)).argmin())]
    for choice in reversed(choices):
        branches.append(int(choice[branches[-1]]))
    return branches[::-1]
