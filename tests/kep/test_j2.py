import math
from dataclasses import replace

import numpy as np
import pytest
from ruled import ruled_tour
from shot import AU, GTOC9, PLAIN, PLANS, campaign, coast, result_of, shot_tour, state_of

from pgrdv import InputError, Result, kep
from pgrdv.kep import taylor
from pgrdv.kep.orbiters import body_states
from pgrdv.tour import Burn, Visit

CHEMICAL = PLAIN.replace(isp=340, dry_mass=2000, drop=30)


def faults(subject):
    return " ".join(kep.verify(subject).failures)


def with_visit(tour, index, **changes):
    visits = list(tour.visits)
    visits[index] = replace(visits[index], **changes)
    return replace(tour, visits=tuple(visits))


def under(tour, **rules):
    return replace(tour, mission=tour.mission.replace(**rules))


def test_the_integrator_follows_gtoc9s_own_coast(data):
    table = np.loadtxt(data / "gtoc9" / "j2_check.csv", delimiter=",", skiprows=1)
    flown = taylor.coast(table[0, 1:].reshape(2, 3), table[:, 0] - table[0, 0]).reshape(-1, 6)
    assert np.abs(flown - table[:, 1:]).max() < 0.01


def test_flying_under_j2_leaves_pykeps_own_copy_of_heyoka_working():
    assert faults(shot_tour()) == ""
    pk = kep.core()
    assert 1.3 < math.hypot(*pk.planet(pk._vsop2013("mars")).eph(0.0)[0]) / AU < 1.7


def test_a_coast_through_the_centre_is_refused_and_the_next_one_is_flown():
    with pytest.raises(InputError, match="centre"):
        taylor.coast(np.array([[7e6, 0.0, 0.0], [0.0, 0.0, 0.0]]), 1.0)
    assert faults(shot_tour()) == ""


def test_precessing_bodies_are_where_gtoc9_says(data):
    debris = np.loadtxt(data / "gtoc9" / "debris.txt")
    for body, epoch, *state in np.loadtxt(data / "gtoc9" / "ephemeris_checks.csv", delimiter=",", skiprows=1):
        _, since, a, e, *angles = debris[int(body)]
        row = [since + 51544, a / AU, e, *np.degrees(angles)]
        elements = dict(zip(("epoch", "a", "e", "i", "node", "argp", "M"), row, strict=True))
        found = body_states(Visit("", None, None, 0.0, elements), "precessing", epoch + 51544)
        assert np.abs(found.ravel() - state).max() < 0.1


@pytest.mark.parametrize("motion", ["precessing", "sgp4"])
@pytest.mark.parametrize("mission", [PLAIN, CHEMICAL.replace(stay_at_ends=True, arrival_gap=5.25)])
def test_a_tour_flown_by_scipy_verifies(mission, motion):
    verdict = kep.verify(shot_tour(mission, motion))
    assert verdict.failures == []
    assert verdict.miss_km < 1e-3


@pytest.mark.parametrize("plans", [PLANS, PLANS[::-1], PLANS[:1] * 2])
def test_with_no_stay_a_burn_at_a_body_counts_for_the_right_leg(plans):
    assert faults(shot_tour(PLAIN.replace(stay=0), plans=plans)) == ""


@pytest.mark.parametrize(("metres", "passes"), [(90, True), (110, False)])
def test_a_target_must_be_met_within_100_m(metres, passes):
    tour = shot_tour()
    elements = tour.visits[2].elements
    radius = math.hypot(*state_of(elements, tour.epochs[2])[:3])
    moved = with_visit(
        tour, 2, elements=elements | {"argp": elements["argp"] + math.degrees(metres / radius)}
    )
    assert faults(moved) == "" if passes else "leg 2 (1 to 2) miss by 110.0 m" in faults(moved)


@pytest.mark.parametrize(("error", "passes"), [(0.9, True), (1.1, False)])
def test_a_target_must_be_met_within_1_m_s(error, passes):
    tour = shot_tour(plans=PLANS[:1])
    size = math.hypot(*tour.burns[-1].dv)
    burn = Burn(tour.burns[-1].epoch, tuple(np.multiply(tour.burns[-1].dv, 1 + error / size)))
    tour = replace(
        with_visit(tour, 1, dv=tour.dv + error), dv=tour.dv + error, burns=(*tour.burns[:-1], burn)
    )
    assert faults(tour) == "" if passes else "and 1.100 m/s" in faults(tour)


def test_a_leg_may_have_five_impulses_and_not_six():
    plan = tuple((k / 5, (1.0, 0.0, 0.0)) for k in range(6))
    assert faults(shot_tour(plans=(plan[:5],))) == ""
    assert "has 6 impulses" in faults(shot_tour(plans=(plan,)))


def test_the_periapsis_is_checked_after_a_burn_that_the_next_one_undoes():
    start = state_of(shot_tour().visits[0].elements, 75020.0)
    brake = -0.03 * start[3:]
    tour = shot_tour(plans=(((0.0, tuple(brake)), (1e-4, tuple(-brake))),))
    assert "periapsis" in faults(tour)
    assert faults(under(shot_tour(), min_altitude=600)) == ""
    assert "under the least of 750.000" in faults(under(shot_tour(), min_altitude=750))


