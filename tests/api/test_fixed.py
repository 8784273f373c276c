import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import swarm

import pgrdv
from pgrdv import Mission

WINDOW = (64874, 66728)
# Found with pykep's Lambert solver, and with the paper's formulas in plain Python.
OPTIMA = [
    ((90, 300), "rendezvous", 15078.35, 15069.12),
    ((90, 300), "flyby", 10416.73, 10388.97),
    ((80, 400), "rendezvous", 14798.96, 14779.98),
    ((80, 400), "flyby", 9925.90, 9971.53),
]


@pytest.mark.parametrize("solver", ["sqp", "slsqp"])
@pytest.mark.parametrize(("tof", "kind", "linear", "exact"), OPTIMA)
def test_both_solvers_reach_the_optima_of_the_papers_chain(chain, solver, tof, kind, linear, exact):
    mission = Mission(WINDOW, tof, kind)
    rough, tour = (pgrdv.solve(chain, chain.ids, mission, model, solver) for model in ("linear", "lambert"))
    assert (rough.model_dv, tour.dv) == pytest.approx((linear, exact), abs=0.01)
    assert rough.dv > tour.dv
    assert pgrdv.verify(rough).ok
    assert pgrdv.verify(tour).ok


@pytest.mark.parametrize(("tof", "kind", "linear", "exact"), OPTIMA)
def test_solve_many_reaches_them_from_equal_times(chain, tof, kind, linear, exact):
    found = [
        pgrdv.solve_many(chain, [chain.ids], Mission(WINDOW, tof, kind), m) for m in ("linear", "lambert")
    ]
    assert [batch.model_dv[0] for batch in found] == pytest.approx([linear, exact], abs=0.02)


def test_the_impulsive_gtoc4_candidate_is_timed_better_than_its_published_epochs(data):
    with open(data / "gtoc4_tour.csv") as file:
        ids = [row["id"] for row in csv.DictReader(file)]
    mission = Mission((58650, 62302), (15, 180), "flyby", vinf=4000, final_rendezvous=True)
    tour = pgrdv.solve(pgrdv.read_catalog(data / "gtoc4.txt"), ids, mission)
    assert tour.dv <= 25208.4
    assert pgrdv.verify(tour).ok


def test_solve_many_is_the_same_on_any_number_of_threads_and_its_epochs_give_its_costs():
    catalog, mission = swarm(40, 0), Mission((62000, 63000), stay=30)
    ids = np.random.default_rng(0).permuted(np.tile(np.arange(1, 41), (2000, 1)), axis=1)[:, :5]
    one, three = (pgrdv.solve_many(catalog, ids, mission, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.epochs, three.epochs)
    tofs = np.diff(one.epochs[7]) - [30, 30, 30, 0]
    legs = pgrdv.delta_v(catalog[ids[7, :-1]], catalog[ids[7, 1:]], one.epochs[7, :-1], tofs)
    assert legs.sum() == pytest.approx(one.model_dv[7])


@settings(max_examples=12)
@given(seed=st.integers(0, 1000), kind=st.sampled_from(["rendezvous", "flyby"]))
def test_rotating_the_frame_changes_no_tour(seed, kind):
    catalog, mission = swarm(5, seed, tilt=15), Mission((62000, 63000), kind=kind)
    tours = [pgrdv.solve(frame, catalog.ids, mission) for frame in (catalog, catalog.aligned_to("3"))]
    assert tours[0].dv == pytest.approx(tours[1].dv, abs=0.01)


def test_delta_v_broadcasts_and_takes_dates(chain):
    table = pgrdv.delta_v(chain.take(0), chain[1:], ["2036-06-30"], np.array([[100], [200]]))
    assert table.shape == (2, 8)
    assert table[1, 2] == pgrdv.delta_v(chain.take(0), chain.take(3), 64874, 200)


@pytest.mark.parametrize("window", [(62000, 62160), (62000, 62160.001)])
def test_a_window_with_no_room_to_spare_is_solved(window):
    tour = pgrdv.solve(swarm(3, 0), [1, 2, 3], Mission(window))
    assert tour.epochs == pytest.approx([62000, 62080, 62160], abs=0.002)


def test_a_sequence_may_return_to_earth(chain):
    tour = pgrdv.solve(chain, ["Earth", "3506", "earth"], Mission((62000, 64000), (200, 700), vinf=5000))
    assert tour.ids == ["earth", "3506", "earth"]
    assert pgrdv.verify(tour).ok


def test_a_tour_with_an_engine_comes_back_verified_and_dearer(chain):
    engine = Mission(WINDOW, (90, 400), stay=10, thrust=0.6, isp=4000, mass=1600)
    tour = pgrdv.solve(chain, chain.ids, engine)
    assert tour.status == "verified"
    assert tour.dv > pgrdv.solve(chain, chain.ids, Mission(WINDOW, (90, 400), stay=10)).dv
    assert pgrdv.verify(tour).ok
    with pytest.raises(pgrdv.NoTourError, match="cannot fly"):
        pgrdv.solve(chain, chain.ids, engine.replace(thrust=0.02))
    assert np.isinf(pgrdv.solve_many(chain, [chain.ids], engine.replace(thrust=0.02)).model_dv).all()


def test_a_sequence_over_its_budget_says_so(chain):
    with pytest.raises(pgrdv.NoTourError, match=r"needs 14780\.0 m/s.*--dv-max"):
        pgrdv.solve(chain, chain.ids, Mission(WINDOW, dv_max=1000))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda c: pgrdv.solve(c, ["3506", "nobody"], Mission(WINDOW)), "nobody"),
        (lambda c: pgrdv.solve(c, c.ids, Mission((62000, 62100))), "need at least 640 days"),
        (lambda c: pgrdv.solve(c, ["3506"], Mission(WINDOW)), "from 2"),
        (lambda c: pgrdv.solve(c, c.ids, Mission(WINDOW), model="exact"), "--model"),
        (lambda c: pgrdv.solve(c, c.ids, Mission(WINDOW), solver="ipopt"), "--solver"),
        (lambda c: pgrdv.solve(c, c.ids, Mission(WINDOW, start="3506")), "--start"),
        (lambda c: pgrdv.solve(c, c.ids, Mission(WINDOW, exclude=["3506"])), "--exclude"),
        (lambda c: pgrdv.solve("file.txt", c.ids, Mission(WINDOW)), "read_catalog"),
        (lambda c: pgrdv.solve_many(c, c.ids, Mission(WINDOW)), r"\(m, N\)"),
        (lambda c: pgrdv.solve_many(c, [c.ids], Mission(WINDOW), threads=0), "--threads"),
        (lambda c: pgrdv.delta_v(c, c, np.nan, 100), "finite"),
        (lambda c: pgrdv.delta_v(c, c, 62000, [100, 0] * 4 + [1]), "above zero"),
        (lambda c: pgrdv.delta_v(c, c[1:], 62000, 100), "broadcast"),
    ],
)
def test_bad_input_is_named(chain, call, words):
    with pytest.raises(pgrdv.InputError, match=words):
        call(chain)
