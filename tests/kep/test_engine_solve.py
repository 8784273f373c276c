"""The solve of whole tours, judged by pykep's flight of its burns, and the checks that do the judging."""

import csv
import math
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import pgrdv
from pgrdv import Burn, InputError, Mission, MissionError, verify
from pgrdv.constants import AU, DAY, MU_SUN
from pgrdv.flight.engine import Parameters, Shortfall, Timing, fly_tour, solve
from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle
from pgrdv.flight.engine.tours import course_of
from pgrdv.kep import fly_leg, fly_low_thrust
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route

ENGINE = {"thrust": 0.8, "isp": 3000, "mass": 1500}
FLYBY = {"kind": "flyby", "vinf": 100}


@pytest.fixture(scope="module")
def plan(make_orbits):
    """A model and an evenly timed route through a synthetic cluster."""

    def build(count=4, days=200.0, seed=0, orbits=None, **rules):
        mission = Mission(
            **{"window": (62000, 62100 + 230 * (count - 1)), "tof": (50, 400), **ENGINE, **rules}
        )
        elements = np.array([list(orbit.values()) for orbit in orbits or make_orbits(count, seed)])
        catalog = pgrdv.Catalog([f"s{k}" for k in range(count)], elements)
        epochs = 62010 + np.arange(count) * (days + mission.stay)
        return LambertModel(catalog, mission), Route(0.0, 0.0, tuple(range(count)), tuple(epochs.tolist()))

    return build


def under(tour, **rules):
    return replace(tour, mission=tour.mission.replace(**rules))


def faults(tour):
    return "\n".join(verify(tour).failures)


def with_burn(tour, index, **changes):
    burns = list(tour.burns)
    burns[index] = replace(burns[index], **changes)
    return replace(tour, burns=tuple(burns))


def beyond_the_mission(model, **rules):
    """A model whose mission has rules that the solve serves, whether or not a search does."""
    mission = model.mission.replace()
    for key, value in rules.items():
        object.__setattr__(mission, key, value)
    return SimpleNamespace(catalog=model.catalog, mission=mission, name=model.name, radius=None)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"stay": 20, "wait": 60, "vinf": 150, "vinf_end": 80},
        {"drop": 40, "launch_by": 62020, "duration": 560},
        {"drop": -40, "start": "s0", "end": "s3", "tof": (200, 200)},
        FLYBY,
        {**FLYBY, "vinf": 0, "drop": 10},
        {**FLYBY, "final_rendezvous": True},
        {**FLYBY, "final_rendezvous": True, "vinf_end": 50},
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_tour_keeps_every_rule_in_segments_of_up_to_25_days(plan, rules, seed):
    tour = fly_tour(*plan(seed=seed, **rules))
    check = verify(tour)
    assert (tour.status, check.failures) == ("verified", [])
    assert check.miss_km < 1
    for origin, target in pairwise(tour.visits):
        count = sum(origin.departure < burn.epoch < target.arrival for burn in tour.burns)
        assert count >= max(5, (target.arrival - origin.departure) / 25)


def test_no_nearby_epochs_leave_more_mass_than_the_free_ones(plan):
    model, route = plan(stay=10)
    best = fly_tour(model, route, parameters=Parameters(tolerance=1e-6))
    assert best.final_mass > fly_tour(model, route, free_epochs=False).final_mass + 1
    epochs = np.array([*(visit.departure for visit in best.visits[:-1]), best.epochs[-1] + 10])
    for shift in np.vstack([np.eye(4)[1:3], -np.eye(4)[1:3]]) * 3:
        moved = fly_tour(model, route._replace(epochs=tuple(epochs + shift)), free_epochs=False)
        assert moved.final_mass < best.final_mass + 1e-3


def test_the_same_route_gives_the_same_tour(plan):
    assert fly_tour(*plan(**FLYBY)) == fly_tour(*plan(**FLYBY))


def test_a_leg_that_grows_gains_segments(plan):
    model, route = plan(3, 80, window=(62000, 64000), tof=(50, 600), **FLYBY, final_rendezvous=True)
    tour = fly_tour(model, route)
    assert faults(tour) == ""
    assert np.diff(tour.epochs).max() > 8 * 25
    assert np.diff([burn.epoch for burn in tour.burns]).max() <= 25


