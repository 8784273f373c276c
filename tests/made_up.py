"""Flyable tours of synthetic bodies, built with pykep alone, for tests of files, tables and pictures."""

import math
from dataclasses import replace

import numpy as np

from pgrdv import Burn, Mission, Result, Tour, Visit
from pgrdv.constants import MU_SUN
from pgrdv.kep.flight import arc, planet, state

START, FLIGHT = 62000.0, 200.0
ENGINE = {"thrust": 0.6, "isp": 3000, "mass": 2000, "dry_mass": 800}


def fleet(spacecraft=1, targets=5, **rules):
    """A result whose every tour hops about a cluster of its own. With an engine it is an estimate."""
    days = (FLIGHT + 50 + rules.get("stay", 0)) * targets
    mission = Mission((START, START + days), targets=targets, spacecraft=spacecraft, **rules)
    tours = tuple(_tour(mission, number) for number in range(spacecraft))
    return Result(mission, tours, sum(tour.dv for tour in tours))


def renamed(result, text):
    """The result with this text as the ID and the name of its second body."""
    first, second, *rest = result.tours[0].visits
    tour = replace(result.tours[0], visits=(first, replace(second, id=text, name=f"{text} "), *rest))
    return replace(result, tours=(tour, *result.tours[1:]))


def _tour(mission, number):
    random = np.random.default_rng(number)
    count = mission.targets
    arrivals = START + np.cumsum([0, *(random.uniform(-50, 50, count - 1) + FLIGHT + mission.stay)])
    departures = arrivals + mission.stay * (np.arange(count) > 0)
    orbits = [_orbit(random, 2.3 + 0.08 * number, 137.5 * number) for _ in range(count)]
    burns, costs = [], np.zeros(count)
    for k in range(count - 1):
        here = state(planet(orbits[k], MU_SUN), departures[k])
        there = state(planet(orbits[k + 1], MU_SUN), arrivals[k + 1])
        lambert = arc(here, there, arrivals[k + 1] - departures[k], MU_SUN)
        leave, match = lambert.v0[0] - here[1], there[1] - lambert.v1[0]
        burns += [Burn(departures[k], tuple(leave)), Burn(arrivals[k + 1], tuple(match))]
        costs[k + mission.has_engine] += np.linalg.norm(leave)
        costs[k + 1] += np.linalg.norm(match)
    visits = [
        Visit(
            str(1000 * (number + 1) + k),
            arrivals[k] if k else None,
            departures[k] if k < count - 1 else None,
            costs[k],
            orbits[k],
            mass=mission.mass and mission.mass * math.exp(-costs[: k + 1].sum() / mission.exhaust_speed),
        )
        for k in range(count)
    ]
    status = "estimated" if mission.has_engine else "exact"
    return Tour(costs.sum(), tuple(visits), tuple(burns), mission, status=status)


def _orbit(random, a, longitude):
    node, argp = random.uniform(0, 360, 2)
    return {
        "epoch": START,
        "a": a + random.normal(0, 0.002),
        "e": random.uniform(0, 0.02),
        "i": random.uniform(0, 1),
        "node": node,
        "argp": argp,
        "M": (longitude + random.normal(0, 1) - node - argp) % 360,
    }
