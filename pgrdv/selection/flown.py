"""Flying a route with an engine."""

from collections.abc import Callable

from pgrdv.catalog import Catalog
from pgrdv.kernels.jit import F1, I1
from pgrdv.models.low_thrust import LowThrustModel
from pgrdv.route import Route
from pgrdv.timing.programme import Programme
from pgrdv.tour import Tour


def flown_tour(
    catalog: Catalog,
    programme: Programme,
    sequence: I1,
    epochs: F1,
    expired: Callable[[], bool] = lambda: False,
) -> Tour | int:
    route = Route(0.0, 0.0, tuple(sequence), tuple(epochs))
    return LowThrustModel(catalog, programme.mission).fly(route, expired)
