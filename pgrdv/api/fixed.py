"""Sequences that the user has chosen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.lookup import as_ids
from pgrdv.catalog.motion import for_window
from pgrdv.errors import InputError, NoTourError
from pgrdv.mission import Mission
from pgrdv.models import ModelChoice, causes, model_of
from pgrdv.objectives.base import UNFLYABLE
from pgrdv.timing.best import best_route
from pgrdv.timing.sequence import check_kinds, fixed_sequence
from pgrdv.tour import Tour
from pgrdv.workers import Workers, thread_count

#: Visits in one piece of `solve_many`'s work: enough to hide the cost of a call, few enough to share out.
_VISITS_AT_ONCE = 4096


def solve(
    catalog: Catalog, ids: Any, mission: Mission, model: ModelChoice = "lambert", solver: str = "sqp"
) -> Tour:
    """The best epochs for visiting `ids` in order, under all the mission's rules.

    Dynamic programming on a grid of epochs gives the start; `solver` is our "sqp" or NLopt's "slsqp".
    `model` chooses the epochs: "lambert", "linear", or a function like `delta_v`. The tour's `dv` is exact
    either way. With an engine the arcs are always exact, and the tour comes back verified by a low-thrust
    solve. In Earth orbit the model is "j2", which the default also means, and the tour is flown under J2.
    If no timing keeps to the limits, NoTourError names the one that stands in the way.
    """
    bodies, mission = fixed_sequence(catalog, ids, mission)
    legs = model_of(bodies, mission, model)
    route = best_route(legs, np.arange(len(bodies)), solver)
    if route.cost >= UNFLYABLE:
        raise NoTourError(legs.why_unflyable(route))
    tour = legs.fly(route)
    if isinstance(tour, int):
        raise NoTourError(legs.why_unflyable(route, tour))
    # Where the route's figures are in doubt, those of the flight overrule them.
    broken = (
        causes.past_budget(mission, tour.dv) if mission.has_engine else legs.limit_broken_by(tour, route.rows)
    )
    if broken:
        raise NoTourError(broken)
    return tour


@dataclass(frozen=True)
class Solutions:
    """What `solve_many` found, a row for each sequence.

    `model_dv` is in m/s. It is infinite where the sequence cannot be flown: by the model or the engine, or
    within the limits on a leg and on the mass. `epochs` holds each departure and then the last arrival, in
    MJD. `waits` holds the days at each body beyond the stay.
    """

    model_dv: NDArray[np.float64]
    epochs: NDArray[np.float64]
    waits: NDArray[np.float64] | None = None


def solve_many(
    catalog: Catalog,
    sequences: Any,
    mission: Mission,
    model: ModelChoice | None = None,
    threads: int | None = 1,
) -> Solutions:
    """Local SQP from equal flight times for each row of an (m, N) array of IDs.

    This is an inner evaluator: it applies the mission's rules on times, arcs and costs, and leaves to its
    caller the budget and the rules on which bodies to visit. `threads=None` uses every core.
    The `model` is by default the quickest: "linear", or in Earth orbit "j2".
    """
    check_kinds(catalog, mission)
    ids = as_ids(sequences)
    if ids.ndim != 2:
        raise InputError(f"The sequences have shape {ids.shape}. Give (m, N) IDs; for one sequence, [ids].")
    count, n = ids.shape
    mission.check_fits(n)
    catalog = catalog.including(ids)
    rows = catalog.rows(ids)
    if catalog.in_earth_orbit:
        # Each body is tabulated over the window, so only those that are named are kept.
        named, places = np.unique(rows, return_inverse=True)
        catalog, rows = for_window(catalog.take(named), mission.window), places.reshape(rows.shape)
    programme = model_of(catalog, mission, model).programme
    start, model_dv = programme.equal_times(n), np.empty(count)
    epochs, waits = np.zeros((2, count, n))

    def work(part: slice) -> None:
        timings = programme.polish(rows[part], start)
        flown = (timings.excess == 0) & (timings.cost < UNFLYABLE)
        model_dv[part], epochs[part] = np.where(flown, timings.cost, np.inf), timings.epochs
        waits[part, : timings.waits.shape[1]] = timings.waits

    with Workers(thread_count(threads)) as workers:
        workers.spans(work, count, _VISITS_AT_ONCE // n)
    epochs[:, -1] -= mission.stay
    return Solutions(model_dv, epochs, waits)
