"""The limits on what a tour's legs cost: on each leg, and on a chemical spacecraft's mass."""

import math

import numpy as np

from pgrdv.kernels.jit import F1, F2
from pgrdv.mission import Mission
from pgrdv.tour.masses import drops, mass_limits

#: Solvers aim at this share of a limit, so that a check with other arithmetic agrees that it is kept.
AIM = 1 - 1e-6
#: The most exhaust speeds that are counted, so that a leg with no arc overflows nothing.
_MOST_BURNT = 50.0


class Limits:
    """Judges `paid`, what is paid on each leg of each tour, in m/s.

    leg: the most for one leg; may be infinite. `exceptions` of a tour's legs may cost `exception` instead.
    mass: the most at launch, where dropped mass makes that more than a budget of delta-v; else infinite.
    """

    def __init__(self, mission: Mission, legs_to_come: int = 0) -> None:
        self.mission, self.legs_to_come = mission, legs_to_come
        self.leg = math.inf if mission.leg_dv_max is None else mission.leg_dv_max
        self.exceptions, self.exception = mission.exceptions or (0, self.leg)
        heaviest = mission.mass or (mission.dry_mass or 0.0) + (mission.propellant_max or math.inf)
        self.mass = heaviest if mission.drop else math.inf

    def ceilings(self, legs: int) -> F1:
        """The most that the dearest leg may cost, then the next dearest, and so on."""
        return np.where(np.arange(legs) < self.exceptions, self.exception, self.leg)

    def assigned(self, paid: F2) -> F2:
        """The most that each leg may cost, when the dearest take the exceptions."""
        if not self.exceptions:
            return np.full(paid.shape, self.leg)
        return self.ceilings(paid.shape[1])[(-paid).argsort(axis=1).argsort(axis=1)]

    def loads(self, n: int) -> F1:
        """The kg that must reach each of `n` visits and go no further: what is dropped, then the rest.

        Where `propellant_max` is the tighter limit on the launch, the first also holds the gap to `mass`.
        """
        dropped = drops(self.mission, n + self.legs_to_come)
        lightest, heaviest = mass_limits(self.mission, len(dropped))
        dropped[-1] += lightest + max(-dropped.sum(), 0.0)
        dropped[0] += self.mass - heaviest if self.mass < math.inf else 0.0
        return np.append(dropped[: n - 1], dropped[n - 1 :].sum())

    def launch_mass(self, paid: F2) -> tuple[F1, F2]:
        """The least launch mass of each tour, and its derivatives in what each leg costs."""
        loads, exhaust = self.loads(paid.shape[1] + 1), self.mission.exhaust_speed
        shares = loads[1:] * np.exp(np.minimum(paid.cumsum(axis=1) / exhaust, _MOST_BURNT))
        later = shares[:, ::-1].cumsum(axis=1)[:, ::-1]
        return loads[0] + later[:, 0], later / exhaust

    def excess(self, paid: F2) -> F1:
        """How far each tour is past the limits, as a sum of fractions of them. Zero within them."""
        excess = np.zeros(len(paid))
        if self.leg < math.inf:
            excess += np.maximum(paid / self.assigned(paid) - 1, 0.0).sum(axis=1)
        if self.mass < math.inf:
            excess += np.maximum(self.launch_mass(paid)[0] / self.mass - 1, 0.0)
        return excess

    def allowance(self, paid: F2) -> F1:
        """The total that the mass allows each tour, if its legs keep their proportions. To first order."""
        if self.mass == math.inf:
            return np.full(len(paid), math.inf)
        mass, slopes = self.launch_mass(paid)
        growth = np.maximum((slopes * paid).sum(axis=1), 1e-300)
        return paid.sum(axis=1) * (1 + mass * np.log(AIM * self.mass / mass) / growth)
