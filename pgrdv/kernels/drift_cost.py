"""The delta-v of a leg under J2, for a block of legs side by side.

The spacecraft burns into a drift orbit, coasts there while its node and its phase close on the target's, and
burns out of it. The idea is Shen and Casalino's (2021). Here the drift orbit is brought to the least sum of
both transfers, which also share the change of eccentricity, and it must arrive in phase.

All is in mean elements. An orbit's size is its circular speed, since a small change of that costs as much
delta-v. So every change is in m/s: `along` the track, `tilt` of the inclination, and `turn` of the node.

The block may be complex, which gives exact derivatives by the complex step. So no formula here takes
`abs`, `min` or `max`, and comparisons are of real parts.
"""

import math

import numpy as np

from pgrdv.constants import DAY, EARTH_RADIUS, J2, MU_EARTH
from pgrdv.kernels.block import SINGULAR, WIDTH, lanes
from pgrdv.kernels.jit import F1, inline, routine, select
from pgrdv.kernels.orbits import sincos, wrap

# The mean elements: m/s and radians. The eccentricity vector and the phase are counted from the node.
SPEED, INCLINATION, NODE, ECC_X, ECC_Y, PHASE = range(6)
ELEMENTS = 6

# Rows of the block. Inputs: the origin's elements at departure, the target's at arrival, the flight's days.
ORIGIN, TARGET, TOF = 0, ELEMENTS * WIDTH, 2 * ELEMENTS * WIDTH
COST = TOF + WIDTH
# What a leg must do.
_DAYS, _NODE_GAP, _PHASE_GAP, _APSE_TURN, _OVAL, _FASTEST, _SINE, _COSINE, _ECC_GAP = (
    COST + k * WIDTH for k in range(1, 10)
)
# The drift orbit so far; each transfer's size; and how much of the along-track burns is paid for anyway.
_DRIFT_SPEED, _DRIFT_TILT, _FIRST, _SECOND, _RELIEF = (_ECC_GAP + k * WIDTH for k in range(1, 6))
# The speed that arrives in phase with one more revolution, and the cost of the drift orbit so far.
_OTHER_SPEED, _PRICE = _RELIEF + WIDTH, _RELIEF + 2 * WIDTH
ROWS = _PRICE // WIDTH + 1

#: Rounds of reweighted least squares: for the best drift orbit, and for each that arrives in phase.
_FREE_ROUNDS, _PHASED_ROUNDS = 6, 2
#: A transfer has burns on opposite sides of the orbit, and the first must wait for its place. So the two
#: transfers together take about this many orbits from the drift.
_ORBITS_LOST = 1.0
#: Keeps a norm from zero, in m/s, as its inverse is a weight.
_TINY = 1e-3
#: The slowest drift orbit, as a share of the origin's speed. No leg that is worth flying nears it.
_SLOWEST = 0.3

#: For a circular speed v: the mean motion in radians a day is MOTION v^3, and J2 (R/a)^2 is OBLATE v^4.
MOTION, OBLATE = DAY / MU_EARTH, J2 * (EARTH_RADIUS / MU_EARTH) ** 2


@inline
def mean_motion(speed: float) -> float:
    """In radians a day."""
    return MOTION * speed * speed * speed


@inline
def secular_rates(speed: float, cosine: float, oval: float) -> tuple[float, float, float]:
    """Brouwer's rates of the node, of the periapsis and of the phase, in radians a day.

    `cosine` is the inclination's, and `oval` is 1 / (1 - e^2). The node's has its term in J2 squared.
    """
    squared = speed * speed
    motion = MOTION * squared * speed
    flattening = OBLATE * squared * squared * oval * oval
    k, c2 = flattening * motion, cosine * cosine
    node = -1.5 * k * cosine * (1 - flattening * (1 - 4.75 * c2))
    apse = 0.75 * k * (5 * c2 - 1)
    return node, apse, motion + apse + 0.75 * k * (3 * c2 - 1) * (1.5 - 0.5 * oval)


@inline
def _larger(a: float, b: float) -> float:
    return select(a.real > b.real, a, b)


@inline
def _smaller(a: float, b: float) -> float:
    return select(a.real < b.real, a, b)


@inline
def _size(a: float) -> float:
    return select(a.real < 0, -a, a)


@inline
def _element(block: F1, body: int, element: int, i: int) -> float:
    return block[body + element * WIDTH + i]


