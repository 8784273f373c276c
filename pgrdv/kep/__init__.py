"""All that touches pykep: conversions both ways, the low-thrust solve and the independent check."""

from pgrdv.kep.convert import from_planets, lambert_arcs, to_planets
from pgrdv.kep.flight import fly, positions
from pgrdv.kep.loader import core

__all__ = ["core", "fly", "from_planets", "lambert_arcs", "positions", "to_planets"]
