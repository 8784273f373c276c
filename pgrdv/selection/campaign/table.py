"""The price of every leg of a campaign on its grid, and of every mission."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.campaign.chain import BARRED, CELL, Legs
from pgrdv.kernels.jit import F1, F2
from pgrdv.objectives.base import UNFLYABLE
from pgrdv.selection.campaign.grid import Grid
from pgrdv.selection.campaign.prices import mission_oversteps, mission_prices
from pgrdv.selection.problem import Problem
from pgrdv.workers import Workers


class Table:
    """`legs` is what the kernels read. Its costs are in units of `unit` m/s, and none is above `ceiling` m/s.

    `lone_price` is that of a mission to a single body, by which temperatures are scaled.
    """

    def __init__(self, problem: Problem, grid: Grid, workers: Workers) -> None:
        self._problem, self._parameters = problem, problem.parameters.campaign.grid
        bodies = len(problem.catalog)
        self.grid = grid
        self.ceiling = self._ceiling()
        self.unit = self.ceiling / self._parameters.ceiling_units
        self.lone_price = float(mission_prices(problem.mission, 1, 0.0)) or 1.0

        self._costs = np.full((bodies, bodies, grid.spans, grid.steps), BARRED, np.uint16)
        cheapest = np.array(workers.map(self._tabulate, range(bodies)))
        # Prices are needed up to a mission of the dearest legs, or to well past the budget.
        dearest = min(self.ceiling * problem.most, 2 * problem.objective.budget)
        levels = np.linspace(0.0, dearest, self._parameters.price_levels)
        self.legs = Legs(
            self._costs.reshape(-1),
            _nearness(cheapest),
            bodies,
            grid.steps,
            grid.shortest,
            grid.spans,
            grid.first,
            grid.last,
            grid.gap,
            self._prices(levels),
            float(levels[1] / self.unit),
        )

    def correct(self, origin: int, target: int, departure: float, arrival: float, more: float) -> None:
        """Add so many m/s, which may be infinite, to this leg and to those of about its epochs."""
        grid, reach = self.grid, self._problem.parameters.campaign.timing.lesson_steps
        step, like = grid.step_of(arrival), np.abs(self._tofs - (arrival - departure)) <= reach * grid.days
        near = origin, target, like, slice(max(step - reach, 0), step + reach + 1)
        self._costs[near] = self._in_units(self._costs[near] * self.unit + more)

    def mark_up(self, factor: float) -> None:
        """Price every mission as if it took this many times its delta-v, so that it keeps clear of limits."""
        self.legs = self.legs._replace(price_step=self.legs.price_step / factor)

    def waits(self) -> F1:
        """The waits that the table has tried, beyond any that the longest flight makes necessary."""
        return self.grid.days * np.arange(
            min(self._problem.mission.wait // self.grid.days + 1, self.grid.spans)
        )

    @property
    def _tofs(self) -> F1:
        """The flight time of each span, with the least wait."""
        grid, mission = self.grid, self._problem.mission
        return np.clip((grid.shortest + np.arange(grid.spans)) * grid.days - mission.stay, *mission.tof)

    def _ceiling(self) -> float:
        """From a sample of legs, which is the same in every search."""
        rng = np.random.default_rng(0)
        problem, count = self._problem, self._parameters.sample
        bodies = len(problem.catalog)
        origins = rng.integers(bodies, size=count)
        targets = (origins + rng.integers(1, max(bodies, 2), size=count)) % bodies
        tofs, (start, end) = rng.choice(self._tofs, count), problem.mission.window
        departures = start + rng.random(count) * (end - start - tofs)
        costs = problem.model.costs_at_best_phase(origins, targets, departures, tofs)
        costs = np.sort(costs[costs < UNFLYABLE])
        wanted = int(count * self._parameters.partners / bodies)
        ceiling = float(costs[min(wanted, len(costs) - 1)]) if len(costs) else UNFLYABLE
        return max(min(ceiling, problem.objective.budget, problem.mission.leg_dv_max or UNFLYABLE), 1e-6)

    def _tabulate(self, origin: int) -> NDArray[np.uint16]:
        """Price the legs from one body. Returns the cheapest to each other, in each cell of steps."""
        problem, grid, costs = self._problem, self.grid, self._costs[origin]
        targets = np.flatnonzero(np.arange(len(costs)) != origin)
        if problem.hops is not None:
            targets = targets[problem.hops.has(np.full(len(targets), origin), targets)]
        for span, tof in enumerate(self._tofs):
            steps = slice(grid.first + grid.shortest + span, grid.last + 1)
            departures = grid.epochs(np.arange(grid.steps)[steps]) - tof
            dv = problem.model.costs_at_best_phase(
                origin, targets[:, None], departures, tof, ceiling=self.ceiling
            )
            costs[targets, span, steps] = self._in_units(dv)
        # A wait of one step, and then a flight that is as much shorter, arrives at the same time.
        for _ in self.waits()[1:]:
            costs[:, 1:] = np.minimum(costs[:, 1:], costs[:, :-1])
        return costs.min(axis=1).reshape(len(costs), -1, CELL).min(axis=2)

    def _in_units(self, dv: NDArray[np.float64]) -> NDArray[np.uint16]:
        return np.where(dv <= self.ceiling, np.ceil(dv / self.unit), BARRED).astype(np.uint16)

    def _prices(self, levels: F1) -> F2:
        """By the number of bodies and by delta-v. A mission past a limit is dear, so that it is left."""
        problem, parameters = self._problem, self._parameters
        bodies = np.arange(len(problem.catalog) + 1)[:, None]
        # A lone body has no leg, but the delta-v that it forces on other missions is priced as if it had.
        prices = mission_prices(problem.mission, np.maximum(bodies, 2), levels)
        prices[:2] += self.lone_price - prices[1, 0]
        past = mission_oversteps(problem.mission, np.maximum(bodies, 1), levels) / self.ceiling
        past += np.maximum(bodies - problem.most, 0)
        extra = parameters.overstep * past + (past > 0) + parameters.dv_price * levels / self.ceiling
        return prices + self.lone_price * extra


def _nearness(cheapest: NDArray[np.uint16]) -> NDArray[np.uint16]:
    """`Legs.nearness`, from the cheapest leg by origin, target and cell. A cell takes in the next ones."""
    either = np.minimum(cheapest, cheapest.transpose(1, 0, 2))
    near = either.copy()
    near[..., 1:] = np.minimum(near[..., 1:], either[..., :-1])
    near[..., :-1] = np.minimum(near[..., :-1], either[..., 1:])
    return near.transpose(0, 2, 1).ravel()
