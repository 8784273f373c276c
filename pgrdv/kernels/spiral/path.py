"""A long leg's path in elements: a first guess, the linear problem about it, and the path that this gives.

Gauss's equations are exact along the true path, so once the path stands still its impulses fly the leg.
Lengths are in the origin's semi-major axis, and mu is 1.
"""

import math
from typing import NamedTuple

from pgrdv.constants import SPEED
from pgrdv.kernels.block import SINGULAR, WIDTH, Vector, cross, dot, get, index, lanes, mix, put
from pgrdv.kernels.jit import F1, F2, I1, inline, kernel, routine
from pgrdv.kernels.orbits import wrap
from pgrdv.kernels.spiral.control import (
    ARC,
    BURN,
    CHANGE,
    DRIFT,
    FREE,
    FULL,
    IMPULSE,
    LEGS,
    NORMAL,
    ORBIT,
    PATH,
    RADIAL,
    RUNNING,
    SPENT,
    TILT,
    TRANSVERSE,
    WEIGHT,
    economise,
    flatten,
    steer,
)
from pgrdv.kernels.spiral.elements import Four, bound, gauss, get4, kicked, mix4, put4, true_longitude

#: The first guess takes a free impulse to make at most this share of the change in circular speed.
_FREE_SHARE = 0.6
#: After the first pass a path moves this share of the way to the next, or it may swing between two.
_RELAXATION = 0.8
#: Reweightings in each pass. They are cheaper than a pass, and settle more slowly.
_REWEIGHTINGS = 2
# Rows of `legs`: the elements from which a path is followed, its last move, and the first guess's phasing.
_START, _MOVED, _PHASING = RUNNING + 4 * WIDTH, LEGS, LEGS + WIDTH


class Spirals(NamedTuple):
    """Legs between rows of an orbit table, with the m/s that are free at each end."""

    origins: I1
    targets: I1
    departures: F1
    tofs: F1
    free_leave: F1
    free_arrive: F1


class Effort(NamedTuple):
    """How often a leg's path is linearised, and the steps towards the least delta-v along the last one.

    `second_best` takes the number of revolutions that needs the second least phasing, and not the least.
    """

    passes: int
    savings: int
    second_best: bool


@inline
def _unit(v: Vector) -> Vector:
    return mix(1 / math.sqrt(dot(v, v)), v, 0.0, v)


@inline
def _axes(orbit: F1) -> tuple[Vector, Vector]:
    """Towards the periapsis and the pole."""
    major, minor = (orbit[3], orbit[4], orbit[5]), (orbit[6], orbit[7], orbit[8])
    return _unit(major), _unit(cross(major, minor))


@routine
def _elements(orbit: F1, epoch: float, crossing: Vector, speed: float) -> Four:
    periapsis, pole = _axes(orbit)
    c, s = dot(periapsis, crossing), dot(periapsis, cross(pole, crossing))
    return speed, orbit[2] * c, orbit[2] * s, wrap(math.atan2(s, c) + orbit[1] + orbit[0] * epoch)


@inline
def _size(orbit: F1) -> float:
    return math.sqrt(orbit[3] ** 2 + orbit[4] ** 2 + orbit[5] ** 2)


@inline
def _speed_unit(orbit: F1) -> float:
    return SPEED * orbit[0] * _size(orbit)


@routine
def _load(legs: F1, launch: F1, arrival: F1, i: int, orbits: F2, spirals: Spirals, leg: int) -> None:
    origin, target = orbits[spirals.origins[leg]], orbits[spirals.targets[leg]]
    departure, tof = spirals.departures[leg], spirals.tofs[leg]
    (periapsis, pole), other_pole = _axes(origin), _axes(target)[1]
    line = cross(pole, other_pole)
    # Where the two planes are one, any line in it will do.
    crossing = _unit(mix(1.0, line, 1e-11, periapsis))
    put4(launch, ORBIT + i, bound(_elements(origin, departure, crossing, 1.0)))
    speed = math.sqrt(_size(origin) / _size(target))
    put4(arrival, ORBIT + i, bound(_elements(target, departure + tof, crossing, speed)))
    legs[TILT + i], legs[ARC + i] = (
        math.atan2(math.sqrt(dot(line, line)), dot(pole, other_pole)),
        origin[0] * tof,
    )
    launch[FREE + i] = spirals.free_leave[leg] / _speed_unit(origin)
    arrival[FREE + i] = spirals.free_arrive[leg] / _speed_unit(origin)


