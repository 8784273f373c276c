import copy
import pickle

import numpy as np
import pygmo as pg
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pgrdv
from pgrdv import InputError, Mission, MissionError, PgrdvWarning, SequenceProblem

PAPER = Mission((64874, 66728), (90, 300))
ENGINE = {"thrust": 0.6, "isp": 3000, "mass": 2000}
MISSIONS = {
    "rendezvous": PAPER,
    "flyby": PAPER.replace(kind="flyby", vinf=500, final_rendezvous=True),
    "stay and budget": PAPER.replace(stay=20, dv_max=20_000),
    "engine": PAPER.replace(**ENGINE, dry_mass=900, vinf=300),
}
FORMS = {
    "constrained": {},
    "km/s": {"unit": 1000},
    "box": {"constrained": False},
    "two objectives": {"multi_objective": True},
    "two objectives, constrained": {"multi_objective": True, "constrained": True},
}
# The first fits in the window and the second overruns it.
POINTS = np.array(
    [[0.1, 0.5, 0.6, 0.2, 0.4, 0.3, 0.7, 0.35, 0.55], [0.4, 0.7, 0.8, 0.3, 0.9, 0.6, 0.7, 0.8, 0.5]]
)


def dense(values, pattern, shape):
    matrix = np.zeros(shape)
    matrix[tuple(np.reshape(pattern, (-1, 2)).T)] = values
    return matrix


