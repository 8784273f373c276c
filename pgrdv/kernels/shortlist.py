"""Which branches of a leg can cost less than a limit, found without solving any.

The symbols are those of `turns`. Both impulses are split along the radius, the track and the normal of
the arc's plane. The normal parts are the same on every arc. And x is a linear function of the arc's
velocity at either end (the formulae are in Izzo 2015), so an impulse is at least in proportion to the
distance of x from the value that the body's own velocity would give. A limit on the cost thus confines x
to an interval, and `turns` at its ends says which revolutions lie within.
"""

import math

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import (
    CEILING,
    FREE_ARRIVE,
    FREE_LEAVE,
    ORIGIN,
    POSITION,
    SINGULAR,
    TARGET,
    VELOCITY,
    WIDTH,
    Vector,
    cross,
    dot,
    get,
    lanes,
    put,
)
from pgrdv.kernels.jit import F1, inline, routine, select
from pgrdv.kernels.lambert import TWO_MU, family_of, usual_shape, y_of
from pgrdv.kernels.turns import decline, turns

# Rows of the notes, an array like a block. Speeds are in m/s.
LIMIT = 0  # what a branch must beat
REVERSED = WIDTH  # 1 where the likelier direction is not the usual one
RISING = 2 * WIDTH  # 2 rows: the fewest and the most revolutions worth solving, before the peak
FALLING = 4 * WIDTH  # 2 rows: and after it
LIKELIEST = 6 * WIDTH  # 2 rows: the revolutions and side (0 or 1) that promise most
_FAMILY = 8 * WIDTH  # 3 rows: (lam, gap, T) in the likelier direction
_INTERVAL = 11 * WIDTH  # 3 rows: the least x, the most promising and the greatest
# 5 rows for each end: the body's x, the impulse for each unit of x, the normal impulse, the body's speed
# along the track, and the arc's for each unit of y + lam x.
_FIRST, _LAST = 14 * WIDTH, 19 * WIDTH

#: Every bound is eased by this much, against rounding.
_MARGIN = 1e-6


@inline
def _note_end(notes: F1, at: int, speeds: Vector, unit: float, lam: float, rho: float, sigma: float) -> None:
    """`speeds` are the body's: radial, along the track and normal. Time runs backwards for the arrival."""
    radial, along, normal = speeds
    lean, spread = (1 - rho) * lam / sigma, 1 + rho + (1 - rho) * lam * lam
    x = (lean * along - radial) / (unit * spread)
    put(notes, at, (x, unit * spread / np.sqrt(1 + lean * lean), abs(normal)))
    notes[at + 3 * WIDTH], notes[at + 4 * WIDTH] = along, unit * sigma


@routine
def outline(block: F1, notes: F1, count: int, either_way: bool) -> None:
    """Note what all the branches of each leg share."""
    for i in range(lanes(count)):
        R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
        v1, v2 = get(block, ORIGIN + VELOCITY + i), get(block, TARGET + VELOCITY + i)
        r1, r2, k = shape = usual_shape(block, i)
        (lam, gap, T), s = family_of(block, i, shape)
        pole = cross(R1, R2)
        area = np.sqrt(dot(pole, pole))
        per_area, per_chord, per_r1, per_r2 = SPEED / area, 1 / (gap * s), 1 / r1, 1 / r2
        along1 = dot(pole, cross(R1, v1)) * per_area * per_r1
        along2 = dot(pole, cross(R2, v2)) * per_area * per_r2
        short_way = select(either_way, along1 + along2 >= 0, k >= 0)
        sense = select(short_way, 1.0, -1.0)
        lam, rho, sigma = sense * abs(lam), (r1 - r2) * per_chord, 2 * area * per_chord / abs(k)
        gamma = 0.5 * SPEED * np.sqrt(block[TWO_MU + i] * s)
        first = (SPEED * dot(R1, v1) * per_r1, sense * along1, dot(pole, v1) * per_area)
        last = (-SPEED * dot(R2, v2) * per_r2, sense * along2, dot(pole, v2) * per_area)
        _note_end(notes, _FIRST + i, first, gamma * per_r1, lam, rho, sigma)
        _note_end(notes, _LAST + i, last, gamma * per_r2, lam, -rho, sigma)
        put(notes, _FAMILY + i, (lam, gap, T))
        notes[REVERSED + i] = select(short_way == (k >= 0), 0.0, 1.0)
        notes[LIMIT + i] = select(block[CEILING + i] > 0, min(block[CEILING + i], SINGULAR), SINGULAR)


@inline
def _reach(most: float, normal: float, rate: float) -> float:
    """How far x may stray before an impulse with this normal part exceeds `most`."""
    return np.sqrt(max(most * most - normal * normal, 0.0)) / rate + _MARGIN


