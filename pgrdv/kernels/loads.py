"""What an electric engine makes of its legs' burdens, with the mass carried along each tour."""

from math import exp
from typing import NamedTuple

from pgrdv.kernels.jit import F1, F2, F3, kernel
from pgrdv.kernels.thrust import leg_dv, leg_load


class Spacecraft(NamedTuple):
    """The thrust in N, the exhaust speed in m/s, and the least kg that any tour is taken to leave."""

    thrust: float
    exhaust_speed: float
    lightest: float


@kernel
def carry_mass(craft: Spacecraft, burdens: F3, tofs: F2, masses: F1, drops: F1, out: F3) -> None:
    """Fill `out` with the delta-v, the load and the mass at departure, each as [tour, leg].

    `burdens` has the impulsive delta-v and the demand. A tour has its entry of `masses` until it first
    leaves, and drops an entry of `drops` before each leg.
    """
    for tour in range(len(tofs)):
        mass = masses[tour]
        for k in range(len(drops)):
            mass = max(mass - drops[k], craft.lightest)
            leg = burdens[1, tour, k], tofs[tour, k], craft.thrust / mass, craft.exhaust_speed
            dv, load = leg_dv(burdens[0, tour, k], *leg), leg_load(*leg)
            out[0, tour, k], out[1, tour, k], out[2, tour, k] = dv, load, mass
            # An overloaded engine burns no more for it.
            mass *= exp(-dv / (max(load, 1.0) * craft.exhaust_speed))
