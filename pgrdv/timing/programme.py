"""The timing problem of a mission, for any sequence of rows: the door to the SQP kernel.

`Programme` serves missions whose only rules are the window and the flight times. Its subclasses, in
`ruled` and beyond, serve the rest. The leg model chooses which.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pgrdv.kernels.block import WIDTH, new_block
from pgrdv.kernels.chain import relax_flyby
from pgrdv.kernels.descent import Scratch
from pgrdv.kernels.jit import F1, F2, I1, I2
from pgrdv.kernels.legs import LAMBERT, MODELS
from pgrdv.kernels.programme import BAND, FINAL, GRADIENT, LATEST, MEMORY, PRICE
from pgrdv.kernels.qp import WORK
from pgrdv.kernels.sqp import Problem, sqp
from pgrdv.mission import Mission
from pgrdv.route import Route
from pgrdv.timing.legs import model_code
from pgrdv.timing.schedule import Schedule
from pgrdv.timing.timings import Timings

if TYPE_CHECKING:
    from pgrdv.timing.normalised import Normalised

__all__ = ["Programme", "Timings", "tour_blocks"]

#: Lattices over the window have this many times fewer arcs than the finest. Their steps share no multiple.
COARSENESS = (1, 2.3, 5.1)


class Programme(Schedule):
    """Least delta-v over the epochs. An engine needs exact arcs, so it overrules `model`."""

    #: How far each lattice about the best timing reaches, as a share of a usual leg.
    spans: tuple[float, ...] = (0.5, 0.25, 0.1)
    #: The most arcs in a lattice, for all its legs together: about a second's work.
    most_arcs = 1e7

    def __init__(self, orbits: F2, mission: Mission, model: str = "lambert") -> None:
        super().__init__(mission)
        self.orbits = orbits
        self.code = max(model_code(model), LAMBERT * mission.has_engine)
        self.model = list(MODELS)[self.code]
        self.flyby = mission.kind == "flyby"
        self.acceleration = mission.thrust / mission.mass if mission.thrust and mission.mass else 0.0
        bounds = [self.earliest, self.latest, self.shortest, self.longest, mission.stay, mission.vinf]
        self.rules = np.array(
            [*bounds, self.flyby, mission.final_rendezvous, self.acceleration, mission.exhaust_speed, 0.0]
        )

    @property
    def kernels(self) -> list[Any]:
        """The compiled kernels that `polish` and `best_route` need, the largest first."""
        return [sqp, relax_flyby] if self.flyby else [sqp]

    def unfinished(self, legs: int, price: float) -> Self:
        """The programme of a tour that has `legs` still to come, and pays `price` a day."""
        part = copy(self)
        part.latest, part.rules = self.latest - legs * self.shortest, self.rules.copy()
        part.duration = self.duration - legs * self.shortest
        part.rules[[LATEST, FINAL, PRICE]] = part.latest, 0.0, price
        return part

    def polish(
        self,
        sequences: I1 | I2,
        epochs: F1 | F2,
        tolerance: float = 0.01,
        iterations: int = 300,
        ceilings: F1 | None = None,
        waits: F1 | F2 | None = None,
    ) -> Timings:
        """A local optimum from feasible `epochs`, to `tolerance` m/s, and never worse than they are.

        One sequence serves many rows of epochs, and the reverse. With no iterations it only evaluates.
        `ceilings` bound an engine's load on each leg. Without `waits`, good ones are chosen first.
        """
        return self._run(sequences, epochs, tolerance, iterations, ceilings)[0]

    def polish_routes(
        self, routes: Sequence[Route], tolerance: float = 0.01, iterations: int = 300
    ) -> list[Route]:
        """As `polish`, for routes of one length."""
        if not routes:
            return []
        rows, epochs = np.array([r.rows for r in routes]), np.array([r.epochs for r in routes])
        waits = np.array([r.waits for r in routes]) if all(r.waits for r in routes) else None
        return self.polish(rows, epochs, tolerance, iterations, waits=waits).routes()

    def ranks(self, timings: Timings) -> tuple[F1, F1]:
        """How far each row is past the limits, and its price, in m/s. Lower is better, in that order."""
        return np.zeros(len(timings.cost)), timings.cost

    def is_better(self, new: Timings, old: Timings) -> np.ndarray:
        """Row by row."""
        (over, price), (old_over, old_price) = self.ranks(new), self.ranks(old)
        return (over < old_over) | ((over == old_over) & (price < old_price))

    def best(self, timings: Timings) -> Timings:
        """The best row; the first of equals."""
        overstep, price = self.ranks(timings)
        return timings.take(np.lexsort((price, overstep))[:1])

    def starts(self, sequence: I1, arcs: float, best: Timings | None) -> Iterator[Timings]:
        """The optima of lattices over the window, with at most about `arcs` arcs for each leg.

        `best` is the best timing known, if there is one.
        """
        from pgrdv.timing.lattice import over_window

        found = [over_window(self, sequence, arcs / coarseness) for coarseness in COARSENESS]
        for epochs in (self.equal_times(len(sequence)), *found):
            yield self.polish(sequence, epochs, iterations=0)

    def starts_near(self, best: Timings, span: float, reach: int) -> Timings:
        """The optimum of a lattice of `reach` steps each way, which together make `span` of a usual leg."""
        from pgrdv.timing.lattice import around

        sequence = best.sequences[0]
        epochs = around(self, sequence, best.epochs[0], span * self.pace(len(sequence)) / reach, reach)
        return self.polish(sequence, epochs, iterations=0)

    def normalised(self, sequence: I1, **form: Any) -> "Normalised":
        """One sequence's fitness in variables from 0 to 1, for other solvers. `Normalised` has the forms."""
        from pgrdv.timing.objective import Objective

        return Objective(self, sequence, **form)

    def derivatives(self, sequence: I1, epochs: F1, eps: float = 1e-3) -> tuple[F1, F2]:
        """The gradient and the Hessian of the cost in the epochs, each norm smoothed by `eps`."""
        sums = self._run(sequence, epochs, eps, 0, None)[1][1 : len(sequence) + 1]
        upper = np.diag(sums[:-1, BAND + 1], 1) + np.diag(sums[:-2, BAND + 2], 2)
        return sums[:, GRADIENT].copy(), np.diag(sums[:, BAND]) + upper + upper.T

    def _run(
        self, sequences: I1 | I2, epochs: F1 | F2, tolerance: float, iterations: int, ceilings: F1 | None
    ) -> tuple[Timings, F2]:
        rows, times = batch(sequences, epochs)
        count, n = rows.shape
        ceilings = np.ones(n) if ceilings is None else ceilings
        problem = Problem(self.code, self.orbits, self.rules, self._links(n), ceilings)
        scratch, report = new_scratch(n, n), np.empty((3, count))
        sqp(problem, scratch, iterations, tolerance, rows, times, report)
        return Timings(rows, times, *report), scratch.sums

    def _links(self, variables: int) -> F2:
        """The bounds of `solve_qp`, for a chain of epochs with no waits."""
        links = np.empty((variables + 1, 2))
        links[:] = self.shortest, self.longest - self.mission.wait
        links[0], links[-1] = (self.earliest, self.launch_by), (-self.latest, np.inf)
        return links


def batch(sequences: I1 | I2, epochs: F1 | F2) -> tuple[I2, F2]:
    """Fresh arrays of one shape, as the kernels take them."""
    rows, times = np.broadcast_arrays(np.atleast_2d(sequences), epochs)
    return np.array(rows, dtype=np.int64, order="C"), np.array(times, dtype=float, order="C")


def tour_blocks(n: int) -> F1:
    """Enough blocks for a tour of `n` bodies at the widest stencil."""
    return new_block((n - 2) // (WIDTH // 6) + 1)


def new_scratch(n: int, variables: int) -> Scratch:
    """For a tour of `n` bodies. Spare rows at each end of the tables save the loops special cases."""
    sums, work = np.zeros((variables + 4, 4)), np.zeros((variables + 6, WORK))
    return Scratch(tour_blocks(n), sums, np.zeros((2 * n, MEMORY)), work, np.zeros((2, variables)))
