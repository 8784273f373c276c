"""The paper's solver: NLopt's SLSQP on the normalised variables."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, singledispatch

import nlopt
import numpy as np

from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.timing.objective import Objective
from pgrdv.timing.programme import Programme, Timings
from pgrdv.timing.ruled import RuledProgramme
from pgrdv.timing.ruled_objective import Sloped

#: The m/s by which norms are smoothed in each pass, where an optimum may lie on a kink.
_SMOOTHING = (10.0, 1.0, 0.1, 0.01, 0.001)
#: The most passes under further rules. Each has a fresh Hessian, which frees one that a kink has stalled.
_PASSES = 3
#: SLSQP stops at this relative gain, or after so many evaluations and so many more for each variable.
_GAIN, _EVALUATIONS, _EVALUATIONS_EACH = 1e-11, 200, 40
#: It aims at this tolerance on the scaled constraints. A point may overrun by the second figure, in days.
_AIMED, _OVERRUN = 1e-10, 1e-6
#: The least cost of a leg that sets the scale, for tours that cost nothing.
_LEAST_UNIT = 1e-3


@singledispatch
def slsqp(programme: Programme, sequence: I1, epochs: F1, waits: F1 | None = None) -> Timings:
    """Points on the way to a local optimum from feasible `epochs`, which are the first of them."""
    objective, mission = Objective(programme, sequence), programme.mission
    points = [epochs]
    kinked = programme.flyby or mission.vinf or programme.acceleration
    for eps in _SMOOTHING if kinked else (0.0,):
        x = _minimise(objective, objective.variables(points[-1]), eps)
        # SLSQP may report success a little outside the window.
        points.append(programme.repaired(objective.epochs(x)[None])[0])
    return programme.polish(sequence, np.array(points), iterations=0)


@slsqp.register
def _under_rules(programme: RuledProgramme, sequence: I1, epochs: F1, waits: F1 | None = None) -> Timings:
    objective = programme.normalised(sequence, constrained=True)
    best = programme.polish(sequence, epochs, iterations=0, waits=waits)

    @lru_cache(maxsize=1)
    def at(x: tuple[float, ...]) -> Sloped:
        tried.append(x)
        fitness = objective.sloped(np.array([x]))
        return Sloped(fitness.value[0] / units, fitness.slopes[0] / units[:, None])

    def cost(x: F1, gradient: F1) -> float:
        value, slopes = at(_finite(x))
        gradient[:] = slopes[0, : gradient.size]
        return float(value[0])

    def limits(out: F1, x: F1, gradient: F2) -> None:
        value, slopes = at(_finite(x))
        out[:] = value[1:]
        if gradient.size:
            gradient[:] = slopes[1:]

    for _ in range(_PASSES):
        start = objective.variables(best.epochs[0], best.waits[0])
        tried: list[tuple[float, ...]] = [tuple(start)]
        value, slopes = (part[0] for part in objective.sloped(start[None]))
        units = np.maximum([value[0] / len(sequence), *np.abs(slopes[1:]).max(axis=1)], _LEAST_UNIT)
        at.cache_clear()
        solver = _solver(cost, len(start))
        solver.add_inequality_mconstraint(limits, np.full(objective.size - 1, _AIMED))
        _run(solver, start)
        times, idle = objective.timings(np.array(tried))
        found = programme.polish(sequence, programme.repaired(times), iterations=0, waits=idle)
        found = programme.best(found)
        if not programme.is_better(found, best)[0]:
            break
        best = found
    return best


def _minimise(objective: Objective, start: F1, eps: float) -> F1:
    best, lowest = start, objective(start, eps=eps)
    # SLSQP starts from a unit Hessian, which suits a cost of about one for each leg.
    unit, days = max(lowest / len(start), _LEAST_UNIT), max(objective.scale.max(), 1.0)

    def cost(x: F1, gradient: F1) -> float:
        nonlocal best, lowest
        x = x.copy()
        if not np.isfinite(x).all():
            raise nlopt.ForcedStop
        value = objective(x, gradient, eps)
        gradient /= unit
        if value < lowest and objective.overrun(x) < _OVERRUN:
            best, lowest = x, value
        return value / unit

    def overrun(x: F1, gradient: F1) -> float:
        if gradient.size:
            gradient[:] = objective.scale / days
        return objective.overrun(x) / days

    solver = _solver(cost, len(start))
    solver.add_inequality_constraint(overrun, _AIMED)
    _run(solver, start)
    return best


def _solver(cost: Callable[[F1, F1], float], variables: int) -> nlopt.opt:
    solver = nlopt.opt(nlopt.LD_SLSQP, variables)
    solver.set_min_objective(cost)
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_ftol_rel(_GAIN)
    solver.set_maxeval(_EVALUATIONS + _EVALUATIONS_EACH * variables)
    return solver


def _run(solver: nlopt.opt, start: F1) -> None:
    # It often ends this way at a good point, so callers keep the points that it tries.
    with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop, nlopt.runtime_error):
        solver.optimize(start)


def _finite(x: F1) -> tuple[float, ...]:
    if not np.isfinite(x).all():
        raise nlopt.ForcedStop
    return tuple(x.tolist())
