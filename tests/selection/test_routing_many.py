"""Covers of more bodies than can be enumerated, laid out so that the best order is known."""

from dataclasses import replace

import numpy as np
import pytest
from oracles import state, swarm

import pgrdv
from pgrdv import Mission
from pgrdv.constants import AU, DAY
from pgrdv.kep import core
from pgrdv.kernels.routing.race import EXCEPTION, USUAL
from pgrdv.selection.loop import Searcher
from pgrdv.selection.parameters import Parameters
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.annealing import Routing
from pgrdv.selection.routing.estimates import Estimator
from pgrdv.selection.routing.parameters import RoutingParameters
from pgrdv.selection.routing.racer import Racer

MU_MOON = 4.9048695e12
PARAMETERS = RoutingParameters()
RACE = Mission(
    (60000, 60200), (0.01, 200), cover=True, minimise="time", wait=200, revolutions=6, leg_dv_max=100
).replace(exceptions=(1, 600), through_centre=True)


def in_pieces(catalog, mission, rounds):
    """The best plan after each round, when no more than twelve bodies are annealed at once."""
    annealing, table = (
        replace(PARAMETERS.annealing, piece_bodies=(10, 12)),
        replace(PARAMETERS.table, most_cells=1),
    )
    parameters = Parameters(routing=replace(PARAMETERS, annealing=annealing, table=table))
    problem, plans = Problem(catalog, mission, parameters=parameters), []
    strategy = Routing(problem)
    searcher = Searcher(problem, strategies=[strategy])
    searcher.run(rounds=rounds, after_round=lambda: plans.append(searcher.state.best))
    return problem, searcher.state, plans


def test_pieces_put_a_string_of_bodies_in_order():
    places = np.random.default_rng(0).permutation(20)
    string = pgrdv.Catalog.from_arrays(epoch=62000, a=2.7, e=0, i=0, node=0, argp=0, M=places)
    _, _, plans = in_pieces(
        string, Mission((62000, 65000), cover=True, start=str(np.argmax(places == 1) + 1)), 10
    )
    assert places[list(plans[-1][0].rows)].tolist() == [1, 0, *range(2, 20)]


@pytest.mark.parametrize(
    "rules",
    [
        {"wait": 150, "day_cost": 3, "stay": 20, "leg_dv_max": 3000, "exceptions": (2, 7000)},
        {"spacecraft": 3, "targets": 12, "start": "1", "end": "1", "vinf": 800, "duration": 3000},
    ],
    ids=str,
)
def test_pieces_better_the_first_plan_within_the_rules(rules):
    _, found, plans = in_pieces(swarm(26, 1), Mission((62000, 70000), (60, 500), cover=True, **rules), 3)
    tours = tuple(found.tours[route] for route in plans[-1])
    result = pgrdv.Result(found.problem.mission, tours, sum(tour.dv for tour in tours))
    assert [failure for failure in pgrdv.verify(result).failures if "score" not in str(failure)] == []
    assert len(found.history) > 1


def two_rings(size):
    """Synthetic lunar orbits: two strings of bodies, in planes too far apart for a usual leg."""
    rng = np.random.default_rng(size)
    a, tilt = 1.5e7 / AU * rng.uniform(0.9999, 1.0001, size), 10 + 30 * (np.arange(size) % 2)
    phases = 5.0 * rng.permutation(size)
    return pgrdv.Catalog.from_arrays(epoch=60000, a=a, e=1e-4, i=tilt, node=0, argp=0, M=phases, mu=MU_MOON)


def pykep_cost(catalog, origin, target, departure, tof):
    (r1, v1), (r2, v2) = state(catalog, origin, departure), state(catalog, target, departure + tof)
    arcs = core().lambert_problem(r1, r2, tof * DAY, MU_MOON, False, RACE.revolutions)
    return (np.linalg.norm(arcs.v0 - v1, axis=1) + np.linalg.norm(arcs.v1 - v2, axis=1)).min()


@pytest.mark.parametrize(("target", "kind"), [(2, USUAL), (4, USUAL), (6, USUAL), (1, EXCEPTION)])
def test_a_leg_keeps_its_limit_and_pykep_finds_none_that_arrives_much_sooner(target, kind):
    problem, ready, limit = Problem(two_rings(12), RACE), 60003.3, (100, 600)[kind]
    racer = Racer(problem, Estimator(problem, PARAMETERS.guide), PARAMETERS.race, 32)
    *_, departure, arrival = racer.fly(0, target, kind, ready, 3.0)
    assert departure >= ready
    assert pykep_cost(problem.catalog, 0, target, departure, arrival - departure) <= limit
    times = np.linspace(ready, ready + 0.97 * (arrival - ready), 30)
    sooner = [(start, end - start) for start in times for end in times if end - start >= RACE.tof[0]]
    assert min(pykep_cost(problem.catalog, 0, target, *leg) for leg in sooner) > limit


def test_a_race_spends_its_one_exception_between_the_rings_and_sweeps_each():
    catalog = two_rings(90)
    result = pgrdv.search(catalog, RACE, effort=1, threads=1)
    assert pgrdv.verify(result).failures == []
    rows = catalog.rows(list(result.tours[0].ids))
    assert np.count_nonzero(np.diff(catalog.i[rows])) == 1
    # Each ring goes more than once round, so one sweep is at most 360 degrees, where a random order is 4,000.
    assert np.abs((np.diff(catalog.M[rows]) + 180) % 360 - 180).sum() < 2 * 360 + 180


def test_two_spacecraft_take_a_ring_each_where_no_exception_is_allowed():
    catalog = two_rings(36)
    result = pgrdv.search(catalog, RACE.replace(spacecraft=2, exceptions=None), effort=2, threads=1)
    assert pgrdv.verify(result).failures == []
    assert sorted(np.ptp(catalog.i[catalog.rows(list(tour.ids))]) for tour in result.tours) == [0, 0]


def test_three_spacecraft_share_a_race_evenly_on_any_number_of_threads():
    catalog, mission = two_rings(32), RACE.replace(spacecraft=3)
    one, two = (pgrdv.search(catalog, mission, effort=3, threads=threads) for threads in (1, 2))
    assert one.tours == two.tours
    assert one.score < 0.5 * pgrdv.search(catalog, RACE, effort=1, threads=1).score
