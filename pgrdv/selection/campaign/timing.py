"""From a chain on the grid to routes: the epochs of the whole campaign, on ever finer lattices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.campaign.chain import Chain
from pgrdv.kernels.jit import F1, F2, F3, I1, I2
from pgrdv.mission import Mission
from pgrdv.objectives.base import UNFLYABLE
from pgrdv.route import Plan, Route
from pgrdv.selection.campaign.prices import mission_prices
from pgrdv.selection.campaign.table import Table
from pgrdv.selection.problem import Problem

#: Days by which a rule may seem broken through rounding alone.
_ROUNDING = 1e-9


class Schedule(NamedTuple):
    """By place in the chain. `departures` and `dv` are those of the leg that arrives there, if one does."""

    rows: I1
    opens: NDArray[np.bool_]
    departures: F1
    arrivals: F1
    dv: F1


def timed_plan(problem: Problem, table: Table, chain: Chain) -> Plan:
    """The chain's missions in turn, at the best epochs near its own."""
    schedule = _on_the_grid(problem, table, chain)
    for fineness, reach in problem.parameters.campaign.timing.lattices:
        offsets = np.arange(-reach, reach + 1) * table.grid.days / fineness
        schedule = _refined(problem, schedule, offsets, table)
    starts = np.flatnonzero(schedule.opens)
    return [
        _route(problem.mission, schedule, slice(*ends))
        for ends in zip(starts, [*starts[1:], None], strict=True)
    ]


def _on_the_grid(problem: Problem, table: Table, chain: Chain) -> Schedule:
    """The table does not keep which wait it took, so that is found again."""
    mission, rows = problem.mission, chain.order
    arrivals, opens = table.grid.epochs(chain.epoch[rows]), chain.opens[rows] > 0
    ready = np.roll(arrivals, 1) + mission.stay
    options = np.maximum(ready[:, None] + table.waits(), arrivals[:, None] - mission.tof[1])
    best = _leg_costs(problem, rows, opens, options, arrivals[:, None])[..., 0].argmin(axis=1)
    departures, dv = options[np.arange(len(rows)), best], chain.spent[rows].astype(float) * table.unit
    return Schedule(rows, opens, departures, arrivals, dv)


def _leg_costs(problem: Problem, rows: I1, opens: NDArray[np.bool_], departures: F2, arrivals: F2) -> F3:
    """By place, departure and arrival. Infinite for a flight time that is not allowed."""
    mission, (start, end) = problem.mission, problem.mission.window
    tofs = arrivals[:, None, :] - departures[:, :, None]
    allowed = _within(tofs, *mission.tof) & ~opens[:, None, None]
    allowed &= (departures >= start)[:, :, None] & (arrivals <= end + _ROUNDING)[:, None, :]
    place, leaving, _ = np.nonzero(allowed)
    dv = problem.model.costs(rows[place - 1], rows[place], departures[place, leaving], tofs[allowed])
    costs = np.full(tofs.shape, np.inf)
    costs[allowed] = np.minimum(dv + (dv > (mission.leg_dv_max or np.inf)) * UNFLYABLE, UNFLYABLE)
    return costs


def _refined(problem: Problem, schedule: Schedule, offsets: F1, table: Table) -> Schedule:
    """The best schedule whose every epoch is at one of these offsets from this one's."""
    mission, (rows, opens, *_) = problem.mission, schedule
    departures, arrivals = schedule.departures[:, None] + offsets, schedule.arrivals[:, None] + offsets
    legs = _leg_costs(problem, rows, opens, departures, arrivals)
    weights, lead = _weights(problem, schedule, table), _leads(mission, opens)
    outside = ~_within(arrivals, mission.window[0] - lead[:, None], mission.leg_window[1])

    cost = np.where(outside[0], np.inf, 0.0)
    came_from, left_at = np.zeros((2, *arrivals.shape), np.int64)
    every = np.arange(len(offsets))
    for place in range(1, len(rows)):
        before = arrivals[place - 1, :, None]
        if opens[place]:
            link, leaving = _by_launch(mission, arrivals[place] + lead[place] - before)
        else:
            stays, spans = departures[place] - before, arrivals[place] - before
            link, leaving = _by_leg(mission, stays, spans, weights[place] * legs[place])
        came_from[place] = (cost[:, None] + link).argmin(axis=0)
        left_at[place] = leaving[came_from[place], every]
        cost = np.where(outside[place], np.inf, cost[came_from[place]] + link[came_from[place], every])

    chosen = np.full(len(rows), cost.argmin())
    for place in range(len(rows) - 1, 0, -1):
        chosen[place - 1] = came_from[place, chosen[place]]
    places = np.arange(len(rows))
    left = left_at[places, chosen]
    dv = np.where(opens, 0.0, legs[places, left, chosen])
    return Schedule(rows, opens, departures[places, left], arrivals[places, chosen], dv)


def _by_launch(mission: Mission, days: F2) -> tuple[F2, I2]:
    """As `_by_leg`, for a mission that begins so many days after the last one's last arrival."""
    last_stay = mission.stay if mission.stay_at_ends else 0.0
    least = -np.inf if mission.gap is None else last_stay + mission.gap
    return np.where(_within(days, least, np.inf), 0.0, np.inf), np.zeros(days.shape, np.int64)


def _by_leg(mission: Mission, stays: F2, spans: F2, costs: F2) -> tuple[F2, I2]:
    """The least cost and its departure, by the arrival before and by the next.

    `stays` are by arrival and departure, `spans` by the two arrivals, and `costs` by departure and arrival.
    """
    may_leave = _within(stays, mission.stay, mission.stay + mission.wait)
    options = np.where(may_leave[..., None], costs, np.inf)
    in_time = _within(spans, 0.0, mission.arrival_gap or np.inf)
    return np.where(in_time, options.min(axis=1), np.inf), options.argmin(axis=1)


def _leads(mission: Mission, opens: NDArray[np.bool_]) -> F1:
    """How long before its mission's first event each place may arrive: a stay, where none is really made."""
    has_leg = opens & ~np.append(opens[1:], True)
    return has_leg * (0.0 if mission.stay_at_ends else mission.stay)


def _weights(problem: Problem, schedule: Schedule, table: Table) -> F1:
    """What 1 m/s on each place's leg adds to the price. It is more in a heavier mission."""
    number = np.cumsum(schedule.opens) - 1
    bodies, dv = np.bincount(number), np.bincount(number, np.minimum(schedule.dv, table.ceiling))
    slope = mission_prices(problem.mission, bodies, dv + 1.0) - mission_prices(problem.mission, bodies, dv)
    return slope[number] + problem.parameters.campaign.grid.dv_price * table.lone_price / table.ceiling


def _within(days: NDArray[np.float64], least: float | F2, most: float) -> NDArray[np.bool_]:
    return (days >= least - _ROUNDING) & (days <= most + _ROUNDING)


def _route(mission: Mission, schedule: Schedule, places: slice) -> Route:
    rows, _, departures, arrivals, dv = (part[places] for part in schedule)
    epochs = np.append(departures[1:], arrivals[-1] + mission.stay)
    waits = np.maximum(epochs - arrivals - mission.stay, 0.0)
    # A wait at the first body is only a later launch.
    waits[0] = 0.0
    return Route(
        float(dv.sum()),
        0.0,
        tuple(rows.tolist()),
        tuple(epochs.tolist()),
        tuple(waits.tolist()) if mission.wait else (),
    )
