"""The cost of a campaign: a price for each launch, and one for its mass."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.mission import Mission
from pgrdv.objectives.base import Objective, Rank
from pgrdv.route import OVERLOAD, Route
from pgrdv.tour import Tour
from pgrdv.tour.masses import mass_limits

#: What 1 m/s adds to a price, in MEUR: so little that delta-v only parts plans that cost the same.
_TIE_BREAK = 1e-9
#: The most exhaust speeds that are counted, so that a leg that cannot be flown overflows nothing.
_MOST_BURNT = 50.0


def launch_mass(mission: Mission, bodies: ArrayLike, dv: ArrayLike) -> NDArray[np.float64]:
    """The kg at launch for missions of so many bodies, if `dv` (m/s) is spread evenly over their legs.

    The two broadcast. With no `dry_mass` it is the mission's `mass`, or zero if masses are not followed.
    """
    if mission.dry_mass is None:
        return np.full(np.broadcast(bodies, dv).shape, mission.mass or 0.0)
    return mass_needed(mission, mission.dry_mass, bodies, dv)


def launch_price(mission: Mission, mass: Any) -> Any:
    """What a launch of this many kg costs, in MEUR. Takes arrays too."""
    load = mass - (mission.dry_mass or 0.0)
    return (mission.launch_cost or 0.0) + mission.mass_cost * load * load


def tour_price(tour: Tour) -> float:
    """What the launch of a campaign's tour costs, in MEUR."""
    return launch_price(tour.mission, tour.visits[0].mass or 0.0)


def mass_needed(mission: Mission, final: float, bodies: ArrayLike, dv: ArrayLike) -> NDArray[np.float64]:
    """The launch mass that ends at `final` kg, besides what is picked up."""
    count = np.asarray(bodies, dtype=float)
    burnt = np.minimum(np.asarray(dv, dtype=float) / mission.exhaust_speed, _MOST_BURNT)
    on_a_leg = burnt / np.maximum(count - 1, 1)
    # A kilogram left after k legs takes exp(k * on_a_leg) at the launch. Their sum is a geometric series.
    with np.errstate(invalid="ignore"):
        series = np.where(on_a_leg > 0, np.expm1(count * on_a_leg) / np.expm1(on_a_leg), count)
    cargo = max(-mission.drop, 0.0) * count
    return (final + cargo) * np.exp(on_a_leg * (count - 1)) + mission.drop * series


class CampaignCost(Objective):
    """A plan's price is in MEUR. One route's `price` stays its delta-v, which is what its timing lowers."""

    name, unit = "campaign cost", "MEUR"

    def score(self, tours: Sequence[Tour]) -> float:
        return math.fsum(map(tour_price, tours))

    def plan_price(self, plan: Sequence[Route]) -> float:
        bodies, dv = [len(route.rows) for route in plan], [route.cost for route in plan]
        prices = launch_price(self.mission, launch_mass(self.mission, bodies, dv))
        return math.fsum(prices) + _TIE_BREAK * math.fsum(dv)

    def rank(self, *plan: Route) -> Rank:
        oversteps = (self.overstep(route.cost, route.excess) + self._overweight(route) for route in plan)
        return Rank(math.fsum(oversteps), 0.0, self.plan_price(plan))

    def _overweight(self, route: Route) -> float:
        """How far a route is past the limits on its mass, counted in m/s as any other excess is."""
        lightest, heaviest = mass_limits(self.mission, len(route.rows))
        needed = float(mass_needed(self.mission, lightest, len(route.rows), route.cost))
        return OVERLOAD * max(needed / heaviest - 1, 0.0)
