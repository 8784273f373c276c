"""One step of Newton's method on a chain's primer vectors and epochs.

The primer at each flyby is the multiplier of its velocity's continuity. Between two flybys it is linear in
theirs, and it sets the throttle. So each stop is linked only to its neighbours, and a step is one sweep each
way. The throttles are carried along as variables of their own (Chan, Golub and Mulet 1999), without which
Newton's method would overshoot wherever the engine saturates.
"""

from typing import Any

import numpy as np

from pgrdv.kernels.reach.conic import IDENTITY
from pgrdv.kernels.reach.lanes import clipped, greater, inverse, lesser, norm, stage, symmetric, where
from pgrdv.kernels.reach.records import Rules, Segment, Stop, Tip

#: A flyby may be missed by this share of a leg's capacity for each unit of primer, so that the primers of a
#: chain which cannot be flown stay finite.
_SLACK = 2e-4
#: The primer at which 71 % of a free impulse is used, if smooth. It is low, as that costs nothing.
_FREE_PRIMER = 0.2
#: Weighs the curvature in the epochs that Newton's equations leave out: that of the body's own motion, and
#: that of the thrust, which is all there is at a body that is met slowly.
_DAMPING, _SLOW_DAMPING = 1.0, 10.0
#: No primer is longer. Long before, the engine is at full throttle.
_LONGEST_PRIMER = 60.0
#: A step moves an epoch by at most this share of the leg before it, or at the launch of the leg after.
_LONGEST_STEP = 0.2
#: The barrier at a bound on the epochs: its weight as a share of a leg's capacity, and its margin of a leg.
_BARRIER, _MARGIN = 2e-3, 2e-4
#: The most of its mass that a leg burns, and the least that a drop leaves, so that the numbers stay sound.
_MOST_BURNT, _LEAST_LEFT = 0.6, 0.01
#: On the diagonal, it holds a variable still.
_RIGID = 1e12
_TINY = 1e-30


def _bordered(matrix: Any, column: Any, row: Any, corner: Any) -> Any:
    return np.vstack([np.column_stack([matrix, column]), np.append(row, corner)])


def _respond(part: Segment | Stop, primer: Any, softness: Any, softening: Any) -> None:
    """The throttle is primer / sqrt(softness + primer^2). `softening` is how softness falls with primer^2."""
    square = primer @ primer
    gain = 1 / np.sqrt(softness + square)
    part.gain, part.bend = (
        gain,
        gain * gain * (gain * softening - (part.throttle @ primer) / (square + _TINY)),
    )


def _throttle(part: Segment | Stop, primer: Any, change: Any) -> Any:
    """Move the throttle as Newton's step says, but not past full. Returns its size."""
    throttle = part.gain * (primer + change) + part.bend * (primer @ change) * primer
    size = norm(throttle)
    part.throttle = throttle * (1 / greater(size, 1.0))
    return lesser(size, 1.0)


def _softness(primer: Any, rules: Rules) -> tuple[Any, Any]:
    square = primer @ primer
    share = 1 / (1 + rules.sharpness * square * square)
    softness = (1 + rules.sharpness) * share
    return softness, 2 * rules.sharpness * square * softness * share


def _barrier(room: Any, capacity: Any, days: Any) -> tuple[Any, Any]:
    """The push away from a bound that is `room` days off, and its stiffness."""
    nearness = 1 / (greater(room, 0.0) + _MARGIN * days)
    return _BARRIER * capacity * nearness, _BARRIER * capacity * nearness * nearness


def _deadline(stop: Stop, rules: Rules) -> Any:
    return lesser(rules.latest, stop.launch + rules.duration)


def _burn(stop: Stop, following: Stop, rules: Rules) -> Any:
    """Set the next mass by the leg's duty, and return the delta-v of full throttle at those masses."""
    full = rules.thrust * (following.epoch - stop.epoch) / stop.mass
    burnt = lesser(full * stop.duty / rules.exhaust, _MOST_BURNT)
    following.mass = greater(stop.mass * (1 - burnt) - rules.drop, _LEAST_LEFT * stop.mass)
    # The series of -log(1 - burnt) / burnt.
    return full * (1 + burnt * (0.5 + burnt * (1 / 3)))


def _free_softness(rules: Rules) -> Any:
    return _FREE_PRIMER**2 / (1 + rules.sharpness)


@stage
def resume_segment(stop: Stop, following: Stop, segment: Segment, rules: Rules) -> None:
    """The throttle that the primers ask for."""
    primer = segment.from_start @ stop.primer + segment.from_end @ following.primer
    segment.throttle = primer * (1 / np.sqrt(_softness(primer, rules)[0] + primer @ primer))


@stage
def resume_stop(stop: Stop) -> None:
    stop.throttle = stop.primer * (1 / np.sqrt(_FREE_PRIMER**2 + stop.primer @ stop.primer))
    stop.duty, stop.free = 0.5, 0.0