@routine
def _guess(legs: F1, nodes: F2, segments: int, count: int, second_best: bool) -> None:
    """Blend the two orbits, over the number of revolutions that needs the least phasing."""
    launch, arrival = nodes[0], nodes[segments + 1]
    for i in range(count):
        here, there, arc = get4(launch, ORBIT + i), get4(arrival, ORBIT + i), legs[index(ARC + i)]
        most = _FREE_SHARE * abs(there[0] - here[0])
        first = here[0] + math.copysign(min(launch[index(FREE + i)], most), there[0] - here[0])
        last = there[0] - math.copysign(min(arrival[index(FREE + i)], most), there[0] - here[0])
        travel = 0.25 * arc * (first + last) * (first * first + last * last)
        phasing = wrap(there[3] - here[3] - travel)
        legs[index(_PHASING + i)] = abs(phasing)
        phasing -= second_best * math.copysign(math.tau, phasing)
        arrival[index(ORBIT + 3 * WIDTH + i)] = here[3] + travel + phasing
        put(legs, RUNNING + i, (first, last, phasing))
        legs[index(SPENT + i)] = 0.0
    for k in range(segments + 2):
        node, t, thrusts = nodes[k], (k - 0.5) / segments, 0 < k <= segments
        for i in range(count):
            first, last, phasing = get(legs, RUNNING + i)
            x = mix4(1 - t, get4(launch, ORBIT + i), t, get4(arrival, ORBIT + i))
            w = first + t * (last - first)
            travel = 0.25 * t * legs[index(ARC + i)] * (first + w) * (first * first + w * w)
            longitude = launch[index(ORBIT + 3 * WIDTH + i)] + travel + phasing * t * t * (3 - 2 * t)
            put4(node, PATH + i, (w, x[1], x[2], longitude))
        for i in range(count):
            put(node, IMPULSE + i, (0.0, 0.0, 0.0))
            node[index(WEIGHT + i)] = 1 / segments if thrusts else 1.0 * (node[index(FREE + i)] > 0)


@routine
def _sensitivities(node: F1, count: int) -> None:
    for i in range(count):
        x = get4(node, PATH + i)
        c, s = true_longitude(x)
        radial, transverse, tilt = gauss(x, c, s)
        put4(node, RADIAL + i, radial)
        put4(node, TRANSVERSE + i, transverse)
        node[index(NORMAL + i)], node[index(NORMAL + WIDTH + i)] = tilt * c, tilt * s


@inline
def _effect(node: F1, i: int) -> Four:
    """Of the node's impulse on the elements."""
    radial, transverse, _ = get(node, IMPULSE + i)
    return mix4(radial, get4(node, RADIAL + i), transverse, get4(node, TRANSVERSE + i))


@routine
def _linearise_end(node: F1, sign: float, out: F1, count: int) -> None:
    """About the free impulse, which may be large. `out` gets the elements that no impulse would then give."""
    for i in range(count):
        radial, transverse, _ = get(node, IMPULSE + i)
        x, node[index(DRIFT + i)] = kicked(get4(node, ORBIT + i), sign * radial, sign * transverse)
        put4(node, PATH + i, x)
    _sensitivities(node, count)
    for i in range(count):
        put4(out, i, mix4(1.0, get4(node, PATH + i), -sign, _effect(node, i)))
        # Turning the velocity costs the angle times the geometric mean of the speeds before and after.
        scale = math.sqrt(node[index(DRIFT + i)])
        node[index(NORMAL + i)] *= scale
        node[index(NORMAL + WIDTH + i)] *= scale


