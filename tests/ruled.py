"""Tours of synthetic bodies under any of the impulsive rules, built with pykep and a root finder alone."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from pgrdv import Burn, Mission, Tour, Visit
from pgrdv.constants import AU, DAY, G0, MU_SUN
from pgrdv.kep import core

KEYS = ("epoch", "a", "e", "i", "node", "argp", "M")
START = 62000.0
MU_MOON = 4.9048695e12


def orbits_near(count, seed=0, a=1.5, e=0.1, i=4.0, scatter=1.0, epoch=START):
    """Neighbours in a cluster."""
    widths = scatter * np.array([0, 0.007 * a, 0.005, 0.3, 2, 2, 1])
    rows = [epoch, a, e, i, 30, 60, 90] + np.random.default_rng(seed).uniform(-1, 1, (count, 7)) * widths
    return [dict(zip(KEYS, row.tolist(), strict=True)) for row in rows]


def state_of(orbit, epoch, mu=MU_SUN):
    pk, a = core(), orbit["a"] * AU
    mean = math.radians(orbit["M"]) + math.sqrt(mu / a**3) * (epoch - orbit["epoch"]) * DAY
    angles = [math.radians(orbit[key]) for key in ("i", "node", "argp")]
    return np.array(pk.par2ic([a, orbit["e"], *angles, pk.m2f(mean % math.tau, orbit["e"])], mu))


def ruled_tour(orbits=None, days=200.0, waits=0.0, clockwise=False, branch=None, mu=MU_SUN, **rules):
    """Bodies "0", "1", ... in order, on pykep's solution `branch`, or else on the cheapest."""
    orbits = orbits or orbits_near(4)
    ids, opening = [str(k) for k in range(len(orbits))], orbits[0]["epoch"]
    mission = Mission(**{"window": (opening, opening + 20000), "tof": (1e-3, 5000), **rules})
    if mission.is_round_trip:
        orbits, ids = [*orbits[:-1], orbits[0]], [*ids[:-1], ids[0]]
    legs = len(ids) - 1
    days, stays = np.broadcast_to(days, legs), np.broadcast_to(waits, legs) + mission.stay
    arrivals = opening + np.cumsum(days + stays) - stays[0] + 0.05 * days[0]
    departures = arrivals - days
    kicks = []
    for leg, (origin, target) in enumerate(pairwise(orbits)):
        start, end = state_of(origin, departures[leg], mu), state_of(target, arrivals[leg], mu)
        seconds = (arrivals[leg] - departures[leg]) * DAY
        arc = core().lambert_problem(start[0], end[0], seconds, mu, clockwise, mission.revolutions)
        pairs = np.stack([arc.v0 - start[1], end[1] - arc.v1], axis=1)
        kicks.append(pairs[np.linalg.norm(pairs, axis=2).sum(axis=1).argmin() if branch is None else branch])
    kicks = np.array(kicks)
    made = np.ones((legs, 2), bool)
    if mission.kind == "flyby":
        kicks[1:, 0] += kicks[:-1, 1]
        made[:, 1] = False
        made[-1, 1] = mission.final_rendezvous
    paid = np.linalg.norm(kicks, axis=2) * made
    paid[0, 0], paid[-1, 1] = max(paid[0, 0] - mission.vinf, 0), max(paid[-1, 1] - mission.vinf_end, 0)
    costs = np.append(paid[:, 0], 0) + np.append(0, paid[:, 1])
    masses = masses_by_trial(mission, paid) if mission.isp else [None] * len(ids)
    arrived, left = [None, *arrivals.tolist()], [*departures.tolist(), None]
    visits = tuple(
        Visit(ids[k], arrived[k], left[k], float(costs[k]), orbits[k], mass=masses[k])
        for k in range(legs + 1)
    )
    epochs = np.column_stack([departures, arrivals])[made].tolist()
    burns = tuple(Burn(epoch, tuple(dv)) for epoch, dv in zip(epochs, kicks[made].tolist(), strict=True))
    return Tour(float(costs.sum()), visits, burns, mission, mu=mu)


def masses_by_trial(mission, paid):
    """Step by step from the launch, whose mass is found by trial if the mission fixes the end's."""
    drops = [mission.drop * (mission.start is None), *[mission.drop] * (len(paid) - 1)]
    drops.append(mission.drop * (mission.end is None))

    def flown(launch):
        masses, mass = [launch], launch - drops[0]
        for (leave, arrive), drop in zip(paid, drops[1:], strict=True):
            mass = mass * math.exp(-(leave + arrive) / (mission.isp * G0)) - drop
            masses.append(mass)
        return masses

    if mission.dry_mass is None:
        return flown(mission.mass)
    wanted = mission.dry_mass + max(-sum(drops), 0)
    return flown(brentq(lambda launch: flown(launch)[-1] - wanted, 0, 1e30, maxiter=500))


def lunar_tour(count=49, **rules):
    """Under SpOC 4's rules, with flights of half an hour and of some revolutions by turns."""
    orbits = orbits_near(count, a=4e6 / AU, i=120, scatter=0.02, epoch=51544.0)
    # One period for all, so that they stay together.
    orbits = [orbit | {"a": 4e6 / AU} for orbit in orbits]
    spoc4 = {"window": (51544, 51744), "wait": 200, "revolutions": 20, "either_way": True, "minimise": "time"}
    days = np.resize([0.02, 0.35, 0.9], count - 1)
    return ruled_tour(orbits, days, 0.013, clockwise=True, mu=MU_MOON, **spoc4 | rules)
