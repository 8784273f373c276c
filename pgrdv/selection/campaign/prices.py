"""What a mission costs, by its number of bodies and its delta-v in m/s. The two broadcast."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.mission import Mission
from pgrdv.objectives.campaign_cost import launch_mass, launch_price, mass_needed
from pgrdv.tour.masses import mass_limits


def mission_prices(mission: Mission, bodies: ArrayLike, dv: ArrayLike) -> NDArray[np.float64]:
    """In MEUR."""
    return launch_price(mission, launch_mass(mission, bodies, dv))


def mission_oversteps(mission: Mission, bodies: ArrayLike, dv: ArrayLike) -> NDArray[np.float64]:
    """By how many m/s it is past its budget, or past what its mass allows."""
    bodies, dv = np.broadcast_arrays(bodies, dv)
    past = np.maximum(dv - mission.budget, 0.0)
    if not mission.is_chemical:
        return past
    counts, which = np.unique(bodies, return_inverse=True)
    lightest, heaviest = np.array([mass_limits(mission, count) for count in counts.tolist()]).T
    needed = mass_needed(mission, lightest[which], bodies, dv)
    return np.maximum(past, mission.exhaust_speed * np.log(np.maximum(needed / heaviest[which], 1.0)))
