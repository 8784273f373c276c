"""A tour's trajectory as states to interpolate between: a list for each stretch that has no burn."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from pgrdv.constants import DAY
from pgrdv.epochs import to_datetime
from pgrdv.kep import j2
from pgrdv.kep.flight import Array, coast, coasts, even_turns
from pgrdv.tour import Tour

#: Of the Lagrange polynomial that a reader should interpolate with. It takes one more state than this.
DEGREE = 7
#: The most that the spacecraft turns between two states of a Keplerian coast.
_STEP = math.radians(3)
#: The same in Earth orbit, where a tour has thousands of revolutions. Interpolation then errs by metres.
_EARTH_STEP = math.radians(15)
#: A stay shorter than this is rounding, and has no room for its states at whole microseconds.
_SHORTEST = timedelta(milliseconds=1)
_ONE_DAY = timedelta(days=1)


class Samples(NamedTuple):
    """Rising moments, and the state at each as (n, 2, 3) in m and m/s, in the catalogue's frame."""

    moments: list[datetime]
    states: Array


def sampled(tour: Tour) -> list[Samples]:
    """From the tour's first event to its last. A lone visit that takes no time is a single state."""
    if segments := list(_under_j2(tour) if tour.in_earth_orbit else _keplerian(tour)):
        return segments
    state = next(j2.stretches(tour)).first if tour.in_earth_orbit else coasts(tour)[1][0]
    return [Samples([to_datetime(tour.epochs[0])], state[None])]


def _keplerian(tour: Tour) -> Iterator[Samples]:
    times, states = coasts(tour)
    ends = [to_datetime(epoch) for epoch in (*times, tour.epochs[-1])]
    for start, stop, first in zip(ends, ends[1:], states, strict=False):
        if stop - start < _SHORTEST:
            continue
        shares = even_turns(first, (stop - start) / _ONE_DAY, tour.mu, _STEP, DEGREE + 1)
        moments, days = _on_the_clock(start, stop, shares)
        yield Samples(moments, np.array([coast(first, day, tour.mu) for day in days.tolist()]))


def _under_j2(tour: Tour) -> Iterator[Samples]:
    for stretch in j2.stretches(tour):
        start, stop = to_datetime(stretch.start), to_datetime(stretch.stop)
        if stop - start < _SHORTEST:
            continue
        steps = math.ceil((stretch.stop - stretch.start) / _step_days(stretch.first, tour.mu))
        moments, days = _on_the_clock(start, stop, np.linspace(0, 1, max(steps, DEGREE + 1) + 1))
        yield Samples(moments, stretch.states(tour.motion, stretch.start + days))


def _step_days(state: Array, mu: float) -> float:
    """An even step, short enough for the periapsis, where the orbit turns fastest."""
    momentum, periapsis = math.hypot(*np.cross(*state)), j2.periapsis(state)
    eccentricity = momentum**2 / (mu * periapsis) - 1
    # An eccentric orbit also bends more unevenly there, which a polynomial follows less well.
    return _EARTH_STEP * periapsis**2 / momentum / (1 + eccentricity) / DAY


def _on_the_clock(start: datetime, stop: datetime, shares: Array) -> tuple[list[datetime], Array]:
    """The moments at these shares of a span, at whole microseconds, and their days since its start."""
    moments = list(dict.fromkeys(start + (stop - start) * share for share in shares.tolist()))
    return moments, np.array([(moment - start) / _ONE_DAY for moment in moments])
