"""Which leg model serves a mission with a low-thrust engine."""

from pgrdv.catalog import Catalog
from pgrdv.mission import Mission
from pgrdv.models.base import LegModel
from pgrdv.models.low_thrust import LowThrustModel
from pgrdv.models.powered_flyby import PoweredFlybyModel


def engine_model(catalog: Catalog, mission: Mission) -> LegModel:
    model = PoweredFlybyModel if mission.kind == "flyby" else LowThrustModel
    return model(catalog, mission)
