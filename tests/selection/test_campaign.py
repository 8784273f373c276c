"""Campaigns on synthetic asteroids: against brute force, and under each rule."""

from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import pgrdv
from pgrdv.constants import G0
from pgrdv.errors import MissionError, NoTourError
from pgrdv.models.lambert import LambertModel

START = 60000.0
CHEMICAL = {"isp": 3000, "dry_mass": 1000, "launch_cost": 50, "mass_cost": 2e-3}


def flocks(*sizes, seed=0):
    """Bodies that fly close together, in flocks that lie far apart."""
    rng, count = np.random.default_rng(seed), sum(sizes)
    flock = np.repeat(np.arange(len(sizes)), sizes)
    return pgrdv.Catalog.from_arrays(
        epoch=START,
        a=2.5 + rng.normal(0, 0.02, count),
        e=rng.uniform(0, 0.02, count),
        i=rng.uniform(0, 1, count),
        node=0,
        argp=0,
        M=100.0 * flock + rng.normal(0, 1.5, count),
    )


def campaign(days=1500, **rules):
    return pgrdv.Mission((START, START + days), **{"tof": (60, 300), "cover": True, **CHEMICAL, **rules})


def partitions(bodies):
    if not bodies:
        yield []
        return
    for rest in partitions(bodies[1:]):
        yield [(bodies[0],), *rest]
        for k, part in enumerate(rest):
            yield [*rest[:k], (bodies[0], *part), *rest[k + 1 :]]


@pytest.mark.parametrize("seed", range(2))
def test_missions_that_may_overlap_cost_what_the_best_partition_does(seed):
    bodies = flocks(3, 1, seed=seed)
    alone = pgrdv.Mission((START, START + 1500), tof=(60, 300))

    def price(part):
        dv = min(pgrdv.solve(bodies, order, alone).dv for order in permutations(part)) if part[1:] else 0.0
        return 50 + 2e-3 * (1000 * np.expm1(dv / (3000 * G0))) ** 2

    prices = {part: None for parts in partitions(list(bodies)) for part in parts}
    prices = {part: price(part) for part in prices}
    lowest = min(sum(map(prices.get, parts)) for parts in partitions(list(bodies)))
    result = pgrdv.search(bodies, campaign(), effort=3)
    assert result.score == pytest.approx(lowest, rel=1e-3)
    assert pgrdv.verify(result).ok


@pytest.mark.parametrize(
    "rules",
    [
        {"gap": 100},
        {"gap": 0, "stay": 20, "wait": 100, "drop": 10},
        {"gap": 40, "stay": 30, "targets": 2},
        {"dv_max": 1500, "mass_cost": 0},
        {"gap": 50, "leg_dv_max": 1200},
        {"propellant_max": 60, "mass_cost": 0},
        {"isp": None, "dry_mass": None, "mass_cost": 0, "dv_max": 4000},
    ],
    ids=str,
)
def test_a_campaign_visits_every_body_once_and_keeps_its_rules(rules):
    bodies = flocks(4, 3, 1)
    result = pgrdv.search(bodies, campaign(2500, **rules), effort=2)
    assert sorted(body for tour in result.tours for body in tour.ids) == sorted(bodies)
    assert 3 <= len(result.tours) < len(bodies)
    assert pgrdv.verify(result).ok
    if "gap" in rules:
        assert all(b.span[0] - a.span[1] >= rules["gap"] - 1e-6 for a, b in pairwise(result.tours))


def test_dearer_launches_are_fewer():
    counts = [
        len(pgrdv.search(flocks(4, 4), campaign(launch_cost=cost), effort=2).tours) for cost in (0.01, 500)
    ]
    assert counts == [8, 2]


def test_a_campaign_keeps_to_a_users_graph():
    bodies, graph = flocks(4), nx.DiGraph([("1", "2"), ("4", "3")])
    result = pgrdv.search(bodies, campaign(launch_cost=500), graph=graph, effort=2)
    assert sorted(tour.ids for tour in result.tours) == [["1", "2"], ["4", "3"]]


def test_a_leg_that_fails_in_flight_is_left_out_of_later_campaigns():
    bodies, mission = flocks(3), campaign(280, tof=(250, 250), launch_cost=500, targets=2)
    (pair,) = (tour.ids for tour in pgrdv.search(bodies, mission, effort=1).tours if len(tour.ids) == 2)

    class Failing(LambertModel):
        def fly(self, route, expired=None):
            return 0 if set(bodies.ids[list(route.rows)]) == set(pair) else super().fly(route)

    result = pgrdv.search(bodies, mission, model=Failing, effort=1)
    assert len(result.tours) == 2
    assert all(set(tour.ids) != set(pair) for tour in result.tours)


