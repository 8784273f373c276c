"""Flybys with an engine among synthetic near-Earth asteroids. pykep judges every tour."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from oracles import random_orbits

import pgrdv
from pgrdv.errors import InputError, MissionError, NoTourError
from pgrdv.kernels.reach.records import Flyby
from pgrdv.selection import Problem
from pgrdv.selection.powered.beam import Beam, Request
from pgrdv.selection.powered.outlook import MostFlybys, Stance
from pgrdv.selection.powered.roots import launches
from pgrdv.selection.powered.sky import Passes, Sky
from pgrdv.timing.best import best_route
from pgrdv.workers import Workers

ENGINE = {"kind": "flyby", "thrust": 0.25, "isp": 3000, "mass": 1500, "dry_mass": 1200}
MISSION = pgrdv.Mission((62000, 62600), tof=(10, 300), start="earth", vinf=2000, **ENGINE)


@pytest.fixture(scope="module")
def swarm():
    random = np.random.default_rng(0)
    columns = {"worth": random.lognormal(0, 1, 400), "kind": random.integers(5, size=400)}
    return random_orbits(400, seed=1, a=(0.8, 1.8), e=0.5, i=10.0, columns=columns)


def search(catalog, effort=1, threads=1, **options):
    result = pgrdv.search(catalog, MISSION, effort=effort, threads=threads, **options)
    assert pgrdv.verify(result).ok
    assert {tour.status for tour in (*result.tours, *result.shorter, *result.runners_up)} == {"verified"}
    return result


@pytest.fixture(scope="module")
def usual(swarm):
    return search(swarm).tours[0]


def test_the_model_is_within_a_few_per_cent_of_the_flight(usual):
    assert len(usual.ids) > 8
    assert usual.model_dv == pytest.approx(usual.dv, rel=0.06)


@pytest.mark.parametrize(
    "rules",
    [
        {"final_rendezvous": True},
        {"start": None, "vinf": 0},
        {"start": None, "drop": 15},
        {"drop": -10, "end": "earth"},
        {"end": "earth", "final_rendezvous": True, "vinf_end": 1500},
        {"launch_by": 62020, "duration": 350},
        {"dv_max": 1500},
        {"targets": 5, "final_rendezvous": True},
        {"spacecraft": 2},
    ],
    ids=lambda rules: "-".join(rules),
)
def test_a_tour_keeps_each_rule(swarm, rules):
    assert min(len(tour.ids) for tour in search(swarm, **rules).tours) >= 5


def test_a_tour_takes_one_body_of_every_group(swarm):
    (tour,) = search(swarm, groups="kind").tours
    assert sorted(visit.group for visit in tour.visits[1:]) == list("01234")


def test_named_bodies_are_visited_or_left_out(swarm, usual):
    (other,) = search(swarm, exclude=usual.ids[1:]).tours
    (tour,) = search(swarm, must_visit=[other.ids[3], other.ids[-1]]).tours
    assert set(other.ids) & set(usual.ids) == {"earth"}
    assert {other.ids[3], other.ids[-1]} <= set(tour.ids)


def test_a_search_for_value_gathers_more_than_one_for_bodies(swarm, usual):
    assert search(swarm, value="worth").score > 1.3 * swarm[usual.ids[1:]].column("worth").sum()


def test_a_tour_keeps_to_the_edges_of_a_graph(swarm, usual):
    graph = nx.path_graph(usual.ids[:6])
    assert search(swarm, graph=graph).tours[0].ids == usual.ids[:6]


def test_a_search_of_few_bodies_equals_solving_every_order(swarm, usual):
    few, mission = swarm[usual.ids[1:5]], MISSION.replace(targets=3, vinf=500)
    problem = Problem(few, mission)
    orders = ([problem.start, *pair] for pair in permutations(problem.catalog.rows(few.ids), 2))
    best = min((best_route(problem.model, rows) for rows in orders), key=problem.rank)
    found = search(few, effort=4, targets=3, vinf=500)
    assert found.total_dv == pytest.approx(problem.model.tour(best).dv, rel=0.02, abs=5)


def test_the_scan_finds_the_bodies_that_trying_them_all_does(swarm):
    problem, workers = Problem(swarm, MISSION), Workers()
    rows = np.arange(len(problem.catalog))
    sky, prizes = Sky(problem, rows, workers), np.where(rows == problem.start, -np.inf, 0.0)
    beam = Beam(sky, Request(MostFlybys(sky, Stance(0.2, 0.5), 70.0), 30, prizes, rows[:0], 2), workers)
    *_, level = beam.levels(launches(beam, np.random.default_rng(0)), 4)
    level = level.take(slice(6))

    def reached(passes):
        children = beam.children(level, passes, beam.effort, prizes)
        soon = np.diff(children.epochs[:, -2:])[:, 0] < 120
        return {tuple(path) for path in children.rows[soon].tolist() if len(set(path)) == len(path)}

    grid = np.meshgrid(np.arange(len(level)), np.delete(rows, problem.start), np.arange(15.0, 130.0, 10.0))
    parents, bodies, days = (axis.ravel() for axis in grid)
    every = reached(Passes(parents, bodies, level.last(Flyby.epoch)[parents] + days, days))
    assert len(every) > 20
    assert len(every & reached(beam.passes(level, prizes, 1000))) > 0.9 * len(every)


def test_threads_and_checkpoints_do_not_change_a_result(swarm, tmp_path):
    whole = search(swarm, effort=4)
    search(swarm, effort=2, checkpoint=tmp_path / "saved.json")
    assert search(swarm, effort=4, threads=2, checkpoint=tmp_path / "saved.json").tours == whole.tours


def test_solve_finds_the_timing_of_a_sequence_in_a_wider_window(swarm, usual):
    tour = pgrdv.solve(swarm, usual.ids, MISSION.replace(window=(61000, 63500), duration=600))
    assert pgrdv.verify(tour).ok
    assert tour.dv < 1.01 * usual.dv


def test_the_best_known_gtoc4_sequence_keeps_its_published_mass(data):
    catalog = pgrdv.read_catalog(data / "gtoc4.txt")
    rows = np.loadtxt(data / "solutions/gtoc4_low_thrust_49.txt", skiprows=3, usecols=-1, dtype=int)
    rules = {"launch_by": 61041, "duration": 3652.5, "vinf": 4000, "final_rendezvous": True}
    mission = MISSION.replace(window=(57023, 64693.5), thrust=0.135, dry_mass=500, **rules)
    tour = pgrdv.solve(catalog, ["earth", *catalog.ids[rows]], mission)
    assert pgrdv.verify(tour).ok
    assert tour.final_mass > 519.9


@pytest.mark.parametrize(
    ("rules", "error", "words"),
    [
        ({"thrust": 1e-6, "vinf": 0}, NoTourError, "1e-06 N is too little"),
        ({"targets": 8, "dry_mass": 1499}, NoTourError, "Lower --dry-mass"),
        ({"cover": True, "where": "a < 0.82"}, MissionError, "--cover is not supported"),
    ],
)
def test_a_search_that_has_no_tour_says_why(swarm, rules, error, words):
    with pytest.raises(error, match=words):
        search(swarm, **rules)


@pytest.mark.parametrize(
    ("rules", "solver", "error", "words"),
    [
        ({"thrust": 0.002}, "sqp", NoTourError, "needs more thrust"),
        ({"drop": 60}, "sqp", NoTourError, "propellant runs out"),
        ({}, "slsqp", InputError, "default --solver"),
    ],
)
def test_a_sequence_that_is_not_solved_says_why(swarm, usual, rules, solver, error, words):
    with pytest.raises(error, match=words):
        pgrdv.solve(swarm, usual.ids[:7], MISSION.replace(**rules), solver=solver)
