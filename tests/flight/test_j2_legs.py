import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oblate import EPOCH, FLOOR, assert_flies, bodies, periapsis, spent

import pgrdv
from pgrdv.catalog.motion import states
from pgrdv.constants import DAY, MU_EARTH
from pgrdv.flight.j2 import fly_leg, leg_delta_v, legs
from pgrdv.kep import core

GEO = 42164.0
LEGS = {
    "sun-synchronous": ((7150, 0.01, 98.5, 40, 70, 10), (7080, 0.004, 98.1, 41, 300, 200), 3.0),
    "eccentric debris": ((7200, 0.05, 86.4, 10, 0, 0), (7120, 0.002, 86.3, 10.5, 90, 120), 2.0),
    "part of an orbit": ((7100, 0.003, 98, 0, 0, 0), (7110, 0.002, 98.1, 0.1, 0, 0.5), 0.03),
    "equatorial": ((7000, 0, 0, 0, 0, 0), (7100, 0, 0, 0, 0, 50), 1.0),
    "wholly retrograde": ((7000, 0, 180, 0, 0, 0), (7100, 0, 180, 0, 0, 50), 1.0),
    "across the pole": ((7000, 0, 89.5, 0, 0, 0), (7000, 0, 90.5, 0, 0, 20), 1.0),
    "the same orbit": ((7000, 0, 98, 0, 0, 0), (7000, 0, 98, 0, 0, 0), 0.5),
    "geostationary": ((GEO, 0, 0, 0, 0, 0), (GEO, 0.0003, 0.05, 80, 0, 30), 20.0),
    "transfer orbit": ((24500, 0.72, 6, 0, 180, 0), (24400, 0.718, 6.5, 2, 181, 100), 4.0),
    "molniya": ((26560, 0.72, 63.4, 0, 270, 0), (26600, 0.715, 63, 1, 272, 60), 4.0),
}


def flown(origin, target, days, floor=FLOOR):
    catalog = bodies(origin, target)
    return catalog, fly_leg(catalog, 0, 1, EPOCH, EPOCH + days, floor)


def speed(a):
    return math.sqrt(MU_EARTH / (a * 1e3))


@pytest.mark.parametrize("name", LEGS)
def test_burns_meet_the_target_and_cost_what_was_priced(name):
    catalog, burns = flown(*LEGS[name])
    leg = catalog, 0, 1, EPOCH, EPOCH + LEGS[name][2]
    assert_flies(*leg, burns)
    assert leg_delta_v(*leg, FLOOR) == pytest.approx(spent(burns), rel=0.02)


def test_a_change_of_height_costs_as_hohmann_says():
    low, high, days = GEO, GEO + 1000, 10.0
    middle = (low + high) / 2
    hohmann = speed(low) * (math.sqrt(high / middle) - 1) + speed(high) * (1 - math.sqrt(low / middle))
    # The target starts ahead by half of what it loses, so that the phase costs nothing.
    lead = math.degrees(speed(low) / low - speed(high) / high) / 1e3 * days * DAY / 2
    _, burns = flown((low, 0, 0, 0, 0, 0), (high, 0, 0, 0, 0, lead), days)
    assert spent(burns) == pytest.approx(hohmann, rel=0.005)


def test_a_change_of_plane_costs_as_its_formula_says():
    _, burns = flown((GEO, 0, 1, 30, 0, 0), (GEO, 0, 4, 30, 0, 0), 3.0)
    assert spent(burns) == pytest.approx(2 * speed(GEO) * math.sin(math.radians(1.5)), rel=0.003)


def test_a_move_along_the_belt_costs_as_its_drift_says():
    degrees, days = 20.0, 40.0
    _, burns = flown((GEO, 0, 0, 0, 0, 0), (GEO, 0, 0, 0, 0, -degrees), days)
    drift = math.radians(degrees) * GEO * 1e3 / (days * DAY)
    assert spent(burns) == pytest.approx(2 * drift / 3, rel=0.05)


def test_drift_turns_a_node_for_far_less_than_a_burn_would():
    _, burns = flown((7000, 0, 53, 0, 0, 0), (7000, 0, 53, 10, 0, 0), 60.0)
    assert spent(burns) < 0.1 * speed(7000) * math.sin(math.radians(53)) * math.radians(10)


