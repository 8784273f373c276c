"""Which bodies a chain could fly by next: those that its coast misses by little, for its thrust.

The tip's covariance is carried ahead by the state transition matrix, and grows by the thrust on the way. A
miss then costs half its Mahalanobis distance squared, at the epoch that makes this least.
"""

from typing import Any, NamedTuple

import numpy as np

from pgrdv.kernels.block import Vector, dot, index, mix
from pgrdv.kernels.jit import F1, F2, I2, J1, J2, inline, kernel, routine
from pgrdv.kernels.passes import Ephemeris
from pgrdv.kernels.reach.conic import Conic, Point
from pgrdv.kernels.reach.lanes import LANES, field, greater, inverse, stage, symmetric
from pgrdv.kernels.reach.records import Tip

#: Bodies are sought out to this share of the spacecraft's speed, as a relative speed, for half a step.
_RELATIVE_SPEED = 0.5
#: A pass belongs to the step that it is within this share of. Past a half, few fall between two steps.
_OVERLAP = 0.55
#: A body is slow if half a step of its motion would cost under half this share of the most that a pass may.
_SLOW = 0.3


class Coast(Tip):
    """A tip, followed ahead."""

    days = field()
    chi = field()
    # The covariance of the state at the tip that stands for all the thrust so far, by blocks.
    of_position = field(3, 3)
    of_both = field(3, 3)
    of_velocity = field(3, 3)
    here = field(3)
    motion = field(3)
    #: The inverse of the position's covariance here, and that covariance's size along x and y.
    weights = field(3, 3)
    variances = field(2)


_TIP, _DAYS, _EPOCH = Tip.ROWS, Coast.days, Tip.epoch
_HERE, _MOTION, _WEIGHTS, _VARIANCES = (
    each.start for each in (Coast.here, Coast.motion, Coast.weights, Coast.variances)
)


class Sought(NamedTuple):
    """What the passes of each tip may cost: `allowance` less `day_worth` for each day, plus the body's prize.

    Nor may they cost more than `ceiling`, plus `ceiling_rate` for each day; or come after the `deadline`.
    `groups` has the groups of the bodies that each path has had.
    """

    allowance: F1
    day_worth: F1
    ceiling: F1
    ceiling_rate: F1
    deadline: F1
    groups: J2


class Terms(NamedTuple):
    """`prizes` and `groups` are by row. A prize of minus infinity bars a body.

    Two passes of one body are the same unless they are so many days `apart`.
    """

    root_mu: float
    shortest: float
    longest: float
    apart: float
    top_prize: float
    prizes: F1
    groups: J1


class Found(NamedTuple):
    """As [tip, pass], the best by their cost with the days and less the prize. A row of -1 is no pass."""

    rows: I2
    epochs: F2
    costs: F2


@stage
def _start(coast: Coast) -> None:
    slide, slide_velocity = coast.slide, coast.slide_velocity
    coast.of_position, coast.of_both = np.outer(slide, slide), np.outer(slide, slide_velocity)
    coast.of_velocity = coast.spread + np.outer(slide_velocity, slide_velocity)
    coast.chi, coast.here = 0.0, coast.position


@stage
def _advance(coast: Coast, root_mu: Any, step: Any) -> None:
    """To `days` after the tip, which is at most a step on."""
    conic, days = Conic(coast.position, coast.velocity, root_mu), coast.days
    since = days - greater(days - step, 0.0)
    guess = coast.chi + root_mu * since / np.sqrt(coast.here @ coast.here)
    coast.chi = chi = conic.nearer(guess, days)
    point = Point(conic, chi)
    coast.here, coast.motion = point.R + (days - point.days) * point.V, point.V

    # An impulse u here is the same as a change of (-N' u, M' u) at the tip. This step's counts from the next.
    M, N = point.by_position, point.by_velocity
    a, b, c = symmetric(coast.of_position), coast.of_both, symmetric(coast.of_velocity)
    own = np.eye(3) * (coast.acceleration * since * since * since * (1 / 24))
    spread = symmetric((M @ a + N @ b.T) @ M.T + (M @ b + N @ c) @ N.T + own)
    coast.weights, coast.variances = symmetric(inverse(spread)), np.diag(spread)[:2]
    capacity = coast.acceleration * 0.5 * (since + step)
    coast.of_position = symmetric(a + (capacity * N.T) @ N)
    coast.of_both = b - (capacity * N.T) @ M
    coast.of_velocity = symmetric(c + (capacity * M.T) @ M)


@inline
def _vector(coast: F2, row: int, lane: int) -> Vector:
    return coast[row, lane], coast[row + 1, lane], coast[row + 2, lane]


@inline
def _cell(ephemeris: Ephemeris, coordinate: float) -> int:
    return int(min(max(coordinate / ephemeris.size + 0.5 * ephemeris.side, 0.0), ephemeris.side - 1))


@routine
def _keep(terms: Terms, sought: Sought, found: Found, tip: int, row: int, epoch: float, cost: float) -> None:
    """Put a pass in place of the dearest, or of the same pass as the step before saw it."""
    had = 0
    for k in range(sought.groups.shape[1]):
        had += sought.groups[tip, k] == terms.groups[row]
    if had:
        return
    place = 0
    for k in range(found.rows.shape[1]):
        if found.rows[tip, k] == row and abs(found.epochs[tip, k] - epoch) < terms.apart:
            place = k
            break
        if found.costs[tip, k] > found.costs[tip, place]:
            place = k
    if cost < found.costs[tip, place]:
        found.rows[tip, place], found.epochs[tip, place], found.costs[tip, place] = row, epoch, cost


