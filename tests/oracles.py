"""Right answers from outside the code under test: pykep, and brute force."""

from itertools import combinations, permutations

import numpy as np

import pgrdv
from pgrdv.constants import AU, DAY
from pgrdv.kep import core


def state(catalog, row, epoch):
    """Position and velocity in SI units, by pykep."""
    t0, a, e, *angles = catalog.elements[row]
    i, node, argp, mean = np.radians(angles)
    mean += np.sqrt(catalog.mu / (a * AU) ** 3) * (epoch - t0) * DAY
    return np.array(core().par2ic([a * AU, e, i, node, argp, core().m2f(mean % (2 * np.pi), e)], catalog.mu))


def impulses(catalog, origin, target, departure, tof):
    """Both impulses of a leg, by pykep."""
    (r1, v1), (r2, v2) = state(catalog, origin, departure), state(catalog, target, departure + tof)
    arc = core().lambert_problem(r1, r2, tof * DAY, catalog.mu, False, 0)
    return arc.v0[0] - v1, v2 - arc.v1[0]


def random_orbits(size, seed, a=(2.0, 3.5), e=0.3, i=25.0, **options):
    """Synthetic bodies spread all round the Sun."""
    rng = np.random.default_rng(seed)
    node, argp, mean = rng.uniform(0, 360, (3, size))
    shape = {"a": rng.uniform(*a, size), "e": rng.uniform(0, e, size), "i": rng.uniform(0, i, size)}
    return pgrdv.Catalog.from_arrays(epoch=62000, node=node, argp=argp, M=mean, **shape, **options)


def swarm(size, seed, spread=1.0, tilt=0.0):
    """Synthetic main-belt bodies that travel together, each with a `worth`."""
    rng = np.random.default_rng(seed)
    node, argp = rng.uniform(0, 360, (2, size))
    i = rng.uniform(0, 3 * spread, size)
    if tilt:
        node, i = 40 + rng.normal(0, 3, size), tilt + i
    return pgrdv.Catalog.from_arrays(
        epoch=62000,
        a=2.7 + rng.normal(0, 0.04 * spread, size),
        e=rng.uniform(0, 0.05 * spread, size),
        i=i,
        node=node,
        argp=argp,
        M=(rng.normal(0, 4 * spread, size) - node - argp) % 360,
        columns={"worth": rng.uniform(1, 10, size).round(2)},
    )


def cheapest_by_set(catalog, mission, n, model="lambert"):
    """The least delta-v of every set of `n` bodies, over every order, each timed from many starts."""
    from pgrdv.timing.programme import Programme

    programme, rng = Programme(catalog.orbits, mission, model), np.random.default_rng(0)
    rows = np.array(list(permutations(range(len(catalog)), n)))
    if mission.start:
        rows = rows[catalog.ids[rows[:, 0]] == mission.start]
    costs = np.full(len(rows), np.inf)
    for _ in range(12):
        gaps = rng.uniform(programme.shortest, programme.longest, rows.shape)
        gaps[:, 0] = programme.earliest + rng.uniform(0, programme.slack(n), len(rows))
        costs = np.minimum(costs, programme.polish(rows, programme.repaired(gaps.cumsum(axis=1))).cost)
    best = {}
    for ids, cost in zip(catalog.ids[rows].tolist(), costs.tolist(), strict=True):
        bodies = frozenset(ids) - {mission.start}
        best[bodies] = min(best.get(bodies, np.inf), cost)
    return best


def cheapest_fleet(costs, spacecraft, required=()):
    """The least total over every choice of disjoint sets that takes in the required bodies."""
    totals = (
        sum(costs[bodies] for bodies in fleet)
        for fleet in combinations(costs, spacecraft)
        if len(union := frozenset().union(*fleet)) == sum(map(len, fleet)) and union.issuperset(required)
    )
    return min(totals)
