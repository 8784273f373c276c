"""The paper's solver: NLopt's SLSQP on the normalised variables."""

from contextlib import suppress

import nlopt
import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.timing.objective import Objective
from pgrdv.timing.programme import Programme, Timings


def slsqp(programme: Programme, sequence: I1, epochs: F1) -> Timings:
    """A local optimum from feasible `epochs`, never worse than they are."""
    objective, mission = Objective(programme, sequence), programme.mission
    points = [epochs]
    kinked = programme.flyby or mission.vinf or mission.has_engine
    for eps in (10.0, 1.0, 0.1, 0.01, 0.001) if kinked else (0.0,):
        x = _minimise(objective, objective.variables(points[-1]), eps)
        # SLSQP may report success a little outside the window.
        points.append(programme.repaired(objective.epochs(x)[None])[0])
    return programme.polish(sequence, np.array(points), iterations=0)


def _minimise(objective: Objective, start: F1, eps: float) -> F1:
    best, lowest = start, objective(start, eps=eps)
    # SLSQP starts from a unit Hessian, which suits a cost of about one for each leg.
    unit, days = max(lowest / len(start), 1e-3), max(objective.scale.max(), 1.0)

    def cost(x: F1, gradient: F1) -> float:
        nonlocal best, lowest
        x = x.copy()
        if not np.isfinite(x).all():
            raise nlopt.ForcedStop
        value = objective(x, gradient, eps)
        gradient /= unit
        if value < lowest and objective.overrun(x) < 1e-6:
            best, lowest = x, value
        return value / unit

    def overrun(x: F1, gradient: F1) -> float:
        if gradient.size:
            gradient[:] = objective.scale / days
        return objective.overrun(x) / days

    solver = nlopt.opt(nlopt.LD_SLSQP, len(start))
    solver.set_min_objective(cost)
    solver.add_inequality_constraint(overrun, 1e-10)
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_ftol_rel(1e-11)
    solver.set_maxeval(200 + 40 * len(start))
    # It often ends this way at a good point, and `best` has been kept all along.
    with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop, nlopt.runtime_error):
        solver.optimize(start)
    return best
