"""The estimate of a leg under J2, against closed forms, a linear programme, an integrator and real flight."""

import numba
import numpy as np
import pytest
from drifting import EPOCH, cloud, precessing, satellites
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

import pgrdv
from pgrdv.catalog.motion import states
from pgrdv.constants import DAY, EARTH_RADIUS, J2, MU_EARTH
from pgrdv.flight.j2 import fly_leg
from pgrdv.kernels import drift_cost
from pgrdv.kernels.block import SINGULAR
from pgrdv.models.j2 import J2Model
from pgrdv.timing.drift_elements import mean_elements

GEO_KM = 42164.0
GEO_SPEED = np.sqrt(MU_EARTH / GEO_KM / 1e3)


def model_of(catalog, days=120, **rules):
    return J2Model(catalog, pgrdv.Mission((EPOCH, EPOCH + days), tof=(0.5, 40), **rules))


def random_legs(model, count, seed=0):
    rng, size = np.random.default_rng(seed), len(model.catalog)
    origins = rng.integers(size, size=count)
    targets = (origins + rng.integers(1, size, size=count)) % size
    return origins, targets, EPOCH + rng.uniform(0, 80, count), rng.uniform(*model.mission.tof, count)


@numba.njit
def transfer(along, plane, in_line, across):
    return drift_cost.transfer(1.0 * along, 1.0 * plane, 1.0 * in_line, 1.0 * across)


def least_burns(along, plane, in_line, across):
    """Gauss's equations for a circular orbit, as a linear programme over places and directions of burns."""
    u, pitch, yaw = np.meshgrid(*np.radians([np.arange(0, 360, 15)] * 2), np.radians(np.arange(-90, 91, 10)))
    r, t, n = np.sin(pitch) * np.cos(yaw), np.cos(pitch) * np.cos(yaw), np.sin(yaw)
    sine, cosine = np.sin(u), np.cos(u)
    effects = np.reshape(
        [t, n * cosine, n * sine, t * cosine + r * sine / 2, t * sine - r * cosine / 2], (5, -1)
    )
    return linprog(np.ones(u.size), A_eq=effects, b_eq=[along, plane, 0, in_line, across]).fun


@pytest.mark.parametrize(
    "change", [(10, 0, 3, 4), (2, 0, 6, 8), (10, 20, 5, 5), (2, 30, 10, 3), (1, 4, 3, 12), (-9, 6, -2, -7)]
)
def test_a_transfer_costs_the_least_of_any_burns(change):
    assert transfer(*change) == pytest.approx(least_burns(*change), rel=0.012)


def test_a_climb_in_the_equator_costs_what_hohmanns_transfer_does():
    r1, r2 = 7000e3, 7300e3
    first = np.sqrt(MU_EARTH / r1) * (np.sqrt(2 * r2 / (r1 + r2)) - 1)
    second = np.sqrt(MU_EARTH / r2) * (1 - np.sqrt(2 * r1 / (r1 + r2)))
    model = model_of(precessing([r1 / 1e3, r2 / 1e3], i=0.0, node=[0, 200]))
    assert model.costs([0, 1], [1, 0], EPOCH, 20) == pytest.approx(first + second, rel=1e-3)


@pytest.mark.parametrize(("tilts", "nodes"), [((0, 1), (0, 77)), ((0.5, 0.5), (0, 180)), ((2, 1), (10, 70))])
def test_a_geostationary_change_of_plane_costs_the_chord_between_the_planes(tilts, nodes):
    bodies = precessing(GEO_KM, i=np.array(tilts), node=np.array(nodes))
    state = states(bodies, [0, 1], EPOCH)
    poles = np.cross(state[:, :3], state[:, 3:])
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    cost = model_of(bodies).costs_at_best_phase(0, 1, EPOCH, 10)
    assert cost == pytest.approx(GEO_SPEED * np.linalg.norm(poles[0] - poles[1]), rel=5e-3)


@pytest.mark.parametrize("degrees", [20, -45, 170])
def test_a_move_along_the_geostationary_belt_costs_a_phasing_orbit(degrees):
    orbits = 30
    period = 2 * np.pi * GEO_KM * 1e3 / GEO_SPEED / DAY
    size = (1 - degrees / 360 / orbits) ** (2 / 3)
    expected = 2 * GEO_SPEED * abs(np.sqrt(2 - 1 / size) - 1)
    model = model_of(precessing(GEO_KM, i=0.0, M=np.array([0.0, degrees])))
    assert model.costs(0, 1, EPOCH, (orbits + 0.5) * period) == pytest.approx(expected, rel=0.04)
    assert model.costs_at_best_phase(0, 1, EPOCH, orbits * period) < 0.1


