"""The masses of a chemical spacecraft along its tour, by the rocket equation. In kg and m/s."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.mission import Mission


def visit_masses(mission: Mission, leave: ArrayLike, arrive: ArrayLike) -> NDArray[np.float64]:
    """The mass at each visit, [..., legs + 1], from what is paid of each leg's two impulses, [..., legs].

    The first is the launch mass, and each other what is left after the arrival impulse and the drop.
    With `dry_mass` the launch mass is the least that ends at it, plus whatever was picked up; else it is
    `mass`. No limit is applied: `mass_excess` does that.
    """
    burnt = (np.asarray(leave, dtype=float) + np.asarray(arrive, dtype=float)) / mission.exhaust_speed
    dropped = drops(mission, burnt.shape[-1] + 1)
    # A kilogram at a visit takes this many at the launch. It is infinite past a leg that cannot be flown.
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = np.exp(np.cumsum(np.insert(burnt, 0, 0.0, axis=-1), axis=-1))
        delivered = np.cumsum(np.where(dropped == 0, 0.0, dropped * ratio), axis=-1)
        if mission.dry_mass is None:
            launch = np.full((*burnt.shape[:-1], 1), mission.mass)
        else:
            launch = (mission.dry_mass + _cargo(dropped)) * ratio[..., -1:] + delivered[..., -1:]
            launch = np.where(np.isfinite(ratio[..., -1:]), launch, np.inf)
        masses = np.where(np.isfinite(ratio), (launch - delivered) / ratio, 0.0)
    masses[..., :1] = launch
    return masses


def mass_excess(mission: Mission, masses: NDArray[np.float64]) -> NDArray[np.float64]:
    """By how many kg each tour of `visit_masses` breaks the mission's limit; zero or less if it does not.

    With `dry_mass`, the launch mass may not pass `mass`. Without, the spacecraft may not end lighter than
    what it picked up, or than nothing. Either way it may burn no more than `propellant_max`.
    """
    visits, launch, last = masses.shape[-1], masses[..., 0], masses[..., -1]
    lightest, heaviest = mass_limits(mission, visits)
    if mission.dry_mass is None:
        return np.where(last == 0, np.inf, lightest + _cargo(drops(mission, visits)) - last)
    if heaviest == math.inf:
        return np.where(np.isfinite(launch), -np.inf, np.inf)
    return launch - heaviest


def mass_limits(mission: Mission, visits: int) -> tuple[float, float]:
    """The least mass at the end, without what was picked up, and the most at the launch, for so many visits.

    A spacecraft that keeps within the two burns no more than `propellant_max`.
    """
    payload = max(float(drops(mission, visits).sum()), 0.0)
    load = payload + (mission.propellant_max or math.inf)
    heaviest = mission.mass or math.inf
    if mission.dry_mass is None:
        return max(heaviest - load, 0.0) if mission.mass else 0.0, heaviest
    return mission.dry_mass, min(heaviest, mission.dry_mass + load)


def drops(mission: Mission, visits: int) -> NDArray[np.float64]:
    """What is left at each visit of a tour: `drop`, but nothing at a named start or end."""
    dropped = np.full(visits, mission.drop)
    if mission.start is not None:
        dropped[0] = 0.0
    if mission.end is not None:
        dropped[-1] = 0.0
    return dropped


def _cargo(dropped: NDArray[np.float64]) -> float:
    return max(-float(dropped.sum()), 0.0)
