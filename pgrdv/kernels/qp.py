"""The quadratic subproblem of a chain of epochs, by a primal active-set method at O(N) a pass.

Constraint c keeps t[c] - t[c-1] between the two entries of links[c], where t[-1] and t[N] are zero. Active
constraints tie neighbours into groups that move as one, so the reduced Hessian keeps its band. It may also
have a few terms u u' over the whole chain, which the Sherman-Morrison formula takes in.
Row k + 1 of `work` and `sums` belongs to t[k] and to constraint k.
"""

import numpy as np

from pgrdv.kernels.jit import F1, F2, inline, routine
from pgrdv.kernels.programme import BAND, GRADIENT

# Columns of `work`. _DOWN and _UP are a constraint's room; _SIDE is -1, 0 or 1 for the bound that holds.
STEP, _DOWN, _UP, _SIDE, _GROUP, _RESIDUAL, _MOVE, _RHS, _REDUCED = range(9)
# The caller puts each u in a column from DENSE on. _SOLVED has the banded Hessian's inverse times it.
MOST_DENSE = 3
DENSE = _REDUCED + 3
_SOLVED = DENSE + MOST_DENSE
WORK = _SOLVED + MOST_DENSE

#: A pivot must be at least this share of the damping, or the step would be wild.
_LEAST_PIVOT = 0.01
#: A constraint with less room than this, in days, holds; one with a smaller multiplier is not released.
_TOUCHING = _IDLE = 1e-9


@inline
def _group(work: F2, n: int) -> int:
    """Number the free groups from 2. Group 0 is tied to the window's start, and group 1 to its end."""
    group, groups = 0, 2
    for k in range(1, n + 1):
        if work[k, _SIDE] == 0:
            group, groups = groups, groups + 1
        work[k, _GROUP] = group
    if work[n + 1, _SIDE] != 0:
        groups -= 1
        for k in range(1, n + 1):
            if work[k, _GROUP] == group:
                work[k, _GROUP] = 1
    return groups


@inline
def _along(work: F2, n: int, dense: int, column: int) -> float:
    """The product of a dense term's u with a column that is filed by group."""
    total = 0.0
    for k in range(1, n + 1):
        total += work[k, DENSE + dense] * work[int(work[k, _GROUP]), column]
    return total


@routine
def _add_dense(work: F2, n: int, groups: int, rank: int) -> int:
    """Correct the step in _RHS for the dense terms. Returns how many negative eigenvalues they mend."""
    for z in range(_SOLVED, _SOLVED + rank):
        for g in range(groups + 2):
            work[g, z] = 0.0
        for k in range(1, n + 1):
            if work[k, _GROUP] >= 2:
                work[int(work[k, _GROUP]), z] += work[k, DENSE + z - _SOLVED]
        for g in range(2, groups):
            work[g + 1, z] -= work[g, _REDUCED + 1] * work[g, z]
            work[g + 2, z] -= work[g, _REDUCED + 2] * work[g, z]
            work[g, z] /= work[g, _REDUCED]
        for g in range(groups - 1, 1, -1):
            work[g, z] -= work[g, _REDUCED + 1] * work[g + 1, z] + work[g, _REDUCED + 2] * work[g + 2, z]
    mended = 0
    for j in range(rank):
        denominator = 1 + _along(work, n, j, _SOLVED + j)
        mended += denominator < 0
        for later in range(j, rank):
            column = _RHS if later == j else _SOLVED + later
            share = _along(work, n, j, column) / denominator
            for g in range(2, groups):
                work[g, column] -= share * work[g, _SOLVED + j]
    return mended


