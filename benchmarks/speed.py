"""Legs, fixed sequences and the search, each beside a peer in the same run.

    python benchmarks/speed.py [gtoc7.txt] [--legs] [--without-avx512]

Without a catalogue it uses 16,000 bodies of the synthetic demo belt.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
import timeit

import llvmlite.binding
import nlopt
import numpy as np
import pygmo as pg

import pgrdv
from pgrdv.constants import DAY
from pgrdv.epochs import MJD_OF_MJD2000
from pgrdv.kernels.legs import LAMBERT, STATES
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.timing.legs import legs, states
from pgrdv.timing.objective import Objective
from pgrdv.timing.programme import Programme

CHAIN = pgrdv.datasets.gtoc12_chain()
PAPER = pgrdv.Mission((64874, 66728), (90, 300))
BELT = pgrdv.Mission((62000, 64200), (80, 400))
CHAIN_LEG = CHAIN[:1], CHAIN[1:2]
#: Legs in each loop on pykep.
SAMPLE = 997
lambert_problem = pgrdv.kep.core().lambert_problem


def least_times(*works, repeat=15):
    """The best seconds of each, taken by turns so that all meet the same load."""
    return np.min([[timeit.timeit(work, number=1) for work in works] for _ in range(repeat)], axis=0)


def pykep_leg(origin, target, departure, tof):
    (r1, v1), (r2, v2) = origin.eph(departure - MJD_OF_MJD2000), target.eph(departure + tof - MJD_OF_MJD2000)
    arc = lambert_problem(r1, r2, tof * DAY, CHAIN.mu, False, 0)
    return math.dist(arc.v0[0], v1) + math.dist(arc.v1[0], v2)


def pykep_cheapest(origin, target, departure, tof):
    """The cheapest arc of up to 20 revolutions, either way round."""
    (r1, v1), (r2, v2) = origin.eph(departure - MJD_OF_MJD2000), target.eph(departure + tof - MJD_OF_MJD2000)
    arcs = [lambert_problem(r1, r2, tof * DAY, CHAIN.mu, clockwise, 20) for clockwise in (False, True)]
    return min(
        math.dist(a, v1) + math.dist(b, v2) for arc in arcs for a, b in zip(arc.v0, arc.v1, strict=True)
    )


def compare(title, origin, targets, departure, tof, calls=10, peer=pykep_leg, **options):
    """Time `calls` calls of delta_v, and a loop on pykep over an even sample of the same legs."""
    options = {"model": "lambert"} | options
    costs = pgrdv.delta_v(origin, targets, departure, tof, **options).ravel()
    grid = [axis.ravel() for axis in np.broadcast_arrays(np.arange(len(targets)), departure, tof)]
    sample = np.linspace(0, len(costs) - 1, SAMPLE).astype(int)
    rows, departures, tofs = (axis[sample].tolist() for axis in grid)
    first, planets = pgrdv.kep.to_planets(origin)[0], pgrdv.kep.to_planets(targets.take(np.unique(rows)))
    planet_of = dict(zip(np.unique(rows).tolist(), planets, strict=True))
    sampled = [(planet_of[row], t, days) for row, t, days in zip(rows, departures, tofs, strict=True)]

    def ours():
        for _ in range(calls):
            pgrdv.delta_v(origin, targets, departure, tof, **options)

    def theirs():
        return [peer(first, planet, t, days) for planet, t, days in sampled]

    if options["model"] == "lambert":
        np.testing.assert_allclose(costs[sample], theirs(), rtol=1e-8 if peer is pykep_leg else 1e-7)
    a, b = 1e9 * least_times(ours, theirs, repeat=25) / [calls * len(costs), SAMPLE]
    ratio = f"{b / a:.0f} times as fast" if b > 2 * a else f"{a / b:.2f} of its time"
    print(f"{title}: {a:,.1f} ns a leg, pykep {b:,.0f} ns: {ratio}", flush=True)


def single_legs(catalog):
    origin, others, departure, tof = catalog.take(0), catalog[1:], 62000.0, 200.0
    places = states(catalog.orbits, np.arange(len(catalog)), departure)[:3].T
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    near = others.take(places[1:] @ places[0] > math.cos(math.radians(30)))
    departures, tofs = np.linspace(62000, 64000, 1000)[:, None], np.linspace(60, 400, 200)
    compare(f"exact, one origin to {len(others):,}", origin, others, departure, tof)
    compare(f"exact, to the {len(near):,} within 30 degrees", origin, near, departure, tof, 100)
    compare("exact porkchop of the paper's first leg, 1000 by 200", *CHAIN_LEG, departures + 2000, tofs, 1)
    compare("exact porkchop of any two, 1000 by 200", origin, others.take(0), departures, tofs, 1)
    compare(f"linear, one origin to {len(others):,}", origin, others, departure, tof, 30, model="linear")
    compare("a call for one exact leg", origin, near.take(0), departure, tof, 1000)
    # Flights of up to 24 periods of the main belt, so that every number of revolutions is met.
    long = np.random.default_rng(0).uniform(200, 40_000, len(others))
    anyhow = {"revolutions": 20, "either_way": True, "through_centre": True}
    compare(
        "cheapest of 20 revolutions, either way", origin, others, departure, long, 1, pykep_cheapest, **anyhow
    )


def without_avx512(catalog):
    """The legs again, in a process that compiles them for this processor less its 512-bit vectors."""
    features = llvmlite.binding.get_host_cpu_features()
    if not features.get("avx512f"):
        print("This processor has no AVX-512.")
        return
    kept = [
        ("+" if on and not name.startswith(("avx512", "avx10", "evex")) else "-") + name
        for name, on in features.items()
    ]
    print("Without AVX-512:", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        settings = {
            "NUMBA_CPU_NAME": "x86-64-v3",
            "NUMBA_CPU_FEATURES": ",".join(kept),
            "PGRDV_CACHE_DIR": cache,
        }
        command = [sys.executable, __file__, "--legs", *([catalog] if catalog else [])]
        subprocess.run(command, env=os.environ | settings, check=True)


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("catalog", nargs="?")
    parser.add_argument("--legs", action="store_true", help="only the single legs")
    parser.add_argument("--without-avx512", action="store_true", help="repeat the single legs without it")
    asked = parser.parse_args()
    catalog = pgrdv.read_catalog(asked.catalog) if asked.catalog else pgrdv.datasets.demo_belt(16_000)
    print(f"On {asked.catalog or 'the synthetic demo belt'}:")
    single_legs(catalog)
    if not asked.legs:
        thrust_estimate(catalog)
        sequences()
        threads(catalog)
    if asked.without_avx512:
        without_avx512(asked.catalog)


if __name__ == "__main__":
    main()
