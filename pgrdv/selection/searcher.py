"""The search itself: rounds of surveys and of rework, each decided by the seed and by the rounds before it.

Time only decides where that fixed course of work is cut off. So more time never gives a worse tour,
and a given effort gives the same tour on any number of threads.
"""

import math
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pgrdv.kernels.arcs import find_arcs, group_arcs
from pgrdv.kernels.beam import expand, look_back, thin
from pgrdv.kernels.chain import relax_flyby
from pgrdv.kernels.jit import I1, clock, ready
from pgrdv.kernels.legs import many_legs, many_states
from pgrdv.kernels.passes import find_passes
from pgrdv.kernels.sqp import sqp
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.selection.fleet import improved, is_plan, packed
from pgrdv.selection.greedy import first_plan
from pgrdv.selection.jobs import choose_jobs
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.pool import Pool
from pgrdv.selection.regions import by_promise
from pgrdv.selection.rework import rework
from pgrdv.selection.settle import settle
from pgrdv.selection.sky import Sky
from pgrdv.selection.survey import Survey
from pgrdv.selection.task import Route, Task
from pgrdv.workers import Expired, Workers

#: Called with the seconds so far, the best total delta-v or None, its number of visits, and the stage.
Progress: TypeAlias = Callable[[float, float | None, int, str], None]

# Seconds past the limit that the first survey may take, as it is far better than the greedy plan before it.
_GRACE = 1.0


