"""A spacecraft's flight in Earth orbit: its burns, its coasts under J2, and its stays."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgrdv.constants import MU_EARTH
from pgrdv.kep.flight import Array, leg_epochs
from pgrdv.kep.orbiters import body_states
from pgrdv.kep.taylor import coast
from pgrdv.tour import Burn, Tour, Visit
from pgrdv.tour.legs import AT_EVENT, leg_burns


class Event(NamedTuple):
    """A moment of a leg: the state just before it, (2, 3) in m and m/s, and any burn that is then made."""

    epoch: float
    before: Array
    burn: Burn | None = None

    @property
    def after(self) -> Array:
        return self.before + np.array([(0.0, 0.0, 0.0), self.burn.dv]) if self.burn else self.before


class Stretch(NamedTuple):
    """A time with no burn: a stay, which follows a visit's `body`, or a coast from the state `first`."""

    start: float
    stop: float
    first: Array
    body: Visit | None = None

    def states(self, motion: str, epochs: Array) -> Array:
        """At these rising MJDs, as (n, 2, 3)."""
        if self.body is not None:
            return body_states(self.body, motion, epochs)
        return coast(self.first, epochs - self.start)


def periapsis(state: Array) -> float:
    """Of the osculating orbit, in metres from the centre."""
    position, velocity = state
    momentum = np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / MU_EARTH - position / math.hypot(*position)
    return float(momentum @ momentum) / MU_EARTH / (1 + math.hypot(*eccentricity))


def fly_leg(tour: Tour, leg: int, burns: Sequence[Burn]) -> list[Event]:
    """The leg flown from its origin's own state: the departure, each burn on the way, and the arrival.

    A burn at the departure or the arrival is part of that event. The burns are in time order.
    """
    departure, arrival = leg_epochs(tour, leg)
    moments: list[tuple[float, Burn | None]] = []
    for burn in burns:
        at_an_end = (end for end in (departure, arrival) if abs(burn.epoch - end) <= AT_EVENT)
        moments.append((next(at_an_end, burn.epoch), burn))
    if not moments or moments[0][0] != departure:
        moments.insert(0, (departure, None))
    if moments[-1][0] != arrival:
        moments.append((arrival, None))
    events = [Event(departure, body_states(tour.visits[leg], tour.motion, departure)[0], moments[0][1])]
    for epoch, made in moments[1:]:
        events.append(Event(epoch, coast(events[-1].after, epoch - events[-1].epoch)[0], made))
    return events


def stretches(tour: Tour) -> Iterator[Stretch]:
    """Every stay and every coast, in time order. Some may take no time."""
    legs = leg_burns(tour)
    for index, visit in enumerate(tour.visits):
        stay = [epoch for epoch in (visit.arrival, visit.departure) if epoch is not None]
        yield Stretch(stay[0], stay[-1], body_states(visit, tour.motion, stay[0])[0], visit)
        events = fly_leg(tour, index, legs[index]) if index < len(legs) else []
        for event, following in pairwise(events):
            yield Stretch(event.epoch, following.epoch, event.after)


def spacecraft_states(tour: Tour, epochs: Array) -> Array:
    """The spacecraft at each MJD, as (n, 2, 3). Outside its tour it is with the first or the last body."""
    parts = list(stretches(tour))
    rising, back = np.unique(epochs, return_inverse=True)
    owners = np.searchsorted([part.start for part in parts[1:]], rising, side="right")
    states = np.empty((len(rising), 2, 3))
    for owner in np.unique(owners):
        states[owners == owner] = parts[owner].states(tour.motion, rising[owners == owner])
    return states[back]
