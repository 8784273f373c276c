"""Orders of the bodies that a route has still to visit, and their annealing on estimates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.routing.chance import new_dice
from pgrdv.kernels.routing.guide import Estimates, Guide, GuideScratch, anneal_guide
from pgrdv.selection.routing.estimates import Estimator, estimated
from pgrdv.selection.routing.parameters import GuideParameters, drawn
from pgrdv.workers import Workers


@dataclass(frozen=True)
class Outlook:
    """What lies before a route: where it is, the bodies in a likely order, and its end, which may be nobody.

    day: when it is ready, from the window's start. days: what each leg is thought to take.
    spare: the exceptions that it has left.
    """

    order: I1
    day: float
    days: F1
    spare: int

    @property
    def clock(self) -> F1:
        return self.day + np.append(0.0, np.cumsum(self.days))

    def legs(self, estimates: Estimates) -> F2:
        """As `estimated`, for each leg of the order."""
        return estimated(estimates, self.order[:-1], self.order[1:], self.clock[:-1])


@dataclass(frozen=True)
class Planner:
    """Anneals outlooks. Real legs take `pace` times their estimates, and `effort` scales the work."""

    estimator: Estimator
    estimates: Estimates
    parameters: GuideParameters
    pace: float
    effort: float
    workers: Workers

    def from_scratch(self, order: I1, spare: int, rng: np.random.Generator) -> Outlook:
        """An order between the same ends, as if all its legs were flown on the first day.

        This settles which groups of bodies come when, and where the exceptions go. With the clock running no
        such large change could pass, since it would spoil the phases of all that it moved.
        """
        found = []
        for _ in range(self.parameters.attempts):
            outlook = self._melted(order, spare, rng)
            _, charges, needs = outlook.legs(self.estimates)
            faults = (charges > self.estimates.fine).sum() + max(needs.sum() - spare, 0)
            if not faults:
                return outlook
            found.append((faults, outlook))
        return min(found, key=lambda each: each[0])[1]

    def _melted(self, order: I1, spare: int, rng: np.random.Generator) -> Outlook:
        parameters, usual = self.parameters, self.estimator.usual
        order = np.concatenate([order[:1], rng.permutation(order[1:-1]), order[-1:]])
        bursts = int(parameters.fresh_bursts * math.sqrt(self.effort))
        coldest = parameters.reheating[0]
        for days in np.geomspace(parameters.melting * self.estimates.fine, coldest * usual.min(), bursts):
            self._burst(Guide(order, np.zeros(len(order)), np.maximum(coldest * usual, days), spare), rng)
        days = self.pace * estimated(self.estimates, order[:-1], order[1:], np.zeros(len(order) - 1))[0]
        return Outlook(order, 0.0, days, spare)

    def clocked(self, outlook: Outlook) -> Outlook:
        """The outlook with the days of its legs estimated one after another."""
        days, day = np.zeros(len(outlook.days)), np.array([outlook.day])
        for leg in range(len(days)):
            ends = outlook.order[leg : leg + 2]
            days[leg] = self.pace * estimated(self.estimates, ends[:1], ends[1:], day)[0, 0]
            day += days[leg]
        return replace(outlook, days=days)

    def near_part(self, outlook: Outlook) -> Outlook:
        """The bodies that a stage looks at, with the exceptions that those beyond leave for them."""
        size = self.parameters.window
        owed = int(outlook.legs(self.estimates)[2, size:].sum())
        return Outlook(
            outlook.order[: size + 1], outlook.day, outlook.days[:size], max(outlook.spare - owed, 0)
        )

    def reheated(self, outlook: Outlook, rng: np.random.Generator) -> Outlook:
        """The outlook annealed again, so that each body finds its place for the day that it is reached."""
        parameters, usual = self.parameters, self.estimator.usual
        bursts = int(parameters.stage_bursts * self.effort)
        heats = np.geomspace(drawn(parameters.reheating, rng), parameters.cold, bursts)
        return self._annealed(outlook, np.outer(heats, usual), rng)

    def tempered(self, outlook: Outlook, bursts: int, rng: np.random.Generator) -> Outlook:
        """As `reheated`, from so hot that groups of close bodies melt and whole groups change places."""
        parameters, usual = self.parameters, self.estimator.usual
        heats = np.outer(np.geomspace(parameters.reheating[1], parameters.cold, bursts), usual)
        floors = np.geomspace(drawn(parameters.tempering, rng) * self.estimator.slow, heats.min(), bursts)
        return self.clocked(self._annealed(outlook, np.maximum(heats, floors[:, None]), rng))

    def _annealed(self, outlook: Outlook, heats: F2, rng: np.random.Generator) -> Outlook:
        """A burst for each row of temperatures. The clock follows the order, but its heat is held back."""
        outlook, most = (
            replace(outlook, order=outlook.order.copy()),
            self.parameters.swell * outlook.days.sum(),
        )
        for row in heats:
            self._burst(Guide(outlook.order, outlook.clock, row, outlook.spare), rng)
            days = self.pace * outlook.legs(self.estimates)[0]
            outlook = replace(outlook, days=days if days.sum() <= most else days * most / days.sum())
        return outlook

    def _burst(self, guide: Guide, rng: np.random.Generator) -> None:
        self.workers.check()
        bodies = len(guide.heats)
        places = len(guide.order)
        neighbours = self.parameters.neighbours
        scratch = GuideScratch(
            places=np.zeros(bodies, np.int64),
            neighbours=np.zeros((bodies, neighbours), np.int64),
            costs=np.zeros(places),
            trial=np.zeros(places, np.int64),
            trial_costs=np.zeros(places + neighbours),
        )
        anneal_guide(self.estimates, guide, scratch, self.parameters.burst * places, new_dice(rng))
