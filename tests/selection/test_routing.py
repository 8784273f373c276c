"""Covers of a few synthetic bodies, against every order of them."""

import math
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from oracles import swarm

import pgrdv
from pgrdv import Mission
from pgrdv.selection.problem import Problem
from pgrdv.timing.best import best_route

BASE = Mission((62000, 64200), (80, 500), cover=True)
GROUPS = [0, 1, 2, 0, 1, 3, 4, 5]


def bodies(size, seed):
    near = swarm(size, seed)
    elements = dict(zip(("epoch", "a", "e", "i", "node", "argp", "M"), near.elements.T, strict=True))
    return pgrdv.Catalog.from_arrays(**elements, columns={"family": GROUPS[:size]})


def drawn_rules(rng):
    """Each rule with some chance. The limits are about what the best tours of a swarm spend."""
    choices = [
        {"start": "1"},
        {"end": str(rng.integers(1, 3))},
        {"vinf": 700.0},
        {"vinf_end": 500.0},
        {"stay": 25.0},
        {"wait": rng.choice([90.0, 2200.0])},
        {"launch_by": 62150.0},
        {"duration": 1500.0},
        {"revolutions": 1, "either_way": True},
        {"leg_dv_max": 2800.0, **({"exceptions": (1, 6000.0)} if rng.uniform() < 0.6 else {})},
        {"dv_max": 14000.0},
        {"spacecraft": 2, **[{}, {"groups": "family"}, {"targets": 5}][rng.integers(3)]},
    ]
    rules = {key: value for rule in choices if rng.uniform() < 0.35 for key, value in rule.items()}
    if rules.get("end") == "1":
        rules["start"] = "1"
    return rules | [{}, {"day_cost": 4.0}, {"minimise": "time"}][rng.integers(3)]


def best_of_each_set(problem, size, rng):
    """Every order of `size` chosen bodies is timed from a few starts, and the best few with full care."""
    programme, head, tail = problem.programme, problem.start, problem.end
    orders = [[head, *order, tail] for order in permutations(problem.required.tolist(), size)]
    rows = np.array([[row for row in order if row >= 0] for order in orders])
    rows, n = rows[problem.allows(rows)], rows.shape[1]
    if not len(rows):
        return {}
    best = programme.polish(rows, programme.equal_times(n), 1.0, 30)
    gaps = rng.uniform(programme.shortest, programme.pace(n), rows.shape)
    other = programme.polish(rows, programme.repaired(programme.earliest + gaps.cumsum(axis=1)), 1.0, 30)
    found = {}
    for route in sorted(best.routes() + other.routes(), key=problem.rank):
        found.setdefault(problem.claims(route), []).append(route)
    return {claims: routes[: 6 if len(found) == 1 else 2] for claims, routes in found.items()}


def brute_force(problem):
    rng, everyone, ends = np.random.default_rng(0), frozenset(problem.required.tolist()), len(problem.ends)
    if problem.mission.spacecraft == 1:
        plans = [[route] for route in best_of_each_set(problem, len(everyone), rng).get(everyone, [])]
    else:
        sets = {}
        for size in range(problem.fewest - ends, problem.most - ends + 1):
            sets |= best_of_each_set(problem, size, rng)
        halves = [(a, b) for a, b in combinations(sets, 2) if a == everyone - b]
        plans = [[one, other] for a, b in halves for one in sets[a] for other in sets[b]]
    plans = sorted(plans, key=lambda plan: problem.rank(*plan))[:6]
    timed = [
        [best_route(problem.model, route.rows, arcs=4e3, start=route) for route in plan] for plan in plans
    ]
    return min(problem.rank(*plan) for plan in timed)


def check(catalog, mission, **options):
    """A verified result is within the rules, so it cannot be below the optimum; it must not be above it."""
    best = brute_force(Problem(catalog, mission, **options))
    assert not best.overstep, "the test needs rules that some order keeps"
    result = pgrdv.search(catalog, mission, effort=4, threads=1, **options)
    assert pgrdv.verify(result).failures == []
    assert {body for tour in result.tours for body in tour.ids} == set(catalog)
    if mission.minimise == "time":
        assert result.score <= best.price / 1e7 + 0.01
    else:
        assert result.score <= best.price + 0.5
    return result


@pytest.mark.parametrize("seed", [0, 3, 5, 10, 12, 13, 19, 63])
def test_a_cover_equals_brute_force_under_random_rules(seed):
    check(bodies(7, seed), BASE.replace(**drawn_rules(np.random.default_rng(seed))))


def test_a_round_trip_through_eight_bodies_equals_brute_force():
    check(bodies(8, 20), BASE.replace(start="1", end="1", vinf=500, vinf_end=300, wait=120))


def test_a_fixed_flight_time_that_fills_the_window_is_met():
    check(bodies(7, 21), BASE.replace(tof=(137.3, 137.3), stay=11.1, window=(62000, 62000 + 6 * 148.4 - 11)))


@pytest.mark.parametrize("spacecraft", [1, 2])
def test_only_the_edges_of_a_graph_are_flown(spacecraft):
    graph = nx.DiGraph([(str(k + 1), str((k + step) % 7 + 1)) for k in range(7) for step in (1, 3)])
    result = check(bodies(7, 22), BASE.replace(spacecraft=spacecraft), graph=graph)
    assert all(graph.has_edge(*hop) for tour in result.tours for hop in pairwise(tour.ids))


def test_a_users_cost_decides_the_order():
    def cost(origins, targets, departure, tof):
        return 100 * np.abs(origins.a - targets.a) / 0.01 + (tof - 200) ** 2 + 0 * departure

    catalog = bodies(8, 23)
    (tour,) = pgrdv.search(catalog, BASE, model=cost, effort=2, threads=1).tours
    assert math.isclose(tour.model_dv, 1e4 * np.ptp(catalog.a), abs_tol=0.5)


def test_an_effort_gives_one_plan_on_any_number_of_threads():
    mission = BASE.replace(spacecraft=2, wait=100)
    one, three = (pgrdv.search(swarm(14, 24), mission, effort=2, threads=threads) for threads in (1, 3))
    assert one.tours == three.tours
