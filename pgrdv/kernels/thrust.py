"""What a leg asks of an electric engine, estimated from the two impulses of its exact arc.

It starts from the maximum initial mass approximation (Hennes, Izzo and Landau 2016).
"""

from math import sqrt

from pgrdv.constants import DAY
from pgrdv.kernels.jit import inline


@inline
def leg_demand(
    ax: float, ay: float, az: float, bx: float, by: float, bz: float, tof: float, n: float
) -> float:
    """The least constant acceleration that flies the leg, in m/s^2."""
    sx, sy, sz = ax + bx, ay + by, az + bz
    dx, dy, dz = bx - ax, by - ay, bz - az
    ss = sx * sx + sy * sy + sz * sz
    dd = dx * dx + dy * dy + dz * dz
    sd = sx * dx + sy * dy + sz * dz
    return sqrt(ss + 2.0 * dd + 2.0 * sqrt(dd * dd + sd * sd) + 1e-12) / (tof * DAY)


@inline
def leg_load(demand: float, tof: float, acceleration: float, exhaust_speed: float) -> float:
    """At most 1 when the leg can be flown. `acceleration` is thrust over mass at departure."""
    return demand / (acceleration * (1.0 + 0.5 * demand * tof * DAY / exhaust_speed))


@inline
def leg_dv(impulsive: float, demand: float, tof: float, acceleration: float, exhaust_speed: float) -> float:
    """The real delta-v of the leg, in m/s."""
    load = leg_load(demand, tof, acceleration, exhaust_speed)
    share = 0.5 * min(load, 1.0) * (0.5 + min(load, 1.0) ** 4) + 0.25 * max(load - 1.0, 0.0)
    return impulsive + share * max(demand * tof * DAY - impulsive, 0.0)
