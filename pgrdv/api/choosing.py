"""Searches, in which pgrdv chooses the targets."""

import math
import threading
import warnings
from typing import Any

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.files import FilePath
from pgrdv.kernels.jit import clock
from pgrdv.limits import DEFAULT_TIME_LIMIT, MAX_THREADS
from pgrdv.mission import DEFAULT_TARGETS, Mission, as_float
from pgrdv.mission.campaign import alone
from pgrdv.models import ModelChoice
from pgrdv.selection import Problem, Progress, Searcher, result_of
from pgrdv.selection.checkpoint import Checkpoint
from pgrdv.selection.graph.export import graph_of_bodies, graph_of_clusters
from pgrdv.selection.outcome import closing_seconds
from pgrdv.selection.strategies import grower_for
from pgrdv.timing.sequence import check_kinds
from pgrdv.tour import Result
from pgrdv.workers import Workers, thread_count, whole_number

_GRAPHS = {"bodies": graph_of_bodies, "clusters": graph_of_clusters}


def search(
    catalog: Catalog,
    mission: Mission,
    *,
    model: ModelChoice = "lambert",
    time_limit: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    graph: Any = None,
    where: str | None = None,
    checkpoint: FilePath | None = None,
    islands: int | None = None,
    ipyparallel: Any = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
    **changes: Any,
) -> Result:
    """Choose, group, order and time the targets of a mission.

    changes: any field of the mission, such as `targets`, `spacecraft`, `dv_max`, `value` or `cover`.
    model: "lambert", or "linear" to search on the paper's model alone. Or your own function, with the
        signature of `delta_v`, for a rendezvous. A tour's `dv` is on exact arcs whichever decides.
        In Earth orbit the model is "j2", which the default also means, and every tour is flown under J2.
    time_limit: seconds of wall time, compilation apart; 10 if there is no `effort` either.
    effort: a number of rounds. With a seed, it gives the same result on any number of threads.
    threads: None for every core.
    graph: a networkx graph of IDs, as from `cluster_graph`. Only its nodes and edges are used.
    where: a filter on the catalogue that spares the bodies which the mission names.
    checkpoint: a file in which progress is saved, and from which the same search resumes.
    islands, ipyparallel: spread the search over a pygmo archipelago, of processes or of cluster engines.
        `ipyparallel` is True for the default cluster, or a profile's name, a connection file or a Client.
        Islands trade tours whenever they are ready, so on them `effort` does not fix the result.
    progress: called a few times a second, from any thread, with the seconds so far, the best total
        delta-v or None, its number of visits, and the stage.
    stop: once this is set, or on Ctrl-C, the best so far is returned with `run["interrupted"]` true.

    Raises NoTourError if no tour is found that meets the mission.
    """
    began = clock()
    check_kinds(catalog, mission)
    if time_limit is not None and not 0 < as_float(time_limit) < math.inf:
        raise InputError(f"--time-limit is {time_limit!r}. Give a finite number of seconds, above zero.")
    effort = None if effort is None else whole_number("--effort", effort, 1, 10**9)
    islands = None if islands is None else whole_number("--islands", islands, 1, MAX_THREADS)
    time_limit = DEFAULT_TIME_LIMIT if time_limit is None and effort is None else time_limit
    problem = Problem(catalog, mission.replace(**changes), model, graph, where)
    if model == "linear" and problem.model.name != model:
        warnings.warn(
            "An engine needs exact arcs, so --model linear is not used.", PgrdvWarning, stacklevel=2
        )
    searcher = Searcher(problem, whole_number("--seed", seed, 0, 2**64 - 1), thread_count(threads))
    saved = None if checkpoint is None else Checkpoint(checkpoint, problem)
    searcher.state = (saved and saved.load()) or searcher.state

    def after_round() -> None:
        if saved:
            saved.save(searcher.state)

    seconds = None
    if time_limit is not None:
        seconds = max(time_limit - closing_seconds(problem, time_limit) - (clock() - began), 0.0)
    rounds = None if effort is None else max(effort - searcher.state.rounds, 0)
    stop = stop or threading.Event()
    try:
        if islands or ipyparallel:
            from pgrdv.pagmo.islands import run_on_islands

            run_on_islands(searcher, islands, ipyparallel, seconds, rounds, stop, progress, after_round)
        else:
            searcher.run(seconds, rounds, stop, progress, after_round)
        interrupted = stop.is_set()
    except KeyboardInterrupt:
        if not searcher.state.best:
            raise
        interrupted = True
        warnings.warn("The search was interrupted. This is its best so far.", PgrdvWarning, stacklevel=2)
    if saved:
        saved.save(searcher.state, final=True)
    run = {
        "model": problem.model.name,
        "seed": searcher.seed,
        "threads": searcher.threads,
        "time_limit": time_limit,
        "effort": effort,
        "rounds": searcher.state.rounds,
        "seconds": clock() - began,
        "bodies": len(problem.catalog),
        "interrupted": interrupted,
    }
    return result_of(searcher.state, run, searcher.exhausted)


def cluster_graph(
    catalog: Catalog,
    mission: Mission,
    targets: int | None = None,
    *,
    model: ModelChoice = "lambert",
    threads: int | None = None,
    of: str = "bodies",
) -> Any:
    """A networkx graph of the bodies that can reach each other cheaply in the window.

    Nodes are IDs, each with a `cluster` and a `community`; number 0 is the tightest. Edges have a `dv`, the
    price in m/s of the cheapest leg that was sampled. `targets` sets the flight time at which legs are
    sampled. Edit the graph as you like and pass it to `search`.

    With `of="clusters"` it is the graph of those clusters, of the kind whose communities steer a search.
    Each has its `size`, `community` and `bodies`, and an edge's `weight` counts the cheap hops between two.
    """
    if not isinstance(of, str) or of not in _GRAPHS:
        raise InputError(f"of is {of!r}. Choose {' or '.join(map(repr, _GRAPHS))}.")
    check_kinds(catalog, mission)
    n = targets or mission.targets or min(DEFAULT_TARGETS, mission.most_targets, max(len(catalog), 2))
    anchors = mission.must_visit[: n - 1 - (mission.end is not None)]
    problem = Problem(
        catalog,
        alone(mission).replace(targets=n, value=None, groups=None, must_visit=anchors),
        model,
    )
    with Workers(thread_count(threads)) as workers:
        return _GRAPHS[of](problem, grower_for(problem).whole_graph(workers))
