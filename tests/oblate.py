"""Made-up bodies in Earth orbit, and a check by scipy's integrator of the burns between them."""

import math

import numpy as np
from shot import coast

import pgrdv
from pgrdv.catalog.motion import states
from pgrdv.constants import AU, MU_EARTH

EPOCH = 61000.0
FLOOR = 6.6e6


def bodies(*orbits):
    """From rows of a in km, e, i, node, argp and M."""
    elements = [[EPOCH, a * 1e3 / AU, *rest] for a, *rest in orbits]
    return pgrdv.Catalog(map(str, range(len(orbits))), elements, mu=MU_EARTH, motion="precessing")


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
        before, now = coast(state, burn.epoch - now), burn.epoch
        state = before + np.array([0, 0, 0, *burn.dv])
        lowest = min(lowest, periapsis(before), periapsis(state))
    miss = coast(state, arrival - now) - states(catalog, target, arrival)
    assert np.linalg.norm(miss[:3]) < 5
    assert np.linalg.norm(miss[3:]) < 0.005
    assert lowest >= floor
    return lowest
