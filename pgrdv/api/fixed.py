"""Sequences that the user has chosen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.lookup import as_ids
from pgrdv.errors import InputError, NoTourError
from pgrdv.mission import Mission
from pgrdv.timing.best import best_epochs
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import build_tour
from pgrdv.timing.sequence import check_kinds, fixed_sequence
from pgrdv.tour import Tour
from pgrdv.workers import Workers, thread_count


def solve(catalog: Catalog, ids: Any, mission: Mission, model: str = "lambert", solver: str = "sqp") -> Tour:
    """The best epochs for visiting `ids` in order.

    Dynamic programming on a grid of epochs gives the start; `solver` is our "sqp" or NLopt's "slsqp".
    `model` chooses the epochs, and the tour's figures are exact either way. With an engine the arcs are
    always exact, and the tour comes back verified by a low-thrust solve.
    """
    bodies, mission = fixed_sequence(catalog, ids, mission)
    programme, sequence = Programme(bodies.orbits, mission, model), np.arange(len(bodies))
    epochs = best_epochs(programme, sequence, solver)
    tour = (
        _flown(bodies, programme, epochs)
        if mission.has_engine
        else build_tour(bodies, programme, sequence, epochs)
    )
    if tour.dv > mission.budget:
        way_out = "Raise --dv-max" if mission.budget == mission.dv_max else "Lower --dry-mass"
        raise NoTourError(
            f"This sequence needs {tour.dv:.1f} m/s at best, and {mission.budget:.1f} are allowed. "
            f"{way_out}, widen --window or drop a body."
        )
    return tour


@dataclass(frozen=True)
class Solutions:
    """What `solve_many` found, a row for each sequence.

    `model_dv` is in m/s, and infinite where the mission's engine cannot fly the sequence. `epochs` holds
    each departure and then the last arrival, in MJD.
    """

    model_dv: NDArray[np.float64]
    epochs: NDArray[np.float64]


def solve_many(
    catalog: Catalog, sequences: Any, mission: Mission, model: str = "linear", threads: int | None = 1
) -> Solutions:
    """Local SQP from equal flight times for each row of an (m, N) array of IDs.

    This is an inner evaluator: it applies the mission's times, kind, launch and engine, and leaves the
    rules on which bodies to visit to its caller. `threads=None` uses every core.
    """
    check_kinds(catalog, mission)
    ids = as_ids(sequences)
    if ids.ndim != 2:
        raise InputError(f"The sequences have shape {ids.shape}. Give (m, N) IDs; for one sequence, [ids].")
    count, n = ids.shape
    mission.check_fits(n)
    catalog = catalog.including(ids)
    rows, programme = catalog.rows(ids), Programme(catalog.orbits, mission, model)
    start, found = programme.equal_times(n), Solutions(np.empty(count), np.empty((count, n)))

    def work(part: slice) -> None:
        timings = programme.polish(rows[part], start)
        found.model_dv[part], found.epochs[part] = (
            np.where(timings.excess > 0, np.inf, timings.cost),
            timings.epochs,
        )

    with Workers(thread_count(threads)) as workers:
        workers.spans(work, count, 4096 // n)
    found.epochs[:, -1] -= mission.stay
    return found


def _flown(bodies: Catalog, programme: Programme, epochs: NDArray[np.float64]) -> Tour:
    from pgrdv.selection.flown import flown_tour

    flown = flown_tour(bodies, programme, np.arange(len(bodies)), epochs)
    if isinstance(flown, int):
        raise NoTourError(
            f"The engine cannot fly this sequence: leg {flown + 1}, from {bodies.ids[flown]} to "
            f"{bodies.ids[flown + 1]}, needs more thrust at any timing that was found. "
            "Raise --thrust, lower --mass, or widen --tof and --window."
        )
    return flown
