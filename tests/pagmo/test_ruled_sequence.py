"""SequenceProblem and SQP under the further rules."""

import pickle

import numpy as np
import pygmo as pg
import pytest
from brute_timing import START, price_of
from oracles import swarm

import pgrdv
from pgrdv import Mission, SequenceProblem

BODIES = swarm(5, 2)
WINDOW = (START, START + 1800)
RULES = [
    {"wait": 300, "stay": 20, "day_cost": 3, "vinf": 300, "vinf_end": 300},
    {"wait": 200, "duration": 1200, "launch_by": START + 200, "leg_dv_max": 2500, "exceptions": (1, 6000)},
    {"minimise": "time", "isp": 3000, "dry_mass": 800, "drop": -50, "mass": 1400, "dv_max": 15000},
    {"kind": "flyby", "final_rendezvous": True, "revolutions": 1, "leg_dv_max": 4000},
]


def problem_for(rules, **form):
    return SequenceProblem(BODIES, BODIES.ids, Mission(WINDOW, **rules), "lambert", **form)


def test_waits_follow_the_flight_times_in_the_vector():
    udp = problem_for({"wait": 100, "stay": 5, "launch_by": START + 40})
    tour = udp.decode([0.5, 0, 0.25, 0.5, 1, 1, 0, 0.3])
    assert [visit.departure - START for visit in tour.visits[:-1]] == pytest.approx([20, 205, 370, 645])
    assert [visit.arrival - START for visit in tour.visits[1:]] == pytest.approx([100, 365, 610, 1045])
    assert len(problem_for({"day_cost": 1}).get_bounds()[0]) == 5


@pytest.mark.parametrize("form", [{}, {"constrained": False}, {"multi_objective": True, "unit": 1000}])
@pytest.mark.parametrize("rules", RULES)
def test_the_gradient_is_that_of_central_differences(rules, form):
    problem = pg.problem(problem_for(rules, **form))
    for x in np.random.default_rng(0).uniform(0.1, 0.9, (4, problem.get_nx())):
        slopes = np.zeros((problem.get_nf(), len(x)))
        slopes[tuple(problem.gradient_sparsity().T)] = problem.gradient(x)
        expected = pg.estimate_gradient_h(problem.fitness, x, 1e-5).reshape(slopes.shape)
        assert (np.abs(slopes - expected) <= 1e-5 * np.abs(expected).max(axis=1, keepdims=True) + 1e-6).all()
    assert len(problem.hessians(x)) == problem.get_nf()


@pytest.mark.parametrize("rules", RULES)
def test_a_vector_is_feasible_when_its_tour_verifies(rules):
    udp = problem_for(rules)
    problem, best = udp.problem(), udp.encode(pgrdv.solve(BODIES, BODIES.ids, udp.mission))
    assert problem.feasibility_x(best)
    xs = np.clip(best + np.random.default_rng(0).normal(0, 0.15, (20, len(best))), 0, 1)
    for x in [best, *(x for x in xs if udp.objective.overrun(x) < 0)]:
        tour = udp.decode(x)
        assert udp.fitness(x)[0] == pytest.approx(price_of(tour))
        assert problem.feasibility_x(x) == pgrdv.verify(tour).ok
        assert udp.encode(tour) == pytest.approx(x, abs=1e-9)


def test_every_boxed_vector_keeps_the_window_and_the_duration():
    udp = problem_for({"wait": np.inf, "duration": 700, "launch_by": START + 1500}, constrained=False)
    for x in np.random.default_rng(0).uniform(-0.2, 1.2, (10, 8)):
        assert pgrdv.verify(udp.decode(x)).ok


@pytest.mark.parametrize("constrained", [True, False])
@pytest.mark.parametrize("rules", RULES)
def test_sqp_reaches_what_solve_does(rules, constrained):
    udp = pickle.loads(pickle.dumps(problem_for(rules, constrained=constrained)))
    population = pg.algorithm(pgrdv.SQP(selection="all")).evolve(pg.population(udp.problem(), 20, seed=0))
    tour = udp.decode(population.champion_x)
    assert pgrdv.verify(tour).ok
    assert price_of(tour) == pytest.approx(price_of(pgrdv.solve(BODIES, BODIES.ids, udp.mission)), rel=1e-5)


def test_an_endless_wait_is_scaled_to_the_window():
    udp = problem_for({"wait": np.inf})
    tour = udp.decode([0, 0, 0, 0, 0, 0.5, 0, 0])
    assert tour.visits[1].departure - tour.visits[1].arrival == pytest.approx(0.5 * (1800 - 4 * 80))
