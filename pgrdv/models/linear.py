"""The linear relative motion of Huang, Li and Luo."""

from collections.abc import Callable

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.kernels.legs import LINEAR
from pgrdv.mission import Mission
from pgrdv.models.impulsive import ImpulsiveModel, heeded_radius
from pgrdv.models.lambert import LambertModel
from pgrdv.models.revolutions import RevolutionsModel
from pgrdv.route import Route
from pgrdv.timing.best import best_route
from pgrdv.tour import Tour

#: Arcs for each leg when a route is timed again. Its own valley is the likeliest, so few will do.
_MENDING_ARCS = 2000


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

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """A route that this model puts on a limit may pass it on exact arcs. It is then timed on those."""
        if (self._is_ruled or self.radius) and self.broken_limit(route):
            exact = (RevolutionsModel if self.radius else LambertModel)(self.catalog, self.mission)
            route = best_route(exact, route.rows, arcs=_MENDING_ARCS, start=route)
        return super().fly(route, expired)
