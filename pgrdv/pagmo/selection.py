"""Choosing the targets and their order, as a pygmo problem."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, MissionError, PgrdvWarning
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2
from pgrdv.mission import DEFAULT_TARGETS, Mission
from pgrdv.pagmo.encoding import Encoding
from pgrdv.pagmo.problem import TourProblem
from pgrdv.selection import whole_graph
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.timing.objective import Objective, mirrored
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import build_tour
from pgrdv.timing.sequence import check_kinds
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

    No vector repeats a body, and every tour that keeps the mission's rules has a vector. The fitness is::

        the delta-v in m/s after SQP, from equal flight times or from the vector's, whichever ends lower
        if `constrained`, each at most zero:
            with an engine, for each leg: the mass over the heaviest that can fly it, less one
            with dv_max or a dry mass: the delta-v less the budget

    So without an engine or a budget there are only bounds. With `constrained=False` there never are more,
    and a leg that is too much for the engine is charged a penalty. `graph` and `where` are as for `search`.
    """

    _SHARED = frozenset({"mission", "task", "_encoding", "_times"})

    def __init__(
        self,
        catalog: Catalog,
        mission: Mission,
        targets: int | None = None,
        model: str = "lambert",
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
        self.task = task = Task(catalog, mission.replace(targets=targets), model, graph, where)
        self.mission, self.model, self.constrained = task.mission, task.model, bool(constrained)
        with Workers(thread_count(None)) as workers:
            self._encoding = Encoding(task, whole_graph(task, workers))
        # Only its change of variables is used, so any orbits will do.
        programme = Programme(task.catalog.orbits[: task.most].copy(), task.mission)
        self._times = Objective(programme, np.arange(task.most), boxed=True)
        self._dimension = self._encoding.length + task.most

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
        return build_tour(task.catalog, task.programme, np.array(route.rows), np.array(route.epochs))

    def encode(self, tour: Tour | Sequence[Any]) -> F1:
        """The vector of a tour, or of a sequence of IDs. A tour's vector is at least as good as the tour."""
        task, programme = self.task, self.task.programme
        ids = tour.ids if isinstance(tour, Tour) else tour
        rows = np.ravel(task.catalog.rows(ids)).tolist()
        rules = {
            f"have {task.most} bodies": len(rows) == task.most,
            "repeat no body": len(set(rows)) == len(rows),
            f"start at {self.mission.start!r}": task.start < 0 or rows[:1] == [task.start],
            f"visit {list(self.mission.must_visit)}": set(task.required.tolist()) <= set(rows),
            "keep to the graph's edges": not self._strays(rows),
        }
        if broken := [rule for rule, kept in rules.items() if not kept]:
            raise InputError(f"This problem's tours {broken[0]}, and that one does not, so it has no vector.")
        epochs = programme.equal_times(task.most)
        if isinstance(tour, Tour):
            epochs = np.array(tour.epochs) + self.mission.stay * (np.arange(task.most) > 0)
        return self.vector_of(rows, programme.repaired(epochs[None])[0])

    def vector_of(self, rows: Sequence[int], epochs: ArrayLike) -> F1:
        """As `encode`, for rows of the task and the programme's epochs."""
        return np.append(self._encoding.genes(rows), self._times.variables(np.asarray(epochs)))

    def routes(self, xs: F2) -> list[Route]:
        """The timed sequence of each row."""
        programme, length = self.task.programme, self._encoding.length
        sequences = np.reshape(
            [self._encoding.rows(x) for x in np.abs(mirrored(xs[:, :length])).tolist()], (-1, self.task.most)
        )
        equal = programme.equal_times(self.task.most)
        starts = np.reshape([(equal, self._times.epochs(x[length:])) for x in xs], (-1, self.task.most))
        found = programme.polish(sequences.repeat(2, axis=0), starts)
        return routes_of(found, 2 * np.arange(len(xs)) + found.cost.reshape(-1, 2).argmin(axis=1))

    def _fitness(self, route: Route) -> F1:
        f = np.array([route.cost])
        if self.get_nic():
            objective = Objective(self.task.programme, np.array(route.rows), constrained=True)
            f = np.delete(objective.rows(objective.variables(np.array(route.epochs))[None])[0], 1)
        f += SINGULAR * self._strays(route.rows)
        return f

    def _strays(self, rows: Sequence[int]) -> int:
        """How many hops are not edges of the user's graph."""
        return 0 if self.task.hops is None else int((~self.task.hops.has(rows[:-1], rows[1:])).sum())

    def _tolerances(self) -> list[float]:
        return self._limit_tolerances(self.task.most) if self.constrained else []
