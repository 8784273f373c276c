"""Flight under J2 by scipy's integrator, and made-up bodies to fly between."""

import math

import numpy as np
from scipy.integrate import solve_ivp

import pgrdv
from pgrdv.catalog.motion import states
from pgrdv.constants import AU, DAY, EARTH_RADIUS, J2, MU_EARTH

EPOCH = 61000.0
FLOOR = 6.6e6


def bodies(*orbits):
    """From rows of a in km, e, i, node, argp and M."""
    elements = [[EPOCH, a * 1e3 / AU, *rest] for a, *rest in orbits]
    return pgrdv.Catalog(map(str, range(len(orbits))), elements, mu=MU_EARTH, motion="precessing")


def _slope(_, state):
    x, y, z, vx, vy, vz = state.tolist()
    r2 = x * x + y * y + z * z
    pull, bulge = -MU_EARTH / r2**1.5, 1.5 * J2 * EARTH_RADIUS**2 / r2
    level = pull * (1 + bulge * (1 - 5 * z * z / r2))
    return vx, vy, vz, level * x, level * y, (level + 2 * pull * bulge) * z


def coasted(state, days):
    return solve_ivp(_slope, (0, days * DAY), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1].copy()


def periapsis(state):
    position, velocity = state[:3], state[3:]
    momentum = np.cross(position, velocity)
    e = np.cross(velocity, momentum) / MU_EARTH - position / np.linalg.norm(position)
    return momentum @ momentum / MU_EARTH / (1 + np.linalg.norm(e))


def spent(burns):
    return sum(math.hypot(*burn.dv) for burn in burns)


def assert_flies(catalog, origin, target, departure, arrival, burns, floor=FLOOR):
    """Returns the lowest periapsis at a burn."""
    epochs = [burn.epoch for burn in burns]
    assert len(burns) <= 5
    assert epochs == sorted(set(epochs))
    assert all(departure <= epoch <= arrival for epoch in epochs)
    state, now, lowest = states(catalog, origin, departure), departure, math.inf
    for burn in burns:
        before, now = coasted(state, burn.epoch - now), burn.epoch
        state = before + np.array([0, 0, 0, *burn.dv])
        lowest = min(lowest, periapsis(before), periapsis(state))
    miss = coasted(state, arrival - now) - states(catalog, target, arrival)
    assert np.linalg.norm(miss[:3]) < 5
    assert np.linalg.norm(miss[3:]) < 0.005
    assert lowest >= floor
    return lowest
