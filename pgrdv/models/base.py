"""The interface of a leg model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import SPEED
from pgrdv.mission import Mission
from pgrdv.route import Route
from pgrdv.timing.legs import states
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import build_tour
from pgrdv.tour import Tour


class LegModel(ABC):
    """What a hop between two bodies of a catalogue costs, how near they are, and how a route is flown.

    A subclass need only give its `name` and `costs`. All else has a default that is built on those.
    """

    name: str
    #: The kernels' number for this model, if they can list and price its legs without Python.
    kernel: int | None = None
    #: How many times longer it takes to time a route than with plain Lambert arcs. Sweeps shrink by as much.
    timing_work = 1.0
    #: The fraction by which a route's cost may be off until it is flown. Above zero, flying is slow.
    doubt = 0.0

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        self.catalog, self.mission = catalog, mission

    @abstractmethod
    def costs(
        self,
        origins: ArrayLike,
        targets: ArrayLike,
        departure: ArrayLike,
        tof: ArrayLike,
        free: tuple[float, float] = (0.0, 0.0),
        ceiling: float = math.inf,
    ) -> NDArray[np.float64]:
        """What rendezvous legs between rows cost, in m/s; SINGULAR or more where there is none.

        The arguments broadcast. `free` is how much of the first and of the second impulse is not paid for.
        A leg that costs more than `ceiling` may be given any figure above it.
        """

    @cached_property
    def programme(self) -> Programme:
        """The timing problem of the mission under this model."""
        return Programme(self.catalog.orbits, self.mission)

    def points(self, rows: ArrayLike, epochs: ArrayLike, tof: float) -> NDArray[np.float64]:
        """Coordinates in m/s, along the first axis. A leg of `tof` days costs about the distance between two.

        The default is (2r/T, v), which holds for short arcs in any field of gravity.
        """
        points = states(self.catalog.orbits, rows, epochs)
        points[:3] *= 2 * SPEED / tof
        points[3:] *= SPEED
        return points

    def tour(self, route: Route) -> Tour:
        """The route on exact arcs. This is quick, and its figures are final unless there is `doubt`."""
        return build_tour(self.catalog, self.programme, np.array(route.rows), np.array(route.epochs))

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """The route as it is really flown, at or near its epochs; or the index of a leg that cannot be."""
        return self.tour(route)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "programme"}
