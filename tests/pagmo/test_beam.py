import pickle
from itertools import permutations

import pygmo as pg
import pytest

import pgrdv
from pgrdv import BeamSearch, InputError, Mission, SelectionProblem

SHORT = Mission((62000, 63000), (80, 400))


@pytest.fixture(scope="module")
def belt():
    return pgrdv.datasets.demo_belt(400)


@pytest.fixture(scope="module")
def udp(belt):
    return SelectionProblem(belt, SHORT, 4)


def evolved(algorithm, udp, size=5):
    return pg.algorithm(algorithm).evolve(pg.population(udp.problem(), size, seed=0))


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
def test_beam_search_equals_brute_force_on_nine_bodies(chain, kind):
    mission = Mission((64874, 65700), kind=kind)
    brute = pgrdv.solve_many(chain, list(permutations(chain.ids, 4)), mission, "lambert").model_dv.min()
    assert evolved(BeamSearch(seed=0), SelectionProblem(chain, mission, 4)).champion_f[0] < brute + 0.1


def test_the_population_improves_with_true_fitness_and_distinct_tours(udp):
    start = pg.population(udp, 6, seed=0)
    before = start.get_f().copy()
    population = pg.algorithm(BeamSearch(2, seed=0)).evolve(start)
    assert (start.get_f() == before).all()
    assert population.get_f().max() < before.min()
    assert population.get_f().ravel() == pytest.approx(udp.batch_fitness(population.get_x()))
    assert len({tuple(udp.decode(x).ids) for x in population.get_x()}) == 6


def test_a_migrant_is_built_on(gtoc7):
    best = ["2081", "4391", "11018", "14155", "12521", "4394"]
    near = pgrdv.Catalog.concat(gtoc7[best], gtoc7.take(range(0, 16_000, 50)))
    udp = SelectionProblem(near, Mission((62000, 64200)), 6)
    population = pg.population(udp, 3, seed=0)
    population.push_back(udp.encode([*best[:5], "1"]))
    assert population.champion_f[0] > 3000
    # With no surveys, the individuals are all that it has to go on.
    population = pg.algorithm(BeamSearch(depth=0, seed=0)).evolve(population)
    assert population.champion_f[0] == pytest.approx(2711.97, abs=0.1)


def test_a_seed_repeats_a_run_and_a_pickled_algorithm_goes_on_from_it(udp, capsys):
    first, second = (pg.algorithm(BeamSearch(1, seed=5)) for _ in range(2))
    first.set_verbosity(1)
    populations = [algorithm.evolve(pg.population(udp, 4, seed=0)) for algorithm in (first, second)]
    assert populations[0].get_x().tolist() == populations[1].get_x().tolist()
    assert capsys.readouterr().out.count("Surveys:") == 1
    ((number, surveys, best, gain),) = first.extract(BeamSearch).get_log()
    assert (number, surveys) == (1, 1)
    assert best == pytest.approx(populations[0].champion_f[0], abs=0.1)
    assert gain > 0
    later = pickle.loads(pickle.dumps(first))
    later.evolve(populations[0])
    assert later.extract(BeamSearch).get_log()[0][1] == 2


def test_with_an_engine_the_champion_is_feasible_and_flies(belt):
    udp = SelectionProblem(belt, SHORT.replace(thrust=0.5, isp=3000, mass=2000, dry_mass=1200), 3)
    population = evolved(BeamSearch(2, seed=0), udp)
    assert population.problem.feasibility_f(population.champion_f)
    assert pgrdv.verify(udp.decode(population.champion_x)).ok


def test_beam_search_says_what_it_cannot_solve(chain, udp):
    fixed = pgrdv.SequenceProblem(chain, chain.ids, Mission((64874, 66728)))
    with pytest.raises(InputError, match="use SQP"):
        evolved(BeamSearch(), fixed)
    with pytest.raises(InputError, match="use BeamSearch"):
        evolved(pgrdv.SQP(), udp)
    with pytest.raises(InputError, match="empty"):
        evolved(BeamSearch(), udp, 0)


def test_two_mp_islands_with_no_options_find_the_best_known_six_of_gtoc7(gtoc7):
    udp = SelectionProblem(gtoc7, Mission((62000, 64200), (80, 400)), targets=6)
    pg.mp_island.init_pool(2)
    try:
        archipelago = pg.archipelago(
            2, t=pg.ring(), udi=pg.mp_island(), algo=BeamSearch(), prob=udp, pop_size=5
        )
        archipelago.evolve()
        archipelago.wait_check()
    finally:
        pg.mp_island.shutdown_pool()
    assert min(f[0] for f in archipelago.get_champions_f()) < 2711.97 * 1.01
