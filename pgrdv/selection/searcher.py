"""The search itself: rounds of surveys and of rework, each decided by the seed and by the rounds before it.

Time only decides how many rounds are run, and a round that is cut short counts for nothing. So more
time never gives a worse tour, and a given effort gives the same tour on any number of threads.
"""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from pgrdv.kernels.arcs import find_arcs, group_arcs
from pgrdv.kernels.beam import expand, look_back, thin
from pgrdv.kernels.chain import relax_flyby
from pgrdv.kernels.jit import I1, clock, ready
from pgrdv.kernels.legs import many_legs, many_states
from pgrdv.kernels.passes import find_passes
from pgrdv.kernels.sqp import sqp
from pgrdv.kernels.thrust import estimate_legs
from pgrdv.mission import DEFAULT_TARGETS
from pgrdv.selection.fleet import improved, is_plan, packed
from pgrdv.selection.greedy import first_plan
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.pool import Pool
from pgrdv.selection.regions import by_promise
from pgrdv.selection.rework import choose_jobs, rework
from pgrdv.selection.settle import settle
from pgrdv.selection.sky import Sky
from pgrdv.selection.survey import Survey
from pgrdv.selection.task import Route, Task
from pgrdv.workers import Expired, Workers

#: Called with the seconds so far, the best total delta-v or None, its number of visits, and the stage.
Progress: TypeAlias = Callable[[float, float | None, int, str], None]

# Tours of the draft, and those that would take their place.
_Trade: TypeAlias = tuple[Sequence[Route | None], list[Route]]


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

        The first round, which gives a complete plan, is finished whatever `seconds` says.
        """
        known, began = self.known, clock()
        self._compile()
        self._origin, self._deadline = (
            began - known.seconds,
            began + (math.inf if seconds is None else seconds),
        )
        last, told = known.rounds + (math.inf if rounds is None else rounds), -math.inf

        def expired() -> bool:
            nonlocal told
            now = clock()
            if progress and now > told + 0.2:
                told = now
                dv, visits = known.history[-1][1:] if known.history else (None, 0)
                progress(now - began, dv, visits, self._stage)
            return (stop is not None and stop.is_set()) or (now > self._deadline and known.rounds > 0)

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
            self._learn(list(routes), [], Workers(1, expired))

    def elite(self, count: int = 20) -> list[Route]:
        """The plan's tours, and the best `count` of each length."""
        known = self.known
        shelves = (known.pool.best(n, count if n >= self.task.fewest else 1) for n in known.pool.lengths())
        return list(
            dict.fromkeys([*known.best, *known.draft, *(route for shelf in shelves for route in shelf)])
        )

    def _compile(self) -> None:
        """All kernels at once and first: when there is a tour to save, a stop cannot wait for the compiler."""
        task = self.task
        own = (
            (find_passes, relax_flyby) if task.programme.flyby else (find_arcs, group_arcs, look_back, expand)
        )
        ready(
            sqp,
            many_legs,
            many_states,
            thin,
            *own,
            *[estimate_legs] * task.mission.has_engine,
            cores=self.threads,
        )

    def _round(self, workers: Workers) -> None:
        task, known = self.task, self.known
        rng = np.random.default_rng([self.seed, self.share[0], known.rounds])
        if self._promising is None:
            self._promising = by_promise(
                task, min(task.mission.targets or DEFAULT_TARGETS, task.most), workers
            )
        if not known.rounds and not known.draft:
            plan = first_plan(task, self._promising)
            self._learn(plan, [((), plan)], workers)

        # Rework gets about as much time as the surveys do, and they double.
        if known.since_survey >= min(known.surveys * (known.surveys - 1) * 2 // 3, 12) or not known.draft:
            self._stage = f"survey {known.surveys + 1}"
            routes, plans = Survey(known, self._promising, self.share, rng, workers).run(), []
            known.surveys, known.since_survey = known.surveys + 1, 0
        else:
            self._stage = "reworking the best tours"
            if task.programme.flyby and self._sky is None:
                room = int(3e7 / Sky.epochs_for(task, Sky.step_for(task)))
                self._sky = Sky(task, np.sort(self._promising[:room]), workers)
            jobs = choose_jobs(known, rng)
            done = workers.map(lambda job: rework(task, job, self._sky, workers.alone()), jobs)
            routes = [route for found, _ in done for route in found]
            plans = [
                ((job.parent, job.partner), pair) for job, (_, pair) in zip(jobs, done, strict=True) if pair
            ]
            known.tried.update(row for job in jobs for row in job.parent.rows)
            known.since_survey += 1
        known.since_gain += 1
        try:
            self._learn(routes, plans, workers)
        finally:
            known.rounds += 1

    def _consider(self, plan: list[Route]) -> None:
        task, known = self.task, self.known
        if is_plan(task, plan) and (not known.draft or task.rank(*plan) < task.rank(*known.draft)):
            known.draft = plan

    def _learn(self, routes: list[Route], trades: list[_Trade], workers: Workers) -> None:
        task, known = self.task, self.known
        before = task.rank(*known.draft) if known.draft else None
        routes = [route for route in routes if route.rows not in known.checked]
        for route in routes:
            known.pool.add(route)
        for old, new in trades:
            self._consider([*(route for route in known.draft if route not in old), *new])
        known.draft = improved(task, known.draft, routes)
        if task.mission.spacecraft > 1:
            self._stage = "choosing the fleet"
            seconds = None if math.isinf(self._deadline) else 1.5
            plan, known.prices = packed(task, known.pool, known.draft, known.typical(task.most), seconds)
            self._consider(plan)
        known.pool.trim(known.prices, known.draft)
        self._stage = "verifying with low thrust" if task.mission.has_engine else self._stage
        settle(known, workers, lambda: clock() - self._origin)
        if known.draft and (before is None or _clearly_below(task.rank(*known.draft), before)):
            known.since_gain = 0


def _clearly_below(rank: tuple[float, ...], other: tuple[float, ...]) -> bool:
    for new, old in zip(rank, other, strict=True):
        if not math.isclose(new, old, rel_tol=1e-5):
            return new < old
    return False
