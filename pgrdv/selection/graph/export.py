"""The graph of bodies as users get it, in networkx."""

from typing import Any

import numpy as np

from pgrdv.selection.graph.bodies import BodyGraph, priced_hops
from pgrdv.selection.graph.clusters import clustering
from pgrdv.selection.problem import Problem
from pgrdv.workers import Workers


def graph_of_bodies(problem: Problem, bodies: BodyGraph) -> Any:
    """Nodes are IDs, with their `name`, `cluster` and `community`. Edges have the cheaper way's `dv`."""
    import networkx

    low, high = np.sort([bodies.hops.origins, bodies.hops.targets], axis=0)
    records = priced_hops(len(bodies.rows), low, high, bodies.dv, both_ways=False)
    once = BodyGraph.of(bodies.rows, [records], bodies.screen, Workers())
    clusters, communities, _ = clustering(bodies, problem.parameters.graph)
    ids = problem.catalog.ids.astype(object)
    graph = networkx.Graph(screen=bodies.screen, kind=problem.mission.kind)
    labels = zip(ids, problem.catalog.names.tolist(), clusters.tolist(), communities.tolist(), strict=True)
    graph.add_nodes_from(
        (body, {"name": name, "cluster": cluster, "community": community})
        for body, name, cluster, community in labels
    )
    edges = zip(ids[once.hops.origins], ids[once.hops.targets], once.dv.tolist(), strict=True)
    graph.add_weighted_edges_from(edges, weight="dv")
    return graph


def graph_of_clusters(problem: Problem, bodies: BodyGraph) -> Any:
    """Nodes are the numbers of clusters, with their `size`, `community` and the IDs of their `bodies`."""
    clusters, _, graph = clustering(bodies, problem.parameters.graph)
    graph.graph.update(screen=bodies.screen, kind=problem.mission.kind)
    for body, cluster in zip(problem.catalog, clusters.tolist(), strict=True):
        graph.nodes[cluster].setdefault("bodies", []).append(body)
    return graph