def test_a_shortfall_names_the_leg_and_the_thrust_that_flies_it(plan, make_orbits):
    orbits = make_orbits(3, 0)
    orbits[2]["i"] += 30
    short = fly_tour(*plan(3, orbits=orbits, isp=1e5), free_epochs=False)
    assert (short.leg, short.route.rows) == (1, (0, 1, 2))
    for factor, kind in ((1.01, pgrdv.Tour), (0.97, Shortfall)):
        model, route = plan(3, orbits=orbits, isp=1e5, thrust=0.8 * short.load * factor)
        assert isinstance(fly_tour(model, route, free_epochs=False), kind)


def test_dropping_more_than_is_left_is_no_tour(plan):
    assert isinstance(fly_tour(*plan(drop=600)), Shortfall)
    with pytest.raises(MissionError, match="leaves nothing"):
        fly_tour(*plan(drop=1500))


def test_once_time_is_up_no_programme_is_solved(plan, monkeypatch):
    monkeypatch.setattr("pgrdv.flight.engine.descent.best_step", None)
    assert isinstance(fly_tour(*plan(thrust=0.01), lambda: True), Shortfall)


def test_a_price_on_days_buys_an_earlier_finish_within_the_propellant(plan):
    thrifty = fly_tour(*plan())
    priced = fly_tour(*plan(day_cost=10.0))
    least = priced.final_mass - 10
    soonest = fly_tour(*plan(minimise="time", dry_mass=least))
    assert priced.dv + 10 * priced.epochs[-1] < thrifty.dv + 10 * thrifty.epochs[-1] - 100
    assert soonest.epochs[-1] < priced.epochs[-1] < thrifty.epochs[-1]
    assert least <= soonest.final_mass < least + 0.1
    assert faults(soonest) == ""


def test_a_limit_on_each_leg_is_kept_and_checked(plan):
    model, route = plan()
    free = fly_tour(model, route)
    most = 0.97 * max(visit.dv for visit in free.visits)
    limited = beyond_the_mission(model, leg_dv_max=most)
    tour = fly_tour(limited, route)
    assert max(visit.dv for visit in tour.visits) == pytest.approx(most, rel=1e-3)
    assert faults(tour) == ""
    assert "over the leg_dv_max" in faults(replace(free, mission=limited.mission))


def test_the_core_goes_on_from_the_middle_of_a_flight(plan):
    model, route = plan(5, **FLYBY, final_rendezvous=True)
    course = course_of(model.catalog, model.mission, route, free_epochs=False)
    whole = solve(course, course.states[:, 3:])
    states = course.states[2:].copy()
    states[0, 3:] = whole.velocities[2, 0]
    later = {"states": states, "state_epochs": course.state_epochs[2:], "epochs": course.epochs[2:]}
    rest = solve(replace(course, **later, mass=whole.masses[1], vinf=0.0, drops=None), states[:, 3:])
    assert rest.flown
    assert rest.mass == pytest.approx(whole.mass, abs=0.02)
    with pytest.raises(InputError, match="Flybys need a first guess"):
        solve(course)
    with pytest.raises(InputError, match=r"Give \(4, 3\)"):
        solve(course, np.zeros((2, 3)))


def test_epochs_are_moved_only_as_far_as_the_rules_need():
    timing = Timing((0, 100), (10, 30), (5, 8), launch_by=40, duration=60)
    kept = np.array([[3.0, 20], [26, 50]])
    assert (timing.nearest(kept) == kept).all()
    assert timing.nearest(np.array([[70.0, 120], [120, 170]])).tolist() == [[40, 70], [78, 100]]


@pytest.mark.parametrize("turns", [1.5, 2.5, 3.5])
def test_a_spiral_between_circles_costs_about_the_difference_of_their_speeds(turns):
    # Hohmann's transfer is the least, and a slow spiral the difference: here they are within 0.3 %.
    radii = AU * np.array([1.0, 1.3])
    speeds = np.sqrt(MU_SUN / radii)
    angle = math.tau * turns
    days = angle / (speeds / radii).mean() / DAY
    start = np.array([[radii[0], 0, 0], [0, speeds[0], 0]])
    end = np.array([[-radii[1], 0, 0], [0, -speeds[1], 0]])
    transfer = Transfer(start, end, days, MU_SUN, 1000.0, 1.0, 30_000.0)
    flight = least_propellant(replace(transfer, thrust=2 * least_throttle(transfer)))
    assert flight.dv[0] == pytest.approx(speeds[0] - speeds[1], rel=0.01)


