"""Real flight in Earth orbit: impulses that meet each body under the full J2 equations."""

from pgrdv.flight.j2.legs import KERNELS, fly_leg, leg_delta_v
from pgrdv.flight.j2.tours import fly_tour

__all__ = ["KERNELS", "fly_leg", "fly_tour", "leg_delta_v"]
