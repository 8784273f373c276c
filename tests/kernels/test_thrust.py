import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pgrdv.constants import AU, DAY, MU_SUN
from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle
from pgrdv.kep import core
from pgrdv.kep.flight import coast
from pgrdv.kernels.thrust import estimate_legs

EXHAUST = 29_420.0
START = np.array([[2.6 * AU, 0, 0], [700, 19_000, 900]])
N = DAY * math.sqrt(MU_SUN * (2 / (2.6 * AU) - START[1] @ START[1] / MU_SUN) ** 3)
vectors = st.tuples(*[st.floats(-5e4, 5e4)] * 3)


def estimate(a, b, tof, r, s, acceleration, exhaust=EXHAUST):
    """Demand, load and delta-v. Vectors are rows, and everything broadcasts."""
    count = max(np.size(acceleration), len(np.atleast_2d(a)))
    a, b, r, s = (np.array(np.broadcast_to(v, (count, 3)).T, float, order="C") for v in (a, b, r, s))
    tof, n, acceleration, exhaust = (np.full(count, x, float) for x in (tof, N, acceleration, exhaust))
    out = np.empty((3, count))
    estimate_legs(a, b, tof, n, r, s, acceleration, exhaust, out)
    return out


def hops(count, days, speed=800):
    rng = np.random.default_rng(0)
    for a, b in rng.normal(size=(count, 2, 3)) * speed / math.sqrt(3):
        tof = rng.uniform(*days)
        yield a, b, tof, coast(START + np.outer([0, 1], a), tof, MU_SUN) + np.outer([0, 1], b)


def test_short_legs_are_close_to_mima_and_never_much_harder():
    for a, b, tof, end in hops(100, (5, 10), speed=50):
        heaviest = 1000 / estimate(a, b, tof, START[0], end[0], 0.3 / 1000)[1, 0]
        assert 0.998 < heaviest / core().mima(a, b, tof * DAY, 0.3, EXHAUST)[0] < 1.05


def test_long_legs_are_closer_to_mima2_than_mima_is():
    ours, plain = [], []
    for a, b, tof, end in hops(100, (250, 400)):
        better = core().mima2([START[0], START[1] + a], a, b, tof * DAY, 0.3, EXHAUST, MU_SUN)[0]
        ours.append(1000 / estimate(a, b, tof, START[0], end[0], 0.3 / 1000)[1, 0] / better)
        plain.append(core().mima(a, b, tof * DAY, 0.3, EXHAUST)[0] / better)
    assert np.mean(ours) == pytest.approx(1, abs=0.03)
    assert np.std(ours) < 0.6 * np.std(plain)


def test_load_and_delta_v_match_solved_legs():
    errors = []
    for (a, b, tof, end), load in zip(hops(40, (40, 400)), np.linspace(0.1, 0.99, 40), strict=True):
        thrust = least_throttle(Transfer(START, end, tof, MU_SUN, 1000, 1.0, EXHAUST)) / load
        left = least_propellant(Transfer(START, end, tof, MU_SUN, 1000, thrust, EXHAUST)).mass
        found = estimate(a, b, tof, START[0], end[0], thrust / 1000)[1:, 0]
        errors.append(found / (load, EXHAUST * math.log(1000 / left)) - 1)
    assert (np.abs(errors).mean(0) < (0.02, 0.03)).all()


@given(vectors, vectors, st.floats(1, 2000), st.floats(0, math.tau), st.sampled_from([5e3, 3e4, math.inf]))
def test_delta_v_is_finite_and_rises_with_the_load_far_past_one(a, b, tof, angle, exhaust):
    ends = (1, 0, 0), (math.cos(angle), math.sin(angle), 0)
    needed = estimate(a, b, tof, *ends, 1.0, exhaust)[1, 0]
    demand, load, dv = estimate(a, b, tof, *ends, needed / np.linspace(0.01, 5, 2000), exhaust)
    assert np.isfinite([demand, load, dv]).all()
    assert dv[0] > 0
    assert (np.diff(dv) > 0).all()
    assert np.diff(dv).max() < 0.02 * demand[0] * tof * DAY


def test_larger_impulses_always_cost_more():
    for a, b, tof, end in hops(30, (40, 400)):
        scale = np.linspace(0.01, 30, 500)[:, None]
        assert (np.diff(estimate(scale * a, scale * b, tof, START[0], end[0], 2e-4)) > 0).all()


def test_the_frame_and_the_unit_of_position_do_not_matter():
    turn = Rotation.from_rotvec([1, -2, 0.5]).apply
    for a, b, tof, end in hops(10, (40, 400)):
        turned = estimate(turn(a), turn(b), tof, turn(START[0] / AU), turn(end[0] / AU), 2e-4)
        assert turned == pytest.approx(estimate(a, b, tof, START[0], end[0], 2e-4))
