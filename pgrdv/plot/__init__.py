"""Pictures. Each takes a tour or a result and optional matplotlib axes, and returns the axes."""

from pgrdv.plot.bodies import elements, graph, porkchop
from pgrdv.plot.charts import history, thrust, timeline
from pgrdv.plot.sheet import overview
from pgrdv.plot.tracks import above, turning

__all__ = ["above", "elements", "graph", "history", "overview", "porkchop", "thrust", "timeline", "turning"]
