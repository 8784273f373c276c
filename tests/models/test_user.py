"""A user's own function as the leg model."""

import copy
import os
import pickle
import subprocess
import sys
import threading
import time
from itertools import product

import numpy as np
import pygmo as pg
import pytest
from brute_timing import START, price_of, random_case
from oracles import swarm

import pgrdv
from pgrdv import InputError, Mission, NoTourError
from pgrdv.models import model_of

BODIES = swarm(12, 4)
MISSION = Mission((START, START + 1200))


def exact(origins, targets, departure, tof):
    return pgrdv.delta_v(origins, targets, departure, tof, "lambert")


def rippled(origins, targets, departure, tof):
    """No orbit's cost, with many valleys."""
    return 1e3 * (1.1 + np.sin(departure / 40 * origins.a + targets.M) * np.cos(tof / 30)) + 2 * tof


@pytest.mark.parametrize("seed", [1, 6, 13, 14, 19, 21, 37])
def test_delta_v_as_the_function_gives_what_exact_arcs_do(seed):
    bodies, mission, _ = random_case(seed)
    tour = pgrdv.solve(bodies, bodies.ids, mission, exact)
    assert (tour.model, tour.model_dv) == ("user", pytest.approx(tour.dv))
    assert price_of(tour) == pytest.approx(price_of(pgrdv.solve(bodies, bodies.ids, mission)), rel=1e-3)
    assert pgrdv.verify(tour).ok


def test_a_table_in_single_precision_is_solved_to_its_best_cell():
    table = np.random.default_rng(0).uniform(100, 5000, (12, 13, 9)).astype(np.float32)

    def looked_up(origins, targets, departure, tof):
        assert (departure >= START).all() and (departure + tof <= START + 1200 + 1e-6).all()  # noqa: PT018
        return table[
            origins.ids.astype(int) - 1, ((departure - START) // 100).astype(int), (tof // 50).astype(int)
        ]

    tour = pgrdv.solve(BODIES, [1, 2, 3], MISSION, looked_up)
    leave, one, other = np.array(list(product(range(1, 1000, 7), range(81, 400, 7), range(81, 400, 7)))).T
    costs = table[0, leave // 100, one // 50] + table[1, np.minimum((leave + one) // 100, 12), other // 50]
    assert tour.model_dv <= costs[leave + one + other <= 1200].min() + 1e-3
    departures = np.array(tour.epochs[:-1])
    assert tour.dv == pytest.approx(exact(BODIES[:2], BODIES[1:3], departures, np.diff(tour.epochs)).sum())


def test_the_function_gets_few_large_batches_in_bounds_one_thread_at_a_time():
    sizes, inside = [], threading.Lock()

    def spoiling(origins, targets, departure, tof):
        assert inside.acquire(blocking=False)
        assert len(origins) == len(targets) == tof.shape[-1] > 0
        assert 80 <= tof.min() <= tof.max() <= 400
        sizes.append(tof.size)
        costs = rippled(origins, targets, departure, tof)
        departure[:] = tof[:] = origins.elements[:] = np.nan
        time.sleep(1e-4)
        inside.release()
        return costs

    ids = np.random.default_rng(0).choice(BODIES.ids, (2000, 6))
    found = pgrdv.solve_many(BODIES, ids, MISSION, spoiling, threads=2)
    assert np.array_equal(found.model_dv, pgrdv.solve_many(BODIES, ids, MISSION, rippled).model_dv)
    assert np.mean(sizes) > 10_000
    assert np.isfinite(BODIES.elements).all()
    assert pgrdv.solve_many(BODIES, ids[:0], MISSION, spoiling).model_dv.shape == (0,)


def test_costs_broadcast_along_any_axes():
    rows, epochs, tofs = np.arange(12), START + np.arange(5.0), np.array([100.0, 200.0])
    legs = rows[:3, None, None, None], rows[:4, None], epochs[:, None, None], tofs
    ours, exact_arcs = (model_of(BODIES, MISSION, choice).costs(*legs) for choice in (exact, "lambert"))
    assert ours.shape == (3, 5, 4, 2)
    assert ours == pytest.approx(exact_arcs, abs=1e-6)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda o, t, d, f: f[..., :1], r"returned shape \(.*1,?\) for legs of shape"),
        (lambda o, t, d, f: 5.0, r"returned shape \(\)"),
        (lambda o, t, d, f: None, "returned None, not numbers"),
        (lambda o, t, d, f: f.astype(str), "not numbers"),
        (lambda o, t, d, f: f > 0, "not numbers"),
        (
            lambda o, t, d, f: np.where(t.ids == "3", np.nan, f),
            "NaN for the leg from 2 to 3 that leaves at MJD",
        ),
        (lambda o, t, d, f: -f, "returned -400 for the leg from 1 to 2"),
        (lambda o, t, d, f: o.mass, "raised AttributeError"),
    ],
)
def test_a_fault_is_reported_as_the_functions(function, words):
    with pytest.raises(InputError, match=f"Your leg model '.*lambda.*' .*{words}") as caught:
        pgrdv.solve(BODIES, [1, 2, 3], MISSION, function)
    assert isinstance(caught.value.__cause__, AttributeError) == ("raised" in words)


