"""The best timing of one sequence: the optima of lattices as starts, then a local solver."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.errors import InputError
from pgrdv.kernels.jit import I1
from pgrdv.route import Route
from pgrdv.timing.programme import Programme, Timings

if TYPE_CHECKING:
    from pgrdv.models import LegModel

#: A lattice should have a node this often on the fastest orbit, and this many in the shortest flight.
_ANGLE, _NODES_IN_FLIGHT = math.radians(1.5), 10
#: The fewest and the most arcs for one leg, unless the tour is too long for even the fewest.
_FEWEST_ARCS, _MOST_ARCS = 4e3, 2e5
#: Steps each way in a lattice about the best timing, within these bounds. A sixth of the root of the arcs
#: makes it cheaper than the coarsest over the window.
_REACH_SHARE, _REACH = 1 / 6, (4, 60)
#: The last polish is to this many m/s, which is below any figure that is printed, within these iterations.
_TOLERANCE, _ITERATIONS = 1e-5, 1000
#: A very long tour gets fewer iterations: this many over its length.
_ITERATIONS_IN_ALL = 200_000


def best_route(
    model: "LegModel",
    rows: ArrayLike,
    solver: str = "sqp",
    arcs: float | None = None,
    start: Route | None = None,
) -> Route:
    """The best timing found for these rows of the model's catalogue, and never worse than `start`.

    `arcs` sizes the finest lattice, in arcs for each leg. The route may be past the mission's limits.
    """
    programme, sequence = model.programme, np.array(rows, dtype=np.int64)
    known = None
    if start is not None:
        waits = np.array(start.waits) if start.waits else None
        known = programme.polish(sequence, np.array(start.epochs), iterations=0, waits=waits)
    return _best(programme, sequence, solver, arcs, known).routes()[0]


def _best(
    programme: Programme, sequence: I1, solver: str, arcs: float | None, best: Timings | None
) -> Timings:
    if solver not in SOLVERS:
        raise InputError(f"--solver is {solver!r}. Choose {' or '.join(SOLVERS)}.")
    descend = SOLVERS[solver]
    arcs = arcs or _enough_arcs(programme, sequence)
    found = [] if best is None else [descend(programme, best)]
    found += [descend(programme, start) for start in programme.starts(sequence, arcs, best)]
    best = programme.best(Timings.joined(found))
    # A valley narrower than the lattice's step is priced too high there, so look again more closely.
    reach = int(np.clip(math.sqrt(arcs) * _REACH_SHARE, *_REACH))
    for span in programme.spans:
        closer = descend(programme, programme.starts_near(best, span, reach))
        best = programme.best(Timings.joined([best, closer]))
    return best


def _enough_arcs(programme: Programme, sequence: I1) -> float:
    n = len(sequence)
    step = min(_ANGLE / programme.orbits[sequence, 0].max(), programme.mission.tof[0] / _NODES_IN_FLIGHT)
    slack, span = programme.slack(n), programme.longest - programme.shortest
    wanted = (slack / step + 1) * (min(span, slack) / step + 1)
    return float(min(max(wanted, _FEWEST_ARCS), _MOST_ARCS, programme.most_arcs / n))


def _by_sqp(programme: Programme, start: Timings) -> Timings:
    iterations = min(_ITERATIONS, _ITERATIONS_IN_ALL // start.epochs.shape[1])
    return programme.polish(start.sequences, start.epochs, _TOLERANCE, iterations, waits=start.waits)


def _by_slsqp(programme: Programme, start: Timings) -> Timings:
    from pgrdv.timing.slsqp import slsqp

    return slsqp(programme, start.sequences[0], start.epochs[0], start.waits[0])


SOLVERS: dict[str, Callable[[Programme, Timings], Timings]] = {"sqp": _by_sqp, "slsqp": _by_slsqp}
