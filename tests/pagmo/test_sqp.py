import pickle

import numpy as np
import pygmo as pg
import pytest

from pgrdv import SQP, InputError, Mission, SequenceProblem

PAPER = Mission((64874, 66728), (80, 400))


@pytest.fixture
def udp(chain):
    return SequenceProblem(chain, chain.ids, PAPER)


@pytest.mark.parametrize("constrained", [True, False])
@pytest.mark.parametrize(
    ("kind", "model", "optimum"), [("rendezvous", "linear", 14798.96), ("flyby", "lambert", 9971.53)]
)
def test_sqp_reaches_the_known_optimum_and_is_feasible_with_no_tolerance(
    chain, kind, model, optimum, constrained
):
    udp = SequenceProblem(chain, chain.ids, PAPER.replace(kind=kind), model, constrained)
    population = pg.algorithm(SQP()).evolve(pg.population(udp, 3, seed=0))
    assert population.champion_f[0] == pytest.approx(optimum, abs=0.05)
    assert population.problem.feasibility_x(population.champion_x)
    assert 5 < population.problem.get_fevals() < 50


def test_basin_hopping_leaves_a_local_optimum_that_holds_sqp(chain):
    udp = SequenceProblem(chain, chain.ids[::2], Mission((64874, 70000), (100, 1500)), "lambert")
    start = pg.population(udp.problem(), 1, seed=3)
    alone = pg.algorithm(SQP()).evolve(start).champion_f[0]
    assert pg.algorithm(pg.mbh(SQP(), 30, 0.4, seed=0)).evolve(start).champion_f[0] < alone - 100


def test_selection_names_the_individuals_that_change(chain):
    start = pg.population(SequenceProblem(chain, chain.ids, PAPER, constrained=False), 6, seed=0)

    def changed(**options):
        return np.flatnonzero(pg.algorithm(SQP(**options)).evolve(start).get_f() < start.get_f()).tolist()

    assert changed() == [start.best_idx()]
    assert changed(selection="worst") == [start.worst_idx()]
    assert changed(selection=4) == [4]
    assert changed(selection="all") == list(range(6))
    picks = [changed(selection="random", seed=seed)[0] for seed in (0, 1, 2, 3, 0)]
    assert picks[0] == picks[-1]
    assert len(set(picks)) > 1


def test_the_log_falls_to_the_champion_and_is_printed_only_when_asked(udp, capsys):
    algorithm = pg.algorithm(SQP(seed=7))
    algorithm.evolve(pg.population(udp.problem(), 1, seed=0))
    assert not capsys.readouterr().out
    assert not algorithm.extract(SQP).get_log()
    algorithm.set_verbosity(1)
    population = algorithm.evolve(pg.population(udp.problem(), 1, seed=0))
    assert "Fevals:" in capsys.readouterr().out
    costs = [line[3] for line in pickle.loads(pickle.dumps(algorithm)).extract(SQP).get_log()]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == pytest.approx(population.champion_f[0])
    assert "Seed: 7" in repr(algorithm)


def test_sqp_says_what_it_cannot_solve(chain, udp):
    cases = {
        "Rosenbrock": pg.population(pg.rosenbrock(), 2),
        "meta-problem": pg.population(pg.unconstrain(udp), 2),
        "two objectives": pg.population(SequenceProblem(chain, chain.ids, PAPER, multi_objective=True), 2),
        "empty": pg.population(udp),
    }
    for words, population in cases.items():
        with pytest.raises(InputError, match=words):
            pg.algorithm(SQP()).evolve(population)


@pytest.mark.parametrize("options", [{"tolerance": 0}, {"iterations": -1}, {"selection": "x"}, {"seed": 0.5}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        SQP(**options)
