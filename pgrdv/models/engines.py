"""Which leg model serves a mission with a low-thrust engine."""

from pgrdv.catalog import Catalog
from pgrdv.mission import Mission
from pgrdv.models.base import LegModel
from pgrdv.models.low_thrust import LowThrustModel


def engine_model(catalog: Catalog, mission: Mission) -> LegModel:
    return LowThrustModel(catalog, mission)
