import numpy as np
import pytest
from oracles import random_orbits, state

import pgrdv
from pgrdv.constants import AU, DAY
from pgrdv.kep import core
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.legs import IMPULSES, SLOPES
from pgrdv.kernels.revolutions import ArcRules, branch_count
from pgrdv.timing.legs import arcs

ANY = ArcRules(20, True, 0.0)


def ring(size, seed, i):
    """Synthetic bodies on nearly one circle, with nearly this inclination."""
    rng = np.random.default_rng(seed)
    node, argp, mean = rng.normal(30, 1, size), *rng.uniform(0, 360, (2, size))
    shape = {"a": rng.normal(1, 0.003, size), "e": rng.uniform(0, 0.01, size), "i": rng.normal(i, 1, size)}
    return pgrdv.Catalog.from_arrays(epoch=62000, node=node, argp=argp, M=mean, **shape)


POPULATIONS = {
    "eccentric, any way up": lambda: random_orbits(60, 0, a=(0.6, 2), e=0.8, i=180),
    "flat ring": lambda: ring(60, 1, 5),
    "polar ring": lambda: ring(60, 2, 90),
    "retrograde ring": lambda: ring(60, 3, 150),
}


def random_legs(count, tof=(20, 9000), seed=1):
    rng = np.random.default_rng(seed)
    origins = rng.integers(60, size=count)
    targets = (origins + rng.integers(1, 60, size=count)) % 60
    return origins, targets, rng.uniform(60000, 66000, count), np.exp(rng.uniform(*np.log(tof), count))


def every_branch(catalog, origin, target, departure, tof):
    """Both impulses on each branch of ANY by pykep, and NaN where there is no such arc."""
    (r1, v1), (r2, v2) = state(catalog, origin, departure), state(catalog, target, departure + tof)
    retrograde, found = bool(min(catalog.i[[origin, target]]) > 90), np.full((2, 41, 6), np.nan)
    for way, clockwise in enumerate((retrograde, not retrograde)):
        arc = core().lambert_problem(r1, r2, tof * DAY, catalog.mu, clockwise, 20)
        found[way, : len(arc.v0)] = np.hstack([arc.v0 - v1, v2 - arc.v1])
    return found.reshape(82, 6)


def on_every_branch(rules, catalog, legs, outputs=IMPULSES):
    """Our outputs, of shape (outputs, legs, branches)."""
    columns = [np.asarray(values)[:, None] for values in legs]
    return arcs(rules, catalog.orbits, *columns, outputs, branch=np.arange(branch_count(rules)))[0]


@pytest.mark.parametrize("population", POPULATIONS)
def test_every_branch_equals_pykeps_up_to_20_revolutions(population):
    catalog, legs = POPULATIONS[population](), random_legs(300)
    expected = np.array([every_branch(catalog, *leg) for leg in zip(*legs, strict=True)])
    ours, exists = on_every_branch(ANY, catalog, legs), ~np.isnan(expected[..., 0])
    assert exists[:, 40].any()
    assert ((ours[0] < SINGULAR) == exists).all()
    error = np.linalg.norm(np.moveaxis(ours[1:], 0, -1) - expected, axis=2)
    assert (error < 1e-7 * np.linalg.norm(expected, axis=2))[exists].all()


