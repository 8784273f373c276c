"""Tours built straight from pykep, with none of the code under test but its loader."""

import math
from itertools import pairwise

import numpy as np
import pytest

from pgrdv import Burn, Mission, Tour, Visit
from pgrdv.constants import AU, DAY, MU_SUN
from pgrdv.kep import core

KEYS = ("epoch", "a", "e", "i", "node", "argp", "M")


def body_state(elements, epoch):
    pk, a = core(), elements["a"] * AU
    mean = math.radians(elements["M"]) + math.sqrt(MU_SUN / a**3) * (epoch - elements["epoch"]) * DAY
    angles = [math.radians(elements[key]) for key in ("i", "node", "argp")]
    return np.array(pk.par2ic([a, elements["e"], *angles, pk.m2f(mean, elements["e"])], MU_SUN))


def synthetic_orbits(count, seed, a=2.7, scatter=1.0):
    """Neighbours in a cluster."""
    widths = scatter * np.array([0, 0.02, 0.005, 0.3, 2, 2, 1])
    rows = [62000, a, 0.1, 4, 30, 60, 90] + np.random.default_rng(seed).uniform(-1, 1, (count, 7)) * widths
    return [dict(zip(KEYS, row.tolist(), strict=True)) for row in rows]


def build_tour(count=4, seed=0, days=200.0, orbits=None, **rules):
    """An impulsive tour with equal flight times; with an engine, one whose estimate is its impulses."""
    mission = Mission(**{"window": (62000, 62000 + 400 * count), "tof": (10, 400), **rules})
    orbits = orbits or synthetic_orbits(count, seed)
    leaves = [62010.0 + k * (days + mission.stay) for k in range(count - 1)]
    kicks = []
    for leg, (origin, target) in enumerate(pairwise(orbits)):
        start, end = body_state(origin, leaves[leg]), body_state(target, leaves[leg] + days)
        arc = core().lambert_problem(start[0], end[0], days * DAY, MU_SUN, False, 0)
        kicks.append([leg, leaves[leg], arc.v0[0] - start[1]])
        kicks.append([leg + 1, leaves[leg] + days, end[1] - arc.v1[0]])
    if mission.kind == "flyby":
        middle = [[*b[:2], a[2] + b[2]] for a, b in zip(kicks[1:-1:2], kicks[2::2], strict=True)]
        kicks = [kicks[0], *middle, *kicks[-1:] * mission.final_rendezvous]
    costs = [0.0] * count
    for index, (visit, _, dv) in enumerate(kicks):
        cost = max(0.0, math.hypot(*dv) - mission.vinf * (index == 0))
        costs[index // 2 + 1 if mission.has_engine else visit] += cost
    visits = [
        Visit(
            f"s{seed}-{k}",
            leaves[k - 1] + days if k else None,
            leaves[k] if k < count - 1 else None,
            costs[k],
            orbits[k],
            mass=mission.mass and mission.mass * math.exp(-sum(costs[: k + 1]) / mission.exhaust_speed),
        )
        for k in range(count)
    ]
    burns = tuple(Burn(epoch, tuple(dv.tolist())) for _, epoch, dv in kicks)
    return Tour(sum(costs), tuple(visits), burns, mission, status="estimated" if mission.mass else "exact")


@pytest.fixture(scope="session")
def make_tour():
    return build_tour


@pytest.fixture(scope="session")
def make_orbits():
    return synthetic_orbits


@pytest.fixture(scope="session")
def state_of():
    return body_state
