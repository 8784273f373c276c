"""A fixed sequence under the further rules."""

import numpy as np
import pytest
from brute_timing import START, price_of, random_case
from oracles import random_orbits, swarm

import pgrdv
from pgrdv import Mission, NoTourError
from pgrdv.errors import MissionError
from pgrdv.models import model_of
from pgrdv.objectives import objective_of
from pgrdv.timing.best import best_route
from pgrdv.timing.slsqp import slsqp

BODIES = swarm(30, 1)
#: Rows that are cheap to visit in this order, so that every limit below can be met.
NEAR = [2, 11, 26, 21, 10]
WINDOW = (START, START + 2500)
MASS = {"isp": 3000, "dry_mass": 800, "drop": 100, "mass": 2600}
RULES = [
    {"wait": 300, "stay": 20},
    {"wait": 300, "day_cost": 8, "launch_by": START + 100, "vinf": 500, "vinf_end": 400},
    {"wait": 200, "duration": 1400, "leg_dv_max": 2500, "exceptions": (2, 5000)},
    {"minimise": "time", "dv_max": 25000, "duration": 2000},
    {"minimise": "time", "wait": np.inf, "leg_dv_max": 4000, "revolutions": 1},
    {"day_cost": 20, **MASS},
    {"kind": "flyby", "final_rendezvous": True, "vinf_end": 300, "day_cost": 3, "leg_dv_max": 3000},
    {"kind": "flyby", "revolutions": 1, "either_way": True, "duration": 1500},
]


@pytest.mark.parametrize("seed", range(32))
def test_solve_is_no_worse_than_brute_force_under_random_rules(seed):
    bodies, mission, least = random_case(seed)
    tour = pgrdv.solve(bodies, bodies.ids, mission)
    assert price_of(tour) <= least + 1e-3
    assert pgrdv.verify(tour).ok


@pytest.mark.parametrize("seed", [1, 7, 9, 16, 33, 37])
def test_both_solvers_agree_under_random_rules(seed):
    bodies, mission, _ = random_case(seed)
    ours, theirs = (pgrdv.solve(bodies, bodies.ids, mission, solver=name) for name in ("sqp", "slsqp"))
    assert price_of(theirs) == pytest.approx(price_of(ours), rel=1e-5)
    assert pgrdv.verify(theirs).ok


@pytest.mark.parametrize("rules", RULES)
def test_polish_never_worsens_and_what_it_calls_within_the_limits_verifies(rules):
    mission, rng = Mission(WINDOW, **rules), np.random.default_rng(0)
    model, objective = model_of(BODIES, mission), objective_of(mission)
    programme = model.programme
    rows = np.array([rng.permutation(30)[:6] for _ in range(24)])
    epochs = programme.repaired(START + rng.uniform(0, 600, rows.shape).cumsum(axis=1))
    before = programme.polish(rows, epochs, iterations=0).routes()
    after = programme.polish_routes(before)
    assert all(objective.rank(new) < objective.rank(old) for new, old in zip(after, before, strict=True))
    assert any(not objective.rank(route).overstep for route in after)
    for route in after:
        tour, within = model.tour(route), not objective.rank(route).overstep
        assert tour.dv == pytest.approx(route.cost, rel=1e-8)
        assert pgrdv.verify(tour).ok == within == (model.broken_limit(route) is None)


@pytest.mark.parametrize("rules", RULES)
def test_nlopt_finds_nothing_to_gain_where_the_ruled_sqp_stops(rules):
    model = model_of(BODIES, Mission(WINDOW, **rules))
    programme, route = model.programme, best_route(model, NEAR, arcs=2000)
    theirs = slsqp(programme, np.array(route.rows), np.array(route.epochs), np.array(route.waits)).routes()[0]
    ours, theirs = (programme.objective.rank(each) for each in (route, theirs))
    assert ours.overstep == 0
    assert ours.price <= theirs.price * (1 + 1e-5)


def test_best_route_keeps_a_start_that_no_lattice_would_find():
    fast = random_orbits(4, 3, a=(0.1, 0.1005), e=0.01, i=1)
    model = model_of(fast, Mission((START, START + 40000), (1, 30), wait=np.inf, revolutions=2))
    start = best_route(model, range(4))
    assert best_route(model, range(4), arcs=10, start=start).cost <= start.cost
    assert best_route(model, range(4), arcs=10).cost > start.cost


def test_an_unfinished_tour_leaves_room_and_pays_for_its_days():
    mission = Mission(WINDOW, wait=100, duration=900, vinf_end=1e5)
    part = model_of(BODIES, mission).programme.unfinished(3, 2.0)
    (route,) = part.polish(np.arange(3), part.equal_times(3)).routes()
    tofs = np.diff(route.epochs) - route.waits[1:]
    dv = pgrdv.delta_v(BODIES[:2], BODIES[1:3], np.array(route.epochs[:2]), tofs, "lambert").sum()
    assert route.cost == pytest.approx(dv + 2.0 * (route.epochs[-1] - START))
    assert route.epochs[-1] - route.epochs[0] <= 900 - 3 * 80 + 1e-9


