"""Legs that may make whole revolutions, run either way round, or have to clear the central body.

A leg then has many arcs, or branches. With up to R revolutions, branch 0 is the usual arc; 2N - 1 and 2N
are the two with N revolutions, in pykep's order; and 2R + 1 more are the same in the other direction.
`lambert_slopes` gives the derivatives of whichever was solved.
"""

from typing import NamedTuple

import numba
import numpy as np

from pgrdv.kernels.block import (
    ARRIVE,
    BRANCH,
    CEILING,
    COST,
    EPOCH,
    FREE_ARRIVE,
    FREE_LEAVE,
    LEAVE,
    ORIGIN,
    POSITION,
    SINGULAR,
    TARGET,
    TOF,
    WIDTH,
    cross,
    dot,
    get,
    index,
    lanes,
    local_block,
    put,
    put_impulses,
)
from pgrdv.kernels.jit import F1, F2, I1, inline, kernel, routine, select
from pgrdv.kernels.lambert import (
    EXACT,
    SHAPE,
    SOLUTION,
    TWO_MU,
    direct_arcs,
    lambert_slopes,
    put_arcs,
    usual_shape,
    velocities,
)
from pgrdv.kernels.legs import IMPULSES, LAMBERT, load, nth, put_ends, write_out
from pgrdv.kernels.shortlist import LIKELIEST, LIMIT, REVERSED, RISING, outline, pick_likeliest, shortlist
from pgrdv.kernels.turns import SIDE, TURNS, turning_arcs

# Rows of the block of trials that its arcs do not use: the lane of each trial's leg, and its two norms.
_LEG, _NORMS = ORIGIN + EPOCH, ORIGIN

# The rounds of trials. One good arc, found first, strikes most of the others off.
_LIKELIEST_ARC, _SAME_WAY, _OTHER_WAY = range(3)

_ZERO = (0.0, 0.0, 0.0)


class ArcRules(NamedTuple):
    """Which arcs are allowed. None may pass within `radius` AU of the centre, if that is above zero."""

    revolutions: int
    either_way: bool
    radius: float


class ArcInputs(NamedTuple):
    """What `many_arcs` puts in the rows of the same names."""

    epoch: F1
    tof: F1
    free_leave: F1
    free_arrive: F1
    ceiling: F1
    branch: F1


@numba.extending.register_jitable
def branch_count(rules: ArcRules) -> int:
    """Branches are numbered from zero up to this. It may be called from Python and from kernels."""
    return (2 * rules.revolutions + 1) * (2 if rules.either_way else 1)


@inline
def _strikes(block: F1, i: int, radius: float) -> bool:
    """Whether the arc comes within `radius` of the centre."""
    R1, R2 = get(block, ORIGIN + POSITION + i), get(block, TARGET + POSITION + i)
    (r1, r2, k), (V1, V2, _) = get(block, SHAPE + i), velocities(block, i)
    falls, ends_rising = dot(R1, V1) < 0, dot(R2, V2) > 0
    # An arc that climbs at both ends, or falls at both, passes its periapsis only the long way round.
    passes = (block[TURNS + i] > 0) | select(falls == ends_rising, falls, k < 0)
    momentum = cross(R1, V1)
    dips = dot(momentum, momentum) < radius * (radius * dot(V1, V1) + block[TWO_MU + i] * (1 - radius / r1))
    return (passes & dips) | (min(r1, r2) < radius)


@routine
def branch_arcs(block: F1, count: int, rules: ArcRules, tolerance: float) -> None:
    """As `lambert`, on the BRANCH of each lane. One that does not exist or is not allowed is SINGULAR."""
    each_way, turning = 2.0 * rules.revolutions + 1, 0
    for i in range(lanes(count)):
        r1, r2, k = usual_shape(block, i)
        branch = block[BRANCH + i]
        put(block, SHAPE + i, (r1, r2, select(branch < each_way, k, -k)))
        branch = select(branch < each_way, branch, branch - each_way)
        turns = np.ceil(0.5 * branch)
        block[TURNS + i], block[SIDE + i] = turns, select(branch < 2 * turns, -1.0, 1.0)
        turning += (turns > 0) & (i < count)
    if turning < count:
        direct_arcs(block, count, tolerance)
    if turning:
        turning_arcs(block, count, tolerance)
    branches = branch_count(rules)
    for i in range(lanes(count)):
        barred = (block[BRANCH + i] < 0) | (block[BRANCH + i] >= branches)
        block[SOLUTION + i] = select(barred, np.nan, block[SOLUTION + i])
    for i in range(lanes(count) if rules.radius > 0 else 0):
        block[SOLUTION + i] = select(_strikes(block, i, rules.radius), np.nan, block[SOLUTION + i])
    put_arcs(block, count)


@inline
def _copy(source: F1, lane: int, sink: F1, to: int, row: int, rows: int) -> None:
    for c in range(rows):
        sink[index(row + c * WIDTH + to)] = source[index(row + c * WIDTH + lane)]


