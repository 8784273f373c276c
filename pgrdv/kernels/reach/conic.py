"""A coast and its state transition matrix in universal variables, for stages (Battin 1999, section 9.7)."""

import math
from typing import Any

import numpy as np

from pgrdv.kernels.reach.lanes import clipped, greater, norm

#: The series hold to this change of eccentric anomaly, two revolutions, with so many terms.
LONGEST_ANGLE, _TERMS = 4 * math.pi, 22

IDENTITY = np.eye(3)


def _stumpff(order: int, z: Any) -> Any:
    """In four interleaved sums, whose products need not wait for each other."""
    terms = [(-1) ** k / math.factorial(2 * k + order) for k in range(_TERMS)]
    z2 = z * z
    z4, sums = z2 * z2, []
    for first in range(4):
        total, *lower = terms[first::4][::-1]
        for term in lower:
            total = total * z4 + term
        sums.append(total)
    return sums[0] + z * sums[1] + z2 * (sums[2] + z * sums[3])


def universal(chi: Any, alpha: Any) -> tuple[Any, ...]:
    """U0 to U5 of the universal anomaly `chi`, where `alpha` is 1/a. With alpha 1 they begin cos and sin."""
    square = chi * chi
    z, fourth = alpha * square, square * square
    u4, u5 = fourth * _stumpff(4, z), fourth * chi * _stumpff(5, z)
    u2, u3 = 0.5 * square - alpha * u4, square * chi * (1 / 6) - alpha * u5
    return 1 - alpha * u2, chi - alpha * u3, u2, u3, u4, u5


class Conic:
    """The path from position `R0` and velocity `V0`. The compiler drops whatever a stage does not use."""

    def __init__(self, R0: Any, V0: Any, root_mu: Any) -> None:
        self.R0, self.V0, self.root_mu, self.r0 = R0, V0, root_mu, norm(R0)
        self.per_root_mu, self.per_r0 = 1 / root_mu, 1 / self.r0
        self.per_mu = self.per_root_mu * self.per_root_mu
        self.alpha = 2 * self.per_r0 - (V0 @ V0) * self.per_mu
        self.sigma = (R0 @ V0) * self.per_root_mu

    def nearer(self, chi: Any, days: Any) -> Any:
        """The anomaly after `days`, by one step of Halley's from `chi`."""
        u0, u1, u2, u3, *_ = universal(chi, self.alpha)
        late = self.r0 * u1 + self.sigma * u2 + u3 - self.root_mu * days
        r, bend = self.r0 * u0 + self.sigma * u1 + u2, self.sigma * u0 + (1 - self.alpha * self.r0) * u1
        step = -late * r / greater(r * r - 0.5 * late * bend, 0.5 * r * r)
        return clipped(chi + step, 0.5 * chi, 2 * chi)


class Point:
    """A conic at anomaly `chi`: the `days` since its start, position `R`, velocity `V` and `gravity`.

    `by_position` and `by_velocity` are the derivatives of R in R0 and in V0; `turn` is that of V in V0.
    """

    def __init__(self, conic: Conic, chi: Any) -> None:
        R0, V0, r0, per_r0, per_mu = conic.R0, conic.V0, conic.r0, conic.per_r0, conic.per_mu
        u0, u1, u2, u3, u4, u5 = universal(chi, conic.alpha)
        self.r = r = r0 * u0 + conic.sigma * u1 + u2
        per_r = 1 / r
        per_r3, per_r03 = per_r * per_r * per_r, per_r0 * per_r0 * per_r0

        # Lagrange's coefficients.
        f, self.g = 1 - u2 * per_r0, (r0 * u1 + conic.sigma * u2) * conic.per_root_mu
        f_rate, g_rate = -conic.root_mu * u1 * per_r * per_r0, 1 - u2 * per_r
        self.days = self.g + u3 * conic.per_root_mu
        self.R = R = f * R0 + self.g * V0
        self.V = V = f_rate * R0 + g_rate * V0
        self.gravity = -(conic.root_mu * conic.root_mu * per_r3) * R

        secular = (3 * u5 - chi * u4) * conic.per_root_mu - self.days * u2
        moved, gained = R - R0, V - V0
        self.by_velocity = (
            np.outer(per_mu * u2 * moved + per_mu * secular * V, V0)
            - np.outer(per_mu * u2 * gained, R0)
            + self.g * IDENTITY
        )
        self.by_position = (
            np.outer(per_mu * r * gained, gained)
            + np.outer(per_r03 * u2 * R + per_r03 * secular * V, R0)
            + f * IDENTITY
        )
        self.turn = (
            np.outer(per_mu * r0 * gained, gained)
            + np.outer(per_r3 * R, u2 * R0 - secular * V0)
            + g_rate * IDENTITY
        )
