"""Judge a tour by GTOC4's rules (CNES 2009), from its burns and epochs and the competition's own catalogue.

    python benchmarks/gtoc4_check.py path/to/gtoc4.txt r.json

It imports nothing of pgrdv or pykep, takes no orbit or mass from the result, and flies with scipy's DOP853.
Each burn stands for constant thrust over its segment. The exit status is 1 if a rule is broken.
"""

import argparse
import json
import math
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

MU, AU, G0, DAY = 1.32712440018e20, 1.49597870691e11, 9.80665, 86400.0
EARTH = (
    54000,
    0.999988049532578,
    0.0167168116316,
    0.0008854353079654,
    175.40647696473,
    287.61577546182,
    257.60683707535,
)
LAUNCHES, LAUNCH_SPEED, DURATION = (57023, 61041), 4000.0, 3652.5
THRUST, ISP, MASS, DRY_MASS = 0.135, 3000.0, 1500.0, 500.0
MISS_KM, MISS_MS = 1000.0, 1.0
#: The share by which a limit may seem passed through rounding alone.
ROUNDING = 1e-9


def state_of(orbit, epoch):
    """From a row of the catalogue: MJD, a (AU), e, i, node, argp and M (degrees)."""
    since, a, e, i, node, argp, mean = orbit
    motion = math.sqrt(MU / (a * AU) ** 3)
    mean = (math.radians(mean) + motion * (epoch - since) * DAY) % math.tau
    E = math.pi
    for _ in range(50):
        E -= (E - e * math.sin(E) - mean) / (1 - e * math.cos(E))
    minor, rate = math.sqrt(1 - e * e), motion / (1 - e * math.cos(E))
    plane = [[math.cos(E) - e, minor * math.sin(E), 0], [-rate * math.sin(E), rate * minor * math.cos(E), 0]]
    return a * AU * Rotation.from_euler("ZXZ", [node, i, argp], degrees=True).apply(plane).ravel()


def coast(state, days):
    def rates(_, y):
        return np.append(y[3:], -MU * y[:3] / np.linalg.norm(y[:3]) ** 3)

    return solve_ivp(rates, (0, days * DAY), state, "DOP853", rtol=3e-14, atol=1e-9).y[:, -1]


def judge(orbits, tour):
    """The faults, the final mass, and the farthest miss in km. The flight is one, with no corrections."""
    ids, (launch, *burns) = [visit["id"] for visit in tour["visits"]], tour["burns"]
    epochs = [launch["epoch"], *(visit["arrival"] for visit in tour["visits"][1:])]
    state, mass = state_of(EARTH, epochs[0]) + np.append(np.zeros(3), launch["dv"]), MASS
    misses, throttles = [], []
    for body, (start, end) in zip(ids[1:], pairwise(epochs), strict=True):
        leg = [burn["dv"] for burn in burns if start < burn["epoch"] < end]
        segment = (end - start) / len(leg)
        for dv in leg:
            state = coast(coast(state, segment / 2) + np.append(np.zeros(3), dv), segment / 2)
            burnt = -mass * math.expm1(-np.linalg.norm(dv) / (ISP * G0))
            throttles.append(burnt * ISP * G0 / (segment * DAY * THRUST))
            mass -= burnt
        offset = state - state_of(orbits[body], end)
        misses.append(np.linalg.norm(offset[:3]) / 1000)
    rules = {
        "the launch is outside its window": LAUNCHES[0] <= epochs[0] <= LAUNCHES[1],
        "the launch is too fast": np.linalg.norm(launch["dv"]) <= LAUNCH_SPEED * (1 + ROUNDING),
        "it lasts too long": epochs[-1] - epochs[0] <= DURATION * (1 + ROUNDING),
        "an asteroid is visited twice": len(set(ids)) == len(ids),
        "a segment needs too much thrust": max(throttles) <= 1 + ROUNDING,
        "it ends under the dry mass": mass >= DRY_MASS,
        "it misses an asteroid": max(misses) <= MISS_KM,
        "it ends with no rendezvous": np.linalg.norm(offset[3:]) <= MISS_MS,
    }
    return [fault for fault, holds in rules.items() if not holds], mass, max(misses)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("catalog", type=Path, help="the competition's list of asteroids")
    parser.add_argument("result", type=Path, help="what `pgrdv search --out` wrote")
    arguments = parser.parse_args()
    rows = [line.split() for line in arguments.catalog.read_text().splitlines() if line.startswith("'")]
    orbits = {name.strip("'"): [float(cell) for cell in cells] for name, *cells in rows}
    (tour,) = json.loads(arguments.result.read_text())["tours"]
    faults, mass, miss = judge(orbits, tour)
    print(*faults, sep="\n", end="\n" * bool(faults))
    print(f"{len(tour['visits']) - 2} flybys, {mass:.1f} kg left, within {miss:.2g} km, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
