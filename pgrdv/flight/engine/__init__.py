"""The low-thrust solve of a whole tour: see docs/engine-solve.md.

`fly_tour` flies a route of a catalogue. `solve` is its core, from arrays to arrays, and `leg` has one leg.
"""

from pgrdv.flight.engine.course import Course, Timing, Trajectory
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.flight.engine.solving import solve
from pgrdv.flight.engine.tours import Shortfall, fly_tour

__all__ = ["Course", "Parameters", "Shortfall", "Timing", "Trajectory", "fly_tour", "solve"]
