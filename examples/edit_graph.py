"""Edit the cluster graph with networkx, and search on what is left."""

import networkx as nx

import pgrdv

belt = pgrdv.datasets.demo_belt(2000)  # synthetic
mission = pgrdv.Mission(window=(62000, 63200), targets=5)
graph = pgrdv.cluster_graph(belt, mission)
first = pgrdv.search(belt, mission, graph=graph, effort=1).tours[0]
print(first)

# Rule out that tour's first hop, its last body, and every body with under five partners.
graph.remove_edge(first.ids[0], first.ids[1])
graph.remove_node(first.ids[-1])
graph = nx.k_core(graph, 5)

print(pgrdv.search(belt, mission, graph=graph, effort=1).tours[0])
