"""Legs, fixed sequences and the search, each beside a peer in the same run.

    python benchmarks/speed.py [gtoc7.txt]

Without a catalogue it uses 16,000 bodies of the synthetic demo belt.
"""

import math
import sys
import time
import timeit

import nlopt
import numpy as np
import pygmo as pg

import pgrdv
from pgrdv.constants import DAY
from pgrdv.epochs import MJD_OF_MJD2000
from pgrdv.kernels.legs import LAMBERT, STATES
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.timing.legs import legs
from pgrdv.timing.objective import Objective
from pgrdv.timing.programme import Programme

CHAIN = pgrdv.datasets.gtoc12_chain()
PAPER = pgrdv.Mission((64874, 66728), (90, 300))
BELT = pgrdv.Mission((62000, 64200), (80, 400))
lambert_problem = pgrdv.kep.core().lambert_problem


def least_times(*works, repeat=15):
    """The best seconds of each, taken by turns so that all meet the same load."""
    return np.min([[timeit.timeit(work, number=1) for work in works] for _ in range(repeat)], axis=0)


def pykep_leg(origin, target, departure, tof):
    (r1, v1), (r2, v2) = origin.eph(departure - MJD_OF_MJD2000), target.eph(departure + tof - MJD_OF_MJD2000)
    arc = lambert_problem(r1, r2, tof * DAY, CHAIN.mu, False, 0)
    return math.dist(arc.v0[0], v1) + math.dist(arc.v1[0], v2)


def single_legs(catalog):
    origin, departure, tof = catalog.take(0), 62000.0, 200.0
    places = np.array([planet.eph(departure - MJD_OF_MJD2000)[0] for planet in pgrdv.kep.to_planets(catalog)])
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    near = catalog.take(places @ places[0] > math.cos(math.radians(30)))
    for model, targets in (("linear", catalog), ("lambert", near)):
        first, *planets = pgrdv.kep.to_planets(targets[:1400])

        def theirs(first=first, planets=planets):
            return [pykep_leg(first, planet, departure, tof) for planet in planets]

        def ours(model=model, targets=targets):
            return [pgrdv.delta_v(origin, targets, departure, tof, model) for _ in range(10)]

        if model == "lambert":
            np.testing.assert_allclose(ours()[0][1:1400], theirs(), rtol=1e-7)
        a, b = 1e9 * least_times(ours, theirs, repeat=40) / [10 * len(targets), len(planets)]
        print(f"delta_v, {model}, to {len(targets):,}: {a:.1f} ns a leg, pykep {b:.0f} ns: {b / a:.0f} times")


def thrust_estimate(catalog):
    rows = np.arange(len(catalog))
    arcs, out = legs(LAMBERT, catalog.orbits, rows, rows, 62000, 200, STATES), np.empty((3, len(rows)))
    tof, motion, acceleration, exhaust = np.outer([200, 0.004, 2e-4, 3e4], np.ones(len(rows)))
    inputs = arcs[1:4] + 500, arcs[4:7] - 300, tof, motion, arcs[19:22], arcs[25:28], acceleration, exhaust
    a, b = least_times(
        lambda: estimate_legs(*inputs, out), lambda: legs(LAMBERT, catalog.orbits, rows, rows, 62000, 200)
    )
    print(f"low-thrust estimate: {1e9 * a / len(rows):.1f} ns a leg, {a / b:.2f} of the exact arc's time")


class WithPykep:
    """The paper's programme, as a pykep user would write it."""

    def __init__(self, bodies):
        self.planets = pgrdv.kep.to_planets(bodies)
        self.slack = PAPER.window[1] - PAPER.window[0] - 8 * 90

    def __deepcopy__(self, memo):
        return self

    def get_bounds(self):
        return [0.0] * 9, [1.0] * 9

    def get_nic(self):
        return 1

    def fitness(self, x):
        wait, *flights = x.tolist()
        epoch, total = PAPER.window[0] + self.slack * wait, 0.0
        for k, flight in enumerate(flights):
            total += pykep_leg(self.planets[k], self.planets[k + 1], epoch, 90 + 210 * flight)
            epoch += 90 + 210 * flight
        return [total / 1000, (epoch - PAPER.window[1]) / 1000]

    def gradient(self, x):
        return pg.estimate_gradient(self.fitness, x)


