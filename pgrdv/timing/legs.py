"""Single legs and states on arrays: the door to the leg kernels."""

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.errors import InputError
from pgrdv.kernels.block import new_block
from pgrdv.kernels.jit import F2
from pgrdv.kernels.legs import COSTS, MODELS, many_legs, many_states


def model_code(model: str) -> int:
    """The kernels' number for a leg model."""
    if model not in MODELS:
        raise InputError(f"--model is {model!r}. Choose {' or '.join(MODELS)}.")
    return MODELS[model]


def legs(
    model: int,
    orbits: F2,
    origins: ArrayLike,
    targets: ArrayLike,
    departure: ArrayLike,
    tof: ArrayLike,
    outputs: int = COSTS,
    target_orbits: F2 | None = None,
) -> np.ndarray:
    """An array of shape (outputs, *broadcast shape) for legs between rows of the orbit table."""
    shape = np.broadcast(origins, targets, departure, tof).shape
    out = np.empty((outputs, *shape))
    many_legs(
        new_block(),
        model,
        orbits,
        _flat(origins, shape, np.int64),
        orbits if target_orbits is None else target_orbits,
        _flat(targets, shape, np.int64),
        _flat(departure, shape, np.float64),
        _flat(tof, shape, np.float64),
        out.reshape(outputs, out.size // outputs),
    )
    return out


def states(orbits: F2, rows: ArrayLike, epochs: ArrayLike) -> np.ndarray:
    """Positions (AU) and velocities (AU/day), of shape (6, *broadcast shape)."""
    shape = np.broadcast(rows, epochs).shape
    out = np.empty((6, *shape))
    flat = out.reshape(6, out.size // 6)
    many_states(new_block(), orbits, _flat(rows, shape, np.int64), _flat(epochs, shape, np.float64), flat)
    return out


def _flat(values: ArrayLike, shape: tuple[int, ...], dtype: type) -> np.ndarray:
    array: np.ndarray = np.asarray(values, dtype=dtype)
    if array.size != 1 and array.shape != shape:
        array = np.broadcast_to(array, shape)
    return np.require(array, requirements=["C", "W"]).reshape(-1)
