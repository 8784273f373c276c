"""The soonest arrival at one body from another, within a limit on the leg, against when one is ready.

Waiting is free, so the function never falls. It rises gently while a way is open, and by a step when that
closes: a staircase. It is worked out a flight of NODES departures at a time, when first asked for.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    CEILING,
    COST,
    EPOCH,
    FREE_ARRIVE,
    FREE_LEAVE,
    ORIGIN,
    POSITION,
    SINGULAR,
    TARGET,
    TOF,
    WIDTH,
    Vector,
    cross,
    dot,
    index,
    mix,
)
from pgrdv.kernels.jit import F1, F2, I1, I2, S2, inline, kernel, routine
from pgrdv.kernels.lambert import EXACT, put_two_mu
from pgrdv.kernels.legs import LAMBERT, load
from pgrdv.kernels.orbits import states
from pgrdv.kernels.revolutions import ArcRules, cheapest_arcs
from pgrdv.kernels.routing.chance import scramble

NODES = 32
#: Halvings of the last step of a flight time, which leave it 3 % of a step from the limit's edge at most.
_HALVINGS = 5
#: Arrivals at neighbouring nodes that are more steps apart than this are taken to be by different ways.
_STEEPEST = 3.0
#: By Hill's equations, a leg gains on its origin at up to 1.5 times its delta-v. This leaves a margin, and is
#: trusted while that delta-v is under the second number times the orbital speed.
_GAIN, _GENTLE = 1.7, 0.3

# Columns of `Climber.hits`, a row for each departure that has found an arrival: its node, the flight time
# that is known to do, and one that is known not to.
_NODE, _ENOUGH, _TOO_FAST = range(3)
# Rows of `Climber.stair`, for each node: the soonest arrival and its departure.
ARRIVAL, DEPARTURE = range(2)
# Columns of `Climber.labels`: what a row of the cache is of, and a bit for each step that may be
# interpolated.
_KEY, _SMOOTH = range(2)


class LegRules(NamedTuple):
    """Epochs are MJD. `steps` has the days between nodes for each body; a pair takes the shorter.

    limits: for a usual leg and an exception, in m/s. turn: for each body, the longest flight worth trying.
    sweeps: for each body, its fastest and slowest angular rate in rad/day, and its least radius in AU.
    free: for [body, 0] how much is free of the impulse that leaves it; for [body, 1], that meets it.
    """

    orbits: F2
    arcs: ArcRules
    steps: F1
    turn: F1
    sweeps: F2
    limits: F1
    free: F2
    opening: float
    shortest: float


class Climber(NamedTuple):
    """One thread's scratch and cache. `ephemeris` is [6 end + component, node], and bounds the search."""

    block: F1
    spare_block: F1
    ephemeris: F2
    lanes: I2
    hits: F2
    stair: F2
    labels: I2
    cache: S2
    climbs: I1


@routine
def _tabulate(rules: LegRules, climber: Climber, body: int, end: int, node: int, times: tuple) -> None:
    """Fill a block's width of the ephemeris from this node on. `times` are node zero's epoch and the step."""
    block, ephemeris = climber.spare_block, climber.ephemeris
    for i in range(WIDTH):
        load(block, ORIGIN + i, rules.orbits, body, LAMBERT)
        block[ORIGIN + EPOCH + i] = times[0] + (node + i) * times[1]
    states(block, WIDTH)
    for c in range(6):
        for i in range(WIDTH):
            ephemeris[6 * end + c, index(node + i)] = block[ORIGIN + POSITION + c * WIDTH + i]


@inline
def _load_states(block: F1, at: int, ephemeris: F2, end: int, node: int) -> None:
    for c in range(6):
        block[index(at + POSITION + c * WIDTH)] = ephemeris[6 * end + c, index(node)]


