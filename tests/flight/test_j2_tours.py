import math
from itertools import pairwise, product

import numpy as np
import pytest
from oblate import EPOCH, FLOOR, assert_flies, bodies, spent

import pgrdv
from pgrdv.constants import G0
from pgrdv.flight.j2 import fly_leg, fly_tour, leg_delta_v, tours
from pgrdv.flight.j2.epochs import EpochChoice, Lattice
from pgrdv.flight.j2.timetable import Timetable
from pgrdv.models import model_of
from pgrdv.route import Route

DEBRIS = bodies(
    (7150, 0.004, 98.5, 40.0, 70, 10),
    (7100, 0.002, 98.3, 40.3, 300, 80),
    (7180, 0.006, 98.4, 40.1, 120, 250),
    (7120, 0.001, 98.6, 40.6, 10, 170),
    (6500, 0.001, 98.6, 40.6, 10, 170),
)
STAY, TOF = 1.0, 2.0
RULES = [
    {},
    {"wait": 0.5},
    {"wait": 2.0, "arrival_gap": 3.0, "stay_at_ends": True},
    {"wait": 1.0, "duration": 8.0},
    {"wait": 1.0, "launch_by": EPOCH + 1.0},
    {"tof": (TOF, TOF)},
    {"window": (EPOCH + 1.0, EPOCH + 9.0)},
]


def mission_with(**rules):
    return pgrdv.Mission(**{"window": (EPOCH, EPOCH + 12), "tof": (1.5, 2.5), "stay": STAY} | rules)


def route_through(*rows):
    return Route(123.0, 0.0, rows, tuple(EPOCH + 1.0 + (STAY + TOF) * np.arange(len(rows))))


def keeps_rules(mission, departures, arrivals, slack=0.0):
    def within(values, least, most):
        return np.all((values >= least - slack) & (values <= (math.inf if most is None else most) + slack))

    ends = mission.stay if mission.stay_at_ends else 0.0
    return bool(
        within(arrivals - departures, *mission.tof)
        and within(departures[1:] - arrivals[:-1], mission.stay, mission.stay + mission.wait)
        and within(np.diff(arrivals, prepend=departures[0] - mission.stay), 0, mission.arrival_gap)
        and within(arrivals[-1] - departures[0], 0, mission.duration)
        and within(departures[0], mission.window[0] + ends, mission.launch_by)
        and within(arrivals[-1], 0, mission.window[1] - ends)
    )


def moments(tour):
    departures = [visit.departure for visit in tour.visits[:-1]]
    return np.array(departures), np.array([visit.arrival for visit in tour.visits[1:]])


@pytest.mark.parametrize("rules", RULES)
def test_a_tour_keeps_every_rule_and_gains_on_its_own_epochs(rules):
    mission, route = mission_with(**rules), route_through(0, 1, 2, 3)
    tour = fly_tour(model_of(DEBRIS, mission), route)
    assert keeps_rules(mission, *moments(tour))
    unmoved = [fly_leg(DEBRIS, k, k + 1, route.epochs[k], route.epochs[k] + TOF, FLOOR) for k in range(3)]
    assert tour.dv < sum(map(spent, unmoved)) - 1


@pytest.mark.parametrize("rules", RULES)
def test_the_choice_of_epochs_equals_brute_force(rules):
    mission, rows = mission_with(**rules), np.arange(4)
    events = EPOCH + np.array([1.0, 3.0, 4.0, 6.0, 7.0, 9.0])
    choice = EpochChoice(DEBRIS, mission, rows, Timetable(mission, 3, mission.leg_window), events)
    choice.improve(Lattice(0.3, 1, False), lambda: False)

    every = events + 0.3 * choice.period * np.array(list(product((-1, 0, 1), repeat=6)))
    kept = np.array([each for each in every if keeps_rules(mission, each[::2], each[1::2], 1e-9)])
    totals = leg_delta_v(DEBRIS, rows[:-1], rows[1:], kept[:, ::2], kept[:, 1::2], FLOOR).sum(axis=1)
    assert keeps_rules(mission, choice.events[::2], choice.events[1::2], 1e-9)
    assert choice.costs.sum() == pytest.approx(totals.min(), abs=0.1)


