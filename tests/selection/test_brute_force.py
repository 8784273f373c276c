import pytest
from oracles import cheapest_by_set, cheapest_fleet, swarm

import pgrdv
from pgrdv import Mission

MISSION = Mission((62000, 63000), (80, 400))


def searched(catalog, mission, **options):
    result = pgrdv.search(catalog, mission, effort=6, threads=1, **options)
    assert pgrdv.verify(result).failures == []
    return result


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"stay": 33.0},
        {"vinf": 1000.0},
        {"start": "2", "vinf": 500.0},
        {"must_visit": ["3", "7"]},
        {"kind": "flyby"},
        {"kind": "flyby", "start": "2", "vinf": 500.0, "final_rendezvous": True, "must_visit": ["5"]},
    ],
    ids=str,
)
def test_search_equals_brute_force_on_eight_bodies(rules, seed):
    catalog, mission = swarm(8, seed), MISSION.replace(**rules)
    best = cheapest_fleet(cheapest_by_set(catalog, mission, 4), 1, mission.must_visit)
    assert searched(catalog, mission, targets=4).total_dv == pytest.approx(best, abs=0.05)


def test_a_search_on_the_linear_model_finds_that_models_optimum():
    catalog = swarm(8, 2)
    (tour,) = searched(catalog, MISSION, targets=4, model="linear").tours
    assert tour.model_dv == pytest.approx(
        min(cheapest_by_set(catalog, MISSION, 4, "linear").values()), abs=0.05
    )
    assert tour.dv != pytest.approx(tour.model_dv, abs=1)


@pytest.mark.parametrize(
    "rules", [{}, {"start": "1"}, {"must_visit": ["2", "4", "9"]}, {"kind": "flyby"}], ids=str
)
def test_a_fleet_equals_brute_force(rules):
    catalog, mission = swarm(9, 4), MISSION.replace(**rules)
    best = cheapest_fleet(cheapest_by_set(catalog, mission, 3), 2, mission.must_visit)
    assert searched(catalog, mission, targets=3, spacecraft=2).total_dv == pytest.approx(best, abs=0.05)


def test_a_fleet_is_chosen_together_where_taking_the_best_tour_first_loses():
    # Four bodies in a row on one orbit, with the middle two closest.
    row = pgrdv.Catalog.from_arrays(epoch=62000, a=2.7, e=0, i=0, node=0, argp=0, M=[0, 2, 3.5, 5.5])
    costs = cheapest_by_set(row, MISSION, 2)
    first = min(costs, key=costs.get)
    result = searched(row, MISSION, targets=2, spacecraft=2)
    assert result.total_dv == pytest.approx(cheapest_fleet(costs, 2), abs=0.05)
    assert result.total_dv < 0.7 * (costs[first] + costs[frozenset(row) - first])


@pytest.mark.parametrize("rules", [{}, {"start": "1"}, {"kind": "flyby"}, {"targets": 4}], ids=str)
def test_a_cover_equals_brute_force(rules):
    catalog, mission = swarm(7, 5), MISSION.replace(**rules)
    costs = {}
    for n in range(2, (mission.targets or 6) + 1):
        costs |= cheapest_by_set(catalog, mission, n)
    best = cheapest_fleet(costs, 2, set(catalog) - {mission.start})
    assert searched(catalog, mission, cover=True, spacecraft=2).total_dv == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
def test_a_budget_buys_the_most_bodies_or_the_most_value(kind):
    catalog, mission = swarm(7, 6), MISSION.replace(kind=kind)
    costs = {n: cheapest_by_set(catalog, mission, n) for n in range(2, 6)}
    budget = 0.7 * min(costs[4].values()) + 0.3 * min(costs[5].values())
    result = searched(catalog, mission, dv_max=budget)
    assert [tour.dv for tour in (*result.shorter, *result.tours)] == pytest.approx(
        [min(costs[n].values()) for n in (2, 3, 4)], abs=0.05
    )
    affordable = [sorted(bodies) for sets in costs.values() for bodies, dv in sets.items() if dv <= budget]
    most = max(catalog[bodies].column("worth").sum() for bodies in affordable)
    assert searched(catalog, mission, dv_max=budget, value="worth").total_value == pytest.approx(most)


def test_with_no_budget_the_most_valuable_bodies_are_visited_in_their_best_order():
    catalog = swarm(8, 7)
    top = frozenset(catalog.ids[catalog.column("worth").argsort()[-4:]].tolist())
    (tour,) = searched(catalog, MISSION, targets=4, value="worth").tours
    assert set(tour.ids) == top
    assert tour.dv == pytest.approx(cheapest_by_set(catalog, MISSION, 4)[top], abs=0.05)
