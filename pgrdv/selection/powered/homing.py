"""The look-ahead to a final rendezvous: which bodies' orbits a spacecraft could match, and for how much."""

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1, I2, J2, S2
from pgrdv.kernels.reach.homing import Seekers, Targets, nearest_orbits
from pgrdv.selection.powered.sky import Sky

#: The delta-v of steady thrust, as a share of the orbital speed, for a unit of each difference: in the log of
#: the semi-major axis, in the eccentricity vector, and in the orbit's pole (Edelbaum 1961).
_SIZE, _SHAPE, _PLANE = 0.5, 0.65, 1.4
#: The same for a radian of phase, to be made up in a radian of the orbit: thrust one way, and then the other.
_PHASE = 1.15


class Homing:
    """Among the bodies of `rows`."""

    def __init__(self, sky: Sky, rows: I1) -> None:
        self._sky, self.rows = sky, rows
        self._epoch = sky.problem.mission.window[0]
        self._orbits, self._groups = self._coordinates(sky.problem.catalog.orbits[rows]), sky.groups[rows]

    def nearest(self, coasts: F2, visited: J2, epochs: F1, days: F1, count: int) -> tuple[I2, F2]:
        """The rows of `count` bodies for each orbit of a table, and their delta-v within `days` of `epochs`.

        The delta-v is in AU/day, and infinite where there are too few bodies.
        """
        motion = coasts[:, 0]
        middle, weight = epochs + 0.5 * days - self._epoch, _PHASE / (motion * days)
        seekers = Seekers(self._coordinates(coasts), visited, middle, weight)
        targets = Targets(self._orbits, self._groups, np.empty(len(self.rows), dtype=np.float32))
        places, shares = np.empty((len(coasts), count), dtype=np.int64), np.empty((len(coasts), count))
        nearest_orbits(targets, seekers, places, shares)
        speed = motion * np.linalg.norm(coasts[:, 3:6], axis=1)
        dv = shares * speed[:, None]
        return self.rows[places], np.maximum(dv - self._sky.solver.free_arrival, 0.0)

    def _coordinates(self, orbits: F2) -> S2:
        """The table of `kernels.reach.homing`."""
        motion, anomaly, e = orbits[:, :3].T
        major, minor = orbits[:, 3:6].T, orbits[:, 6:9].T
        a = np.linalg.norm(major, axis=0)
        P, Q = major / a, minor / np.linalg.norm(minor, axis=0)
        periapsis = np.arctan2(P[1] - Q[0], P[0] + Q[1])
        longitude = (periapsis + anomaly + motion * self._epoch) % (2 * np.pi)
        shape = _SIZE * np.log(a), *(_SHAPE * e * P), *(_PLANE * np.cross(P, Q, axis=0))
        return np.array([motion, longitude, *shape], dtype=np.float32)
