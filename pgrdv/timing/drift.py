"""Legs under J2 on arrays, and the timing problem of a tour of them."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.kernels.block import WIDTH
from pgrdv.kernels.drift import Drifting, Legs, many_drift_slopes, many_drifts, new_drift_block
from pgrdv.kernels.jit import F2, F3, I1, I2
from pgrdv.mission import Mission
from pgrdv.timing.sampled import SampledProgramme
from pgrdv.timing.schedule import Schedule

if TYPE_CHECKING:
    from pgrdv.models.j2 import J2Model

#: The most arcs in a lattice, for all its legs together: about half a second's work.
_MOST_ARCS = 2e6


def drift_legs(
    bodies: Drifting,
    origins: ArrayLike,
    targets: ArrayLike,
    departure: ArrayLike,
    tof: ArrayLike,
    ceiling: float = math.inf,
    phased: bool = True,
) -> NDArray[np.float64]:
    """What legs between rows of the table cost, in m/s. The arguments broadcast."""
    shape, legs = _flattened(origins, targets, departure, tof)
    costs, places = np.empty(shape), np.empty(WIDTH, dtype=np.int64)
    many_drifts(new_drift_block(), places, bodies, legs, float(ceiling), phased, costs.reshape(-1))
    return costs


def drift_slopes(
    bodies: Drifting,
    origins: ArrayLike,
    targets: ArrayLike,
    departure: ArrayLike,
    tof: ArrayLike,
    phased: bool = True,
) -> NDArray[np.float64]:
    """The derivatives of `drift_legs` by departure and by flight time, along a first axis, in m/s a day."""
    shape, legs = _flattened(origins, targets, departure, tof)
    slopes = np.empty((2, len(legs.tofs)))
    many_drift_slopes(new_drift_block(complex), bodies, legs, phased, slopes)
    return slopes.reshape(2, *shape)


def _flattened(*parts: ArrayLike) -> tuple[tuple[int, ...], Legs]:
    shape = np.broadcast(*parts).shape
    flat: list[Any] = [np.empty(shape, dtype=kind) for kind in (np.int64, np.int64, float, float)]
    for array, part in zip(flat, parts, strict=True):
        array[...] = part
    return shape, Legs(*(array.reshape(-1) for array in flat))


def plainly_timed(mission: Mission) -> Mission:
    """The mission with `stay_at_ends` and `arrival_gap` put into its window, its flight times and its wait.

    A spacecraft can coast beside a body for nearly as little as it waits at it. So where the gap is too
    short for both the longest flight and the longest wait, it is the wait that is cut.
    """
    if not mission.stay_at_ends and mission.arrival_gap is None:
        return mission
    room = math.inf if mission.arrival_gap is None else mission.arrival_gap - mission.stay
    shortest, longest = mission.tof[0], max(min(mission.tof[1], room), mission.tof[0])
    return mission.replace(
        window=mission.leg_window,
        tof=(shortest, longest),
        wait=max(min(mission.wait, room - longest), 0.0),
        stay_at_ends=False,
        arrival_gap=None,
    )


class DriftProgramme(SampledProgramme):
    """Timing under J2. Its `mission` is the plainly timed one.

    Each whole number of revolutions makes a valley of its own, so lattices choose the epochs. The exact
    derivatives serve the solvers that want a gradient.
    """

    leg_model: "J2Model"

    def __init__(self, model: "J2Model") -> None:
        super().__init__(model)
        Schedule.__init__(self, plainly_timed(model.mission))
        self.most_arcs = _MOST_ARCS

    @property
    def kernels(self) -> list[Any]:
        """With those of the flight, which every tour needs too."""
        from pgrdv.flight.j2 import KERNELS

        return [*KERNELS, many_drifts, *super().kernels]

    def paid_slopes(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3]:
        tofs = self.flight_times(epochs, waits)
        slopes = self.leg_model.slopes(sequences[:, :-1], sequences[:, 1:], epochs[:, :-1], tofs)
        by_departure, by_tof = slopes[..., None] * np.eye(tofs.shape[1])
        return by_departure, by_tof

    def _motion(self, sequences: I1 | I2) -> np.ndarray:
        return self.leg_model.motions[sequences].mean(axis=-1)