@routine
def _newton(sums: F2, work: F2, n: int, damping: float, rank: int) -> bool:
    """Fill _MOVE with the Newton step of the free groups. False if their Hessian is not positive."""
    groups = _group(work, n)
    for g in range(groups + 2):
        work[g, _RHS] = work[g, _REDUCED] = work[g, _REDUCED + 1] = work[g, _REDUCED + 2] = 0.0
    for k in range(1, n + 1):
        g = int(work[k, _GROUP])
        if g < 2:
            continue
        work[g, _RHS] -= work[k, _RESIDUAL]
        work[g, _REDUCED] += sums[k, BAND] + damping
        for d in range(1, 3):
            if k + d <= n and work[k + d, _GROUP] >= 2:
                apart = int(work[k + d, _GROUP] - work[k, _GROUP])
                work[g, _REDUCED + apart] += sums[k, BAND + d] * (1 if apart else 2)
    negative = 0
    for g in range(2, groups):
        pivot, near, far = work[g, _REDUCED], work[g, _REDUCED + 1], work[g, _REDUCED + 2]
        negative += pivot < 0
        if negative > rank or not abs(pivot) > _LEAST_PIVOT * damping:
            return False
        inverse = 1 / pivot
        work[g + 1, _REDUCED] -= near * near * inverse
        work[g + 1, _REDUCED + 1] -= near * far * inverse
        work[g + 2, _REDUCED] -= far * far * inverse
        rhs = work[g, _RHS] * inverse
        work[g + 1, _RHS] -= near * rhs
        work[g + 2, _RHS] -= far * rhs
        work[g, _RHS], work[g, _REDUCED + 1], work[g, _REDUCED + 2] = rhs, near * inverse, far * inverse
    for g in range(groups - 1, 1, -1):
        work[g, _RHS] -= work[g, _REDUCED + 1] * work[g + 1, _RHS] + work[g, _REDUCED + 2] * work[g + 2, _RHS]
    if rank and _add_dense(work, n, groups, rank) != negative:
        return False
    for k in range(1, n + 1):
        work[k, _MOVE] = work[int(work[k, _GROUP]), _RHS]
    return True


@inline
def _advance(sums: F2, work: F2, n: int, damping: float, rank: int) -> bool:
    """Go along _MOVE until a constraint blocks. True if one did."""
    length, blocker, side = 1.0, 0, 0.0
    for c in range(1, n + 2):
        change = work[c, _MOVE] - work[c - 1, _MOVE]
        room = work[c, _UP] if change > 0 else work[c, _DOWN]
        if abs(change) * length > room:
            length, blocker, side = room / abs(change), c, np.sign(change)
    for k in range(1, n + 2):
        move = length * work[k, _MOVE]
        change = move - length * work[k - 1, _MOVE]
        work[k, STEP] += move
        work[k, _DOWN], work[k, _UP] = max(work[k, _DOWN] + change, 0.0), max(work[k, _UP] - change, 0.0)
        pull = sums[k, BAND + 1] * work[k + 1, _MOVE] + sums[k, BAND + 2] * work[k + 2, _MOVE]
        pull += sums[k - 1, BAND + 1] * work[k - 1, _MOVE]
        if k > 2:
            pull += sums[k - 2, BAND + 2] * work[k - 2, _MOVE]
        work[k, _RESIDUAL] += (sums[k, BAND] + damping) * move + length * pull
    for j in range(rank):
        pull = length * _along(work, n, j, _RHS)
        for k in range(1, n + 1):
            work[k, _RESIDUAL] += pull * work[k, DENSE + j]
    work[blocker, _SIDE] = side
    return blocker > 0


@inline
def _release(work: F2, n: int) -> bool:
    """Free the constraint whose multiplier has the most wrong sign. True if there was one."""
    rate = 0.0
    for k in range(1, n + 1):
        if work[k, _GROUP] == 0:
            rate += work[k, _RESIDUAL]
    worst, freed = _IDLE, 0
    for c in range(1, n + 2):
        if work[c, _SIDE] == 0:
            rate = 0.0
        elif rate * work[c, _SIDE] > worst and work[c, _DOWN] + work[c, _UP] > 0:
            worst, freed = rate * work[c, _SIDE], c
        rate -= work[c, _RESIDUAL]
    work[freed, _SIDE] = 0.0
    return freed > 0


@routine
def solve_qp(sums: F2, work: F2, links: F2, t: F1, damping: float, rank: int) -> bool:
    """Fill STEP with the feasible step that minimises the damped model. False if it needs more damping.

    `rank` is the number of dense terms.
    """
    n, active = len(t), 0
    for k in range(n + 4):
        work[k, STEP] = work[k, _MOVE] = 0.0
    for c in range(n + 1):
        link = (t[c] if c < n else 0.0) - (t[c - 1] if c else 0.0)
        down, up = link - links[c, 0], links[c, 1] - link
        down, up = down if down > _TOUCHING else 0.0, up if up > _TOUCHING else 0.0
        # N + 1 active constraints on N variables would not be independent.
        side = 0.0 if active == n else -1.0 if down == 0 else 1.0 if up == 0 else 0.0
        active += side != 0
        work[c + 1, _DOWN], work[c + 1, _UP], work[c + 1, _SIDE] = down, up, side
        work[c + 1, _RESIDUAL] = sums[c + 1, GRADIENT]
    # Enough passes to take up and let go each constraint twice. The step is feasible whenever they end.
    for _ in range(4 * n + 10):
        if not _newton(sums, work, n, damping, rank):
            return False
        if not _advance(sums, work, n, damping, rank) and not _release(work, n):
            break
    return True
