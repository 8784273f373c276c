import numpy as np
import pytest
from ruled import masses_by_trial

from pgrdv import Mission
from pgrdv.tour.masses import mass_excess, visit_masses

WINDOW = (62000, 64200)


@pytest.mark.parametrize("ends", [{}, {"start": "a"}, {"start": "a", "end": "a"}])
@pytest.mark.parametrize("drop", [0, 30, -30])
@pytest.mark.parametrize("given", [{"dry_mass": 800}, {"mass": 3000}])
def test_a_batch_of_masses_equals_each_tour_flown_step_by_step(given, drop, ends):
    mission = Mission(WINDOW, isp=320, drop=drop, **given, **ends)
    paid = np.random.default_rng(0).uniform(0, 400, (3, 5, 2))
    expected = [masses_by_trial(mission, tour) for tour in paid]
    assert visit_masses(mission, paid[..., 0], paid[..., 1]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("given", [{"dry_mass": 800}, {"dry_mass": 800, "mass": 3000}, {"mass": 3000}])
def test_a_leg_that_cannot_be_flown_breaks_the_limit_and_gives_no_nan(given):
    mission = Mission(WINDOW, isp=320, drop=30, **given)
    masses = visit_masses(mission, [[100, 100], [100, np.inf]], 0)
    assert not np.isnan(masses).any()
    assert (mass_excess(mission, masses) > 0).tolist() == [False, True]


def test_the_budget_is_what_just_meets_the_mass_limit():
    mission = Mission(WINDOW, isp=320, mass=3000, dry_mass=800)
    assert mass_excess(mission, visit_masses(mission, [mission.budget], [0])) == pytest.approx(0, abs=1e-9)
