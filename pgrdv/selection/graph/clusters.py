"""The graph of clusters, in networkx, and the communities that it falls into."""

from typing import Any, NamedTuple

import numpy as np

from pgrdv.kernels.jit import I1
from pgrdv.selection.graph.bodies import BodyGraph
from pgrdv.selection.graph.parameters import GraphParameters


class Clustering(NamedTuple):
    """The cluster and the community of each node of a graph of bodies, both numbered from the tightest.

    `graph` has a node for each cluster, with its `size` and `community`. An edge's `weight` counts the
    hops between two clusters, each by how cheap it is.
    """

    clusters: I1
    communities: I1
    graph: Any


def clustering(bodies: BodyGraph, parameters: GraphParameters, resolution: float = 1.0) -> Clustering:
    """Cluster the bodies, and have networkx group the clusters. A higher `resolution` gives more."""
    import networkx

    clusters = clusters_of(bodies, parameters)
    sizes = np.bincount(clusters)
    one, other, weights = _links(bodies, clusters, parameters)
    graph = networkx.Graph()
    graph.add_nodes_from((cluster, {"size": size}) for cluster, size in enumerate(sizes.tolist()))
    graph.add_weighted_edges_from(zip(one.tolist(), other.tolist(), weights.tolist(), strict=True))

    tight = (
        graph if len(graph) <= parameters.most_clusters else graph.subgraph(range(parameters.most_clusters))
    )
    found = networkx.community.louvain_communities(tight, resolution=resolution, seed=0)
    if tight is not graph:
        # Each loose cluster goes with the tight one that is fewest links away, or else by itself.
        cells = networkx.voronoi_cells(graph, set(tight), weight=lambda *edge: 1)
        stranded = [{cluster} for cluster in cells.get("unreachable", ())]
        found = [set().union(*(cells[cluster] for cluster in members)) for members in found] + stranded
    communities = np.empty(len(sizes), dtype=np.int64)
    for number, members in enumerate(sorted(found, key=min)):
        communities[list(members)] = number
    networkx.set_node_attributes(graph, dict(enumerate(communities.tolist())), "community")
    return Clustering(clusters, communities[clusters], graph)


def clusters_of(bodies: BodyGraph, parameters: GraphParameters) -> I1:
    """Each node's cluster, numbered from the tightest. A node joins its most crowded near partner."""
    size, starts, dv = len(bodies.rows), bodies.hops.starts, bodies.dv
    nodes = np.arange(size)
    if not len(dv):
        return nodes
    places = starts[:-1, None] + np.arange(parameters.cluster_partners)
    by_origin_and_price = np.argsort(bodies.hops.origins + dv / (1 + dv.max()), kind="stable")
    real, nearest = places < starts[1:, None], by_origin_and_price.take(places, mode="clip")
    spread = np.where(real, dv[nearest], 2 * dv.max()).mean(axis=1)
    partners = np.column_stack([nodes, np.where(real, bodies.hops.targets[nearest], nodes[:, None])])
    leaders = partners[nodes, spread[partners].argmin(axis=1)]
    # Each leader is more crowded than its follower, or is itself, so following them comes to an end.
    while not np.array_equal(leaders[leaders], leaders):
        leaders = leaders[leaders]
    heads, labels = np.unique(leaders, return_inverse=True)
    return np.argsort(np.argsort(spread[heads], kind="stable"))[labels]


def _links(bodies: BodyGraph, clusters: I1, parameters: GraphParameters) -> tuple[I1, I1, np.ndarray]:
    """Each cluster's strongest links to others: the two clusters, and the weight."""
    one = clusters[bodies.hops.origins]
    other = clusters[bodies.hops.targets]
    count = len(clusters)
    apart = one != other
    if not apart.any():
        return one[apart], other[apart], np.zeros(0)
    usual = np.median(bodies.dv[apart]) or 1.0
    keys, link = np.unique(one[apart] * count + other[apart], return_inverse=True)
    weights = np.bincount(link, usual / (usual + bodies.dv[apart]))
    order = np.lexsort((-weights, keys // count))
    one, other = np.divmod(keys[order], count)
    strongest = np.arange(len(one)) - np.searchsorted(one, one) < parameters.cluster_links
    return one[strongest], other[strongest], weights[order][strongest]
