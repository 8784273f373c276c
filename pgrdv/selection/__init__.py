"""Choosing the targets: the cluster graph, the beams and the fleet."""
