"""The masses of a chemical spacecraft along its tour, by the rocket equation. In kg and m/s."""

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
    what it picked up, or than nothing.
    """
    if mission.dry_mass is None:
        last = masses[..., -1]
        return np.where(last == 0, np.inf, _cargo(drops(mission, masses.shape[-1])) - last)
    if mission.mass is None:
        return np.where(np.isfinite(masses[..., 0]), -np.inf, np.inf)
    return masses[..., 0] - mission.mass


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
