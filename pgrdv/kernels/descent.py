"""What the SQP kernels share: their scratch, how steps are damped and cut, and how smoothing is lowered.

Damping is added to the Hessian's diagonal. It is measured against `typical`, the curvature of a cost that
changes by its own size over a flight time.
"""

from typing import NamedTuple

from pgrdv.kernels.jit import F1, F2, inline, routine
from pgrdv.kernels.programme import GRADIENT
from pgrdv.kernels.qp import STEP, solve_qp

#: Of `typical`: the first damping, which keeps a step in its own valley; the least; the least after a
#: failure; and that at which no step is left.
FIRST_DAMPING, LEAST_DAMPING, _RETRY_DAMPING, _HOPELESS = 0.3, 1e-7, 0.02, 1e12
#: What damping is multiplied by after a whole step, after a cut one, and while the Hessian is not positive.
_TRUST, _DOUBT, _STIFFEN = 0.1, 3.0, 4.0
#: A step must gain this share of what its slope promises, or is cut to this share of its length.
ARMIJO, CUT = 1e-4, 0.3
#: A step is tried if it promises this share of the tolerance; a cut one, this share of that.
WORTH_A_STEP, _WORTH_A_CUT = 0.1, 0.01
#: What is left of the smoothing each time that no step is worth trying.
SHARPEN = 0.1


class Scratch(NamedTuple):
    """The blocks of a tour's legs, the tables of `programme` and `qp`, and two rows of epochs."""

    blocks: F1
    sums: F2
    memory: F2
    work: F2
    points: F2


@inline
def slope_of_step(sums: F2, work: F2, n: int) -> float:
    slope = 0.0
    for k in range(1, n + 1):
        slope += sums[k, GRADIENT] * work[k, STEP]
    return slope


@routine
def damped_step(
    scratch: Scratch, links: F2, t: F1, damping: float, typical: float, rank: int
) -> tuple[float, float]:
    """Fill STEP, with more damping if that is needed. Returns the damping and the slope along the step."""
    sums, work = scratch.sums, scratch.work
    while damping < _HOPELESS * typical:
        if solve_qp(sums, work, links, t, damping, rank):
            return damping, slope_of_step(sums, work, len(t))
        damping = max(_STIFFEN * damping, _RETRY_DAMPING * typical)
    return damping, 0.0


@inline
def worth_trying(slope: float, length: float, enough: float) -> bool:
    return -slope * length > enough * (1.0 if length == 1 else _WORTH_A_CUT)


@inline
def next_damping(damping: float, length: float, typical: float) -> float:
    """After a step of this length was taken."""
    return _TRUST * damping if length == 1 else max(_DOUBT * damping, _RETRY_DAMPING * typical)
