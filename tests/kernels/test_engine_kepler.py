import numpy as np
import pytest

from pgrdv.flight.engine import arcs
from pgrdv.kep import core
from pgrdv.kernels.engine.shooting import Legs


def random_state(rng, speed):
    position = arcs.directions(rng.normal(size=3))
    across = arcs.directions(np.cross(position, rng.normal(size=3)))
    return np.append(position, speed * (across + 0.3 * rng.normal() * position))


@pytest.mark.parametrize("speed", [0.5, 1.0, 1.3, 2**0.5, 2.5])
def test_a_coast_is_pykeps_on_any_conic_and_either_way_in_time(speed):
    rng = np.random.default_rng(0)
    states = np.array([random_state(rng, speed) for _ in range(40)])
    times = np.append(rng.uniform(-20, 20, 38), [1e-9, 0.2])
    pairs = zip(states, times, strict=True)
    expected = [core().propagate_lagrangian([state[:3], state[3:]], time, 1.0) for state, time in pairs]
    assert arcs.coasted(states, times) == pytest.approx(np.reshape(expected, (-1, 6)), abs=1e-9)
    assert (arcs.coasted(states, 0 * times) == states).all()


@pytest.mark.parametrize(("speed", "time"), [(1.0, 0.5), (0.9, 12.0), (1.6, 3.0)])
def test_a_legs_miss_and_its_derivatives_are_those_of_flying_it_with_pykep(speed, time):
    rng = np.random.default_rng(1)
    start, end, burns = random_state(rng, speed), rng.normal(size=6), rng.normal(size=(5, 3)) * 0.01

    def flown(x):
        """The states before each burn and at the end, from the start, the time and the burns."""
        state, found = x[:6], []
        kicks = np.append(x[7:], np.zeros(3)).reshape(6, 3)
        for share, burn in zip([0.1, 0.2, 0.2, 0.2, 0.2, 0.1], kicks, strict=True):
            found.append(np.ravel(core().propagate_lagrangian([state[:3], state[3:]], share * x[6], 1.0)))
            state = found[-1] + np.append(np.zeros(3), burn)
        return np.array(found)

    x = np.concatenate([start, [time], burns.ravel()])
    linear = arcs.linearised(Legs(np.array([0, 5]), start[None], end[None], x[6:7], flown(x)[:5], burns))
    assert linear.miss[0] == pytest.approx(flown(x)[-1] - end, abs=1e-10)
    differences = np.array([(flown(x + h)[-1] - flown(x - h)[-1]) / 2e-6 for h in 1e-6 * np.eye(len(x))]).T
    derivatives = np.hstack([linear.by_start[0], linear.by_time.T, *linear.by_burn])
    assert derivatives == pytest.approx(differences, rel=1e-5, abs=1e-6)
