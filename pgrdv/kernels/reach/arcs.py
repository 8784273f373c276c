"""The geometry of a chain: where its bodies are, the coasts between them, and the leverage of thrust.

Thrust bends a leg only a little away from the coast that joins the same two points. So it acts linearly, and
all that it has to do is to bridge the difference between the velocities of the two coasts at each flyby.
"""

import math
from typing import Any

import numpy as np

from pgrdv.kernels.reach.conic import LONGEST_ANGLE, Conic, Point, universal
from pgrdv.kernels.reach.lanes import cross, greater, inverse, lesser, norm, stage, where
from pgrdv.kernels.reach.records import Rules, Segment, Stop

#: One correction of a reference arc is at most this share of its speed, so that it keeps to its branch.
_LONGEST_CORRECTION = 0.15
#: Near a half turn, a coast between two points has no firm plane. It is half trusted where the sine of its
#: angle has fallen to the first of these, and that sine is never taken to be less than the second.
_DOUBTFUL_SINE, _LEAST_SINE = 0.4, 0.2


def _mean_anomaly(stop: Stop) -> Any:
    angle = stop.orbit[1] + stop.orbit[0] * stop.epoch
    return angle - math.tau * np.rint(angle * (1 / math.tau))


@stage
def guess_body(stop: Stop) -> None:
    e = stop.orbit[2]
    cosine, sine, *_ = universal(_mean_anomaly(stop), 1.0)
    stop.lead = e * sine / np.sqrt(1 - 2 * e * cosine + e * e)


@stage
def place_body(stop: Stop) -> None:
    """One step of Halley's on Kepler's equation, and the body's state."""
    n, e, major, minor = stop.orbit[0], stop.orbit[2], stop.orbit[3:6], stop.orbit[6:9]
    c, s, *_ = universal(_mean_anomaly(stop) + stop.lead, 1.0)
    miss, slope = stop.lead - e * s, 1 - e * c
    step = -miss * slope / greater(slope * slope - 0.5 * miss * e * s, 0.5 * slope * slope)
    s, c = s + step * (c - 0.5 * step * s), c - step * (s + 0.5 * step * c)
    stop.lead += step
    stop.position = (c - e) * major + s * minor
    stop.body_velocity = (c * minor - s * major) * (n / (1 - e * c))


@stage
def guess_anomaly(stop: Stop, following: Stop, rules: Rules) -> None:
    conic, days = Conic(stop.position, stop.aim, rules.root_mu), following.epoch - stop.epoch
    # A short arc stays near its ends' distances, and a long one averages the semi-major axis.
    per_distance = (conic.per_r0 + 1 / norm(following.position) + greater(conic.alpha, 0.0)) * (1 / 3)
    stop.chi, stop.side = conic.nearer(rules.root_mu * days * per_distance, days), 0.0


@stage
def aim_arc(stop: Stop, following: Stop, rules: Rules) -> None:
    """One step of Newton's towards the coast that joins the two bodies, and that coast's derivatives."""
    conic, days = Conic(stop.position, stop.aim, rules.root_mu), following.epoch - stop.epoch
    chi = conic.nearer(stop.chi, days)
    end = Point(conic, chi)
    early = days - end.days
    defect = following.position - end.R - early * (end.V + 0.5 * early * end.gravity)
    normal = cross(stop.position, stop.aim)
    per_square = 1 / (normal @ normal)
    # `g` is how far a velocity across the plane moves the end. It is `widest` times the angle's sine.
    widest = lesser(days, conic.r0 * end.r * np.sqrt(per_square))
    least = _LEAST_SINE * widest
    stop.side = side = where(end.g + stop.side * least < 0, -1.0, 1.0)
    firmer = side * greater(least - side * end.g, 0.0)
    steering = inverse(end.by_velocity + np.outer(firmer * per_square * normal, normal))
    change = steering @ defect
    stop.leave = stop.aim + change
    following.arrive = end.V + early * end.gravity + end.turn @ change

    # A later flyby is an earlier one at a place that has moved with the body, as the spacecraft sees it.
    first, last = stop.body_velocity - stop.velocity, following.body_velocity - following.velocity
    stop.leave_by_start, stop.leave_by_end = -steering @ (end.by_position @ first), steering @ last
    stop.arrive_by_start, stop.arrive_by_end = -steering.T @ first, end.turn @ (steering @ last)
    stop.steering, stop.by_position, stop.chi = steering, end.by_position, chi

    # Where the coast has no firm plane, the reference takes that of the spacecraft.
    reach = end.g / (_DOUBTFUL_SINE * widest)
    doubt = 1 / (1 + reach * reach * reach * reach)
    change = change + normal * (doubt * per_square * (normal @ (stop.velocity - stop.leave)))
    size, speed = norm(change), norm(stop.aim)
    stop.aim += change * lesser(_LONGEST_CORRECTION * speed / size, 1.0)
    stop.soundness = 1 - doubt
    # What the linear step leaves out. Beyond the reach of the series, nothing can be trusted.
    beyond = abs(conic.alpha) * chi * chi > LONGEST_ANGLE**2
    stop.correction = where(beyond, speed, size * size / speed + speed * early * early / (days * days))


@stage
def coast_on(stop: Stop) -> None:
    """With nothing better known, the spacecraft arrives as its coast does, and the next leg starts so."""
    stop.velocity = stop.aim = stop.arrive


@stage
def start_segments(stop: Stop) -> None:
    stop.distances = 0.0


@stage
def lay_segment(stop: Stop, segment: Segment, rules: Rules, share: Any) -> None:
    """The segment whose middle is at this share of the leg's anomaly."""
    point = Point(Conic(stop.position, stop.aim, rules.root_mu), share * stop.chi)
    from_end = point.by_velocity @ stop.steering
    segment.from_start, segment.from_end = point.by_position - from_end @ stop.by_position, from_end
    segment.distance = point.r
    stop.distances += point.r
