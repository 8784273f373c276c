"""One low-thrust leg, under the name that the checks of the estimate import it by."""

from pgrdv.flight.engine.leg import Transfer, least_propellant, least_throttle

__all__ = ["Transfer", "least_propellant", "least_throttle"]