def test_a_flyby_tour_fails_each_check_that_it_should(plan):
    tour = fly_tour(*plan(**FLYBY))
    assert "flying its burns misses visit 4" in faults(with_burn(tour, -5, dv=(0, 0, 1)))
    assert "the burns of leg 1" in faults(with_burn(tour, 0, dv=(0, 0, 0)))
    assert "over the vinf" in faults(under(tour, vinf=99))
    assert "uses a thrust" in faults(under(tour, thrust=0.01))
    assert " m/s" in faults(under(tour, final_rendezvous=True))
    assert "misses visit 2" in faults(under(tour, kind="rendezvous"))
    at_flyby = sorted([*tour.burns, Burn(tour.epochs[1], (0, 0, 0))], key=lambda burn: burn.epoch)
    assert "equal segments" in faults(replace(tour, burns=tuple(at_flyby)))


def test_waits_drops_and_the_free_arrival_are_checked(plan):
    tour = fly_tour(*plan(stay=20, wait=60, vinf_end=80, drop=40, tof=(50, 150), days=150, thrust=3))
    assert tour.burns[-1].epoch == tour.epochs[-1]
    assert "over the vinf_end" in faults(under(tour, vinf_end=79))
    assert "not the free impulse" in faults(with_burn(tour, -1, epoch=tour.epochs[-1] - 1))
    assert "equal segments" in faults(under(tour, vinf_end=0))
    assert "the stay at" in faults(under(tour, wait=0))
    assert "the mass at" in faults(under(tour, drop=39))
    assert "the mass at" in faults(under(tour, start="s0"))


@pytest.mark.parametrize(
    ("count", "days", "passes"), [(5, 120, True), (4, 90, False), (9, 240, False), (10, 300, True)]
)
def test_segments_are_many_or_else_short(plan, count, days, passes, monkeypatch):
    monkeypatch.setattr("pgrdv.flight.engine.transcription.Problem.segments", lambda *_: np.array([count]))
    tour = fly_tour(*plan(2, days, thrust=5), free_epochs=False)
    assert ("equal segments" not in faults(tour)) == verify(tour).ok == passes


@pytest.mark.parametrize("rules", [FLYBY, {"vinf_end": 50}, {"drop": 30}])
def test_verify_flies_an_estimated_tour_under_the_further_rules(make_tour, rules):
    tour = make_tour(**ENGINE, **rules)
    tour = replace(tour, visits=tuple(replace(visit, mass=None) for visit in tour.visits))
    check = verify(tour)
    assert (check.failures, check.result.status) == ([], "verified")
    assert check.result.tours[0].epochs == tour.epochs
    assert "cannot be flown" in faults(under(tour, thrust=0.001))


def test_a_flyby_tour_is_flown_only_as_a_whole(make_tour):
    tour = make_tour(**ENGINE, **FLYBY)
    assert fly_low_thrust(tour).status == "verified"
    with pytest.raises(InputError, match="cannot be flown alone"):
        fly_leg(tour, 1, 1500)


def test_the_earth_legs_of_two_gtoc12_ships_fly_on_their_published_propellant(data):
    catalog = pgrdv.read_catalog(data / "solutions" / "gtoc12_bodies.csv")
    legs = csv.reader((data / "solutions" / "gtoc12_legs.csv").read_text().splitlines())
    legs = [leg for leg in legs if "earth" in leg]
    assert len(legs) == 4
    for _, origin, target, *figures in legs:
        departure, arrival, mass, left = map(float, figures)
        free = {"vinf" if origin == "earth" else "vinf_end": 6000}
        mission = Mission((departure, arrival), (100, 600), thrust=0.6, isp=4000, mass=mass, **free)
        route = Route(0.0, 0.0, tuple(catalog.rows([origin, target])), (departure, arrival))
        tour = fly_tour(LambertModel(catalog, mission), route, free_epochs=False)
        assert faults(tour) == ""
        assert mass - tour.final_mass == pytest.approx(mass - left, rel=0.02)


def test_the_best_known_gtoc4_sequence_ends_above_515_kg(data):
    catalog = pgrdv.read_catalog(data / "gtoc4.txt").including(["earth"])
    table = np.loadtxt(data / "solutions" / "gtoc4_low_thrust_49.txt", skiprows=2)
    rows = (*catalog.rows(["earth"]), *table[1:, -1].astype(int))
    rules = {"kind": "flyby", "final_rendezvous": True, "vinf": 4000, "launch_by": 61041, "duration": 3652.5}
    mission = Mission((57023, 64693.5), (1, 400), thrust=0.135, isp=3000, mass=1500, dry_mass=515, **rules)
    tour = fly_tour(LambertModel(catalog, mission), Route(0.0, 0.0, rows, tuple(57023 + table[:, 1] / DAY)))
    assert (len(tour.visits), faults(tour)) == (51, "")