@inline
def transfer(along: float, plane: float, ecc_in_line: float, ecc_across: float) -> float:
    """The least delta-v between two nearby, nearly circular orbits, with any number of burns.

    Each argument is what that change would cost alone. The eccentricity's is split in line with the
    crossing of the two planes, and across it. This is the solution of Edelbaum and of Marec, in which
    along-track burns are enlarged for as long as that makes the rest cheaper.
    """
    plane2, across = plane * plane, _size(ecc_across)
    ecc2 = ecc_in_line * ecc_in_line + across * across
    worthwhile = _larger(ecc_in_line * ecc_in_line, ecc2 - 0.25 * plane2 + plane * across / math.sqrt(3))
    along2 = _larger(along * along, worthwhile)
    balance = plane2 + 4 * (along2 - ecc2)
    root = np.sqrt(balance * balance + 16 * plane2 * across * across)
    return np.sqrt(0.5 * (plane2 + root) + 2 * ecc2 - along2)


@routine
def drift_costs(block: F1, count: int, floor: float, swings: bool, phased: bool) -> None:
    """Fill COST. No periapsis is under `floor` metres. Unless `phased`, the phase is taken to be the best.

    With `swings`, a body's osculating orbit is steady, so that the mean orbit of a spacecraft beside it
    swings twice a revolution. Each end of the leg is then taken to be at the best moment.
    """
    count = lanes(count)
    for i in range(count):
        _set_out(block, i, floor)
    for _ in range(_FREE_ROUNDS):
        for i in range(count):
            _improve(block, i, True)
    if phased:
        for i in range(count):
            _bring_into_phase(block, i)
    for _ in range(1 + phased):
        for _ in range(_PHASED_ROUNDS * phased):
            for i in range(count):
                _improve(block, i, False)
        for i in range(count):
            block[_PRICE + i] = _price(block, i, swings)
        for i in range(count):
            allowed = block[_DRIFT_SPEED + i].real <= block[_FASTEST + i].real
            better = allowed & (block[_PRICE + i].real < block[COST + i].real)
            block[COST + i] = select(better, block[_PRICE + i], block[COST + i])
            block[_DRIFT_SPEED + i] = block[_OTHER_SPEED + i]


@inline
def _set_out(block: F1, i: int, floor: float) -> None:
    """Find what the drift has to do, and begin with the orbit half way between the two."""
    v1, v2 = _element(block, ORIGIN, SPEED, i), _element(block, TARGET, SPEED, i)
    i1, i2 = _element(block, ORIGIN, INCLINATION, i), _element(block, TARGET, INCLINATION, i)
    x1, y1 = _element(block, ORIGIN, ECC_X, i), _element(block, ORIGIN, ECC_Y, i)
    x2, y2 = _element(block, TARGET, ECC_X, i), _element(block, TARGET, ECC_Y, i)
    (s1, c1), (s2, c2) = sincos(i1), sincos(i2)
    ecc1, ecc2 = x1 * x1 + y1 * y1, x2 * x2 + y2 * y2
    speed, tof = 0.5 * (v1 + v2), block[TOF + i]
    oval = 1 / (1 - 0.5 * (ecc1 + ecc2))

    lost = _ORBITS_LOST * math.tau / mean_motion(speed)
    days = tof * tof / (tof + lost)
    node1, apse1, phase1 = secular_rates(v1, c1, oval)
    node2, apse2, phase2 = secular_rates(v2, c2, oval)
    waiting, usual_drift = 0.5 * (tof - days), 0.5 * (node1 + node2) * days
    node_gap = _element(block, TARGET, NODE, i) - _element(block, ORIGIN, NODE, i) - waiting * (node1 + node2)
    phase_gap = _element(block, TARGET, PHASE, i) - _element(block, ORIGIN, PHASE, i)
    block[_DAYS + i], block[_OVAL + i] = days, oval
    block[_NODE_GAP + i] = usual_drift + wrap(node_gap - usual_drift)
    block[_PHASE_GAP + i] = phase_gap - waiting * (phase1 + phase2)
    block[_APSE_TURN + i] = waiting * (apse1 + apse2)
    block[_SINE + i], block[_COSINE + i] = np.sqrt(_size(s1 * s2) + 1e-16), 0.5 * (c1 + c2)

    sine, cosine = sincos(0.5 * (apse1 + apse2) * tof - block[_COSINE + i] * wrap(node_gap - usual_drift))
    dx, dy = x2 - (cosine * x1 - sine * y1), y2 - (sine * x1 + cosine * y1)
    block[_ECC_GAP + i] = 0.25 * speed * speed * (dx * dx + dy * dy)

    # The burns that lower the drift orbit can make it as round as the rounder of the two.
    e1, e2 = np.sqrt(ecc1 + 1e-16), np.sqrt(ecc2 + 1e-16)
    fastest = np.sqrt(MU_EARTH / floor * (1 - _smaller(e1, e2)))
    clear = ((1 - e1.real) * MU_EARTH > floor * v1.real**2) & ((1 - e2.real) * MU_EARTH > floor * v2.real**2)
    block[_FASTEST + i] = select(clear, fastest, 0.0)
    block[_DRIFT_SPEED + i], block[_DRIFT_TILT + i] = speed, 0.5 * speed * (i2 - i1)
    block[_FIRST + i], block[_SECOND + i], block[_RELIEF + i] = 1.0, 1.0, 1.0
    block[COST + i] = 2 * SINGULAR


