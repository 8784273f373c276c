"""A piece of a plan as the kernels see it: every leg between its bodies on a grid, priced under the rules."""

import math

import numpy as np

from pgrdv.kernels.jit import I1, I2, J2, S1, S2
from pgrdv.kernels.routing import lanes
from pgrdv.kernels.routing.curves import Grid
from pgrdv.kernels.routing.recreate import Manner
from pgrdv.kernels.routing.ruin import Ruin
from pgrdv.kernels.routing.strips import STRIP
from pgrdv.selection.routing.parameters import RoutingParameters, drawn
from pgrdv.selection.routing.pieces import Stretch
from pgrdv.selection.routing.timeline import ROUNDING, timeline_of
from pgrdv.workers import Workers

#: The pair that stands for every hop which may not be flown.
_BARRED = 0
#: What a leg's variant adds up from: it is a route's first, and its last.
_FIRST, _LAST = 1, 2


class Table:
    """Of up to about `cells` legs.

    rows: the catalogue's row of each body here. Those that may be moved come first.
    leg_price: what a usual leg costs with its time, which is the scale of temperatures and penalties.
    setting, manner: for `anneal_lanes`.
    """

    def __init__(
        self,
        piece: list[Stretch],
        parameters: RoutingParameters,
        cells: float,
        rng: np.random.Generator,
        workers: Workers,
    ) -> None:
        self.piece = piece
        self.problem = piece[0].problem
        self._parameters = parameters.table
        problem, table, ruin = self.problem, parameters.table, parameters.ruin
        movable = [row for stretch in piece for row in stretch.movable]
        self.rows = np.array(list(dict.fromkeys([*movable, *(row for part in piece for row in part.rows)])))
        self.movable = len(movable)
        pairs, hops = self._pairs()
        allowances = [stretch.allowances() for stretch in piece]
        layers = 1 + min(max(spare for _, spare in allowances), len(self.rows))
        self._kinds = min(layers, 2)
        self.timeline = line = timeline_of(piece, cells / len(hops) / self._kinds, table, rng)

        leg_cost = float(np.median([problem.leg_cost(stretch.route) for stretch in piece]))
        self._leg_cost = min(leg_cost, problem.mission.leg_dv_max or math.inf)
        day_price, soonest = problem.objective.day_price, problem.mission.minimise == "time"
        if soonest:
            day_price = drawn(table.haste, rng) * self._leg_cost / line.pace
        self._node_price = day_price * line.step
        self.leg_price = self._leg_cost + day_price * line.pace
        lateness = table.lateness * soonest * (len(piece) > 1)
        self._penalty = drawn(table.strictness, rng) * self.leg_price * (1 + lateness)
        if not all(problem.within_limits(stretch.route) for stretch in piece):
            self._penalty *= drawn(table.sternness, rng)
        self._dearest = table.dearest_leg * self.leg_price * (1 + lateness)
        self._breach = table.breach * self._dearest

        wait = int(min(problem.programme.mission.wait / line.step + ROUNDING, len(line.epochs)))
        size = len(hops) * len(line.jumps) * len(line.epochs)
        grid = Grid(len(line.epochs), line.jumps[0], len(line.jumps), wait, line.corridor, layers, size)
        rules = [self._lane(k, min(spare, layers - 1), wait) for k, (_, spare) in enumerate(allowances)]
        prices = [(self._node_price * s.finishes, each[0]) for s, each in zip(piece, allowances, strict=True)]
        costs, usual = self._legs(grid, hops, workers)
        self.setting = lanes.Setting(
            grid, costs, pairs, usual, np.array(rules), np.array(prices), *self._groups()
        )
        self.manner = Manner(
            Ruin(ruin.most_removed, ruin.longest_string, ruin.rearranging, ruin.relaunching),
            ruin.shortlist,
            ruin.blink,
            usual_jump=round(line.pace / line.step),
            overspending=self._penalty / self._leg_cost,
            breach=self._breach,
            lateness=lateness * self._node_price,
        )

    def _pairs(self) -> tuple[J2, I2]:
        """`Setting.pairs`, and the origin, target and variant of each pair in the table."""
        problem, rows, mission = self.problem, self.rows, self.problem.mission
        origins, targets = np.meshgrid(rows, rows, indexing="ij")
        allowed = origins != targets
        if problem.hops is not None:
            allowed &= problem.hops.has(origins, targets)
        pairs = np.full((len(rows), 4, len(rows)), _BARRED, np.int32)
        hops, count = [np.zeros((1, 3), np.int64)], 1
        freed = _FIRST * (mission.vinf > 0 and any(stretch.launches for stretch in self.piece))
        freed += _LAST * (mission.vinf_end > 0 and any(stretch.finishes for stretch in self.piece))
        for variant in range(4):
            if variant & ~freed:
                pairs[:, variant] = pairs[:, variant & freed]
                continue
            needed = allowed.copy()
            if variant & _FIRST and mission.start is not None:
                needed &= origins == problem.start
            if variant & _LAST and mission.end is not None:
                needed &= targets == problem.end
            pairs[:, variant][needed] = count + np.arange(needed.sum())
            hops.append(np.column_stack([origins[needed], targets[needed], np.full(needed.sum(), variant)]))
            count += len(hops[-1])
        return pairs.reshape(-1, len(rows)), np.concatenate(hops)

    def _legs(self, grid: Grid, hops: I2, workers: Workers) -> tuple[S1, S2]:
        """`Setting.costs` and `Setting.usual`."""
        mission, line = self.problem.programme.mission, self.timeline
        arrivals = np.arange(grid.nodes) + np.array(line.jumps)[:, None]
        exists = (arrivals < grid.nodes) & (line.windows >= 0)
        exists &= line.windows.take(arrivals, mode="clip") == line.windows
        tofs = line.epochs.take(arrivals, mode="clip") - line.epochs - mission.stay
        exists &= np.abs(tofs - tofs.clip(*mission.tof)) <= ROUNDING * line.step
        departures = np.broadcast_to(line.epochs, tofs.shape)[exists]
        tofs = tofs[exists].clip(*mission.tof)

        costs = np.full(self._kinds * grid.exceptional + 2 * STRIP, np.inf, np.float32)
        costs[:STRIP] = 0.0
        legs = costs[STRIP:-STRIP].reshape(self._kinds, len(hops), *exists.shape)
        legs[:, _BARRED, exists] = self._breach
        usual = np.full((len(hops), grid.nodes), self._breach, np.float32)
        limits = [mission.leg_dv_max, mission.exceptions and mission.exceptions[1]][: self._kinds]

        def fill(part: slice) -> None:
            origins, targets, variants = hops[part].T
            free = mission.vinf * bool(variants[0] & _FIRST), mission.vinf_end * bool(variants[0] & _LAST)
            ends = origins[:, None], targets[:, None]
            spent = self.problem.model.costs(*ends, departures, tofs, free, self._dearest).astype(np.float32)
            for kind, limit in enumerate(limits):
                legs[kind, part][:, exists] = self._priced(spent, limit)
            usual[part] = self._usual(legs[:, part])

        size = max(self._parameters.batch // max(len(tofs), 1), 1)
        edges = [1, *(np.flatnonzero(np.diff(hops[1:, 2])) + 2).tolist(), len(hops)]
        runs = map(range, edges, edges[1:])
        workers.map(fill, [slice(at, min(at + size, run.stop)) for run in runs for at in run[::size]])
        return costs, usual

    def _priced(self, spent: np.ndarray, limit: float | None) -> np.ndarray:
        """Delta-v with the penalty for passing a limit. Logarithms keep dear legs apart, yet bounded."""
        if limit is not None:
            spent = spent + self._penalty * np.log2(np.maximum(spent / limit, 1.0))
        steep = self._dearest + self.leg_price * np.log2(np.maximum(spent / self._dearest, 1.0))
        return np.fmin(np.minimum(spent, steep), 2 * self._dearest)

    def _usual(self, legs: np.ndarray) -> np.ndarray:
        """For [pair, node], the cheapest leg from about then. Time that is free is given a leg's worth."""
        line = self.timeline
        usual_jump = line.pace / line.step
        rate = self._node_price or self._leg_cost / usual_jump
        days = np.float32(rate) * np.array(line.jumps, np.float32)[:, None]
        least = (legs[0] + days).min(axis=1)
        if len(legs) > 1:
            least = np.minimum(least, (legs[1] + days).min(axis=1) + self.leg_price)
        shift = max(round(usual_jump / 2), 1)
        near = least.copy()
        near[:, shift:] = np.minimum(near[:, shift:], least[:, :-shift])
        near[:, :-shift] = np.minimum(near[:, :-shift], least[:, shift:])
        # Nodes too late for any leg take the last figure before them.
        latest = np.maximum.accumulate(np.isfinite(near[0]) * np.arange(near.shape[1]))
        return np.minimum(near[:, latest], self._breach)

    def _lane(self, lane: int, spare: int, wait: int) -> I1:
        """A row of `Setting.lanes`."""
        problem, stretch, line = self.problem, self.piece[lane], self.timeline
        nodes, rest = line.nodes[lane], len(stretch.route.rows) - len(stretch.rows)
        span = len(line.epochs)
        if not rest:
            span = int(min(problem.programme.duration / line.step + ROUNDING, span))
        in_time = int(np.searchsorted(line.epochs[nodes], problem.programme.launch_by, "right"))
        room = self.movable + sum(stretch.pinned)
        if problem.mission.spacecraft > 1:
            room = min(room, problem.most - rest)
        rules = np.zeros(lanes.SPAN + 1, np.int64)
        rules[[lanes.HEAD, lanes.TAIL]] = stretch.pinned
        rules[[lanes.LAUNCHES, lanes.FINISHES]] = stretch.launches, stretch.finishes
        rules[[lanes.FEWEST, lanes.MOST]] = min(max(problem.fewest - rest, 2), len(stretch.rows)), room
        rules[[lanes.SPARE, lanes.SPAN]] = spare, span
        rules[[lanes.OPENS, lanes.CLOSES]] = nodes[0], nodes[-1]
        rules[lanes.LEAVE_BY] = nodes[max(in_time - 1, 0) if stretch.launches else 0]
        rules[lanes.DUE] = nodes[0] if stretch.finishes else max(nodes[-1] - wait, nodes[0])
        return rules

    def _groups(self) -> tuple[I1, I2]:
        """`Setting.groups` and `Setting.barred`."""
        labels, groups = np.unique(self.problem.groups[self.rows], return_inverse=True)
        if self.problem.mission.groups is None:
            return groups, np.zeros((len(self.piece), 0), np.int64)
        barred = [np.isin(labels, self.problem.groups[stretch.others]) for stretch in self.piece]
        return groups, np.array(barred, dtype=np.int64)