def test_infinity_bars_a_leg_and_limits_apply_to_the_functions_figures():
    def picky(origins, targets, departure, tof):
        return np.where((np.abs(tof - 123) < 4) & (targets.ids != "4"), 10.0, np.inf)

    tour = pgrdv.solve(BODIES, [1, 2, 3], MISSION.replace(dv_max=25, leg_dv_max=11), picky)
    assert tour.model_dv == 20 < 25 < tour.dv
    assert np.diff(tour.epochs) == pytest.approx(123, abs=4)
    assert pgrdv.verify(tour).ok
    with pytest.raises(NoTourError, match="user model cannot fly leg 2, from 2 to 4"):
        pgrdv.solve(BODIES, [1, 2, 4], MISSION, picky)
    with pytest.raises(NoTourError, match=r"needs 20\.0 m/s at best"):
        pgrdv.solve(BODIES, [1, 2, 3], MISSION.replace(dv_max=15), picky)


def test_masses_follow_the_functions_figures():
    mission = MISSION.replace(isp=300, dry_mass=500, drop=40, mass=1500)
    tour = pgrdv.solve(BODIES, [1, 2, 3], mission, lambda o, t, d, f: 300 + 0 * f)
    ratio = np.exp(300 / mission.exhaust_speed)
    assert tour.visits[0].mass == pytest.approx(((500 + 40) * ratio + 40) * ratio + 40)
    assert pgrdv.verify(tour).ok


@pytest.mark.parametrize(
    ("rules", "flag"),
    [
        ({"kind": "flyby"}, "--kind rendezvous"),
        ({"vinf": 1}, "--vinf "),
        ({"vinf_end": 1}, "--vinf-end"),
        ({"thrust": 1, "isp": 3000, "mass": 900}, "--thrust"),
    ],
)
def test_rules_that_need_impulses_are_refused_by_name(rules, flag):
    with pytest.raises(InputError, match=flag):
        pgrdv.solve(BODIES, [1, 2], MISSION.replace(**rules), exact)


def test_a_sequence_problem_shares_the_function_and_has_its_gradient():
    class Surrogate:
        def __call__(self, *legs):
            return rippled(*legs)

    udp = pgrdv.SequenceProblem(BODIES, [1, 2, 3, 4], MISSION.replace(wait=100), surrogate := Surrogate())
    problem, x = udp.problem(), np.linspace(0.2, 0.5, 6)
    assert copy.deepcopy(problem).extract(object).legs.function is surrogate
    assert problem.gradient(x) == pytest.approx(
        pg.estimate_gradient_h(problem.fitness, x, 1e-5), rel=1e-4, abs=0.1
    )
    assert pickle.loads(pickle.dumps(udp)).fitness(x) == pytest.approx(udp.fitness(x))
    population = pg.population(problem, 5, seed=0)
    evolved = pg.algorithm(pgrdv.SQP(selection="all")).evolve(population)
    assert evolved.champion_f[0] < population.get_f()[:, 0].min()
    assert udp.decode(evolved.champion_x).model_dv == pytest.approx(evolved.champion_f[0])


def test_a_function_that_cannot_travel_is_refused_with_the_cause():
    class Stranded:
        def __call__(self, *legs):
            return rippled(*legs)

        def __reduce__(self):
            return int, ("only here",)

    lock = threading.Lock()
    model_of(BODIES, MISSION, lambda o, t, d, f: f).check_travels()
    with pytest.raises(InputError, match=r"cannot be pickled.*lock"):
        model_of(BODIES, MISSION, lambda o, t, d, f: lock and f).check_travels()
    with pytest.raises(InputError, match=r"cannot be loaded in a fresh process.*only here"):
        model_of(BODIES, MISSION, Stranded()).check_travels()


def test_identity_tells_functions_apart_and_outlasts_their_counters():
    def scaled(factor):
        calls = []
        return lambda o, t, d, f: calls.append(1) or factor * f

    def identity(function):
        return model_of(BODIES, MISSION, function).identity

    used = scaled(2.0)
    used(0, 0, 0, 1)
    assert identity(used) == identity(scaled(2.0))
    others = scaled(3.0), scaled(2), scaled(3), scaled(np.ones(1)), scaled(np.zeros(1)), exact, "lambert"
    assert len({identity(each) for each in (used, *others)}) == 8


def test_identity_is_the_same_in_every_process():
    code = "from pgrdv.models.shipping import digest; print(digest(lambda o, t, d, f: f * (o in {'a', 'b'})))"
    runs = [
        subprocess.run(
            [sys.executable, "-c", code],
            capture_output=True,
            check=True,
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout
