"""The few functions that users call."""

from pgrdv.api.choosing import cluster_graph, search
from pgrdv.api.fixed import Solutions, solve, solve_many
from pgrdv.api.legs import delta_v
from pgrdv.kep import verify

__all__ = ["Solutions", "cluster_graph", "delta_v", "search", "solve", "solve_many", "verify"]
