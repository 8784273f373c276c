"""Pictures. Each takes a tour or a result and optional matplotlib axes, and returns the axes."""

from pgrdv.plot.bodies import elements, graph, porkchop
from pgrdv.plot.charts import history, thrust, timeline
from pgrdv.plot.drift import altitude, nodes, phases
from pgrdv.plot.missions import campaign
from pgrdv.plot.sheet import overview
from pgrdv.plot.tracks import above, turning

__all__ = [
    "above",
    "altitude",
    "campaign",
    "elements",
    "graph",
    "history",
    "nodes",
    "overview",
    "phases",
    "porkchop",
    "thrust",
    "timeline",
    "turning",
]
