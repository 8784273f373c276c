"""Our problems and algorithms keep the habits of pygmo's own."""

import pickle

import numpy as np
import pygmo as pg
import pytest

import pgrdv
from pgrdv.pagmo.soundness import check_pygmo

MISSION = pgrdv.Mission((64874, 66728), (90, 300))


class Doubled:
    def fitness(self, x):
        return 2 * super().fitness(x) + x[0]


class DoubledSequence(Doubled, pgrdv.SequenceProblem):
    pass


class ShiftedSelection(pgrdv.SelectionProblem):
    def fitness(self, x):
        return [super().fitness(x)[0] + 1000 * x[0]]


@pytest.mark.parametrize("algorithm", [pgrdv.SQP, pgrdv.BeamSearch])
def test_the_global_seed_decides_an_algorithms_seed_as_it_does_for_de(algorithm):
    def seeds(make):
        pg.set_global_rng_seed(42)
        return [make().get_seed() for _ in range(3)]

    assert seeds(algorithm) == seeds(pg.de)


def test_batch_fitness_agrees_with_the_fitness_of_a_subclass(chain):
    sequence = DoubledSequence(chain, chain.ids, MISSION)
    for udp in (sequence, ShiftedSelection(chain, MISSION, targets=3)):
        problem = pickle.loads(pickle.dumps(pg.problem(udp)))
        xs = np.random.default_rng(0).random((3, problem.get_nx()))
        expected = np.ravel([problem.fitness(x) for x in xs])
        assert problem.batch_fitness(xs.ravel()) == pytest.approx(expected)


def test_a_subclass_keeps_its_own_batch_fitness(chain):
    class Both(DoubledSequence):
        def batch_fitness(self, dvs):
            return "its own"

    assert Both(chain, chain.ids, MISSION).batch_fitness([]) == "its own"


def test_a_pygmo_that_repeats_the_first_entry_of_a_vector_is_refused(monkeypatch):
    check_pygmo()
    monkeypatch.setattr(pg, "ideal", lambda points: np.full(len(points[0]), points[0][0]))
    with pytest.raises(pgrdv.PgrdvError, match=r"wrong vectors.*pygmo>=2\.19\.8"):
        check_pygmo()
