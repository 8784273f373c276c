"""The estimate of an engine's legs of any length. All orbits here are synthetic."""

import math

import numpy as np
import pytest
from oracles import random_orbits
from scipy.spatial.transform import Rotation

from pgrdv.constants import AU, DAY, MU_SUN, SPEED
from pgrdv.flight.engine.leg import Transfer, least_throttle
from pgrdv.kernels.orbits import orbit_table
from pgrdv.timing.burdens import LONG_ARC, SHORT_ARC, burdens
from pgrdv.timing.legs import legs, model_code, states

EPOCH, YEAR = 60000.0, math.tau * math.sqrt(AU**3 / MU_SUN) / DAY
CIRCULAR = math.sqrt(MU_SUN / AU)
NOTHING_FREE, NO_MASS_LOSS = (0.0, 0.0), 1e9


def table(*orbits):
    return orbit_table(np.array([[EPOCH, *orbit] for orbit in orbits], dtype=float), MU_SUN)


def full_dv(orbits, tof, free=NOTHING_FREE):
    """Of the weakest engine, which is never off."""
    return burdens(orbits, 0, 1, EPOCH, tof, free, NO_MASS_LOSS)[1] * tof * DAY


@pytest.mark.parametrize("years", [2, 4, 8])
def test_a_slow_change_of_plane_costs_what_edelbaum_says(years):
    orbits = table((1, 0, 0, 0, 0, 0), (1, 0, 3, 0, 0, 0))
    assert full_dv(orbits, years * YEAR) == pytest.approx(math.pi / 2 * CIRCULAR * math.radians(3), rel=0.05)


def test_a_spiral_between_circles_costs_the_difference_of_their_speeds_at_the_best_phase():
    costs = [full_dv(table((1, 0, 0, 0, 0, 0), (1.5, 0, 0, 0, 0, m)), 4 * YEAR) for m in range(0, 360, 10)]
    assert min(costs) == pytest.approx(CIRCULAR * (1 - 1.5**-0.5), rel=0.04)


def test_a_hohmann_transfer_is_free_when_both_of_its_impulses_are():
    a, tof = 1.25, 0.5 * YEAR * 1.25**1.5
    orbits = table((1, 0, 0, 0, 0, 0), (1.5, 0, 0, 0, 0, 180 - 360 * tof / (YEAR * 1.5**1.5)))
    leave, arrive = CIRCULAR * (math.sqrt(2 - 1 / a) - 1), CIRCULAR * (1.5**-0.5 - math.sqrt(2 / 1.5 - 1 / a))
    assert full_dv(orbits, tof, (1.02 * leave, 1.02 * arrive)) < 0.02 * (leave + arrive)
    assert full_dv(orbits, tof, (leave, 0.0)) > 0.95 * arrive


@pytest.mark.parametrize("seed", range(6))
def test_the_demand_of_a_long_leg_is_the_least_thrust_of_the_real_solve(seed):
    rng = np.random.default_rng(seed)
    a, tof, free = rng.uniform(1.0, 1.15), rng.uniform(0.6, 2) * YEAR, rng.uniform(0, 800, 2) * (seed % 2)
    node, argp = rng.uniform(0, 360, 2)
    longitude = 180 * tof / YEAR * (1 - a**-1.5) + rng.uniform(-10, 10)
    orbits = table((1, 0.05, 1, 0, 0, 0), (a, rng.uniform(0, 0.2), 4, node, argp, longitude - node - argp))
    ends = states(orbits, [0, 1], [EPOCH, EPOCH + tof]).T * np.repeat([AU, SPEED], 3)
    transfer = Transfer(*ends.reshape(2, 2, 3), tof, MU_SUN, 1.0, 1e-4, NO_MASS_LOSS, *free)
    solved = least_throttle(transfer) * transfer.thrust * tof * DAY
    assert full_dv(orbits, tof, tuple(free)) == pytest.approx(solved, rel=0.03)


def test_a_leg_costs_the_same_in_any_frame_even_upside_down():
    orbits = random_orbits(40, 1, a=(0.9, 1.4), e=0.2, i=6).orbits
    leg = np.arange(20), np.arange(20, 40), 62000.0, 500.0, (300.0, 0.0), 3e4
    turned, frame = orbits.copy(), Rotation.from_euler("xz", [160, 70], degrees=True)
    turned[:, 3:6], turned[:, 6:9] = frame.apply(orbits[:, 3:6].copy()), frame.apply(orbits[:, 6:9].copy())
    assert burdens(turned, *leg) == pytest.approx(burdens(orbits, *leg), rel=1e-4)


def test_a_short_leg_keeps_its_lambert_impulses_and_a_longer_one_leaves_them_without_a_jump():
    orbits = table((1, 0.05, 1, 0, 0, 0), (1.05, 0.1, 2, 40, 10, -48))
    arcs = np.linspace(0.9 * SHORT_ARC, 1.1 * LONG_ARC, 400)
    tofs, short = arcs / orbits[0, 0], arcs <= SHORT_ARC
    found = burdens(orbits, 0, 1, EPOCH, tofs, NOTHING_FREE, 3e4)
    assert found[0, short] == pytest.approx(legs(model_code("lambert"), orbits, 0, 1, EPOCH, tofs[short])[0])
    assert np.abs(np.diff(np.log(found))).max() < 0.01


def test_wild_legs_have_finite_burdens_that_do_not_depend_on_their_batch():
    orbits, rng = random_orbits(60, 2, a=(0.3, 30), e=0.99, i=180).orbits, np.random.default_rng(0)
    origins, targets = rng.integers(60, size=(2, 300))
    tofs, free = 10 ** rng.uniform(0, 4.3, 300), rng.choice([0, 1e3, 5e4], (2, 300))
    found = burdens(orbits, origins, targets, 62000.0, tofs, tuple(free), 3e4)
    assert np.isfinite(found).all()
    assert (found >= 0).all()
    for k in range(0, 300, 30):
        alone = burdens(orbits, origins[k], targets[k], 62000.0, tofs[k], tuple(free[:, k]), 3e4)
        assert alone == pytest.approx(found[:, k], rel=1e-3)
