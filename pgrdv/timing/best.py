"""The best epochs of one sequence: lattice optima as starts, then a local solver."""

from operator import itemgetter

import numpy as np

from pgrdv.errors import InputError
from pgrdv.kernels.jit import F1, I1
from pgrdv.timing.lattice import around, over_window
from pgrdv.timing.programme import Programme, Timings

SOLVERS = ("sqp", "slsqp")


def best_epochs(programme: Programme, sequence: I1, solver: str = "sqp", arcs: float | None = None) -> F1:
    """The best epochs found. `arcs` sizes the finest lattice, in arcs for each leg."""
    if solver not in SOLVERS:
        raise InputError(f"--solver is {solver!r}. Choose {' or '.join(SOLVERS)}.")
    n = len(sequence)
    arcs = arcs or _enough_arcs(programme, sequence)
    starts = [programme.equal_times(n), *(over_window(programme, sequence, arcs / k) for k in (1, 2.3, 5.1))]
    cost, epochs = min((_descend(programme, sequence, start, solver) for start in starts), key=itemgetter(0))
    # A valley narrower than the lattice's step is priced too high there, so look again more closely.
    reach = int(np.clip(np.sqrt(arcs) / 6, 4, 60))
    for part in (0.5, 0.25, 0.1):
        start = around(programme, sequence, epochs, part * programme.pace(n) / reach, reach)
        cost, epochs = min((cost, epochs), _descend(programme, sequence, start, solver), key=itemgetter(0))
    return epochs


def _enough_arcs(programme: Programme, sequence: I1) -> float:
    """Enough for steps of 1.5 degrees of the fastest orbit, or a tenth of the shortest flight."""
    n = len(sequence)
    step = min(np.radians(1.5) / programme.orbits[sequence, 0].max(), programme.mission.tof[0] / 10)
    slack, span = programme.slack(n), programme.longest - programme.shortest
    wanted = (slack / step + 1) * (min(span, slack) / step + 1)
    return float(np.clip(wanted, 4e3, max(min(2e5, 1e7 / n), 4e3)))


def _descend(programme: Programme, sequence: I1, start: F1, solver: str) -> tuple[float, F1]:
    found: Timings
    if solver == "slsqp":
        from pgrdv.timing.slsqp import slsqp

        found = slsqp(programme, sequence, start)
    else:
        found = programme.polish(sequence, start, tolerance=1e-5, iterations=1000)
    row = int(found.cost.argmin())
    return float(found.cost[row]), found.epochs[row]
