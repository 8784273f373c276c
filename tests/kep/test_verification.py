import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pgrdv import FileError, InputError, Result
from pgrdv.kep import fly_low_thrust, verify

ENGINE = {"thrust": 0.8, "isp": 3000, "mass": 1500}
IMPULSIVE = [
    {},
    {"stay": 25, "vinf": 100},
    {"kind": "flyby"},
    {"kind": "flyby", "vinf": 9000, "final_rendezvous": True},
]


def edited(tour, field, index, **changes):
    items = list(getattr(tour, field))
    items[index] = replace(items[index], **changes)
    return replace(tour, **{field: tuple(items)})


def under(tour, **rules):
    return replace(tour, mission=tour.mission.replace(**rules))


def fleet(*tours, **rules):
    return Result(tours[0].mission.replace(**rules), tours, sum(tour.dv for tour in tours))


def faults(subject):
    verdict = verify(subject)
    assert bool(verdict) == verdict.ok == (not verdict.failures)
    return " ".join(verdict.failures)


def tampered(tour, by):
    """The tour with each one of its numbers moved in turn, and with burns dropped, doubled or swapped."""
    yield replace(tour, dv=tour.dv + by)
    yield replace(tour, mu=tour.mu * (1 + by / 100))
    for k, visit in enumerate(tour.visits):
        for key in ("dv", "arrival", "departure", "mass"):
            if getattr(visit, key) is not None:
                yield edited(tour, "visits", k, **{key: getattr(visit, key) + by})
        for key, value in visit.elements.items():
            yield edited(tour, "visits", k, elements={**visit.elements, key: value + by})
    for k in {*range(0, len(tour.burns), 1 + len(tour.burns) // 8), len(tour.burns) - 1}:
        burn = tour.burns[k]
        yield edited(tour, "burns", k, epoch=burn.epoch + by)
        for axis in np.eye(3, dtype=bool):
            yield edited(tour, "burns", k, dv=tuple(burn.dv + np.where(axis, by, 0)))
        yield replace(tour, burns=tour.burns[:k] + tour.burns[k + 1 :])
        yield replace(tour, burns=tour.burns[: k + 1] + tour.burns[k:])
    yield replace(tour, burns=(tour.burns[1], tour.burns[0], *tour.burns[2:]))
    yield replace(tour, burns=())
    yield replace(tour, visits=tour.visits[:-1])
    yield replace(tour, visits=())


@pytest.mark.parametrize("rules", IMPULSIVE)
def test_an_honest_tour_passes(make_tour, rules):
    verdict = verify(make_tour(**rules))
    assert verdict.failures == []
    assert max(verdict.miss_km, verdict.miss_ms, verdict.dv_error) < 0.01


@pytest.mark.parametrize("by", [0.1, -0.1, math.nan, math.inf, 1e300])
@pytest.mark.parametrize("rules", [*IMPULSIVE, ENGINE, {**ENGINE, "stay": 10, "vinf": 100}])
def test_every_tampered_number_fails_without_raising(make_tour, rules, by):
    tour = make_tour(3, **rules)
    versions = [tour, fly_low_thrust(tour)] if tour.mission.has_engine else [tour]
    for honest in versions:
        assert [k for k, forged in enumerate(tampered(honest, by)) if verify(forged)] == []


def test_fifty_flybys_bear_rounding_but_not_a_tenth_of_a_metre_a_second(make_tour, make_orbits):
    tour = make_tour(51, days=70, orbits=make_orbits(51, 1, a=1.1, scatter=10), kind="flyby")
    rounded = replace(tour, burns=tuple(replace(b, dv=tuple(np.round(b.dv, 3))) for b in tour.burns))
    assert faults(rounded) == ""
    assert "burn 50," in faults(edited(tour, "burns", 49, dv=tuple(np.add(tour.burns[49].dv, [0, 0.1, 0]))))


def test_small_errors_that_add_up_are_caught_by_the_flight(make_tour, state_of):
    tour = make_tour(30, kind="flyby")
    for k, burn in enumerate(tour.burns):
        velocity = state_of(tour.visits[k].elements, burn.epoch)[1]
        tour = edited(tour, "burns", k, dv=tuple(burn.dv + 0.015 * velocity / np.linalg.norm(velocity)))
    (failure,) = verify(tour).failures
    assert "flying its burns misses" in failure


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"window": (62011, 64000)}, "before the window"),
        ({"window": (62000, 62609)}, "after the window"),
        ({"tof": (201, 400)}, "outside tof"),
        ({"tof": (80, 199)}, "outside tof"),
        ({"stay": 5}, "the stay at"),
        ({"kind": "flyby"}, "burns, where"),
        ({"start": "s0-1"}, "starts at"),
        ({"vinf": 50}, "delta-v of visit 1"),
        ({"must_visit": ["x"]}, "no tour visits x"),
        ({"exclude": ["s0-2"]}, "excluded"),
        ({"targets": 5}, "asks for 5"),
        ({"targets": 3, "cover": True}, "at most 3"),
        ({"spacecraft": 2}, "number of tours"),
        ({"dv_max": 100}, "dv_max"),
        ({"value": "H"}, "value of 'H'"),
    ],
)
def test_a_broken_rule_is_named_whatever_the_tours_own_mission_says(make_tour, rules, cause):
    assert cause in faults(fleet(make_tour(), **rules))


