"""Low-thrust estimates for arrays of exact arcs, which must be short."""

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.kernels.legs import SLOPES
from pgrdv.kernels.powered import MOST_BURNT
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.timing.programme import Programme


def powered_legs(
    programme: Programme, arcs: np.ndarray, tofs: ArrayLike, targets: ArrayLike, spent: ArrayLike, vinf: float
) -> tuple[np.ndarray, np.ndarray]:
    """The real delta-v and the load of `arcs`, from `legs` with STATES, after `spent` m/s."""
    shape, exhaust = arcs.shape[1:], programme.mission.exhaust_speed

    def each(values: ArrayLike) -> np.ndarray:
        return np.broadcast_to(values, shape).astype(float, order="C").ravel()

    flat = arcs.reshape(len(arcs), -1)
    size = np.linalg.norm(flat[1:4], axis=0) + 1e-100
    leave = flat[1:4] * (np.maximum(size - vinf, 0.0) / size)
    acceleration = programme.acceleration * np.exp(np.minimum(np.divide(spent, exhaust), MOST_BURNT))
    ends = flat[SLOPES : SLOPES + 3], flat[SLOPES + 6 : SLOPES + 9]
    motion, out = each(programme.orbits[np.asarray(targets), 0]), np.empty((3, flat.shape[1]))
    estimate_legs(leave, flat[4:7], each(tofs), motion, *ends, each(acceleration), each(exhaust), out)
    return out[2].reshape(shape), out[1].reshape(shape)
