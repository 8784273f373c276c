"""One chain of annealing on a table, run a burst at a time."""

import math

import numpy as np

from pgrdv.kernels.routing.chance import new_dice
from pgrdv.kernels.routing.curves import MARGINS
from pgrdv.kernels.routing.lanes import (
    CLOSES,
    FAMILIES,
    LAUNCH,
    LEAVE_BY,
    LENGTH,
    MOST,
    OPENS,
    SCRATCH_CURVES,
    SPAN,
    UNTIMED,
    Chain,
)
from pgrdv.kernels.routing.recreate import Layout, Notes, anneal_lanes
from pgrdv.selection.routing.parameters import AnnealingParameters
from pgrdv.selection.routing.pieces import Visits
from pgrdv.selection.routing.table import Table
from pgrdv.workers import Workers


class Annealer:
    """Starts from the table's piece as it is, or if `fresh` with its bodies dealt at random."""

    def __init__(
        self,
        table: Table,
        parameters: AnnealingParameters,
        changes: int,
        fresh: bool,
        rng: np.random.Generator,
    ) -> None:
        self.table, self._parameters, self._dice = table, parameters, new_dice(rng)
        hottest, coldest = parameters.fresh if fresh else parameters.reheated
        self._temperatures = table.leg_price * np.geomspace(hottest, coldest, changes)
        #: The best layouts of the bursts, with their prices, by their bodies; and those already handed out.
        self._found: dict[bytes, tuple[float, list[Visits]]] = {}
        self._given: set[bytes] = set()
        #: The cheapest layout on the grid so far, if any could be timed, and its price.
        self.best: list[Visits] = []
        self._least = math.inf

        grid, manner, count = table.setting.grid, table.manner, len(table.piece)
        # An exchange of tails reads one place past the longest lane.
        shape = count, int(table.setting.lanes[:, MOST].max()) + 2
        curves = SCRATCH_CURVES + math.prod(shape) * FAMILIES
        store = np.full(curves * grid.layers * (grid.corridor + MARGINS), np.inf, np.float32)
        marks = np.zeros((count, LAUNCH + 1), np.int64)
        self._chain = Chain(np.zeros(shape, np.int64), np.zeros(shape, np.int64), marks, store)
        self._current = _blank_layout(self._chain)
        self._burst_best = _blank_layout(self._chain)
        self._notes = Notes(
            removed=np.zeros(manner.ruin.most_removed, np.int64),
            prices=np.zeros(count),
            ends=np.zeros(count, np.int64),
            guesses=np.zeros(manner.shortlist + 1),
            places=np.zeros((manner.shortlist + 1, 2), np.int64),
        )
        self._lay_out(fresh, rng)

    @property
    def is_cold(self) -> bool:
        return not len(self._temperatures)

    def run(self, workers: Workers) -> list[list[Visits]]:
        """Go on for some bursts, and give the new layouts that may prove best when timed exactly."""
        table, parameters = self.table, self._parameters
        for _ in range(parameters.bursts):
            if self.is_cold or workers.expired():
                break
            burst, self._temperatures = np.split(self._temperatures, [parameters.burst])
            self._burst_best.price[0] = math.inf
            layouts = self._current, self._burst_best
            anneal_lanes(table.setting, self._chain, table.manner, self._notes, *layouts, burst, self._dice)
            for layout in layouts:
                self._note(layout)
        ranked = sorted(self._found.items(), key=lambda item: item[1][0])[: parameters.polished]
        ranked = [item for item in ranked if item[1][0] <= self._least + self._doubt]
        self._given.update(key for key, _ in ranked)
        self._found.clear()
        return [visits for _, (_, visits) in ranked]

    @property
    def _doubt(self) -> float:
        """By how much the grid may misjudge one layout against another: the errors of legs add as squares."""
        return self._parameters.doubt * self.table.leg_price * math.sqrt(len(self.table.rows))

    def _note(self, layout: Layout) -> None:
        price, table = float(layout.price[0]), self.table
        if price >= min(self._least + self._doubt, UNTIMED):
            return
        lanes = [(lane, slice(length)) for lane, length in enumerate(layout.marks[:, LENGTH])]
        key, visits = b" ".join(layout.bodies[places].tobytes() for places in lanes), []
        for stretch, places in zip(table.piece, lanes, strict=True):
            ready, leaving = (table.timeline.epochs[at[places]] for at in (layout.readies, layout.departures))
            if not stretch.finishes:
                leaving[-1] = stretch.epochs[-1]
            visits.append(Visits(table.rows[layout.bodies[places]], leaving, leaving - ready))
        if key not in self._given and price < self._found.get(key, (math.inf,))[0]:
            self._found[key] = price, visits
        if price < self._least:
            self._least, self.best = price, visits

    def _lay_out(self, fresh: bool, rng: np.random.Generator) -> None:
        table, layout = self.table, self._current
        names = np.arange(len(table.rows))
        if fresh:
            rng.shuffle(names[: table.movable])
        body_of = dict(zip(table.rows.tolist(), names, strict=True))
        for lane, stretch in enumerate(table.piece):
            window = table.timeline.nodes[lane]
            rules = table.setting.lanes[lane]
            n = len(stretch.rows)
            nodes = np.rint(np.interp(stretch.epochs, table.timeline.epochs[window], window))
            latest = max(min(rules[LEAVE_BY], rules[CLOSES] - rules[SPAN]), rules[OPENS])
            launch = rng.integers(rules[OPENS], latest + 1) if fresh else min(nodes[0], latest)
            layout.marks[lane, [LENGTH, LAUNCH]] = n, launch
            layout.bodies[lane, :n] = [body_of[row] for row in stretch.rows]
            layout.readies[lane, :n] = layout.departures[lane, :n] = nodes


def _blank_layout(chain: Chain) -> Layout:
    bodies, readies, departures = np.zeros((3, *chain.bodies.shape), np.int64)
    return Layout(bodies, readies, departures, np.zeros_like(chain.marks), np.zeros(1))
