"""Judge an entry to GTOC9 by the competition's rules (Izzo 2017), from its files and the debris table alone.

    python benchmarks/gtoc9_check.py path/to/debris.txt entry/

It imports nothing of pgrdv, and flies with another integrator than `pgrdv verify`: scipy's DOP853. A whole
entry takes about a minute. The exit status is 1 if a rule is broken or a piece is left in orbit.
"""

import argparse
import math
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import ode

MU, J2, RADIUS, G0, DAY = 398600.4418e9, 1.08262668e-3, 6378137.0, 9.80665, 86400.0
WINDOW = 23467.0, 26419.0
STAY, ARRIVAL_GAP, MISSION_GAP = 5.0, 30.0, 30.0
DRY_MASS, PROPELLANT, PACKAGE, ISP = 2000.0, 5000.0, 30.0, 340.0
LEAST_PERIAPSIS, MOST_IMPULSES = 6.6e6, 5
LAUNCH_COST, MASS_COST = 55.0, 2e-6
MISS_M, MISS_MS, MISS_KG = 100.0, 1.0, 1e-3
#: The rules give epochs no tolerance. This one, in days, is for the last digits of a number.
ROUNDING = 1e-9
ON_THE_WAY = -1


class Line(NamedTuple):
    number: int
    epoch: float
    state: np.ndarray
    mass: float
    impulse: np.ndarray
    event: int

    @property
    def after(self):
        return self.state + np.append(np.zeros(3), self.impulse)


def read_mission(path):
    lines = []
    for number, text in enumerate(Path(path).read_text().splitlines(), 1):
        *cells, event = text.split(",")
        values = np.array([float(cell) for cell in cells])
        if len(values) != 11 or not np.isfinite(values).all():
            raise ValueError(f"line {number} does not have 12 finite values")
        lines.append(Line(number, values[0], values[1:7], values[7], values[8:], int(event)))
    if len(lines) < 2:
        raise ValueError("it has fewer than two lines")
    return lines


def debris_state(row, epoch):
    """From a row of the table: MJD2000, a, e, i, node, argp and M."""
    since, a, e, i, node, argp, mean = row
    t, n, p = (epoch - since) * DAY, math.sqrt(MU / a**3), a * (1 - e * e)
    k = J2 * (RADIUS / p) ** 2 * n
    node -= 1.5 * k * math.cos(i) * t
    argp += 0.75 * k * (5 * math.cos(i) ** 2 - 1) * t
    E = mean = (mean + n * t) % math.tau
    for _ in range(20):
        E -= (E - e * math.sin(E) - mean) / (1 - e * math.cos(E))
    f = math.atan2(math.sqrt(1 - e * e) * math.sin(E), math.cos(E) - e)
    to_node = np.array([math.cos(node), math.sin(node), 0.0])
    past_node = np.array([-math.sin(node) * math.cos(i), math.cos(node) * math.cos(i), math.sin(i)])
    outward = math.cos(argp + f) * to_node + math.sin(argp + f) * past_node
    forward = math.cos(argp + f) * past_node - math.sin(argp + f) * to_node
    velocity = math.sqrt(MU / p) * (e * math.sin(f) * outward + (1 + e * math.cos(f)) * forward)
    return np.append(p / (1 + e * math.cos(f)) * outward, velocity)


def rates(_, state):
    x, y, z, vx, vy, vz = state.tolist()
    r2 = x * x + y * y + z * z
    pull, bulge, polar = -MU / r2**1.5, 1.5 * J2 * RADIUS * RADIUS / r2, 5 * z * z / r2
    across = pull * (1 + bulge * (1 - polar))
    return [vx, vy, vz, across * x, across * y, pull * (1 + bulge * (3 - polar)) * z]


def coast(state, days):
    solver = ode(rates).set_integrator("dop853", rtol=1e-14, atol=1e-9, nsteps=10**7)
    return solver.set_initial_value(state).integrate(days * DAY)


def periapsis(state):
    r, v = state[:3], state[3:]
    p = np.sum(np.cross(r, v) ** 2) / MU
    inverse_a = 2 / np.linalg.norm(r) - v @ v / MU
    return p / (1 + math.sqrt(max(1 - p * inverse_a, 0.0)))


def missed(state, wanted, what):
    metres, speed = math.dist(state[:3], wanted[:3]), math.dist(state[3:], wanted[3:])
    if not (metres <= MISS_M and speed <= MISS_MS):
        yield f"{what} by {metres:.1f} m and {speed:.3f} m/s"


def visits_of(lines):
    """The arrival and the departure of each piece."""
    at_pieces = [line for line in lines if line.event != ON_THE_WAY]
    return list(zip(at_pieces[::2], at_pieces[1::2], strict=False))


