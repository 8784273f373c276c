"""A leg's burden: what it asks of an electric engine, whatever the spacecraft's mass.

That is two figures: the impulsive delta-v, which a very strong engine would spend, in m/s; and the demand,
the least constant acceleration that flies the leg, in m/s^2. A short leg's come from its Lambert arc, and
a long one's from a spiral in orbital elements.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import DAY
from pgrdv.kernels.block import SIZE, new_block
from pgrdv.kernels.jit import F1, F2
from pgrdv.kernels.legs import LAMBERT, SLOPES, STATES, many_legs
from pgrdv.kernels.spiral.control import NODE
from pgrdv.kernels.spiral.path import Effort, Spirals, estimate_spirals
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.timing.legs import legs

#: Radians of the faster body's mean motion. Between these, one estimate gives way to the other.
SHORT_ARC, LONG_ARC = 2.0, 2.4
#: The weights of `fitted_spiral`, from benchmarks/spiral_estimate.py.
SPIRAL_FIT = (1.055, -0.111, 0.996)
KERNELS = estimate_spirals, estimate_legs, many_legs

#: Numbers of segments, and the longest arc of each: seven or more to a revolution, as far as is affordable.
_SEGMENTS = {12: 10.0, 18: 16.0, 32: 30.0, 64: 60.0, 128: math.inf}
#: More passes than four change the estimate by less than its error.
_EFFORT = Effort(passes=4, savings=3, second_best=False)
#: A guess with more phasing than this, in radians, may be on the wrong revolution. The next is tried too.
_DOUBTFUL_PHASING = 2.0
#: A path that has not settled flies its leg only roughly, and a search would seek out those that flatter. So
#: a leg is dearer by this share for each radian of its path's last move.
_UNSETTLED = 0.3
#: No leg counts for more m/s than this, so that a tour with one that has no estimate can still be ranked.
_DEAREST = 1e6


def arcs_of(orbits: F2, origins: ArrayLike, targets: ArrayLike, tofs: ArrayLike) -> np.ndarray:
    """The radians through which the faster body of each leg moves, on average."""
    return np.maximum(orbits[np.asarray(origins), 0], orbits[np.asarray(targets), 0]) * np.asarray(tofs)


def burdens(
    orbits: F2,
    origins: ArrayLike,
    targets: ArrayLike,
    departures: ArrayLike,
    tofs: ArrayLike,
    free: tuple[ArrayLike, ArrayLike],
    exhaust_speed: float,
) -> np.ndarray:
    """An array of shape (2, *broadcast shape). `free` is the m/s that cost nothing at each end."""
    parts = np.broadcast_arrays(origins, targets, departures, tofs, *free)
    kinds = np.int64, np.int64, float, float, float, float
    every = Spirals(*(part.astype(kind, order="C").ravel() for part, kind in zip(parts, kinds, strict=True)))
    arcs = arcs_of(orbits, every.origins, every.targets, every.tofs)
    share = np.clip((arcs - SHORT_ARC) / (LONG_ARC - SHORT_ARC), 0.0, 1.0)
    share *= share * (3 - 2 * share)

    found = np.zeros((2, len(arcs)))
    if len(short := np.flatnonzero(share < 1)):
        found[:, short] = (1 - share[short]) * _from_lambert(orbits, _some(every, short))
    if len(long := np.flatnonzero(share > 0)):
        found[:, long] += share[long] * fitted_spiral(spirals(orbits, _some(every, long), exhaust_speed))
    found = np.fmin(found, _DEAREST)
    found[1] /= every.tofs * DAY
    return found.reshape(2, *parts[0].shape)


def fitted_spiral(figures: F2, fit: tuple[float, ...] = SPIRAL_FIT) -> F2:
    """The impulsive delta-v and that of the weakest engine, from the rows of `spirals`."""
    least, full, moved = figures[:3]
    of_least, of_full, scale = fit
    return np.array([of_least * least + of_full * full, scale * np.maximum(full, least)]) * (
        1 + _UNSETTLED * moved
    )


def spirals(orbits: F2, some: Spirals, exhaust_speed: float) -> F2:
    """The rows of `estimate_spirals`, on the better number of revolutions."""
    found = _estimated(orbits, some, exhaust_speed, _EFFORT)
    if len(unsure := np.flatnonzero(found[3] > _DOUBTFUL_PHASING)):
        other = _estimated(orbits, _some(some, unsure), exhaust_speed, _EFFORT._replace(second_best=True))
        better = fitted_spiral(other)[1] < fitted_spiral(found[:, unsure])[1]
        found[:, unsure[better]] = other[:, better]
    return found


def _estimated(orbits: F2, some: Spirals, exhaust_speed: float, effort: Effort) -> F2:
    found = np.empty((4, len(some.tofs)))
    kinds = np.searchsorted(list(_SEGMENTS.values()), arcs_of(orbits, some.origins, some.targets, some.tofs))
    for kind, segments in enumerate(_SEGMENTS):
        if len(places := np.flatnonzero(kinds == kind)):
            size, out = (segments + 2) * NODE, np.empty((4, len(places)))
            nodes = new_block(size // SIZE + 1)[:size].reshape(-1, NODE)
            estimate_spirals(new_block(), nodes, orbits, _some(some, places), exhaust_speed, effort, out)
            found[:, places] = out
    return found


def _from_lambert(orbits: F2, some: Spirals) -> F2:
    """As `fitted_spiral`, for short legs."""
    arcs = legs(LAMBERT, orbits, some.origins, some.targets, some.departures, some.tofs, STATES)
    (leave, first), (arrive, last) = _paid(arcs[1:4], some.free_leave), _paid(arcs[4:7], some.free_arrive)
    positions = arcs[SLOPES : SLOPES + 3], arcs[SLOPES + 6 : SLOPES + 9]
    out, any_engine = np.empty((3, len(some.tofs))), np.ones(len(some.tofs))
    estimate_legs(leave, arrive, some.tofs, orbits[some.targets, 0], *positions, any_engine, any_engine, out)
    return np.array([first + last, out[0] * some.tofs * DAY])


def _paid(impulses: F2, free: F1) -> tuple[F2, F1]:
    """What is left of impulses beyond their free parts, and its size."""
    size = np.linalg.norm(impulses, axis=0) + 1e-100
    left = np.maximum(size - free, 0.0)
    return impulses * (left / size), left


def _some(every: Spirals, places: np.ndarray) -> Spirals:
    return every if len(places) == len(every.tofs) else Spirals(*(part[places] for part in every))