def test_missions_keep_their_budget_though_the_table_flatters_every_leg():
    class Flattering(LambertModel):
        def costs_at_best_phase(self, *legs, **options):
            return 0.8 * super().costs_at_best_phase(*legs, **options)

    bodies = flocks(5)
    (whole,) = pgrdv.search(bodies, campaign(launch_cost=500), effort=1).tours
    result = pgrdv.search(
        bodies, campaign(launch_cost=500, dv_max=0.9 * whole.dv), model=Flattering, effort=1
    )
    assert len(result.tours) == 2
    assert pgrdv.verify(result).ok


def test_a_campaign_of_one_body_is_one_launch():
    result = pgrdv.search(flocks(1), campaign(), effort=1)
    assert result.score == 50
    assert pgrdv.verify(result).ok


def test_effort_fixes_the_campaign_on_any_number_of_threads():
    one, two = (pgrdv.search(flocks(5, 4), campaign(2500, gap=30), effort=3, threads=n) for n in (1, 2))
    assert one.tours == two.tours


def test_a_campaign_resumes_from_its_checkpoint(tmp_path):
    bodies, mission, path = flocks(5, 4, 1), campaign(3000, gap=30), tmp_path / "saved.json"
    first = pgrdv.search(bodies, mission, effort=1, checkpoint=path)
    second = pgrdv.search(bodies, mission, effort=3, checkpoint=path)
    assert second.history[0] == first.history[0]
    assert second.score <= first.score
    assert pgrdv.verify(second).ok


def test_missions_that_cannot_fit_in_turn_are_refused_with_the_way_out():
    with pytest.raises(NoTourError, match="--gap"):
        pgrdv.search(flocks(1, 1, 1), campaign(500, gap=400, dv_max=100), effort=2)


def test_too_large_a_campaign_is_refused_with_the_way_out():
    with pytest.raises(MissionError, match=r"too large.*--where"):
        pgrdv.search(pgrdv.datasets.demo_belt(3000), campaign(), effort=1)


def test_a_campaign_in_earth_orbit_is_flown_in_turn_and_verified():
    cloud = pgrdv.datasets.demo_debris(8)
    start = float(cloud.epoch.max())
    rules = {"stay": 5, "stay_at_ends": True, "wait": 25, "arrival_gap": 30, "gap": 30, "drop": 30}
    spacecraft = {"isp": 340, "dry_mass": 2000, "propellant_max": 2000, "launch_cost": 55, "mass_cost": 2e-6}
    mission = pgrdv.Mission((start, start + 365), tof=(0.5, 25), cover=True, **rules, **spacecraft)
    result = pgrdv.search(cloud, mission, effort=2)
    assert len(result.tours) < len(cloud)
    assert all(b.span[0] - a.span[1] >= 30 - 1e-6 for a, b in pairwise(result.tours))
    assert pgrdv.verify(result).ok


def test_solve_and_the_graph_take_a_campaigns_rules_for_one_mission():
    bodies, mission = flocks(3), campaign(gap=30)
    plain = pgrdv.Mission(mission.window, tof=mission.tof)
    assert pgrdv.solve(bodies, bodies.ids, mission).dv == pytest.approx(
        pgrdv.solve(bodies, bodies.ids, plain).dv
    )
    assert set(pgrdv.cluster_graph(bodies, mission)) == set(bodies)


def test_the_propellant_limit_holds_for_one_tour_that_drops_cargo():
    bodies, rules = flocks(3), {"tof": (60, 300), "isp": 3000, "dry_mass": 1000, "drop": 500}
    free = pgrdv.solve(bodies, bodies.ids, pgrdv.Mission((START, START + 900), **rules))
    burnt = free.visits[0].mass - 1000 - 3 * 500
    assert pgrdv.verify(pgrdv.solve(bodies, bodies.ids, free.mission.replace(propellant_max=1.05 * burnt))).ok
    with pytest.raises(NoTourError, match="--propellant-max"):
        pgrdv.solve(bodies, bodies.ids, free.mission.replace(propellant_max=0.9 * burnt))
