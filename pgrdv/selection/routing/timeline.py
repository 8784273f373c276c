"""The grid of epochs on which a piece of a plan is tabulated."""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.routing.strips import STRIP
from pgrdv.selection.problem import Problem
from pgrdv.selection.routing.parameters import TableParameters, drawn
from pgrdv.selection.routing.pieces import Stretch

#: Keeps a whole number of steps whole, whatever the rounding.
ROUNDING = 1e-6


class Timeline(NamedTuple):
    """Windows of evenly spaced epochs, end to end. Whole routes share one; any other stretch has its own.

    epochs: of every node. windows: the window of every node, or -1 for one that only fills a corridor.
    nodes: for each stretch, those of its window.
    step: the days between nodes, to within what fits a window. pace: the days that a leg may have.
    jumps: the nodes that a leg may span, with its stay. corridor: the nodes that a curve covers.
    """

    epochs: F1
    windows: I1
    nodes: list[range]
    step: float
    pace: float
    jumps: range
    corridor: int


def least_cells(problem: Problem, parameters: TableParameters) -> float:
    """About how many legs the coarsest useful table of the whole problem has."""
    bodies, mission = len(problem.catalog), problem.mission
    nodes = parameters.least_leg_nodes * parameters.horizon * bodies / mission.spacecraft
    jumps = parameters.least_leg_nodes * parameters.reach
    return bodies**2 * nodes * jumps * (2 if mission.exceptions else 1)


def timeline_of(
    piece: list[Stretch], cells: float, parameters: TableParameters, rng: np.random.Generator
) -> Timeline:
    """As fine as the legs and the orbits ask for, within about so many legs for each pair."""
    problem = piece[0].problem
    programme, legs = problem.programme, sum(len(stretch.rows) - 1 for stretch in piece)
    few = len(problem.catalog) <= parameters.few_bodies
    spans = [_span(stretch, few, parameters, rng) for stretch in piece]
    if shared := all(stretch.launches and stretch.finishes for stretch in piece):
        spans = [(spans[0][0], max(closes for _, closes in spans))] * len(piece)
    days = [closes - opens for opens, closes in spans]
    usable = [min(each, programme.duration) for each in days]
    pace = min(max(sum(usable) / legs, programme.shortest), programme.longest)

    flown = max(np.diff(stretch.epochs).max() for stretch in piece)
    reach = max(usable) if few else max(parameters.reach * pace, flown)
    reach = min(reach, programme.longest - programme.mission.wait)
    period = math.tau / problem.model.motions[[row for stretch in piece for row in stretch.rows]].max()
    step = min(pace / drawn(parameters.leg_nodes, rng), period / parameters.period_nodes)

    cells, total = min(cells, parameters.pair_cells), days[0] if shared else sum(days)
    nodes = parameters.widest_corridor if few else cells
    coarsest = min(reach, *(each / (len(s.rows) - 1) for each, s in zip(usable, piece, strict=True)))
    least = max(math.sqrt(total * max(reach - programme.shortest, 0.0) / cells), total / nodes)
    step = min(max(0.0 if few else step, least), coarsest)
    if step < programme.shortest:
        # The shortest flight is then on the grid, as a tight window or a fixed flight time needs.
        parts = min(round(programme.shortest / step), int(programme.shortest / least))
        step = programme.shortest / max(parts, math.ceil(programme.shortest / coarsest - ROUNDING), 1)

    if shared and total > step * cells:
        opens = max(
            spans[0][0], min(stretch.epochs[0] for stretch in piece) - rng.uniform() * step * cells / 2
        )
        spans = [(opens, min(spans[0][1], opens + step * cells))] * len(piece)
    windows = [_window(piece[k], *spans[k], step) for k in range(1 if shared else len(piece))]
    starts = np.cumsum([0, *map(len, windows)]).tolist()
    ranges = list(map(range, starts, starts[1:])) * (len(piece) if shared else 1)
    wanted = starts[-1] if few else min(parameters.corridor_legs * pace / step, max(map(len, windows)))
    corridor = STRIP * math.ceil(min(wanted, parameters.widest_corridor) / STRIP)
    filler = max(corridor - starts[-1], 0)
    epochs = np.concatenate([*windows, np.full(filler, windows[-1][-1])])
    labels = np.repeat([*range(len(windows)), -1], [*map(len, windows), filler])
    shortest = max(math.ceil(programme.shortest / step - ROUNDING), 1)
    jumps = range(shortest, max(int(reach / step + ROUNDING), shortest) + 1)
    return Timeline(epochs, labels, ranges, step, pace, jumps, corridor)


def _span(
    stretch: Stretch, few: bool, parameters: TableParameters, rng: np.random.Generator
) -> tuple[float, float]:
    """The stretch's bounds, less the time that it can hardly have a use for."""
    problem, (opens, closes) = stretch.problem, stretch.bounds()
    used = stretch.epochs[-1] - stretch.epochs[0]
    if stretch.launches and not stretch.finishes:
        opens = max(opens, closes - parameters.horizon * used)
    if not stretch.finishes or (stretch.launches and not problem.objective.day_price):
        return opens, closes
    used = stretch.epochs[-1] - opens
    horizon, most = parameters.horizon, (closes - opens) / used
    if most > horizon and stretch.launches and (few or not problem.within_limits(stretch.route)):
        # A far later timing may be the best, or the only one within the limits. Most are near, however.
        horizon = drawn((horizon, drawn((horizon, most), rng)), rng)
    return opens, min(closes, opens + horizon * used)


def _window(stretch: Stretch, opens: float, closes: float, step: float) -> F1:
    """Epochs from `opens` to `closes`, with one on each that is pinned."""
    steps = (closes - opens) / step
    if not stretch.launches and not stretch.finishes:
        return np.linspace(opens, closes, int(steps + ROUNDING) + 1)
    offsets = step * np.arange(int(steps + ROUNDING) + 1)
    return opens + offsets if stretch.finishes else closes - offsets[::-1]
