"""The public functions on synthetic catalogues in Earth orbit."""

import pickle
from itertools import permutations

import numpy as np
import pygmo
import pytest
from drifting import EPOCH, cloud, precessing, satellites

import pgrdv
from pgrdv.errors import InputError, NoTourError, PgrdvError, PgrdvWarning
from pgrdv.models import model_of
from pgrdv.selection import Problem
from pgrdv.selection.graph.nearness import points
from pgrdv.timing.best import best_route

DEBRIS = cloud(7)
MISSION = pgrdv.Mission((EPOCH, EPOCH + 40), tof=(1, 15), stay=2)
#: An orbit of 300 km with so much drag that it decays in two or three weeks.
FALLING = {"mean_motion": 15.9, "bstar": " 15000-2"}


def test_a_search_finds_the_best_order_by_the_estimate_and_flies_all_that_it_offers():
    result = pgrdv.search(DEBRIS, MISSION, targets=3, effort=1, threads=1)
    model = model_of(DEBRIS, MISSION)
    least = min(best_route(model, rows, arcs=300).cost for rows in permutations(range(7), 3))
    (tour,) = result.tours
    assert result.run["model"] == "j2"
    assert tour.dv < 1.1 * least
    for offered in (tour, *result.shorter, *result.runners_up):
        assert (offered.model, offered.status) == ("j2", "exact")
    assert result.shorter
    assert all(pgrdv.verify(offered) for offered in (tour, *result.runners_up))


@pytest.mark.parametrize(
    "rules",
    [{"wait": 9, "arrival_gap": 11, "stay_at_ends": True}, {"tof": (1, 5), "wait": 9, "arrival_gap": 10}],
)
def test_a_cover_keeps_its_stays_and_gaps(rules):
    (tour,) = pgrdv.search(DEBRIS[:4], MISSION.replace(**rules), cover=True, effort=1, threads=1).tours
    arrivals = [tour.visits[0].departure - 2, *(visit.arrival for visit in tour.visits[1:])]
    assert sorted(tour.ids) == list(DEBRIS[:4])
    assert np.diff(arrivals).max() <= rules["arrival_gap"] + 1e-9
    assert pgrdv.verify(tour)


def test_timing_is_as_good_as_a_fine_grid_under_an_arrival_gap():
    mission = MISSION.replace(window=(EPOCH, EPOCH + 22), wait=20, arrival_gap=9, stay_at_ends=True)
    model = model_of(DEBRIS, mission)
    leave, first, wait, second = np.ix_(
        *(np.linspace(*ends, 25) for ends in [(2, 16), (1, 7), (0, 6), (1, 7)])
    )
    again = leave + first + 2 + wait
    costs = model.costs(0, 1, EPOCH + leave, first) + model.costs(1, 2, EPOCH + again, second)
    least = costs[(wait + second <= 7) & (again + second <= 20)].min()
    assert best_route(model, [0, 1, 2]).cost == pytest.approx(least, rel=0.01)


def test_the_soonest_tour_keeps_its_budget_as_flown():
    cheapest = pgrdv.solve(DEBRIS, [1, 2, 3], MISSION)
    soonest = pgrdv.solve(DEBRIS, [1, 2, 3], MISSION.replace(minimise="time", dv_max=1.5 * cheapest.dv))
    assert cheapest.dv < soonest.dv <= 1.5 * cheapest.dv
    assert soonest.epochs[-1] < cheapest.epochs[-1]


def test_a_limit_on_a_leg_is_judged_on_its_burns():
    with pytest.raises(NoTourError, match="leg-dv-max is 5"):
        pgrdv.solve(DEBRIS, [1, 2], MISSION.replace(leg_dv_max=5))


def test_delta_v_and_solve_many_give_the_estimate():
    many = pgrdv.solve_many(DEBRIS, [[5, 2, 7], [3, 5, 2]], MISSION)
    for ids, epochs, cost in zip([[5, 2, 7], [3, 5, 2]], many.epochs, many.model_dv, strict=True):
        tofs = np.diff(epochs) - [2, 0]
        for model in (None, "lambert", "j2"):
            legs = pgrdv.delta_v(DEBRIS[ids[:-1]], DEBRIS[ids[1:]], epochs[:-1], tofs, model)
            assert legs.sum() == pytest.approx(cost)


