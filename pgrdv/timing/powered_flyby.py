"""The timing of a fixed sequence of flybys under low thrust, by the model of `kernels/reach`."""

import math
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.errors import InputError
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.reach.chains import settle_chains
from pgrdv.kernels.reach.records import Flyby, Tip
from pgrdv.mission import Mission
from pgrdv.timing.chains import Chains, ChainSolver, Effort
from pgrdv.timing.programme import Programme, Timings, batch

#: A whole tour begins with smooth thrust, which converges from anywhere, and ends nearly on or off.
WHOLE = Effort(
    sharpness=(0,) * 10 + (1,) * 4 + (3,) * 4 + (10,) * 4 + (50,) * 8, segments=8, aims=6, recovery=0.15
)
#: The shortfall of a leg that is no fault. The solver's own slack comes to this at a primer of 30.
TOLERATED = 0.012

#: While a sequence is first timed, so many of its last bodies may move, with this effort.
_WINDOW, _DRAFT = 6, Effort(sharpness=(0,) * 7, segments=5, aims=4, recovery=0.35)
#: Launches and flight times are tried so many radians of the first body's orbit apart...
_LAUNCH_ANGLE, _FLIGHT_ANGLE = 0.25, 0.5
#: ...or flight times in this ratio if that is closer; but there are no more than so many of each.
_FLIGHT_RATIO, _MOST_LAUNCHES, _MOST_FLIGHTS = 1.35, 600, 60
#: Partial timings kept in all, and the fewest and the most at each body.
_KEPT, _WIDTH = 10_000, (50, 1000)
#: Two are the same if their last two epochs are within this share of a usual leg.
_SAME = 0.05
#: A m/s that the engine fails to supply counts for so many.
_MISS_WEIGHT = 5.0
#: A leg's cost is taken to fall as this power of the time that it is given.
_TIME_POWER = 1.5
#: Timings that are solved whole at the end.
_FINALISTS = 32


