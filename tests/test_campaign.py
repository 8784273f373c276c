import csv
import io
import json
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import ENGINE, fleet
from shot import GTOC9, PLAIN, campaign, result_of, shot_tour

from pgrdv import FileError, Mission, MissionError, Result
from pgrdv.objectives import objective_of
from pgrdv.objectives.campaign_cost import launch_mass
from pgrdv.route import Route
from pgrdv.tour.masses import mass_excess, visit_masses

VE = 340 * 9.80665


def test_the_problem_file_has_gtoc9s_rules():
    stated = tomllib.loads((Path(__file__).parents[1] / "problems" / "gtoc9.toml").read_text())
    mission = Mission.from_dict({k: v for k, v in stated.items() if k not in ("catalog", "time-limit")})
    assert mission == GTOC9
    assert mission.leg_window == (51544 + 23467 + 5, 51544 + 26419 - 5)
    assert (mission.is_campaign, mission.spacecraft, mission.least_periapsis) == (True, 1, 6.6e6)
    assert mission.replace(min_altitude=300).least_periapsis == 6678137


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"spacecraft": 3}, "--spacecraft cannot"),
        ({"start": "1"}, "--start cannot"),
        ({"end": "1"}, "--end cannot"),
        ({"value": "size"}, "--value cannot"),
        ({"groups": "owner"}, "--groups cannot"),
        ({"kind": "flyby"}, "--kind flyby cannot"),
        ({"thrust": 1}, "--thrust cannot"),
        ({"minimise": "time"}, "--minimise time cannot"),
        ({"day_cost": 1}, "--day-cost cannot"),
        ({"leg_dv_max": 1, "exceptions": (1, 2)}, "--exceptions cannot"),
        ({"launch_by": 75100}, "--launch-by cannot"),
        ({"duration": 100}, "--duration cannot"),
        ({"cover": False}, "Add --cover"),
        ({"launch_cost": None}, "--mass-cost .* needs --launch-cost"),
        ({"launch_cost": None, "mass_cost": 0, "gap": 0}, "--gap .* needs --launch-cost"),
        ({"dry_mass": None, "mass": 3000}, "--mass-cost .* Add --dry-mass"),
        ({"stay": 0}, "--stay-at-ends has no stay"),
        ({"arrival_gap": 5}, "--arrival-gap is 5 days"),
        ({"window": (75011, 75021)}, "between the stays at its ends"),
        ({"min_altitude": -1}, "--min-altitude has -1"),
    ],
)
def test_a_conflict_is_refused_by_name(rules, words):
    with pytest.raises(MissionError, match=words):
        GTOC9.replace(**rules)


@pytest.mark.parametrize(("rules", "words"), [(ENGINE, "limits a chemical"), ({}, "needs --isp")])
def test_a_limit_on_propellant_needs_a_chemical_spacecraft(rules, words):
    with pytest.raises(MissionError, match=f"--propellant-max {words}"):
        PLAIN.replace(propellant_max=100, **rules)


@pytest.mark.parametrize("drop", [0, 30, -30])
@pytest.mark.parametrize("given", [{"dry_mass": 800}, {"mass": 2000}, {"dry_mass": 800, "mass": 9000}])
def test_a_tour_is_too_heavy_just_when_it_burns_more_than_the_limit(given, drop):
    mission = PLAIN.replace(isp=340, propellant_max=700, drop=drop, **given)
    legs = np.random.default_rng(0).uniform(0, 900, (300, 4))
    masses = visit_masses(mission, legs, 0 * legs)
    burnt = masses[:, 0] - masses[:, -1] - 5 * drop
    assert 20 < (burnt > 700).sum() < 280
    assert mass_excess(mission, masses) == pytest.approx(burnt - 700)
    assert (legs.sum(axis=1)[burnt <= 700] <= mission.budget).all()
    if not drop:
        assert (legs.sum(axis=1)[burnt > 700] > mission.budget).all()


@pytest.mark.parametrize("drop", [0, 30, -30])
def test_the_estimated_launch_mass_is_that_of_equal_legs(drop):
    bodies, totals = np.array([[1], [2], [14]]), np.array([0.0, 1e-9, 2600.0])
    estimates = launch_mass(GTOC9.replace(drop=drop), bodies, totals)
    for (row, column), estimate in np.ndenumerate(estimates):
        count = bodies[row, 0]
        mass = 2000 + max(-drop, 0) * count
        for _ in range(count - 1):
            mass = (mass + drop) * math.exp(totals[column] / (count - 1) / VE)
        assert estimate == pytest.approx(mass + drop)


