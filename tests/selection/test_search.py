import threading

import numpy as np
import pytest
from oracles import random_orbits, swarm

import pgrdv
from pgrdv import Mission

MISSION = Mission((62000, 63400), (80, 400))
ENGINE = {"thrust": 0.3, "isp": 3000, "mass": 1500, "dry_mass": 1200, "stay": 20}


@pytest.fixture(scope="module")
def belt():
    return pgrdv.datasets.demo_belt(1500, seed=1)


def searched(catalog, mission=MISSION, effort=2, **options):
    result = pgrdv.search(catalog, mission, effort=effort, **options)
    assert pgrdv.verify(result).failures == []
    return result


@pytest.mark.parametrize(
    ("targets", "spacecraft", "best_known"), [(9, 3, 18232.9), (12, 1, 11189.9), (14, 1, 15109.0)]
)
def test_the_best_known_gtoc7_tours_are_reached(gtoc7, targets, spacecraft, best_known):
    mission = Mission((62000, 64200), (80, 400))
    assert searched(gtoc7, mission, 4, targets=targets, spacecraft=spacecraft).total_dv <= best_known


def test_a_gtoc7_probe_flies_to_thirteen_asteroids(gtoc7):
    probe = Mission((62000, 64131), (40, 400), stay=30, thrust=0.3, isp=3000, mass=2000, dry_mass=800)
    (tour,) = searched(gtoc7, probe).tours
    assert tour.status == "verified"
    assert len(tour.visits) >= 13
    assert tour.final_mass >= 800


def test_a_flyby_search_passes_more_gtoc4_asteroids_than_the_published_impulsive_candidate(data):
    mission = Mission((58650, 62302), (15, 180), "flyby", start="earth", vinf=4000, final_rendezvous=True)
    (tour,) = searched(pgrdv.read_catalog(data / "gtoc4.txt"), mission, 1, dv_max=26168).tours
    assert len(tour.visits) - 1 > 49


@pytest.mark.parametrize("rules", [{}, {"kind": "flyby"}, {"spacecraft": 2}], ids=str)
def test_a_fixed_effort_gives_the_same_result_on_any_number_of_threads(belt, rules):
    one, three = (searched(belt, effort=3, targets=6, seed=5, threads=t, **rules) for t in (1, 3))
    assert (one.tours, one.shorter, one.runners_up) == (three.tours, three.shorter, three.runners_up)


def test_more_effort_only_continues_the_same_search(belt):
    short, long = (searched(belt, effort=effort, targets=8) for effort in (1, 3))
    costs = [dv for _, dv, _ in long.history]
    assert short.total_dv in costs
    assert costs == sorted(costs, reverse=True)


def test_the_shortest_time_limit_still_gives_a_whole_tour(belt):
    assert len(searched(belt, effort=None, time_limit=1e-6, targets=7).tours[0].visits) == 7


def test_a_stop_returns_the_best_so_far(belt):
    stop = threading.Event()
    result = searched(belt, effort=10**6, stop=stop, progress=lambda _, dv, *rest: dv and stop.set())
    assert result.run["interrupted"]


def test_a_result_says_how_settled_it_is(belt, tmp_path):
    early, done = searched(belt, effort=1, targets=6), searched(swarm(6, 0), effort=100, targets=3)
    early.save(tmp_path / "r.json")
    settled = pgrdv.load(tmp_path / "r.json").run["settled"]
    assert (settled["searched"], settled["improved_at"]) == (1.0, early.history[-1][0])
    assert settled["more_time_helps"]
    assert "Searched all 1,500 bodies" in str(early)
    assert done.run["rounds"] < 100
    assert not done.run["settled"]["more_time_helps"]


@pytest.mark.parametrize(
    "rules",
    [
        {"start": "earth", "end": "earth", "vinf": 6000, "vinf_end": 6000, "wait": 300, "tof": (80, 600)},
        {"duration": 700, "launch_by": 62500, "groups": "family", "day_cost": 1},
        {"minimise": "time", "leg_dv_max": 2500, "exceptions": (1, 4000), "spacecraft": 2},
        {
            "kind": "flyby",
            "start": "earth",
            "end": "earth",
            "vinf": 6000,
            "groups": "family",
            "tof": (80, 600),
        },
    ],
    ids=str,
)
def test_further_rules_are_kept_in_a_catalogue_too_large_for_every_pair(belt, rules):
    assert {len(tour.visits) for tour in searched(belt, effort=1, targets=5, **rules).tours} == {5}


def test_a_route_crosses_to_a_group_that_is_far_from_all_the_others():
    parts = [swarm(120, 0), swarm(120, 1), swarm(5, 2, tilt=15)]
    elements = np.vstack([part.elements for part in parts])
    catalog = pgrdv.Catalog(range(245), elements, columns={"kind": np.repeat([1, 2, 3], [120, 120, 5])})
    found = searched(catalog, effort=1, targets=3, groups="kind").total_dv
    rng = np.random.default_rng(0)
    sample = rng.integers([0, 120, 240], [120, 240, 245], (5000, 3))
    assert found <= pgrdv.solve_many(catalog, rng.permuted(sample, axis=1), MISSION, "lambert").model_dv.min()


