"""One leg under J2, at fixed epochs: its delta-v in mean elements, and the burns that really fly it."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import states
from pgrdv.constants import EARTH_RADIUS
from pgrdv.flight.j2.drafts import DENSE, FINE, QUICK, draft, from_arcs, is_doubtful, polished, with_trims
from pgrdv.kernels.j2.places import Grid
from pgrdv.kernels.j2.polish import MOST_BURNS, new_polisher
from pgrdv.kernels.j2.revolutions import draft_legs
from pgrdv.kernels.j2.shooting import SPEED_UNIT, Transfer, polish, shoot, thin
from pgrdv.kernels.j2.taylor import SERIES
from pgrdv.kernels.jit import F1, F2, F3
from pgrdv.tour import Burn

#: The compiled kernels that flying needs, the slowest to compile first.
KERNELS = (draft_legs, polish, shoot, thin)

#: How many flown legs are remembered. A search flies many routes that share some.
_REMEMBERED = 4096
#: An orbit of more than this eccentricity needs the dense grid.
_ECCENTRIC = 0.2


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
    shape, ends, floor = ends.shape[:-2], ends.reshape(-1, 2, 6), least_periapsis / EARTH_RADIUS
    leave, reach = (np.broadcast_to(epochs, shape).astype(float).ravel() for epochs in (departures, arrivals))
    found, eccentric = np.empty((len(ends), 2)), _is_eccentric(ends)
    for grid, legs in ((QUICK, ~eccentric), (DENSE, eccentric)):
        if legs.any():
            found[legs] = draft(grid, ends[legs], (reach - leave)[legs], floor)[0]
    costs, doubts = found.T
    for leg in np.flatnonzero(is_doubtful(costs, doubts)):
        transfer = Transfer(ends[leg], leave[leg], reach[leg], floor, 0.0)
        ways = polished(_grids(ends[leg])[0], transfer) if costs[leg] < math.inf else from_arcs(transfer)
        costs[leg] = min((way.cost for way in ways), default=math.inf)
    return costs.reshape(shape) * SPEED_UNIT


def fly_leg(
    catalog: Catalog, origin: int, target: int, departure: float, arrival: float, least_periapsis: float
) -> list[Burn] | None:
    """At most five burns from one row of the catalogue to another, for the least delta-v that is found.

    They meet the target within a metre and a millimetre a second under the full J2 equations. The osculating
    periapsis is at least `least_periapsis` metres from the centre at both ends, and before and after each
    burn. None if no such burns are found.
    """
    ends, mirror = _ends(catalog, origin, target, departure, arrival)
    flown = _flown(ends.tobytes(), float(departure), float(arrival), least_periapsis / EARTH_RADIUS)
    if flown is None:
        return None
    impulses = (flown[:, 1:] * mirror * SPEED_UNIT).tolist()
    return [Burn(epoch, tuple(dv)) for epoch, dv in zip(flown[:, 0].tolist(), impulses, strict=True)]


@lru_cache(_REMEMBERED)
def _flown(both_states: bytes, departure: float, arrival: float, floor: float) -> F2 | None:
    """The epoch and the impulse of each burn. The states themselves are the key, so no catalogue is kept."""
    ends = np.frombuffer(both_states).reshape(2, 6).copy()
    for transfer, burns in _candidates(Transfer(ends, departure, arrival, floor, 0.0)):
        flown = np.empty_like(burns)
        if shoot(new_polisher(), transfer, burns.copy(), np.empty(SERIES), flown):
            return flown
    return None


def _candidates(transfer: Transfer) -> Iterator[tuple[Transfer, F2]]:
    """Burns to shoot with, the best first. Nearly always that one serves."""
    for grid in _grids(transfer.ends):
        for _, revolving, burns in polished(grid, transfer):
            yield revolving, burns
            if len(burns) < MOST_BURNS:
                yield revolving, with_trims(burns, revolving.angle)


def _grids(ends: F2) -> tuple[Grid, Grid]:
    return (DENSE, FINE) if _is_eccentric(ends) else (FINE, DENSE)


def _is_eccentric(ends: F3) -> NDArray[np.bool_]:
    position, velocity = ends[..., :3], ends[..., 3:]
    radius, climb = np.linalg.norm(position, axis=-1), (position * velocity).sum(axis=-1)
    speed2 = (velocity * velocity).sum(axis=-1)
    e2 = (radius * speed2 - 1) ** 2 + climb**2 * (2 / radius - speed2)
    return (e2 > _ECCENTRIC**2).any(axis=-1)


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
