import io
import pickle
import warnings

import numpy as np
import pytest
from element_sets import THREE_LINES, TRIO, tle
from sgp4.api import Satrec

import pgrdv
from pgrdv import Catalog, CatalogError, PgrdvWarning, kep
from pgrdv.catalog import motion
from pgrdv.constants import AU, MU_EARTH


def of_lines(*sets):
    return pgrdv.read_catalog(io.StringIO("\n".join(line for lines in sets for line in lines)))


@pytest.fixture
def satellites():
    return pgrdv.read_catalog(io.StringIO(THREE_LINES))


def test_gtoc9s_debris_is_where_its_statement_says(data):
    debris = pgrdv.read_catalog(data / "gtoc9/debris.txt")
    checks = np.loadtxt(data / "gtoc9/ephemeris_checks.csv", delimiter=",", skiprows=1)
    errors = np.abs(motion.states(debris, debris.rows(checks[:, 0]), checks[:, 1] + 51544) - checks[:, 2:])
    assert errors[:, :3].max() < 0.2
    assert errors[:, 3:].max() < 2e-4


def test_a_sun_synchronous_plane_follows_the_sun():
    # 98.6 degrees at an altitude of 800 km is the textbook case.
    body = Catalog([1], [62000, 7178e3 / AU, 0, 98.6, 0, 0, 0], motion="precessing")
    state = motion.states(body, 0, 62000 + 365.25 / 4)
    pole = np.cross(state[:3], state[3:])
    assert np.degrees(np.arctan2(pole[0], -pole[1])) == pytest.approx(90, abs=0.2)


def test_keplerian_states_are_pykeps_however_eccentric():
    bodies = Catalog.from_arrays(epoch=62000, a=2.5, e=[0, 0.3, 0.99], i=[0, 50, 170], node=10, argp=70, M=1)
    expected = [np.ravel(planet.eph(62345 - 51544)) for planet in kep.to_planets(bodies)]
    np.testing.assert_allclose(motion.states(bodies, [0, 1, 2], 62345), expected, rtol=1e-9, atol=1e-3)


def test_rows_and_epochs_in_any_order_give_the_packages_states(satellites):
    random = np.random.default_rng(0)
    rows, days = random.integers(3, size=(8, 1)), random.uniform(-50, 300, 5).round(3)
    records = [Satrec.twoline2rv(*lines) for lines in TRIO.values()]
    expected = [[np.ravel(records[row].sgp4(2462000.5, day)[1:]) for day in days] for row in rows[:, 0]]
    np.testing.assert_allclose(
        motion.states(satellites, rows, 62000 + days), 1e3 * np.array(expected), atol=0.1
    )
    assert motion.states(satellites, [], 62000).shape == (0, 6)


def test_motion_survives_and_is_never_mixed(satellites):
    joined = pickle.loads(pickle.dumps(Catalog.concat(satellites.take([0]), satellites[[41001, "T0123"]])))
    assert (joined.motion, joined.fingerprint) == ("sgp4", satellites.fingerprint)
    others = [
        Catalog(satellites.ids, satellites.elements, mu=MU_EARTH, motion=m) for m in ("kepler", "precessing")
    ]
    assert len({catalog.fingerprint for catalog in (satellites, *others)}) == 3
    assert of_lines(tle()).fingerprint != of_lines(tle(bstar=" 20000-3")).fingerprint
    with pytest.raises(CatalogError, match="Keplerian orbits and by SGP4 cannot be joined"):
        Catalog.concat(satellites, others[0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"motion": "j2"}, "Choose from: kepler"),
        ({"motion": "sgp4"}, "needs the column 'mean_motion'"),
        ({"motion": "precessing", "mu": 4.9028e12}, "orbit Earth"),
    ],
)
def test_a_motion_that_the_bodies_cannot_have_is_refused(satellites, options, cause):
    with pytest.raises(CatalogError, match=cause):
        Catalog(satellites.ids, satellites.elements, **options)


def test_what_only_suits_the_sun_is_refused(satellites):
    with pytest.raises(CatalogError, match="These bodies orbit Earth"):
        satellites["earth"]
    with pytest.raises(CatalogError, match="aligned_to cannot turn"):
        satellites.aligned_to(42)