def test_a_result_has_every_smaller_length_and_clearly_different_runners_up(belt):
    result = searched(belt, targets=6)
    assert [len(tour.visits) for tour in result.shorter] == [2, 3, 4, 5]
    sets = [set(tour.ids) for tour in (*result.tours, *result.runners_up)]
    assert len(sets) > 3
    assert all(len(a & b) <= 3 for k, a in enumerate(sets) for b in sets[:k])
    assert min(tour.dv for tour in result.runners_up) >= result.total_dv


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
def test_the_rules_of_a_real_mission_combine_with_a_fleet(belt, kind):
    mission = Mission((62000, 64000), (80, 500), kind, start="Earth", vinf=6000, final_rendezvous=True)
    free = searched(belt, mission, 1, targets=4)
    rules = {"must_visit": [10, 20, 30], "exclude": free.tours[0].ids[1:], "where": "e < 0.2"}
    tours = searched(belt, mission, 3, targets=4, spacecraft=2, **rules).tours
    visited = [body for tour in tours for body in tour.ids[1:]]
    assert [tour.ids[0] for tour in tours] == ["earth", "earth"]
    assert set(visited) >= {"10", "20", "30"}
    assert not set(visited) & set(rules["exclude"])
    assert belt[sorted(set(visited) - {"10", "20", "30"})].e.max() < 0.2


@pytest.mark.parametrize("where", [None, "worth > 8"])
def test_a_cover_takes_in_the_bodies_that_are_named_or_pass_the_filter(where):
    catalog, named = swarm(20, 0), ["1", "2", "3", "4"]
    tours = searched(catalog, cover=True, spacecraft=2, must_visit=named, where=where).tours
    expected = {*named, *(catalog.where(where) if where else ())}
    assert sorted(body for tour in tours for body in tour.ids) == sorted(expected)


def test_on_the_linear_model_the_budget_still_holds_for_exact_arcs(belt):
    assert searched(belt, dv_max=7000, model="linear").total_dv <= 7000


def test_on_the_linear_model_a_limit_on_a_leg_still_holds_for_exact_arcs(belt):
    (tour,) = searched(belt, targets=5, leg_dv_max=1700, minimise="time", model="linear").tours
    impulses = np.linalg.norm([burn.dv for burn in tour.burns], axis=1)
    assert 1600 < (impulses[::2] + impulses[1::2]).max() <= 1700


def test_a_low_thrust_fleet_comes_back_verified_and_above_its_dry_mass():
    result = searched(swarm(60, 0), spacecraft=2, **ENGINE)
    assert [tour.status for tour in result.tours] == ["verified", "verified"]
    assert min(tour.final_mass for tour in result.tours) >= 1200
    assert min(len(tour.visits) for tour in result.tours) >= 4


def test_near_earth_orbits_with_long_arcs_are_searched_as_well_as_by_trying_every_pair():
    catalog = random_orbits(70, 0, a=(0.8, 1.4), e=0.3, i=6)
    epochs, tofs = np.linspace(62000, 63000, 60)[:, None, None], np.linspace(80, 400, 20)[:, None]
    grid = min(
        pgrdv.delta_v(catalog.take(row), catalog[np.arange(70) != row], epochs, tofs, "lambert").min()
        for row in range(70)
    )
    assert searched(catalog, targets=2).total_dv <= grid


@pytest.mark.parametrize(
    "mission",
    [
        Mission((62000, 62400), (100, 100)),
        Mission((62000, 62320), (80, 400)),
        Mission((62000, 63000), (1, 900), stay=7.3),
    ],
)
@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
def test_tight_and_odd_times_give_a_tour(mission, kind):
    rules = {"kind": kind, "stay": mission.stay * (kind == "rendezvous"), "targets": 5}
    assert len(searched(swarm(100, 0), mission, 3, **rules).tours[0].visits) == 5


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"targets": 4, "dv_max": 50}, r"within 50\.0 m/s.*Raise --dv-max"),
        ({"dv_max": 1}, "Raise --dv-max"),
        ({**ENGINE, "thrust": 1e-5}, "cannot fly any leg.*Raise --thrust"),
        ({"cover": True, "spacecraft": 2, "dv_max": 500}, "add --spacecraft"),
    ],
)
def test_a_search_that_finds_nothing_says_which_limit_to_relax(rules, words):
    with pytest.raises(pgrdv.NoTourError, match=words):
        pgrdv.search(swarm(10, 0), MISSION, effort=3, **rules)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"targets": 11}, "only 10 can be used"),
        ({"targets": 4, "spacecraft": 3}, "need 12 bodies"),
        ({"cover": True, "targets": 4, "spacecraft": 2}, "--cover has 10 bodies"),
        ({"start": "nobody"}, "nobody"),
        ({"exclude": ["nobody"]}, "nobody"),
        ({"value": "wroth"}, "worth"),
        ({"time_limit": float("nan")}, "--time-limit"),
        ({"effort": 0}, "--effort"),
        ({"seed": -1}, "--seed"),
        ({"threads": 10**6}, "--threads"),
        ({"tragets": 3}, "targets"),
        ({"graph": {}}, "networkx"),
    ],
)
def test_bad_input_is_named_before_any_search(options, words):
    with pytest.raises(pgrdv.InputError, match=words):
        pgrdv.search(swarm(10, 0), MISSION, **options)