@inline
def _least_impulse(notes: F1, at: int, sense: float, low: float, high: float) -> float:
    """A bound from the normal and the track alone, when y + lam x is between `low` and `high`."""
    normal, along, unit = get(notes, at + 2 * WIDTH)
    short = max(max(unit * low - sense * along, sense * along - unit * high), 0.0)
    return np.sqrt(normal * normal + short * short)


@inline
def _confine(block: F1, notes: F1, i: int, sense: float) -> bool:
    """Note the interval of x. False, and an empty interval, if no arc in this direction meets the limit."""
    (x1, rate1, normal1), (x2, rate2, normal2) = get(notes, _FIRST + i), get(notes, _LAST + i)
    limit = notes[LIMIT + i] * (1 + _MARGIN) + _MARGIN
    free1, free2 = min(block[FREE_LEAVE + i], SINGULAR), min(block[FREE_ARRIVE + i], SINGULAR)
    reach1 = _reach(limit + free1 - max(normal2 - free2, 0.0), normal1, rate1)
    reach2 = _reach(limit + free2 - max(normal1 - free1, 0.0), normal2, rate2)
    # By the triangle inequality, the two impulses add up to at least one with the sum of their parts.
    middle = (rate1 * x1 + rate2 * x2) / (rate1 + rate2)
    reach = _reach(limit + free1 + free2, normal1 + normal2, rate1 + rate2)
    low = max(max(max(x1 - reach1, x2 - reach2), middle - reach), -1.0)
    high = min(min(x1 + reach1, x2 + reach2), middle + reach)

    family = get(notes, _FAMILY + i)
    one = y_of(low, family) + sense * family[0] * low
    other = y_of(high, family) + sense * family[0] * high
    slowest, fastest = min(one, other), max(one, other)
    least = max(_least_impulse(notes, _FIRST + i, sense, slowest, fastest) - free1, 0.0)
    least += max(_least_impulse(notes, _LAST + i, sense, slowest, fastest) - free2, 0.0)
    # Ends in line with the centre have no plane, and so no bounds.
    bounded = abs(middle) + reach < np.inf
    hopeless = bounded & ((low > high) | (least > limit))
    low, high = select(bounded, low, -1.0), select(bounded, high, 1.0)
    put(notes, _INTERVAL + i, (select(hopeless, np.inf, low), select(bounded, middle, 0.0), high))
    return not hopeless


@inline
def _turns_at(x: float, family: Vector) -> tuple[float, bool]:
    """`turns` at the nearest ellipse to x, and whether that is past the peak."""
    x = min(max(x, -1.0), 1.0)
    y = y_of(x, family)
    return turns(x, y, family), decline(x, y, family)[0] > 0


@routine
def shortlist(block: F1, notes: F1, count: int, revolutions: int, sense: float) -> bool:
    """Fill RISING and FALLING for the likelier direction (`sense` 1) or the other (-1). False if all fail."""
    hopeful = 0
    for i in range(lanes(count)):
        hopeful += _confine(block, notes, i, sense) & (i < count)
    for i in range(lanes(count) if hopeful else 0):
        (low, _, high), (lam, gap, T) = get(notes, _INTERVAL + i), get(notes, _FAMILY + i)
        at_low, low_is_past = _turns_at(low, (sense * lam, gap, T))
        at_high, high_is_past = _turns_at(high, (sense * lam, gap, T))
        # No ellipse through both ends has a shorter period than pi.
        top = select((low <= high) & (T > 0) & (gap > 0), min(T * (1 / math.pi), float(revolutions)), -1.0)
        rising = select(low_is_past, -1.0, select(high_is_past, top, min(at_high + _MARGIN, top)))
        falling = select(high_is_past, select(low_is_past, min(at_low + _MARGIN, top), top), -1.0)
        notes[RISING + i], notes[RISING + WIDTH + i] = max(np.ceil(at_low - _MARGIN), 0.0), np.floor(rising)
        notes[FALLING + i] = max(np.ceil(at_high - _MARGIN), 1.0)
        notes[FALLING + WIDTH + i] = np.floor(falling)
    return hopeful > 0


@routine
def pick_likeliest(notes: F1, count: int) -> None:
    """Fill LIKELIEST with the branch on the shortlist that is nearest to the most promising x."""
    for i in range(lanes(count)):
        near, past = _turns_at(notes[_INTERVAL + WIDTH + i], get(notes, _FAMILY + i))
        rising, falling = get(notes, RISING + i), get(notes, FALLING + i)
        past = (past | (rising[0] > rising[1])) & (falling[0] <= falling[1])
        fewest, most = select(past, falling[0], rising[0]), select(past, falling[1], rising[1])
        notes[LIKELIEST + i] = min(max(np.rint(near), fewest), most)
        notes[LIKELIEST + WIDTH + i] = select(past, 1.0, 0.0)
