"""Where bodies and spacecraft are, by pykep's ephemerides and propagator."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog.elements import ELEMENTS
from pgrdv.constants import AU, DAY
from pgrdv.epochs import MJD_OF_MJD2000, to_mjds
from pgrdv.errors import InputError
from pgrdv.kep.loader import core
from pgrdv.tour import Burn, Tour

Array: TypeAlias = NDArray[np.float64]
#: A visit's `elements`, or a row of a catalogue's.
Elements: TypeAlias = Mapping[str, float] | Sequence[float] | Array

#: The share of a position or velocity that rounding in one impulse can become over tens of revolutions.
_ROUNDING = 1e-4
#: The shortest step along a coast, as a share of it. An arc through the very centre would never end.
_FINEST = 1e-6


def planet(elements: Elements, mu: float, name: str = "") -> Any:
    """A Keplerian `pykep.planet` on this orbit."""
    row = [elements[key] for key in ELEMENTS] if isinstance(elements, Mapping) else list(elements)
    if len(row) != len(ELEMENTS) or not (np.isfinite(row).all() and row[1] > 0 and 0 <= row[2] < 1):
        raise InputError(f"{row} is not a bound orbit. Give {', '.join(ELEMENTS)} in MJD, AU and degrees.")
    pk = core()
    epoch, a, e, *angles = row
    i, node, argp, mean = map(math.radians, angles)
    orbit = [a * AU, e, i, node, argp, pk.m2f(math.remainder(mean, math.tau), e)]
    return pk.planet(pk._keplerian(pk.epoch(epoch - MJD_OF_MJD2000), orbit, mu, name))


def state(body: Any, epoch: float) -> Array:
    """A planet's position and velocity at an MJD, as (2, 3) in m and m/s."""
    return np.array(body.eph(epoch - MJD_OF_MJD2000))


def coast(start: Array, days: float, mu: float) -> Array:
    """The state after so many days without thrust."""
    return np.array(core().propagate_lagrangian(start.tolist(), days * DAY, mu)) if days else start.copy()


def even_turns(start: Array, days: float, mu: float, angle: float, least: int = 1) -> Array:
    """Shares of a coast from 0 to 1, in `least` or more steps that each turn by at most about `angle`."""
    offsets = [0.0]
    while offsets[-1] < days:
        distance, speed = (math.hypot(*vector) for vector in coast(start, offsets[-1], mu))
        # The circular speed keeps the step short where the spacecraft all but stops.
        step = angle * distance / max(speed, math.sqrt(mu / distance)) / DAY
        offsets.append(offsets[-1] + min(max(step, _FINEST * days), days / least))
    return np.array(offsets) / offsets[-1]


def fly_burns(start: Array, epoch: float, burns: Iterable[Burn], until: float, mu: float) -> Array:
    """The state at `until` of a spacecraft that is at `start` at `epoch` and makes all these burns."""
    for burn in burns:
        start, epoch = coast(start, burn.epoch - epoch, mu), burn.epoch
        start[1] += burn.dv
    return coast(start, until - epoch, mu)


def leg_epochs(tour: Tour, leg: int) -> tuple[float, float]:
    """When a leg begins and ends. Leg 0 leaves the first body."""
    departure, arrival = tour.visits[leg].departure, tour.visits[leg + 1].arrival
    if departure is None or arrival is None or not departure < arrival:
        raise InputError(f"Leg {leg + 1} runs from {departure} to {arrival}. It must leave, then arrive.")
    return departure, arrival


def check_keplerian(motion: str, what: str) -> None:
    """Raise InputError for bodies in Earth orbit, which `what` would misplace within hours."""
    if motion != "kepler":
        raise InputError(
            f"{what} knows Keplerian orbits only, and these bodies drift under Earth's J2. "
            "Use a tour's own burns, pgrdv.kep.fly, or `pgrdv export --format oem`."
        )


def leg_states(tour: Tour, leg: int) -> tuple[Array, Array]:
    """The state of a leg's origin at departure, and of its target at arrival."""
    check_keplerian(tour.motion, "A Lambert arc or a low-thrust leg")
    origin, target = (planet(visit.elements, tour.mu) for visit in tour.visits[leg : leg + 2])
    departure, arrival = leg_epochs(tour, leg)
    return state(origin, departure), state(target, arrival)


def arc(
    start: Array, end: Array, days: float, mu: float, retrograde: bool | None = None, revolutions: int = 0
) -> Any:
    """The `pykep.lambert_problem` between the positions of two states.

    By default it is prograde about z, unless both states are retrograde.
    """
    if retrograde is None:
        retrograde = all(np.cross(*each)[2] < 0 for each in (start, end))
    return core().lambert_problem(start[0].tolist(), end[0].tolist(), days * DAY, mu, retrograde, revolutions)


def positions(elements: Elements, mu: float, epochs: ArrayLike) -> Array:
    """Where a body is at each epoch, as (n, 3) in AU. `elements` is a visit's, or a row of a catalogue's."""
    body = planet(elements, mu)
    mjds = to_mjds(epochs, "An epoch").ravel()
    return np.array([state(body, epoch)[0] for epoch in mjds]).reshape(-1, 3) / AU


def fly(tour: Tour, epochs: ArrayLike) -> Array:
    """Where the spacecraft is at each epoch, as (n, 3) in AU, by flying its burns from the first body.

    In Earth orbit each leg is flown under J2 from its own origin, and a stay follows the body.
    """
    wanted = to_mjds(epochs, "An epoch").ravel()
    if tour.in_earth_orbit:
        from pgrdv.kep.j2 import spacecraft_states

        return spacecraft_states(tour, wanted)[:, 0] / AU
    times, states = coasts(tour)
    latest = np.searchsorted(times[1:], wanted, side="right")
    found = [coast(states[k], epoch - times[k], tour.mu)[0] for k, epoch in zip(latest, wanted, strict=True)]
    return np.array(found).reshape(-1, 3) / AU


def coasts(tour: Tour) -> tuple[list[float], list[Array]]:
    """The epoch and the state at the first departure, and then just after each burn.

    A spacecraft that has met its target but for rounding leaves from the target itself: over hundreds of
    revolutions, rounding would grow into a miss.
    """
    times = tour.epochs[:1]
    states = [state(planet(tour.visits[0].elements, tour.mu), times[0])]
    by_arcs = tour.mission.kind == "rendezvous" and tour.status != "verified"
    for index, burn in enumerate(tour.burns):
        now = coast(states[-1], burn.epoch - times[-1], tour.mu)
        leg, is_arrival = divmod(index, 2)
        if by_arcs and not is_arrival and leg < len(tour.visits):
            body = state(planet(tour.visits[leg].elements, tour.mu), burn.epoch)
            if (np.linalg.norm(now - body, axis=1) < _ROUNDING * np.linalg.norm(body, axis=1)).all():
                now = body
        now[1] += burn.dv
        times.append(burn.epoch)
        states.append(now)
    return times, states
