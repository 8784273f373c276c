"""Fit the low-thrust estimate of long legs to solved ones, and measure it on others.

    python benchmarks/spiral_estimate.py [--fit] [--legs 150]

The legs are synthetic, and take from 2 radians to two revolutions. Each is solved for the least thrust and
for the least propellant by `pgrdv.flight.engine`, from first guesses of its own. They are kept in --cache.
"""

import argparse
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from pgrdv.constants import AU, DAY, G0, MU_SUN, SPEED
from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle
from pgrdv.kernels.loads import Spacecraft, carry_mass
from pgrdv.kernels.orbits import orbit_table
from pgrdv.kernels.spiral.path import Spirals
from pgrdv.timing import burdens
from pgrdv.timing.legs import states

EPOCH = 60000.0
ISPS = (2200.0, 3000.0, 4000.0)
#: The radians that a leg turns through, and by how many its target may be off the phase that suits it.
ARC, OFF_PHASE = (2.0, 2 * math.tau), 0.6
#: A leg that costs less than this many m/s is all but free, and has no relative error to speak of.
ALL_BUT_FREE = 200.0
LEG = np.dtype(
    [("orbits", float, (2, 7)), ("free", float, 2)]
    + [(name, float) for name in ("tof", "exhaust_speed", "needed", "load", "dv")]
)


def orbit(rng, a, most_e, most_i):
    return [EPOCH, a, rng.uniform(0, most_e), rng.uniform(0, most_i), *rng.uniform(0, 360, 3)]


def near_earth(rng):
    """Two near-Earth orbits, with a free departure or a free arrival now and then."""
    first = orbit(rng, rng.uniform(0.85, 1.3), 0.25, 5.0)
    free = rng.uniform(0, 2000, 2) * (rng.random(2) < 0.25)
    return first, orbit(rng, first[1] * rng.uniform(0.8, 1.25), 0.3, 6.0), free


def earth_and_belt(rng):
    """From Earth to the belt with up to 6 km/s free at Earth, or one time in three the way back."""
    earth = [EPOCH, 1.0, 0.0167, 0.0, *rng.uniform(0, 360, 3)]
    asteroid, vinf = orbit(rng, rng.uniform(2.1, 3.2), 0.25, 10.0), rng.uniform(0, 6000)
    return (asteroid, earth, (0.0, vinf)) if rng.random() < 1 / 3 else (earth, asteroid, (vinf, 0.0))


def phased(rng, origin, target, free):
    """A flight time, and the target put where a steady spiral would about meet it."""
    speeds = np.array([origin[1], target[1]]) ** -0.5 * math.sqrt(MU_SUN / AU)
    change = 0.5 * (speeds[1] - speeds[0])
    blend = np.linspace(
        speeds[0] + np.clip(change, -free[0], free[0]), speeds[1] - np.clip(change, -free[1], free[1])
    )
    arc = rng.uniform(*ARC)
    tof = arc / (np.mean(blend**3) / MU_SUN * DAY)
    ahead = arc + rng.uniform(-OFF_PHASE, OFF_PHASE) * min(arc / math.tau, 1.0)
    longitude = sum(origin[4:]) + math.degrees(ahead - speeds[1] ** 3 / MU_SUN * DAY * tof)
    return np.array([origin, [*target[:6], (longitude - target[4] - target[5]) % 360]]), tof


def solved(draw, count, rng):
    """`count` legs that can be flown, and those drawn on the way whose engine is too weak (NaN delta-v)."""
    legs, flown = [], 0
    while flown < count:
        origin, target, free = draw(rng)
        orbits, tof = phased(rng, origin, target, free)
        exhaust_speed = G0 * rng.choice(ISPS)
        # Half of the loads lie near the limit, as those of a good tour do.
        load = rng.uniform(0.2, 1.0) if rng.random() < 0.5 else rng.uniform(0.8, 1.2)
        ends = states(orbit_table(orbits, MU_SUN), [0, 1], [EPOCH, EPOCH + tof]).T * np.repeat([AU, SPEED], 3)
        transfer = Transfer(*ends.reshape(2, 2, 3), tof, MU_SUN, 1.0, 1e-4, exhaust_speed, *free)
        needed = transfer.thrust * least_throttle(transfer)
        if not ALL_BUT_FREE < needed * tof * DAY < math.inf:
            why = "was not solved" if math.isinf(needed) else "is all but free"
            print(f"  left out: a leg of {tof:.0f} days that {why}")
            continue
        flight = least_propellant(replace(transfer, thrust=needed / load)) if load < 1 else None
        flown += flight is not None
        legs.append((orbits, free, tof, exhaust_speed, needed, load, flight.dv[0] if flight else math.nan))
    return np.array(legs, dtype=LEG)