@inline
def _drift(block: F1, i: int) -> tuple[float, float, float, float, float]:
    """The drift orbit's rates of node, periapsis and phase; its sine of i; and the node's gap it leaves."""
    speed = 0.5 * (_element(block, ORIGIN, SPEED, i) + _element(block, TARGET, SPEED, i))
    sine, cosine = sincos(_element(block, ORIGIN, INCLINATION, i) + block[_DRIFT_TILT + i] / speed)
    node, apse, phase = secular_rates(block[_DRIFT_SPEED + i], cosine, block[_OVAL + i])
    return node, apse, phase, sine, block[_NODE_GAP + i] - node * block[_DAYS + i]


@inline
def _chord_share(angle: float) -> float:
    """A chord over its arc, for angles up to half a turn. A plane is turned along the chord."""
    squared = _smaller(angle * angle, math.pi**2)
    return 1 - squared * (1 / 24 - squared * (1 / 1920 - squared / 322560))


@inline
def _improve(block: F1, i: int, free: bool) -> None:
    """One round of least squares, each transfer weighted by its size. Unless `free`, the speed is held."""
    v1, v2 = _element(block, ORIGIN, SPEED, i), _element(block, TARGET, SPEED, i)
    speed, drift_speed, tilt = 0.5 * (v1 + v2), block[_DRIFT_SPEED + i], block[_DRIFT_TILT + i]
    whole_tilt = speed * (_element(block, TARGET, INCLINATION, i) - _element(block, ORIGIN, INCLINATION, i))
    node_rate, _, _, sine, gap = _drift(block, i)

    # The turn that is left to burns, and how much less it is for each m/s of speed and of tilt.
    scale = speed * block[_SINE + i] * _chord_share(gap)
    reach = scale * block[_DAYS + i] / drift_speed
    by_speed = 7 * reach * node_rate
    by_tilt = 1.5 * reach * OBLATE * (drift_speed * drift_speed) ** 2 * mean_motion(drift_speed) * sine

    # Were there no node to meet, the transfers would share each change in proportion to their sizes.
    both = block[_FIRST + i] + block[_SECOND + i]
    share = block[_FIRST + i] / both
    give = share * block[_SECOND + i]
    easy_speed, easy_tilt = v1 + share * (v2 - v1), share * whole_tilt
    turn = scale * gap - by_tilt * (easy_tilt - tilt)
    stiffness = both + give * by_tilt * by_tilt
    if free:
        speed_give = give * block[_RELIEF + i]
        left = turn - by_speed * (easy_speed - drift_speed)
        wanted = easy_speed + speed_give * by_speed * left / (stiffness + speed_give * by_speed * by_speed)
        wanted = _larger(_smaller(wanted, block[_FASTEST + i]), _SLOWEST * v1)
        turn -= by_speed * (wanted - drift_speed)
        drift_speed = wanted
    pull = turn / stiffness
    tilt = easy_tilt + give * by_tilt * pull

    # The eccentricity needs along-track burns of some size. Up to that, a change of speed is nearly free.
    along1, along2 = _size(drift_speed - v1), _size(v2 - drift_speed)
    along = along1 + along2 + _TINY
    needed = np.sqrt(np.sqrt((along * along) ** 2 + block[_ECC_GAP + i] * block[_ECC_GAP + i]))
    along1, along2 = along1 + share * (needed - along), along2 + (1 - share) * (needed - along)
    turn1, turn2, tilt2 = pull * block[_FIRST + i], pull * block[_SECOND + i], whole_tilt - tilt
    block[_FIRST + i] = np.sqrt(along1 * along1 + tilt * tilt + turn1 * turn1 + _TINY**2)
    block[_SECOND + i] = np.sqrt(along2 * along2 + tilt2 * tilt2 + turn2 * turn2 + _TINY**2)
    block[_RELIEF + i] = np.sqrt(block[_RELIEF + i]) * needed / along
    block[_DRIFT_SPEED + i], block[_DRIFT_TILT + i] = drift_speed, tilt


@inline
def _bring_into_phase(block: F1, i: int) -> None:
    """Find the nearest speeds, below and above the best, that end a whole number of revolutions ahead."""
    speed, days = block[_DRIFT_SPEED + i], block[_DAYS + i]
    _, _, phase_rate, _, gap = _drift(block, i)
    # A burn that turns the node also moves the point from which the phase is counted.
    behind = block[_PHASE_GAP + i] + block[_COSINE + i] * gap - phase_rate * days
    ahead = math.pi - wrap(behind - math.pi)
    revolutions = days * mean_motion(speed)
    block[_DRIFT_SPEED + i] = speed * _cube_root(1 - ahead / revolutions)
    block[_OTHER_SPEED + i] = speed * _cube_root(1 + (math.tau - ahead) / revolutions)


