from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import impulses, swarm

from pgrdv import Mission
from pgrdv.timing.lattice import around
from pgrdv.timing.programme import Programme
from pgrdv.timing.slsqp import slsqp

BODIES = swarm(80, 3)
RULES = [
    {},
    {"stay": 25.0},
    {"vinf": 900.0},
    {"kind": "flyby"},
    {"kind": "flyby", "vinf": 700.0, "final_rendezvous": True},
]
ENGINE = {"thrust": 0.6, "isp": 3000, "mass": 1500, "stay": 20.0, "vinf": 200.0}


def programme_for(n, rules, model="lambert", days=220.0, tof=(80, 400)):
    return Programme(BODIES.orbits, Mission((62000, 62000 + days * (n - 1)), tof, **rules), model)


def cost(programme, rows, epochs):
    return programme.polish(rows, epochs, iterations=0).cost


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("n", [2, 5, 70])
def test_the_cost_of_a_tour_equals_pykeps(rules, n):
    programme = programme_for(n, rules)
    mission, t = programme.mission, programme.equal_times(n)
    leave, arrive = np.swapaxes(
        [impulses(BODIES, k, k + 1, t[k], t[k + 1] - t[k] - mission.stay) for k in range(n - 1)], 0, 1
    )
    later = [*leave[1:], *arrive]
    if mission.kind == "flyby":
        later = [*(leave[1:] + arrive[:-1]), arrive[-1] * mission.final_rendezvous]
    expected = max(np.linalg.norm(leave[0]) - mission.vinf, 0) + np.linalg.norm(later, axis=1).sum()
    assert cost(programme, np.arange(n), t) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("rules", "model"), [*product(RULES, ["linear", "lambert"]), (ENGINE, "lambert")])
def test_the_gradient_and_hessian_equal_central_differences(rules, model):
    programme, rows, steps = programme_for(6, rules, model), np.arange(6), 0.01 * np.eye(6)
    t = programme.equal_times(6) + np.arange(6) ** 2
    gradient, hessian = programme.derivatives(rows, t)
    slopes = (cost(programme, rows, t + steps) - cost(programme, rows, t - steps)) / 0.02
    assert gradient == pytest.approx(slopes, abs=1e-3 * np.abs(slopes).max())
    if rules is not ENGINE:
        bends = [programme.derivatives(rows, t + h)[0] - programme.derivatives(rows, t - h)[0] for h in steps]
        assert hessian == pytest.approx(np.array(bends) / 0.02, abs=1e-3 * np.abs(hessian).max())


@given(
    rules=st.sampled_from([*RULES, ENGINE]),
    model=st.sampled_from(["linear", "lambert"]),
    n=st.integers(2, 25),
    days=st.sampled_from([105.0, 130.0, 400.0, 900.0]),
    tof=st.sampled_from([(80, 400), (80, 80), (20, 900)]),
    seed=st.integers(0, 1000),
)
def test_sqp_stays_feasible_and_never_ends_worse_than_its_start(rules, model, n, days, tof, seed):
    programme, rng = programme_for(n, rules, model, days, tof), np.random.default_rng(seed)
    rows = rng.choice(len(BODIES), n, replace=False)
    start = programme.repaired(62000 + rng.uniform(0, 500, (1, n)).cumsum(axis=1))
    found, mission = programme.polish(rows, start), programme.mission
    (t,), flights = found.epochs, np.diff(found.epochs[0]) - mission.stay
    assert found.cost[0] <= cost(programme, rows, start)[0]
    assert found.cost == pytest.approx(cost(programme, rows, t))
    assert mission.window[0] - 1e-7 <= t[0] < t[-1] - mission.stay <= mission.window[1] + 1e-7
    assert tof[0] - 1e-7 <= flights.min() <= flights.max() <= tof[1] + 1e-7


@pytest.mark.parametrize("rules", [*RULES, ENGINE])
def test_nlopt_finds_nothing_to_gain_where_our_sqp_stops(rules):
    programme, rng = programme_for(8, rules), np.random.default_rng(0)
    found = programme.polish(rng.permutation(80).reshape(10, 8), programme.equal_times(8))
    for rows, epochs, ours in zip(found.sequences, found.epochs, found.cost, strict=True):
        assert slsqp(programme, rows, epochs).cost.min() > ours - (0.05 + 1e-4 * ours * (rules is ENGINE))


@pytest.mark.parametrize("rules", RULES)
def test_dynamic_programming_equals_trying_every_point_of_the_lattice(rules):
    programme, rows = programme_for(4, rules, days=300), np.array([5, 1, 9, 3])
    centre, step = programme.equal_times(4), 70.0
    points = centre + step * np.array(list(product(range(-3, 4), repeat=4)))
    points = points[np.isclose(programme.repaired(points), points, rtol=0, atol=1e-6).all(axis=1)]
    best = cost(programme, rows, around(programme, rows, centre, step, 3))
    assert best == pytest.approx(cost(programme, rows, points).min())
