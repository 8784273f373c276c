"""How near bodies in Earth orbit are: coordinates in m/s, in which a leg costs about the distance."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.kernels.drift import COSINE, SINE, Drifting, precession
from pgrdv.kernels.drift_cost import ECC_X, ECC_Y, INCLINATION, MOTION, NODE, PHASE, SPEED
from pgrdv.timing.drift_elements import elements_at

#: Bodies that have decayed are strewn over this many m/s each way, so that they are near to nothing.
_STREWN = 3000.0
#: Irrational steps, one for each coordinate, which strew rows evenly and always alike.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])


def drift_points(bodies: Drifting, rows: ArrayLike, epochs: ArrayLike, tof: float) -> NDArray[np.float64]:
    """Along a first axis: the size, the plane, the eccentricity and the phase, for flights of `tof` days."""
    elements = elements_at(bodies, rows, epochs)
    speed, inclination, node = elements[SPEED], elements[INCLINATION], elements[NODE]
    sine, cosine = elements[SINE], elements[COSINE]
    usual = float(np.nanmedian(bodies.elements[:, 0, SPEED])) if np.isfinite(speed).any() else 1.0

    # A drift orbit turns the node so many times more cheaply than a burn across the plane does.
    lever = 0.5 * tof * precession.py_func(speed) * sine  # type: ignore[attr-defined]
    leverage = np.sqrt(1 + lever**2 * (49 * cosine**2 + sine**2))
    # Near the equator, a change of inclination already shows in the radius of the node's circle.
    plane = usual * sine / leverage * np.exp(1j * node)
    tilt = usual * (inclination - sine * np.sign(cosine) * np.abs(cosine) ** 3 / leverage)

    shape = 0.5 * usual * (elements[ECC_X] + 1j * elements[ECC_Y]) * np.exp(1j * node)
    # A change of speed dv gains 3 dv / v of the angle that is flown, and has to be undone.
    phase = 2 / (3 * MOTION * speed**2 * tof) * np.exp(1j * (elements[PHASE] + np.sign(cosine) * node))
    circles = [part for circle in (plane, shape, phase) for part in (circle.real, circle.imag)]
    points = np.array([speed - usual, tilt, *circles])

    lost = np.isnan(speed)
    turns = np.multiply.outer(_STRIDES, np.broadcast_to(rows, lost.shape)[lost] + 1) % 1
    points[:, lost] = _STREWN * (2 * turns - 1)
    return points
