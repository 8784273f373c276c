"""Mean elements of bodies in Earth orbit, tabulated over a span of time for the drift kernels.

They are those of a spacecraft beside the body: its state, less the short-period terms of J2. So whatever
else moves a body, such as drag or the Moon, is in the table as far as its own theory has it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import decay_epochs, states
from pgrdv.constants import EARTH_RADIUS, J2, MU_EARTH
from pgrdv.kernels.drift import COLUMNS, COSINE, SINE, Drifting
from pgrdv.kernels.drift_cost import ECC_X, ECC_Y, ELEMENTS, INCLINATION, NODE, PHASE, SPEED, secular_rates
from pgrdv.kernels.jit import F1, F3

#: Days between columns. A low orbit's periapsis turns 7 to 30 degrees in so long, which a line can follow.
_STEP = 2.0
#: A larger table than this, of 256 MB, gets longer steps.
_MOST_CELLS = 4e6
#: Cells that are worked out together, which bounds the memory.
_CELLS_AT_ONCE = 100_000


def drifting(
    catalog: Catalog, span: tuple[float, float], least_periapsis: float, notice: float = 0.0
) -> Drifting:
    """The table of a catalogue, for legs within `span`. A body is NaN from `notice` days before its decay."""
    step = _STEP * max(math.ceil(len(catalog) * (span[1] - span[0]) / _STEP / _MOST_CELLS), 1)
    # Columns fall on whole steps from MJD 0, so that a leg's cost does not depend on the span.
    epochs: F1 = step * np.arange(math.floor(span[0] / step), math.floor(span[1] / step) + 2, dtype=float)
    table = np.empty((len(catalog), len(epochs), COLUMNS))
    # Precessing elements are steady, and so already the mean of what a spacecraft beside the body has.
    steady = catalog.motion == "precessing"
    lost = decay_epochs(catalog, span) - notice
    rows, size = np.arange(len(catalog)), max(_CELLS_AT_ONCE // len(epochs), 1)
    for first in range(0, len(catalog), size):
        some = slice(first, first + size)
        state = states(catalog, rows[some, None], epochs)
        # Once a body has decayed, SGP4 may give it any state, even one on no ellipse.
        state[epochs >= lost[some, None]] = np.nan
        elements = mean_elements(state, 0.0 if steady else J2)
        table[some, :, :ELEMENTS] = _unwrapped(elements, epochs)
    table[..., SINE], table[..., COSINE] = np.sin(table[..., INCLINATION]), np.cos(table[..., INCLINATION])
    return Drifting(table, float(epochs[0]), step, float(least_periapsis), steady)


def elements_at(bodies: Drifting, rows: ArrayLike, epochs: ArrayLike) -> NDArray[np.float64]:
    """The table's columns along a first axis, for rows and MJDs that broadcast."""
    steps = (np.asarray(epochs) - bodies.first) / bodies.step
    k = np.clip(steps.astype(int), 0, bodies.elements.shape[1] - 2)
    before, after = bodies.elements[np.asarray(rows), k], bodies.elements[np.asarray(rows), k + 1]
    return np.moveaxis(before + (steps - k)[..., None] * (after - before), -1, 0)


def mean_elements(state: NDArray[np.float64], j2: float = J2) -> NDArray[np.float64]:
    """The kernels' six elements along the last axis, for states in m and m/s. With no `j2`, they osculate.

    The size follows from the energy. The other short-period terms are those of SGP4 (Hoots and Roehrich,
    1980), which leave out the eccentricity.
    """
    position, velocity = state[..., :3], state[..., 3:]
    x, y, z = np.moveaxis(position, -1, 0)
    hx, hy, hz = np.moveaxis(np.cross(position, velocity), -1, 0)
    radius, momentum = np.sqrt(x * x + y * y + z * z), np.sqrt(hx * hx + hy * hy + hz * hz)
    inclination, node = np.arctan2(np.hypot(hx, hy), hz), np.arctan2(hx, -hy)
    s, c = np.hypot(hx, hy) / momentum, hz / momentum
    cos_node, sin_node = np.cos(node), np.sin(node)
    latitude = np.arctan2((y * cos_node - x * sin_node) * c + z * s, x * cos_node + y * sin_node)
    climb, across = (position * velocity).sum(axis=-1) / radius, momentum / radius

    semi_latus = momentum**2 / MU_EARTH
    small = 0.5 * j2 * (EARTH_RADIUS / semi_latus) ** 2
    polar, sin_2u, cos_2u = 3 * c * c - 1, np.sin(2 * latitude), np.cos(2 * latitude)
    bulge = 0.5 * j2 * EARTH_RADIUS**2 * (3 * (z / radius) ** 2 - 1) / radius**3
    inverse_size = 2 / radius - (climb**2 + across**2) / MU_EARTH - 2 * bulge
    inverse_size *= 1 - small * polar * np.sqrt(semi_latus * inverse_size)
    speed = np.sqrt(MU_EARTH * inverse_size)

    radius = radius * (1 + 1.5 * small * polar) - 0.5 * small * semi_latus * s * s * cos_2u
    climb = climb + small * speed * s * s * sin_2u
    across = across - small * speed * (s * s * cos_2u + 1.5 * polar)
    latitude = latitude + 0.25 * small * (7 * c * c - 1) * sin_2u
    node = node - 1.5 * small * c * sin_2u
    inclination = inclination - 1.5 * small * c * s * cos_2u

    e_cos, e_sin = radius * across**2 / MU_EARTH - 1, radius * across * climb / MU_EARTH
    e, true = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    periapsis = latitude - true
    phase = periapsis + eccentric - e * np.sin(eccentric)
    return np.stack([speed, inclination, node, e * np.cos(periapsis), e * np.sin(periapsis), phase], axis=-1)


def _unwrapped(elements: F3, epochs: F1) -> F3:
    """The elements by [body, epoch], with whole turns added to their angles, as their rates foretell."""
    cosine = np.cos(elements[..., INCLINATION])
    oval = 1 / (1 - elements[..., ECC_X] ** 2 - elements[..., ECC_Y] ** 2)
    node_rate, _, phase_rate = secular_rates.py_func(elements[..., SPEED], cosine, oval)  # type: ignore[attr-defined]
    # Near the equator the node may leap, and the phase with it. Their sum, the longitude, does not.
    sense = np.where(cosine[:, :1] < 0, -1.0, 1.0)
    longitude = elements[..., PHASE] + sense * elements[..., NODE]
    longitude = _running_on(longitude, phase_rate + sense * node_rate, epochs)
    elements[..., NODE] = _running_on(elements[..., NODE], node_rate, epochs)
    elements[..., PHASE] = longitude - sense * elements[..., NODE]
    return elements


def _running_on(angles: np.ndarray, rates: np.ndarray, epochs: F1) -> np.ndarray:
    foretold = 0.5 * (rates[:, 1:] + rates[:, :-1]) * np.diff(epochs)
    turns = np.nan_to_num(np.rint((foretold - np.diff(angles)) / math.tau))
    return angles + math.tau * np.insert(np.cumsum(turns, axis=1), 0, 0.0, axis=1)
