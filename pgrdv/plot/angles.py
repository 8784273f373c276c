"""The slow angles that decide a tour in Earth orbit, as unbroken curves against time. Degrees and MJDs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sgp4.propagation import gstime

from pgrdv.catalog import Catalog, motion
from pgrdv.catalog.elements import osculating
from pgrdv.constants import MU_EARTH
from pgrdv.epochs import JD_OF_MJD0
from pgrdv.tour import Tour

Array = NDArray[np.float64]

#: Degrees a day by which Earth turns among the stars.
_EARTH_RATE = 360.98564736629
#: Orbits are geosynchronous if their period is within this share of a sidereal day.
_SYNCHRONOUS = 0.02
#: A node means little below this inclination. Old geostationary satellites swing up to 15 degrees.
_FLAT, _FLAT_IF_SYNCHRONOUS = 5.0, 20.0
#: Planes that are within this many degrees of one another count as one.
ONE_PLANE = 2.0
#: The name of the one angle that is measured from Earth itself.
EAST = "East longitude"


class Angle(NamedTuple):
    """An angle of an orbit, less a line `at_zero + rate * MJD` that takes out its fast part.

    `of` gives the angle from rows of a, e, i, node, argp and M. `in_plane` marks one that can only be
    compared among bodies of one plane.
    """

    name: str
    of: Callable[[Array], Array]
    rate: float = 0.0
    at_zero: float = 0.0
    in_plane: bool = False

    def along(self, states: Array, epochs: Array) -> Array:
        """Its values for states (..., epochs, 6), with no jumps of 360. They are NaN where a state is."""
        flat = states.reshape(-1, 6)
        angles = self.of(osculating(flat[:, :3], flat[:, 3:], MU_EARTH)).reshape(states.shape[:-1])
        wrapped = (angles - self.at_zero - self.rate * epochs + 180) % 360 - 180
        unbroken = np.unwrap(np.nan_to_num(wrapped), period=360)
        return np.where(np.isnan(states[..., 0]), np.nan, unbroken)

    def following(self, bodies: Catalog, epochs: Array) -> "Angle":
        """The same angle less the median drift of these bodies, so that their curves lie nearly level."""
        curves = self.along(states_of(bodies, epochs), epochs)
        rate = self.rate + float(np.nanmedian(np.diff(curves) / np.diff(epochs)))
        # The line is zero at the first epoch, where the picture then shows the angle itself.
        return self._replace(rate=rate, at_zero=-rate * epochs[0])


NODE = Angle("Node", lambda elements: elements[:, 3])


def phase(bodies: Catalog, epochs: Array) -> Angle:
    """The place along the orbit for these bodies: over the ground, round the equator, or in a plane."""
    rate = 360 / float(np.median(bodies.column("period")))
    if not _is_flat(bodies):
        latitude = Angle("Argument of latitude", lambda rows: rows[:, 4:].sum(axis=1), rate, in_plane=True)
        return latitude.following(bodies, epochs)
    longitude = Angle("Mean longitude", lambda rows: rows[:, 3:].sum(axis=1), rate)
    if not _is_synchronous(bodies):
        return longitude.following(bodies, epochs)
    greenwich = np.degrees(gstime(epochs[0] + JD_OF_MJD0))
    return Angle(EAST, longitude.of, _EARTH_RATE, greenwich - _EARTH_RATE * epochs[0])


def visited(tours: Sequence[Tour]) -> Catalog:
    """The bodies of these tours."""
    return Catalog.concat(map(motion.of_visits, tours))


def states_of(bodies: Catalog, epochs: Array) -> Array:
    """(bodies, epochs, 6), with NaN from the time at which a body is lost."""
    states = motion.states(bodies, np.arange(len(bodies))[:, None], epochs)
    states[epochs > motion.decay_epochs(bodies, (epochs[0], epochs[-1]))[:, None]] = np.nan
    return states


def tilts(catalog: Catalog, bodies: Catalog, epoch: float) -> Array:
    """The angle between each plane of a catalogue and each of these bodies' at an epoch."""
    poles = []
    for part in (catalog, bodies):
        states = motion.states(part, np.arange(len(part)), epoch)
        normal = np.cross(states[:, :3], states[:, 3:])
        poles.append(normal / np.linalg.norm(normal, axis=1, keepdims=True))
    return np.degrees(np.arccos(np.clip(poles[0] @ poles[1].T, -1, 1)))


def is_about_phase(tours: Sequence[Tour]) -> bool:
    """Whether the bodies share a plane, or lie near the equator, so that their nodes would tell nothing."""
    bodies = visited(tours)
    return _is_flat(bodies) or bool(tilts(bodies, bodies, tours[0].span[0]).max() < ONE_PLANE)


def _is_synchronous(bodies: Catalog) -> bool:
    return bool(abs(np.median(bodies.column("period")) * _EARTH_RATE / 360 - 1) < _SYNCHRONOUS)


def _is_flat(bodies: Catalog) -> bool:
    return bool(np.median(bodies.i) < (_FLAT_IF_SYNCHRONOUS if _is_synchronous(bodies) else _FLAT))
