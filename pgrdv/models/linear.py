"""The linear relative motion of Huang, Li and Luo."""

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.kernels.legs import LINEAR
from pgrdv.mission import Mission
from pgrdv.models.impulsive import ImpulsiveModel, heeded_radius


class LinearModel(ImpulsiveModel):
    """It chooses the epochs. The limits, and the central body, are then held against the exact arcs."""

    name = "linear"
    kernel = LINEAR

    def __init__(self, catalog: Catalog, mission: Mission) -> None:
        super().__init__(catalog, mission)
        self.radius = heeded_radius(catalog, mission)

    def check_mission(self) -> None:
        for flag, given in (
            ("--revolutions", self.mission.revolutions),
            ("--either-way", self.mission.either_way),
        ):
            if given:
                raise InputError(
                    f"{flag} chooses among exact arcs, and the linear model has only one arc for a leg. "
                    f"Use --model lambert, or drop {flag}."
                )