def cached(folder, draw, count, seed):
    if not (path := folder / f"{draw.__name__}-{count}-{seed}.npy").exists():
        np.save(path, solved(draw, count, np.random.default_rng(seed)))
    return np.load(path)


def one_by_one(legs, estimate):
    """`estimate(orbit table, leg as Spirals, exhaust speed)` for each leg, side by side."""
    found = []
    for leg in legs:
        own = Spirals(*(np.array([figure]) for figure in (0, 1, EPOCH, leg["tof"], *leg["free"])))
        found.append(estimate(orbit_table(leg["orbits"], MU_SUN), own, leg["exhaust_speed"]))
    return np.hstack(found)


def priced(legs, loads):
    """Each leg's delta-v and load, from its burden."""
    out = np.empty((len(legs), 3, 1, 1))
    for leg, burden, own in zip(legs, loads.T, out, strict=True):
        craft = Spacecraft(leg["needed"] / leg["load"], leg["exhaust_speed"], 0.0)
        carry_mass(
            craft, burden.reshape(2, 1, 1).copy(), np.array([[leg["tof"]]]), np.ones(1), np.zeros(1), own
        )
    return out[:, :2, 0, 0].T


def fit(legs):
    figures, can = one_by_one(legs, burdens.spirals), np.isfinite(legs["dv"])

    def errors(weights):
        least, full = burdens.fitted_spiral(figures, tuple(weights))
        dv, load = priced(legs, np.array([least, full / (legs["tof"] * DAY)]))
        return np.append(dv[can] / legs["dv"][can], load / legs["load"]) - 1

    weights = least_squares(errors, burdens.SPIRAL_FIT, loss="soft_l1", f_scale=0.02).x
    print(f"From {len(legs)} legs:\nSPIRAL_FIT = {tuple(weights.round(3).tolist())}")


def report(title, legs):
    def spread(ratio):
        error = 100 * (ratio - 1)
        mean, tail = np.abs(error).mean(), np.quantile(np.abs(error), 0.95)
        return f"mean {mean:.1f} %, 95th centile {tail:.1f} %, bias {error.mean():+.1f} %"

    def propellant(dv):
        return -np.expm1(-dv / legs["exhaust_speed"])[can]

    can = np.isfinite(legs["dv"])
    dv, load = priced(
        legs, one_by_one(legs, lambda table, leg, c: burdens.burdens(table, *leg[:4], leg[4:], c))
    )
    print(f"\n{title}: {can.sum()} legs flown, {(~can).sum()} too heavy")
    print(f"  flyable, but not solved:  {(~can & (legs['load'] < 1)).sum()}")
    print(f"  propellant                {spread(propellant(dv) / propellant(legs['dv']))}")
    print(f"  heaviest mass             {spread(legs['load'] / load)}")
    print(f"  wrongly called flyable    {100 * (load[~can] <= 1).mean():.1f} % of the too heavy")
    print(f"  wrongly called too heavy  {100 * (load[can] > 1).mean():.1f} % of the flown")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fit", action="store_true", help="also fit the weights afresh, and print them")
    parser.add_argument("--legs", type=int, default=150, help="flown legs of each kind to measure on")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "pgrdv-flown-legs")
    options = parser.parse_args()
    folder = options.cache
    folder.mkdir(parents=True, exist_ok=True)

    if options.fit:
        fit(
            np.concatenate(
                [cached(folder, near_earth, 60, seed=1), cached(folder, earth_and_belt, 60, seed=2)]
            )
        )
    report("Near Earth", cached(folder, near_earth, options.legs, seed=3))
    report("Between Earth and the belt", cached(folder, earth_and_belt, options.legs, seed=4))


if __name__ == "__main__":
    main()
