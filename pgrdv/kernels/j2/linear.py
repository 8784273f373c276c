"""A leg made linear about a list of burns: what a small impulse at any place does to the miss at the end.

The miss has six rows: a, f, g, h, k, and the time at which the target's longitude is reached. An impulse
changes the elements by Gauss's equations. From then on it also changes how fast the periapsis, the node and
the clock advance, which is how a drift orbit works. Vectors (f, g) and (h, k) are turned on to where they
will point at the end, so that those of different arcs can be added.
"""

import math

from pgrdv.kernels.j2.burns import ALONG, NORMAL, PLACE, RADIAL, Leg
from pgrdv.kernels.j2.elements import Orbit, burnt, coast, rates, rates_of, true_direction, turned
from pgrdv.kernels.jit import F1, F2, F3, inline, routine

# Columns of the table of arcs, which has a row for the coast before each burn and one for the last.
# ORBIT has six columns, with the vectors as at the end. APSIS and NODE are their turn for each radian,
# and APSIS_LEFT and NODE_LEFT their turn from the arc's start to the leg's end.
BEGIN, LENGTH, APSIS, NODE, APSIS_LEFT, NODE_LEFT, ORBIT = range(7)
ARC_COLUMNS = ORBIT + 6
TIME = 5

#: The step of the differences that give the slopes of the rates.
_STEP = 1e-7
#: Above this tan(i/2), about 2 degrees, a miss in the node is measured as an angle, as drift makes it.
_INCLINED = 0.02


@inline
def orbit_of(arcs: F2, arc: int) -> Orbit:
    row = arcs[arc]
    return Orbit(row[ORBIT], row[ORBIT + 1], row[ORBIT + 2], row[ORBIT + 3], row[ORBIT + 4], row[ORBIT + 5])


@routine
def trace(leg: Leg, burns: F2, count: int, arcs: F2, miss: F1) -> float:
    """Fill the table of arcs, and `miss` with what is still to be gained. Returns the angle coasted."""
    orbit, place, time = leg.start, 0.0, 0.0
    for arc in range(count + 1):
        length = burns[arc, PLACE] - place if arc < count else leg.end.l - orbit.l
        _, arcs[arc, APSIS], arcs[arc, NODE] = rates_of(orbit)
        arcs[arc, BEGIN], arcs[arc, LENGTH] = place, length
        for element in range(6):
            arcs[arc, ORBIT + element] = orbit[element]
        orbit, taken = coast(orbit, length)
        place, time = place + length, time + taken
        if arc < count:
            orbit = burnt(orbit, burns[arc, RADIAL], burns[arc, ALONG], burns[arc, NORMAL])[0]

    apsis = node = 0.0
    for arc in range(count, -1, -1):
        row = arcs[arc]
        apsis, node = apsis + row[APSIS] * row[LENGTH], node + row[NODE] * row[LENGTH]
        row[APSIS_LEFT], row[NODE_LEFT] = apsis, node
        row[ORBIT + 1], row[ORBIT + 2] = turned(row[ORBIT + 1], row[ORBIT + 2], apsis)
        row[ORBIT + 3], row[ORBIT + 4] = turned(row[ORBIT + 3], row[ORBIT + 4], node)

    end = leg.end
    miss[0], miss[1], miss[2] = orbit.a * (1 - orbit.a / end.a), end.f - orbit.f, end.g - orbit.g
    miss[3], miss[4] = _plane_miss(orbit, end)
    miss[TIME] = leg.duration - time
    return place


@inline
def _plane_miss(orbit: Orbit, end: Orbit) -> tuple[float, float]:
    tilt, wanted = math.hypot(orbit.h, orbit.k), math.hypot(end.h, end.k)
    if min(tilt, wanted) < max(_INCLINED, abs(wanted - tilt)):
        return end.h - orbit.h, end.k - orbit.k
    growth = wanted / tilt - 1
    turn = math.atan2(orbit.h * end.k - orbit.k * end.h, orbit.h * end.h + orbit.k * end.k)
    return growth * orbit.h - turn * orbit.k, growth * orbit.k + turn * orbit.h


