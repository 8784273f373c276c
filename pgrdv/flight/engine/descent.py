"""Sequential convex programming: from a first guess to the nearest best trajectory.

A step is judged by the Lagrangian: its cost, plus what the multipliers say that its miss will cost to mend.
The trust region grows and shrinks by how much of its promise a step keeps. Each epoch has a limit of its own
besides, which shrinks when it turns back.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.closing import closed, mended
from pgrdv.flight.engine.goal import Goal
from pgrdv.flight.engine.parameters import LONGEST_SEGMENT
from pgrdv.flight.engine.subproblem import Region, Step, best_step
from pgrdv.flight.engine.transcription import Iterate
from pgrdv.kernels.jit import F2

#: How often a step is halved before it is taken as it is.
_HALVINGS = 3
#: A leg that is within this share of the longest that its segments allow is given more.
_CRAMPED = 0.999
#: The cost that counts as none, as a share of the orbital speed.
_NOTHING = 1e-7
#: An epoch that moves by this share of its limit was held back by it.
_HELD_BACK = 0.9


def descend(start: Iterate, expired: Callable[[], bool]) -> tuple[Iterate, bool]:
    """The last iterate, and whether it is flown: within every limit, and with no gaps."""
    descent = _Descent(start)
    for left in range(start.problem.parameters.iterations, 0, -1):
        if expired() or not descent.advance(must_settle=left <= start.problem.parameters.settling_steps):
            break
        if descent.is_settled and descent.is_near() and (flown := closed(descent.now)):
            return flown, True
    flown = closed(descent.now)
    return flown or descent.now, flown is not None


class _Descent:
    def __init__(self, start: Iterate) -> None:
        self.now, self.problem, self.parameters = start, start.problem, start.problem.parameters
        self.penalty = self.parameters.penalty
        self.region = self._first_region()
        self.last_shifts = np.zeros_like(start.epochs)
        self.is_settled = False

    def is_near(self) -> bool:
        return bool(np.abs(self.now.linear.miss).max() < self.parameters.near_miss)

    def advance(self, must_settle: bool) -> bool:
        """Take one step. False if no more are worth taking."""
        parameters, before = self.parameters, self.now
        goal = Goal(before, self.penalty)
        if (step := best_step(before, goal, self.region)) is None:
            return False

        def merit(iterate: Iterate) -> float:
            return goal.cost(iterate) + float((step.miss_prices * iterate.linear.miss).sum())

        promised = merit(before) - step.cost
        moves = self._moves(step)
        share = float(moves.safe_shares(parameters).min())
        kept = None
        for _ in range(_HALVINGS + 1):
            after = mended(self._after(step, moves, share))
            saved = merit(before) - merit(after)
            kept = saved / max(share * promised, 1e-300) if kept is None else kept
            if saved > 0 or after.gaps.max() < max(before.gaps.max() * (1 - share / 2), parameters.near_miss):
                break
            share /= 2
        if not after.gaps.max() < np.inf:
            return False
        self.now = after

        scale = goal.weights @ after.dv + self.problem.day_cost * after.days.sum() * parameters.days_share
        self.is_settled = must_settle or promised < parameters.tolerance * scale + _NOTHING
        charges = goal.charges(after)
        is_stuck = self.is_settled or promised < parameters.futile * charges
        if step.is_over and is_stuck and after.gaps.max() < parameters.smooth_gap:
            return self._press_harder()
        self._resize(step.epochs, kept or 0.0, share)
        self._make_room()
        return True

    def _press_harder(self) -> bool:
        """Charge more for the overload, if that could still remove it."""
        parameters = self.parameters
        if self.penalty >= parameters.last_penalty or self.now.loads.max() > parameters.near_load:
            return False
        self.penalty, self.is_settled = parameters.last_penalty, False
        return True

    def _moves(self, step: Step) -> arcs.Moves:
        now, times = self.now, step.epochs * self.problem.day
        starts = arcs.rates(now.bodies[:, 0]) * times[:, :1]
        starts[:, 3:] += step.relative[:, 0]
        return arcs.Moves(now.legs, now.linear, starts, times[:, 1] - times[:, 0], step.burns)

    def _after(self, step: Step, moves: arcs.Moves, share: float) -> Iterate:
        now, timing = self.now, self.problem.course.timing
        relative = now.relative + share * step.relative
        relative /= np.fmax(arcs.norms(relative) / self.problem.most_relative, 1.0)[:, :, None]
        return replace(
            now,
            epochs=timing.nearest(now.epochs + share * step.epochs) if timing else now.epochs,
            relative=relative,
            nodes=moves.nodes_after(share),
            burns=now.burns + share * step.burns,
        )

    def _spans(self) -> F2:
        """The days over which each epoch's leg changes much: its flight time, or a radian if that is less."""
        days = np.minimum(self.now.days, 1 / self.problem.turn_rates(self.now.epochs))
        return np.column_stack([days, days])

    def _first_region(self) -> Region:
        return Region(self.parameters.first_reach, self.parameters.first_shift * self._spans())

    def _resize(self, shifts: F2, kept: float, share: float) -> None:
        parameters, (reach, limits) = self.parameters, self.region
        if self.is_settled:
            self.region = Region(reach * parameters.settle, limits * parameters.settle)
            return
        is_poor, is_good = not kept > parameters.poor, kept > parameters.good
        if is_poor or share < 1:
            reach *= parameters.shrink * max(share, parameters.shrink)
        elif is_good:
            reach *= parameters.grow ** (2 if kept > parameters.excellent else 1)
        held_back, turned_back = np.abs(shifts) > _HELD_BACK * limits, shifts * self.last_shifts < 0
        factors = np.full(limits.shape, parameters.narrow if is_poor else 1.0)
        if not is_poor:
            factors[held_back & ~turned_back] = parameters.grow
        if kept < parameters.excellent:
            factors[held_back & turned_back] = parameters.shrink
        limits = np.minimum(limits * factors, parameters.most_shift * self._spans())
        self.region, self.last_shifts = Region(min(reach, parameters.most_reach), limits), shifts

    def _make_room(self) -> None:
        """Give more segments to each leg that has grown as long as its own allow."""
        now = self.now
        is_cramped = now.days > _CRAMPED * LONGEST_SEGMENT * now.counts
        if self.problem.course.timing is None or self.is_settled or not is_cramped.any():
            return
        counts = np.where(is_cramped, np.maximum(self.problem.segments(now.epochs), now.counts), now.counts)
        if (counts > now.counts).any():
            self.now = now.recut(counts)