@stage
def open_chain(first: Stop, last: Stop, rules: Rules) -> None:
    """The velocities that the chain's ends have to meet."""
    launches = rules.launches > 0
    first.arrive = where(launches, first.body_velocity, first.velocity)
    first.launch = where(launches, first.epoch, first.launch)
    last.leave = last.body_velocity
    first.block, first.before, last.after = 0.0, 0.0, 0.0
    first.residual = np.append(first.leave - first.arrive, 0.0)


@stage
def open_leg(stop: Stop, following: Stop, rules: Rules) -> None:
    """The leg's mass and capacity, and all its terms but those of the thrust."""
    days = following.epoch - stop.epoch
    stop.capacity = capacity = _burn(stop, following, rules)
    following.launch = stop.launch

    push, stiffness = _barrier(days - rules.shortest, capacity, days)
    pull, other = _barrier(rules.longest - days, capacity, days)
    push, stiffness = push - pull, stiffness + other
    p0, p1, slack = stop.primer, following.primer, _SLACK * capacity
    weight = _DAMPING * np.sqrt(1 + p0 @ p0 + p1 @ p1) / days + _RIGID * rules.pinned
    floor = _SLOW_DAMPING * capacity / days
    first = stiffness + weight * (norm(stop.leave_by_start) + floor)
    last = stiffness + weight * (norm(stop.arrive_by_end) + floor)

    stop.block += _bordered(slack * IDENTITY, -stop.leave_by_start, -stop.leave_by_start, -first)
    following.block = _bordered(slack * IDENTITY, stop.arrive_by_end, stop.arrive_by_end, -last)
    stop.link = _bordered(0 * IDENTITY, -stop.leave_by_end, stop.arrive_by_start, stiffness)
    stop.residual += np.append(-slack * p0, p0 @ stop.leave_by_start - p1 @ stop.arrive_by_start + push)
    following.residual = np.append(
        following.leave - following.arrive - slack * p1,
        p0 @ stop.leave_by_end - p1 @ stop.arrive_by_end - push,
    )
    stop.after, following.before = 0.0, 0.0


@stage
def add_segment(stop: Stop, following: Stop, segment: Segment, rules: Rules) -> None:
    """The terms of one segment's thrust."""
    A, B = segment.from_start, segment.from_end
    segment.primer = primer = A @ stop.primer + B @ following.primer
    _respond(segment, primer, *_softness(primer, rules))
    capacity = stop.capacity * segment.distance / stop.distances
    gain, bend, a, b = capacity * segment.gain, capacity * segment.bend, A.T @ primer, B.T @ primer

    block, link, next_block = stop.block, stop.link, following.block
    block[:3, :3] = symmetric(block[:3, :3] + (gain * A.T) @ A + np.outer(bend * a, a))
    link[:3, :3] += (gain * A.T) @ B + np.outer(bend * a, b)
    next_block[:3, :3] = symmetric(next_block[:3, :3] + (gain * B.T) @ B + np.outer(bend * b, b))
    stop.block, stop.link, following.block = block, link, next_block
    stop.residual -= np.append(gain * a, 0.0)
    following.residual -= np.append(gain * b, 0.0)


def _add_end(stop: Stop, rules: Rules, free: Any, acceleration: Any, slope: Any, stiffness: Any) -> None:
    """The terms of a free impulse, of a day more of thrust (signed), and of what else the epoch costs."""
    primer = stop.primer
    _respond(stop, primer, _free_softness(rules), 0.0)
    size = np.sqrt(1 + primer @ primer)
    thrust = primer * (acceleration / size)
    spread = free * stop.gain * IDENTITY + np.outer(free * stop.bend * primer, primer)
    stop.block += _bordered(symmetric(spread), thrust, thrust, -stiffness)
    stop.residual += np.append(-free * stop.gain * primer, slope - acceleration * (size - 1))


@stage
def add_ends(first: Stop, second: Stop, last_but_one: Stop, last: Stop, rules: Rules) -> None:
    """The terms of the launch and of the arrival, and of the bounds on their epochs."""
    days, capacity = last.epoch - last_but_one.epoch, last_but_one.capacity
    late, late_stiffness = _barrier(rules.latest - last.epoch, capacity, days)
    long, long_stiffness = _barrier(last.launch + rules.duration - last.epoch, capacity, days)
    slope, stiffness = late + long, late_stiffness + long_stiffness
    _add_end(last, rules, rules.vinf_end * rules.matches, rules.matches * capacity / days, slope, stiffness)

    days, capacity = second.epoch - first.epoch, first.capacity
    early, early_stiffness = _barrier(first.epoch - rules.earliest, capacity, days)
    late, late_stiffness = _barrier(rules.launch_by - first.epoch, capacity, days)
    stiffness = early_stiffness + late_stiffness + long_stiffness + _RIGID * (1 - rules.launches)
    _add_end(first, rules, rules.vinf * rules.launches, -capacity / days, late - early - long, stiffness)


def _inverse_block(block: Any) -> Any:
    spread = symmetric(inverse(symmetric(block[:3, :3])))
    lever = spread @ block[:3, 3]
    corner = 1 / (block[3, 3] - block[:3, 3] @ lever)
    edge = -corner * lever
    return _bordered(symmetric(spread - np.outer(edge, lever)), edge, edge, corner)


