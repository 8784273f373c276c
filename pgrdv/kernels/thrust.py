"""What a leg asks of an electric engine, estimated from the two impulses of its exact arc.

The base is the maximum initial mass approximation, MIMA (Hennes, Izzo and Landau 2016): two arcs of
constant thrust in free space. benchmarks/thrust_estimate.py fits the corrections to solved legs.
Nothing here branches, so a loop over legs vectorises.
"""

from math import sqrt

from pgrdv.constants import DAY
from pgrdv.kernels.block import Vector, dot, mix
from pgrdv.kernels.jit import F1, F2, inline, kernel

#: The weights of `fitted_demand` and `fitted_dv`, in the order in which they unpack them.
DEMAND_FIT = (-0.0474, 0.2488, -0.0061, 0.0528, 0.0625, 1.8616, 1.0647, 1.6268)
DV_FIT = (0.9905, 0.0032, 0.9376, 1.5763, -1.829)

# An arc is priced before its engine is known, so the skew from mass loss is that of a usual one, in m/s.
_USUAL_EXHAUST_SPEED = 30_000.0
# How gently the delta-v turns at load 1, where the true curve is vertical.
_KNEE = 0.02


@inline
def fitted_demand(
    a: Vector, b: Vector, tof: float, n: float, r: Vector, s: Vector, fit: tuple[float, ...]
) -> float:
    """`leg_demand` under any weights. With all of them zero it is MIMA's acceleration."""
    p_all, p_radial, q_all, q_radial, turn, sweep, steer, skew = fit

    # m points away from the Sun in mid-arc and c along the chord; |c| is the sine of half the arc.
    rr, ss = sqrt(dot(r, r)), sqrt(dot(s, s))
    half = 0.5 / (rr * ss)
    m, c = mix(half * ss, r, half * rr, s), mix(-half * ss, r, half * rr, s)

    # g stands for mu tof^2 / r^3, the gravity gradient. It fades near half a turn, past which it misleads.
    cc, tau2 = dot(c, c), (n * tof) ** 2
    g = (cc * (3.0 + 4.0 * sweep * cc) + 0.25 * tau2) / (1.0 + (tau2 / 9.0) ** 4)

    # The sum p and difference q of the impulses, then those of a like leg in free space.
    p, q = mix(1.0, a, 1.0, b), mix(-1.0, a, 1.0, b)
    mp, cp, mq = dot(m, p), dot(c, p), dot(m, q)
    p = mix(1.0 + g * p_all, p, g * p_radial * mp, m)
    q = mix(1.0 + g * q_all, q, g, mix(q_radial * mq + turn * cp, m, turn * mp, c))

    pp, qq, pq = dot(p, p), dot(q, q), dot(p, q)
    # The small terms round off the corners at q = 0 and at no impulse at all.
    mima = pp + 2.0 * qq + 2.0 * sqrt(qq * qq + pq * pq + 1e-7 * pp * pp) + 1e-12
    # Thrust that turns steadily does better than two fixed directions.
    dv = sqrt(mima - steer * (pp * qq - pq * pq) / (pp + 2.0 * qq + 1e-12))
    # The spacecraft is lighter late in the leg, so a large arrival impulse is easier than a large first one.
    speed = _USUAL_EXHAUST_SPEED + dv
    return (dv * speed - skew * pq) / (speed * tof * DAY)


@inline
def leg_demand(
    ax: float,
    ay: float,
    az: float,
    bx: float,
    by: float,
    bz: float,
    tof: float,
    n: float,
    rx: float,
    ry: float,
    rz: float,
    sx: float,
    sy: float,
    sz: float,
) -> float:
    """The least constant acceleration that flies the leg, in m/s^2.

    a and b are the impulses at departure and arrival, and r and s the positions there, all in one
    inertial frame. Only the directions of r and s count. n is the target's mean motion in rad/day.
    """
    return fitted_demand((ax, ay, az), (bx, by, bz), tof, n, (rx, ry, rz), (sx, sy, sz), DEMAND_FIT)


@inline
def leg_load(demand: float, tof: float, acceleration: float, exhaust_speed: float) -> float:
    """The mass at departure over the heaviest that can fly the leg: at most 1 when it can be flown.

    `acceleration` is thrust over mass at departure.
    """
    # (1 - exp(-x)) / x, with exp as its cubic: the spacecraft gets lighter as it burns.
    x = demand * tof * DAY / exhaust_speed
    series = 1.0 + x * (0.5 + x / 6.0)
    return demand * series / (acceleration * (1.0 + x * series))


@inline
def fitted_dv(impulsive: float, full: float, load: float, fit: tuple[float, ...]) -> float:
    """`leg_dv` under any weights. `full` is the delta-v with the engine never off."""
    of_impulsive, of_full, ceiling, bend, bend_by_shape = fit

    # What a very strong engine spends: about the two impulses, but always less than `full`.
    x, y = of_impulsive * impulsive + of_full * full, ceiling * full
    least = 0.5 * (x + y - sqrt((x - y) ** 2 + 0.01 * x * y))

    # In free space, opposite impulses coast for sqrt(1 - load) of the leg, and bend = 1 is exact.
    spare = 1.0 - load
    size = sqrt(spare * spare + _KNEE * _KNEE)
    coast = sqrt(max(0.5 * (size + spare), 0.0))
    share = (1.0 - coast) * full / (full + coast * (bend * full + bend_by_shape * least) + 1e-30)
    return least + (full - least) * share + 0.25 * full * (size - spare)


@inline
def leg_dv(impulsive: float, demand: float, tof: float, acceleration: float, exhaust_speed: float) -> float:
    """The real delta-v of the leg in m/s, from `impulsive` = |a| + |b|. It goes on rising past load 1."""
    load = leg_load(demand, tof, acceleration, exhaust_speed)
    return fitted_dv(impulsive, demand * tof * DAY, load, DV_FIT)


@kernel
def estimate_legs(
    a: F2, b: F2, tof: F1, n: F1, r: F2, s: F2, acceleration: F1, exhaust_speed: F1, out: F2
) -> None:
    """Fill the rows of `out` with each leg's demand, load and delta-v. Vectors are (3, legs)."""
    for k in range(len(tof)):
        first, last = _column(a, k), _column(b, k)
        demand = fitted_demand(first, last, tof[k], n[k], _column(r, k), _column(s, k), DEMAND_FIT)
        impulsive = sqrt(dot(first, first)) + sqrt(dot(last, last))
        load = leg_load(demand, tof[k], acceleration[k], exhaust_speed[k])
        dv = leg_dv(impulsive, demand, tof[k], acceleration[k], exhaust_speed[k])
        out[0, k], out[1, k], out[2, k] = demand, load, dv


@inline
def _column(vectors: F2, k: int) -> Vector:
    return vectors[0, k], vectors[1, k], vectors[2, k]
