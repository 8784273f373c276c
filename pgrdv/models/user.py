"""The user's own function as the cost of a leg."""

import math
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F2, I1
from pgrdv.mission import Mission
from pgrdv.models import shipping
from pgrdv.models.base import LegModel

#: As `delta_v`: origins, targets, departures (MJD) and flight times (days) that broadcast, to m/s.
CostFunction: TypeAlias = Callable[[Catalog, Catalog, Any, Any], Any]

#: The most legs in one call, so that a network's layers fit in memory.
_LEGS_AT_ONCE = 2**18

# A user's function may keep state, so no two threads are ever in one at once.
_turn = threading.RLock()


class UserModel(LegModel):
    """Calls the function on batches, and checks what it returns.

    The catalogues are the last axis of a batch, and have one length. The function gets copies of everything.
    A flight time out of the mission's bounds is priced at the nearest that is within them.
    """

    name = "user"

    def __init__(self, catalog: Catalog, mission: Mission, function: CostFunction) -> None:
        super().__init__(catalog, mission)
        self.function = function

    @cached_property
    def identity(self) -> str:
        return f"{self.name}: {shipping.name_of(self.function)} {shipping.digest(self.function)}"

    def check_mission(self) -> None:
        super().check_mission()
        for flag, free in (("--vinf", self.mission.vinf), ("--vinf-end", self.mission.vinf_end)):
            if free:
                raise InputError(
                    f"{flag} frees part of one impulse, and your own function gives only the cost of a whole "
                    f"leg. Drop {flag}, and take the free speed off in the function."
                )

    def check_travels(self) -> None:
        shipping.check_travels(self.function)

    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        shape = np.broadcast(origins, targets, departure, tof).shape
        if not math.prod(shape):
            return np.empty(shape)
        # Picking bodies is dear, so the axes along which they change go last, and each pair is picked once.
        rows = np.broadcast_arrays(origins, targets, np.empty((1,) * len(shape)))[:2]
        axes = sorted(range(len(shape)), key=lambda axis: rows[0].shape[axis] > 1)
        one, other = (part.ravel() for part in rows)
        departures, tofs = (
            np.broadcast_to(times, shape).transpose(axes).reshape(-1, len(one))
            for times in (departure, np.clip(tof, *self.mission.tof))
        )
        costs = np.empty(tofs.shape)
        pairs = max(_LEGS_AT_ONCE // len(costs), 1)
        for first in range(0, len(one), pairs):
            some = slice(first, first + pairs)
            for top in range(0, len(costs), _LEGS_AT_ONCE):
                cells = slice(top, top + _LEGS_AT_ONCE), some
                costs[cells] = self._call(one[some], other[some], departures[cells], tofs[cells])
        return costs.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes)).copy()

    def _call(self, origins: I1, targets: I1, departures: F2, tofs: F2) -> NDArray[np.float64]:
        if len(tofs) == 1:
            departures, tofs = departures[0], tofs[0]
        bodies = self.catalog.take(origins), self.catalog.take(targets)
        with _turn:
            try:
                answer = self.function(*bodies, departures.astype(float), tofs.astype(float))
            except Exception as error:
                raise self._fault(
                    f"raised {type(error).__name__}: {error}",
                    f"It was given two catalogues of {len(origins)} bodies, and departures and flight "
                    f"times of shape {tofs.shape}, which broadcast as for pgrdv.delta_v.",
                ) from error
            # Copied before the next call, as the function may answer in an array that it uses again.
            costs = self._numbers(answer, tofs.shape)
        if not (costs >= 0).all():
            at = np.unravel_index(np.argmin(costs >= 0), costs.shape)
            one, other = self.catalog.ids[[origins[at[-1]], targets[at[-1]]]]
            raise self._fault(
                f"returned {'NaN' if np.isnan(costs[at]) else format(costs[at], 'g')} for the leg from {one} "
                f"to {other} that leaves at MJD {departures[at]:.10g} and takes {tofs[at]:.10g} days",
                "Return zero or more m/s, and inf for a leg that cannot be flown.",
            )
        return np.minimum(costs, 2 * SINGULAR)

    def _numbers(self, answer: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
        """The answer as a new array of m/s. An axis that the function did not use may be left out."""
        way_out = f"Return an array of m/s with one number for each leg, here of shape {shape}."
        try:
            given = answer.to_value("m/s") if hasattr(answer, "to_value") else answer
            array = np.asarray(given)
        except Exception as error:
            raise self._fault(
                f"returned a {type(answer).__name__} that is no array of m/s", way_out
            ) from error
        if array.dtype.kind not in "fiu":
            kind = f"an array of {array.dtype}" if array.ndim else repr(answer)[:40]
            raise self._fault(f"returned {kind}, not numbers", way_out)
        if array.shape != shape and array.shape != shape[-1:] and (array.ndim or math.prod(shape) > 1):
            raise self._fault(f"returned shape {array.shape} for legs of shape {shape}", way_out)
        costs = np.ma.filled(given.astype(float), np.inf) if np.ma.isMaskedArray(given) else array
        return np.broadcast_to(costs, shape).astype(float)

    def _fault(self, what: str, advice: str) -> InputError:
        return InputError(f"Your leg model {shipping.name_of(self.function)} {what.rstrip('.')}. {advice}")

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The model never changes, so pygmo's many copies share it and whatever its function holds."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"function": shipping.packed(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=shipping.unpacked(state["function"]))
