"""From a draft to burns that really meet the target.

The burns are flown under the full equations. What the mean model got wrong at the end is taken as a bias
of that model, and the burns are corrected within it, so no variational equations are needed. The bias hardly
depends on so small a correction, and two or three flights are enough.
"""

import math
from typing import NamedTuple

from pgrdv.constants import DAY, EARTH_RADIUS, MU_EARTH
from pgrdv.kernels.j2.burns import ALONG, NORMAL, RADIAL, Leg, merge, state_of
from pgrdv.kernels.j2.elements import State, mean_orbit, periapsis, pushed
from pgrdv.kernels.j2.polish import Polisher, correct, descend
from pgrdv.kernels.j2.taylor import integrate
from pgrdv.kernels.jit import F2, kernel, routine

#: The kernels' units of speed and of time, in m/s and in days.
SPEED_UNIT = math.sqrt(MU_EARTH / EARTH_RADIUS)
TIME_UNIT = EARTH_RADIUS / SPEED_UNIT / DAY

#: Shooting ends within a metre and a millimetre a second of the target.
_NEAR, _SLOW = 1.0 / EARTH_RADIUS, 1e-3 / SPEED_UNIT
_MOST_FLIGHTS = 8
#: A burn within this many days, about a millisecond, of an end of the leg is made at that end.
_AT_END = 1e-8
#: The real periapsis keeps this far above the floor, so that a check with other arithmetic agrees.
_CLEARANCE = 1.0 / EARTH_RADIUS


class Transfer(NamedTuple):
    """The states at both ends, their epochs as MJD, and the least periapsis.

    angle: the mean longitude to be gained, to within half a turn. It fixes the number of revolutions.
    """

    ends: F2
    departure: float
    arrival: float
    floor: float
    angle: float


@routine
def _leg_of(transfer: Transfer) -> Leg:
    duration = (transfer.arrival - transfer.departure) / TIME_UNIT
    start = mean_orbit(state_of(transfer.ends[0]), 0.0)
    end = mean_orbit(state_of(transfer.ends[1]), start.l + transfer.angle)
    return Leg(start, end, duration, transfer.floor)


@kernel
def thin(burns: F2, most: int, near: float) -> int:
    """`merge`, for Python."""
    return merge(burns, len(burns), most, near)


@kernel
def polish(work: Polisher, transfer: Transfer, burns: F2, steps: int) -> float:
    """Improve the burns in the mean model. Returns their delta-v; infinite if they cannot meet the target."""
    for row in range(len(work.bias)):
        work.bias[row] = 0.0
    return descend(work, _leg_of(transfer), burns, len(burns), steps)


@routine
def _fly(work: Polisher, transfer: Transfer, burns: F2, series: F2, flown: F2) -> tuple[State, float]:
    """The state at the arrival, and the lowest periapsis at a burn. Epochs are rounded to MJDs."""
    state, now, lowest = state_of(transfer.ends[0]), transfer.departure, math.inf
    for j in range(len(burns)):
        epoch = transfer.departure + work.times[j] * TIME_UNIT
        if epoch < transfer.departure + _AT_END:
            epoch = transfer.departure
        elif epoch > transfer.arrival - _AT_END:
            epoch = transfer.arrival
        before = integrate(state, (epoch - now) / TIME_UNIT, series)
        state, now = pushed(before, burns[j, RADIAL], burns[j, ALONG], burns[j, NORMAL]), epoch
        lowest = min(lowest, periapsis(before), periapsis(state))
        flown[j, 0] = epoch
        for axis in range(3):
            flown[j, 1 + axis] = state[3 + axis] - before[3 + axis]
    return integrate(state, (transfer.arrival - now) / TIME_UNIT, series), lowest


@kernel
def shoot(work: Polisher, transfer: Transfer, burns: F2, series: F2, flown: F2) -> bool:
    """Correct polished burns until they meet the target, and say whether they do.

    `flown` gets the epoch of each, and its impulse in the frame of the states.
    """
    leg, target = _leg_of(transfer), transfer.ends[1]
    for row in range(len(work.bias)):
        work.bias[row] = 0.0
    for _ in range(_MOST_FLIGHTS):
        if not correct(work, leg, burns, len(burns), 0.0):
            return False
        state, lowest = _fly(work, transfer, burns, series, flown)
        distance = speed = 0.0
        for axis in range(3):
            distance += (state[axis] - target[axis]) ** 2
            speed += (state[3 + axis] - target[3 + axis]) ** 2
        too_low = transfer.floor + _CLEARANCE - lowest
        if distance < _NEAR**2 and speed < _SLOW**2 and too_low <= 0:
            return True
        reached = mean_orbit(state, leg.end.l)
        for element in range(6):
            work.bias[element] += reached[element] - leg.end[element]
        leg = Leg(leg.start, leg.end, leg.duration, leg.floor + 2 * max(too_low, 0.0))
    return False
