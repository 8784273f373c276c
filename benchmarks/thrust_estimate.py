"""Fit the low-thrust estimate of short legs to solved ones, and measure it on others.

    python benchmarks/thrust_estimate.py [--catalog gtoc7.txt] [--fit]

Legs are synthetic unless they come from --catalog. Each is solved by `pgrdv.flight.engine`, for
the heaviest mass and for the least propellant. That takes some minutes, so they are kept in --cache.
"""

import argparse
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
from scipy.optimize import least_squares

import pgrdv
from pgrdv.constants import DAY, G0, MU_SUN
from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle
from pgrdv.kep import core, to_planets
from pgrdv.kep.flight import arc, coast, planet, state
from pgrdv.kernels import thrust
from pgrdv.timing.burdens import SHORT_ARC

TOF = (40.0, 400.0)
IMPULSIVE = (300.0, 4000.0)
ISPS = (1600.0, 2200.0, 3000.0, 4000.0)
MAIN_BELT, NEAR_EARTH = (2.1, 3.3), (0.9, 1.6)
LEG = np.dtype(
    [(name, float, 3) for name in ("a", "b", "r", "s", "v")]
    + [(name, float) for name in ("tof", "n", "exhaust_speed", "needed", "load", "dv")]
)


def synthetic_hops(rng, semimajor_axes):
    """A random orbit, and a target that two impulses in random directions reach."""
    while True:
        shape = rng.uniform(*semimajor_axes), rng.uniform(0, 0.25), rng.uniform(0, 10)
        start = state(planet([60000.0, *shape, *rng.uniform(0, 360, 3)], MU_SUN), 60000.0)
        kicks = rng.normal(size=(2, 3))
        kicks *= rng.uniform(*IMPULSIVE) / np.linalg.norm(kicks, axis=1).sum()
        tof = rng.uniform(*TOF)
        end = coast(start + np.outer([0, 1], kicks[0]), tof, MU_SUN) + np.outer([0, 1], kicks[1])
        yield start, end, tof


def catalogue_hops(rng, catalog):
    """A random body, and the neighbour that it reaches most cheaply."""
    bodies = to_planets(catalog)
    while True:
        departure, tof = rng.uniform(62000, 64000), rng.uniform(*TOF)
        starts, ends = (np.array([state(body, t) for body in bodies]) for t in (departure, departure + tof))
        for origin in rng.choice(len(bodies), 10):
            apart = sum(np.linalg.norm(states[:, 0] - states[origin, 0], axis=1) for states in (starts, ends))
            hops = [(starts[origin], ends[target], tof) for target in np.argsort(apart)[1:30]]
            costs = [np.linalg.norm(impulses(*hop), axis=1).sum() for hop in hops]
            if min(costs) < IMPULSIVE[1]:
                yield hops[np.argmin(costs)]


def impulses(start, end, tof):
    lambert = arc(start, end, tof, MU_SUN)
    return lambert.v0[0] - start[1], end[1] - lambert.v1[0]


def solved(hops, count, rng):
    """`count` legs that can be flown, and those drawn on the way whose engine is too weak (NaN delta-v)."""
    legs, flown = [], 0
    while flown < count:
        start, end, tof = next(hops)
        n = DAY * math.sqrt(MU_SUN / core().ic2par(end.tolist(), MU_SUN)[0] ** 3)
        if n * tof > SHORT_ARC:
            continue
        exhaust_speed = G0 * rng.choice(ISPS)
        # Half of the loads lie near the limit, as those of a good tour do.
        load = rng.uniform(0.1, 1.0) if rng.random() < 0.5 else rng.uniform(0.8, 1.2)
        transfer = Transfer(start, end, tof, MU_SUN, 1.0, 1e-4, exhaust_speed)
        needed = transfer.thrust * least_throttle(transfer)
        if not math.isfinite(needed):
            print(f"  left out: no solution for a leg of {tof:.0f} days at any thrust")
            continue
        flight = least_propellant(replace(transfer, thrust=needed / load)) if load < 1 else None
        dv = flight.dv[0] if flight else math.nan
        flown += flight is not None
        a, b = impulses(start, end, tof)
        legs.append((a, b, start[0], end[0], start[1] + a, tof, n, exhaust_speed, needed, load, dv))
    return np.array(legs, dtype=LEG)


def cached(path, draw, where, count, seed):
    if not path.exists():
        rng = np.random.default_rng(seed)
        np.save(path, solved(draw(rng, where), count, rng))
    return np.load(path)


