import numpy as np
import pytest

import pgrdv
from pgrdv.datasets import demo_belt, gtoc12_cases


def test_the_papers_asteroids_are_in_its_order(chain):
    assert " ".join(chain) == "12095 3506 49192 33590 36666 2154 33908 35666 4971"
    assert " ".join(gtoc12_cases()) == "4184 31302 31976 1546"


def test_the_chain_is_together_at_the_papers_epochs(chain):
    arrivals = 64328 + np.array([731.3, 998.24, 1088.25, 1305.37, 1491.54, 1791.54, 2091.54, 2381.95])

    def longitude(bodies):
        return bodies.node + bodies.argp + bodies.M + 0.9856 / bodies.a**1.5 * (arrivals - bodies.epoch)

    assert np.abs((longitude(chain[1:]) - longitude(chain[:-1]) + 180) % 360 - 180).max() < 12


def test_the_belt_follows_its_seed_and_says_that_it_is_synthetic():
    belt = demo_belt(500, seed=1)
    assert len(belt) == 500
    assert belt.fingerprint == demo_belt(500, seed=1).fingerprint != demo_belt(500, seed=2).fingerprint
    assert all("Synthetic" in name for name in belt.names)


def test_the_belt_has_gaps_families_and_many_more_small_bodies_than_large():
    belt = demo_belt()
    assert len(belt) == 60_000
    for ratio in (3, 5 / 2, 7 / 3):
        offset = np.abs(belt.a - 5.2026 / ratio ** (2 / 3))
        assert (offset < 0.004).sum() < 0.2 * (np.abs(offset - 0.05) < 0.002).sum()
    assert belt.where("family == 7").i.std() < 0.3 * belt.where("family == 0").i.std()
    assert len(belt.where("diameter < 10")) > 100 * len(belt.where("diameter > 100")) > 0


@pytest.mark.parametrize("arguments", [(0,), (2.5,), (10**9,), (10, -1)])
def test_a_bad_size_or_seed_is_refused(arguments):
    with pytest.raises(pgrdv.InputError, match="whole number"):
        demo_belt(*arguments)


def test_the_cloud_of_debris_is_sun_synchronous_and_says_that_it_is_synthetic():
    cloud = pgrdv.datasets.demo_debris(50)
    assert cloud.fingerprint == pgrdv.datasets.demo_debris(50).fingerprint
    assert all("Synthetic" in name for name in cloud.names)
    assert len(cloud.where("600 < perigee and apogee < 1000 and 97.5 < i < 99.5")) == 50
