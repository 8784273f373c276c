"""Where the bodies of a catalogue are, whichever way they move. This uses none of the kernels.

A body that precesses follows GTOC9's rule (Izzo 2017): it keeps its a, e and i, its node and periapsis turn
at the secular rates of J2, its mean anomaly advances at the Keplerian rate, and its state is the Keplerian
one of those elements.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog.ageing import decay_epochs, for_window
from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.earth import PRECESSING, SGP4, SGP4_COLUMNS
from pgrdv.catalog.elements import ELEMENTS
from pgrdv.catalog.satellites import propagated
from pgrdv.constants import AU, DAY, EARTH_RADIUS, J2

if TYPE_CHECKING:
    from pgrdv.tour import Tour

__all__ = ["decay_epochs", "elements_of", "for_window", "of_visits", "precession", "states"]

Floats = NDArray[np.float64]

#: Newton's method on Kepler's equation stops at a step this small, in radians, or after this many.
_SETTLED, _MOST_STEPS = 1e-13, 60


def states(catalog: Catalog, rows: ArrayLike, epochs: ArrayLike) -> Floats:
    """Position and velocity (m, m/s) along a last axis of six, for rows and MJDs that broadcast.

    They are NaN where SGP4 reports an error or a decay.
    """
    at, when = np.broadcast_arrays(np.asarray(rows, dtype=np.int64), np.asarray(epochs, dtype=float))
    move = _by_sgp4 if catalog.motion == SGP4 else _on_ellipses
    return move(catalog, at.ravel(), when.ravel()).reshape(*at.shape, 6)


def elements_of(catalog: Catalog, row: int) -> dict[str, float]:
    """All that places one body: the seven elements, and for SGP4 its mean motion and drag term."""
    elements = dict(zip(ELEMENTS, catalog.elements[row].tolist(), strict=True))
    extras = SGP4_COLUMNS if catalog.motion == SGP4 else ()
    return elements | {name: float(catalog.columns[name][row]) for name in extras}


def of_visits(tour: "Tour") -> Catalog:
    """A row for each visit of a tour, in order, from the elements that the tour itself carries."""
    visits, motion = tour.visits, tour.motion
    extras = SGP4_COLUMNS if motion == SGP4 else ()
    return Catalog(
        [visit.id for visit in visits],
        [[visit.elements[name] for name in ELEMENTS] for visit in visits],
        names=[visit.name for visit in visits],
        columns={name: [visit.elements[name] for visit in visits] for name in extras},
        mu=tour.mu,
        radius=tour.radius,
        motion=motion,
    )


def precession(elements: Floats, mu: float) -> tuple[Floats, Floats]:
    """The secular rates of the node and of the periapsis under Earth's J2, in rad/s, for rows of ELEMENTS."""
    a, e, cos_i = elements[:, 1] * AU, elements[:, 2], np.cos(np.radians(elements[:, 3]))
    semi_latus = a * (1 - e * e)
    scale = J2 * (EARTH_RADIUS / semi_latus) ** 2 * np.sqrt(mu / a**3)
    return -1.5 * scale * cos_i, 0.75 * scale * (5 * cos_i**2 - 1)


def _by_sgp4(catalog: Catalog, rows: NDArray[np.int64], epochs: Floats) -> Floats:
    # In order of time, so that the resonance integrator of a high orbit need not start again at each epoch.
    order = np.lexsort((epochs, rows))
    bodies, firsts = np.unique(rows[order], return_index=True)
    found = np.empty((len(rows), 6))
    for element_set, at in zip(catalog.element_sets(bodies).tolist(), np.split(order, firsts[1:])):  # noqa: B905
        found[at] = propagated(element_set, epochs[at])
    return found


def _on_ellipses(catalog: Catalog, rows: NDArray[np.int64], epochs: Floats) -> Floats:
    elements = catalog.elements[rows]
    seconds, a, e = (epochs - elements[:, 0]) * DAY, elements[:, 1] * AU, elements[:, 2]
    i, node, argp, anomaly = np.radians(elements[:, 3:]).T
    n = np.sqrt(catalog.mu / a**3)
    if catalog.motion == PRECESSING:
        node_rate, argp_rate = precession(elements, catalog.mu)
        node, argp = node + node_rate * seconds, argp + argp_rate * seconds

    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    past_node = np.array([-np.sin(node) * np.cos(i), np.cos(node) * np.cos(i), np.sin(i)])
    major = a * (np.cos(argp) * to_node + np.sin(argp) * past_node)
    minor = a * np.sqrt(1 - e * e) * (np.cos(argp) * past_node - np.sin(argp) * to_node)

    eccentric = _eccentric_anomaly((anomaly + n * seconds) % (2 * np.pi), e)
    sine, cosine = np.sin(eccentric), np.cos(eccentric)
    position = (cosine - e) * major + sine * minor
    velocity = n / (1 - e * cosine) * (cosine * minor - sine * major)
    return np.concatenate([position, velocity]).T


def _eccentric_anomaly(mean: Floats, e: Floats) -> Floats:
    """By Newton's method from Danby's first guess."""
    eccentric = mean + 0.85 * e * np.sign(np.sin(mean))
    for _ in range(_MOST_STEPS):
        step = (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        eccentric = eccentric - step
        if not (np.abs(step) > _SETTLED).any():
            break
    return eccentric
