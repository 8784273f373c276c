"""The searches that `tours.py` sets beside ours. Each yields (delta-v, IDs) until its deadline."""

import math
import time
from functools import cache
from itertools import count

import numpy as np
import pygmo as pg
from scipy.spatial import cKDTree

import pgrdv
from pgrdv.constants import AU, DAY, SPEED
from pgrdv.timing.legs import states


def plain_beam(catalog, mission, deadline):
    """A beam on pykep's Lambert solver, twice as wide each time.

    It has k-d tree neighbours, a grid of epochs, the closest pairs as starts and merged duplicates. It ranks
    by cost so far plus a price on time, and has no look-ahead. Its ephemerides and final timing are ours.
    """
    lambert, n = pgrdv.kep.core().lambert_problem, mission.targets
    (first, last), (shortest, longest), stay = mission.window, mission.tof, mission.stay
    pace = min((last - first + stay) / (n - 1), longest + stay)
    step = (shortest + stay) / max(round(6 * (shortest + stay) / pace), 1)
    jumps = [j for j in range(1, 99) if shortest - 1e-9 <= j * step - stay <= min(longest, 2 * pace)]
    final, rows = int((last - first + stay) / step), np.arange(len(catalog))

    @cache
    def sky(k, early=0.0):
        return states(catalog.orbits, rows, first + k * step - early).T * np.repeat([AU, SPEED], 3)

    @cache
    def tree(k):
        return cKDTree(sky(k) * np.repeat([2 / (DAY * (pace - stay)), 1], 3))

    @cache
    def legs_from(body, k):
        middle, here, found = tree(k + round(pace / step / 2)), sky(k)[body].tolist(), []
        for other in middle.query(middle.data[body], 9)[1][1:].tolist():
            for jump in jumps:
                there = sky(k + jump, stay)[other].tolist()
                arc = lambert(here[:3], there[:3], (jump * step - stay) * DAY, catalog.mu, False, 0)
                found.append(
                    (math.dist(arc.v0[0], here[3:]) + math.dist(arc.v1[0], there[3:]), other, k + jump)
                )
        return found

    middle = tree(round(pace / step / 2))
    crowded, price = np.argsort(middle.query(middle.data, 3)[0].sum(axis=1)).tolist(), 0.0
    for width in (50 * 2**doubling for doubling in count()):
        level = [(0.0, (body,), 0) for body in crowded[: 2 * width]]
        for left in range(n - 2, -1, -1):
            children = {}
            for spent, path, k in level:
                if time.perf_counter() > deadline:
                    return
                for dv, other, then in legs_from(path[-1], k):
                    if other not in path and then + left * jumps[0] <= final:
                        key = frozenset(path), other, then
                        children[key] = min(
                            children.get(key, (math.inf,)), (spent + dv, (*path, other), then)
                        )
            level = sorted(children.values(), key=lambda c, p=price * bool(left): c[0] + p * c[2] * step)[
                :width
            ]
            # A leg's cost falls about in proportion to its time, and a beam behind schedule must hurry.
            mean, used = np.mean([(c[0], c[2] * step) for c in level], axis=0)
            price = mean / (n - 1 - left) * pace * (left / max(final * step - used, step)) ** 2
        sequences = catalog.ids[np.array(list(dict.fromkeys(path for _, path, _ in level)))]
        for best in np.argsort(pgrdv.solve_many(catalog, sequences, mission, "lambert").model_dv)[:5]:
            yield pgrdv.solve(catalog, sequences[best], mission).dv, sequences[best].tolist()


def evolution(catalog, mission, deadline):
    """pygmo's ant colony, the best of its algorithms on our SelectionProblem, with restarts."""
    udp = pgrdv.SelectionProblem(catalog, mission, model="lambert")
    for seed in count():
        if time.perf_counter() > deadline:
            return
        population = pg.algorithm(pg.gaco(150, seed=seed)).evolve(pg.population(udp, 64, seed=seed))
        tour = udp.decode(population.champion_x)
        yield tour.dv, tour.ids