def test_fitness_at_the_papers_epochs_is_the_papers_total(chain):
    days = np.array([546, 731.89, 1000.61, 1090.61, 1303.31, 1487.33, 1787.33, 2087.33, 2369.79])
    udp = SequenceProblem(chain, chain.ids, PAPER, model="lambert")
    x = udp.encode(64328 + days)
    assert x == pytest.approx([0, *(np.diff(days) - 90) / 210])
    assert udp.fitness(x) == pytest.approx([15069.54, 2369.79 - 2400], abs=0.5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("mission", MISSIONS)
def test_derivatives_match_differences_and_vanish_outside_their_sparsity(chain, mission, form):
    problem = SequenceProblem(chain, chain.ids, MISSIONS[mission], **FORMS[form]).problem()
    shape = problem.get_nf(), 9
    for x in POINTS:
        slopes = dense(problem.gradient(x), problem.gradient_sparsity(), shape)
        expected = pg.estimate_gradient_h(problem.fitness, x, 1e-4).reshape(shape)
        assert (np.abs(slopes - expected).max(axis=1) <= 1e-5 * np.abs(expected).max(axis=1)).all()
        a, b = 1e-4 * np.random.default_rng(0).uniform(-1, 1, (2, 9))
        f = problem.fitness
        bends = (f(x + a + b) - f(x + a - b) - f(x - a + b) + f(x - a - b)) / 4
        for values, pattern, bend in zip(
            problem.hessians(x), problem.hessians_sparsity(), bends, strict=True
        ):
            lower = dense(values, pattern, (9, 9))
            assert a @ (lower + np.tril(lower, -1).T) @ b == pytest.approx(bend, rel=5e-3, abs=1e-10)


@pytest.mark.parametrize("mission", MISSIONS)
def test_a_batch_equals_single_calls(chain, mission):
    problem = SequenceProblem(chain, chain.ids, MISSIONS[mission]).problem()
    assert pg.bfe()(problem, POINTS.ravel()).tolist() == [f for x in POINTS for f in problem.fitness(x)]


@given(st.lists(st.floats(-2, 3), min_size=9, max_size=9), st.sampled_from(["rendezvous", "flyby"]))
def test_every_vector_of_the_box_form_is_a_tour_that_pykep_accepts(chain, x, kind):
    mission = PAPER.replace(tof=(80, 400), kind=kind, stay=15 * (kind == "rendezvous"))
    udp = SequenceProblem(chain, chain.ids, mission, "lambert", multi_objective=True)
    tour = udp.decode(x)
    assert pgrdv.kep.verify(tour).ok
    assert udp.fitness(x) == pytest.approx([tour.dv, tour.duration])
    assert udp.decode(udp.encode(tour)).epochs == pytest.approx(tour.epochs, abs=1e-6)


def test_a_tour_of_more_legs_than_a_block_has_lanes_costs_the_sum_of_its_legs(chain):
    ids, epochs = [*chain.ids] * 8, 64874 + 150.0 * np.arange(72)
    udp = SequenceProblem(chain, ids, PAPER.replace(window=(64874, 77000)))
    legs = pgrdv.delta_v(chain[ids[:-1]], chain[ids[1:]], epochs[:-1], 150)
    assert udp.fitness(udp.encode(epochs))[0] == pytest.approx(legs.sum())


def test_an_infeasible_vector_decodes_as_it_is_with_a_warning(chain):
    udp = SequenceProblem(chain, chain.ids, PAPER)
    with pytest.warns(PgrdvWarning, match="infeasible"):
        tour = udp.decode(POINTS[1])
    assert udp.fitness(POINTS[1]) == pytest.approx([tour.model_dv, tour.epochs[-1] - 66728])


@pytest.mark.parametrize(("kind", "optimum"), [("rendezvous", 14798.96), ("flyby", 9925.90)])
def test_pygmos_slsqp_ends_feasible_on_the_active_end_time(chain, kind, optimum):
    udp = SequenceProblem(chain, chain.ids, PAPER.replace(tof=(80, 400), kind=kind), unit=1000)
    population = pg.algorithm(pg.nlopt("slsqp")).evolve(pg.population(udp.problem(), 1, seed=1))
    assert population.problem.feasibility_f(population.champion_f)
    assert udp.decode(population.champion_x).model_dv == pytest.approx(optimum, abs=0.5)


def test_the_thrust_limit_is_a_constraint_on_each_leg(chain):
    free = SequenceProblem(chain, chain.ids, PAPER.replace(**ENGINE | {"thrust": 5}))
    weak = SequenceProblem(chain, chain.ids, PAPER.replace(**ENGINE), unit=1000)
    assert (weak.model, weak.get_nic()) == ("lambert", 9)
    x = pg.algorithm(pgrdv.SQP()).evolve(pg.population(free.problem(), 1, seed=0)).champion_x
    assert free.problem().feasibility_x(x)
    assert not weak.problem().feasibility_x(x)
    boxed = SequenceProblem(chain, chain.ids, weak.mission, constrained=False, unit=1000)
    assert boxed.fitness(x)[0] > weak.fitness(x)[0] + 0.1

    found = []
    for algorithm in (pg.nlopt("slsqp"), pgrdv.SQP()):
        population = pg.population(weak.problem())
        population.push_back(x)
        population = pg.algorithm(algorithm).evolve(population)
        assert population.problem.feasibility_f(population.champion_f)
        found.append(weak.decode(population.champion_x))
    assert found[0].dv == pytest.approx(found[1].dv, rel=1e-3)
    assert found[0].final_mass == pytest.approx(2000 * np.exp(-found[0].dv / (3000 * 9.80665)))


def test_a_budget_is_a_constraint(chain):
    dv, _, excess = SequenceProblem(chain, chain.ids, PAPER.replace(dv_max=9000)).fitness(POINTS[0])
    assert excess == pytest.approx(dv - 9000)


def test_a_problem_holds_only_its_own_bodies_and_survives_copies():
    belt = pgrdv.datasets.demo_belt(5000)
    problem = SequenceProblem(belt, belt.ids[:9], PAPER).problem()
    expected = problem.fitness(POINTS[0]).tolist()
    assert len(pickle.dumps(problem)) < 10_000
    for other in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert other.fitness(POINTS[0]).tolist() == expected


def test_a_problem_describes_prints_and_draws_itself(chain, capsys):
    from matplotlib.figure import Figure

    udp = SequenceProblem(chain, chain.ids, MISSIONS["flyby"])
    assert all(text in repr(udp.problem()) for text in ("flyby sequence of 9", "12095, 3506", "Vinf: 500"))
    udp.pretty(POINTS[0])
    assert "49192" in capsys.readouterr().out
    assert udp.plot(POINTS[0], Figure().subplots()).lines


@pytest.mark.parametrize(
    "x", [[0.5] * 8, np.zeros(18), np.zeros(0), np.full(9, np.nan), "text", np.zeros((3, 3))]
)
def test_a_bad_vector_is_refused(chain, x):
    udp = SequenceProblem(chain, chain.ids, PAPER)
    for method in (udp.fitness, udp.gradient, udp.decode):
        with pytest.raises(InputError, match="decision vector"):
            method(x)


def test_a_sequence_or_tour_that_breaks_the_mission_is_refused(chain):
    for rule in ({"start": "3506"}, {"exclude": ["2154"]}, {"must_visit": ["earth"]}):
        with pytest.raises(MissionError):
            SequenceProblem(chain, chain.ids, PAPER.replace(**rule))
    tour = pgrdv.solve(chain, chain.ids, PAPER.replace(tof=(80, 400)))
    with pytest.raises(InputError, match="break the window or the flight times"):
        SequenceProblem(chain, chain.ids, PAPER).encode(tour)
    with pytest.raises(InputError, match="The tour visits"):
        SequenceProblem(chain, chain.ids[::-1], PAPER).encode(tour)