class Searcher:
    """A search that can be run on in parts. `known` is all its state; the rest is rebuilt when needed."""

    def __init__(self, task: Task, seed: int = 0, threads: int = 1, share: tuple[int, int] = (0, 1)) -> None:
        self.task, self.seed, self.threads, self.share = task, seed, threads, share
        self.known = Knowledge(task, Pool(task))
        self._promising: I1 | None = None
        self._sky: Sky | None = None
        self._stage, self._origin, self._deadline = "starting", clock(), math.inf

    def run(
        self,
        seconds: float | None = None,
        rounds: int | None = None,
        stop: threading.Event | None = None,
        progress: Progress | None = None,
        after_round: Callable[[], None] = lambda: None,
    ) -> None:
        """Search for `seconds`, or `rounds` more rounds, or until `stop` is set or nothing is left to find.

        Whatever `seconds` says, the first round goes on until there is a complete plan.
        """
        known, began = self.known, clock()
        self._compile()
        self._origin = began - known.seconds
        self._deadline = began + (math.inf if seconds is None else seconds)
        last = known.rounds + (math.inf if rounds is None else rounds)
        told, improvements = -math.inf, 0

        def expired() -> bool:
            nonlocal told, improvements
            now = clock()
            if progress and (now > told + 0.2 or len(known.history) > improvements):
                told, improvements = now, len(known.history)
                dv, visits = known.history[-1][1:] if known.history else (None, 0)
                progress(now - began, dv, visits, self._stage)
            late = (
                now > self._deadline if known.rounds else bool(known.best) and now > self._deadline + _GRACE
            )
            return late or (stop is not None and stop.is_set())

        try:
            with Workers(self.threads, expired) as workers, suppress(Expired):
                while known.rounds < last and not self.exhausted:
                    workers.check()
                    self._round(workers)
                    after_round()
        finally:
            known.seconds, self._deadline = clock() - self._origin, math.inf

    @property
    def exhausted(self) -> bool:
        """Whether so many rounds have brought nothing, for a catalogue of this size, that more would not."""
        known = self.known
        over, _, cost = self.task.rank(*known.draft)
        hopeless = not known.best and (not known.draft or over > 0.4 * cost)
        return known.since_gain >= (12 if hopeless else 8 + len(self.task.catalog) ** 2 / 30)

    def offer(self, routes: Iterable[Route], expired: Callable[[], bool] = lambda: False) -> None:
        """Take in tours from elsewhere, such as another island. They must keep to the task."""
        with suppress(Expired):
            self._learn(list(routes), Workers(1, expired))

    def elite(self, count: int = 20) -> list[Route]:
        """The plan's tours, and the best `count` of each length."""
        known = self.known
        shelves = (known.pool.best(n, count if n >= self.task.fewest else 1) for n in known.pool.lengths())
        return list(
            dict.fromkeys([*known.best, *known.draft, *(route for shelf in shelves for route in shelf)])
        )

    def _compile(self) -> None:
        """All kernels at once and first: with a tour to save, a stop cannot wait for the compiler."""
        task = self.task
        own: list[Any] = [many_legs, many_states, thin, *[estimate_legs] * task.mission.has_engine]
        own += (
            [find_passes, relax_flyby] if task.programme.flyby else [find_arcs, group_arcs, look_back, expand]
        )
        ready(sqp, *own, cores=self.threads)

    def _round(self, workers: Workers) -> None:
        task, known = self.task, self.known
        rng = np.random.default_rng([self.seed, self.share[0], known.rounds])
        if self._promising is None:
            self._promising = by_promise(task, task.usual_length, workers)
        if not known.rounds and not known.draft:
            self._consider(plan := first_plan(task, self._promising))
            self._learn(plan, workers, pack=False)
        before = task.rank(*known.draft) if known.draft else None

        # Rework gets about as much time as the surveys, which double. Flybys gain more from a wider beam.
        reworks = min(known.surveys * (known.surveys - 1) * 2 // 3, 3 if task.programme.flyby else 12)
        if known.since_survey >= reworks or not known.draft:
            self._stage = f"survey {known.surveys + 1}"
            report = partial(self._learn, workers=workers, pack=task.mission.cover)
            Survey(known, self._promising, self.share, rng, workers, report).run()
            self._learn([], workers)
            known.surveys, known.since_survey = known.surveys + 1, 0
        else:
            self._stage = "reworking the best tours"
            self._rework(self._promising, rng, workers)
            known.since_survey += 1
        gained = known.draft and (before is None or _clearly_below(task.rank(*known.draft), before))
        known.rounds, known.since_gain = known.rounds + 1, 0 if gained else known.since_gain + 1

    def _rework(self, promising: I1, rng: np.random.Generator, workers: Workers) -> None:
        task, known = self.task, self.known
        if task.programme.flyby and self._sky is None:
            room = int(3e7 / Sky.epochs_for(task, Sky.step_for(task)))
            self._sky = Sky(task, np.sort(promising[:room]), workers)
        jobs = choose_jobs(known, rng)
        done = workers.map(lambda job: rework(task, job, self._sky, workers.alone()), jobs)
        for job, (_, pair) in zip(jobs, done, strict=True):
            known.tried.update(job.parent.rows)
            if pair:
                self._consider([*(r for r in known.draft if r not in (job.parent, job.partner)), *pair])
        self._learn([route for found, _ in done for route in found], workers)

    def _consider(self, plan: list[Route]) -> None:
        task, known = self.task, self.known
        if is_plan(task, plan) and (not known.draft or task.rank(*plan) < task.rank(*known.draft)):
            known.draft = plan

    def _learn(self, routes: list[Route], workers: Workers, pack: bool = True) -> None:
        """Pool these tours, and see what plan they allow. Only with `pack` is a fleet chosen anew."""
        task, known = self.task, self.known
        routes = [route for route in routes if route.rows not in known.checked]
        for route in routes:
            known.pool.add(route)
        known.draft = improved(task, known.draft, routes)
        if pack and task.mission.spacecraft > 1:
            workers.check()
            seconds = None if math.isinf(self._deadline) else 0.8
            plan, known.prices = packed(task, known.pool, known.draft, known.typical(task.most), seconds)
            self._consider(plan)
        known.pool.trim(known.prices, known.draft)
        settle(known, workers, lambda: clock() - self._origin)


def _clearly_below(rank: tuple[float, ...], other: tuple[float, ...]) -> bool:
    for new, old in zip(rank, other, strict=True):
        if not math.isclose(new, old, rel_tol=1e-5):
            return new < old
    return False
