import numpy as np
import pytest
from oracles import random_orbits, state, swarm

import pgrdv
from pgrdv.constants import AU, DAY, SPEED
from pgrdv.kep import core
from pgrdv.kernels.legs import IMPULSES, LAMBERT, LINEAR, SLOPES, STATES
from pgrdv.timing.legs import legs, states

POPULATIONS = {
    "main belt": {},
    "near-Earth": {"a": (0.6, 2.5), "e": 0.85, "i": 60},
    "comets": {"a": (2, 60), "e": 0.995, "i": 179},
}


def impulses(catalog, origin, target, departure, tof):
    """Both impulses of the usual arc, by pykep: clockwise between two retrograde bodies."""
    (r1, v1), (r2, v2) = state(catalog, origin, departure), state(catalog, target, departure + tof)
    arc = core().lambert_problem(
        r1, r2, tof * DAY, catalog.mu, bool(min(catalog.i[[origin, target]]) > 90), 0
    )
    return arc.v0[0] - v1, v2 - arc.v1[0]


def random_legs(size, count, tof=(10, 1200)):
    rng = np.random.default_rng(1)
    origins = rng.integers(size, size=count)
    targets = (origins + rng.integers(1, size, size=count)) % size
    return origins, targets, rng.uniform(60000, 66000, count), np.exp(rng.uniform(*np.log(tof), count))


@pytest.mark.parametrize("population", POPULATIONS)
def test_states_equal_pykeps(population):
    catalog = random_orbits(300, 0, **POPULATIONS[population])
    epochs = np.random.default_rng(0).uniform(55000, 70000, 300)
    expected = np.array([state(catalog, row, epoch) for row, epoch in enumerate(epochs)]) / [[AU], [SPEED]]
    error = states(catalog.orbits, np.arange(300), epochs).T.reshape(-1, 2, 3) - expected
    assert (np.linalg.norm(error, axis=2) < 1e-9 * np.linalg.norm(expected, axis=2)).all()


@pytest.mark.parametrize("population", POPULATIONS)
def test_exact_impulses_equal_pykeps_on_short_long_and_hyperbolic_arcs(population):
    catalog, arcs = random_orbits(200, 0, **POPULATIONS[population]), random_legs(200, 1500)
    expected = np.array([np.concatenate(impulses(catalog, *arc)) for arc in zip(*arcs, strict=True)])
    ours = legs(LAMBERT, catalog.orbits, *arcs, IMPULSES)[1:].T
    assert (np.linalg.norm(ours - expected, axis=1) < 1e-8 * np.linalg.norm(expected, axis=1)).all()


def test_the_short_arc_form_alone_equals_pykep():
    catalog, arcs = swarm(50, 0), random_legs(50, 640, (30, 400))
    expected = [np.linalg.norm(impulses(catalog, *arc), axis=1).sum() for arc in zip(*arcs, strict=True)]
    assert legs(LAMBERT, catalog.orbits, *arcs)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("model", [LINEAR, LAMBERT])
@pytest.mark.parametrize("catalog", [swarm(50, 0), random_orbits(50, 0)], ids=["short", "any"])
def test_derivatives_equal_central_differences(model, catalog):
    origins, targets, departure, tof = random_legs(50, 300, (30, 600))
    arcs, h = legs(model, catalog.orbits, origins, targets, departure, tof, SLOPES), 1e-3
    for slopes, (later, longer) in ((arcs[7:13], (h, 0)), (arcs[13:19], (0, h))):
        ahead, behind = (
            legs(model, catalog.orbits, origins, targets, departure + s * later, tof + s * longer, IMPULSES)[
                1:
            ]
            for s in (1, -1)
        )
        error = np.linalg.norm(slopes - (ahead - behind) / (2 * h), axis=0)
        assert (error < 1e-4 * np.linalg.norm(slopes, axis=0)).all()


def test_the_linear_model_gives_the_legs_of_the_papers_table(chain):
    days = np.array([546, 731.30, 998.24, 1088.25, 1305.37, 1491.54, 1791.54, 2091.54, 2381.95])
    printed = [3365.97, 1319.17, 985.95, 1831.14, 1456.05, 2716.21, 1695.95, 1707.86]
    assert pgrdv.delta_v(chain[:-1], chain[1:], 64328 + days[:-1], np.diff(days)) == pytest.approx(
        printed, abs=0.4
    )


def test_the_linear_model_tends_to_the_exact_one_as_orbits_draw_together():
    catalog, (origins, targets, _, tof) = swarm(30, 0, spread=0.01), random_legs(30, 200, (60, 300))
    linear, exact = (
        legs(model, catalog.orbits, origins, targets, 62100, tof)[0] for model in (LINEAR, LAMBERT)
    )
    assert linear == pytest.approx(exact, rel=3e-3)


def test_aligning_makes_the_linear_model_usable_on_a_cluster_at_20_degrees():
    tilted, (origins, targets, _, tof) = swarm(60, 0, tilt=20), random_legs(60, 500, (80, 300))
    flat = tilted.aligned_to(tilted.ids[0])

    def costs(catalog, model):
        return pgrdv.delta_v(catalog.take(origins), catalog.take(targets), 62100, tof, model)

    exact = costs(tilted, "lambert")
    before, after = (np.abs(costs(catalog, "linear") / exact - 1).mean() for catalog in (tilted, flat))
    assert costs(flat, "lambert") == pytest.approx(exact, rel=1e-8)
    assert after < 0.03
    assert before > 1.5 * after


