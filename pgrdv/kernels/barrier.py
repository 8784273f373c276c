"""A limit `over <= 0` as a logarithmic barrier that gives way, so that a start need not be within it.

Passing the limit by s costs `steep` s. With z = s - over, the barrier is the least over s of
steep s - mu log s - mu log z. Its slope is the limit's multiplier, mu / z. Its curvature is the primal-dual
one, from a running estimate of that multiplier, which lets one step follow a tenfold fall of mu.
"""

import numpy as np

from pgrdv.kernels.jit import F1, inline

# Columns of a limit's row: the multiplier, its estimate, and the curvature.
FORCE, ESTIMATE, STIFFNESS = range(3)
COLUMNS = 3

#: The estimate is at most this many times the multiplier, which is more than mu falls by at once.
_LAG = 30.0
#: One step leaves the estimate at least this share of its distance from zero and from `steep`.
_KEPT = 0.01


@inline
def _slacks(over: float, mu: float, steep: float) -> tuple[float, float]:
    """s and z. The smaller is written so that nothing cancels."""
    m = mu / steep
    root = np.sqrt(m * m + 0.25 * over * over) + 0.5 * abs(over)
    large, small = m + root, m + m * m / root
    return (large, small) if over > 0 else (small, large)


@inline
def barrier(over: float, mu: float, steep: float) -> float:
    s, z = _slacks(over, mu, steep)
    return steep * s - mu * np.log(s * z)


@inline
def linearise(row: F1, over: float, mu: float, steep: float) -> None:
    """Fill FORCE and STIFFNESS."""
    s, z = _slacks(over, mu, steep)
    row[FORCE] = mu / z
    y = row[ESTIMATE] = min(row[ESTIMATE], _LAG * row[FORCE])
    row[STIFFNESS] = 1 / (z / y + s / (steep - y))


@inline
def follow(row: F1, length: float, push: float, steep: float) -> None:
    """Move ESTIMATE along with a step of this length. `push` is STIFFNESS times a whole step's rise."""
    y = row[ESTIMATE]
    moved = y + length * (row[FORCE] - y + push)
    # Kept a little short of `steep`, by which `linearise` would divide by zero.
    row[ESTIMATE] = min(max(moved, _KEPT * y), steep - _KEPT * (steep - y), steep * (1 - 1e-12))