def route(bodies, dv):
    return Route(dv, 0.0, tuple(range(bodies)), (75020.0,) * bodies)


def test_plans_are_ranked_by_their_cost_and_one_past_its_propellant_is_last():
    objective = objective_of(GTOC9)
    mass = 2030 * math.exp(1000 / VE) + 30
    plan = [route(2, 1000.0), route(1, 0.0)]
    assert objective.plan_price(plan) == pytest.approx(110 + 2e-6 * ((mass - 2000) ** 2 + 900))
    assert objective.rank(route(3, 2000.0)) < objective.rank(*plan) < objective.rank(route(20, 4000.0))
    assert GTOC9.budget > 4000
    assert math.isfinite(objective.rank(route(3, 1e9)).price)


def test_a_campaign_is_scored_by_its_launch_masses():
    result = campaign()
    loads = [tour.visits[0].mass - 2000 for tour in result.tours]
    assert result.score == pytest.approx(165 + 2e-6 * np.dot(loads, loads), abs=1e-12)
    assert (result.score_unit, loads[1], result.tours[1].final_mass) == ("MEUR", 30, 2000)
    assert (result.tours[0].duration, result.tours[0].span) == (5.5, (75015, 75030.5))


def with_rules(result, **rules):
    mission = result.mission.replace(**rules)
    return replace(result, mission=mission, tours=tuple(replace(t, mission=mission) for t in result.tours))


@pytest.mark.parametrize(
    ("make", "version"),
    [
        (campaign, 3),
        (lambda: campaign(stay_at_ends=False), 3),
        (lambda: result_of(shot_tour(PLAIN, "sgp4")), 3),
        (lambda: with_rules(fleet(), isp=300, dry_mass=100, propellant_max=1e9), 3),
        (lambda: with_rules(fleet(**ENGINE), kind="flyby"), 3),
        (lambda: with_rules(fleet(**ENGINE), wait=5), 3),
        (lambda: with_rules(fleet(**ENGINE), through_centre=True), 2),
        (lambda: with_rules(fleet(), wait=5), 2),
        (lambda: fleet(**ENGINE), 1),
    ],
)
def test_format_3_is_written_only_where_it_is_needed_and_is_read_back_whole(make, version):
    result = make()
    content = json.loads(json.dumps(result.to_dict()))
    assert content["format"] == version
    assert Result.from_dict(content) == result


def test_a_file_in_earth_orbit_needs_a_known_motion_and_its_elements():
    content = result_of(shot_tour()).to_dict()
    for motion, words in (("sgp4", "mean_motion is missing"), ("drag", "motion is 'drag'")):
        content["tours"][0]["motion"] = motion
        with pytest.raises(FileError, match=words):
            Result.from_dict(content)


def test_a_campaigns_table_begins_with_its_missions():
    result = campaign()
    lines = str(result).splitlines()
    assert lines[0] == f"Campaign: 3 missions, {result.score:.3f} MEUR"
    assert lines[5].split() == ["2", "2064-05-25", "2064-05-30", "1", "0.0", "2030.0", "55.002"]
    assert lines[7].split()[::3] == ["All", "6", f"{result.score:.3f}"]
    assert max(map(len, lines)) <= 80
    assert result._repr_html_().count("<table>") == 4
    assert len(result.to_csv().splitlines()) == 7


def test_a_table_in_earth_orbit_has_altitudes_times_of_day_and_burns():
    tour = shot_tour(days=0.02)
    tour = replace(tour, visits=tuple(replace(visit, name="SOME DEBRIS") for visit in tour.visits))
    first, second = (line.split() for line in str(tour).splitlines()[4:6])
    assert first[2:5] == ["772", "2064-04-10", "00:00"]
    assert second[3:8] == ["2064-04-10", "00:29", "0.020", "5.00", "3"]
    assert str(tour).count("SOME DEBRIS") == 1
    rows = list(csv.DictReader(io.StringIO(tour.to_csv())))
    assert float(rows[0]["altitude_km"]) == pytest.approx(7150 - 6378.137)
    assert (rows[1]["arrival_date"], rows[2]["burns"]) == ("2064-04-10T00:28:48.000Z", "2")
