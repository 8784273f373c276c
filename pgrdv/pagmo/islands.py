"""One search spread over a pygmo archipelago, whose islands take different clusters and exchange tours."""

import math
import pickle
import secrets
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Self

import numpy as np
import pygmo

from pgrdv.errors import PgrdvWarning
from pgrdv.kernels.jit import clock
from pgrdv.pagmo import hosts
from pgrdv.pagmo.convoy import Rounds, Tours, Welcome, absorb, evolved
from pgrdv.selection import Problem, Progress, Searcher
from pgrdv.text import counted, plain
from pgrdv.workers import Expired

# Islands end this many seconds early, so that their last reports arrive in time.
_HOMEWARD = 0.2


@dataclass
class _Voyage:
    """What the islands' threads share. `news` gets an island's report, its error, or None when it ends."""

    opening: bytes
    deadline: float
    working: list[int]
    news: SimpleQueue[tuple[int, Any]] = field(default_factory=SimpleQueue)
    over: threading.Event = field(default_factory=threading.Event)


class _Unlogged(Welcome):
    """Gives migrants new IDs. pygmo logs those that it finds again by ID, and never empties the log."""

    def replace(self, *arguments: Any) -> Any:
        ids, vectors, fitnesses = super().replace(*arguments)
        return np.invert(np.asarray(ids, dtype=np.uint64)), vectors, fitnesses


class _Island:
    """A pygmo island that keeps to one host, and can be called home in the middle of a step."""

    def __init__(self, voyage: _Voyage, number: int, host: hosts.Host) -> None:
        self.voyage, self.number, self.host = voyage, number, host
        self._opening = voyage.opening

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def get_name(self) -> str:
        return "pgrdv: island on one host"

    def run_evolve(self, algorithm: pygmo.algorithm, population: pygmo.population) -> tuple[Any, Any]:
        """pygmo goes on evolving an island until this raises."""
        try:
            return self._step(algorithm, population)
        except Exception as error:
            self.voyage.news.put((self.number, None if isinstance(error, Expired) else error))
            raise

    def _step(self, algorithm: pygmo.algorithm, population: pygmo.population) -> tuple[Any, Any]:
        voyage, rounds = self.voyage, algorithm.extract(Rounds)
        left, working = voyage.deadline - _HOMEWARD - clock(), voyage.working
        if rounds.finished or left <= 0 or voyage.over.is_set():
            raise Expired
        # The clusters of an island that is lost are shared among the rest.
        rounds.share = working.index(self.number), len(working)
        rounds.seconds, rounds.opening, self._opening = (
            (left if left < math.inf else None),
            self._opening,
            b"",
        )
        answer = self.host(evolved, pickle.dumps((algorithm, population)))
        while not wait([answer], 0.05).done:
            if voyage.over.is_set():
                raise Expired
        algorithm, population = pickle.loads(answer.result())
        rounds = algorithm.extract(Rounds)
        voyage.news.put((self.number, rounds.report))
        rounds.report = None
        return algorithm, population


def run_on_islands(
    searcher: Searcher,
    islands: int | None,
    ipyparallel: Any,
    seconds: float | None,
    rounds: int | None,
    stop: threading.Event,
    progress: Progress | None,
    after_round: Callable[[], None],
) -> None:
    """As `searcher.run`, on `islands` processes, or on the engines of the cluster that `ipyparallel` names.

    Every island runs up to `rounds`. What they find is gathered in `searcher.state`.
    """
    searcher.problem.model.check_travels()
    state, began = searcher.state, clock()
    deadline = began + (math.inf if seconds is None else seconds)
    last = state.rounds + (math.inf if rounds is None else rounds)

    def run_here(count: float) -> None:
        before = clock() - began
        told = progress and (lambda spent, *rest: progress(before + spent, *rest))
        left = None if seconds is None else deadline - clock()
        searcher.run(left, None if math.isinf(count) else int(count), stop, told, after_round)

    with hosts.engines(ipyparallel) if ipyparallel else hosts.processes(islands or 1) as places:
        # The first round runs here while the hosts start: it compiles the kernels, and gives a tour to keep.
        run_here(min(1 - state.rounds, last - state.rounds))
        if state.rounds >= last or clock() > deadline - _HOMEWARD or stop.is_set():
            return
        count = islands or len(places)
        copy = Searcher(
            searcher.problem, searcher.seed, 1 if ipyparallel else max(searcher.threads // count, 1)
        )
        copy.state = state
        voyage = _Voyage(pickle.dumps(copy), deadline, list(range(count)))
        crew = [_Island(voyage, number, places[number % len(places)]) for number in range(count)]
        archipelago = _archipelago(searcher.problem, crew, last)
        try:
            archipelago.evolve(2**32 - 1)
            _gather(searcher, voyage, stop, progress, after_round, began)
        finally:
            voyage.over.set()
            archipelago.wait()
    if not voyage.working:
        run_here(last - state.rounds)


def _archipelago(problem: Problem, crew: list[_Island], last: float) -> pygmo.archipelago:
    archipelago = pygmo.archipelago(t=pygmo.fully_connected() if len(crew) <= 64 else pygmo.ring())
    run = secrets.token_hex(8)
    for island in crew:
        archipelago.push_back(
            udi=island,
            algo=Rounds(run, island.number, last),
            pop=pygmo.population(Tours(problem.most)),
            r_pol=_Unlogged(),
            s_pol=pygmo.select_best(1.0),
        )
    return archipelago


def _gather(
    searcher: Searcher,
    voyage: _Voyage,
    stop: threading.Event,
    progress: Progress | None,
    after_round: Callable[[], None],
    began: float,
) -> None:
    """Take in the islands' news until all have ended, time is up or `stop` is set."""
    state, running, heard = searcher.state, len(voyage.working), False
    origin = clock() - state.seconds
    while running and clock() < voyage.deadline and not stop.is_set():
        with suppress(Empty):
            number, news = voyage.news.get(timeout=0.1)
            if isinstance(news, dict):
                state.seconds, heard = clock() - origin, True
                absorb(state, news)
                after_round()
            else:
                running -= 1
            if isinstance(news, hosts.ClusterLost):
                voyage.working, running = [], 0
                message = f"The cluster was lost: {news}. The search goes on in this process."
                warnings.warn(message, PgrdvWarning, stacklevel=4)
            elif isinstance(news, Exception):
                voyage.working = [other for other in voyage.working if other != number]
                rest = "The others go on." if voyage.working else "The search goes on in this process."
                warnings.warn(
                    f"Island {number + 1} was lost: {plain(str(news))}. {rest}", PgrdvWarning, stacklevel=4
                )
        if progress:
            dv, visits = state.history[-1][1:] if state.history else (None, 0)
            progress(
                clock() - began, dv, visits, f"{counted(len(voyage.working), 'island')}, round {state.rounds}"
            )
    state.seconds = clock() - origin
    if not heard and voyage.working and not stop.is_set():
        message = (
            "No island reported in time. A new machine first compiles for up to a minute: raise --time-limit."
        )
        warnings.warn(message, PgrdvWarning, stacklevel=4)
