"""A beam of partial routes that race along a guide, on real legs.

A partial route is ranked by its time so far, and the estimate of flying the bodies that it has left in the
guide's order. It may take any of the next SPREAD bodies of the guide (as in Balas and Simonetti 2001), so the
bodies that it has visited fit in one word.
"""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1, I2, inline, kernel
from pgrdv.kernels.routing.chance import scramble
from pgrdv.kernels.routing.stairs import Climber, LegRules, soonest

SPREAD = 62
#: A bridge pays this many fines, so that any real leg is better, even with an exception too many.
_BRIDGE_FINES = 2

# Columns of `Runners.marks`. FIRST is the first place of the guide that is not visited, and VISITED has a bit
# for each from there on. LAST is where the route is. USED and OWED count exceptions: made, and on the rest of
# the guide. PARENT is the route that it grew from, and KIND the leg by which.
FIRST, VISITED, LAST, USED, OWED, PARENT, KIND = range(7)
# Columns of `Runners.days`: the epoch at which it is ready, the estimate from FIRST on, its fines, and its
# rank.
READY, REST, FINES, RANK = range(4)
#: Kinds of leg. A bridge follows the guide where no arc was found, and is fined.
USUAL, EXCEPTION, BRIDGE = range(3)
# Entries of `Course.legs`: the estimated days, those with all charges, and 1 for an exception.
DAYS, PRICE, NEED = range(3)


class Runners(NamedTuple):
    marks: I2
    days: F2


class Course(NamedTuple):
    """The guide's bodies (-1 for an open end) and the estimates between its places, as [entry, from, to].

    spare: the exceptions that may be used. toll, fine: as in `Estimates`.
    luck: the least share of its estimate that a leg is likely to take; and a needless exception.
    patience, grace: no arrival is sought past so many estimates, plus so many steps of the slower body.
    """

    rows: I1
    legs: F3
    spare: int
    toll: float
    fine: float
    luck: F1
    patience: float
    grace: float
    stay: float


@inline
def _next_free(first: int, visited: int, place: int) -> int:
    """The next place after this one that is not visited."""
    place += 1
    while place - first < SPREAD and (visited >> (place - first)) & 1:
        place += 1
    return place


@inline
def _arrival(rules: LegRules, climber: Climber, course: Course, leg: tuple, ready: float, by: float) -> float:
    """Of a leg (from place, to place, kind). Infinite if there is none, or little hope of one `by` then."""
    last, place, kind = leg
    origin, target, estimate = course.rows[last], course.rows[place], course.legs[DAYS, last, place]
    needed = course.legs[NEED, last, place] > 0
    if origin < 0:
        return ready - course.stay if kind == USUAL else np.inf
    if kind == BRIDGE:
        return ready + estimate
    if (kind == USUAL and needed) or ready + course.luck[USUAL if needed else kind] * estimate >= by:
        return np.inf
    grace = course.grace * max(rules.steps[origin], rules.steps[target])
    return soonest(rules, climber, (origin, target, kind), ready, course.patience * estimate + grace)


@inline
def _without(course: Course, entry: int, places: tuple[int, int, int], is_first: bool) -> float:
    """What the rest of the guide gains in this entry, when the middle one of three places is taken out."""
    legs, (before, place, after) = course.legs, places
    joined = 0.0 if is_first else legs[entry, before, after] - legs[entry, before, place]
    return joined - legs[entry, place, after]


@kernel
def grow(
    rules: LegRules,
    climber: Climber,
    course: Course,
    parents: Runners,
    children: Runners,
    span: I1,
    cutoff: float,
) -> None:
    """Add the children that rank below `cutoff`, until `children` is nearly full or many stairs were climbed.

    `span` has the next parent, the count of children and the most climbs; the first two are moved on.
    """
    legs, end, count = course.legs, len(course.rows) - 1, span[1]
    climber.climbs[0] = 0
    while span[0] < len(parents.marks) and count + 2 * SPREAD < len(children.marks):
        if climber.climbs[0] >= span[2]:
            break
        parent, marks, days = span[0], parents.marks[span[0]], parents.days[span[0]]
        first, visited, last = marks[FIRST], marks[VISITED], marks[LAST]
        place, after, span[0] = -1, first, parent + 1
        # The guide's last body comes only after all the others.
        while place < after < min(first + SPREAD, max(end, first + 1)):
            before, place, after = place, after, min(_next_free(first, visited, after), end)
            is_first, head = place == first, after if place == first else first
            if legs[PRICE, last, place] > course.fine and not is_first:
                continue
            rest = days[REST] + _without(course, PRICE, (before, place, after), is_first)
            owed = marks[OWED] + _without(course, NEED, (before, place, after), is_first)
            known = count
            for kind in range(BRIDGE + 1):
                used = marks[USED] + (kind != USUAL)
                if kind == EXCEPTION and used > course.spare:
                    continue
                # The leader alone may bridge, so that the beam never dies out.
                if kind == BRIDGE and (count > known or parent > 0 or not is_first):
                    break
                fines = days[FINES] + _BRIDGE_FINES * course.fine * (kind == BRIDGE)
                over = max(used + owed + legs[NEED, place, head] - course.spare, 0.0)
                others = rest + legs[PRICE, place, head] + fines + course.toll * used + course.fine * over
                arrival = _arrival(rules, climber, course, (last, place, kind), days[READY], cutoff - others)
                if arrival + others < cutoff:
                    child, times, count = children.marks[count], children.days[count], count + 1
                    child[FIRST], child[VISITED] = head, (visited | 1 << (place - first)) >> (head - first)
                    child[LAST], child[USED], child[OWED] = place, used, int(owed)
                    child[PARENT], child[KIND] = parent, kind
                    times[READY], times[REST], times[FINES] = arrival + course.stay, rest, fines
                    times[RANK] = arrival + others
    span[1] = count


@kernel
def keep_distinct(children: Runners, ranking: I1, seen: I1, kept: Runners) -> int:
    """Copy children in this order while there is room, but none that a better one makes needless.

    `seen` is zeroed scratch, whose length is a power of two. Returns how many were kept.
    """
    count = 0
    for child in ranking:
        marks = children.marks[child]
        label = np.int64(scramble(marks[FIRST] << 40 | marks[LAST] << 20 | marks[USED]) >> np.uint64(1))
        label = np.int64(scramble(label ^ marks[VISITED]) >> np.uint64(1)) | 1
        slot = (label >> 1) & (len(seen) - 1)
        while seen[slot] and seen[slot] != label:
            slot = (slot + 1) & (len(seen) - 1)
        if seen[slot]:
            continue
        seen[slot] = label
        for column in range(KIND + 1):
            kept.marks[count, column] = marks[column]
        for column in range(RANK + 1):
            kept.days[count, column] = children.days[child, column]
        count += 1
        if count == len(kept.marks):
            break
    return count
