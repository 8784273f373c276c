"""Synthetic tours in Earth orbit, made with scipy and sgp4 alone.

Each target is put where its leg's burns take the spacecraft, so no transfer has to be solved.
"""

import math
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, least_squares
from scipy.spatial.transform import Rotation
from sgp4.api import WGS72, Satrec

from pgrdv import Mission, Result
from pgrdv.tour import Burn, Tour, Visit

MU, J2, RADIUS, AU = 398600.4418e9, 1.08262668e-3, 6378137.0, 1.49597870691e11
GTOC9 = Mission(
    window=(75011, 77963),
    tof=(0.01, 25),
    cover=True,
    stay=5,
    stay_at_ends=True,
    wait=25,
    arrival_gap=30,
    isp=340,
    dry_mass=2000,
    propellant_max=5000,
    drop=30,
    gap=30,
    launch_cost=55,
    mass_cost=2e-6,
)
PLAIN = Mission(window=(75011, 77963), tof=(0.01, 25), stay=5)
#: For each leg, the share of its flight at which each burn is made, and the burn.
PLANS = (
    ((0.0, (3.0, -4.0, 12.0)), (0.4, (-20.0, 5.0, 1.0)), (1.0, (2.0, 2.0, -9.0))),
    ((0.25, (-6.0, 1.0, 2.0)), (0.7, (0.0, 15.0, 8.0))),
)


def state_of(elements, epoch):
    """Position and velocity in m and m/s, as six numbers."""
    i, node, argp, mean = np.radians([elements[key] for key in ("i", "node", "argp", "M")])
    days, e = epoch - elements["epoch"], elements["e"]
    if "bstar" in elements:
        satellite, rate = Satrec(), elements["mean_motion"] * math.tau / 1440
        orbit = (e, argp, i, mean, rate, node)
        satellite.sgp4init(WGS72, "i", 1, elements["epoch"] - 33281, elements["bstar"], 0, 0, *orbit)
        return 1e3 * np.ravel(satellite.sgp4(2400000.5 + epoch // 1, epoch % 1)[1:])
    a, t = elements["a"] * AU, days * 86400
    n = math.sqrt(MU / a**3)
    turned = 1.5 * J2 * (RADIUS / a / (1 - e * e)) ** 2 * n * t
    mean = (mean + n * t) % math.tau
    E = brentq(lambda E: E - e * math.sin(E) - mean, -1, 8, xtol=1e-15)
    b, rate = a * math.sqrt(1 - e * e), n / (1 - e * math.cos(E))
    flat = [[a * (math.cos(E) - e), b * math.sin(E), 0], [-a * rate * math.sin(E), b * rate * math.cos(E), 0]]
    angles = node - turned * math.cos(i), i, argp + turned * (2 - 2.5 * math.sin(i) ** 2)
    return Rotation.from_euler("ZXZ", angles).apply(flat).ravel()


def coast(state, days):
    def rates(_, s):
        x, y, z = s[:3].tolist()
        r2 = x * x + y * y + z * z
        g, f, q = -MU / r2**1.5, 1.5 * J2 * RADIUS**2 / r2, 5 * z * z / r2
        return [*s[3:], g * x * (1 + f * (1 - q)), g * y * (1 + f * (1 - q)), g * z * (1 + f * (3 - q))]

    return solve_ivp(rates, (0, days * 86400), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]


def first_body(epoch, motion, km=7150.0, e=0.01):
    elements = {"epoch": epoch, "a": km * 1e3 / AU, "e": e, "i": 98.0, "node": 40.0, "argp": 70.0, "M": 10.0}
    if motion == "sgp4":
        elements |= {"mean_motion": math.sqrt(MU / (km * 1e3) ** 3) * 86400 / math.tau, "bstar": 1e-4}
    return elements


def body_at(state, epoch, like):
    """Elements of the same kind as `like`, of a body that has this state at this epoch."""
    r, v = state[:3], state[3:]
    h = np.cross(r, v)
    vector = np.cross(v, h) / MU - r / np.linalg.norm(r)
    axes = np.column_stack([x / np.linalg.norm(x) for x in (vector, np.cross(h, vector), h)])
    node, i, argp = Rotation.from_matrix(axes).as_euler("ZXZ", degrees=True)
    a, e = 1 / (2 / np.linalg.norm(r) - v @ v / MU), np.linalg.norm(vector)
    E = math.atan2(r @ v / math.sqrt(MU * a), 1 - np.linalg.norm(r) / a)
    found = {"a": a / AU, "e": e, "i": i, "node": node, "argp": argp, "M": math.degrees(E - e * math.sin(E))}
    found = like | {"epoch": epoch} | {key: float(value) for key, value in found.items()}
    if "bstar" not in like:
        return found
    keys = ("mean_motion", "e", "i", "node", "argp", "M")

    def miss(x):
        return (state_of(found | dict(zip(keys, x, strict=True)), epoch) - state) * np.repeat([1, 1e3], 3)

    fit = least_squares(miss, [found[key] for key in keys], x_scale="jac", xtol=1e-15)
    return found | dict(zip(keys, fit.x.tolist(), strict=True))


@cache
def shot_tour(mission=PLAIN, motion="precessing", plans=PLANS, start=75020.0, first_id=0, days=0.25, **orbit):
    """A tour that leaves its first body at `start`, with a leg of so many days for each plan."""
    bodies, departures, arrivals = [first_body(start - 3, motion, **orbit)], [start], [start - mission.stay]
    burns, costs = [], [0.0]
    for plan in plans:
        epoch = departures[-1]
        state = state_of(bodies[-1], epoch)
        for share, dv in plan:
            burns.append(Burn(departures[-1] + share * days, dv))
            state, epoch = coast(state, burns[-1].epoch - epoch) + np.append([0, 0, 0], dv), burns[-1].epoch
        arrivals.append(departures[-1] + days)
        departures.append(arrivals[-1] + mission.stay)
        bodies.append(body_at(coast(state, arrivals[-1] - epoch), arrivals[-1], bodies[-1]))
        costs.append(sum(math.hypot(*dv) for _, dv in plan))
    if not mission.stay_at_ends:
        arrivals[0], departures[-1] = None, None if plans else start
    masses = [mission.dry_mass] * len(bodies)
    if mission.dry_mass:
        for k in range(len(plans), 0, -1):
            masses[k - 1] = (masses[k] + mission.drop) * math.exp(costs[k] / mission.isp / 9.80665)
        masses[0] += mission.drop
    visits = tuple(
        Visit(str(first_id + k), arrivals[k], departures[k], costs[k], bodies[k], mass=masses[k])
        for k in range(len(bodies))
    )
    return Tour(sum(costs), visits, tuple(burns), mission, "j2", 0.97 * sum(costs), MU, motion=motion)


def result_of(*tours):
    return Result(tours[0].mission, tours, sum(tour.dv for tour in tours))


def campaign(**rules):
    """Three missions, of three bodies, one and two."""
    mission = GTOC9.replace(**{"must_visit": range(6)} | rules)
    return result_of(
        shot_tour(mission),
        shot_tour(mission, plans=(), start=75070.0, first_id=3),
        shot_tour(mission, plans=PLANS[:1], start=75110.0, first_id=4),
    )