def with_pygmo(udp, start):
    problem = pg.problem(udp)
    problem.c_tol = 1e-8
    population = pg.population(problem)
    population.push_back(start)
    return 1000 * pg.algorithm(pg.nlopt("slsqp")).evolve(population).champion_f[0]


def with_nlopt(objective, start):
    """One run of SLSQP on our compiled cost and gradient, scaled to km/s as suits it."""

    def cost(x, gradient):
        value = objective(x.copy(), gradient)
        gradient *= 1e-3
        return 1e-3 * value

    def overrun(x, gradient):
        if gradient.size:
            gradient[:] = 1e-3 * objective.scale
        return 1e-3 * objective.overrun(x)

    solver = nlopt.opt(nlopt.LD_SLSQP, 9)
    solver.set_min_objective(cost)
    solver.add_inequality_constraint(overrun, 1e-9)
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_ftol_abs(1e-6)
    solver.set_maxeval(300)
    try:
        return objective(solver.optimize(start))
    except (nlopt.RoundoffLimited, nlopt.runtime_error):
        return 1e3 * solver.last_optimum_value()


def sequences():
    """The paper's order and 999 shuffles of its nine asteroids, from equal flight times."""
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(9), (1000, 1)), axis=1)
    orders[0] = np.arange(9)
    programme, ids = Programme(CHAIN.orbits, PAPER, "linear"), CHAIN.ids[orders]
    objectives, udps = (
        [Objective(programme, order) for order in orders[:200]],
        [WithPykep(CHAIN[row]) for row in ids[:10]],
    )
    start = objectives[0].variables(programme.equal_times(9))
    works = (
        lambda: pgrdv.solve_many(CHAIN, ids, PAPER, "linear").model_dv,
        lambda: pgrdv.solve_many(CHAIN, ids, PAPER, "lambert").model_dv,
        lambda: [with_pygmo(udp, start) for udp in udps],
        lambda: [with_nlopt(objective, start) for objective in objectives],
    )
    ours, exact, pygmo, slsqp = (
        1e6 * least_times(*works, repeat=7) / [len(ids), len(ids), len(udps), len(objectives)]
    )
    print(f"solve_many, nine targets: linear {ours:.1f} us, lambert {exact:.1f} us")
    print(f"  pykep and pygmo's SLSQP, numeric gradients: {pygmo:.0f} us: {pygmo / ours:.0f} times")
    print(f"  NLopt's SLSQP on our cost and gradient: {slsqp:.0f} us: {slsqp / ours:.1f} times")
    gap = works[0]()[: len(objectives)] - works[3]()
    print(
        f"  of {len(gap)} optima, ours is lower by 0.5 m/s in {(gap < -0.5).sum()}"
        f" and NLopt's in {(gap > 0.5).sum()}; mean of ours less NLopt's {gap.mean():+.1f} m/s"
    )


def threads(catalog):
    def seconds(count):
        start = time.perf_counter()
        pgrdv.search(catalog, BELT, targets=12, effort=6, threads=count)
        return time.perf_counter() - start

    pgrdv.search(catalog, BELT, effort=1)
    one, two = np.min([[seconds(1), seconds(2)] for _ in range(3)], axis=0)
    print(f"search, 12 targets, 6 rounds: one thread {one:.1f} s, two {two:.1f} s: {one / two:.2f} times")


def main():
    catalog = pgrdv.read_catalog(sys.argv[1]) if sys.argv[1:] else pgrdv.datasets.demo_belt(16_000)
    print(f"On {sys.argv[1] if sys.argv[1:] else 'the synthetic demo belt'}:")
    single_legs(catalog)
    thrust_estimate(catalog)
    sequences()
    threads(catalog)


if __name__ == "__main__":
    main()