def test_a_tour_has_the_burns_masses_and_stays_of_its_legs():
    mission = mission_with(stay_at_ends=True, isp=340, dry_mass=2000, drop=30)
    tour = fly_tour(model_of(DEBRIS, mission), route_through(0, 1, 2))
    assert (tour.model, tour.status, tour.motion, tour.model_dv) == ("j2", "exact", "precessing", 123.0)
    mass = tour.visits[0].mass - 30
    for k, (left, reached) in enumerate(pairwise(tour.visits)):
        burns = [burn for burn in tour.burns if left.departure <= burn.epoch <= reached.arrival]
        assert_flies(DEBRIS, k, k + 1, left.departure, reached.arrival, burns)
        mass = mass * math.exp(-spent(burns) / (340 * G0)) - 30
        assert (reached.dv, reached.mass) == pytest.approx((spent(burns), mass))
    assert (mass, tour.dv) == pytest.approx((2000, spent(tour.burns)))
    assert [visit.departure - visit.arrival for visit in tour.visits] == [STAY] * 3


def test_a_route_is_moved_into_its_span():
    model, route = model_of(DEBRIS, mission_with()), route_through(0, 1, 2)
    departures, arrivals = moments(fly_tour(model, route, span=(EPOCH + 4.0, EPOCH + 8.5)))
    assert keeps_rules(mission_with(window=(EPOCH + 4.0, EPOCH + 8.5)), departures, arrivals)
    assert fly_tour(model, route, span=(EPOCH + 4.0, EPOCH + 7.0)) == 0


def test_the_soonest_tour_is_not_made_later_to_save_delta_v():
    route = route_through(0, 1, 2)
    for minimise, later in (("dv", True), ("time", False)):
        mission = mission_with(
            minimise=minimise, targets=3, dv_max=5000, tof=(TOF, 3.0), window=(EPOCH + 1, EPOCH + 12)
        )
        assert (fly_tour(model_of(DEBRIS, mission), route).epochs[-1] > route.epochs[-1] - STAY) == later


def test_a_route_of_one_body_is_a_stay_with_no_burns():
    mission = mission_with(stay_at_ends=True, isp=340, dry_mass=2000, drop=30)
    tour = fly_tour(model_of(DEBRIS, mission), route_through(2))
    (visit,) = tour.visits
    assert (tour.dv, tour.burns) == (0, ())
    assert (visit.arrival, visit.departure, visit.mass) == (EPOCH, EPOCH + STAY, 2030)


def test_epochs_that_fill_their_window_survive_rounding():
    legs, stay, tof = 40, 0.3, 1.1
    mission = mission_with(window=(EPOCH, EPOCH + legs * (stay + tof) - stay), tof=(tof, 2.0), stay=stay)
    timetable = Timetable(mission, legs, mission.leg_window)
    events = timetable.nearest(EPOCH + 5.0 * np.arange(2 * legs))
    assert timetable.is_possible
    assert keeps_rules(mission, events[::2], events[1::2], 1e-9)


def test_a_limit_on_legs_is_kept_at_a_cost_to_the_others():
    route = route_through(0, 1, 2, 3)
    free = fly_tour(model_of(DEBRIS, mission_with()), route)
    limit = max(visit.dv for visit in free.visits) - 0.5
    held = fly_tour(model_of(DEBRIS, mission_with(leg_dv_max=limit)), route)
    assert max(visit.dv for visit in held.visits) <= limit


def test_the_leg_to_a_body_under_the_floor_is_named():
    assert fly_tour(model_of(DEBRIS, mission_with()), route_through(0, 1, 4)) == 1


def test_a_leg_that_fails_is_flown_at_other_epochs(monkeypatch):
    model, route = model_of(DEBRIS, mission_with()), route_through(0, 1, 2)
    departures, arrivals = moments(fly_tour(model, route))
    bad = departures[1], arrivals[1]
    monkeypatch.setattr(tours, "fly_leg", lambda *leg: None if leg[3:5] == bad else fly_leg(*leg))
    departures, arrivals = moments(fly_tour(model, route))
    assert (departures[1], arrivals[1]) != bad


def test_no_leg_is_flown_once_time_is_up():
    assert fly_tour(model_of(DEBRIS, mission_with()), route_through(0, 1, 2), lambda: True) == 0
