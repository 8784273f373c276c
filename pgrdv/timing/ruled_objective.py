"""The normalised problem under all of a mission's rules, for any leg model."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1
from pgrdv.route import OVERLOAD
from pgrdv.timing.limits import AIM
from pgrdv.timing.normalised import Normalised, mirrored

if TYPE_CHECKING:
    from pgrdv.timing.ruled import RuledProgramme

#: A limit on a cost may be passed by half of the margin that AIM leaves, so a feasible vector keeps the rule.
_TOLERANCE = 0.5 * (1 - AIM)
#: With such limits a vector may overrun by only so many days, as mending it would change the costs.
_STRICT_DAYS = 1e-7


class Sloped(NamedTuple):
    """Figures by [vector, figure], and their derivatives in the days of each variable, on one more axis."""

    value: F2
    slopes: F3


class RuledObjective(Normalised):
    """The cost is the price: delta-v and `day_cost`, or for the soonest finish the days alone.

    The constraints, where the mission has them: the days past the window and past the duration; each leg's
    cost over its limit less one, the dearest first if there are exceptions; the launch mass over its limit
    less one; and the delta-v less the budget.
    """

    programme: "RuledProgramme"
    hessian_step = 1e-5

    def __init__(self, programme: "RuledProgramme", sequence: I1, *form: Any, **named: Any) -> None:
        super().__init__(programme, sequence, *form, **named)
        n, mission, limits = len(sequence), programme.mission, programme.limits
        self._stretch = programme.stretch(n)
        if self._leg_constraints or min(limits.mass, mission.budget) < math.inf:
            self.days_tolerance = _STRICT_DAYS
        self.size = 1 + self.duration + len(self.tolerances())
        # Which variables make each leg's flight longer, and which make it leave later.
        self._lengthens = np.eye(n - 1, len(self.scale), 1)
        self._delays = np.hstack([np.tri(n - 1, n), np.tri(n - 1, len(self.scale) - n, -1)])

    @property
    def kernel(self) -> Any:
        return _no_kernel

    @property
    def _leg_constraints(self) -> int:
        """How many constraints each leg has."""
        return int(self.programme.limits.leg < math.inf)

    def rows(self, xs: F2) -> F2:
        return self._fitness(self.days(xs), False).value

    def jacobians(self, xs: F2) -> F3:
        return self.sloped(xs).slopes

    def sloped(self, xs: F2) -> Sloped:
        """Each row's fitness vector, with its derivatives in the variables."""
        days = self._days(xs, True)
        fitness = self._fitness(days.value, True)
        return Sloped(fitness.value, fitness.slopes @ days.slopes)

    def tolerances(self) -> list[float]:
        if not self.constrained:
            return []
        mission, limits = self.programme.mission, self.programme.limits
        days = [self.days_tolerance] * (1 + (mission.duration is not None))
        fractions = (len(self.sequence) - 1) * self._leg_constraints + (limits.mass < math.inf)
        budget = [_TOLERANCE * mission.budget / self.unit] * (mission.budget < math.inf)
        return [*days, *[_TOLERANCE] * fractions, *budget]

    def days(self, xs: F2) -> F2:
        return self._days(xs, False).value

    def _days(self, xs: F2, sloped: bool) -> Sloped:
        """The derivatives are in the variables, and have no columns unless `sloped`."""
        folded = mirrored(xs) if self.boxed else xs
        signs = np.where(self.boxed & (folded < 0), -1.0, 1.0)
        days = self.scale * signs * folded
        slopes = (self.scale * signs)[..., None] * np.eye(xs.shape[1], xs.shape[1] * sloped)
        for first, room in ((1, self._stretch), (0, self.slack)) if self.boxed else ():
            part, rates = days[:, first:], slopes[:, first:]
            used = np.maximum(part.sum(axis=1, keepdims=True), 1e-300)
            # Where the times are shrunk to fit, lengthening one shortens all the others.
            rates -= ((used > room) * part / used)[..., None] * rates.sum(axis=1, keepdims=True)
            rates *= np.minimum(room / used, 1.0)[..., None]
            part *= np.minimum(room / used, 1.0)
        return Sloped(days, slopes)

    def _fitness(self, days: F2, sloped: bool) -> Sloped:
        programme, mission = self.programme, self.programme.mission
        columns = days.shape[1] * sloped

        def counted(first: int, offset: float) -> Sloped:
            """The days of the variables from `first` on, plus an offset."""
            slopes = np.broadcast_to(np.arange(columns) >= first, (len(days), 1, columns))
            return Sloped(days[:, first:].sum(axis=1, keepdims=True) + offset, slopes.astype(float))

        paid = self._paid(days, sloped)
        total = Sloped(paid.value.sum(axis=1, keepdims=True), paid.slopes.sum(axis=1, keepdims=True))
        shortest_tour = (len(self.sequence) - 1) * programme.shortest - mission.stay
        finish, limits = counted(0, shortest_tour), self._limits(days, paid)
        over_budget = Sloped(total.value - AIM * mission.budget, total.slopes)
        price, unit = _sum([(1.0, total), (mission.day_cost, finish)]), self.unit
        if mission.minimise == "time":
            price, unit = finish, 1.0
        if self.constrained:
            rest = [counted(0, shortest_tour - (mission.window[1] - mission.window[0]))]
            rest += [] if mission.duration is None else [counted(1, shortest_tour - mission.duration)]
            rest += limits + ([_sum([(1 / self.unit, over_budget)])] if mission.budget < math.inf else [])
        else:
            rest = []
            limits += [_sum([(1 / mission.budget, over_budget)])] if mission.budget < math.inf else []
            steep = OVERLOAD + mission.day_cost * mission.longest_tour
            price = _sum([(1.0, price), *((steep, _passed(limit)) for limit in limits)])
        parts = [_sum([(1 / unit, price)]), *[counted(1, shortest_tour)] * self.duration, *rest]
        return Sloped(*(np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)))

    def _paid(self, days: F2, sloped: bool) -> Sloped:
        epochs, waits = self._timings(days)
        sequences = np.broadcast_to(self.sequence, epochs.shape)
        paid = self.programme.paid(sequences, epochs, waits)
        if not sloped:
            return Sloped(paid, np.empty((*paid.shape, 0)))
        by_departure, by_tof = self.programme.paid_slopes(sequences, epochs, waits)
        return Sloped(paid, by_departure @ self._delays + by_tof @ self._lengthens)

    def _limits(self, days: F2, paid: Sloped) -> list[Sloped]:
        """The limits on the legs and on the mass, as fractions that are at most zero."""
        limits, found = self.programme.limits, []
        if limits.leg < math.inf:
            costs, slopes = paid
            if limits.exceptions:
                order = (-costs).argsort(axis=1)
                costs, slopes = (
                    np.take_along_axis(costs, order, 1),
                    np.take_along_axis(slopes, order[..., None], 1),
                )
            ceilings = AIM * limits.ceilings(costs.shape[1])
            found.append(Sloped(costs / ceilings - 1, slopes / ceilings[:, None]))
        if limits.mass < math.inf:
            mass, growth = limits.launch_mass(paid.value)
            most = AIM * limits.mass
            found.append(Sloped(mass[:, None] / most - 1, growth[:, None] @ paid.slopes / most))
        return found


def _no_kernel(state: None, x: F1, out: F1) -> bool:
    return False


def _sum(terms: list[tuple[float, Sloped]]) -> Sloped:
    value = np.sum([weight * term.value for weight, term in terms], axis=0)
    return Sloped(value, np.sum([weight * term.slopes for weight, term in terms], axis=0))


def _passed(limit: Sloped) -> Sloped:
    """The sum of what is above zero."""
    above = limit.value > 0
    value = (above * limit.value).sum(axis=1, keepdims=True)
    return Sloped(value, (above[..., None] * limit.slopes).sum(axis=1, keepdims=True))
