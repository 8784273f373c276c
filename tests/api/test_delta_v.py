from datetime import date, timedelta

import numpy as np
import pytest
from oracles import impulses, random_orbits

import pgrdv
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.kep import core
from pgrdv.kernels.legs import MODELS
from pgrdv.timing.legs import legs


@pytest.fixture
def leg(chain):
    def cost(departure=64874, tof=200, model="lambert", **options):
        return pgrdv.delta_v(chain["12095"], chain["3506"], departure, tof, model, **options)

    return cost


@pytest.mark.parametrize("model", MODELS)
def test_every_way_to_broadcast_gives_the_legs_of_a_flat_list(model):
    catalog, rng = random_orbits(300, 0), np.random.default_rng(0)
    for _ in range(300):
        rows, columns = rng.choice([1, 2, 70]), rng.choice([1, 3, 17, 64, 150])
        shapes = [(), (1,), (columns,), (rows, 1), (1, columns), (rows, columns), (2, 1, 1)]
        origins, targets = (rng.permutation(150)[: rng.choice([1, columns])] + first for first in (0, 150))
        departure = rng.uniform(62000, 63000, shapes[rng.integers(7)])
        tof = np.array(rng.uniform(50, 900, shapes[rng.integers(7)]), order="F")
        tof.flags.writeable = False
        costs = pgrdv.delta_v(catalog.take(origins), catalog.take(targets), departure, tof, model)
        expected = legs(MODELS[model], catalog.orbits, origins, targets, departure, tof)[0]
        assert costs.shape == expected.shape
        np.testing.assert_allclose(costs, expected, rtol=1e-8)


def test_one_origin_to_all_equals_pykep():
    catalog = random_orbits(500, 0)
    expected = [np.linalg.norm(impulses(catalog, 0, row, 62000, 200), axis=1).sum() for row in range(1, 500)]
    assert pgrdv.delta_v(catalog[:1], catalog[1:], 62000, 200, "lambert") == pytest.approx(expected, rel=1e-9)


def test_epochs_and_flight_times_may_be_of_any_kind(leg):
    for epoch in (
        "2036-06-30",
        date(2036, 6, 30),
        np.datetime64("2036-06-30"),
        core().epoch(13330.0),
        [64874],
    ):
        assert leg(epoch) == pytest.approx([3461.48], abs=0.01)
    for tof in (timedelta(200), np.timedelta64(4800, "h"), np.float32(200), [200]):
        assert leg(tof=tof) == pytest.approx([3461.48], abs=0.01)


def test_astropy_units_are_obeyed(leg):
    units, time = pytest.importorskip("astropy.units"), pytest.importorskip("astropy.time")
    assert leg(time.Time([64874], format="mjd", scale="tdb"), 4800 * units.h) == pytest.approx(
        [3461.48], abs=0.01
    )
    with pytest.raises(InputError, match="tof is in km"):
        leg(tof=200 * units.km)


@pytest.mark.parametrize("departure", [2464874.5, np.array([2464874.5, 2464875.5])])
def test_a_julian_date_is_warned_of_at_the_callers_line(leg, departure):
    with pytest.warns(PgrdvWarning, match="Julian dates") as caught:
        leg(departure)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"model": "exact"}, "Choose linear or lambert"),
        ({"model": ["lambert"]}, "Choose linear or lambert"),
        ({"departure": np.nan}, "finite MJD"),
        ({"departure": True}, "finite MJD"),
        ({"tof": [200, np.nan]}, "above zero"),
        ({"tof": 0}, "above zero"),
        ({"tof": [[200], [200, 300]]}, "different lengths"),
        ({"revolutions": 1.5}, "whole number"),
        ({"revolutions": -1}, "whole number"),
        ({"either_way": "no"}, "True or False"),
        ({"revolutions": 1, "model": "linear"}, 'model="lambert"'),
    ],
)
def test_bad_input_is_refused_with_its_cause(leg, bad, cause):
    with pytest.raises(InputError, match=cause):
        leg(**bad)


def test_two_published_values_of_one_mu_are_one_centre(chain, leg):
    target = pgrdv.Catalog(["3506"], chain["3506"].elements, mu=chain.mu * (1 + 2e-10))
    assert pgrdv.delta_v(chain["12095"], target, 64874, 200, "lambert") == pytest.approx(leg(), rel=1e-6)


def test_a_revolution_makes_a_long_flight_cheap(leg):
    assert leg(tof=2500, revolutions=1) < 0.5 * leg(tof=2500)


def test_arcs_through_the_central_body_are_offered_only_when_asked_for():
    elements = [[62000, 1, 0, 0, 0, 0, 0], [62000, 1, 0, 0, 0, 0, 170]]
    pair = pgrdv.Catalog(["a", "b"], elements, radius=0.9 * pgrdv.constants.AU)
    hop = pair[:1], pair[1:], 62000, 8, "lambert"
    assert pgrdv.delta_v(*hop, either_way=True) == 2e9
    assert pgrdv.delta_v(*hop, either_way=True, through_centre=True) == pytest.approx(pgrdv.delta_v(*hop))