def test_a_sequence_problem_has_a_true_gradient_and_decodes_to_a_flown_tour():
    udp = pickle.loads(pickle.dumps(pgrdv.SequenceProblem(DEBRIS, [1, 2, 3], MISSION.replace(wait=3))))
    x = np.array([0.11, 0.52, 0.63, 0.37])
    by_differences = pygmo.estimate_gradient(udp.fitness, x, dx=1e-6)
    assert udp.gradient(x) == pytest.approx(by_differences, rel=1e-3, abs=1e-2)
    tour = udp.decode(x)
    assert tour.model_dv == pytest.approx(udp.fitness(x)[0])
    assert pgrdv.verify(tour)


def test_nearness_follows_the_nodes_as_they_drift():
    debris = cloud(300, nodes=360)
    problem = Problem(debris, MISSION.replace(window=(EPOCH, EPOCH + 900), targets=3))
    rows = np.arange(len(debris))
    now = points(problem, rows, EPOCH + 805, 10)
    gaps = np.linalg.norm(now[:, :, None] - now[:, None], axis=0) + np.diag(rows + np.inf)
    costs = problem.model.costs(rows[:, None], rows, EPOCH + 800, 10) + np.diag(rows + np.inf)
    assert np.median(costs[rows, gaps.argmin(axis=1)] / costs.min(axis=1)) < 1.05


def test_the_cluster_graph_is_priced_by_the_estimate():
    graph = pgrdv.cluster_graph(cloud(100, nodes=360), MISSION, 3, threads=1)
    assert graph.graph["screen"] == "j2"
    assert np.median([dv for *_, dv in graph.edges(data="dv")]) < 1000


def test_no_tour_visits_a_body_after_it_decays(tmp_path):
    bodies = satellites(tmp_path, FALLING, {"mean_motion": 15.6}, {"mean_motion": 15.5, "node": 123})
    late = pgrdv.Mission((EPOCH + 60, EPOCH + 80), tof=(1, 10))
    with pytest.warns(PgrdvWarning) as notes:
        result = pgrdv.search(bodies, late, targets=2, effort=1, threads=1)
    assert any("will have decayed" in str(note.message) for note in notes)
    assert sorted(result.tours[0].ids) == ["2", "3"]
    with pytest.warns(PgrdvWarning), pytest.raises(NoTourError, match="1 has decayed"):
        pgrdv.solve(bodies, [2, 1], late)


def test_oval_orbits_bring_a_warning():
    transfers = precessing([24000, 24500], e=0.7, i=7)
    with pytest.warns(PgrdvWarning, match="eccentricity over 0.1"):
        pgrdv.solve_many(transfers, [[1, 2]], MISSION)


def test_a_long_tour_offers_only_what_its_search_has_flown():
    tight = MISSION.replace(window=(EPOCH, EPOCH + 122), tof=(8, 8.2))
    result = pgrdv.search(cloud(13), tight, targets=13, effort=1, threads=1)
    assert len(result.shorter) < 11
    assert pgrdv.verify(result)


def test_a_body_under_the_floor_is_named():
    with pytest.raises(NoTourError, match=r"perigee of 1 is at \d+ km, and none may be under 2000"):
        pgrdv.solve(DEBRIS, [1, 2], MISSION.replace(min_altitude=2000))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"thrust": 0.1, "isp": 3000, "mass": 1000}, "--thrust"),
        ({"kind": "flyby", "stay": 0}, "--kind flyby"),
        ({"revolutions": 2}, "--revolutions"),
        ({"either_way": True}, "--either-way"),
        ({"vinf": 100, "start": "1"}, "--vinf"),
        ({"through_centre": True}, "--min-altitude"),
        ({"start": "earth"}, "orbit Earth"),
        ({"model": "linear"}, "only model is j2"),
        ({"model": pgrdv.delta_v}, "Your own leg model"),
    ],
)
def test_what_earth_orbit_does_not_serve_is_refused_by_name(changes, named):
    with pytest.raises(PgrdvError, match=named):
        pgrdv.search(DEBRIS, MISSION, targets=3, **changes)


@pytest.mark.parametrize(
    "changes",
    [{"min_altitude": 300}, {"arrival_gap": 400}, {"stay_at_ends": True, "stay": 5}, {"model": "j2"}],
)
def test_what_only_earth_orbit_serves_is_refused_elsewhere(chain, changes):
    with pytest.raises(InputError, match=f"--{next(iter(changes)).replace('_', '-')} .*in Earth orbit"):
        pgrdv.search(chain, pgrdv.Mission((64000, 66000)), targets=3, **changes)


def test_delta_v_never_gives_a_keplerian_arc_in_earth_orbit(chain):
    for targets, options in [(DEBRIS, {"model": "linear"}), (DEBRIS, {"revolutions": 1}), (chain[:1], {})]:
        with pytest.raises(InputError):
            pgrdv.delta_v(DEBRIS[:1], targets, EPOCH, 5, **options)
