"""Kernels that anneal a campaign: missions in turn, as one long chain of visits on a grid of epochs."""
