"""Lattices of departures and flight times for missions with rules, and their best paths for a rendezvous."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, I2
from pgrdv.kernels.stops import ROUNDING, Lattices, PathRules, Trail, best_paths
from pgrdv.timing.limits import AIM
from pgrdv.timing.schedule import Schedule
from pgrdv.timing.timings import Timings

if TYPE_CHECKING:
    from pgrdv.timing.ruled import RuledProgramme

#: With a duration, first departures are tried in this many bands. Each may lose its own width in days.
_BANDS = 48
#: The most entries in the trail back from the last leg, for its memory.
_MOST_TRAIL = 1e7
#: No step over a window is shorter than this many days.
_FINEST = 1e-3


class Grid(NamedTuple):
    """For each of a batch of sequences, leg k may leave at leave[k] + i step and fly tof[k] + d step.

    i is below `nodes`, and d below `flights`. Some of these may be out of the mission's bounds.
    The cost of a leg above `ceiling` need not be found.
    """

    leave: F2
    tof: F2
    step: F1
    nodes: int
    flights: int
    ceiling: float = math.inf

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The departures and flight times, which broadcast to [node, flight time, sequence, leg]."""
        step = self.step[:, None]
        departures = self.leave + step * np.arange(self.nodes)[:, None, None, None]
        return departures, self.tof + step * np.arange(self.flights)[:, None, None]


def window_grid(programme: "RuledProgramme", n: int, arcs: float, latest: float, share: float = 1.0) -> Grid:
    """About `arcs` arcs for each leg, up to the last epoch `latest`, on a `share` of the flight times."""
    shortest, longest = programme.mission.tof
    usable = programme.delay(n) + (n - 1) * (programme.longest - programme.shortest)
    slack = max(min(programme.slack(n) - (programme.latest - latest), usable), 0.0)
    span = share * min(longest - shortest, slack, programme.stretch(n))
    layers = min(programme.limits.exceptions, n - 1) + 1
    most = min(arcs, slack / _FINEST, _MOST_TRAIL / (n * layers))
    steps = math.ceil(min(math.sqrt(arcs * slack / span) if span else arcs, most))
    step = slack / steps if steps else 1.0
    leave = programme.earliest + programme.shortest * np.arange(n - 1)
    flights = int((span + ROUNDING) / step) + 1
    return Grid(leave[None], np.full((1, n - 1), shortest), np.array([step]), steps + 1, flights)


def grid_around(schedule: Schedule, timings: Timings, step: F1, reach: int) -> Grid:
    """Within `reach` steps of each departure and each flight time of these timings."""
    back = reach * step[:, None]
    tofs = schedule.flight_times(timings.epochs, timings.waits)
    return Grid(timings.epochs[:, :-1] - back, tofs - back, step, 2 * reach + 1, 2 * reach + 1)


def allowed(schedule: Schedule, departures: np.ndarray, tofs: np.ndarray) -> np.ndarray:
    """Which legs keep to the mission's flight times and its window."""
    shortest, longest = schedule.mission.tof
    flyable = (tofs >= shortest - ROUNDING) & (tofs <= longest + ROUNDING)
    in_time = departures + tofs <= schedule.latest - schedule.mission.stay + ROUNDING
    return flyable & (departures >= schedule.earliest - ROUNDING) & in_time


def path_rules(programme: "RuledProgramme", bands: int = _BANDS) -> PathRules:
    limits = programme.limits
    return PathRules(
        programme.earliest,
        programme.launch_by,
        programme.latest,
        programme.duration,
        programme.mission.wait,
        AIM * limits.leg,
        AIM * limits.exception,
        programme.day_price,
        bands if programme.duration < programme.latest - programme.earliest else 1,
    )


def best_stops(programme: "RuledProgramme", sequences: I2, grid: Grid, budget: F1) -> tuple[F2, F2]:
    """The epochs and the waits of the best path of each sequence. It must have one, if only a dear one."""
    return cheapest_stops(
        programme, programme.leg_costs(sequences, *grid.cells(), grid.ceiling), grid, budget
    )


def cheapest_stops(programme: "RuledProgramme", costs: np.ndarray, grid: Grid, budget: F1) -> tuple[F2, F2]:
    """As `best_stops`, from the costs of the grid's cells. It overwrites those that are out of bounds."""
    count, legs = grid.leave.shape
    costs[~allowed(programme, *grid.cells())] = np.inf
    table = np.ascontiguousarray(costs.reshape(grid.nodes, grid.flights, -1).transpose(2, 0, 1))

    layers, ends = min(programme.limits.exceptions, legs) + 1, grid.nodes + grid.flights - 1
    trail = Trail(
        np.empty((layers, grid.nodes)),
        np.empty((layers, ends)),
        np.zeros((legs * layers, ends), dtype=np.int32),
        np.zeros((legs * layers, grid.nodes), dtype=np.int32),
        np.zeros(ends + 1, dtype=np.int64),
    )
    ready = grid.leave + grid.tof + programme.mission.stay
    # The middle of a lattice is where one about a known timing has that timing.
    paths = np.tile([grid.nodes // 2, ends // 2], (count, legs))
    best_paths(Lattices(grid.leave, ready, grid.step, budget, table), path_rules(programme), trail, paths)

    left = grid.leave + grid.step[:, None] * paths[:, ::2]
    ready = ready + grid.step[:, None] * paths[:, 1::2]
    waits = np.zeros((count, legs + 1))
    waits[:, 1:-1] = left[:, 1:] - ready[:, :-1]
    return np.column_stack([left, ready[:, -1]]), waits