def test_drifting_closes_a_gap_of_nodes_more_cheaply_the_longer_it_takes():
    model = model_of(precessing(7200, i=60, node=np.array([0.0, 3.0])))
    costs = model.costs_at_best_phase(0, 1, EPOCH, [10, 20, 40])
    at_once = 2 * np.sqrt(MU_EARTH / 7200e3) * np.sin(np.radians(60)) * np.sin(np.radians(1.5))
    assert at_once / 2 > costs[0] > 1.8 * costs[1] > 1.8**2 * costs[2] > 0


def test_a_higher_floor_makes_a_low_drift_orbit_dearer_and_bars_a_body_under_it():
    bodies = precessing(7000, i=30, node=np.array([10.0, 0.0]))
    low, high, over = (model_of(bodies, min_altitude=km).costs(0, 1, EPOCH, 10) for km in (200, 560, 700))
    assert 1.2 * low < high < SINGULAR <= over


def test_the_slopes_are_those_of_finite_differences():
    model = model_of(cloud(20))
    *hops, departures, tofs = random_legs(model, 300)
    step = 1e-5
    ahead, behind = (
        np.array([model.costs(*hops, departures + h, tofs), model.costs(*hops, departures, tofs + h)])
        for h in (step, -step)
    )
    assert model.slopes(*hops, departures, tofs) == pytest.approx((ahead - behind) / (2 * step), 1e-3, 1e-2)


@pytest.mark.parametrize("inclination", [0.1, 28, 63, 90, 98, 170])
@pytest.mark.parametrize("ceiling", [40, 300, 1500])
def test_a_ceiling_changes_no_cost_under_it(inclination, ceiling):
    rng = np.random.default_rng(ceiling)
    sizes, tilts = rng.uniform(6900, 7100, 60), np.abs(rng.normal(inclination, 0.3, 60))
    model = model_of(precessing(sizes, rng.uniform(0, 0.01, 60), tilts, *rng.uniform(0, 360, (3, 60))))
    legs = random_legs(model, 40_000)
    for costs in (model.costs, model.costs_at_best_phase):
        whole, screened = costs(*legs), costs(*legs, ceiling=ceiling)
        under = whole <= ceiling
        assert under.any()
        assert screened[under] == pytest.approx(whole[under])
        assert (screened[~under] > ceiling).all()


def test_mean_elements_keep_to_their_rates_along_an_integrated_orbit():
    def gravity(_, state):
        position, r = state[:3], np.linalg.norm(state[:3])
        bulge = 1.5 * J2 * (EARTH_RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / r) ** 2)
        return np.append(state[3:], -MU_EARTH * position / r**3 * (1 + bulge))

    days = np.linspace(0, 0.5, 60)
    start = states(precessing(7000, 0.003, 53, 10, 40, 70), 0, EPOCH)
    path = solve_ivp(gravity, (0, days[-1] * DAY), start, "DOP853", days * DAY, rtol=1e-11, atol=1e-6).y.T
    speed, inclination, node, x, y, phase = mean_elements(path).T
    rates = drift_cost.secular_rates.py_func(speed.mean(), np.cos(inclination.mean()), 1.0)
    assert np.ptp(speed) < 0.02 < 3 < np.ptp(mean_elements(path, j2=0.0)[:, 0])
    assert np.ptp(inclination) < 1e-5
    assert np.ptp(np.hypot(x, y)) < 2e-5
    assert np.polyfit(days, node, 1)[0] == pytest.approx(rates[0], rel=2e-4)
    assert np.ptp(np.unwrap(phase) - rates[2] * days) < 3e-4


def test_the_estimate_is_near_what_real_burns_cost_between_satellites(tmp_path):
    rng = np.random.default_rng(1)
    orbits = zip(rng.uniform(14.1, 14.5, 8), rng.uniform(98, 99, 8), rng.uniform(118, 122, 8), strict=True)
    model = model_of(satellites(tmp_path, *({"mean_motion": n, "i": i, "node": o} for n, i, o in orbits)))
    legs = random_legs(model, 8)
    flights = [fly_leg(model.catalog, a, b, t, t + days, 6.6e6) for a, b, t, days in zip(*legs, strict=True)]
    flown = np.array([sum(np.linalg.norm(burn.dv) for burn in burns) for burns in flights])
    assert np.abs(model.costs(*legs) / flown - 1).mean() < 0.03


def test_the_mean_error_on_jpls_winning_legs_is_under_five_per_cent(data):
    debris = pgrdv.read_catalog(data / "gtoc9" / "debris.txt")
    legs = np.genfromtxt(data / "gtoc9" / "jpl_731_legs.csv", delimiter=",", names=True)
    ends = (debris[legs[end].astype(int)] for end in ("from", "to"))
    tofs = legs["arrive_mjd2000"] - legs["depart_mjd2000"]
    estimates = pgrdv.delta_v(*ends, legs["depart_mjd2000"] + 51544, tofs)
    assert np.abs(estimates / legs["dv_ms"] - 1).mean() < 0.05
