"""Where in its orbit each leg of a tour leaves and arrives, by dynamic programming on lattices of epochs.

A leg's cost swings within an orbit, by the short-period terms, and from orbit to orbit, by the phase. Each
lattice offers every event the same offsets, so events that a rule holds together can move together.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import AU, DAY
from pgrdv.flight.j2.legs import leg_delta_v
from pgrdv.flight.j2.timetable import Timetable
from pgrdv.kernels.jit import F1, F3, I1
from pgrdv.mission import Mission
from pgrdv.timing.limits import Limits


class Lattice(NamedTuple):
    """`reach` steps each way, of so many orbits each.

    separable: whether a leg's cost is about a term for its departure plus one for its arrival. Only the
    pairs that then look best are priced.
    """

    step: float
    reach: int
    separable: bool


#: Steps of many orbits find the phase, which on a short leg may be days away.
WIDE = Lattice(16, 2, False), Lattice(4, 2, False)
#: Whole orbits for the rest of the phase, then parts of one for the short-period terms.
NEAR = Lattice(1, 2, False), Lattice(1 / 8, 10, True), Lattice(1 / 24, 2, True)

#: The m/s that a leg with no solution counts for, so that the rest of the tour is still chosen well.
_UNFLYABLE = 1e6
#: The m/s that a move of one step must gain, so that the noise of the prices moves nothing.
_INERTIA = 0.02
#: Each m/s over a leg's limit counts so many times. The limit is aimed under, as the prices are estimates.
_OVER_LIMIT, _AIM = 100.0, 0.99
#: The most times that a lattice is solved while its best epochs have guessed prices.
_MOST_GUESSES = 6
#: A leg that could not be flown is barred at epochs within this share of an orbit.
_BARRED = 0.03


class EpochChoice:
    """The events of a tour, as each leg's departure and then its arrival, and the means to improve them."""

    def __init__(
        self, catalog: Catalog, mission: Mission, rows: I1, timetable: Timetable, events: F1
    ) -> None:
        self.catalog, self.mission, self.rows, self.timetable = catalog, mission, rows, timetable
        self.events = events
        self.period = _period_of(catalog, rows)
        self._barred: list[tuple[int, F1]] = []
        self.costs = self._price(np.arange(len(rows) - 1), events[::2], events[1::2])

    def bar(self, leg: int) -> None:
        """Keep this leg from its present epochs."""
        self._barred.append((leg, self.events[2 * leg : 2 * leg + 2].copy()))
        self.costs[leg] = _UNFLYABLE

    def improve(self, lattice: Lattice, expired: Callable[[], bool]) -> None:
        """Move to the best epochs on a lattice about the present ones."""
        middle = lattice.reach
        offsets = np.arange(-middle, middle + 1) * lattice.step * self.period
        epochs, legs = self.events[:, None] + offsets, np.arange(len(self.costs))
        costs = np.full((len(legs), len(offsets), len(offsets)), np.nan)
        costs[:, middle, middle] = self.costs
        allowed = np.array([self._allowed(2 * leg, 2 * leg + 1, epochs) for leg in range(len(legs))])

        wanted = allowed.copy()
        if lattice.separable:
            wanted[:] = False
            wanted[:, middle], wanted[:, :, middle] = True, True
        best = np.full(len(self.events), middle)
        for guesses in range(_MOST_GUESSES, -1, -1):
            if expired():
                return
            leg, leave, reach = np.nonzero(wanted & np.isnan(costs))
            costs[leg, leave, reach] = self._price(leg, epochs[2 * leg, leave], epochs[2 * leg + 1, reach])
            guessed = costs[:, :, middle, None] + costs[:, None, middle] - self.costs[:, None, None]
            known = np.where(np.isnan(costs), np.abs(guessed) if guesses else math.inf, costs)
            best = self._best_path(np.where(allowed, self._with_limits(known), math.inf), epochs)
            wanted[legs, best[::2], best[1::2]] = True
            if not np.isnan(costs[legs, best[::2], best[1::2]]).any():
                break
        self.events, self.costs = epochs[np.arange(len(best)), best], costs[legs, best[::2], best[1::2]]

    def _price(self, legs: I1, departures: F1, arrivals: F1) -> F1:
        origins, targets, floor = self.rows[legs], self.rows[legs + 1], self.mission.least_periapsis
        costs = np.minimum(
            leg_delta_v(self.catalog, origins, targets, departures, arrivals, floor), _UNFLYABLE
        )
        for leg, (departure, arrival) in self._barred:
            distance = np.maximum(np.abs(departures - departure), np.abs(arrivals - arrival))
            costs[(legs == leg) & (distance < _BARRED * self.period)] = _UNFLYABLE
        return costs

    def _with_limits(self, costs: F3) -> F3:
        """The costs, with a charge for what is over each leg's limit. The dearest keep the exceptions."""
        ceilings = _AIM * Limits(self.mission).assigned(self.costs[None])[0]
        return costs + _OVER_LIMIT * np.maximum(np.minimum(costs, _UNFLYABLE) - ceilings[:, None, None], 0.0)

    def _allowed(self, earlier: int, later: int, epochs: NDArray[np.float64]) -> NDArray[np.bool_]:
        """For each epoch of one event and each of a later one, whether the rules between the two hold."""
        return self.timetable.allows(earlier, later, epochs[later] - epochs[earlier][:, None])

    def _best_path(self, costs: F3, epochs: NDArray[np.float64]) -> I1:
        """The offset of each event on the cheapest tour.

        The state is the first departure, for the duration, and the latest arrival, for the next stay and gap.
        """
        last, width = len(epochs) - 1, epochs.shape[1]
        moves = _INERTIA * np.abs(np.arange(width) - width // 2)
        costs = costs + (moves[:, None] + moves) / 2
        totals = np.where(self.timetable.allows(-1, 0, epochs[0])[:, None], costs[0], math.inf)
        choices = []
        for leg in range(1, len(costs)):
            before, leave, reach = 2 * leg - 1, 2 * leg, 2 * leg + 1
            through = np.where(self._allowed(before, leave, epochs)[:, :, None], costs[leg], math.inf)
            step = np.where(self._allowed(before, reach, epochs), through.min(axis=1), math.inf)
            onward = totals[:, :, None] + step
            choices.append((onward.argmin(axis=1), through.argmin(axis=1)))
            totals = onward.min(axis=1)
        ends = self._allowed(0, last, epochs) & self.timetable.allows(-1, last, epochs[last])
        totals = np.where(ends, totals + self.mission.day_cost * (epochs[last] - epochs[last, 0]), math.inf)

        first, arrival = np.unravel_index(totals.argmin(), totals.shape)
        path = [arrival]
        for arrivals, departures in reversed(choices):
            earlier = arrivals[first, arrival]
            path += [departures[earlier, arrival], earlier]
            arrival = earlier
        return np.array([first, *reversed(path)])


def _period_of(catalog: Catalog, rows: I1) -> float:
    """The usual period of these bodies, in days."""
    return math.tau * math.sqrt((float(np.median(catalog.elements[rows, 1])) * AU) ** 3 / catalog.mu) / DAY
