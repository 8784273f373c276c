import copy
import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pygmo as pg
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pgrdv
from pgrdv import InputError, Mission, MissionError, PgrdvWarning, SelectionProblem

PLAIN = Mission((62000, 63400), (80, 400))
ENGINE = {"thrust": 0.25, "isp": 3000, "mass": 2000, "dry_mass": 800}
MISSIONS = {
    "plain": PLAIN,
    "earth": PLAIN.replace(start="Earth", vinf=6000, stay=20, exclude=range(1, 200)),
    "required": PLAIN.replace(must_visit=["17", "400"]),
    "flyby": PLAIN.replace(kind="flyby", start="5", must_visit=["9"], final_rendezvous=True),
}


@pytest.fixture(scope="module")
def belt():
    return pgrdv.datasets.demo_belt(1500)


@pytest.fixture(scope="module")
def problems(belt):
    return {name: SelectionProblem(belt, mission, 5) for name, mission in MISSIONS.items()}


def vectors(udp, count, seed=0):
    return np.random.default_rng(seed).random((count, len(udp.get_bounds()[0])))


@given(st.sampled_from(list(MISSIONS)), st.lists(st.floats(0, 1), min_size=12, max_size=12))
def test_every_vector_is_a_tour_that_keeps_the_mission_and_costs_its_fitness(problems, name, x):
    udp = problems[name]
    x = x[: len(udp.get_bounds()[0])]
    tour = udp.decode(x)
    assert len(set(tour.ids)) == 5
    assert pgrdv.kep.verify(tour).ok
    assert udp.fitness(x) == pytest.approx([tour.dv])
    assert tour.mission.must_visit == MISSIONS[name].must_visit


@given(st.lists(st.integers(200, 399), min_size=5, max_size=5, unique=True), st.permutations(range(5)))
def test_any_sequence_has_a_vector_even_off_the_graph(problems, numbers, order):
    ids = [str(number) for number in numbers]
    wanted = {
        "plain": ids,
        "earth": ["earth", *ids[1:]],
        "required": [["17", "400", *ids][k] for k in order],
        "flyby": ["5", *(["9", *ids][k] for k in order if k < 4)],
    }
    for name, sequence in wanted.items():
        x = problems[name].encode(sequence)
        assert 0 <= x.min() <= x.max() <= 1
        assert problems[name].decode(x).ids == sequence


@pytest.mark.parametrize("name", MISSIONS)
def test_an_encoded_tour_keeps_its_globally_best_timing(belt, problems, name):
    udp = problems[name]
    for x in vectors(udp, 3):
        tour = pgrdv.solve(belt, udp.decode(x).ids, MISSIONS[name])
        assert udp.fitness(udp.encode(tour))[0] == pytest.approx(tour.dv, abs=0.1)


def test_a_random_vector_is_far_cheaper_than_a_random_sequence(belt, problems):
    udp = problems["plain"]
    sequences = np.random.default_rng(0).permutation(belt.ids).reshape(-1, 5)
    blind = pgrdv.solve_many(belt, sequences, PLAIN, "lambert").model_dv
    assert np.median(udp.batch_fitness(vectors(udp, 100).ravel())) < 0.2 * np.median(blind)


def test_a_change_to_one_gene_keeps_the_bodies_that_were_placed_before_it(problems):
    udp = problems["plain"]
    for x in vectors(udp, 5):
        before = udp.decode(x).ids
        x[4] = (x[4] + 0.5) % 1
        after = udp.decode(x).ids
        assert after[2:4] == before[2:4]
        assert after[4] != before[4]


def test_evolution_does_far_better_than_random_sampling_on_gtoc7(gtoc7):
    udp = SelectionProblem(gtoc7, Mission((62000, 64200), (80, 400)), 9)
    sampled = udp.batch_fitness(vectors(udp, 1920)).min()
    for algorithm, size in ((pg.sga(63, seed=0), 30), (pg.gaco(29, seed=0), 64), (pg.ihs(1890, seed=0), 30)):
        population = pg.algorithm(algorithm).evolve(pg.population(udp, size, seed=0))
        assert population.problem.get_fevals() <= 1920
        assert population.champion_f[0] < 0.85 * sampled


def test_an_engine_puts_a_constraint_on_each_leg(belt):
    mission = PLAIN.replace(**ENGINE)
    udp, boxed = (SelectionProblem(belt, mission, 4, constrained=form) for form in (True, False))
    assert (udp.get_nic(), boxed.get_nic()) == (4, 0)
    xs = vectors(udp, 60) ** 2
    fs = udp.batch_fitness(xs).reshape(-1, 5)
    flyable = fs[:, 1:4].max(axis=1) <= 0
    assert 0 < flyable.sum() < len(xs)
    penalties = boxed.batch_fitness(xs) - fs[:, 0]
    assert penalties[flyable] == pytest.approx(0, abs=1e-3)
    assert (penalties[~flyable] > 0).all()
    easiest = xs[fs[:, 1:4].max(axis=1).argmin()]
    assert pgrdv.kep.verify(udp.decode(easiest)).ok


def test_tours_keep_to_a_directed_graph(chain):
    ids, mission = chain.ids.tolist(), Mission((64874, 66728))
    graph = nx.DiGraph([(ids[k], ids[(k + step) % 9]) for k in range(9) for step in (1, 2)])
    udp = SelectionProblem(chain, mission, 4, graph=graph)
    for x in (*vectors(udp, 20), np.ones(8)):
        assert all(graph.has_edge(*hop) for hop in pairwise(udp.decode(x).ids))
    with pytest.raises(InputError, match="edges"):
        udp.encode(ids[3::-1])


def test_a_dead_end_in_the_graph_never_wins(chain):
    udp = SelectionProblem(chain, Mission((64874, 66728)), 4, graph=nx.path_graph(chain.ids.tolist()))
    xs = vectors(udp, 30)
    fs = udp.batch_fitness(xs)
    assert fs.min() < 1e5 < 1e8 < fs.max()
    with pytest.warns(PgrdvWarning, match="dead end"):
        udp.decode(xs[fs.argmax()])


def test_copies_share_the_graph_and_pickles_decode_alike(problems):
    udp = problems["required"]
    xs = vectors(udp, 5)
    assert copy.deepcopy(udp).task is udp.task
    assert pickle.loads(pickle.dumps(udp)).batch_fitness(xs).tolist() == udp.batch_fitness(xs).tolist()
    assert "5 among 1,500" in repr(udp.problem())


@pytest.mark.parametrize(
    ("name", "ids", "words"),
    [
        ("plain", [1, 2, 3], "5 bodies"),
        ("plain", [1, 2, 3, 4, 1], "repeat"),
        ("flyby", [9, 5, 1, 2, 3], "start at"),
        ("required", [17, 1, 2, 3, 4], "visit"),
        ("earth", ["earth", 1, 300, 301, 302], "'1'"),
    ],
)
def test_a_sequence_that_breaks_a_rule_has_no_vector(problems, name, ids, words):
    with pytest.raises(InputError, match=words):
        problems[name].encode(ids)


def test_a_fleet_is_referred_to_search(belt):
    with pytest.raises(MissionError, match="islands="):
        SelectionProblem(belt, PLAIN.replace(spacecraft=2))
