"""All that touches pykep: conversions both ways, the low-thrust solve and the independent check."""

from pgrdv.kep.branches import lambert_arcs, lambert_branches
from pgrdv.kep.convert import from_planets, to_planets
from pgrdv.kep.flight import fly, positions
from pgrdv.kep.loader import core
from pgrdv.kep.low_thrust import FlownLeg, fly_leg, fly_low_thrust
from pgrdv.kep.verification import Verification, verify

__all__ = [
    "FlownLeg",
    "Verification",
    "core",
    "fly",
    "fly_leg",
    "fly_low_thrust",
    "from_planets",
    "lambert_arcs",
    "lambert_branches",
    "positions",
    "to_planets",
    "verify",
]