@routine
def _try(block: F1, notes: F1, trials: F1, count: int, rules: ArcRules, tolerance: float) -> None:
    """Solve the trials, and give each leg any that beats its LIMIT."""
    for j in range(lanes(count)):
        # The spare lanes get numbers too, as some processors are slow on junk.
        i = int(trials[index(_LEG + min(j, count - 1))])
        _copy(block, i, trials, j, ORIGIN + POSITION, 6)
        _copy(block, i, trials, j, TARGET + POSITION, 6)
        _copy(block, i, trials, j, TOF, 1)
        _copy(block, i, trials, j, TWO_MU, 1)
    branch_arcs(trials, count, rules, tolerance)
    for j in range(lanes(count)):
        leave, arrive = get(trials, LEAVE + j), get(trials, ARRIVE + j)
        trials[_NORMS + j], trials[_NORMS + WIDTH + j] = (
            np.sqrt(dot(leave, leave)),
            np.sqrt(dot(arrive, arrive)),
        )
    for j in range(count):
        i = int(trials[_LEG + j])
        cost = max(trials[_NORMS + j] - block[index(FREE_LEAVE + i)], 0.0)
        cost += max(trials[_NORMS + WIDTH + j] - block[index(FREE_ARRIVE + i)], 0.0)
        limit = notes[index(LIMIT + i)]
        # Of two arcs that are both free, the one with the smaller impulses is taken.
        better = cost < limit or (cost == limit and trials[COST + j] < block[index(COST + i)])
        if better and trials[COST + j] < SINGULAR:
            notes[index(LIMIT + i)] = cost
            _copy(trials, j, block, i, LEAVE, 7)
            _copy(trials, j, block, i, SHAPE, 6)
            _copy(trials, j, block, i, BRANCH, 1)


@routine
def cheapest_arcs(block: F1, count: int, rules: ArcRules, tolerance: float) -> None:
    """As `lambert`, on the cheapest branch, which goes in BRANCH. SINGULAR if none is within CEILING."""
    notes, trials = local_block(), local_block()
    outline(block, notes, count, rules.either_way)
    for i in range(lanes(count)):
        put_impulses(block, i, _ZERO, _ZERO, False)
        block[BRANCH + i] = 0.0
    for stage in range(3 if rules.either_way else 2):
        if not shortlist(block, notes, count, rules.revolutions, -1.0 if stage == _OTHER_WAY else 1.0):
            continue
        if stage == _LIKELIEST_ARC:
            pick_likeliest(notes, count)
        waiting = 0
        for i in range(count):
            first = (2 * rules.revolutions + 1) * ((notes[REVERSED + i] > 0) != (stage == _OTHER_WAY))
            for side in range(2):
                fewest, most = (
                    notes[RISING + 2 * side * WIDTH + i],
                    notes[RISING + (2 * side + 1) * WIDTH + i],
                )
                if not fewest <= most:
                    continue
                likeliest = notes[LIKELIEST + i] if notes[LIKELIEST + WIDTH + i] == side else -1.0
                if stage == _LIKELIEST_ARC:
                    fewest, most = max(likeliest, 0.0), likeliest
                for turns in range(int(fewest), int(most) + 1):
                    if stage == _SAME_WAY and turns == likeliest:
                        continue
                    trials[index(_LEG + waiting)] = i
                    trials[index(BRANCH + waiting)] = first + max(2 * turns - 1 + side, 0)
                    waiting += 1
                    if waiting == WIDTH:
                        _try(block, notes, trials, waiting, rules, tolerance)
                        waiting = 0
        if waiting:
            _try(block, notes, trials, waiting, rules, tolerance)


@routine
def fly_arcs(block: F1, count: int, rules: ArcRules, slopes: bool, keep_branch: bool) -> None:
    """As `fly` with exact arcs: on the BRANCH of each lane if `keep_branch`, and else on the cheapest."""
    put_ends(block, count)
    if keep_branch:
        branch_arcs(block, count, rules, EXACT)
    else:
        cheapest_arcs(block, count, rules, EXACT)
    if slopes:
        lambert_slopes(block, count)


@kernel
def many_arcs(
    block: F1,
    rules: ArcRules,
    origins: F2,
    rows: I1,
    targets: F2,
    columns: I1,
    inputs: ArcInputs,
    keep_branch: bool,
    out: F2,
    branches: I1,
) -> None:
    """Fill `branches`, and a column of `out`, for each leg. An input of length one serves every leg."""
    for start in range(0, len(branches), WIDTH):
        count = min(WIDTH, len(branches) - start)
        for i in range(count):
            leg = start + i
            load(block, ORIGIN + i, origins, nth(rows, leg), LAMBERT)
            load(block, TARGET + i, targets, nth(columns, leg), LAMBERT)
            block[ORIGIN + EPOCH + i], block[TOF + i] = nth(inputs.epoch, leg), nth(inputs.tof, leg)
            block[FREE_LEAVE + i] = nth(inputs.free_leave, leg)
            block[FREE_ARRIVE + i] = nth(inputs.free_arrive, leg)
            block[CEILING + i], block[BRANCH + i] = nth(inputs.ceiling, leg), nth(inputs.branch, leg)
        fly_arcs(block, count, rules, len(out) > IMPULSES, keep_branch)
        write_out(block, count, out, start)
        for i in range(count):
            branches[start + i] = int(block[BRANCH + i])
