"""Legs under J2 between bodies whose mean elements are tabulated: their costs, and the derivatives."""

import math
from typing import Annotated, NamedTuple, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.block import SINGULAR, WIDTH, index
from pgrdv.kernels.drift_cost import (
    COST,
    ELEMENTS,
    INCLINATION,
    MOTION,
    NODE,
    OBLATE,
    ORIGIN,
    ROWS,
    SPEED,
    TARGET,
    TOF,
    drift_costs,
)
from pgrdv.kernels.jit import F1, F2, F3, I1, inline, kernel
from pgrdv.kernels.orbits import wrap

Complex1: TypeAlias = Annotated[NDArray[np.complex128], numba.complex128[::1]]

# Columns of the table after the elements: the sine and the cosine of the inclination.
SINE, COSINE = ELEMENTS, ELEMENTS + 1
COLUMNS = ELEMENTS + 2

#: The screen leaves out eccentricity and the chord, so it passes legs up to this many times the ceiling.
_SCREEN_FACTOR = 1.15
#: It passes so many m/s more for the terms in J2 squared; and so many for the swing at both ends.
_SCREEN_SLACK, _MOST_SWING = 2.0, 12.0
#: A chord stops growing at a diameter, which is this many radians of arc.
_DIAMETER = 2.0
#: The imaginary step, in days. No difference is taken, so it can be too small to leave any error.
_IMAGINARY = 1e-30


class Drifting(NamedTuple):
    """Bodies under J2. `elements[body, k]` holds the mean elements at MJD `first + k step`.

    Its angles run on without wrapping. `floor` and `swings` are as for `drift_costs`.
    """

    elements: F3
    first: float
    step: float
    floor: float
    swings: bool


class Legs(NamedTuple):
    """Rows of the table, departures (MJD) and flight times (days), all of one length."""

    origins: I1
    targets: I1
    departures: F1
    tofs: F1


def new_drift_block(dtype: type = float) -> np.ndarray:
    return np.ones(ROWS * WIDTH, dtype=dtype)


@inline
def _place(bodies: Drifting, epoch: float) -> tuple[int, float]:
    """The column before an epoch, and how far it is to the next. Beyond the table, its ends are extended."""
    steps = (epoch - bodies.first) / bodies.step
    k = min(max(int(steps.real), 0), bodies.elements.shape[1] - 2)
    return k, steps - k


@inline
def _at(bodies: Drifting, row: int, place: tuple[int, float], column: int) -> float:
    k, part = place
    before = bodies.elements[index(row), index(k), column]
    return before + part * (bodies.elements[index(row), index(k + 1), column] - before)


@inline
def load(block: F1, lane: int, bodies: Drifting, origin: int, target: int, start: float, tof: float) -> None:
    """Put a leg in a lane of the block."""
    leaving, arriving = _place(bodies, start), _place(bodies, start + tof)
    for column in range(ELEMENTS):
        block[index(ORIGIN + column * WIDTH + lane)] = _at(bodies, origin, leaving, column)
        block[index(TARGET + column * WIDTH + lane)] = _at(bodies, target, arriving, column)
    block[index(TOF + lane)] = tof


@inline
def may_cost_under(bodies: Drifting, origin: int, target: int, start: float, tof: float, most: float) -> bool:
    """False only if the leg costs more than `most`: no such sum closes the nodes, or the size and tilt."""
    leaving, arriving = _place(bodies, start), _place(bodies, start + tof)
    v1, v2 = _at(bodies, origin, leaving, SPEED), _at(bodies, target, arriving, SPEED)
    s1, s2 = _at(bodies, origin, leaving, SINE), _at(bodies, target, arriving, SINE)
    c1, c2 = _at(bodies, origin, leaving, COSINE), _at(bodies, target, arriving, COSINE)
    tilt = _at(bodies, target, arriving, INCLINATION) - _at(bodies, origin, leaving, INCLINATION)
    gap = _at(bodies, target, arriving, NODE) - _at(bodies, origin, leaving, NODE)
    speed, most = 0.5 * (v1 + v2), _SCREEN_FACTOR * most + _SCREEN_SLACK + _MOST_SWING * bodies.swings

    drift = 0.5 * tof * (precession(v1) * c1 + precession(v2) * c2)
    turn = speed * min(abs(wrap(gap + drift)), _DIAMETER)
    # Each m/s of the two transfers moves the drift orbit by half as much, and its node by `lever` times that.
    lever = 0.5 * tof * precession(speed + 0.25 * most)
    leverage = 1 + s1 * s2 * lever * lever * (49 * c1 * c2 + s1 * s2)
    closes = s1 * s2 * turn * turn <= most * most * max(leverage, 1.0)
    return closes & ((v2 - v1) ** 2 + (speed * tilt) ** 2 <= most * most)


@inline
def precession(speed: float) -> float:
    """How fast the node of a circular orbit in the equator goes back, in radians a day."""
    return 1.5 * OBLATE * MOTION * speed**7


@kernel
def many_drifts(
    block: F1, places: I1, bodies: Drifting, legs: Legs, ceiling: float, phased: bool, costs: F1
) -> None:
    """Fill `costs`. A leg that is surely above the ceiling is given SINGULAR. `places` is scratch."""
    count, last = 0, len(costs) - 1
    for k in range(len(costs)):
        origin, target, start, tof = legs.origins[k], legs.targets[k], legs.departures[k], legs.tofs[k]
        costs[k] = 2 * SINGULAR
        if tof > 0 and (ceiling == math.inf or may_cost_under(bodies, origin, target, start, tof, ceiling)):
            load(block, count, bodies, origin, target, start, tof)
            places[count] = k
            count += 1
        if count == WIDTH or (k == last and count):
            drift_costs(block, count, bodies.floor, bodies.swings, phased)
            for lane in range(count):
                costs[places[lane]] = block[COST + lane]
            count = 0


@kernel
def many_drift_slopes(block: Complex1, bodies: Drifting, legs: Legs, phased: bool, slopes: F2) -> None:
    """Fill `slopes` with the derivatives of each leg's cost: by its departure, and by its flight time."""
    step = 1j * _IMAGINARY
    for first in range(0, slopes.shape[1], WIDTH // 2):
        count = min(WIDTH // 2, slopes.shape[1] - first)
        for lane in range(2 * count):
            k, by_tof = first + lane // 2, lane % 2
            start, tof = legs.departures[k] + (1 - by_tof) * step, legs.tofs[k] + by_tof * step
            load(block, lane, bodies, legs.origins[k], legs.targets[k], start, tof)  # type: ignore[arg-type]
        drift_costs(block, 2 * count, bodies.floor, bodies.swings, phased)  # type: ignore[arg-type]
        for lane in range(2 * count):
            slopes[lane % 2, first + lane // 2] = block[COST + lane].imag / _IMAGINARY