def test_no_flight_time_or_stay_passes_its_bound_by_rounding():
    mission = Mission(WINDOW, (0.1, 0.7), stay=0.3, wait=0.1, minimise="time")
    twins = swarm(12, 0, spread=1e-3)
    tour = pgrdv.solve(twins, twins.ids, mission)
    for here, there in zip(tour.visits, tour.visits[1:], strict=False):
        assert 0.1 <= there.arrival - here.departure <= 0.7
        assert here.arrival is None or here.departure - here.arrival >= 0.3


def test_solve_many_gives_the_waits_and_marks_what_breaks_a_limit():
    mission = Mission(WINDOW, wait=400, stay=10, leg_dv_max=2000)
    ids = BODIES.ids.reshape(10, 3)
    found = pgrdv.solve_many(BODIES, ids, mission, "lambert")
    flown = np.isfinite(found.model_dv)
    assert 0 < flown.sum() < 10
    assert found.waits.max() > 0
    for row, epochs, waits, dv in zip(ids, found.epochs, found.waits, found.model_dv, strict=True):
        tofs = np.diff(epochs) - [10 + waits[1], 0]
        legs = pgrdv.delta_v(BODIES[row[:-1]], BODIES[row[1:]], epochs[:-1], tofs, "lambert")
        assert legs.max() > 2000 if np.isinf(dv) else legs.sum() == pytest.approx(dv) and legs.max() <= 2000


def test_an_arc_keeps_out_of_the_central_body_unless_it_is_allowed_in():
    # On a low lunar orbit, the cheapest way to catch up is to dive.
    low = pgrdv.Catalog.from_arrays(
        epoch=START, a=2000e3 / 1.495978707e11, e=0, i=[0, 10], node=0, argp=0, M=[0, 70], mu=4.9048695e12
    )
    mission = Mission((START, START + 0.18), (0.01, 0.18))
    through = pgrdv.solve(low, low.ids, mission.replace(through_centre=True))
    clear = pgrdv.solve(low, low.ids, mission)
    assert (through.radius, clear.radius) == (None, low.radius)
    assert clear.dv > through.dv + 1
    assert pgrdv.verify(clear).ok


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"leg_dv_max": 50}, r"leg \d, from \d+ to \d+, costs \d+\.\d m/s, and --leg-dv-max is 50"),
        (
            {"leg_dv_max": 50, "exceptions": (1, 9e4)},
            "3 legs past the --leg-dv-max of 50, and --exceptions allows 1",
        ),
        ({"leg_dv_max": 50, "exceptions": (3, 60)}, "--exceptions allows 60 at most"),
        (MASS | {"mass": 1250}, r"needs \d+\.\d kg at launch.* --mass is 1250"),
        ({"wait": 50, "dv_max": 100}, "100.0 are allowed. Raise --dv-max"),
        ({"tof": (0.001, 0.002)}, "Raise --tof, which is in days"),
    ],
)
def test_a_sequence_that_cannot_be_flown_names_the_rule_in_the_way(rules, words):
    with pytest.raises(NoTourError, match=words):
        pgrdv.solve(BODIES, BODIES.ids[:4], Mission(WINDOW, **rules))


def test_a_wrong_mu_is_named_as_the_cause():
    still = swarm(3, 0)
    still = pgrdv.Catalog(still.ids, still.elements, mu=1.0)
    with pytest.raises(NoTourError, match="Check --mu"):
        pgrdv.solve(still, still.ids, Mission(WINDOW))


def test_the_end_and_the_groups_of_a_sequence_are_checked():
    bodies = pgrdv.Catalog(BODIES.ids[:5], BODIES.elements[:5], columns={"family": [7, 7, 8, np.nan, np.nan]})
    mission = Mission(WINDOW, groups="family")
    with pytest.raises(MissionError, match="'1' and '2', which share '7'"):
        pgrdv.solve(bodies, [1, 3, 2], mission)
    with pytest.raises(MissionError, match="ends with '3', but --end is '1'"):
        pgrdv.solve(bodies, [1, 2, 3], Mission(WINDOW, end=1))
    with pytest.raises(pgrdv.InputError, match="clan"):
        pgrdv.solve(bodies, [1, 3], Mission(WINDOW, groups="clan"))
    tour = pgrdv.solve(bodies, [1, 2, 4, 5, 1], mission.replace(start=1, end=1))
    assert [visit.group for visit in tour.visits] == ["7", "7", None, None, "7"]
    assert not tour.mission.revisits
    assert pgrdv.verify(tour).ok


@pytest.mark.parametrize("rules", [{"revolutions": 1}, {"either_way": True}])
def test_the_linear_model_refuses_what_only_exact_arcs_have(rules):
    with pytest.raises(pgrdv.InputError, match=r"--(revolutions|either-way) .* Use --model lambert"):
        pgrdv.solve(BODIES, [1, 2], Mission(WINDOW, **rules), "linear")


def test_the_linear_model_waits_and_keeps_a_limit_on_exact_arcs():
    mission = Mission(WINDOW, wait=500, minimise="time", leg_dv_max=3000)
    for rows in (NEAR, NEAR[:-1], NEAR[1:]):
        tour = pgrdv.solve(BODIES, BODIES.ids[rows], mission, "linear")
        assert tour.model_dv != tour.dv
        assert pgrdv.verify(tour).ok
