from itertools import pairwise, zip_longest

import networkx as nx
import pytest
from oracles import random_orbits, swarm

import pgrdv
from pgrdv import Catalog, Mission
from pgrdv.selection import Problem, Searcher

MISSION = Mission((62000, 63200), (80, 400))


def test_two_swarms_far_apart_share_no_edge_and_no_cluster():
    one, other = swarm(80, 0), swarm(80, 1, tilt=25)
    graph = pgrdv.cluster_graph(Catalog(range(160), [*one.elements, *other.elements]), MISSION)
    clusters = [
        {graph.nodes[str(body)]["cluster"] for body in bodies} for bodies in (range(80), range(80, 160))
    ]
    assert all((int(a) < 80) == (int(b) < 80) for a, b in graph.edges)
    assert not clusters[0] & clusters[1]
    assert min(degree for _, degree in graph.degree) >= 2


def test_the_linear_model_screens_a_belt_but_not_eccentric_orbits():
    wild = random_orbits(300, 0, a=(1, 3), e=0.8, i=40)
    assert [pgrdv.cluster_graph(c, MISSION).graph["screen"] for c in (swarm(300, 0), wild)] == [
        "linear",
        "lambert",
    ]


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
@pytest.mark.parametrize("size", [12, 300])
def test_a_removed_node_or_edge_is_not_used(kind, size):
    catalog, mission = swarm(size, 0, spread=2), MISSION.replace(kind=kind, targets=5)
    graph = pgrdv.cluster_graph(catalog, mission)
    first = pgrdv.search(catalog, mission, graph=graph, effort=1).tours[0].ids
    graph.remove_edge(first[0], first[1])
    graph.remove_node(first[3])
    result = pgrdv.search(catalog, mission, graph=graph, effort=3)
    assert all(nx.is_path(graph, tour.ids) for tour in (*result.tours, *result.shorter, *result.runners_up))


@pytest.mark.parametrize("kind", ["rendezvous", "flyby"])
def test_a_directed_graph_of_ones_own_is_followed_however_dear(kind):
    route = [7, 300, 12, 450, 99]
    graph = nx.DiGraph(pairwise(route))
    result = pgrdv.search(random_orbits(500, 0), MISSION, graph=graph, kind=kind, targets=5, effort=3)
    assert result.tours[0].ids == list(map(str, route))


def test_a_graph_with_no_long_enough_path_says_so():
    with pytest.raises(pgrdv.NoTourError, match="graph has no path of 4"):
        pgrdv.search(swarm(9, 0), MISSION, graph=nx.star_graph(range(1, 10)), targets=4, effort=3)


def test_a_start_far_from_every_cluster_has_edges():
    catalog, mission = swarm(200, 0), MISSION.replace(start="earth", vinf=6000, targets=4)
    tour = pgrdv.search(catalog, mission, graph=pgrdv.cluster_graph(catalog, mission), effort=2).tours[0]
    assert tour.dv == pytest.approx(pgrdv.search(catalog, mission, effort=2).total_dv, rel=0.05)


def test_the_graph_of_clusters_holds_every_body_and_keeps_two_swarms_in_different_communities():
    catalog = Catalog(range(400), [*swarm(200, 0).elements, *swarm(200, 1, tilt=25).elements])
    bodies, clusters = (pgrdv.cluster_graph(catalog, MISSION, of=of) for of in ("bodies", "clusters"))
    assert {body: c for c, members in clusters.nodes(data="bodies") for body in members} == dict(
        bodies.nodes(data="cluster")
    )
    first, second = (
        {bodies.nodes[str(b)]["community"] for b in part} for part in (range(200), range(200, 400))
    )
    assert not first & second
    with pytest.raises(pgrdv.InputError, match="'bodies' or 'clusters'"):
        pgrdv.cluster_graph(catalog, MISSION, of="tours")


def test_the_communities_of_networkx_decide_where_each_island_begins(monkeypatch):
    problem = Problem(pgrdv.datasets.demo_belt(1500, seed=1), MISSION.replace(targets=4))
    louvain = nx.community.louvain_communities

    def beginnings(island):
        searcher = Searcher(problem, share=(island, 2))
        searcher.run(rounds=1)
        return {route.rows[0] for route in searcher.state.pool.best(4, 50)}

    usual = beginnings(0)
    assert len(usual & beginnings(1)) < len(usual) / 2

    def merged_in_pairs(graph, **options):
        found = sorted(louvain(graph, **options), key=min)
        return [one | other for one, other in zip_longest(found[::2], found[1::2], fillvalue=set())]

    monkeypatch.setattr(nx.community, "louvain_communities", merged_in_pairs)
    assert beginnings(0) != usual