@routine
def _note_hits(rules: LegRules, climber: Climber, count: int, found: int, step: float) -> tuple[int, int]:
    """Solve the lanes. Returns how many hits there now are, and the latest departure among them."""
    block, hits, latest = climber.block, climber.hits, -1
    cheapest_arcs(block, count, rules.arcs, EXACT)
    for i in range(count):
        if block[COST + i] < SINGULAR and found < WIDTH:
            node, known = climber.lanes[0, i], False
            for k in range(found):
                known |= hits[k, _NODE] == node
            if not known:
                hits[found, _NODE], hits[found, _ENOUGH] = node, block[TOF + i]
                hits[found, _TOO_FAST] = max(block[TOF + i] - step, rules.shortest)
                found, latest = found + 1, max(latest, node)
    return found, latest


@inline
def _frame(ephemeris: F2, end: int) -> tuple[Vector, Vector]:
    """Unit vectors along the radius and the track of the origin (0) or the target (1), at the first node."""
    r = ephemeris[6 * end, 0], ephemeris[6 * end + 1, 0], ephemeris[6 * end + 2, 0]
    v = ephemeris[6 * end + 3, 0], ephemeris[6 * end + 4, 0], ephemeris[6 * end + 5, 0]
    track = cross(cross(r, v), r)
    return mix(1 / np.sqrt(dot(r, r)), r, 0.0, r), mix(1 / np.sqrt(dot(track, track)), track, 0.0, track)


@routine
def _chase(rules: LegRules, climber: Climber, origin: int, target: int) -> tuple[float, float]:
    """No flight is shorter than the first number less the second times the days up to its arrival.

    The angle between the bodies must be made up, by the leg's delta-v or by their own drift.
    """
    (x1, y1), (x2, y2), sweeps = _frame(climber.ephemeris, 0), _frame(climber.ephemeris, 1), rules.sweeps
    fastest, slowest = max(sweeps[origin, 0], sweeps[target, 0]), min(sweeps[origin, 1], sweeps[target, 1])
    spent = climber.block[CEILING] + climber.block[FREE_LEAVE] + climber.block[FREE_ARRIVE]
    gain = spent / SPEED / min(sweeps[origin, 2], sweeps[target, 2])
    if gain > _GENTLE * slowest:
        return 0.0, 0.0
    angle = abs(np.arctan2(dot(x2, y1) - dot(y2, x1), dot(x1, x2) + dot(y1, y2))) - fastest * rules.shortest
    return angle / (_GAIN * gain), (fastest - slowest) / (_GAIN * gain)


@routine
def _scan(rules: LegRules, climber: Climber, pair: tuple, start: float, step: float, reach: int) -> int:
    """Try ever later arrivals, each from all the departures that have none yet. Returns the count of hits."""
    (origin, target), block, ephemeris = pair, climber.block, climber.ephemeris
    longest = int((max(rules.turn[origin], rules.turn[target]) - rules.shortest) / step)
    served, found, count, least, easing = -1, 0, 0, 0.0, 0.0
    for arrival in range(min(NODES + reach, ephemeris.shape[1])):
        if arrival % WIDTH == 0:
            _tabulate(rules, climber, origin, 0, arrival, (start, step))
            _tabulate(rules, climber, target, 1, arrival, (start + rules.shortest, step))
        if arrival == 0:
            least, easing = _chase(rules, climber, origin, target)
        too_fast = max(int((least - rules.shortest * (1 + easing)) / step - easing * arrival), 0)
        for node in range(max(served + 1, arrival - longest), arrival + 1 - too_fast):
            _load_states(block, ORIGIN + count, ephemeris, 0, node)
            _load_states(block, TARGET + count, ephemeris, 1, arrival)
            block[index(TOF + count)], climber.lanes[0, count] = (
                rules.shortest + (arrival - node) * step,
                node,
            )
            count += 1
            if count == WIDTH:
                found, latest = _note_hits(rules, climber, count, found, step)
                served, count = max(served, latest), 0
        if served >= NODES - 1:
            return found
    return _note_hits(rules, climber, count, found, step)[0]


