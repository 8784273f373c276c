"""Flyby tours under a mission's rules. An impulse joins two arcs, so all the arcs are chosen together."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2, F3, I1, I2
from pgrdv.kernels.junctions import Junctions, relax_turns
from pgrdv.kernels.legs import IMPULSES
from pgrdv.kernels.revolutions import branch_count
from pgrdv.kernels.ruled_sqp import ruled_sqp
from pgrdv.kernels.stops import ROUNDING
from pgrdv.timing.grid import Grid, allowed
from pgrdv.timing.impulses import ImpulseProgramme
from pgrdv.timing.limits import AIM
from pgrdv.timing.timings import Timings

#: A lattice keeps this many branches of each leg, those of the lowest speeds past the two bodies.
_KEPT_BRANCHES = 4
#: With a duration, a lattice tries the first departures in this many bands. Each is a whole pass.
_BANDS = 8
#: The most arcs that are held at once when branches are chosen.
_ARCS_AT_ONCE = 500_000


class FlybyProgramme(ImpulseProgramme):
    """A leg pays for the impulse that begins it, and the last leg for the final rendezvous too."""

    @property
    def kernels(self) -> list[Any]:
        return [ruled_sqp, relax_turns, *self.leg_model.kernels]

    def arcs(self, sequences: I2, epochs: F2, waits: F2, outputs: int = IMPULSES) -> tuple[F3, I2]:
        legs = sequences[:, :-1], sequences[:, 1:], epochs[:, :-1], np.diff(epochs)
        branches = np.zeros(legs[0].shape, dtype=np.int64)
        if self._branches > 1:
            size = max(_ARCS_AT_ONCE // (self._branches * sequences.shape[1]), 1)
            for at in range(0, len(sequences), size):
                some = slice(at, at + size)
                branches[some] = self._best_branches(sequences[some], epochs[some])
        return self.leg_model.branch_arcs(*legs, outputs, branch=branches)

    def starts(self, sequence: I1, arcs: float, best: Timings | None) -> Iterator[Timings]:
        # A pass takes the nodes times the square of the arcs that leave each.
        return super().starts(sequence, arcs / min(self._branches, _KEPT_BRANCHES) ** (4 / 3), best)

    def best_path(self, sequences: I2, grid: Grid, budget: F1) -> tuple[F2, F2]:
        """For one sequence."""
        leave, step = grid.leave[0], grid.step[0]
        firsts = leave[0] + step * np.arange(grid.nodes)
        starts = np.flatnonzero((firsts >= self.earliest - ROUNDING) & (firsts <= self.launch_by + ROUNDING))
        bands = min(_BANDS, len(starts)) if self.duration < self.latest - self.earliest else 1
        paths = []
        for band in np.array_split(starts, bands):
            # Only the nodes that this band can reach. Its later half may overrun, and is then repaired.
            latest = min(firsts[band[len(band) // 2]] + self.duration, self.latest)
            nodes = grid.nodes if bands == 1 else grid.nodes - band[0]
            part = grid._replace(leave=grid.leave + (grid.nodes - nodes) * step, nodes=nodes)
            paths.append(self._band_path(sequences[0], part, band - (grid.nodes - nodes), latest, budget[0]))
        return min(paths, key=lambda path: path[0])[1][None], np.empty((1, 0))

    @property
    def _branches(self) -> int:
        return branch_count(self.leg_model.arc_rules)

    def _impulses(self, arcs: F3) -> tuple[F3, F3]:
        begin, end = arcs[:3].copy(), np.zeros_like(arcs[3:])
        begin[..., 1:] += arcs[3:, :, :-1]
        end[..., -1] = self.final * arcs[3:, :, -1]
        return begin, end

    def _rates(self, pulls: list[F3], rates: F3) -> F3:
        slopes, later = super()._rates(pulls, rates), np.arange(1, rates.shape[2])
        slopes[:, later, later - 1] = (pulls[0][..., 1:] * rates[3:, :, :-1]).sum(axis=0)
        return slopes

    def _relax(self, paid: F3, arrive: F3, arcs: F3, k: int, legs: int, sound: Any = True) -> tuple[F3, Any]:
        """`relax_turns` for leg `k`, whose `arcs` are [row, place, arc]. Only `sound` ones may be taken."""
        closing = np.where(sound, 0.0 * arcs[0], np.inf)
        if self.final and k == legs - 1:
            closing += np.maximum(np.linalg.norm(arcs[4:7], axis=0) - self.free[1], 0.0)
        arrive, leave, closing = (np.ascontiguousarray(array) for array in (arrive, arcs[1:4], closing))
        junctions = Junctions(arrive, leave, closing, 0.0 if k else float(self.free[0]))
        best = np.empty((len(paid), *closing.shape))
        choice = np.empty((len(paid), closing.size), dtype=np.int64)
        relax_turns(junctions, AIM * self.limits.leg, AIM * self.limits.exception, paid, best, choice)
        return best, choice.reshape(best.shape)

    def _launch(self, places: int, legs: int) -> tuple[F3, F3]:
        """What is paid before the first leg, by layer, and the arrival that it does not have."""
        paid = np.full((min(self.limits.exceptions, legs) + 1, places, 1), np.inf)
        paid[0] = 0.0
        return paid, np.zeros((3, places, 1))

    def _every_branch(self, *legs: np.ndarray) -> np.ndarray:
        """The arcs of these legs, with a last axis for the branch."""
        origins, targets, departures, tofs = (part[..., None] for part in legs)
        return self.leg_model.branch_arcs(
            origins, targets, departures, tofs, branch=np.arange(self._branches)
        )[0]

    def _best_branches(self, sequences: I2, epochs: F2) -> I2:
        """By Viterbi's algorithm, for each sequence."""
        arcs = self._every_branch(sequences[:, :-1], sequences[:, 1:], epochs[:, :-1], np.diff(epochs))
        count, legs = arcs.shape[1:3]
        paid, arrive = self._launch(count, legs)
        choices = []
        for k in range(legs):
            paid, choice = self._relax(paid, arrive, arcs[:, :, k], k, legs)
            arrive = arcs[4:7, :, k]
            choices.append(choice)
        layer, branch = np.divmod(paid.transpose(1, 0, 2).reshape(count, -1).argmin(axis=1), self._branches)
        branches = np.empty((count, legs), dtype=np.int64)
        for k in reversed(range(legs)):
            branches[:, k] = branch
            branch, excepted = np.divmod(choices[k][layer, np.arange(count), branch], 2)
            layer = layer - excepted
        return branches

    def _band_path(
        self, sequence: I1, grid: Grid, starts: I1, latest: float, budget: float
    ) -> tuple[tuple[float, float], F1]:
        """The rank and the epochs of the best path from these first nodes. Tables are [node, arc]."""
        leave, tof, step, legs = grid.leave[0], grid.tof[0], grid.step[0], len(sequence) - 1
        kept, nodes = min(self._branches, _KEPT_BRANCHES), np.arange(grid.nodes)[:, None]
        flights = np.arange(grid.flights).repeat(kept)
        paid, arrive = self._launch(grid.nodes, legs)
        paid[:, np.setdiff1d(nodes, starts)] = np.inf
        # Node i and flight time d of a leg arrive at node i + d - shift of the next.
        shifts = np.rint((leave[1:] - leave[:-1] - tof[:-1]) / step).astype(int)
        choices = []
        for k in range(legs):
            departures, tofs = leave[k] + step * nodes, tof[k] + step * flights
            arcs = self._kept_arcs(sequence[k], sequence[k + 1], departures, tofs[::kept], kept)
            sound = allowed(self, departures, tofs) & (departures + tofs <= latest + ROUNDING)
            # A leg must have some arc, so the first is taken even if it is singular.
            sound &= (arcs[0] < SINGULAR) | (np.arange(len(flights)) % kept == 0)
            paid, choice = self._relax(paid, arrive, arcs, k, legs, sound)
            choices.append(choice.astype(np.int32))
            if k < legs - 1:
                origin = nodes - flights + shifts[k]
                cells = np.clip(origin, 0, grid.nodes - 1) * len(flights) + np.arange(len(flights))
                paid = paid.reshape(len(paid), -1).take(cells, axis=1)
                paid[:, (origin < 0) | (origin >= grid.nodes)] = np.inf
                arrive = arcs[4:7].reshape(3, -1).take(cells, axis=1)

        over = np.maximum(paid - budget, 0.0)
        price = np.where(over == over.min(), paid + self.day_price * (departures + tofs), math.inf)
        layer, node, arc = np.unravel_index(price.argmin(), price.shape)
        rank, epochs = (over.min(), price.min()), np.empty(legs + 1)
        epochs[-1] = departures[node, 0] + tofs[arc]
        for k in reversed(range(legs)):
            epochs[k] = leave[k] + step * node
            if k and rank[0] < math.inf:
                arc, excepted = divmod(choices[k][layer, node, arc], 2)
                layer, node = layer - excepted, node - flights[arc] + shifts[k - 1]
        return rank, epochs

    def _kept_arcs(self, origin: int, target: int, departures: F2, tofs: F1, kept: int) -> F3:
        tofs = np.maximum(tofs, self.mission.tof[0])
        arcs = self._every_branch(np.array(origin), np.array(target), departures, tofs)
        if self._branches > 1:
            arcs = np.take_along_axis(arcs, arcs[0].argsort(axis=2)[None, :, :, :kept], axis=3)
        return arcs.reshape(len(arcs), len(departures), -1)
