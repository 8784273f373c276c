"""What a search is given: the bodies that it may use, the hops between them, and how tours are ranked."""

import hashlib
import json
import math
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import DAY
from pgrdv.errors import MissionError, PgrdvWarning
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, I1, I2
from pgrdv.kernels.powered import OVERLOAD
from pgrdv.limits import MAX_TARGETS
from pgrdv.mission import DEFAULT_TARGETS, Mission
from pgrdv.selection.hops import Hops, read_hops
from pgrdv.text import counted
from pgrdv.timing.programme import Programme, Timings
from pgrdv.timing.sequence import check_kinds, with_ids

#: Lower is better: how far the limits are overstepped, minus the gain, then the delta-v.
Rank: TypeAlias = tuple[float, float, float]


class Route(NamedTuple):
    """A timed sequence of the task's rows. `excess` is the load past an engine's limit."""

    cost: float
    excess: float
    rows: tuple[int, ...]
    epochs: tuple[float, ...]


def routes_of(timings: Timings, picks: Iterable[int]) -> list[Route]:
    at = np.fromiter(picks, np.int64)
    columns = (timings.cost[at], timings.excess[at], timings.sequences[at], timings.epochs[at])
    return [
        Route(c, x, tuple(r), tuple(t)) for c, x, r, t in zip(*(c.tolist() for c in columns), strict=True)
    ]


