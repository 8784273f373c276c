"""The impulses at a leg's nodes that make a given change of elements, where the leg is taken as linear.

With B the change for a unit impulse at a node and W the node's weight, the impulses of least weighted
energy are W B' m. The multipliers m solve (sum of W B B') m = the change, and B' m is the primer vector.
Choosing the weights again from it leads to the least peak (Lawson 1961) or to the least delta-v.

The rows are those of `kernels.block`, WIDTH legs side by side. `legs` holds what a leg has once. It has a
node for the launch, for each segment of thrust and for the arrival.
"""

from math import sqrt

from pgrdv.kernels.block import WIDTH, Vector, dot, get, index, mix, put
from pgrdv.kernels.jit import F1, F2, inline, routine
from pgrdv.kernels.spiral.elements import Four, dot4, get4, mix4, put4

# Rows of a node.
PATH = 0  # 4 rows: the elements there
RADIAL, TRANSVERSE = 4 * WIDTH, 8 * WIDTH  # 4 rows each: what a unit impulse does to the final elements
NORMAL = 12 * WIDTH  # 2 rows: and to the plane
DRIFT = 14 * WIDTH  # the final longitude that is gained for a unit of circular speed
WEIGHT = 15 * WIDTH
IMPULSE = 16 * WIDTH  # 3 rows
PRIMER = 19 * WIDTH  # its length
FREE = 20 * WIDTH  # at the launch and the arrival: the impulse that costs nothing
ORBIT = 21 * WIDTH  # 4 rows, there too: the body's elements
NODE = 25 * WIDTH

# Rows of `legs`.
CHANGE = 0  # 4 rows: in the plane
TILT = 4 * WIDTH  # the angle between the two planes. Longitudes count from the line where they cross
ARC = 5 * WIDTH  # the flight time
BURN = 6 * WIDTH  # the share of the mass that a unit of delta-v burns
FULL = 7 * WIDTH  # the delta-v of the weakest engine that can fly the leg, never off
SPENT = 8 * WIDTH  # the sum of the segments' impulses
RUNNING = 9 * WIDTH  # 8 rows of scratch
_MULTIPLIERS = 17 * WIDTH  # 6 rows
_SEGMENTS_GRAM, _GRAM = 23 * WIDTH, 36 * WIDTH  # 13 rows each: the upper triangles, of 4 by 4 and 2 by 2
LEGS = 49 * WIDTH

#: Newton's steps on the weights that hold the free impulses to their limits, and the bounds on those weights.
_FREE_STEPS, _LIGHTEST, _HEAVIEST = 3, 1e-6, 1e4
#: A primer counts as at least this share of the mean, so that no weight is infinite.
_LEAST_PRIMER = 0.03
_TINY = 1e-60


@inline
def _primer(node: F1, legs: F1, i: int) -> Vector:
    m = get4(legs, _MULTIPLIERS + i)
    normal = node[index(NORMAL + i)] * legs[index(_MULTIPLIERS + 4 * WIDTH + i)]
    normal += node[index(NORMAL + WIDTH + i)] * legs[index(_MULTIPLIERS + 5 * WIDTH + i)]
    return dot4(get4(node, RADIAL + i), m), dot4(get4(node, TRANSVERSE + i), m), normal


@inline
def _add(rows: F1, at: int, v: Vector) -> None:
    put(rows, at, mix(1.0, get(rows, at), 1.0, v))


@routine
def _add_to_gram(gram: F1, node: F1, count: int) -> None:
    for i in range(count):
        r, t, weight = get4(node, RADIAL + i), get4(node, TRANSVERSE + i), node[index(WEIGHT + i)]
        x, y = node[index(NORMAL + i)], node[index(NORMAL + WIDTH + i)]
        first = mix4(weight * r[0], r, weight * t[0], t)
        second = mix4(weight * r[1], r, weight * t[1], t)
        third = mix4(weight * r[2], r, weight * t[2], t)
        put4(gram, i, mix4(1.0, get4(gram, i), 1.0, first))
        _add(gram, 4 * WIDTH + i, (second[1], second[2], second[3]))
        _add(gram, 7 * WIDTH + i, (third[2], third[3], weight * (r[3] * r[3] + t[3] * t[3])))
        _add(gram, 10 * WIDTH + i, (weight * x * x, weight * x * y, weight * y * y))


@inline
def _solved2(gram: Vector, x: float, y: float) -> tuple[float, float]:
    over = 1 / (gram[0] * gram[2] - gram[1] * gram[1])
    return (gram[2] * x - gram[1] * y) * over, (gram[0] * y - gram[1] * x) * over


@inline
def _solved4(legs: F1, i: int, d: Four) -> Four:
    """By Gaussian elimination, down to the last two unknowns."""
    a, b, c = get4(legs, _GRAM + i), get(legs, _GRAM + 4 * WIDTH + i), get(legs, _GRAM + 7 * WIDTH + i)
    by_first = mix(1 / a[0], (a[1], a[2], a[3]), 0.0, b)
    b = mix(1.0, b, -a[1], by_first)
    rest = mix(1.0, (d[1], d[2], d[3]), -d[0], by_first)
    p, q = b[1] / b[0], b[2] / b[0]
    c = mix(1.0, c, -1.0, (a[2] * by_first[1], a[2] * by_first[2], a[3] * by_first[2]))
    c = mix(1.0, c, -1.0, (b[1] * p, b[1] * q, b[2] * q))
    y, z = _solved2(c, rest[1] - p * rest[0], rest[2] - q * rest[0])
    x = rest[0] / b[0] - p * y - q * z
    return d[0] / a[0] - dot(by_first, (x, y, z)), x, y, z


