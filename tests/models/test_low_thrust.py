"""Rendezvous with an engine on long legs and under further rules: `solve`, `search` and the pygmo problem."""

import csv
from itertools import permutations

import numpy as np
import pytest

import pgrdv
from pgrdv import Mission, NoTourError
from pgrdv.models import model_of
from pgrdv.selection.problem import Problem
from pgrdv.selection.spirals.gaps import group_order, on_the_way

ENGINE = {"thrust": 0.2, "isp": 3000, "mass": 1500}
TRIP = Mission((60000, 62600), (150, 700), stay=30, start="home", end="home", vinf=800, **ENGINE)
ONE_WAY = TRIP.replace(end=None, window=(60000, 61200))
RULES = {"wait": 200, "vinf_end": 1000, "drop": 60, "launch_by": 60300, "duration": 1900, "dry_mass": 900}


@pytest.fixture(scope="module")
def near():
    """Synthetic bodies that travel with a synthetic Earth, `home`, in three groups."""
    rng, size = np.random.default_rng(3), 7
    node, argp = rng.uniform(0, 360, (2, size))
    shape = rng.uniform([0.97, 0, 0], [1.04, 0.08, 2.5], (size, 3))
    elements = np.column_stack(
        [np.full(size, 60000), shape, node, argp, rng.normal(0, 12, size) - node - argp]
    )
    elements[0, 1:] = 1, 0.0167, 0, 0, 0, 0
    return pgrdv.Catalog(["home", *"abcdef"], elements, columns={"kind": [0, 1, 1, 2, 2, 3, 3]})


@pytest.fixture(scope="module")
def thrifty(near):
    return pgrdv.solve(near, ["home", "a", "c"], ONE_WAY)


def test_the_earth_legs_of_two_gtoc12_ships_fly_on_their_published_propellant(data):
    bodies = pgrdv.read_catalog(data / "solutions" / "gtoc12_bodies.csv")
    with (data / "solutions" / "gtoc12_legs.csv").open() as file:
        legs = [leg for leg in csv.DictReader(file) if "earth" in (leg["from"], leg["to"])]
    assert len(legs) == 4
    for leg in legs:
        departure, arrival, mass, left = map(float, list(leg.values())[3:])
        free = {"vinf" if leg["from"] == "earth" else "vinf_end": 6000}
        mission = Mission(
            (departure, arrival), (arrival - departure,) * 2, thrust=0.6, isp=4000, mass=mass, **free
        )
        tour = pgrdv.solve(bodies, [leg["from"], leg["to"]], mission)
        assert pgrdv.verify(tour).failures == []
        assert mass - tour.final_mass == pytest.approx(mass - left, rel=0.02)


def test_a_leg_is_flown_though_the_estimate_rules_it_out(near, thrifty, monkeypatch):
    from pgrdv.timing import powered

    estimate = powered.burdens
    monkeypatch.setattr(powered, "burdens", lambda *leg: 30 * estimate(*leg))
    assert np.isinf(pgrdv.solve_many(near, [thrifty.ids], ONE_WAY).model_dv).all()
    tour = pgrdv.solve(near, thrifty.ids, ONE_WAY)
    assert pgrdv.verify(tour).failures == []
    assert tour.dv < 1.5 * thrifty.dv


def test_a_round_trip_keeps_every_rule_and_its_estimate_is_near(near):
    tour = pgrdv.solve(near, ["home", "a", "c", "home"], TRIP.replace(**RULES))
    assert pgrdv.verify(tour).failures == []
    assert tour.epochs[0] <= 60300
    assert tour.epochs[-1] - tour.epochs[0] <= 1900
    assert tour.model_dv == pytest.approx(tour.dv, rel=0.15)
    mass = 1500
    for visit, dropped in zip(tour.visits[1:], [60, 60, 0], strict=True):
        mass = mass * np.exp(-visit.dv / TRIP.exhaust_speed) - dropped
        assert visit.mass == pytest.approx(mass)


@pytest.mark.parametrize("haste", [{"day_cost": 5}, {"minimise": "time"}])
def test_a_price_on_time_buys_an_earlier_finish_with_propellant(near, thrifty, haste):
    hasty = pgrdv.solve(near, ["home", "a", "c"], ONE_WAY.replace(**haste))
    assert pgrdv.verify(hasty).failures == []
    assert hasty.epochs[-1] < thrifty.epochs[-1] - 30
    assert hasty.dv > thrifty.dv


