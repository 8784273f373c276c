"""Single legs and states on arrays: the door to the leg kernels."""

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.errors import InputError
from pgrdv.kernels.block import new_block
from pgrdv.kernels.jit import F2
from pgrdv.kernels.legs import COSTS, MODELS, many_legs, many_states
from pgrdv.kernels.revolutions import ArcInputs, ArcRules, many_arcs


def model_code(model: str) -> int:
    """The kernels' number for a leg model."""
    if not isinstance(model, str) or model not in MODELS:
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
    *,
    rules: ArcRules | None = None,
    free: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ceiling: ArrayLike = 0.0,
    branch: ArrayLike | None = None,
) -> np.ndarray:
    """An array of shape (outputs, *broadcast shape) for legs between rows of the orbit table.

    With `rules` the legs are exact whatever the model, and those of `arcs`.
    """
    if rules is not None:
        ends = orbits, origins, targets, departure, tof
        return arcs(rules, *ends, outputs, target_orbits, free=free, ceiling=ceiling, branch=branch)[0]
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


def arcs(
    rules: ArcRules,
    orbits: F2,
    origins: ArrayLike,
    targets: ArrayLike,
    departure: ArrayLike,
    tof: ArrayLike,
    outputs: int = COSTS,
    target_orbits: F2 | None = None,
    *,
    free: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ceiling: ArrayLike = 0.0,
    branch: ArrayLike | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The outputs of `legs` on the given branch, or else on the cheapest, and the branch of each leg.

    Branches are compared without the `free` m/s of each impulse. A leg is singular if it then costs more
    than a `ceiling` above zero. All of these broadcast too.
    """
    numbers = departure, tof, *free, ceiling, 0 if branch is None else branch
    shape = np.broadcast(origins, targets, *numbers).shape
    out, branches = np.empty((outputs, *shape)), np.empty(shape, dtype=np.int64)
    many_arcs(
        new_block(),
        ArcRules(int(rules.revolutions), bool(rules.either_way), float(rules.radius)),
        orbits,
        _flat(origins, shape, np.int64),
        orbits if target_orbits is None else target_orbits,
        _flat(targets, shape, np.int64),
        ArcInputs(*(_flat(values, shape, np.float64) for values in numbers)),
        branch is not None,
        out.reshape(outputs, branches.size),
        branches.reshape(-1),
    )
    return out, branches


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