@pytest.mark.parametrize("model", ["linear", "lambert"])
def test_singular_geometry_is_dear_and_never_nan(model):
    ring = pgrdv.Catalog.from_arrays(
        epoch=62000, a=1, e=0, i=[0, 1, 0], node=[0, 90, 0], argp=0, M=[0, -90, 0]
    )
    half = 0.5 * ring.column("period")[0]
    assert np.isfinite(pgrdv.delta_v(ring.take(0), ring, 62000, half * np.arange(1, 5)[:, None], model)).all()
    assert pgrdv.delta_v(ring.take(0), ring.take(1), 62000, half, model) > 3e4


def test_a_catalogue_about_the_earth_equals_pykep():
    catalog = random_orbits(40, 0, a=(7e6 / AU, 4e7 / AU), e=0.1, mu=3.986004418e14)
    origins, targets, _, tof = random_legs(40, 100, (0.01, 0.5))
    arcs = origins, targets, 62000 + tof[::-1], tof
    expected = [np.linalg.norm(impulses(catalog, *arc), axis=1).sum() for arc in zip(*arcs, strict=True)]
    assert legs(LAMBERT, catalog.orbits, *arcs)[0] == pytest.approx(expected, rel=1e-6)


def test_arcs_on_either_side_of_the_parabola_equal_pykeps():
    catalog, (origins, targets, departure, _) = random_orbits(40, 0), random_legs(40, 64)
    fast, slow = np.full(64, 1.0), np.full(64, 3000.0)
    for _ in range(50):
        tof = (fast + slow) / 2
        arcs = legs(LAMBERT, catalog.orbits, origins, targets, departure, tof, STATES)
        speed = np.linalg.norm(arcs[1:4] + SPEED * arcs[22:25], axis=0)
        escape = speed**2 * AU * np.linalg.norm(arcs[19:22], axis=0) / (2 * catalog.mu)
        fast, slow = np.where(escape > 1, tof, fast), np.where(escape > 1, slow, tof)
    # Some legs stop escaping with a jump, where the arc changes direction, and have no parabola.
    parabolic = np.abs(escape - 1) < 1e-9
    assert parabolic.sum() > 50
    # On the parabola itself pykep may give NaN.
    for stretch in (1e-12, 1e-9, -1e-6, 1e-4, -3e-4, 1e-3):
        arcs = [values[parabolic] for values in (origins, targets, departure, slow * (1 + stretch))]
        expected = [np.linalg.norm(impulses(catalog, *arc), axis=1).sum() for arc in zip(*arcs, strict=True)]
        assert legs(LAMBERT, catalog.orbits, *arcs)[0] == pytest.approx(expected, rel=1e-9)


def turned(catalog, degrees):
    """The same orbits, as seen from a frame that is tilted about the x axis."""
    plane = pgrdv.Catalog.from_arrays(ids=["plane"], epoch=62000, a=1, e=0, i=degrees, node=0, argp=0, M=0)
    return pgrdv.Catalog.concat([catalog, plane]).aligned_to("plane")[:-1]


@pytest.mark.parametrize("model", [LINEAR, LAMBERT])
def test_legs_between_retrograde_bodies_cost_what_they_do_seen_from_below(model):
    upright, arcs = swarm(50, 0), random_legs(50, 300, (30, 600))
    overturned = turned(upright, 180)
    assert (overturned.i > 170).all()
    ours, expected = (legs(model, catalog.orbits, *arcs, SLOPES) for catalog in (overturned, upright))
    assert ours[0] == pytest.approx(expected[0], rel=1e-7)
    assert np.abs(ours[7:]) == pytest.approx(np.abs(expected[7:]), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("inclination", [90, 90.001, 98, 180])
@pytest.mark.parametrize("node", [0, 10, 135, 250])
def test_bodies_in_one_plane_cost_the_same_however_it_is_tilted(inclination, node):
    def costs(i):
        mean = np.arange(0, 360, 20)
        ring = pgrdv.Catalog.from_arrays(
            epoch=62000, a=2 + mean / 900, e=0.05, i=i, node=node, argp=20, M=mean
        )
        return pgrdv.delta_v(ring[:-1], ring[1:], 62000, [[150], [800]], "lambert")

    assert costs(inclination) == pytest.approx(costs(0), rel=1e-9)


def test_two_retrograde_neighbours_are_a_cheap_hop(data):
    pair = pgrdv.read_catalog(data / "cases" / "retrograde.csv")
    assert pgrdv.solve(pair, ["A", "B"], pgrdv.Mission((60000, 60400))).dv == pytest.approx(215.51, abs=0.01)


@pytest.mark.parametrize("i", [90, 90.00001, 98])
def test_bodies_on_or_just_past_polar_are_joined_the_way_that_they_move(i):
    pair = pgrdv.Catalog.from_arrays(epoch=60000, a=[2.5, 2.52], e=0.05, i=i, node=10, argp=20, M=[30, 31])
    tour = pgrdv.solve(pair, pair.ids, pgrdv.Mission((60000, 60400)))
    assert tour.dv == pytest.approx(215.51, abs=0.01)
    assert pgrdv.verify(tour).failures == []
