"""One leg under J2, at fixed epochs: its delta-v in mean elements, and the burns that really fly it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import states
from pgrdv.constants import EARTH_RADIUS
from pgrdv.kernels.j2.polish import MOST_BURNS, new_polisher
from pgrdv.kernels.j2.relaxed import Grid, new_work
from pgrdv.kernels.j2.revolutions import Drafts, draft_legs, new_drafts
from pgrdv.kernels.j2.shooting import SPEED_UNIT, TIME_UNIT, Transfer, polish, shoot, thin
from pgrdv.kernels.j2.taylor import SERIES
from pgrdv.kernels.jit import F1, F2, F3
from pgrdv.tour import Burn

#: The compiled kernels that flying needs, the slowest to compile first.
KERNELS = (draft_legs, polish, shoot, thin)

#: The grid that prices a leg, and those that draft its burns: a finer one is tried if the first gives none.
_QUICK = Grid(points=10, middle=0, tolerance=1e-3)
_FINE = Grid(points=20, middle=4, tolerance=1e-4), Grid(points=72, middle=1, tolerance=1e-4)
#: The most steps of a polish. Few take so many.
_POLISH_STEPS = 30
#: A draft is not polished if it costs this many times the best burns so far.
_PROMISING = 1.0
#: A burn that is added only so that every error can be corrected starts at this size, about 1 cm/s.
_TRIM = 1e-6


class _Polished(NamedTuple):
    cost: float
    transfer: Transfer
    burns: F2


def leg_delta_v(
    catalog: Catalog,
    origins: ArrayLike,
    targets: ArrayLike,
    departures: ArrayLike,
    arrivals: ArrayLike,
    least_periapsis: float,
) -> NDArray[np.float64]:
    """About what `fly_leg` would spend on each leg, in m/s; infinite where it finds no way.

    The rows and the epochs broadcast. This is the solve in mean elements alone, with the phase as a
    constraint and any number of burns.
    """
    ends = _ends(catalog, origins, targets, departures, arrivals)[0]
    days = np.broadcast_to(np.subtract(arrivals, departures, dtype=float), ends.shape[:-2])
    costs = _draft(_QUICK, ends.reshape(-1, 2, 6), days.ravel(), least_periapsis)[0]
    return costs.reshape(days.shape) * SPEED_UNIT


def fly_leg(
    catalog: Catalog, origin: int, target: int, departure: float, arrival: float, least_periapsis: float
) -> list[Burn] | None:
    """At most five burns from one row of the catalogue to another, for the least delta-v that is found.

    They meet the target within a metre and a millimetre a second under the full J2 equations. The osculating
    periapsis is at least `least_periapsis` metres from the centre at both ends, and before and after each
    burn. None if no such burns are found.
    """
    ends, mirror = _ends(catalog, origin, target, departure, arrival)
    transfer = Transfer(ends, float(departure), float(arrival), least_periapsis / EARTH_RADIUS, 0.0)
    for grid in _FINE:
        drafts = _draft(grid, ends[None], np.array([arrival - departure]), least_periapsis)[1]
        for _, revolving, burns in _polished(transfer, drafts):
            flown = np.empty_like(burns)
            if shoot(new_polisher(), revolving, burns, np.empty(SERIES), flown):
                impulses = (flown[:, 1:] * mirror * SPEED_UNIT).tolist()
                return [
                    Burn(epoch, tuple(dv)) for epoch, dv in zip(flown[:, 0].tolist(), impulses, strict=True)
                ]
    return None


def _ends(
    catalog: Catalog, origins: ArrayLike, targets: ArrayLike, departures: ArrayLike, arrivals: ArrayLike
) -> tuple[F3, F1]:
    """Both states of each leg in the kernels' units, as [..., 2, 6], and the signs that its axes were given.

    Equinoctial elements are singular at 180 degrees, so a retrograde leg is flown in a mirror.
    """
    both = np.broadcast_arrays(states(catalog, origins, departures), states(catalog, targets, arrivals))
    ends = np.stack(both, axis=-2) / np.repeat([EARTH_RADIUS, SPEED_UNIT], 3)
    spin = (ends[..., 0] * ends[..., 4] - ends[..., 1] * ends[..., 3]).sum(axis=-1)
    mirror = np.where(spin[..., None] < 0, [1.0, -1.0, 1.0], 1.0)
    return np.ascontiguousarray(ends * np.tile(mirror, 2)[..., None, :]), mirror


def _draft(grid: Grid, ends: F3, days: F1, least_periapsis: float) -> tuple[F1, Drafts]:
    """The cost of each leg in the kernels' units, and the drafts of the last."""
    costs, drafts = np.empty(len(days)), new_drafts()
    draft_legs(new_work(grid), ends, days / TIME_UNIT, least_periapsis / EARTH_RADIUS, drafts, costs)
    return costs, drafts


def _polished(transfer: Transfer, drafts: Drafts) -> list[_Polished]:
    """Burns that meet the target in the mean model, from the drafts that may be best. The cheapest first."""
    found: list[_Polished] = []
    work, best = new_polisher(), math.inf
    for draft in np.argsort(drafts.costs, kind="stable"):
        if drafts.costs[draft] >= _PROMISING * best:
            break
        revolving = transfer._replace(longitude=float(drafts.longitudes[draft]))
        for burns in _starts(drafts.burns[draft, : drafts.counts[draft]], transfer):
            if (cost := polish(work, revolving, burns, _POLISH_STEPS)) < math.inf:
                found.append(_Polished(cost, revolving, burns))
                best = min(best, cost)
    return sorted(found, key=lambda each: each.cost)


def _starts(draft: F2, transfer: Transfer) -> Iterator[F2]:
    """Lists of at most five burns to polish."""
    burns = draft.copy()
    yield burns[: thin(burns, len(burns), MOST_BURNS, 0.0)]