@numba.njit
def estimate(legs, demand_fit, dv_fit):
    """Each leg's load and delta-v under these weights."""
    out = np.empty((2, len(legs)))
    for k, leg in enumerate(legs):
        a, b, r, s = [(v[0], v[1], v[2]) for v in (leg.a, leg.b, leg.r, leg.s)]
        demand = thrust.fitted_demand(a, b, leg.tof, leg.n, r, s, demand_fit)
        out[0, k] = thrust.leg_load(demand, leg.tof, leg.needed / leg.load, leg.exhaust_speed)
        impulsive = math.sqrt((leg.a**2).sum()) + math.sqrt((leg.b**2).sum())
        out[1, k] = thrust.fitted_dv(impulsive, demand * leg.tof * DAY, out[0, k], dv_fit)
    return out


def fit(legs):
    def best(errors, start):
        return tuple(least_squares(errors, start, loss="soft_l1", f_scale=0.01).x.round(4).tolist())

    flown = legs[np.isfinite(legs["dv"])]
    demand_fit = best(lambda w: estimate(legs, tuple(w), thrust.DV_FIT)[0] / legs["load"] - 1, np.zeros(8))
    dv_fit = best(lambda w: estimate(flown, demand_fit, tuple(w))[1] / flown["dv"] - 1, [1, 0, 0.9, 1, 0])
    print(f"From {len(legs)} legs:\nDEMAND_FIT = {demand_fit}\nDV_FIT = {dv_fit}")


def pykep_loads(legs):
    """The loads by pykep's `mima` and `mima2`, for a spacecraft of 1 kg."""
    loads = []
    for leg in legs:
        rest = leg["a"], leg["b"], leg["tof"] * DAY, leg["needed"] / leg["load"], leg["exhaust_speed"]
        loads.append((1 / core().mima(*rest)[0], 1 / core().mima2([leg["r"], leg["v"]], *rest, MU_SUN)[0]))
    return np.transpose(loads)


def report(title, legs):
    def spread(ratio):
        error = 100 * (ratio - 1)
        mean, tail = np.abs(error).mean(), np.quantile(np.abs(error), 0.95)
        return f"mean {mean:.2f} %, 95th centile {tail:.1f} %, bias {error.mean():+.1f} %"

    def propellant(dv):
        return -np.expm1(-dv / legs["exhaust_speed"])[can]

    can = np.isfinite(legs["dv"])
    load, dv = estimate(legs, thrust.DEMAND_FIT, thrust.DV_FIT)
    impulsive = np.linalg.norm(legs["a"], axis=1) + np.linalg.norm(legs["b"], axis=1)
    print(f"\n{title}: {can.sum()} legs flown, {(~can).sum()} too heavy")
    print(f"  flyable, but not solved:  {(~can & (legs['load'] < 1)).sum()}")
    print(f"  propellant                {spread(propellant(dv) / propellant(legs['dv']))}")
    print(f"    by the impulses alone   {spread(propellant(impulsive) / propellant(legs['dv']))}")
    for name, loads in zip(("ours", "mima", "mima2"), (load, *pykep_loads(legs)), strict=True):
        print(f"  heaviest mass, {name:10} {spread(legs['load'] / loads)}")
    print(f"  wrongly called flyable    {100 * (load[~can] <= 1).mean():.1f} % of the too heavy")
    print(f"  wrongly called too heavy  {100 * (load[can] > 1).mean():.1f} % of the flown")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--catalog", type=Path, help="also measure on legs between these bodies")
    parser.add_argument("--fit", action="store_true", help="also fit the weights afresh, and print them")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "pgrdv-flown-legs")
    options = parser.parse_args()
    folder = options.cache
    folder.mkdir(parents=True, exist_ok=True)

    if options.fit:
        belt = cached(folder / "fit-belt.npy", synthetic_hops, MAIN_BELT, 1000, seed=1)
        near = cached(folder / "fit-near.npy", synthetic_hops, NEAR_EARTH, 70, seed=2)
        fit(np.concatenate([belt, near]))
    report("Synthetic main belt", cached(folder / "belt.npy", synthetic_hops, MAIN_BELT, 300, seed=3))
    near = cached(folder / "near.npy", synthetic_hops, NEAR_EARTH, 150, seed=4)
    report("Synthetic near-Earth", near)
    if options.catalog:
        catalog = pgrdv.read_catalog(options.catalog)
        path = folder / f"catalog-{options.catalog.name}.npy"
        report(options.catalog.name, cached(path, catalogue_hops, catalog, 300, seed=5))


if __name__ == "__main__":
    main()
