import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from pgrdv import InputError, MissionError
from pgrdv.constants import DAY, MU_SUN
from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle
from pgrdv.kep import core, fly_leg, fly_low_thrust
from pgrdv.kep.flight import coast
from pgrdv.kep.low_thrust import thrust_needed

ENGINE = {"thrust": 0.8, "isp": 3000, "mass": 1500}
START = np.array([[4e11, 0, 0], [500, 18500, 900]])


def hop(first, last, days, thrust=0.3):
    end = coast(START + np.outer([0, 1], first), days, MU_SUN) + np.outer([0, 1], last)
    return Transfer(START, end, days, MU_SUN, 1000.0, thrust, 30_000.0)


def with_engine(tour, **changes):
    return replace(tour, mission=tour.mission.replace(**changes))


@pytest.mark.parametrize("rules", [{}, {"stay": 30}, {"vinf": 150}, {"vinf": 5000}])
def test_the_burns_fly_thirteen_targets_within_the_thrust_limit(make_tour, state_of, rules):
    tour = fly_low_thrust(make_tour(13, **ENGINE, **rules))
    assert tour.status == "verified"
    epoch, burns, mass = tour.visits[0].departure, list(tour.burns), 1500
    r, v = state_of(tour.visits[0].elements, epoch)
    if "vinf" in rules:
        launch = burns.pop(0)
        assert launch.epoch == epoch
        assert 100 < math.hypot(*launch.dv) <= rules["vinf"]
        v = v + launch.dv
    assert len(burns) == 12 * 20
    for leg, visit in enumerate(tour.visits[1:]):
        for k, burn in enumerate(burns[20 * leg : 20 * leg + 20]):
            assert burn.epoch == pytest.approx(visit.arrival - 195 + 10 * k, abs=1e-8)
            assert math.hypot(*burn.dv) <= 0.8 * 10 * DAY / mass
            r, v = core().propagate_lagrangian([r, v], (burn.epoch - epoch) * DAY, MU_SUN)
            v, epoch = np.add(v, burn.dv), burn.epoch
            mass *= math.exp(-math.hypot(*burn.dv) / (3000 * 9.80665))
        reached = core().propagate_lagrangian([r, v], (visit.arrival - epoch) * DAY, MU_SUN)
        metres, speed = np.linalg.norm(reached - state_of(visit.elements, visit.arrival), axis=1)
        assert metres < 10_000
        assert speed < 1e-3
        assert visit.mass == pytest.approx(mass)
    assert tour.dv == pytest.approx(3000 * 9.80665 * math.log(1500 / mass))


def test_slsqp_on_pykeps_leg_finds_no_less_propellant():
    transfer = hop([300, -700, 200], [-500, 400, 300], 180, thrust=0.24)
    states = transfer.start.tolist(), transfer.end.tolist()
    leg = core()._sims_flanagan(states[0], 1e3, [0.0] * 60, states[1], 1e3, 180 * DAY, 0.24, 3e4, MU_SUN, 1.0)

    def mismatch(x):
        leg.throttles = x
        return np.array(leg.compute_mismatch_constraints()[:6]) / np.repeat([1e10, 1e3], 3)

    best = minimize(
        lambda x: np.sqrt((x.reshape(-1, 3) ** 2).sum(1) + 1e-6).sum(),
        np.full(60, 0.1),
        method="SLSQP",
        constraints=[
            {"type": "eq", "fun": mismatch},
            {"type": "ineq", "fun": lambda x: 1 - (x.reshape(-1, 3) ** 2).sum(1)},
        ],
        options={"maxiter": 400},
    )
    assert np.abs(mismatch(best.x)).max() < 1e-5
    theirs = -leg.compute_mismatch_constraints()[6]
    assert 0.99 * theirs < 1000 - least_propellant(transfer).mass < 1.0005 * theirs


def test_a_short_hop_needs_the_thrust_that_free_space_does():
    # From rest to rest over a distance v T takes an acceleration of 4 v / T.
    needed = 0.3 * least_throttle(hop([0, 0, 10], [0, 0, -10], 5))
    assert needed == pytest.approx(1000 * 4 * 10 / (5 * DAY), rel=0.003)


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.floats(40, 400), st.sampled_from([1.0, 2.7]))
def test_a_leg_is_flown_just_over_its_least_thrust_and_not_under(make_tour, make_orbits, seed, days, a):
    tour = make_tour(2, days=days * a / 2.7, orbits=make_orbits(2, seed, a), **ENGINE)
    needed = thrust_needed(tour, 0, 1500)
    weak, enough, strong = (fly_leg(with_engine(tour, thrust=needed * k), 0, 1500) for k in (0.999, 1.001, 5))
    assert weak is None
    assert strong.mass > enough.mass


def test_a_leg_along_one_orbit_costs_nothing(make_tour, make_orbits):
    assert fly_leg(make_tour(2, orbits=make_orbits(1, 0) * 2, **ENGINE), 0, 1500).dv < 1e-3


def test_the_first_leg_that_is_too_hard_is_returned(make_tour, make_orbits):
    orbits = make_orbits(4, 0)
    orbits[2]["i"] += 20
    assert fly_low_thrust(make_tour(orbits=orbits, **ENGINE)) == 1


def test_known_legs_need_no_time_and_belong_to_their_engine(make_tour):
    tour, known = make_tour(**ENGINE), {}
    assert fly_low_thrust(tour, known, expired=lambda: len(known) == 2) == 2
    flown = fly_low_thrust(tour, known)
    assert fly_low_thrust(tour, known, expired=lambda: True) == flown
    assert fly_low_thrust(with_engine(tour, thrust=2), known).dv < flown.dv


def test_bad_arguments_are_named(make_tour):
    with pytest.raises(MissionError, match="no engine"):
        fly_low_thrust(make_tour())
    with pytest.raises(InputError, match="no leg 3"):
        fly_leg(make_tour(**ENGINE), 3, 1500)
    with pytest.raises(InputError, match="mass is nan"):
        fly_leg(make_tour(**ENGINE), 0, math.nan)
