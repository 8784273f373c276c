"""The cluster graph of a whole task, and the same as a networkx graph for users."""

from typing import Any

import numpy as np

from pgrdv.kernels.legs import IMPULSES
from pgrdv.selection.flyby import FlybyBeam
from pgrdv.selection.graph import COMPLETE, ClusterGraph, priced_hops, rendezvous_graph
from pgrdv.selection.order import Order
from pgrdv.selection.sky import Sky, Terms
from pgrdv.selection.task import Task
from pgrdv.timing.legs import legs
from pgrdv.workers import Workers


def whole_graph(task: Task, workers: Workers) -> ClusterGraph:
    """The graph over every body of the task: its nodes are the task's rows."""
    size, n = len(task.catalog), task.usual_length
    rows = np.arange(size)
    if task.hops is not None or size <= COMPLETE:
        return rendezvous_graph(task, rows, n, 0, workers)
    if task.programme.flyby:
        graph = _flyby_graph(task, n, workers)
    else:
        # networkx needs about 300 bytes an edge, so a vast catalogue gets fewer to a body.
        graph = rendezvous_graph(task, rows, n, float(np.clip(5e5 / size, 1.5, 10)), workers)
    if task.mission.cover or not len(task.anchors):
        return graph
    # The start and the required bodies may lie far from all others, so each gets its cheapest partners.
    records = [priced_hops(size, graph.hops.origins, graph.hops.targets.astype(np.int64), graph.dv)]
    tof = task.programme.pace(n) - task.mission.stay
    epochs = np.linspace(task.mission.window[0], task.mission.window[1] - tof, 24)
    for anchor in task.anchors:
        dv = np.min([_cheapest(task, anchor, epoch, tof) for epoch in epochs], axis=0)
        partners = np.setdiff1d(np.argsort(dv)[:1000], anchor)
        records.append(priced_hops(size, np.full(len(partners), anchor), partners, dv[partners]))
    return ClusterGraph.of(rows, records, graph.screen, workers)


def _cheapest(task: Task, origin: int, epoch: float, tof: float) -> np.ndarray:
    programme = task.programme
    arcs = legs(programme.code, programme.orbits, origin, np.arange(len(task.catalog)), epoch, tof, IMPULSES)
    return np.linalg.norm(arcs[1:4], axis=0) if programme.flyby else arcs[0]


def _flyby_graph(task: Task, n: int, workers: Workers) -> ClusterGraph:
    """What a flyby costs depends on the leg before, so edges are the hops of real partial tours.

    They are each body's closest passes from its own orbit, and every hop that a beam keeps.
    """
    size, rng, programme = len(task.catalog), np.random.default_rng(0), task.programme
    rows = np.arange(size)
    step = max(Sky.step_for(task), (programme.latest - programme.earliest) * size / 4e7)
    sky, prizes = Sky(task, rows, workers, step), np.zeros(size)

    def own_passes(part: slice) -> np.ndarray:
        origins = np.repeat(rows[part], int(np.clip(1e5 // size, 1, 8)))
        epochs = programme.earliest + programme.slack(2) * np.random.default_rng(part.start).random(
            len(origins)
        )
        found = sky.passes(origins[:, None], epochs, programme.orbits[origins], 4, prizes, Terms())
        origins, epochs = origins[found.parents], epochs[found.parents]
        arcs = legs(
            programme.code, programme.orbits, origins, found.rows, epochs, found.epochs - epochs, IMPULSES
        )
        return priced_hops(size, origins, found.rows, np.linalg.norm(arcs[1:4], axis=0))

    records = workers.spans(own_passes, size, 1024)
    alone = ClusterGraph.of(rows, records, task.model, workers)
    typical = min(float(np.quantile(alone.dv, 0.02)), task.mission.budget / (n - 1))
    beam = FlybyBeam(sky, Order(n, 40_000 // n, typical, required=task.required[: n - 1]), workers)
    beam.grow(beam.starts(rows, rng))
    records += [priced_hops(size, origins, targets, dv) for origins, targets, dv in beam.hops]
    return ClusterGraph.of(rows, records, task.model, workers)


def to_networkx(task: Task, graph: ClusterGraph) -> Any:
    """Nodes are IDs, with their `name` and `cluster`. Edges have the `dv` of their cheaper direction."""
    import networkx

    low, high = np.sort([graph.hops.origins, graph.hops.targets], axis=0)
    records = priced_hops(len(graph.rows), low, high, graph.dv, both_ways=False)
    once = ClusterGraph.of(graph.rows, [records], graph.screen, Workers())
    ids = task.catalog.ids.astype(object)
    result = networkx.Graph(screen=graph.screen, kind=task.mission.kind)
    labels = zip(ids, task.catalog.names.tolist(), graph.clusters.tolist(), strict=True)
    result.add_nodes_from((body, {"name": name, "cluster": cluster}) for body, name, cluster in labels)
    edges = zip(ids[once.hops.origins], ids[once.hops.targets], once.dv.tolist(), strict=True)
    result.add_weighted_edges_from(edges, weight="dv")
    return result