@routine
def _limit_free_impulse(legs: F1, node: F1, count: int) -> None:
    """Newton's step on the secular equation of a trust region, which is almost linear in 1 / weight."""
    for i in range(count):
        p, weight, free = _primer(node, legs, i), node[index(WEIGHT + i)], node[index(FREE + i)]
        change = mix4(p[0], get4(node, RADIAL + i), p[1], get4(node, TRANSVERSE + i))
        x, y = p[2] * node[index(NORMAL + i)], p[2] * node[index(NORMAL + WIDTH + i)]
        back = _solved2(get(legs, _GRAM + 10 * WIDTH + i), x, y)
        square = dot(p, p) + _TINY
        share = weight * (dot4(change, _solved4(legs, i, change)) + x * back[0] + y * back[1]) / square
        factor = 1 + (weight * sqrt(square) / (free + _TINY) - 1) / max(1 - share, _LIGHTEST)
        weight = min(max(weight / max(factor, 0.1), _LIGHTEST), _HEAVIEST)
        node[index(WEIGHT + i)] = weight * (free > 0)


@routine
def steer(legs: F1, nodes: F2, segments: int, count: int, free: bool) -> None:
    """Fill each node's IMPULSE and PRIMER, and SPENT, under the weights that the segments have."""
    ends = nodes[0], nodes[segments + 1]
    for at in range(_SEGMENTS_GRAM, _GRAM):
        legs[index(at)] = 0.0
    for k in range(1, segments + 1):
        _add_to_gram(legs[_SEGMENTS_GRAM:], nodes[k], count)
    for steps_left in range(_FREE_STEPS * free, -1, -1):
        for at in range(_SEGMENTS_GRAM, _GRAM):
            legs[index(at + _GRAM - _SEGMENTS_GRAM)] = legs[index(at)]
        for end in range(2 * free):
            _add_to_gram(legs[_GRAM:], ends[end], count)
        for i in range(count):
            put4(legs, _MULTIPLIERS + i, _solved4(legs, i, get4(legs, CHANGE + i)))
            x, y = _solved2(get(legs, _GRAM + 10 * WIDTH + i), legs[index(TILT + i)], 0.0)
            legs[index(_MULTIPLIERS + 4 * WIDTH + i)], legs[index(_MULTIPLIERS + 5 * WIDTH + i)] = x, y
            legs[index(SPENT + i)] = 0.0
        for end in range(2 if steps_left else 0):
            _limit_free_impulse(legs, ends[end], count)
    for k in range(segments + 2):
        node, paid = nodes[k], 1.0 * (0 < k <= segments)
        for i in range(count):
            p, weight = _primer(node, legs, i), node[index(WEIGHT + i)]
            size = sqrt(dot(p, p) + _TINY)
            put(node, IMPULSE + i, (weight * p[0], weight * p[1], weight * p[2]))
            node[index(PRIMER + i)] = size
            legs[index(SPENT + i)] += paid * weight * size


@inline
def _strength(legs: F1, i: int, late: float) -> float:
    """The acceleration over its mean, `late` flight times after the middle: the spacecraft gets lighter."""
    return 1 + late * min(legs[index(BURN + i)] * legs[index(SPENT + i)], 1.0)


@routine
def flatten(legs: F1, nodes: F2, segments: int, count: int) -> None:
    """Fill FULL from the dual problem, which settles sooner; and weigh the segments for a lower peak."""
    launch, arrival = nodes[0], nodes[segments + 1]
    for i in range(count):
        legs[index(RUNNING + i)] = 0.0
    for k in range(1, segments + 1):
        node, late = nodes[k], (k - 0.5) / segments - 0.5
        for i in range(count):
            legs[index(RUNNING + i)] += _strength(legs, i, late) * node[index(PRIMER + i)] / segments
    for i in range(count):
        gain = dot4(get4(legs, _MULTIPLIERS + i), get4(legs, CHANGE + i))
        gain += legs[index(_MULTIPLIERS + 4 * WIDTH + i)] * legs[index(TILT + i)]
        gain -= launch[index(FREE + i)] * launch[index(PRIMER + i)]
        gain -= arrival[index(FREE + i)] * arrival[index(PRIMER + i)]
        legs[index(FULL + i)] = max(gain, 0.0) / legs[index(RUNNING + i)]
    for k in range(1, segments + 1):
        node, late = nodes[k], (k - 0.5) / segments - 0.5
        for i in range(count):
            relative = node[index(PRIMER + i)] / legs[index(RUNNING + i)] + _LEAST_PRIMER
            node[index(WEIGHT + i)] = _strength(legs, i, late) / (segments * relative)


@routine
def economise(legs: F1, nodes: F2, segments: int, count: int) -> None:
    """Weigh the segments for less delta-v: each by its share of it, and by how well it is spent there."""
    for i in range(count):
        legs[index(RUNNING + i)] = _TINY * _TINY
    for k in range(1, segments + 1):
        node = nodes[k]
        for i in range(count):
            node[index(WEIGHT + i)] *= node[index(PRIMER + i)] ** 2
            legs[index(RUNNING + i)] += node[index(WEIGHT + i)]
    for k in range(1, segments + 1):
        node = nodes[k]
        for i in range(count):
            node[index(WEIGHT + i)] = node[index(WEIGHT + i)] / legs[index(RUNNING + i)] + _LIGHTEST