def test_rules_met_at_their_very_limits_pass(make_tour):
    tour = make_tour()
    rules = {"window": (62010, 62610), "tof": (200, 200), "start": "s0-0", "targets": 4, "dv_max": tour.dv}
    assert faults(under(tour, **rules, must_visit=tour.ids)) == ""


def test_a_flyby_tour_owes_its_final_rendezvous(make_tour):
    assert "arcs need 4" in faults(under(make_tour(kind="flyby"), final_rendezvous=True))


def test_a_body_may_repeat_only_with_revisits_and_on_one_orbit(make_tour, make_orbits):
    tour = edited(make_tour(orbits=make_orbits(2, 0) * 2), "visits", 2, id="s0-0")
    assert "visits s0-0 2 times" in faults(tour)
    assert faults(under(tour, revisits=True)) == ""
    assert "different elements" in faults(under(edited(tour, "visits", 3, id="s0-0"), revisits=True))


def test_a_fleet_shares_its_start_and_nothing_else(make_tour, make_orbits):
    one = make_tour()
    other = edited(make_tour(3, 1, orbits=make_orbits(1, 0) + make_orbits(2, 1)), "visits", 0, id="s0-0")
    assert "s0-0 is in 2 tours" in faults(fleet(one, other, spacecraft=2))
    result = fleet(one, other, spacecraft=2, start="s0-0", cover=True, targets=4, must_visit=["s0-3", "s1-2"])
    assert faults(result) == ""
    assert faults(replace(other, mission=result.mission)) == ""
    for total in (result.total_dv - 0.1, math.nan, math.inf):
        assert "total_dv" in faults(replace(result, total_dv=total))


@pytest.mark.parametrize("key", ["shorter", "runners_up"])
def test_alternatives_are_checked_as_lone_tours(make_tour, key):
    result, short = fleet(make_tour(), targets=4, must_visit=["s0-3"]), make_tour(3)
    assert faults(replace(result, **{key: (short,)})) == ""
    assert "its delta-v" in faults(replace(result, **{key: (replace(short, dv=short.dv - 1),)}))


def test_an_estimated_tour_comes_back_flown_and_passes_again_from_its_file(make_tour, tmp_path):
    estimate = replace(Result.of(make_tour(**ENGINE, stay=30)), shorter=(make_tour(3, **ENGINE, stay=30),))
    verdict = verify(estimate)
    assert verdict.ok
    assert verdict.result.status == "verified"
    assert verdict.result.total_dv == verdict.result.tours[0].dv > estimate.total_dv
    assert verdict.result.shorter == estimate.shorter
    verdict.result.save(tmp_path / "flown.json")
    again = verify(tmp_path / "flown.json")
    assert again.ok
    assert again.result.tours == verdict.result.tours


def test_an_impulsive_tour_can_be_tried_with_an_engine(make_tour):
    assert verify(under(make_tour(), **ENGINE)).result.status == "verified"


def test_the_engines_limits_are_judged_on_the_real_flight(make_tour):
    estimate = make_tour(**ENGINE, vinf=100)
    flown = fly_low_thrust(estimate)
    assert "dry mass" in faults(under(estimate, dry_mass=(estimate.final_mass + flown.final_mass) / 2))
    assert "uses a thrust" in faults(under(flown, thrust=0.799))
    assert "the mass at" in faults(under(flown, isp=3010))
    assert "over the vinf" in faults(under(flown, vinf=99))
    assert "equal segments" in faults(replace(estimate, status="verified"))
    assert "no engine" in faults(under(flown, thrust=None, isp=None, mass=None))


def test_a_leg_that_cannot_be_flown_is_named_with_the_thrust_that_it_needs(make_tour, make_orbits):
    orbits = make_orbits(3, 0)
    orbits[2]["i"] += 30
    tour = make_tour(3, orbits=orbits, **ENGINE)
    failure = faults(tour)
    assert "leg 2 (s0-1 to s0-2) cannot be flown" in failure
    needed = float(failure.split()[-2])
    assert verify(under(tour, thrust=1.05 * needed))
    assert not verify(under(tour, thrust=0.99 * needed))


def test_what_is_not_a_result_is_refused(tmp_path):
    with pytest.raises(FileError, match=r"absent\.json"):
        verify(tmp_path / "absent.json")
    with pytest.raises(InputError, match="Give a result"):
        verify({})


def test_verifying_loads_none_of_our_kernels(make_tour, tmp_path):
    fly_low_thrust(make_tour(**ENGINE)).save(tmp_path / "r.json")
    code = (
        "import sys, pgrdv.kep as kep; assert kep.verify('r.json'); assert 'pgrdv.kernels' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
