"""Every timing of a short sequence on a grid, with pykep's arcs, and random missions to try on it."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from oracles import random_orbits, state, swarm

from pgrdv import Mission
from pgrdv.constants import DAY
from pgrdv.kep import core

START = 62000.0


@dataclass
class Every:
    """A row for each timing and choice of arcs: what each leg pays, the first departure, the last arrival."""

    paid: np.ndarray
    first: np.ndarray
    last: np.ndarray

    def prices(self, mission):
        """The objective of each row, infinite where it breaks a rule."""
        total, days = self.paid.sum(axis=1), self.last - START
        fine = np.isfinite(total) & (total <= (mission.dv_max or np.inf))
        fine &= (self.first <= (mission.launch_by or np.inf)) & (
            self.last - self.first <= mission.longest_tour
        )
        if mission.leg_dv_max:
            allowed, most = mission.exceptions or (0, np.inf)
            fine &= ((self.paid > mission.leg_dv_max).sum(axis=1) <= allowed) & (
                self.paid.max(axis=1) <= most
            )
        if mission.mass:
            fine &= self.launch_masses(mission) <= mission.mass
        price = days if mission.minimise == "time" else total + mission.day_cost * days
        return np.where(fine, price, np.inf)

    def launch_masses(self, mission):
        """Back from the dry mass and the cargo, through each drop and each leg."""
        mass = mission.dry_mass + max(-mission.drop, 0) * (self.paid.shape[1] + 1)
        for paid in self.paid.T[::-1]:
            mass = (mass + mission.drop) * np.exp(np.minimum(paid / (mission.isp * 9.80665), 50))
        return mass + mission.drop


def every_timing(bodies, mission, nodes):
    """Departures and arrivals lie on so many nodes over the window. The stay is a whole number of steps."""
    grid = np.linspace(*mission.window, nodes)
    step, legs = grid[1] - grid[0], len(bodies) - 1
    flights = [(i, j) for i, j in product(range(nodes), repeat=2) if _within((j - i) * step, *mission.tof)]
    at = cache(lambda row, node: state(bodies, row, grid[node]))
    paid = first = node = arrive = None
    for k in range(legs):
        arcs = [
            (i, j, *arc)
            for i, j in flights
            for arc in _arcs(at(k, i), at(k + 1, j), (j - i) * step, mission, bodies.mu)
        ]
        i, j, leave, match = (np.array(column) for column in zip(*arcs, strict=True))
        ending = np.maximum(np.linalg.norm(match, axis=1) - (mission.vinf_end if k == legs - 1 else 0), 0)
        if mission.kind == "flyby" and not (k == legs - 1 and mission.final_rendezvous):
            ending = 0 * ending
        if k == 0:
            paid = (np.maximum(np.linalg.norm(leave, axis=1) - mission.vinf, 0) + ending)[:, None]
            first, node, arrive = grid[i], j, match
            continue
        before, arc = np.nonzero(
            _within((i - node[:, None]) * step, mission.stay, mission.stay + mission.wait)
        )
        turn = leave[arc] + (mission.kind == "flyby") * arrive[before]
        paid = np.column_stack([paid[before], np.linalg.norm(turn, axis=1) + ending[arc]])
        first, node, arrive = first[before], j[arc], match[arc]
    return Every(paid, first, grid[node])


def random_case(seed, nodes=21):
    """Synthetic bodies, a mission with a random mix of rules that bind, and its best price on the grid."""
    rng = np.random.default_rng(seed)

    def maybe(chance=0.4):
        return rng.random() < chance

    turning, flyby = maybe(), maybe(0.3)
    waiting = not flyby and maybe(0.6)
    n = 3 if waiting or turning else 4
    bodies = random_orbits(n, seed, a=(1.0, 1.3), e=0.15, i=8) if turning else swarm(n, seed, spread=2)
    step = 1500 / (nodes - 1)
    rules = {"tof": (step, rng.choice([8, 12]) * 75.0), "kind": "flyby" if flyby else "rendezvous"}
    if turning:
        rules |= {"revolutions": int(rng.integers(1, 3)), "either_way": maybe(0.3), "through_centre": True}
    if waiting:
        rules["wait"] = float(rng.choice([150, 1500]))
    if not flyby and maybe():
        rules["stay"] = step
    if flyby and maybe():
        rules["final_rendezvous"] = True
    if maybe():
        rules["vinf"] = rng.uniform(200, 2000)
    if (not flyby or "final_rendezvous" in rules) and maybe():
        rules["vinf_end"] = rng.uniform(200, 2000)
    if maybe(0.3):
        rules["launch_by"] = START + rng.uniform(0, 300)
    if maybe(0.3):
        rules["duration"] = rng.uniform(500, 1200)
    mission = Mission((START, START + 1500), **rules)
    every = every_timing(bodies, mission, nodes)

    # The limits are drawn about a good timing that is not the best, so that they can be met and matter.
    costs = every.prices(mission)
    good = np.argsort(costs)[rng.integers(max(np.isfinite(costs).sum() // 50, 1))]
    paid, limits = np.sort(every.paid[good]), {}
    if maybe(0.6):
        limits = {"minimise": "time"} if maybe(0.5) else {"day_cost": rng.uniform(0.5, 20)}
    if maybe(0.5):
        limits["leg_dv_max"] = 1.01 * paid[-1] + 1
        if maybe(0.5):
            limits |= {"leg_dv_max": 1.01 * paid[-2] + 1, "exceptions": (1, 1.1 * paid[-1] + 2)}
    if maybe():
        limits["dv_max"] = 1.01 * paid.sum() + 1
    if maybe(0.3):
        limits |= {"isp": 1500.0, "dry_mass": 1000.0, "drop": float(rng.choice([-100, 300]))}
        limits["mass"] = 1.002 * every.launch_masses(mission.replace(**limits))[good]
    mission = mission.replace(**limits)
    return bodies, mission, every.prices(mission).min()


def price_of(tour):
    mission, days = tour.mission, tour.epochs[-1] - START
    return days if mission.minimise == "time" else tour.dv + mission.day_cost * days


def _within(days, least, most):
    return (days >= least - 1e-9) & (days <= most + 1e-9)


def _arcs(here, there, tof, mission, mu):
    for clockwise in [False, True][: 1 + mission.either_way]:
        arcs = core().lambert_problem(here[0], there[0], tof * DAY, mu, clockwise, mission.revolutions)
        for v0, v1 in zip(arcs.v0, arcs.v1, strict=True):
            if math.isfinite(v0[0]):
                yield v0 - here[1], there[1] - v1