@stage
def eliminate(stop: Stop, following: Stop) -> None:
    """Afterwards this stop's step is `step` less `link` times the next one's."""
    solved, link = _inverse_block(stop.block), stop.link
    stop.link, stop.step = carried, step = solved @ link, solved @ stop.residual
    following.block = symmetric(following.block - link.T @ carried)
    following.residual -= link.T @ step


@stage
def solve_last(last: Stop, rules: Rules) -> None:
    """Without a rendezvous the last velocity is free, and its primer stays zero."""
    held = np.diag([1.0, 1.0, 1.0, 0.0]) * (_RIGID * (1 - rules.matches))
    last.step = _inverse_block(last.block + held) @ last.residual


@stage
def substitute(stop: Stop, following: Stop) -> None:
    stop.step -= stop.link @ following.step
    stop.duty = 0.0


@stage
def move_segment(stop: Stop, following: Stop, segment: Segment, rules: Rules) -> None:
    A, B = segment.from_start, segment.from_end
    size = _throttle(segment, segment.primer, A @ stop.step[:3] + B @ following.step[:3])
    share = segment.distance / stop.distances
    burn = share * stop.capacity * segment.throttle
    stop.after += A.T @ burn
    following.before += B.T @ burn
    stop.duty += share * size * (1 - rules.recovery * (1 - size))


@stage
def move_ends(first: Stop, second: Stop, last: Stop, rules: Rules) -> None:
    """The free impulses, and the first stop's primer and epoch."""
    for stop, free in ((first, rules.vinf * rules.launches), (last, rules.vinf_end * rules.matches)):
        _throttle(stop, stop.primer, stop.step[:3])
        stop.free = free * stop.throttle
    most, launches = _LONGEST_STEP * (second.epoch - first.epoch), rules.launches > 0
    epoch = first.epoch + clipped(first.step[3], -most, most)
    epoch = clipped(epoch, greater(rules.earliest, last.epoch - rules.duration), rules.launch_by)
    _move(first, where(launches, epoch, first.epoch), first.arrive + first.free, rules)
    first.launch = where(launches, first.epoch, first.launch)


def _move(stop: Stop, epoch: Any, velocity: Any, rules: Rules) -> None:
    """`step` is left with the days that the stop has really moved."""
    days, r = epoch - stop.epoch, norm(stop.position)
    fall = stop.position * (-days * rules.root_mu * rules.root_mu / (r * r * r))
    primer = stop.primer + stop.step[:3]
    stop.primer = primer * lesser(_LONGEST_PRIMER / norm(primer), 1.0)
    stop.epoch, stop.step = epoch, np.append(stop.step[:3], days)
    stop.velocity, stop.aim = velocity + fall, stop.aim + fall


@stage
def move_stop(stop: Stop, following: Stop, rules: Rules, legs_left: Any) -> None:
    """Move `following` within the mission's bounds, once `stop` has moved."""
    most = _LONGEST_STEP * abs(following.epoch - stop.epoch)
    following.launch = stop.launch
    latest = lesser(stop.epoch + rules.longest, _deadline(stop, rules) - legs_left * rules.shortest)
    epoch = lesser(following.epoch + clipped(following.step[3], -most, most), latest)
    epoch = greater(epoch, stop.epoch + rules.shortest)
    start, end = stop.step[3], epoch - following.epoch
    velocity = following.arrive + following.before + start * stop.arrive_by_start + end * stop.arrive_by_end
    _move(following, epoch, velocity, rules)
    stop.aim += stop.soundness * (start * stop.leave_by_start + end * stop.leave_by_end)


@stage
def close_chain(first: Stop, last: Stop, rules: Rules) -> None:
    first.arrive = where(rules.launches > 0, first.body_velocity, first.velocity)
    last.leave = last.body_velocity


def _unbridged(stop: Stop) -> Any:
    return norm(stop.leave - stop.arrive - stop.before - stop.after - stop.free)


@stage
def close_leg(stop: Stop, following: Stop, rules: Rules) -> None:
    """The sums, by the throttles as they stand."""
    following.velocity = following.arrive + following.before
    following.spent = stop.spent + stop.capacity * stop.duty
    following.missed = stop.missed + _unbridged(stop) + stop.correction
    _burn(stop, following, rules)


@stage
def close_tip(last: Stop, tip: Tip, rules: Rules) -> None:
    """What the forward sweep left in the last block is the covariance of the chain's end."""
    last.missed += rules.matches * _unbridged(last)
    deviation = 1 / np.sqrt(abs(last.block[3, 3]))
    tip.epoch, tip.position, tip.velocity = last.epoch, last.position, last.velocity
    tip.acceleration, tip.spread = rules.thrust / last.mass, last.block[:3, :3]
    tip.slide = deviation * (last.body_velocity - last.velocity)
    tip.slide_velocity = deviation * last.block[:3, 3]