def form_faults(lines, debris):
    visits = visits_of(lines)
    if unknown := {line.event for line in lines} - {ON_THE_WAY, *debris}:
        yield f"there is no piece {min(unknown)}"
    if not visits or (visits[0][0].number, visits[-1][1].number) != (1, len(lines)):
        yield "it does not run from an arrival to a departure"
    if any(a.event != b.event or b.number != a.number + 1 for a, b in visits):
        yield "an arrival is not followed by the departure from the same piece"
    if lines[0].impulse.any() or lines[-1].impulse.any():
        yield "the first or the last line has an impulse"
    if any(later.epoch <= earlier.epoch for earlier, later in pairwise(lines)):
        yield "its epochs do not rise strictly"


def time_faults(lines):
    if lines[0].epoch < WINDOW[0] - ROUNDING or lines[-1].epoch > WINDOW[1] + ROUNDING:
        yield "it is outside the window"
    visits = visits_of(lines)
    for arrival, departure in visits:
        if departure.epoch - arrival.epoch < STAY - ROUNDING:
            yield f"the stay at {arrival.event} is {departure.epoch - arrival.epoch:.10f} days"
    for (earlier, _), (later, _) in pairwise(visits):
        if later.epoch - earlier.epoch > ARRIVAL_GAP + ROUNDING:
            yield f"the arrival at {later.event} is {later.epoch - earlier.epoch:.10f} days after the last"


def mass_faults(lines):
    arrivals = {arrival.number for arrival, _ in visits_of(lines)}
    for line, following in pairwise(lines):
        left = line.mass * math.exp(-np.linalg.norm(line.impulse) / (ISP * G0))
        if abs(following.mass - (left - PACKAGE * (line.number in arrivals))) > MISS_KG:
            yield f"the mass of line {following.number} does not follow from the line before"
    if lines[-1].mass < DRY_MASS:
        yield "it ends under the dry mass"
    if lines[0].mass - DRY_MASS - PACKAGE * len(arrivals) > PROPELLANT + MISS_KG:
        yield "it has too much propellant"


def flight_faults(lines, debris):
    visits = visits_of(lines)
    for arrival, departure in visits:
        piece = debris[arrival.event]
        yield from missed(arrival.after, debris_state(piece, arrival.epoch), f"line {arrival.number} misses")
        wanted = debris_state(piece, departure.epoch)
        yield from missed(departure.state, wanted, f"line {departure.number} misses")
    for line in lines:
        if min(periapsis(line.state), periapsis(line.after)) < LEAST_PERIAPSIS:
            yield f"the periapsis of line {line.number} is too low"
    for (_, departure), (arrival, _) in pairwise(visits):
        leg = lines[departure.number - 1 : arrival.number]
        if sum(line.impulse.any() for line in leg) > MOST_IMPULSES:
            yield f"the leg to {arrival.event} has too many impulses"
        for line, following in pairwise(leg):
            flown = coast(line.after, following.epoch - line.epoch)
            yield from missed(flown, following.state, f"the coast to line {following.number} misses")


def judge(table, paths):
    """The faults of these mission files, their cost in MEUR, and the pieces that they leave in orbit."""
    debris = {int(row[0]): row[1:] for row in np.loadtxt(table, ndmin=2)}
    faults, missions = [], []
    for path in map(Path, paths):
        try:
            lines = read_mission(path)
            found = list(form_faults(lines, debris))
        except ValueError as error:
            found = [str(error)]
        if not found:
            found = [*time_faults(lines), *mass_faults(lines), *flight_faults(lines, debris)]
            missions.append(lines)
        faults += [f"{path.name}: {fault}" for fault in found]
    missions.sort(key=lambda lines: lines[0].epoch)
    for earlier, later in pairwise(missions):
        if (gap := later[0].epoch - earlier[-1].epoch) < MISSION_GAP - ROUNDING:
            faults.append(f"the mission of {later[0].epoch:.3f} is {gap:.10f} days after the one before")
    removed = Counter(arrival.event for lines in missions for arrival, _ in visits_of(lines))
    faults += [f"piece {piece} is removed {times} times" for piece, times in removed.items() if times > 1]
    cost = sum(LAUNCH_COST + MASS_COST * (lines[0].mass - DRY_MASS) ** 2 for lines in missions)
    return faults, cost, sorted(debris.keys() - removed.keys())


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("debris", help="the competition's table of debris")
    parser.add_argument("entry", type=Path, help="the folder that `pgrdv export --format gtoc9` wrote")
    arguments = parser.parse_args()
    paths = sorted(arguments.entry.glob("*.txt"))
    faults, cost, left = judge(arguments.debris, paths)
    print(*faults, sep="\n", end="\n" * bool(faults))
    print(f"{len(paths)} missions, {cost:.4f} MEUR, {len(faults)} faults, {len(left)} pieces left in orbit")
    return bool(faults or left)


if __name__ == "__main__":
    sys.exit(main())
