"""Choosing the targets and their order, as a pygmo problem."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, MissionError, PgrdvWarning
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.mission import DEFAULT_TARGETS, Mission
from pgrdv.models import ModelChoice
from pgrdv.pagmo.encoding import Encoding
from pgrdv.pagmo.problem import TourProblem
from pgrdv.route import Route
from pgrdv.selection import Problem
from pgrdv.selection.strategies import grower_for
from pgrdv.timing.normalised import Normalised, mirrored
from pgrdv.timing.report import route_of
from pgrdv.timing.sequence import check_kinds
from pgrdv.timing.timings import Timings
from pgrdv.tour import Tour
from pgrdv.workers import Workers, thread_count


class SelectionProblem(TourProblem):
    """Which N bodies one spacecraft should visit, and in what order, for the least delta-v.

    N is `targets`, else the mission's, else 9. The decision vector has 2N + R numbers in [0, 1], where R
    counts the mission's `must_visit`::

        x[k], k < N   the body at place k, by its rank among the cluster graph's neighbours of the body
                      beside it: 0 is the cheapest. The walk begins at the start or a required body. With
                      neither it begins at place N // 2, whose number picks any body, tightest clusters first
        the next R    the place of each required body
        the last N    epochs for the SQP to start from, as in a box-bounded SequenceProblem
        N - 2 more    with `wait`, the waits to start from

    No vector repeats a body, and every tour that keeps the mission's rules has a vector. The fitness is::

        the delta-v in m/s after SQP, from equal flight times or from the vector's, whichever ends lower
        if `constrained`, each at most zero:
            with an engine, for each leg: the mass over the heaviest that can fly it, less one
            with limits on the legs or on the launch mass: as in a SequenceProblem
            with dv_max or a dry mass: the delta-v less the budget

    A `day_cost` is part of the first figure, which with `minimise="time"` is the days to the last arrival.
    So without an engine or a limit there are only bounds. With `constrained=False` there never are more,
    and a leg that is too much for the engine is charged a penalty. `graph` and `where` are as for `search`.
    """

    _SHARED = frozenset({"mission", "task", "_encoding", "_times"})

    def __init__(
        self,
        catalog: Catalog,
        mission: Mission,
        targets: int | None = None,
        model: ModelChoice = "lambert",
        constrained: bool = True,
        *,
        graph: Any = None,
        where: str | None = None,
    ) -> None:
        check_kinds(catalog, mission)
        if mission.spacecraft > 1 or mission.cover or mission.value:
            raise MissionError(
                "A SelectionProblem is one spacecraft's tour for the least delta-v. For spacecraft, cover "
                "or value, call pgrdv.search, with islands= for an archipelago."
            )
        targets = (mission.targets or DEFAULT_TARGETS) if targets is None else targets
        self.task = task = Problem(catalog, mission.replace(targets=targets), model, graph, where)
        self.mission, self.model, self.constrained = task.mission, task.model.name, bool(constrained)
        with Workers(thread_count(None)) as workers:
            self._encoding = Encoding(grower_for(task), workers)
        # Only its change of variables is used, so any bodies will do.
        self._times = task.programme.normalised(np.zeros(task.most, dtype=np.int64), boxed=True)
        self._dimension = self._encoding.length + len(self._times.scale)

    def fitness(self, x: ArrayLike) -> F1:
        return self._fitness(self.routes(self._vector(x)[None])[0])

    def batch_fitness(self, dvs: ArrayLike) -> F1:
        """Decision vectors end to end give fitness vectors end to end."""
        return np.ravel([self._fitness(route) for route in self.routes(self._vectors(dvs))])

    def get_name(self) -> str:
        return f"pgrdv: {self.mission.kind} tour of {self.task.most} among {len(self.task.catalog):,} bodies"

    def get_extra_info(self) -> str:
        return self._info(form="constrained" if self.get_nic() else "box-bounded")

    def decode(self, x: ArrayLike) -> Tour:
        """The tour of `x`. Its `dv` is exact, and its `model_dv` is the fitness without any penalty."""
        task, (route,) = self.task, self.routes(self._vector(x)[None])
        if self._strays(route.rows):
            message = "This vector meets a dead end in the graph, so its tour has a hop that is not an edge."
            warnings.warn(message, PgrdvWarning, stacklevel=2)
        return task.model.tour(route)

    def encode(self, tour: Tour | Sequence[Any]) -> F1:
        """The vector of a tour, or of a sequence of IDs. A tour's vector is at least as good as the tour."""
        task, programme = self.task, self.task.programme
        ids = tour.ids if isinstance(tour, Tour) else tour
        rows = np.ravel(task.catalog.rows(ids)).tolist()
        rules = {
            f"have {task.most} bodies": len(rows) == task.most,
            "repeat no body": len(set(rows)) == len(rows) - self.mission.is_round_trip,
            "repeat no group": len(set(task.groups[rows])) == len(set(rows)),
            f"end at {self.mission.end!r}": task.end < 0 or rows[-1:] == [task.end],
            f"start at {self.mission.start!r}": task.start < 0 or rows[:1] == [task.start],
            f"visit {list(self.mission.must_visit)}": set(task.required.tolist()) <= set(rows),
            "keep to the graph's edges": not self._strays(rows),
        }
        if broken := [rule for rule, kept in rules.items() if not kept]:
            raise InputError(f"This problem's tours {broken[0]}, and that one does not, so it has no vector.")
        if not isinstance(tour, Tour):
            return self.vector_of(rows, programme.equal_times(task.most))
        route = route_of(replace(tour, mission=programme.mission), tuple(rows))
        return self.vector_of(rows, programme.repaired(np.array([route.epochs]))[0], route.waits)

    def vector_of(self, rows: Sequence[int], epochs: ArrayLike, waits: ArrayLike = ()) -> F1:
        """As `encode`, for the rows, epochs and waits of a route."""
        times = self._times.variables(np.asarray(epochs), np.asarray(waits))
        return np.append(self._encoding.genes(rows), times)

    def routes(self, xs: F2) -> list[Route]:
        """The timed sequence of each row."""
        programme, length, n = self.task.programme, self._encoding.length, self.task.most
        genes = np.abs(mirrored(xs[:, :length])).tolist()
        sequences = np.reshape([self._encoding.rows(own) for own in genes], (-1, n))
        epochs, waits = self._times.timings(xs[:, length:])
        equal = programme.polish(sequences, programme.equal_times(n))
        given = programme.polish(sequences, epochs, waits=waits if waits.size else None)
        picks = np.arange(len(xs)) + len(xs) * programme.is_better(given, equal)
        return Timings.joined([equal, given]).routes(picks)

    def _fitness(self, route: Route) -> F1:
        if self._is_plain:
            f = np.array([route.cost])
        else:
            form = self._form(np.array(route.rows))
            f = form.rows(form.variables(np.array(route.epochs), np.array(route.waits))[None])[0]
            # The SQP keeps the constraints on time, which come first.
            f = np.delete(f, range(1, 1 + self._time_constraints))
        return f + SINGULAR * self._strays(route.rows)

    def _form(self, rows: I1) -> Normalised:
        return self.task.programme.normalised(rows, constrained=self.constrained, boxed=not self.constrained)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether the fitness is just a route's cost."""
        return not (self.get_nic() or self.mission.further_rules())

    @property
    def _time_constraints(self) -> int:
        return self.constrained * (1 + (self.mission.duration is not None))

    def _strays(self, rows: Sequence[int]) -> int:
        """How many hops are not edges of the user's graph."""
        return 0 if self.task.hops is None else int((~self.task.hops.has(rows[:-1], rows[1:])).sum())

    def _tolerances(self) -> list[float]:
        return self._form(self._times.sequence).tolerances()[self._time_constraints :]
