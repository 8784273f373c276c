"""Tables of Keplerian elements: which rows can be used, and how they look from another plane."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.constants import AU, DAY

ELEMENTS = ("epoch", "a", "e", "i", "node", "argp", "M")

#: GTOC4's Earth, in the order of ELEMENTS.
EARTH = (
    54000.0,
    0.999988049532578,
    0.0167168116316,
    0.0008854353079654,
    175.40647696473,
    287.61577546182,
    257.60683707535,
)

#: The tilt of the J2000 ecliptic to the ICRF's equator in degrees, as JPL, the MPC and SPICE have it.
OBLIQUITY = 84381.448 / 3600

#: An MJD this large is in the year 4596, so a larger epoch is on some other scale.
LARGEST_MJD = 1e6


def faults(elements: NDArray[np.float64]) -> dict[str, NDArray[np.int64]]:
    """The rows that cannot be used, under the first thing that is wrong with each."""
    epoch, a, e, i = elements.T[:4]
    checks = {"the orbit is unbound (e >= 1)": np.isfinite(e) & (e >= 1)}
    for name, values in zip(ELEMENTS, elements.T, strict=True):
        checks[f"{name} is missing or not a finite number"] = ~np.isfinite(values)
    checks["a is not positive"] = a <= 0
    checks["a is outside 1e-12 to 1e9 AU"] = (a < 1e-12) | (a > 1e9)
    checks["e is negative"] = e < 0
    checks["i is outside 0 to 180 degrees"] = (i < 0) | (i > 180)
    checks["the epoch is not an MJD"] = np.abs(epoch) > LARGEST_MJD
    found = {}
    sound = np.ones(len(elements), dtype=bool)
    for reason, wrong in checks.items():
        if (wrong := wrong & sound).any():
            found[reason] = np.flatnonzero(wrong)
            sound &= ~wrong
    return found


def mean_motion(a: NDArray[np.float64] | float, mu: float) -> NDArray[np.float64]:
    """Degrees a day, for `a` in AU."""
    return np.degrees(np.sqrt(mu / (np.asarray(a) * AU) ** 3)) * DAY


def semi_major_axis(n: NDArray[np.float64], mu: float) -> NDArray[np.float64]:
    """AU, for `n` in degrees a day."""
    return (mean_motion(1.0, mu) / n) ** (2 / 3)


def mean_anomaly(true: NDArray[np.float64], e: NDArray[np.float64]) -> NDArray[np.float64]:
    """Degrees, from the true anomaly in degrees."""
    angle = np.radians(true)
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(angle), e + np.cos(angle))
    return np.degrees(eccentric - e * np.sin(eccentric)) % 360


def osculating(r: NDArray[np.float64], v: NDArray[np.float64], mu: float) -> NDArray[np.float64]:
    """Rows of a, e, i, node, argp and M from rows of position and velocity in SI units.

    A flat orbit has its node at 0, and a circular one its periapsis at the node.
    """
    h = np.cross(r, v)
    towards_periapsis = np.cross(v, h) / mu - r / np.linalg.norm(r, axis=1, keepdims=True)
    e = np.linalg.norm(towards_periapsis, axis=1)
    h_across = np.hypot(h[:, 0], h[:, 1])
    node = np.where(h_across > 0, np.arctan2(h[:, 0], -h[:, 1]), 0.0)
    x = np.column_stack([np.cos(node), np.sin(node), np.zeros_like(node)])
    y = np.cross(h, x) / np.linalg.norm(h, axis=1, keepdims=True)

    def from_node(vector: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.degrees(np.arctan2((vector * y).sum(axis=1), (vector * x).sum(axis=1)))

    argp = from_node(towards_periapsis)
    a = (h * h).sum(axis=1) / mu / (1 - e * e) / AU
    i = np.degrees(np.arctan2(h_across, h[:, 2]))
    return np.column_stack(
        [a, e, i, np.degrees(node) % 360, argp % 360, mean_anomaly(from_node(r) - argp, e)]
    )


def to_ecliptic(elements: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same orbits in the J2000 ecliptic frame, from the equatorial one."""
    return rotated(elements, OBLIQUITY, 0.0)


def rotated(elements: NDArray[np.float64], inclination: float, node: float) -> NDArray[np.float64]:
    """The same orbits in a frame whose equator is the given plane.

    The frame turns about that plane's line of nodes alone, so longitudes change as little as they can.
    """
    i, o, w = np.radians(elements[:, 3:6] - (0.0, node, 0.0)).T
    c, s = np.cos(np.radians(inclination)), np.sin(np.radians(inclination))
    tilt = np.array([[1, 0, 0], [0, c, s], [0, -s, c]])
    line = np.array([np.cos(o), np.sin(o), np.zeros_like(o)])
    pole = np.array([np.sin(i) * line[1], -np.sin(i) * line[0], np.cos(i)])
    periapsis = tilt @ (np.cos(w) * line + np.sin(w) * np.cross(pole, line, axis=0))
    pole = tilt @ pole

    sin_i = np.hypot(pole[0], pole[1])
    # An orbit in the new equator has no node of its own, and rounding would pick one at random.
    sin_i[sin_i < 1e-14] = 0.0
    o = np.where(sin_i > 0, np.arctan2(pole[0], -pole[1]), 0.0)
    line = np.array([np.cos(o), np.sin(o), np.zeros_like(o)])
    w = np.arctan2((periapsis * np.cross(pole, line, axis=0)).sum(0), (periapsis * line).sum(0))

    turned = elements.copy()
    turned[:, 3] = np.degrees(np.arctan2(sin_i, pole[2]))
    turned[:, 4] = (np.degrees(o) + node) % 360
    turned[:, 5] = np.degrees(w) % 360
    return turned
