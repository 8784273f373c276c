"""The longitude along a spiral: an orbit that changes steadily from one into another.

Its circular speed 1 / h and its eccentricity vector pass linearly in time from one end's to the other's. To
arrive at the right longitude it swells or shrinks on the way, by the factor exp(4 s (1 - s) swell) in h at
the share s of its time.
"""

import math
from typing import NamedTuple

from pgrdv.kernels.jit import F1, F2, I1, kernel, routine

#: A spiral keeps within 1 / this of its semi-latus rectum, as the blend of two open orbits may have no point.
LEAST_NEARNESS = 0.02
#: The most swell for each radian of the leg, and on any leg. A short leg has no time to change its orbit.
_SWELL_BY_RADIAN, _MOST_SWELL = 0.05, 0.6
#: Rounds that fit the swell. What they leave is spread along the leg.
_ROUNDS = 6
#: Midpoint steps in half a segment, which may hold a whole pass of the periapsis.
_SUBSTEPS = 2


class Spirals(NamedTuple):
    """first, times: as in `Legs`. Longitudes are counted from each leg's start.

    momenta: h at each end, (legs, 2).
    eccentricities: the two components in the plane at the start, and then at the end, (legs, 4).
    arrivals: the longitude at the end, but for whole turns.
    ranks: 0 for the whole turns that need the least swell, 1 for the next, and so on.
    """

    first: I1
    times: F1
    momenta: F2
    eccentricities: F2
    arrivals: F1
    ranks: I1


@routine
def _momentum(spirals: Spirals, leg: int, swell: float, s: float) -> float:
    return math.exp(4 * s * (1 - s) * swell) / (
        (1 - s) / spirals.momenta[leg, 0] + s / spirals.momenta[leg, 1]
    )


@routine
def _rate(spirals: Spirals, leg: int, swell: float, s: float, longitude: float) -> float:
    e = spirals.eccentricities[leg]
    along = ((1 - s) * e[0] + s * e[2]) * math.cos(longitude) + ((1 - s) * e[1] + s * e[3]) * math.sin(
        longitude
    )
    return spirals.times[leg] * max(1 + along, LEAST_NEARNESS) ** 2 / _momentum(spirals, leg, swell, s) ** 3


@routine
def _sweep(spirals: Spirals, leg: int, swell: float, longitudes: F1) -> float:
    """Fill in the longitude at the leg's nodes. Returns that at its end."""
    first, halves = spirals.first[leg], 2 * (spirals.first[leg + 1] - spirals.first[leg])
    step, longitude = 1 / (halves * _SUBSTEPS), 0.0
    for half in range(halves):
        for k in range(half * _SUBSTEPS, (half + 1) * _SUBSTEPS):
            middle = longitude + 0.5 * step * _rate(spirals, leg, swell, k * step, longitude)
            longitude += step * _rate(spirals, leg, swell, (k + 0.5) * step, middle)
        if half % 2 == 0:
            longitudes[first + half // 2] = longitude
    return longitude


@kernel
def wind(spirals: Spirals, longitudes: F1, momenta: F1) -> None:
    """Fill in the longitude and h at every node."""
    for leg in range(len(spirals.times)):
        reached, rank = _sweep(spirals, leg, 0.0, longitudes), spirals.ranks[leg]
        lead = (reached - spirals.arrivals[leg]) / math.tau
        nearest = (lead + 0.5) // 1
        further = (rank + 1) // 2 if rank % 2 else -(rank // 2)
        wanted = spirals.arrivals[leg] + math.tau * (nearest + (further if lead >= nearest else -further))
        swell, most = 0.0, min(_SWELL_BY_RADIAN * max(reached, wanted), _MOST_SWELL)
        for _ in range(_ROUNDS if wanted > 0 else 0):
            # The rate goes as 1 / h^3, and the swell's profile has a mean of 2 / 3.
            swell = min(max(swell + 0.5 * math.log(reached / wanted), -most), most)
            reached = _sweep(spirals, leg, swell, longitudes)
        first, count = spirals.first[leg], spirals.first[leg + 1] - spirals.first[leg]
        for k in range(count):
            s = (k + 0.5) / count
            longitudes[first + k] += s * s * (3 - 2 * s) * (wanted - reached)
            momenta[first + k] = _momentum(spirals, leg, swell, s)