@routine
def drift_slopes(arcs: F2, count: int, slopes: F3, later: F3) -> None:
    """How each row of the miss changes with a, f, g, h and k, as [arc, row, element].

    `slopes` is for each radian of the arc, and `later` for the whole of all later arcs.
    """
    for arc in range(count, -1, -1):
        a, f, g, h, k, _ = orbit_of(arcs, arc)
        e2, tan2 = f * f + g * g, h * h + k * k
        base = rates(a, e2, tan2)
        moved = rates(a + _STEP, e2, tan2), rates(a, e2 + _STEP, tan2), rates(a, e2, tan2 + _STEP)
        chain = 1.0, 2 * f, 2 * g, 2 * h, 2 * k
        for element in range(5):
            other, scale = moved[(element + 1) // 2], chain[element] / _STEP
            apsis, node = (other[1] - base[1]) * scale, (other[2] - base[2]) * scale
            column = 0.0, -g * apsis, f * apsis, -k * node, h * node, (other[0] - base[0]) * scale
            for row in range(6):
                slopes[arc, row, element] = column[row]
                later[arc, row, element] = 0.0
                if arc < count:
                    next_arc = slopes[arc + 1, row, element] * arcs[arc + 1, LENGTH]
                    later[arc, row, element] = later[arc + 1, row, element] + next_arc


@routine
def gains(orbit: Orbit, more_e2: float) -> tuple[float, float, float, float, float, float]:
    """What a radian of coasting on an orbit gains in each row, were its e^2 so much greater."""
    a, f, g, h, k, _ = orbit
    pace, apsis, node = rates(a, f * f + g * g + more_e2, h * h + k * k)
    return 0.0, -g * apsis, f * apsis, -k * node, h * node, pace


@routine
def longest_arc(arcs: F2, count: int) -> int:
    """That of the drift orbit."""
    longest = 0
    for arc in range(count + 1):
        if arcs[arc, LENGTH] > arcs[longest, LENGTH]:
            longest = arc
    return longest


@inline
def middle_of(arcs: F2, arc: int) -> float:
    return arcs[arc, BEGIN] + arcs[arc, LENGTH] / 2


@inline
def arc_at(arcs: F2, count: int, place: float) -> int:
    """The arc that holds a place. A burn's own place belongs to the arc that it begins."""
    arc = 0
    while arc < count and arcs[arc + 1, BEGIN] <= place:
        arc += 1
    return arc


@routine
def effect_at(arcs: F2, arc: int, place: float, slopes: F3, later: F3, effects: F3, j: int) -> None:
    """Put in `effects[:6, :, j]` what a unit impulse in each direction gains, at a place on an arc."""
    a, f, g, h, k, l = orbit_of(arcs, arc)
    gone = place - arcs[arc, BEGIN]
    apsis = arcs[arc, APSIS_LEFT] - arcs[arc, APSIS] * gone
    node = arcs[arc, NODE_LEFT] - arcs[arc, NODE] * gone
    # The true longitude, turned on as the periapsis will be, and as the node will be.
    cos, sin = true_direction(f, g, l + gone + apsis)
    cos_n, sin_n = turned(cos, sin, node - apsis)
    eta = math.sqrt(1 - f * f - g * g)
    q, w, sigma = math.sqrt(a) * eta, 1 + f * cos + g * sin, f * sin - g * cos
    lever, stretch = q / w, 2 * a * a / q
    height, tip = lever * (h * sin_n - k * cos_n), lever * (1 + h * h + k * k) / 2

    radial = stretch * sigma, q * sin, -q * cos, 0.0, 0.0, -q * (w - 1) / (1 + eta) - 2 * eta * lever
    along_f, along_g = lever * ((w + 1) * cos + f), lever * ((w + 1) * sin + g)
    along = stretch * w, along_f, along_g, 0.0, 0.0, lever * (1 + w) * sigma / (1 + eta)
    normal = 0.0, -g * height, f * height, tip * cos_n, tip * sin_n, height

    left = arcs[arc, LENGTH] - gone
    for row in range(6):
        # A gain in longitude is time saved.
        own = -a * math.sqrt(a) if row == TIME else 1.0
        by_radial, by_along, by_normal = own * radial[row], own * along[row], own * normal[row]
        for element in range(5):
            drift = later[arc, row, element] + slopes[arc, row, element] * left
            by_radial += drift * radial[element]
            by_along += drift * along[element]
            by_normal += drift * normal[element]
        effects[row, 0, j], effects[row, 1, j], effects[row, 2, j] = by_radial, by_along, by_normal