def decaying(tour):
    return with_visit(tour, 2, elements=tour.visits[2].elements | {"bstar": 90.0})


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: replace(t, burns=(*t.burns, Burn(75031.0, (0.0, 0.0, 0.0)))), "burn 6, at 75031, lies"),
        (lambda t: replace(t, burns=t.burns[::-1]), "not in time order"),
        (lambda t: replace(t, burns=t.burns[:-1]), "miss by"),
        (lambda t: replace(t, dv=t.dv - 0.1), "its delta-v is given"),
        (lambda t: with_visit(t, 0, dv=0.1), "delta-v of visit 1"),
        (lambda t: with_visit(t, 1, dv=t.visits[1].dv - 0.1), "delta-v of leg 1"),
        (lambda t: with_visit(t, 1, mass=t.visits[1].mass + 0.002), "mass at visit 2"),
        (lambda t: with_visit(t, 0, arrival=None), "arrival of visit 1 (0) is None"),
        (lambda t: with_visit(t, 0, arrival=75015.1), "stay at visit 1"),
        (lambda t: with_visit(t, 2, departure=t.visits[2].departure - 0.1), "stay at visit 3"),
        (lambda t: under(t, stay_at_ends=False), "should have no arrival"),
        (lambda t: under(t, window=(75015.1, 76000)), "begins at 75015, before"),
        (lambda t: under(t, window=(75000, 75030.4)), "ends at 75030.5, after"),
        (lambda t: under(t, arrival_gap=5.2), "visit 2 (1) is reached 5.25 days"),
        (lambda t: under(t, propellant_max=20), "over the propellant_max of 20"),
        (lambda t: under(t, leg_dv_max=30), "leg 1 (0 to 1) costs"),
        (lambda t: under(t, dv_max=30), "over the dv_max"),
        (lambda t: under(t, dry_mass=1999.99), "not at the dry mass"),
        (lambda t: under(t, vinf=5), "free impulse"),
        (lambda t: replace(t, mu=4e14), "its mu is"),
        (lambda t: replace(t, motion="precessing"), "miss by"),
        (lambda t: replace(t, motion="drag"), "its motion is"),
        (decaying, "sgp4 cannot place 2"),
    ],
)
def test_each_fault_of_a_tour_is_named(spoil, words):
    tour = shot_tour(CHEMICAL.replace(stay_at_ends=True), "sgp4")
    assert words in faults(spoil(tour))


def test_with_no_stay_at_the_ends_the_first_arrival_counts_as_the_departure_less_the_stay():
    assert "visit 2 (1) is reached 5.25 days" in faults(under(shot_tour(), arrival_gap=5.2))


def test_a_campaign_verifies_with_a_mission_of_one_body_and_so_does_each_tour():
    result = campaign()
    assert faults(result) + faults(result.tours[1]) == ""
    assert faults(campaign(stay_at_ends=False)) == ""
    assert kep.verify(result).unchecked == []
    assert "leaves out no body" in kep.verify(campaign(must_visit=())).unchecked[0]


def test_each_fault_of_a_campaign_is_named():
    first, lone, last = (result := campaign()).tours
    assert "no tour visits 3" in faults(result_of(first, last))
    assert "1 is in 2 tours" in faults(result_of(first, with_visit(lone, 0, id="1"), last))
    assert "tour 2 begins 29.5 days after tour 1 ends" in faults(
        result_of(first, with_visit(lone, 0, arrival=75060.0, departure=75070.0), last)
    )
    assert "days before tour 2 ends" in faults(
        result_of(with_visit(lone, 0, arrival=75020.0, departure=75025.0), first, last)
    )
    assert "not at the dry mass" in faults(result_of(first, with_visit(lone, 0, mass=2000.0), last))
    assert "lies within no leg" in faults(result_of(first, replace(lone, burns=first.burns[:1]), last))
    assert "asks for at most 2" in faults(campaign(targets=2))
    assert "score is given" in faults(Result.from_dict(result.to_dict() | {"score": result.score - 0.001}))


def test_a_campaign_about_the_sun_may_have_a_mission_of_one_body():
    tour = ruled_tour()
    mission = tour.mission.replace(cover=True, launch_cost=10, targets=None)
    visit = replace(tour.visits[0], id="alone", dv=0.0)
    lone = replace(tour, visits=(visit,), burns=(), dv=0.0, model_dv=0.0, mission=mission)
    result = result_of(replace(tour, mission=mission), lone)
    assert (faults(result), result.score) == ("", 20)
    assert "burns, but no leg" in faults(replace(lone, burns=tour.burns))
    assert "not in Earth orbit" in faults(under(tour, min_altitude=300))


def test_the_spacecraft_coasts_under_j2_and_stays_with_its_body():
    tour = shot_tour(GTOC9)
    left = state_of(tour.visits[0].elements, 75020.0) + np.append([0, 0, 0], tour.burns[0].dv)
    expected = [state_of(tour.visits[1].elements, 75023.0), coast(left, 0.0625)]
    expected.append(state_of(tour.visits[0].elements, 75017.0))
    found = AU * kep.fly(tour, [75023.0, 75020.0625, 75017.0])
    assert np.abs(found - np.array(expected)[:, :3]).max() < 0.1


@pytest.mark.parametrize("keplerian", [kep.to_planets, kep.lambert_arcs])
def test_what_knows_only_keplerian_orbits_refuses_a_tour_in_earth_orbit(keplerian):
    with pytest.raises(InputError, match="Keplerian orbits only"):
        keplerian(shot_tour())
