"""The few functions that users call."""

from pgrdv.api.fixed import Solutions, delta_v, solve, solve_many

__all__ = ["Solutions", "delta_v", "solve", "solve_many"]
