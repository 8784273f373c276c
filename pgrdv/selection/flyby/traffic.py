"""The look-ahead of a flyby beam: how many bodies a spacecraft's orbit will meet in a day.

Which bodies it can reach depends on impulses not yet chosen, but how many there are to choose from depends
only on the orbit. The more cross its path, the nearer is the nearest, and the cheaper each leg to come.
"""

import math

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.selection.problem import Problem
from pgrdv.timing.legs import states

#: The map spans the bodies' distances and latitudes up to this quantile.
_SPANNED = 0.995
#: Empty space counts as this share of the density that a usual body has about it.
_EMPTY = 0.01


class Traffic:
    """The density and the motion of `rows` over the window, by distance from the centre and by latitude."""

    def __init__(self, problem: Problem, rows: I1) -> None:
        self._problem, self._parameters = problem, problem.parameters.flyby
        parameters, (rings, bands) = self._parameters, self._parameters.traffic_cells
        rows = rows[:: len(rows) * parameters.traffic_samples // parameters.traffic_states + 1]
        epochs = np.linspace(*problem.mission.window, parameters.traffic_states // len(rows))
        distance, latitude, velocity = _spherical(
            states(problem.catalog.orbits, rows[:, None], epochs).reshape(6, -1)
        )
        inner, outer = np.quantile(distance, [1 - _SPANNED, _SPANNED])
        self._inner, self._ring = inner, max(outer - inner, _EMPTY) / (rings - 2)
        self._band = max(np.quantile(latitude, _SPANNED), _EMPTY) / (bands - 1)

        cells = self._cells(distance, latitude)
        counts = np.bincount(cells, minlength=rings * bands)
        self._mean_speed, self._mean_square = (
            np.bincount(cells, values, rings * bands) / np.maximum(counts, 1)
            for values in (velocity[1], (velocity * velocity).sum(axis=0))
        )
        # A cell's volume grows as the cube of its distance. Those at the edges reach for ever, and are empty.
        volumes = np.exp(3 * self._ring * np.arange(rings))[:, None]
        density = counts.reshape(rings, bands) / volumes
        density[[0, -1]], density[:, -1] = 0.0, 0.0
        self._density = density.ravel() + _EMPTY * np.median(density.ravel()[cells])

    def dearness(self, coasts: F2, first: F1, last: F1) -> F1:
        """How dear the legs are from `first` to `last` on each orbit of the table `coasts`, in any unit."""
        parameters = self._parameters
        days = np.clip(last - first, 0.0, parameters.traffic_orbits * math.tau / self._problem.motion)
        shares = (np.arange(parameters.traffic_samples) + 0.5) / parameters.traffic_samples
        epochs = first[:, None] + days[:, None] * shares
        distance, latitude, velocity = _spherical(states(coasts, np.arange(len(coasts))[:, None], epochs))
        cells = self._cells(distance, latitude)
        # The mean square of the relative speed, where the bodies' mean motion is along the track.
        square = (
            (velocity * velocity).sum(axis=0)
            - 2 * velocity[1] * self._mean_speed[cells]
            + self._mean_square[cells]
        )
        traffic = self._density[cells] * np.sqrt(np.abs(square))
        # A route makes more of its visits where the traffic is, so that is averaged, and not the cost.
        return (traffic.mean(axis=1) + 1e-300) ** -parameters.traffic_power

    def _cells(self, distance: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        rings, bands = self._parameters.traffic_cells
        ring = np.clip((distance - self._inner) / self._ring + 1, 0, rings - 1).astype(np.int64)
        return ring * bands + np.minimum(latitude / self._band, bands - 1).astype(np.int64)


def _spherical(now: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log of the distance, the size of the latitude's sine, and the velocity outwards, along and up."""
    x, y, z, u, v, w = now
    flat = np.sqrt(x * x + y * y) + 1e-300
    distance = np.sqrt(flat * flat + z * z)
    return (
        np.log(distance),
        np.abs(z) / distance,
        np.array([(x * u + y * v) / flat, (x * v - y * u) / flat, w]),
    )