@routine
def _look(
    ephemeris: Ephemeris, terms: Terms, sought: Sought, found: Found, coast: F2, lane: int, tip: int, at: int
) -> None:
    """At the bodies about one tip's coast, at epoch number `at`."""
    days, half = coast[_DAYS, lane], 0.5 * ephemeris.step
    ceiling = sought.ceiling[tip] + sought.ceiling_rate[tip] * days
    allowance = sought.allowance[tip] - sought.day_worth[tip] * max(days - half, 0.0)
    most = min(ceiling, allowance + terms.top_prize)
    if not most > 0:
        return
    here, motion = _vector(coast, _HERE, lane), _vector(coast, _MOTION, lane)
    w0, w1, w2 = (
        _vector(coast, _WEIGHTS, lane),
        _vector(coast, _WEIGHTS + 3, lane),
        _vector(coast, _WEIGHTS + 6, lane),
    )
    drift = _RELATIVE_SPEED * half * np.sqrt(dot(motion, motion))
    across = drift + np.sqrt(2 * most * coast[_VARIANCES, lane])
    along = drift + np.sqrt(2 * most * coast[_VARIANCES + 1, lane])
    if not across + along + here[0] + here[1] < np.inf:
        return
    low, high = _cell(ephemeris, here[1] - along), _cell(ephemeris, here[1] + along)
    first = max(terms.shortest - days, -_OVERLAP * ephemeris.step)
    last = min(terms.longest, sought.deadline[tip] - coast[_EPOCH, lane]) - days
    last = min(last, _OVERLAP * ephemeris.step)
    states, starts = ephemeris.states[at], ephemeris.starts[at]

    for column in range(_cell(ephemeris, here[0] - across), _cell(ephemeris, here[0] + across) + 1):
        for place in range(starts[column * ephemeris.side + low], starts[column * ephemeris.side + high + 1]):
            p = index(place)
            miss = states[0, p] - here[0], states[1, p] - here[1], states[2, p] - here[2]
            rate = states[3, p] - motion[0], states[4, p] - motion[1], states[5, p] - motion[2]
            weighted = dot(w0, rate), dot(w1, rate), dot(w2, rate)
            nearest = -dot(weighted, miss) / dot(weighted, rate)
            miss = mix(1.0, miss, min(max(nearest, first), last), rate)
            cost = 0.5 * dot(miss, (dot(w0, miss), dot(w1, miss), dot(w2, miss)))
            if cost > 4 * most:
                continue
            # A slow body is always nearest at another step. So it counts wherever it moves little in one.
            slow = dot(weighted, rate) * half * half < _SLOW * most
            if not (slow or abs(nearest) <= _OVERLAP * ephemeris.step):
                continue
            later = min(max(nearest, first), last)
            # The covariance grows between the square and the cube of the time.
            growth = days / (days + later)
            cost *= growth * growth
            row = ephemeris.rows[at, p]
            net = cost + sought.day_worth[tip] * (days + later) - terms.prizes[row]
            if cost < ceiling and net < sought.allowance[tip]:
                _keep(terms, sought, found, tip, row, coast[_EPOCH, lane] + days + later, net)


@kernel
def scan_ahead(ephemeris: Ephemeris, terms: Terms, sought: Sought, coast: F2, tips: F2, found: Found) -> None:
    """Fill `found`, whose costs must be infinite. `coast` is the scratch of a Coast."""
    step, count = ephemeris.step, len(tips)
    for first in range(0, count, LANES):
        steps = 0
        for lane in range(LANES):
            tip = min(first + lane, count - 1)
            for row in range(_TIP):
                coast[row, lane] = tips[tip, row]
            # Its first epoch of the ephemeris is at least a little ahead, where the covariance has a size.
            since = tips[tip, _EPOCH] - ephemeris.first
            coast[_DAYS, lane] = step * np.floor(since / step + 1.01) - since
            steps = max(steps, int(_horizon(terms, sought, tips, tip) / step + 1.5))
        _start(coast)

        for _ in range(steps):
            _advance(coast, terms.root_mu, step)
            for lane in range(min(LANES, count - first)):
                tip, days = first + lane, coast[_DAYS, lane]
                at = int((coast[_EPOCH, lane] + days - ephemeris.first) / step + 0.5)
                within = (
                    terms.shortest - 0.5 * step <= days <= _horizon(terms, sought, tips, tip) + 0.5 * step
                )
                if within and at < len(ephemeris.starts):
                    _look(ephemeris, terms, sought, found, coast, lane, tip, at)
            for lane in range(LANES):
                coast[_DAYS, lane] += step


@inline
def _horizon(terms: Terms, sought: Sought, tips: F2, tip: int) -> float:
    """The days after which no pass is of use; below zero if none is."""
    days = min(terms.longest, sought.deadline[tip] - tips[tip, _EPOCH])
    if sought.day_worth[tip] > 0:
        days = min(days, (sought.allowance[tip] + terms.top_prize) / sought.day_worth[tip])
    return days if days >= terms.shortest else -terms.longest
