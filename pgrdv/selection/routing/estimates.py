"""How long a leg within the limit takes, estimated for every pair of bodies from their orbits alone.

The formulae are those of near-circular orbits. They only steer: every leg flown is a real arc, and a pair
that proves harder than it looked is marked so.
"""

import math

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1, S3
from pgrdv.kernels.routing.guide import FLOOR, NEED, PHASE, SCALE, Estimates, estimate_legs
from pgrdv.selection.problem import ANY, Problem
from pgrdv.selection.routing.parameters import GuideParameters

#: The NEED of a leg that cannot be flown, but only just; and of a hop outside the user's graph.
_OUT_OF_REACH, _BARRED = 2.0, 4.0


class Estimator:
    """
    nobody: the row that stands at an open end of a route.
    usual: the days of a usual leg from each body. slow: those of a slow one.
    """

    def __init__(self, problem: Problem, parameters: GuideParameters) -> None:
        self._parameters, self.nobody = parameters, len(problem.catalog)
        motions = problem.catalog.orbits[:, 0]
        self._motions = np.append(motions, motions.max())
        self._pairs = _pairs(problem, parameters)
        bodies, free = np.arange(self.nobody), self.with_toll(0.0, fine=0.0)
        usual = np.empty(self.nobody)
        for body in bodies:
            others = np.delete(bodies, body)
            days = estimated(free, np.full(len(others), body), others, np.zeros(len(others)))[0]
            needs = self._pairs[body, others, NEED]
            usual[body] = np.sort(days[needs == needs.min()])[: parameters.quickest].mean()
        usual = np.maximum(usual, problem.programme.shortest)
        self.slow = float(np.quantile(usual, parameters.slow_quantile))
        self.usual = np.append(np.minimum(usual, self.slow), self.slow)

    def with_toll(self, toll: float, fine: float | None = None) -> Estimates:
        """For the kernels, with an exception worth so many days."""
        fine = self._parameters.fine * self.slow if fine is None else fine
        return Estimates(self._pairs, self._motions, toll, fine)

    def mark_failed(self, origin: int, target: int) -> None:
        """A leg that had no arc needs an exception from now on, and one that did is out of reach."""
        self._pairs[[origin, target], [target, origin], NEED] += 1


def estimated(estimates: Estimates, origins: I1, targets: I1, days: F1) -> F2:
    """Three rows, for legs on these days of the window: their days, their charges, and 1 for an exception."""
    out = np.empty((3, len(origins)))
    estimate_legs(estimates, origins, targets, days, out)
    return out


def _pairs(problem: Problem, parameters: GuideParameters) -> S3:
    mission, orbits, n = problem.mission, problem.catalog.orbits, len(problem.catalog)
    (motion, anomaly, e), major, minor = orbits[:, :3].T, orbits[:, 3:6], orbits[:, 6:9]
    a = np.linalg.norm(major, axis=1)
    x, y = major / a[:, None], minor / np.linalg.norm(minor, axis=1, keepdims=True)
    speed = motion * a * SPEED

    # The turn about the mutual node that lays one plane on the other takes the first apse to this angle.
    apse = np.arctan2(y @ x.T - x @ y.T, x @ x.T + y @ y.T)
    mean = anomaly + motion * mission.window[0]
    tilt = np.arccos(np.clip(np.cross(x, y) @ np.cross(x, y).T, -1.0, 1.0))
    stretch = np.abs(e[:, None] - e * np.exp(1j * apse))
    least = _least_dv(a, speed, tilt, stretch, parameters)
    for ends, free in ((np.s_[problem.start, :], mission.vinf), (np.s_[:, problem.end], mission.vinf_end)):
        if ANY not in ends:
            least[ends] = np.maximum(least[ends] - free, 0.0)

    usual = mission.leg_dv_max or math.inf
    most = mission.exceptions[1] if mission.exceptions else usual
    limit = np.where(least <= usual, usual, most)
    share = least / limit
    spare = limit * np.maximum(
        np.maximum(1 - share**2, 0.0) ** parameters.spare_power, parameters.least_spare
    )
    pairs = np.zeros((n + 1, n + 1, 4), np.float32)
    pairs[:n, :n, PHASE] = (mean + apse - mean[:, None]) % math.tau
    pairs[:n, :n, SCALE] = np.minimum.outer(speed, speed) / spare
    pairs[:n, :n, FLOOR] = parameters.limit_angle * np.minimum(share, 1.0)
    pairs[:n, :n, NEED] = np.where(share > 1, _OUT_OF_REACH + 1 - 1 / np.maximum(share, 1.0), least > usual)
    if problem.hops is not None:
        pairs[:n, :n, NEED][~problem.hops.has(np.arange(n)[:, None], np.arange(n))] = _BARRED
    return pairs


def _least_dv(a: F1, speed: F1, tilt: F2, stretch: F2, parameters: GuideParameters) -> F2:
    """Of a Hohmann transfer that also turns the plane, or of changing the eccentricity if that is more."""
    own = np.sqrt(2 * a / np.add.outer(a, a))  # the transfer's speed at the origin, over the origin's own

    def impulse(angle: F2) -> F2:
        return speed[:, None] * np.sqrt(np.maximum(1 + own**2 - 2 * own * np.cos(angle), 0.0))

    least = np.full(tilt.shape, np.inf)
    for share in parameters.splits:
        least = np.minimum(least, impulse(share * tilt) + impulse((1 - share) * tilt).T)
    flat = impulse(np.zeros(tilt.shape))
    reshaping = 0.5 * np.minimum.outer(speed, speed) * stretch
    return np.sqrt(least**2 + np.maximum(reshaping**2 - (flat + flat.T) ** 2, 0.0))
