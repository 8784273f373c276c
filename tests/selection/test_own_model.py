"""A search on the user's own function."""

import threading
from itertools import permutations

import numpy as np
import pygmo
import pytest
from oracles import swarm

import pgrdv
from pgrdv import Mission

MISSION = Mission((62000, 63000), (80, 400), targets=4)


def exact(origins, targets, departure, tof):
    return pgrdv.delta_v(origins, targets, departure, tof, "lambert")


def table_of(size, seed):
    """Costs that have nothing to do with the orbits, some of them infinite, and their function."""
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((size, size)) < 0.2, np.inf, rng.uniform(100, 5000, (size, size)))

    def looked_up(origins, targets, departure, tof):
        return table[origins.ids.astype(int) - 1, targets.ids.astype(int) - 1] + 0 * tof

    return table, looked_up


@pytest.mark.parametrize("seed", [0, 1])
def test_on_a_dozen_bodies_a_table_is_searched_as_by_brute_force(seed):
    table, function = table_of(12, seed)
    orders = np.array(list(permutations(range(12), 5)))
    result = pgrdv.search(swarm(12, seed), MISSION, targets=5, model=function, effort=2)
    assert result.score == pytest.approx(table[orders[:, :-1], orders[:, 1:]].sum(axis=1).min())
    assert result.tours[0].model_dv == result.score != pytest.approx(result.total_dv)
    verdict = pgrdv.verify(result)
    assert verdict.ok
    assert verdict.unchecked


def test_a_cost_that_ignores_the_orbits_is_not_screened_by_them():
    table, function = table_of(150, 0)
    np.fill_diagonal(table, np.inf)
    through = table[:, :, None] + table[None]
    through[np.arange(150), :, np.arange(150)] = np.inf
    result = pgrdv.search(swarm(150, 0, spread=3), MISSION, targets=3, model=function, effort=1)
    assert result.score == pytest.approx(through.min())


@pytest.mark.parametrize("unit", [1.0, 0.001])
def test_delta_v_as_the_function_finds_the_built_in_models_tour(unit):
    belt, sizes = pgrdv.datasets.demo_belt(1500, seed=1), []

    def function(*leg):
        sizes.append(np.size(costs := unit * exact(*leg)))
        return costs

    own = pgrdv.search(belt, MISSION, model=function, effort=1)
    assert own.total_dv == pytest.approx(pgrdv.search(belt, MISSION, effort=1).total_dv, rel=0.01)
    assert np.average(sizes, weights=sizes) > 1000


def test_the_cluster_graph_and_the_selection_problem_take_the_function():
    catalog, (table, function) = swarm(12, 0), table_of(12, 0)
    graph = pgrdv.cluster_graph(catalog, MISSION, model=function)
    cheaper = np.minimum(table, table.T)
    for one, other, dv in graph.edges(data="dv"):
        if np.isfinite(expected := cheaper[int(one) - 1, int(other) - 1]):
            assert dv == pytest.approx(expected, rel=1e-3)

    udp = pgrdv.SelectionProblem(catalog, MISSION, model=function)
    population = pygmo.algorithm(pgrdv.BeamSearch(rounds=1, seed=0)).evolve(pygmo.population(udp, 3, seed=0))
    orders = np.array(list(permutations(range(12), 4)))
    assert population.champion_f[0] == pytest.approx(table[orders[:, :-1], orders[:, 1:]].sum(axis=1).min())


def test_a_fault_of_the_function_is_reported_as_its_own():
    def broken(origins, targets, departure, tof):
        return np.full(np.shape(tof), np.nan)

    with pytest.raises(pgrdv.InputError, match=r"broken.*NaN"):
        pgrdv.search(swarm(100, 0), MISSION, model=broken, effort=1)


def test_a_function_travels_to_islands_or_is_refused_with_the_cause():
    catalog, lock = swarm(12, 0), threading.Lock()
    result = pgrdv.search(catalog, MISSION, model=table_of(12, 0)[1], effort=2, islands=1)
    assert result.run["rounds"] == 2
    with pytest.raises(pgrdv.InputError, match="lock"):
        pgrdv.search(catalog, MISSION, model=lambda *leg: lock and exact(*leg), effort=2, islands=1)