def test_arcs_just_above_their_least_time_reach_the_target():
    catalog, (origins, targets, departure, _) = random_orbits(60, 0, a=(1, 1.2)), random_legs(40)
    branch = 2 * np.random.default_rng(0).integers(1, 21, 40)

    def fly(tof, branch):
        return arcs(ANY, catalog.orbits, origins, targets, departure, tof, IMPULSES, branch=branch)[0]

    short, long = np.full(40, 1.0), np.full(40, 2e4)
    for _ in range(60):
        middle = (short + long) / 2
        exists = fly(middle, branch)[0] < SINGULAR
        short, long = np.where(exists, short, middle), np.where(exists, middle, long)
    # Where a branch begins its two sides meet, unless the transfer angle has just passed zero.
    assert np.median(np.abs(fly(long, branch)[0] / fly(long, branch - 1)[0] - 1)) < 1e-5
    for spare in (1e-8, 1e-5, 1e-2):
        for side in (0, 1):
            for j, impulse in enumerate(fly(long + spare, branch - side)[1:4].T):
                (r1, v1), tof = state(catalog, origins[j], departure[j]), long[j] + spare
                end = core().propagate_lagrangian([r1, v1 + impulse], tof * DAY, catalog.mu)[0]
                assert np.linalg.norm(end - state(catalog, targets[j], departure[j] + tof)[0]) < 1e-7 * AU


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize(
    "rules", [ANY, ArcRules(3, False, 0.0), ArcRules(0, True, 0.0), ArcRules(5, True, 0.5)], ids=str
)
def test_the_bounds_never_strike_off_the_cheapest_branch(population, rules):
    catalog, legs, rng = POPULATIONS[population](), random_legs(3000), np.random.default_rng(2)
    free = rng.choice([0, 0, 0, 3000, 20000, np.inf], (2, 3000))
    every = on_every_branch(rules, catalog, legs)
    norms = np.linalg.norm(every[1:].reshape(2, 3, 3000, -1), axis=1)
    paid = np.where(every[0] < SINGULAR, np.maximum(norms - free[..., None], 0).sum(axis=0), np.inf)
    least = paid.min(axis=1)
    ceiling = np.minimum(least, 1e6) * rng.choice([0, 0.999, 1.001, 2], 3000)
    ours, branch = arcs(rules, catalog.orbits, *legs, IMPULSES, free=tuple(free), ceiling=ceiling)
    found = ours[0] < SINGULAR
    assert (found == (least < np.where(ceiling > 0, ceiling, np.inf))).all()
    assert paid[found, branch[found]] == pytest.approx(least[found], rel=1e-9)
    assert ours[:, found] == pytest.approx(every[:, found, branch[found]], rel=1e-7, abs=1e-4)


def test_only_arcs_that_really_pass_within_the_radius_are_refused():
    catalog, legs = random_orbits(60, 0, a=(1, 2), i=180), random_legs(40, (20, 1500))
    free, walled = (on_every_branch(ArcRules(1, True, radius), catalog, legs) for radius in (0.0, 0.5))
    refused = []
    for leg, branch in np.argwhere(free[0] < SINGULAR):
        (r1, v1), times = state(catalog, legs[0][leg], legs[2][leg]), np.linspace(0, legs[3][leg] * DAY, 600)
        path = core().propagate_lagrangian_grid([r1, v1 + free[1:4, leg, branch]], times, catalog.mu)
        nearest = min(np.linalg.norm(position) for position, _ in path) / AU
        if abs(nearest - 0.5) > 0.02:
            refused.append(walled[0, leg, branch] >= SINGULAR)
            assert refused[-1] == (nearest < 0.5)
    assert 0.2 < np.mean(refused) < 0.8


@pytest.mark.parametrize("population", POPULATIONS)
def test_derivatives_of_the_cheapest_branch_equal_central_differences(population):
    orbits, (origins, targets, departure, tof), h = POPULATIONS[population]().orbits, random_legs(300), 1e-4
    found, branch = arcs(ANY, orbits, origins, targets, departure, tof, SLOPES)
    for slopes, (later, longer) in ((found[7:13], (h, 0)), (found[13:19], (0, h))):
        ahead, behind = (
            arcs(
                ANY,
                orbits,
                origins,
                targets,
                departure + s * later,
                tof + s * longer,
                IMPULSES,
                branch=branch,
            )[0]
            for s in (1, -1)
        )
        error = np.linalg.norm(slopes - (ahead - behind)[1:] / (2 * h), axis=0)
        assert (error < 1e-3 * np.linalg.norm(slopes, axis=0)).all()
