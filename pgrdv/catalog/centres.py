"""Central bodies, and the checks on a gravitational parameter."""

import math
from typing import Any, NamedTuple

from pgrdv.constants import AU, DAY, EARTH_RADIUS, MU_EARTH, MU_SUN
from pgrdv.errors import CatalogError


class Centre(NamedTuple):
    """`mu` is in m^3/s^2, without any moons, and the equatorial `radius` is in m."""

    name: str
    mu: float
    radius: float


SUN = Centre("Sun", MU_SUN, 695_700e3)
EARTH_CENTRE = Centre("Earth", MU_EARTH, EARTH_RADIUS)
MOON = Centre("Moon", 4.902800118e12, 1737.4e3)
CENTRES = (
    SUN,
    Centre("Mercury", 2.2031868551e13, 2440.53e3),
    Centre("Venus", 3.24858592e14, 6051.8e3),
    EARTH_CENTRE,
    MOON,
    Centre("Mars", 4.282837362e13, 3396.19e3),
    Centre("Jupiter", 1.266865319e17, 71_492e3),
    Centre("Saturn", 3.79312062e16, 60_268e3),
    Centre("Uranus", 5.7939513e15, 25_559e3),
    Centre("Neptune", 6.8351e15, 24_764e3),
)

#: Full-precision values of one body's mu differ by less than this, and those of two bodies by far more.
_SAME_MU = 1e-6
#: A mu that is rounded to four digits, or that counts the body's moons in, is still this near.
_ROUNDED_MU = 5e-4
#: Other units that a mu is often given in, in m^3/s^2.
_OTHER_UNITS = {"km^3/s^2": 1e9, "AU^3/day^2": AU**3 / DAY**2, "AU^3/year^2": AU**3 / (365.25 * DAY) ** 2}


def same_centre(mu: float, other: float) -> bool:
    """Whether two gravitational parameters are one body's, as different sources publish it."""
    return math.isclose(mu, other, rel_tol=_SAME_MU)


def centre_of(mu: float) -> Centre | None:
    """The Sun, planet or Moon that has about this gravitational parameter."""
    return next((centre for centre in CENTRES if math.isclose(mu, centre.mu, rel_tol=_ROUNDED_MU)), None)


def checked_mu(mu: Any) -> float:
    """A gravitational parameter that can be used, from m^3/s^2 or an astropy quantity."""
    try:
        value = float(mu.to_value("m3/s2") if hasattr(mu, "to_value") else mu)
    except (TypeError, ValueError):
        value = math.nan
    if not 0 < value < math.inf:
        raise CatalogError(f"--mu is {mu!r}. Give a positive number in m^3/s^2; the Sun's is {MU_SUN}.")
    return value


def mistaken_unit(mu: float) -> str | None:
    """What to tell the user, if this is a known body's mu in some other unit than m^3/s^2."""
    for unit, size in _OTHER_UNITS.items():
        centre = centre_of(mu * size)
        if centre is SUN or (centre and unit.startswith("km")):
            return (
                f"--mu is {mu:.12g}, which is the {centre.name}'s in {unit}. "
                f"Give it in m^3/s^2: {mu * size:.12g}."
            )
    return None
