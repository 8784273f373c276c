"""One leg between two states: its least propellant, and the least thrust that flies it."""

from dataclasses import dataclass, replace

import numpy as np

from pgrdv.constants import DAY
from pgrdv.flight.engine.course import Course, Trajectory
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.flight.engine.solving import solve

#: The least thrust is the overload of an engine that can make only this many m/s on the whole leg.
_FEEBLE = 1e-3
#: Propellant then counts for next to nothing, and the solve goes on for as long as the overload falls.
_FLATTEST = Parameters(penalty=1000.0, futile=0.0, tolerance=1e-5)


@dataclass(frozen=True)
class Transfer:
    """A leg to fly: two states of shape (2, 3) in m and m/s, and the spacecraft at departure."""

    start: np.ndarray
    end: np.ndarray
    days: float
    mu: float
    mass: float
    thrust: float
    exhaust_speed: float
    vinf: float = 0.0
    vinf_end: float = 0.0

    @property
    def course(self) -> Course:
        states, epochs = np.reshape([self.start, self.end], (2, 6)), np.array([0.0, self.days])
        spacecraft = self.thrust, self.exhaust_speed, self.mass
        return Course(
            states, epochs, epochs[None], self.mu, *spacecraft, vinf=self.vinf, vinf_end=self.vinf_end
        )


def least_propellant(transfer: Transfer) -> Trajectory | None:
    """The cheapest way found to fly a transfer, or None if the engine is too weak for it."""
    flight = solve(transfer.course)
    return flight if flight.flown else None


def least_throttle(transfer: Transfer) -> float:
    """The share of its thrust that the engine needs to fly a transfer; infinite if no way was found."""
    feeble = replace(transfer, thrust=_FEEBLE * transfer.mass / (transfer.days * DAY))
    return float(solve(feeble.course, parameters=_FLATTEST).loads[0]) * feeble.thrust / transfer.thrust
