"""Where a body in Earth orbit is, from a visit's elements alone: by the sgp4 package, or by GTOC9's rule.

The catalogue has an ephemeris of its own. This one shares no code with it, so that it can check it.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import AU, DAY, EARTH_RADIUS, J2, MU_EARTH
from pgrdv.errors import InputError
from pgrdv.kep.flight import Array
from pgrdv.kep.loader import core
from pgrdv.tour import Visit

#: sgp4 counts an element set's epoch in days from this MJD, 31 December 1949.
_SGP4_DAY_ZERO = 33281.0
_MINUTES_A_DAY = 1440.0


def body_states(visit: Visit, motion: str, epochs: ArrayLike) -> Array:
    """The body's position and velocity at each MJD, as (n, 2, 3) in m and m/s."""
    days = np.atleast_1d(np.asarray(epochs, dtype=float)) - visit.elements["epoch"]
    return _by_sgp4(visit, days) if motion == "sgp4" else _precessing(visit.elements, days)


def _precessing(elements: Mapping[str, float], days: Array) -> Array:
    """The Keplerian states of an orbit whose node and periapsis turn at J2's mean rates (Izzo 2017)."""
    a, e = elements["a"] * AU, elements["e"]
    i, node, argp, mean = (math.radians(elements[key]) for key in ("i", "node", "argp", "M"))
    n = math.sqrt(MU_EARTH / a**3)
    k = J2 * (EARTH_RADIUS / (a * (1 - e**2))) ** 2 * n
    node_rate, argp_rate = -1.5 * k * math.cos(i), 0.75 * k * (5 * math.cos(i) ** 2 - 1)
    pk, states = core(), []
    for t in (days * DAY).tolist():
        anomaly = pk.m2f(math.remainder(mean + n * t, math.tau), e)
        states.append(pk.par2ic([a, e, i, node + node_rate * t, argp + argp_rate * t, anomaly], MU_EARTH))
    return np.array(states).reshape(-1, 2, 3)


def _by_sgp4(visit: Visit, days: Array) -> Array:
    from sgp4.api import SGP4_ERRORS, WGS72, Satrec

    elements = visit.elements
    i, node, argp, mean = (math.radians(elements[key]) for key in ("i", "node", "argp", "M"))
    epoch, rate = elements["epoch"] - _SGP4_DAY_ZERO, elements["mean_motion"] * math.tau / _MINUTES_A_DAY
    satellite = Satrec()
    # The two zeros after the drag term are the derivatives of the mean motion, which SGP4 does not use.
    satellite.sgp4init(
        WGS72, "i", 0, epoch, elements["bstar"], 0, 0, elements["e"], argp, i, mean, rate, node
    )
    states = []
    for day in days.tolist():
        error, position, velocity = satellite.sgp4_tsince(day * _MINUTES_A_DAY)
        if error:
            when = elements["epoch"] + day
            raise InputError(f"sgp4 cannot place {visit.id} at MJD {when:.12g}: {SGP4_ERRORS[error]}.")
        states.append((position, velocity))
    return 1e3 * np.array(states).reshape(-1, 2, 3)
