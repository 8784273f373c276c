"""A SelectionProblem under the further rules."""

import numpy as np
import pygmo
import pytest
from oracles import swarm

import pgrdv
from pgrdv import Catalog, Mission

BODIES = swarm(8, 0)
CATALOG = Catalog(BODIES.ids, BODIES.elements, columns={"kind": list("aabbccdd")})
RULES = [
    {"start": "1", "end": "1", "vinf_end": 300.0, "groups": "kind"},
    {"wait": 200.0, "stay": 10.0, "day_cost": 2.0, "launch_by": 62100.0},
    {"minimise": "time", "leg_dv_max": 2500.0, "duration": 800.0, "end": "3"},
    {"kind": "flyby", "end": "2", "revolutions": 1},
]


@pytest.fixture(scope="module", params=RULES, ids=str)
def udp(request):
    return pgrdv.SelectionProblem(CATALOG, Mission((62000, 63200), targets=4, **request.param))


def test_a_feasible_vector_is_a_tour_that_verifies_and_scores_its_fitness(udp):
    population = pygmo.population(udp.problem(), 12, seed=0)
    feasible = [
        (x, f) for x, f in zip(population.get_x(), population.get_f(), strict=True) if (f[1:] <= 0).all()
    ]
    assert feasible
    for x, f in feasible:
        tour = udp.decode(x)
        assert pgrdv.verify(tour).failures == []
        assert f[0] == pytest.approx(pgrdv.Result.of(tour).score)


def test_the_tour_of_a_search_has_a_vector_and_beam_search_finds_as_good(udp):
    result = pgrdv.search(CATALOG, udp.mission, effort=3)
    assert udp.fitness(udp.encode(result.tours[0]))[0] == pytest.approx(result.score, rel=1e-4)
    algorithm = pygmo.algorithm(pgrdv.BeamSearch(rounds=3, seed=0))
    population = algorithm.evolve(pygmo.population(udp.problem(), 3, seed=0))
    assert np.isclose(population.champion_f[0], result.score, rtol=1e-4)