class Task:
    """A catalogue, a mission, a leg model and perhaps a user's graph, checked against each other.

    catalog: the bodies that may be visited. Every row number in this package is a row of it.
    mission: with IDs for names, the default `targets` filled in, and with `cover` the set as `must_visit`.
    start: the row of the first body, or -1.
    required: the rows that some tour must visit besides.
    values: what each body gains, if that decides the choice.
    hops: the user's edges, or None for any.
    fewest, most: the bounds on the bodies in one tour.
    """

    def __init__(
        self,
        catalog: Catalog,
        mission: Mission,
        model: str = "lambert",
        graph: Any = None,
        where: str | None = None,
    ) -> None:
        check_kinds(catalog, mission)
        mission = with_ids(catalog, mission).replace(revisits=False)
        if mission.targets is None and not mission.cover and math.isinf(mission.budget):
            mission = mission.replace(targets=DEFAULT_TARGETS)
        catalog = _usable(catalog, mission, graph, where)
        self.most = min(mission.targets or MAX_TARGETS, mission.most_targets)
        self.fewest = self.most if mission.targets and not mission.cover else 2
        shared, fleet = mission.start is not None, mission.spacecraft
        if mission.cover:
            if len(catalog) > fleet * (self.most - shared) + shared:
                raise MissionError(
                    f"--cover has {len(catalog):,} bodies to visit, too many for {counted(fleet, 'tour')} of "
                    f"at most {self.most}. Add --spacecraft, or name the set with --where or --must-visit."
                )
            mission = mission.replace(must_visit=catalog.ids.tolist())
        self.mission, self._budget = mission, min(mission.budget, 0.1 * SINGULAR)
        if len(catalog) < (needed := fleet * (self.fewest - shared) + shared):
            raise MissionError(
                f"{counted(fleet, 'tour')} of {self.fewest} targets need {needed:,} bodies, but only "
                f"{len(catalog):,} can be used. Lower --targets or --spacecraft, or allow more bodies."
            )
        self.most = min(self.most, len(catalog) - (fleet - 1) * (self.fewest - shared))
        mission.warn_of_odd_window(catalog.epoch)

        required = [body for body in mission.must_visit if body != mission.start]
        self.values = None if mission.value is None else _values(catalog, mission.value)
        unlimited = math.isinf(mission.budget) and not mission.has_engine and graph is None
        if self.values is not None and unlimited:
            catalog, required = _most_valuable(catalog, self.values, mission, required, needed)
            self.values = None
        self.catalog = catalog
        self.start = -1 if mission.start is None else int(catalog.rows(mission.start))
        self.required: I1 = catalog.rows(required) if required else np.zeros(0, np.int64)
        self.hops: Hops | None = None if graph is None else read_hops(graph, catalog)
        self.model = Programme(catalog.orbits, mission, model).model

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "programme"}

    @cached_property
    def programme(self) -> Programme:
        return Programme(self.catalog.orbits, self.mission, self.model)

    @cached_property
    def motion(self) -> float:
        """The mean motion of a usual body, in rad/day."""
        return float(np.median(self.catalog.orbits[:: len(self.catalog) // 1000 + 1, 0]))

    @cached_property
    def digest(self) -> str:
        """A hex digest of the bodies, their values and the hops allowed."""
        digest = hashlib.sha256(self.catalog.fingerprint.encode())
        for array in (self.values, None if self.hops is None else self.hops.keys):
            digest.update(b"" if array is None else array.tobytes())
        return digest.hexdigest()

    @property
    def fingerprint(self) -> str:
        """A hex digest of everything that decides which tours are allowed and how they rank."""
        return hashlib.sha256(
            json.dumps([self.digest, self.mission.to_dict(), self.model]).encode()
        ).hexdigest()

    @property
    def anchors(self) -> I1:
        """The start and the required bodies."""
        return np.append(self.required, self.start) if self.start >= 0 else self.required

    @property
    def growing(self) -> bool:
        """Whether the number of targets is for the search to raise."""
        return self.mission.targets is None and not self.mission.cover

    @property
    def usual_length(self) -> int:
        """The length of tour by which bodies are compared, before any tour is known."""
        return min(self.mission.targets or DEFAULT_TARGETS, self.most)

    def hops_among(self, rows: I1) -> Hops:
        """Every hop that is allowed between these rows, which are renumbered in the order given."""
        every = np.arange(len(rows))
        return Hops.between(len(rows), every[:, None], every) if self.hops is None else self.hops.among(rows)

    def allows(self, sequences: I2) -> NDArray[np.bool_]:
        """Which sequences keep to the start and the graph, and repeat no body."""
        fine = (np.diff(np.sort(sequences, axis=1)) != 0).all(axis=1)
        if self.start >= 0:
            fine &= sequences[:, 0] == self.start
        if self.hops is not None:
            fine &= self.hops.has(sequences[:, :-1], sequences[:, 1:]).all(axis=1)
        return fine

    def overstep(self, cost: Any, excess: Any) -> Any:
        """How far tours are past the budget and the engine's thrust, in m/s."""
        return (cost > self._budget) * (cost - self._budget) + OVERLOAD * excess

    def leg_cost(self, route: Route) -> float:
        """The mean delta-v of a leg, as a scale: positive, and not swollen by penalties."""
        legs, engine = len(route.rows) - 1, self.programme.acceleration
        # An engine never spends much more than it would if it were always on.
        most = 2 * engine * DAY * (route.epochs[-1] - route.epochs[0]) / legs if engine else 1e5
        return min(route.cost / legs, most) + 1e-3

    def gain(self, rows: tuple[int, ...]) -> float:
        if self.values is None:
            return len(rows) * float(self.growing)
        return math.fsum(self.values[list(rows)].tolist())

    def rank(self, *routes: Route) -> Rank:
        """Of one tour, or of a whole plan."""
        ranks = [(self.overstep(r.cost, r.excess), -self.gain(r.rows), r.cost) for r in routes]
        if len(ranks) == 1:
            return ranks[0]
        over, loss, cost = (math.fsum(rank[part] for rank in ranks) for part in range(3))
        return over, loss, cost

    def claims(self, route: Route) -> frozenset[int]:
        """The bodies that no other tour may have."""
        return frozenset(route.rows[self.start >= 0 :])


def _usable(catalog: Catalog, mission: Mission, graph: Any, where: str | None) -> Catalog:
    """The catalogue less what is filtered out. Bodies that the mission names pass any filter."""
    named = [*mission.must_visit, *([] if mission.start is None else [mission.start])]
    catalog = catalog.including(named) if named else catalog
    keep = np.ones(len(catalog), dtype=bool)
    if where is not None:
        keep = np.isin(catalog.ids, catalog.where(where).ids)
    elif mission.cover and mission.must_visit:
        keep[:] = False
    if named:
        keep[catalog.rows(named)] = True
    if graph is not None:
        if not hasattr(graph, "adjacency"):
            raise MissionError(
                f"graph is a {type(graph).__name__}. Give a networkx graph from cluster_graph."
            )
        nodes = set(map(str, graph))
        if lost := [body for body in named if body not in nodes]:
            raise MissionError(f"The mission needs {lost[0]!r}, but the graph has no such node. Add it.")
        keep &= np.fromiter(map(nodes.__contains__, catalog), bool, len(catalog))
    if mission.exclude:
        keep &= ~np.isin(catalog.ids, mission.exclude)
    if len(set(catalog)) < len(catalog):
        keep &= catalog.rows(catalog.ids) == np.arange(len(catalog))
    return catalog if keep.all() else catalog.take(keep)


def _values(catalog: Catalog, column: str) -> F1:
    values = catalog.column(column)
    if np.isinf(values).any():
        raise MissionError(f"--value {column} has an infinite entry. Leave that body out with --where.")
    if blank := int(np.isnan(values[catalog.ids != "earth"]).sum()):
        message = f"--value {column} is blank for {counted(blank, 'body', 'bodies')}, which count as zero."
        warnings.warn(message, PgrdvWarning, stacklevel=2)
    return np.nan_to_num(values)


def _most_valuable(
    catalog: Catalog, values: F1, mission: Mission, required: list[str], needed: int
) -> tuple[Catalog, list[str]]:
    """With no budget the values alone decide: the best are required, and only ties leave a choice."""
    worth = np.where(np.isin(catalog.ids, [*required, mission.start or ""]), np.inf, values)
    least = np.sort(worth)[-needed]
    certain = worth >= least if (worth >= least).sum() == needed else worth > least
    return catalog.take(worth >= least), [
        body for body in catalog.ids[certain].tolist() if body != mission.start
    ]
