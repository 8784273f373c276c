"""Exact Lambert arcs of less than a revolution, with the bodies' motion."""

from pgrdv.kernels.legs import LAMBERT
from pgrdv.models.impulsive import ImpulsiveModel
from pgrdv.route import Route


class LambertModel(ImpulsiveModel):
    name = "lambert"
    kernel: int | None = LAMBERT

    def _own_total(self, route: Route, exact: float) -> float:
        return exact