@routine
def _linearise(legs: F1, nodes: F2, segments: int, count: int) -> None:
    _linearise_end(nodes[0], 1.0, legs[_START:], count)
    _linearise_end(nodes[segments + 1], -1.0, legs[CHANGE:], count)
    for i in range(count):
        put4(legs, CHANGE + i, mix4(1.0, get4(legs, CHANGE + i), -1.0, get4(legs, _START + i)))
        legs[index(RUNNING + i)] = 0.0
    # Backwards, as a change of speed shifts the longitude for as long as the leg goes on.
    for k in range(segments + 1, -1, -1):
        node, share = nodes[k], (0 < k <= segments) / segments
        if share:
            _sensitivities(node, count)
        for i in range(count):
            w, days = node[index(PATH + i)], share * legs[index(ARC + i)]
            legs[index(CHANGE + 3 * WIDTH + i)] -= days * w * w * (3 * legs[index(_START + i)] - 2 * w)
            drift = legs[index(RUNNING + i)] + 1.5 * days * w * w
            legs[index(RUNNING + i)] += 3 * days * w * w
            node[index(DRIFT + i)] = drift
            node[index(RADIAL + 3 * WIDTH + i)] += drift * node[index(RADIAL + i)]
            node[index(TRANSVERSE + 3 * WIDTH + i)] += drift * node[index(TRANSVERSE + i)]


@routine
def _follow(legs: F1, nodes: F2, segments: int, count: int, relax: float) -> None:
    """Move the path towards the one that the impulses give, and note how far apart the two are."""
    for i in range(count):
        legs[index(_MOVED + i)] = 0.0
    for k in range(segments + 1):
        node, share = nodes[k], (k > 0) / segments
        for i in range(count):
            old, start, step = get4(node, PATH + i), get4(legs, _START + i), _effect(node, i)
            motion = old[0] * old[0] * (3 * (start[0] + 0.5 * step[0]) - 2 * old[0])
            turn = step[3] - node[index(DRIFT + i)] * step[0] + share * legs[index(ARC + i)] * motion
            step = step[0], step[1], step[2], turn
            put4(legs, _START + i, mix4(1.0, start, 1.0, step))
            move = mix4(1.0, mix4(1.0, start, 0.5, step), -1.0, old)
            put4(node, PATH + i, bound(mix4(1.0, old, relax, move)))
            legs[index(_MOVED + i)] += share * (move[0] ** 2 + move[1] ** 2 + move[2] ** 2 + move[3] ** 2)


@kernel
def estimate_spirals(
    legs: F1, nodes: F2, orbits: F2, spirals: Spirals, exhaust_speed: float, effort: Effort, out: F2
) -> None:
    """`legs` is a block of scratch, and `nodes` has a row of NODE numbers for each segment and each end.

    Fills the rows of `out`: each leg's delta-v with ample thrust and with the least, in m/s; then how far its
    path moved in the last pass and how much phasing its first guess had, both in about radians.
    """
    segments = len(nodes) - 2
    launch, arrival = nodes[0], nodes[segments + 1]
    for first in range(0, len(spirals.tofs), WIDTH):
        used = min(WIDTH, len(spirals.tofs) - first)
        count, free = lanes(used), False
        for i in range(count):
            leg = first + min(i, used - 1)
            _load(legs, launch, arrival, i, orbits, spirals, leg)
            legs[BURN + i] = _speed_unit(orbits[spirals.origins[leg]]) / exhaust_speed
            free |= launch[FREE + i] + arrival[FREE + i] > 0
        _guess(legs, nodes, segments, count, effort.second_best)
        for done in range(effort.passes):
            _linearise(legs, nodes, segments, count)
            for _ in range(_REWEIGHTINGS):
                steer(legs, nodes, segments, count, free)
                flatten(legs, nodes, segments, count)
            _follow(legs, nodes, segments, count, _RELAXATION if done else 1.0)
        for _ in range(effort.savings):
            economise(legs, nodes, segments, count)
            steer(legs, nodes, segments, count, free)
        for i in range(used):
            unit, moved = legs[BURN + i] * exhaust_speed, math.sqrt(legs[_MOVED + i])
            least, full = unit * legs[SPENT + i], unit * legs[FULL + i]
            sound = least + full + moved < SINGULAR
            out[0, first + i], out[1, first + i] = (least, full) if sound else (SINGULAR, SINGULAR)
            out[2, first + i], out[3, first + i] = moved if sound else 0.0, legs[_PHASING + i]