@inline
def _cube_root(ratio: float) -> float:
    """By a step of Halley's from 1, and another. It is all but exact where a leg is worth flying."""
    ratio = _larger(ratio, _SLOWEST**3)
    root = (1 + 2 * ratio) / (2 + ratio)
    cube = root * root * root
    return root * (cube + 2 * ratio) / (2 * cube + ratio)


@inline
def _price(block: F1, i: int, swings: bool) -> float:
    """What both transfers cost, with the drift orbit as it stands."""
    v1, v2 = _element(block, ORIGIN, SPEED, i), _element(block, TARGET, SPEED, i)
    speed, drift_speed = 0.5 * (v1 + v2), block[_DRIFT_SPEED + i]
    whole_tilt = _element(block, TARGET, INCLINATION, i) - _element(block, ORIGIN, INCLINATION, i)
    _, apse_rate, _, _, gap = _drift(block, i)
    first, second = block[_FIRST + i], block[_SECOND + i]
    share, turn = first / (first + second), block[_SINE + i] * gap * _chord_share(gap)
    tilt = block[_DRIFT_TILT + i] / speed

    # All directions in the plane are carried to the arrival, by which the periapsis has turned.
    sine, cosine = sincos(block[_APSE_TURN + i] + apse_rate * block[_DAYS + i] - block[_COSINE + i] * gap)
    x, y = _element(block, ORIGIN, ECC_X, i), _element(block, ORIGIN, ECC_Y, i)
    ecc_x = 0.5 * speed * (_element(block, TARGET, ECC_X, i) - (cosine * x - sine * y))
    ecc_y = 0.5 * speed * (_element(block, TARGET, ECC_Y, i) - (sine * x + cosine * y))
    swing = 0.75 * OBLATE * (speed * speed) ** 2 * speed * block[_SINE + i] ** 2 * swings
    one = _end(v1, drift_speed, tilt, share * turn, swing, sine, cosine)
    other = _end(v2, drift_speed, whole_tilt - tilt, (1 - share) * turn, swing, 0.0, 1.0)
    return _with_eccentricity(one, other, first, second, ecc_x, ecc_y)


#: A transfer: its change of speed and of plane, and the direction in which its two planes cross.
End = tuple[float, float, float, float]


@inline
def _end(
    speed: float, drift_speed: float, tilt: float, turn: float, swing: float, sine: float, cosine: float
) -> End:
    """The transfer between a body and the drift orbit. Its direction is turned by `sine` and `cosine`."""
    along = _larger(_size(drift_speed - speed) - swing, 0.0)
    tilt += 1e-12
    angle = np.sqrt(tilt * tilt + turn * turn)
    x, y = tilt / angle, turn / angle
    plane = 0.5 * (speed + drift_speed) * angle
    return along, plane, cosine * x - sine * y, sine * x + cosine * y


@inline
def _readiness(end: End, size: float, ecc: float) -> tuple[float, float, float]:
    """How readily a transfer of this size takes on eccentricity: xx, xy and yy of a symmetric matrix."""
    along, plane, x, y = end
    # In line with the crossing, its along-track burns do so for nothing. Across it, radial ones are needed.
    in_line = size + 4 * along * along / (ecc + _TINY)
    tangential2 = _larger(size * size - plane * plane, 0.0)
    across = 1 / (1 / in_line + 3 * plane * plane / (size * (plane * plane + 4 * tangential2)))
    extra = in_line - across
    return across + extra * x * x, extra * x * y, across + extra * y * y


@inline
def _with_eccentricity(one: End, other: End, first: float, second: float, x: float, y: float) -> float:
    """The cost of two transfers of about these sizes, which share the change (x, y) of eccentricity."""
    ecc = np.sqrt(x * x + y * y + _TINY**2)
    a, b = _readiness(one, first, ecc), _readiness(other, second, ecc)
    xx, xy, yy = a[0] + b[0], a[1] + b[1], a[2] + b[2]
    inverse = 1 / (xx * yy - xy * xy)
    pull_x, pull_y = (yy * x - xy * y) * inverse, (xx * y - xy * x) * inverse
    x1, y1 = a[0] * pull_x + a[1] * pull_y, a[1] * pull_x + a[2] * pull_y
    return _transfer_of(one, x1, y1) + _transfer_of(other, x - x1, y - y1)


@inline
def _transfer_of(end: End, x: float, y: float) -> float:
    along, plane, line_x, line_y = end
    return transfer(along, plane, x * line_x + y * line_y, y * line_x - x * line_y)
