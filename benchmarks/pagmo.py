"""The pygmo problems and algorithms beside an empty problem, pykep, one island and random sampling.

    python benchmarks/pagmo.py [gtoc7.txt]

Without a catalogue it uses 16,000 bodies of the synthetic demo belt.
"""

import math
import sys
import time
import timeit

import numpy as np
import pygmo as pg

import pgrdv
from pgrdv.constants import DAY, MU_SUN
from pgrdv.epochs import MJD_OF_MJD2000

CHAIN = pgrdv.datasets.gtoc12_chain()
PAPER = pgrdv.Mission((64874, 66728), (90, 300))
BELT = pgrdv.Mission((62000, 64200), (80, 400))
EVALUATIONS, SEEDS = 9600, range(5)


class Empty:
    def fitness(self, x):
        return [0.0, 0.0]

    def get_bounds(self):
        return [0.0] * 9, [1.0] * 9

    def get_nic(self):
        return 1


class WithPykep:
    """The box-bounded form, as a pykep user would write it."""

    def __init__(self):
        self.planets = pgrdv.kep.to_planets(CHAIN)
        self.slack = PAPER.window[1] - PAPER.window[0] - 8 * 90
        self.scale = np.array([self.slack] + [300 - 90] * 8)

    def __deepcopy__(self, memo):
        return self

    def get_bounds(self):
        return [0.0] * 9, [1.0] * 9

    def fitness(self, x):
        lambert, days = pgrdv.kep.core().lambert_problem, np.cumsum(self.scale * x).tolist()
        shrink, first = self.slack / max(days[-1], self.slack), PAPER.window[0] - MJD_OF_MJD2000
        epochs = [first + 90 * k + shrink * day for k, day in enumerate(days)]
        states = [planet.eph(epoch) for planet, epoch in zip(self.planets, epochs, strict=True)]
        total = 0.0
        for k in range(8):
            arc = lambert(states[k][0], states[k + 1][0], (epochs[k + 1] - epochs[k]) * DAY, MU_SUN, False, 0)
            total += math.dist(arc.v0[0], states[k][1]) + math.dist(arc.v1[0], states[k + 1][1])
        return [total]


def least_times(*works, number=1, repeat=5):
    """The best seconds a call of each, taken by turns so that all meet the same load."""
    return (
        np.min([[timeit.timeit(work, number=number) for work in works] for _ in range(repeat)], axis=0)
        / number
    )


def fitness_call():
    ours, empty, x = (
        pgrdv.SequenceProblem(CHAIN, CHAIN.ids, PAPER).problem(),
        pg.problem(Empty()),
        np.full(9, 0.3),
    )
    a, b = 1e9 * least_times(lambda: ours.fitness(x), lambda: empty.fitness(x), number=5000, repeat=20)
    print(f"fitness through pygmo.problem: {a:.0f} ns, empty problem {b:.0f} ns: {a / b:.2f} times the cost")


def differential_evolution():
    ours, exact = (pgrdv.SequenceProblem(CHAIN, CHAIN.ids, PAPER, m, False) for m in ("linear", "lambert"))
    theirs, x = WithPykep(), np.full(9, 0.6)
    np.testing.assert_allclose(theirs.fitness(x), exact.fitness(x), rtol=1e-6)

    def run(udp):
        return lambda: pg.algorithm(pg.de(300, ftol=0, xtol=0, seed=0)).evolve(pg.population(udp, 30, seed=0))

    a, b, c = 1e3 * least_times(run(ours), run(exact), run(theirs))
    print(f"de, 9,030 evaluations: pykep {c:.0f} ms; linear {a:.1f} ms, {c / a:.1f} times as fast; ", end="")
    print(f"lambert {b:.1f} ms, {c / b:.1f} times")


def archipelago(udp, algorithms, size, evolves):
    """Seconds, evaluations and the best cost, for a ring of `mp_island`s."""
    islands = pg.archipelago(t=pg.ring())
    for seed, algorithm in enumerate(algorithms):
        islands.push_back(udi=pg.mp_island(), algo=algorithm, prob=udp.problem(), size=size, seed=seed)
    start = time.perf_counter()
    islands.evolve(evolves)
    islands.wait_check()
    seconds = time.perf_counter() - start
    evaluations = sum(island.get_population().problem.get_fevals() for island in islands)
    return seconds, evaluations, min(f[0] for f in islands.get_champions_f())


def two_islands():
    udp = pgrdv.SequenceProblem(CHAIN, CHAIN.ids, PAPER, constrained=False)

    def rate(count):
        algorithms = [pg.de(10_000, ftol=0, xtol=0, seed=seed) for seed in range(count)]
        seconds, evaluations, _ = archipelago(udp, algorithms, 30, 3)
        return evaluations / seconds

    rate(2)  # starts the pool
    one, two = np.max([[rate(1), rate(2)] for _ in range(3)], axis=0)
    print(f"de on mp_island, evaluations a second: one {one:,.0f}, two {two:,.0f}: {two / one:.2f} times")


def beam_islands(catalog):
    start = time.perf_counter()
    udp = pgrdv.SelectionProblem(catalog, BELT, targets=6)
    best = archipelago(udp, [pgrdv.BeamSearch(), pgrdv.BeamSearch()], 10, 1)[2]
    print(f"two BeamSearch islands, six targets: {best:.2f} m/s in {time.perf_counter() - start:.1f} s")


def selection(catalog):
    udp, length = pgrdv.SelectionProblem(catalog, BELT, targets=9), 18
    print(
        f"nine targets, best m/s after {EVALUATIONS:,} evaluations, for seeds {list(SEEDS)}, and the median:"
    )

    def evolved(algorithm, size, seed):
        population = pg.algorithm(algorithm).evolve(pg.population(udp, size, seed=seed))
        assert population.problem.get_fevals() == EVALUATIONS
        return population.champion_f[0]

    for name, best in {
        "random": lambda s: udp.batch_fitness(np.random.default_rng(s).random((EVALUATIONS, length))).min(),
        "sga": lambda s: evolved(pg.sga(EVALUATIONS // 30 - 1, seed=s), 30, s),
        "gaco": lambda s: evolved(pg.gaco(EVALUATIONS // 64 - 1, seed=s), 64, s),
        "ihs": lambda s: evolved(pg.ihs(EVALUATIONS - 30, seed=s), 30, s),
    }.items():
        costs = [best(seed) for seed in SEEDS]
        print(f"  {name:7}" + "".join(f"{cost:9.0f}" for cost in (*costs, np.median(costs))), flush=True)


def main():
    catalog = pgrdv.read_catalog(sys.argv[1]) if sys.argv[1:] else pgrdv.datasets.demo_belt(16_000)
    fitness_call()
    differential_evolution()
    two_islands()
    print(f"\nOn {sys.argv[1] if sys.argv[1:] else 'the synthetic demo belt'}:")
    beam_islands(catalog)
    selection(catalog)


if __name__ == "__main__":
    main()
