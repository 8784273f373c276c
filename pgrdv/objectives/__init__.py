"""What makes one plan better than another: a module for each objective."""

import math

import numpy as np
from numpy.typing import NDArray

from pgrdv.mission import Mission
from pgrdv.objectives.base import Objective, Rank
from pgrdv.objectives.campaign_cost import CampaignCost
from pgrdv.objectives.day_cost import DayCost
from pgrdv.objectives.least_dv import LeastDv
from pgrdv.objectives.most_bodies import MostBodies
from pgrdv.objectives.most_value import MostValue
from pgrdv.objectives.soonest import SoonestFinish

__all__ = ["Objective", "Rank", "objective_of"]


def objective_of(mission: Mission, values: NDArray[np.float64] | None = None) -> Objective:
    """The mission's objective. To rank routes by the mission's `value`, give that column as `values`."""
    if mission.is_campaign:
        return CampaignCost(mission)
    price: Objective = LeastDv(mission)
    if mission.minimise == "time":
        price = SoonestFinish(mission)
    elif mission.day_cost:
        price = DayCost(mission)
    if mission.value is not None:
        return MostValue(price, values)
    if mission.targets is None and not mission.cover and math.isfinite(mission.budget):
        return MostBodies(price)
    return price