@routine
def climb(rules: LegRules, climber: Climber, leg: tuple, start: float, step: float, days: float) -> int:
    """Fill `stair` for a leg (origin, target, kind) from `start` on, looking `days` ahead of its last node.

    Returns a bit for each node whose own departure is its best.
    """
    (origin, target, kind), block, hits, stair = leg, climber.block, climber.hits, climber.stair
    for i in range(WIDTH):
        load(block, TARGET + i, rules.orbits, target, LAMBERT)
        block[CEILING + i] = rules.limits[kind]
        block[FREE_LEAVE + i], block[FREE_ARRIVE + i] = rules.free[origin, 0], rules.free[target, 1]
    put_two_mu(block, WIDTH)
    found = _scan(rules, climber, (origin, target), start, step, int(min(days / step, 1e9)))
    for i in range(found):
        _load_states(block, ORIGIN + i, climber.ephemeris, 0, int(hits[i, _NODE]))
    for _ in range(_HALVINGS if found else 0):
        for i in range(found):
            block[TOF + i] = 0.5 * (hits[i, _ENOUGH] + hits[i, _TOO_FAST])
            block[TARGET + EPOCH + i] = start + hits[i, _NODE] * step + block[TOF + i]
        states(block[TARGET:], found)
        cheapest_arcs(block, found, rules.arcs, EXACT)
        for i in range(found):
            hits[i, _ENOUGH if block[COST + i] < SINGULAR else _TOO_FAST] = block[TOF + i]

    own = 0
    for node in range(NODES):
        stair[ARRIVAL, node] = np.inf
    for i in range(found):
        node, departure = min(int(hits[i, _NODE]), NODES - 1), start + hits[i, _NODE] * step
        if departure + hits[i, _ENOUGH] < stair[ARRIVAL, node]:
            stair[ARRIVAL, node], stair[DEPARTURE, node] = departure + hits[i, _ENOUGH], departure
            own = (own & ~(1 << node)) | (hits[i, _NODE] < NODES) << node
    for node in range(NODES - 2, -1, -1):
        if stair[ARRIVAL, node + 1] < stair[ARRIVAL, node]:
            stair[ARRIVAL, node], stair[DEPARTURE, node] = (
                stair[ARRIVAL, node + 1],
                stair[DEPARTURE, node + 1],
            )
            own &= ~(1 << node)
    return own


@routine
def _fill(rules: LegRules, climber: Climber, leg: tuple, row: int, times: tuple) -> None:
    start, step, days = times
    own, stair, smooth = climb(rules, climber, leg, start, step, days), climber.stair, 0
    for node in range(NODES):
        climber.cache[row, node] = stair[ARRIVAL, node] - start
    for node in range(NODES - 1):
        gentle = stair[ARRIVAL, node + 1] - stair[ARRIVAL, node] < _STEEPEST * step
        smooth |= (gentle and (own >> node) & 3 == 3) << node
    climber.labels[row, _SMOOTH] = smooth
    climber.climbs[0] += 1


@inline
def soonest(rules: LegRules, climber: Climber, leg: tuple, ready: float, days: float) -> float:
    """About the soonest arrival for one who is ready then; infinite if there is none within some `days`."""
    origin, target, kind = leg
    step = min(rules.steps[origin], rules.steps[target])
    place = (ready - rules.opening) / step
    flight = int(place) // (NODES - 1)
    node, start = int(place) - flight * (NODES - 1), rules.opening + flight * (NODES - 1) * step
    key = 1 + kind + 2 * (origin + len(rules.steps) * (target + len(rules.steps) * flight))
    row = np.int64(scramble(key) >> np.uint64(1)) & (len(climber.labels) - 1)
    if climber.labels[row, _KEY] != key:
        climber.labels[row, _KEY] = key
        _fill(rules, climber, leg, int(row), (start, step, days))
    arrival = float(climber.cache[row, node + 1])
    if (climber.labels[row, _SMOOTH] >> node) & 1:
        arrival -= (int(place) + 1 - place) * (arrival - climber.cache[row, node])
    return start + arrival


@kernel
def soonest_leg(
    rules: LegRules, climber: Climber, leg: I1, start: float, step: float, days: float
) -> tuple[float, float]:
    """The departure and arrival of an arc that surely keeps the limit. Without one, it is infinite."""
    climb(rules, climber, (leg[0], leg[1], leg[2]), start, step, days)
    return climber.stair[DEPARTURE, 0], climber.stair[ARRIVAL, 0]
