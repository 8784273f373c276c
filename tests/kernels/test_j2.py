import clarabel
import numpy as np
import pytest
from oblate import EPOCH, bodies
from scipy import sparse
from shot import coast as coast_by_scipy

from pgrdv.catalog.motion import states
from pgrdv.constants import EARTH_RADIUS
from pgrdv.kernels.j2.burns import state_of
from pgrdv.kernels.j2.conic import Conic, Shape, least_impulses, new_conic
from pgrdv.kernels.j2.elements import coast, mean_orbit, osculating, rates_of
from pgrdv.kernels.j2.shooting import SPEED_UNIT, TIME_UNIT
from pgrdv.kernels.j2.taylor import SERIES, integrate
from pgrdv.kernels.jit import F1, F2, kernel

UNITS = np.repeat([EARTH_RADIUS, SPEED_UNIT], 3)
ORBITS = {
    "sun-synchronous": (7150, 0.01, 98.5, 40, 70, 10),
    "circular": (6900, 0, 53, 200, 0, 100),
    "equatorial": (7000, 0, 0, 0, 0, 30),
    "geostationary": (42164, 0.0002, 0.05, 80, 10, 300),
    "molniya": (26560, 0.72, 63.4, 10, 270, 200),
}


@kernel
def _both_ways(start: F1, duration: float, series: F2, found: F2) -> None:
    orbit = mean_orbit(state_of(start), 0.0)
    by_theory = osculating(coast(orbit, duration / rates_of(orbit)[0])[0])
    by_series = integrate(state_of(start), duration, series)
    for axis in range(6):
        found[0, axis], found[1, axis] = by_theory[axis], by_series[axis]


@kernel
def _solve(conic: Conic, shape: Shape) -> float:
    return least_impulses(conic, shape, 1e-6)


def by_theory_and_series(state, days):
    found = np.empty((2, 6))
    _both_ways(state / UNITS, days / TIME_UNIT, np.empty(SERIES), found)
    return found * UNITS


@pytest.mark.parametrize("name", ORBITS)
def test_the_series_agree_with_scipy(name):
    start = states(bodies(ORBITS[name]), 0, EPOCH)
    miss = by_theory_and_series(start, 0.5)[1] - coast_by_scipy(start, 0.5)
    assert np.linalg.norm(miss[:3]) < 0.05


def test_the_series_follow_the_coast_of_the_gtoc9_statement(data):
    table = np.loadtxt(data / "gtoc9" / "j2_check.csv", delimiter=",", skiprows=1)
    for epoch, *state in table[1:]:
        miss = by_theory_and_series(table[0, 1:], epoch - table[0, 0])[1] - state
        assert np.linalg.norm(miss[:3]) < 1


@pytest.mark.parametrize("name", ORBITS)
def test_mean_elements_hold_for_a_month(name):
    theory, series = by_theory_and_series(states(bodies(ORBITS[name]), 0, EPOCH), 30.0)
    assert np.linalg.norm((theory - series)[:3]) < 3e3


@pytest.mark.parametrize("seed", range(5))
def test_least_impulses_agree_with_clarabel(seed):
    rng, places, give = np.random.default_rng(seed), 12, 0.7
    conic = new_conic(10, places)
    conic.effects[:], conic.wanted[:] = rng.normal(size=(10, 3, places)), rng.normal(size=10)

    # The variables are each impulse's size and its three parts, and then how far each soft row is off.
    rows = np.insert(conic.effects, 0, 0.0, axis=1).transpose(0, 2, 1).reshape(10, -1)
    matrix = np.block([[-rows, np.eye(10)[:, 6:8]], [-np.eye(4 * places), np.zeros((4 * places, 2))]])
    square = sparse.diags(np.r_[np.zeros(4 * places), 1 / give, 1 / give], format="csc")
    linear, right = np.r_[np.tile([1.0, 0, 0, 0], places), 0, 0], np.r_[-conic.wanted, np.zeros(4 * places)]
    cones = [clarabel.ZeroConeT(8), clarabel.NonnegativeConeT(2), *[clarabel.SecondOrderConeT(4)] * places]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    theirs = clarabel.DefaultSolver(square, linear, sparse.csc_matrix(matrix), right, cones, settings).solve()

    assert _solve(conic, Shape(places, 10, 8, give)) == pytest.approx(theirs.obj_val, rel=1e-5)