class PoweredFlybyProgramme(Programme):
    """A route's `excess` is the sum of its legs' shortfalls, and of its want of propellant."""

    spans = ()

    def __init__(self, orbits: F2, mission: Mission) -> None:
        super().__init__(orbits, mission)
        self.solver = ChainSolver(orbits, mission)

    @property
    def kernels(self) -> list[Any]:
        return [settle_chains]

    def chains(self, sequences: I1 | I2, epochs: F1 | F2, pinned: bool = False) -> Chains:
        """Whole tours, solved from these epochs, or if they are `pinned` at them."""
        chains = self.solver.unsolved(*batch(sequences, epochs))
        return self.solver.settle(
            chains, WHOLE._replace(pinned=pinned), 0, True, self.mission.final_rendezvous
        )

    def timings(self, chains: Chains) -> Timings:
        """Of whole tours."""
        mission = self.mission
        excess = np.maximum(chains.shortfalls(self.solver.thrust) - TOLERATED, 0.0).sum(axis=1)
        # The kernel drops at every body, but a named end takes nothing.
        left = chains.last(Flyby.mass) + mission.drop * (mission.end is not None)
        excess += np.nan_to_num(self.lacking(left, chains.rows.shape[1]) / self.solver.mass)
        broken = ~np.isfinite(chains.flybys.sum(axis=(1, 2)))
        epochs = np.where(broken[:, None], self.equal_times(chains.rows.shape[1]), chains.epochs)
        cost = np.nan_to_num(chains.last(Flyby.spent) * SPEED, posinf=0.0)
        return Timings(chains.rows, epochs, cost, excess + broken, np.zeros(len(chains)))

    def lacking(self, left: Any, n: int) -> Any:
        """The kg that tours of `n` bodies lack if so much is `left`. Without a drop, the budget says that."""
        least = self.solver.least_mass(n - (self.mission.end is not None))
        return np.maximum(least - left, 0.0) * bool(self.mission.drop)

    def polish(
        self,
        sequences: I1 | I2,
        epochs: F1 | F2,
        tolerance: float = 0.01,
        iterations: int = 300,
        ceilings: F1 | None = None,
        waits: F1 | F2 | None = None,
    ) -> Timings:
        """A fixed number of Newton's steps from `epochs`. With no `iterations` they stay as they are."""
        return self.timings(self.chains(sequences, epochs, pinned=not iterations))

    def ranks(self, timings: Timings) -> tuple[F1, F1]:
        return timings.excess, timings.cost

    def starts(self, sequence: I1, arcs: float, best: Timings | None) -> Iterator[Timings]:
        """By a beam that times one body after another. No lattice will do: thrust ties the legs together."""
        n, motion = len(sequence), self.orbits[sequence[0], 0]
        count = min(int(self.delay(n) * motion / _LAUNCH_ANGLE) + 2, _MOST_LAUNCHES)
        epochs = np.unique(np.linspace(self.earliest, self.earliest + self.delay(n), count))[:, None]
        chains = self.solver.unsolved(np.full(epochs.shape, sequence[0]), epochs)
        flights, width = self._flights(motion), int(np.clip(_KEPT / n, *_WIDTH))
        for k in range(1, n):
            parents, children = self._children(chains, sequence[k], flights, k, n - 1 - k)
            # The first flyby says least about which launch is right.
            kept = self._likeliest(children, n, n - 1 - k)[: width if k > 1 else _WIDTH[1]]
            chains = children.take(kept)
            epochs = np.hstack([epochs[parents[kept], : k + 1 - chains.rows.shape[1]], chains.epochs])
        yield self.best(self.polish(sequence, self.repaired(np.nan_to_num(epochs[:_FINALISTS]))))

    def normalised(self, sequence: I1, **form: Any) -> NoReturn:
        self.refuse_other_solvers()

    def refuse_other_solvers(self) -> NoReturn:
        raise InputError(
            "The legs of a flyby tour with an engine cannot be priced one by one, so only pgrdv's own solver "
            "can time it. Use `solve` or `search` with the default --solver, or drop --thrust."
        )

    def _flights(self, motion: float) -> F1:
        longest = min(self.longest, self.latest - self.earliest, self.duration)
        step, flights = max(_FLIGHT_ANGLE / motion, longest / _MOST_FLIGHTS), [longest]
        while flights[-1] > self.shortest and len(flights) < 2 * _MOST_FLIGHTS:
            flights.append(max(flights[-1] - step, flights[-1] / _FLIGHT_RATIO, self.shortest))
        return np.array(flights)

    def _children(self, chains: Chains, row: int, flights: F1, place: int, left: int) -> tuple[I1, Chains]:
        """Each chain with `row` in this `place`, after each flight that leaves time for the rest."""
        latest = np.minimum(self.latest, chains.last(Flyby.launch) + self.duration) - left * self.shortest
        epochs = np.minimum(chains.last(Flyby.epoch)[:, None] + flights, latest[:, None])
        parents, which = np.nonzero(np.diff(epochs, prepend=math.inf))
        children = chains.extended(parents, np.full(len(parents), row), epochs[parents, which], _WINDOW)
        matches = self.mission.final_rendezvous and not left
        known = children.rows.shape[1] - 2
        return parents, self.solver.settle(children, _DRAFT, known, place < _WINDOW, matches)

    def _likeliest(self, chains: Chains, n: int, left: int) -> I1:
        """The places of the chains that differ, the most promising first."""
        pace = self.pace(n)
        days = np.minimum(self.latest, chains.last(Flyby.launch) + self.duration) - chains.last(Flyby.epoch)
        own_pace = np.clip(days / max(left, 1), self.shortest, self.longest)
        usual_leg = 0.5 * pace * np.nanmedian(chains.tips[:, Tip.acceleration])
        to_go = left * usual_leg * (pace / own_pace) ** _TIME_POWER
        order = np.argsort(chains.last(Flyby.spent) + _MISS_WEIGHT * chains.last(Flyby.missed) + to_go)
        slots = np.nan_to_num(np.floor(chains.epochs[order, -2:] / (_SAME * pace)))
        return order[np.sort(np.unique(slots[:, 0] + 1j * slots[:, 1], return_index=True)[1])]