@pytest.mark.parametrize(
    ("test", "ids"),
    [
        ("altitude < 800 and i > 80", ["42"]),
        ("35780 < altitude < 35795 and 42160 < a < 42170", ["41001"]),
        ("1500 < perigee < 1700 and apogee > 38000", ["270123"]),
        ("7900 < q < 8000 and 45000 < Q < 45300 and period < 0.51", ["270123"]),
    ],
)
def test_filters_speak_kilometres(satellites, test, ids):
    assert list(satellites.where(test)) == ids


def test_the_table_of_a_notebook_speaks_kilometres(satellites):
    assert all(text in satellites._repr_html_() for text in ("MJD, km", "perigee", "<td>4216"))


@pytest.mark.filterwarnings("ignore::pgrdv.PgrdvWarning")
@pytest.mark.parametrize(("window", "node"), [((61860, 61865), 1), ((61915, 61960), 2), ((62100, 62200), 3)])
def test_the_set_nearest_to_the_window_is_used_and_the_newest_without_one(window, node):
    history = of_lines(tle(day=150, node=2), tle(day=230, node=3), tle("00007"), tle(day=100, node=1))
    assert history.node.tolist() == [3, 120.25]
    kept = pickle.loads(pickle.dumps(Catalog.concat(history[[7]], history[[42]])))
    assert motion.for_window(kept, window).node.tolist() == [120.25, node]
    assert motion.for_window(history[[7]], window).node.tolist() == [120.25]


def test_only_a_window_far_from_sets_that_age_is_reported(satellites):
    satellites = satellites[[42, 270123]]
    with pytest.warns(PgrdvWarning, match=r"lies 20\d days from the elements' epoch \(2028-08-1[45]\)"):
        motion.for_window(satellites, (62200, 62300))
    with warnings.catch_warnings(action="error"):
        motion.for_window(satellites, (62000, 62365))
        motion.for_window(Catalog(satellites.ids, satellites.elements, motion="precessing"), (70000, 71000))


def test_geostationary_satellites_are_reported_once_they_have_time_to_wander(satellites):
    with pytest.warns(PgrdvWarning, match="no station-keeping.* 1 geostationary satellite drift"):
        motion.for_window(satellites, (62000, 62180))
    with warnings.catch_warnings(action="error"):
        motion.for_window(satellites, (62000, 62030))


def test_a_body_is_lost_just_before_the_package_first_fails():
    random = np.random.default_rng(1)
    drags = zip(random.uniform(15.2, 16, 30), random.integers(10000, 99999, 30), strict=True)
    sets = [tle(f"{n:05}", 230, rate, bstar=f" {digits}-2") for n, (rate, digits) in enumerate(drags, 1)]
    days = np.arange(0, 2000, 0.25)
    failures = [
        Satrec.twoline2rv(*lines).sgp4_array(np.full(len(days), 2462000.5), days)[0] for lines in sets
    ]
    first_failure = np.array([days[np.flatnonzero(errors)[0]] for errors in failures])
    lifetime = motion.decay_epochs(of_lines(*sets), (62000, 64000)) - 62000
    assert (lifetime < first_failure).all()
    assert (lifetime > 0.8 * first_failure - 1).all()


def test_bodies_that_decay_or_climb_without_end_are_reported():
    falling, climbing = tle("00001", 230, 15.6, bstar=" 30000-2"), tle("00002", 230, 15.6, bstar="-90000-2")
    catalog = of_lines(falling, climbing, tle())
    with pytest.warns(PgrdvWarning, match="2 bodies of 3 will have decayed"):
        assert len(motion.for_window(catalog, (62000, 62365))) == 3
    assert np.isfinite(motion.decay_epochs(catalog, (62000, 62365))).tolist() == [True, True, False]
    assert np.isinf(motion.decay_epochs(catalog, (62000, 62003))).all()
    assert np.isnan(motion.states(catalog, 0, np.arange(62000, 62365))).any()
    assert motion.decay_epochs(catalog, (61000, 61100))[1] == 61000
