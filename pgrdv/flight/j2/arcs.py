"""First guesses from Lambert's arcs, for a leg of a few orbits whose ends are too far apart to be linear."""

import math

import numpy as np

from pgrdv.kep.loader import core
from pgrdv.kernels.j2.shooting import TIME_UNIT, Transfer
from pgrdv.kernels.jit import F1, F2

#: Beyond this many revolutions, J2 has moved the orbit too far for a Keplerian arc to be a useful guess.
_MOST_REVOLUTIONS = 12
#: How many of the cheapest arcs are offered.
_OFFERED = 2
#: An arc's periapsis may be this share of the floor. More burns may lift it from there.
_LOWEST = 0.9


def lambert_starts(transfer: Transfer) -> list[tuple[Transfer, F2]]:
    """Two burns for each of the cheapest arcs, and the transfer with that arc's revolutions."""
    start, end = transfer.ends
    duration = (transfer.arrival - transfer.departure) / TIME_UNIT
    normal = np.cross(start[:3], end[:3])
    if not (duration > 0 and abs(normal[2]) > 0):
        return []
    try:
        arcs = core().lambert_problem(
            start[:3].tolist(), end[:3].tolist(), duration, 1.0, False, _MOST_REVOLUTIONS
        )
    except (ValueError, RuntimeError):
        return []
    swept = math.atan2(math.copysign(math.hypot(*normal), normal[2]), start[:3] @ end[:3]) % math.tau

    leaving, reaching = np.array(arcs.v0), np.array(arcs.v1)
    costs = np.linalg.norm(leaving - start[3:], axis=1) + np.linalg.norm(end[3:] - reaching, axis=1)
    starts = []
    for arc in np.argsort(costs, kind="stable")[:_OFFERED].tolist():
        inverse_a = 2 / math.hypot(*start[:3]) - leaving[arc] @ leaving[arc]
        p = math.hypot(*np.cross(start[:3], leaving[arc])) ** 2
        if inverse_a > 0 and p / (1 + math.sqrt(abs(1 - p * inverse_a))) > _LOWEST * transfer.floor:
            first = _impulse(start[:3], start[3:], leaving[arc])
            second = _impulse(end[:3], reaching[arc], end[3:])
            burns = np.array([[0.0, *first], [duration * inverse_a**1.5, *second]])
            # After the direct arc come two for each number of revolutions.
            starts.append((transfer._replace(angle=swept + math.tau * ((arc + 1) // 2)), burns))
    return starts


def _impulse(position: F1, before: F1, after: F1) -> F1:
    """A change of velocity: radial, along the track and normal, on the orbit before it."""
    normal = np.cross(position, before)
    axes = np.array([position, np.cross(normal, position), normal])
    return axes @ (after - before) / np.linalg.norm(axes, axis=1)
