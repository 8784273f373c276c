"""Listing short arcs among every pair of a region's bodies, by sweeping for those that are near."""

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.block import new_block
from pgrdv.kernels.pricing import ArcList
from pgrdv.kernels.sweep import Options, Tables, arcs_between, near_pairs
from pgrdv.selection.ephemeris import cells_of, extent_of, flags_for, state_table
from pgrdv.selection.rendezvous.listing import NOTHING_FREE, Lister

#: Pairs that one call of the kernel may list.
_PAIRS = 100_000


class Sweeper:
    """A sweep is made every few epochs of the grid, and finds the flights whose middle is nearest to it."""

    def __init__(self, lister: Lister) -> None:
        self._lister, self._parameters = lister, lister.parameters
        grid, stay = lister.grid, lister.problem.mission.stay
        departing = state_table(lister.orbits, grid.epochs, lister.workers)
        arriving = state_table(lister.orbits, grid.epochs - stay, lister.workers) if stay else departing
        self._tables = Tables(departing, arriving)
        self._pricing = lister.pricing(NOTHING_FREE)
        self._extent = extent_of(lister.orbits)
        flight = min(grid.pace, grid.jumps[-1] * grid.step)
        self._stride = max(round(flight / grid.step / self._parameters.sweeps_a_leg), 1)
        self._epochs = np.arange(0, grid.count, self._stride)

    def arcs(self, size: float, leg_cost: float, dearest: float) -> list[ArcList]:
        """About `size` of the cheapest arcs, none much above `dearest`. A usual one costs `leg_cost`."""
        return self._swept(self._epochs, self._cut(size, leg_cost, dearest))

    def _cut(self, size: float, leg_cost: float, dearest: float) -> float:
        """The cut-off that leaves about `size` arcs. It is approached from below, where trials are quick."""
        parameters, orbits = self._parameters, self._lister.orbits
        speed = SPEED * np.median(orbits[:, 0] * np.linalg.norm(orbits[:, 3:6], axis=1))
        cut = min(parameters.first_cut * speed, parameters.first_cut_legs * leg_cost, dearest)
        places = np.linspace(0, len(self._epochs), 2 * parameters.trial_sweeps + 1)[1::2]
        trial = self._epochs[np.unique(places.astype(int))]
        wanted = size * len(trial) / len(self._epochs)
        for _ in range(parameters.cut_trials):
            shortfall = wanted / (sum(len(arcs.ends) for arcs in self._swept(trial, cut)) + 1)
            factor = shortfall ** (1 / parameters.cut_power)
            cut = min(cut * np.clip(factor, 1 / parameters.cut_step, parameters.cut_step), dearest)
            if 1 / parameters.cut_tolerance < factor < parameters.cut_tolerance or cut == dearest:
                break
        return float(cut)

    def _swept(self, epochs: np.ndarray, cut: float) -> list[ArcList]:
        options = self._options(cut)
        found = self._lister.workers.map(lambda epoch: self._sweep(epoch, options), epochs.tolist())
        return [arcs for some in found for arcs in some]

    def _options(self, cut: float) -> Options:
        flights, step = self._lister.flights(cut, NOTHING_FREE), self._lister.grid.step
        flight, middle = np.divmod(np.arange(len(flights.days) * self._stride), self._stride)
        days, speeds = flights.days[flight], flights.screens[flight] / SPEED
        offsets = middle - self._stride // 2 - np.rint(0.5 * days / step - 0.25).astype(np.int64)
        lates = offsets * step + 0.5 * days
        return Options(
            offsets=offsets,
            jumps=flights.jumps[flight],
            days=days,
            limits=flights.limits[flight],
            tofs=days.astype(np.float32),
            lates=lates.astype(np.float32),
            reaches=((speeds * days) ** 2).astype(np.float32),
            margins=np.empty(len(days), dtype=np.float32),
            # A leg costs at least the relative speed, and twice the gap in mid-flight over the flight time.
            furthest=float((speeds * (0.5 * days + np.abs(lates))).max()),
            fastest=float(speeds.max()),
        )

    def _sweep(self, epoch: int, options: Options) -> list[ArcList]:
        bodies = len(self._lister.rows)
        options = options._replace(margins=options.margins.copy())
        cells = cells_of(self._tables.departing[epoch], self._extent, options.furthest)
        block = new_block()
        flags = flags_for(bodies)
        pairs = np.empty((_PAIRS + bodies, 2), dtype=np.int32)

        def fill(first: int, arcs: ArcList) -> tuple[int, int]:
            return arcs_between(
                block, self._pricing, self._tables, options, cells, epoch, pairs[first:count], arcs
            )

        place, found = 0, []
        while place < bodies:
            place, count = near_pairs(cells, options, flags, place, pairs)
            found += self._lister.listed(count, fill, 2 * len(options.days), NOTHING_FREE)
        return found
