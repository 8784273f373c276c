"""Each rule passes on a tour built with pykep, and fails once the tour or its mission is tampered with."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from ruled import START, lunar_tour, orbits_near, ruled_tour, state_of

from pgrdv import Result, kep
from pgrdv.constants import AU

CHEMICAL = {"isp": 320, "dry_mass": 900}


def faults(subject, **rules):
    """What fails, under these changes to the mission."""
    if rules:
        subject = replace(subject, mission=subject.mission.replace(**rules))
    return " ".join(kep.verify(subject).failures)


def with_visits(tour, key, values):
    return replace(
        tour, visits=tuple(replace(v, **{key: x}) for v, x in zip(tour.visits, values, strict=True))
    )


def leg_costs(tour):
    return np.linalg.norm([burn.dv for burn in tour.burns], axis=1).reshape(-1, 2).sum(axis=1)


def test_a_stay_lies_between_the_stay_and_the_stay_plus_the_wait():
    tour = ruled_tour(waits=[0, 0, 40], stay=10, wait=40)
    assert faults(tour) == ""
    assert "visit 3 (2) is 50 days, not 10 to 49" in faults(tour, wait=39)
    assert "visit 2 (1) is 10 days, not 11 to 51" in faults(tour, stay=11)


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
@pytest.mark.parametrize("branch", range(5))
def test_every_branch_is_found_and_held_to_the_limit_on_revolutions(kind, branch):
    tour = ruled_tour(days=1900, branch=branch, revolutions=2, kind=kind)
    assert faults(tour) == ""
    assert ("makes 2 whole revolutions" in faults(tour, revolutions=1)) == (branch > 2)
    assert ("revolution" in faults(tour, revolutions=0)) == (branch > 0)
    assert kep.lambert_branches(tour) == [branch] * 3


def test_lambert_arcs_hold_the_velocity_that_the_burns_give():
    tour = ruled_tour(days=1900, branch=3, clockwise=True, revolutions=5, either_way=True)
    arcs = zip(kep.lambert_arcs(tour), kep.lambert_branches(tour), strict=True)
    for (arc, branch), visit, burn in zip(arcs, tour.visits, tour.burns[::2], strict=False):
        assert arc.v0[branch] == pytest.approx(state_of(visit.elements, burn.epoch)[1] + burn.dv)


@pytest.mark.parametrize(
    ("inclinations", "usual_is_clockwise"), [((4, 4), False), ((170, 170), True), ((89, 91), False)]
)
def test_only_the_usual_direction_passes_without_either_way(inclinations, usual_is_clockwise):
    orbits = [orbit | {"i": i} for orbit, i in zip(orbits_near(2), inclinations, strict=True)]
    assert faults(ruled_tour(orbits, clockwise=usual_is_clockwise)) == ""
    against = ruled_tour(orbits, clockwise=not usual_is_clockwise)
    assert "needs either_way" in faults(against)
    assert faults(against, either_way=True) == ""


@pytest.mark.parametrize("node", [0, 30])
def test_an_arc_in_a_polar_plane_passes(node):
    """The same tour in the ecliptic, stood on edge, since pykep cannot solve it there."""
    flat = ruled_tour([orbit | {"i": 0, "node": 0} for orbit in orbits_near(3)])
    cos, sin = math.cos(math.radians(node)), math.sin(math.radians(node))
    burns = tuple(replace(b, dv=(cos * b.dv[0], sin * b.dv[0], b.dv[1])) for b in flat.burns)
    polar = with_visits(flat, "elements", [v.elements | {"i": 90, "node": node} for v in flat.visits])
    assert faults(replace(polar, burns=burns)) == ""


def test_format_1_flew_retrograde_bodies_prograde_and_still_verifies():
    old = Result.of(ruled_tour(orbits_near(3, i=170))).to_dict() | {"format": 1}
    del old["score"]
    result = Result.from_dict(old)
    assert faults(result) == ""
    assert result.to_dict()["format"] == 1
    assert "needs either_way" in faults(Result.from_dict(old | {"format": 2}))


@pytest.mark.parametrize(("days", "branch"), [(60, 0), (300, 0), (600, 0), (1900, 2)])
def test_the_least_distance_of_an_arc_is_held_against_the_radius(days, branch):
    tour = ruled_tour(orbits_near(2, e=0.6), days, branch=branch, revolutions=1)
    epochs = np.linspace(*tour.epochs, 1000)
    for _ in range(2):
        distances = AU * np.linalg.norm(kep.fly(tour, epochs), axis=1)
        least = distances.min()
        epochs = np.clip(epochs[distances.argmin()] + np.linspace(-2, 2, 1000), *tour.epochs)
    assert faults(replace(tour, radius=0.99 * least)) == ""
    assert "within the central body" in faults(replace(tour, radius=1.01 * least))
    assert faults(replace(tour, radius=1.01 * least), through_centre=True) == ""


def test_a_tour_ends_at_the_end_which_alone_may_repeat_the_start():
    home = ruled_tour(start="0", end="0", targets=4)
    assert faults(home) == ""
    assert "visits 0 2 times" in faults(home, end=None)
    assert "not at the mission's end, 2" in faults(ruled_tour(end="2"))


def test_a_fleet_shares_its_end():
    orbits = orbits_near(5)
    one, other = ruled_tour(orbits[:3]), with_visits(ruled_tour([*orbits[3:], orbits[2]]), "id", "ab2")
    result = Result(one.mission.replace(spacecraft=2), (one, other), one.dv + other.dv)
    assert "2 is in 2 tours" in faults(result)
    assert faults(result, end="2") == ""


@pytest.mark.parametrize("rules", [{}, {"kind": "flyby", "final_rendezvous": True}])
@pytest.mark.parametrize("free", [20, 1e5])
def test_vinf_end_frees_that_much_of_the_last_impulse(rules, free):
    tour = ruled_tour(vinf_end=free, **rules)
    assert faults(tour) == ""
    assert "delta-v of visit 4" in faults(tour, vinf_end=19)


def test_the_launch_and_the_duration_are_held_to_their_limits():
    tour = ruled_tour(launch_by=START + 10, duration=600)
    assert faults(tour) == ""
    assert "after the launch_by" in faults(tour, launch_by=START + 9.99)
    assert "over the duration" in faults(tour, duration=599.99)


def test_only_so_many_legs_may_pass_the_limit_and_only_so_far():
    tour = ruled_tour()
    low, middle, high = sorted(leg_costs(tour))
    assert faults(tour, leg_dv_max=high) == faults(tour, leg_dv_max=low, exceptions=(2, high)) == ""
    assert "over the leg_dv_max" in faults(tour, leg_dv_max=high - 0.01)
    assert "2 of its legs" in faults(tour, leg_dv_max=middle - 0.01, exceptions=(1, high))
    assert "limit for exceptions" in faults(tour, leg_dv_max=middle, exceptions=(1, high - 0.01))


def test_a_legs_limit_counts_what_is_paid():
    assert faults(ruled_tour(orbits_near(2), vinf=1e5, vinf_end=1e5, leg_dv_max=1e-3)) == ""
    flyby = ruled_tour(kind="flyby", final_rendezvous=True, vinf=1e5)
    second, third, final = (math.hypot(*burn.dv) for burn in flyby.burns[1:])
    assert faults(flyby, leg_dv_max=max(second, third + final)) == ""
    assert "leg 3" in faults(flyby, leg_dv_max=third + final - 0.01)


def test_no_two_bodies_share_a_group_but_blanks_and_the_named_ends():
    tour = ruled_tour(groups="family")
    assert faults(with_visits(tour, "group", ["a", None, None, "b"])) == ""
    clash = with_visits(tour, "group", "aabb")
    assert "0 and 1 are in one group" in faults(clash, end="3")
    assert "2 and 3 are in one group" in faults(clash, start="0")
    assert faults(clash, start="0", end="3") == ""


@pytest.mark.parametrize(
    "rules",
    [
        CHEMICAL,
        {**CHEMICAL, "drop": 30, "vinf": 50},
        {**CHEMICAL, "drop": -200, "start": "0", "end": "0", "vinf_end": 40},
        {"isp": 320, "mass": 4000, "drop": 30, "start": "0", "kind": "flyby"},
    ],
)
def test_every_mass_of_a_chemical_spacecraft_is_recomputed(rules):
    tour = ruled_tour(**rules)
    masses = np.array([visit.mass for visit in tour.visits])
    assert faults(tour) == ""
    for change in (*np.eye(4) * 0.1, 0.001 * masses):
        assert " kg" in faults(with_visits(tour, "mass", masses + change))
    assert "the mass at" in faults(tour, drop=tour.mission.drop + 1)
    assert "not every visit" in faults(with_visits(tour, "mass", [None] * 4))


def test_the_mass_limits_the_launch_and_what_can_be_dropped():
    tour = ruled_tour(**CHEMICAL, drop=30)
    assert faults(tour, mass=tour.visits[0].mass) == ""
    assert "over the mass" in faults(tour, mass=tour.visits[0].mass - 0.01)
    assert "more than it launched with" in faults(ruled_tour(isp=320, mass=100, drop=30))


@pytest.mark.parametrize(
    ("rules", "name", "score"),
    [
        ({"day_cost": 2.5}, "delta-v and days", lambda tour: tour.dv + 2.5 * 610),
        ({"minimise": "time"}, "last arrival", lambda _: 610),
        ({"dv_max": 1e6}, "bodies", lambda _: 4),
    ],
)
def test_the_score_is_shown_stored_and_checked(rules, name, score):
    tour = ruled_tour(**rules)
    content = Result.of(tour).to_dict()
    assert content["score"] == pytest.approx(score(tour))
    assert f"Score ({name})" in str(tour)
    assert faults(Result.from_dict(content)) == ""
    forged = Result.from_dict(content | {"score": content["score"] - 0.1})
    assert "the score is given as" in faults(forged)
    assert "the score is given as" in faults(Result.from_dict(forged.to_dict()))


def test_the_users_figures_meet_the_limits_and_are_listed_as_unchecked():
    tour = replace(ruled_tour(targets=4, dv_max=10, leg_dv_max=5), model="user", model_dv=9.0)
    verdict = kep.verify(tour)
    assert (verdict.failures, verdict.result.score) == ([], 9.0)
    assert "Not checked: leg_dv_max" in repr(verdict)
    assert "by the user's model" in faults(tour, dv_max=8)
    assert "its delta-v" in faults(replace(tour, dv=9.0))
    assert kep.verify(ruled_tour()).unchecked == []


def test_masses_by_the_users_figures_are_held_only_to_their_limits():
    tour = replace(ruled_tour(**CHEMICAL), model="user", model_dv=9.0)
    tour = with_visits(tour, "mass", [903, 902, 901, 900])
    assert faults(tour, mass=903) == ""
    assert "over the mass" in faults(tour, mass=902)
    assert "Not checked: the masses" in repr(kep.verify(tour))


def test_hundreds_of_lunar_legs_pass_and_are_drawn_through_their_targets():
    tour = lunar_tour(300)
    assert faults(Result.from_dict(json.loads(json.dumps(Result.of(tour).to_dict())))) == ""
    last = state_of(tour.visits[-1].elements, tour.epochs[-1], tour.mu)[0]
    assert math.dist(kep.fly(tour, tour.epochs[-1])[0] * AU, last) < 100
    burns = list(tour.burns)
    burns[500] = replace(burns[500], dv=tuple(np.add(burns[500].dv, [0, 0, 0.1])))
    assert "burn 501," in faults(replace(tour, burns=tuple(burns)))


def test_ends_in_line_with_the_centre_are_named():
    circle = {"epoch": START + 10, "a": 1.0, "e": 0, "i": 0, "node": 0, "argp": 0, "M": 0}
    tour = ruled_tour(orbits_near(2), days=200)
    lined_up = with_visits(tour, "elements", [circle, circle | {"epoch": START + 210, "a": 2.0}])
    assert "in line with the centre" in faults(lined_up)


def test_random_combinations_of_the_rules_pass():
    rng = np.random.default_rng(0)
    choices = [
        {"revolutions": 2},
        {"either_way": True},
        {"start": "0", "end": "0"},
        {"vinf": 200},
        {"vinf_end": 150, "final_rendezvous": True},
        {"day_cost": 3},
        {"isp": 3000, "dry_mass": 500, "drop": 20},
    ]
    for seed in range(40):
        rules = {key: value for choice in choices if rng.random() < 0.5 for key, value in choice.items()}
        rules |= {"kind": "flyby"} if seed % 3 == 0 else {"wait": 90, "waits": rng.uniform(0, 90, 4)}
        clockwise = "either_way" in rules and rng.random() < 0.5
        tour = ruled_tour(orbits_near(5, seed), rng.uniform(100, 1500, 4), clockwise=clockwise, **rules)
        assert faults(Result.from_dict(Result.of(tour).to_dict())) == "", rules