@pytest.mark.parametrize(("ahead", "days"), [(60, 0.6), (-100, 0.7), (150, 0.9), (-30, 0.3), (20, 1.4)])
def test_a_short_leg_costs_no_more_than_lamberts_arcs(ahead, days):
    catalog, burns = flown((GEO, 0, 0, 0, 0, 0), (GEO, 0, 0.1, 0, 0, ahead), days)
    start, end = states(catalog, [0, 1], [EPOCH, EPOCH + days])
    arcs = core().lambert_problem(start[:3], end[:3], days * DAY, MU_EARTH, False, 3)
    costs = np.linalg.norm(arcs.v0 - start[3:], axis=1) + np.linalg.norm(arcs.v1 - end[3:], axis=1)
    assert_flies(catalog, 0, 1, EPOCH, EPOCH + days, burns)
    assert spent(burns) < 1.002 * costs.min()


def test_the_floor_holds_where_a_lower_orbit_would_be_cheaper():
    leg, floor = ((6900, 0, 53, 0, 0, 0), (6900, 0, 53, -1.5, 0, 0), 3.0), 6.8e6
    catalog, free = flown(*leg, floor=6.4e6)
    held = flown(*leg, floor=floor)[1]
    assert assert_flies(catalog, 0, 1, EPOCH, EPOCH + 3.0, free, 6.4e6) < floor
    assert_flies(catalog, 0, 1, EPOCH, EPOCH + 3.0, held, floor)
    assert spent(held) > spent(free)


@pytest.mark.parametrize(
    ("target", "days"),
    [
        ((6550, 0, 98, 0, 0, 0), 5.0),
        ((7000, 0, 98, 0, 0, 170), 0.005),
        ((7000, 0, 98, 0, 0, 1), 0.0),
        ((7000, 0, 98, 0, 0, 1), -1.0),
    ],
)
def test_a_leg_that_cannot_be_flown_has_no_burns_and_no_price(target, days):
    catalog, burns = flown((7000, 0, 98, 0, 0, 0), target, days)
    assert burns is None
    assert leg_delta_v(catalog, 0, 1, EPOCH, EPOCH + days, FLOOR) == math.inf


def test_prices_broadcast():
    catalog = bodies(*LEGS["sun-synchronous"][:2], *LEGS["molniya"][:2])
    origins, targets, arrivals = np.array([[0], [2]]), np.array([[1], [3]]), EPOCH + np.array([2.0, 3.0, 4.0])
    prices = leg_delta_v(catalog, origins, targets, EPOCH, arrivals, FLOOR)
    assert prices.tolist() == [
        [leg_delta_v(catalog, origin, origin + 1, EPOCH, arrival, FLOOR) for arrival in arrivals]
        for origin in (0, 2)
    ]
    assert leg_delta_v(catalog, [], [], [], [], FLOOR).shape == (0,)


def test_threads_fly_the_same_burns():
    legs._flown.cache_clear()
    alone = [flown(*leg)[1] for leg in LEGS.values()]
    legs._flown.cache_clear()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda leg: flown(*leg)[1], LEGS.values())) == alone


def test_jpls_legs_cost_no_more_than_theirs(data):
    debris = pgrdv.read_catalog(data / "gtoc9" / "debris.txt")
    table = np.loadtxt(data / "gtoc9" / "jpl_731_legs.csv", delimiter=",", skiprows=1)
    ours = [fly_leg(debris, int(a), int(b), *(51544 + np.array(mjd)), FLOOR) for a, b, *mjd in table[:, 2:6]]
    assert sum(map(spent, ours)) < table[:, 6].sum()


@pytest.mark.parametrize("name", ["iridium-33-debris", "oneweb", "geo"])
def test_legs_to_the_nearest_plane_fly_in_real_catalogues(data, name):
    catalog, rng = pgrdv.read_catalog(data / "earth" / f"{name}.tle"), np.random.default_rng(0)
    departure = float(np.median(catalog.elements[:, 0]))
    now = states(catalog, np.arange(len(catalog)), departure)
    safe = np.flatnonzero([periapsis(state) > FLOOR + 1e5 for state in now])
    momenta = np.cross(now[safe, :3], now[safe, 3:])
    for origin in rng.choice(len(safe), 20):
        target = np.argsort(np.linalg.norm(momenta - momenta[origin], axis=1))[1]
        leg = catalog, safe[origin], safe[target], departure, departure + rng.uniform(1.5, 3.0)
        burns = fly_leg(*leg, FLOOR)
        assert burns is not None
    assert_flies(*leg, burns)