def test_a_limit_on_a_leg_is_kept_or_named(near, thrifty):
    most = 1.1 * max(visit.dv for visit in thrifty.visits)
    tour = pgrdv.solve(near, thrifty.ids, ONE_WAY.replace(leg_dv_max=most, minimise="time"))
    assert pgrdv.verify(tour).failures == []
    assert max(visit.dv for visit in tour.visits) == pytest.approx(most, rel=0.01)
    with pytest.raises(NoTourError, match="--leg-dv-max is 100"):
        pgrdv.solve(near, thrifty.ids, ONE_WAY.replace(leg_dv_max=100))


def test_groups_are_crossed_in_the_order_of_their_orbits_and_the_bodies_on_the_way_are_kept():
    sizes = [1.0, 1.8, 1.75, 1.2, 1.25, 1.5, 1.45, 1.5]
    tilts = [0, 0, 0, 0, 0, 0, 0, 25]
    elements = [(60000, a, 0, i, 0, 0, 0) for a, i in zip(sizes, tilts, strict=True)]
    rings = pgrdv.Catalog(["home", *"abcdefg"], elements, columns={"kind": [0, 1, 1, 2, 2, 3, 3, 3]})
    problem, rows = Problem(rings, ONE_WAY.replace(targets=4, groups="kind")), np.arange(8)
    order = group_order(problem, rows, np.random.default_rng(0))
    assert order == problem.groups[[3, 5, 1]].tolist()
    assert on_the_way(problem, rows, order, 3, np.random.default_rng(0)).tolist() == list(range(7))


def test_drops_that_leave_too_little_mass_are_named(near):
    with pytest.raises(NoTourError, match="--drop of 295 kg"):
        pgrdv.solve(near, ["home", "a", "c", "home"], TRIP.replace(drop=295, dry_mass=900))


def test_an_engine_too_weak_for_any_tour_is_named(near):
    weak = TRIP.replace(thrust=0.002, targets=4, **RULES)
    with pytest.raises(NoTourError, match=r"more thrust.*Raise --thrust"):
        pgrdv.solve(near, ["home", "a", "c", "home"], weak)
    with pytest.raises(NoTourError, match=r"0.002 N is too little.*Raise --thrust"):
        pgrdv.search(near, weak, effort=2, threads=1)


@pytest.mark.parametrize("rules", [{}, RULES | {"groups": "kind"}])
def test_a_search_finds_as_good_a_trip_as_trying_every_one(near, rules):
    near, mission = near.take(slice(5)), TRIP.replace(targets=4, **rules)
    model, kinds = model_of(near, mission), near.column("kind")
    pairs = [pair for pair in permutations(range(1, 5), 2) if not rules or kinds[pair[0]] != kinds[pair[1]]]
    starts = model.programme.polish(
        np.array([[0, *pair, 0] for pair in pairs]), model.programme.equal_times(4)
    )
    routes = [model.retimed(route, 500) for route in starts.routes()]
    best = model.fly(min(route for route in routes if not route.excess))
    result = pgrdv.search(near, mission, effort=2, threads=1)
    assert pgrdv.verify(result).failures == []
    assert result.total_dv <= 1.02 * best.dv


def test_the_pygmo_problem_has_a_load_for_each_leg_and_a_true_gradient(near):
    udp = pgrdv.SequenceProblem(near, ["home", "a", "c", "home"], TRIP.replace(**RULES))
    # The window, the duration, three loads, the mass and the budget.
    assert udp.get_nic() == 7
    x = np.array([0.4, 0.5, 0.6, 0.45, 0.3, 0.2])
    nudges = 1e-4 * np.eye(len(x))
    expected = np.transpose([(udp.fitness(x + nudge) - udp.fitness(x - nudge)) / 2e-4 for nudge in nudges])
    found = np.zeros_like(expected)
    found[tuple(np.transpose(udp.problem().gradient_sparsity()))] = udp.gradient(x)
    assert found == pytest.approx(expected, rel=0.02, abs=0.01)

    half = pgrdv.SequenceProblem(near, ["home", "a", "c", "home"], TRIP.replace(thrust=0.1, **RULES))
    assert half.fitness(x)[3] + 1 == pytest.approx(2 * (udp.fitness(x)[3] + 1))
