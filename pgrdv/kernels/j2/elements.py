"""Mean elements under J2: how they drift, and how they differ from a position and velocity.

The secular rates and the energy are Brouwer's (1959), to second order in J2. The short-period terms are of
first order, in polar variables, where neither a circular nor an equatorial orbit is singular. The mean
semi-major axis comes from the energy, which is exact, so the phase holds over thousands of orbits.
"""

import math
from typing import NamedTuple

from pgrdv.constants import J2
from pgrdv.kernels.jit import inline, routine
from pgrdv.kernels.orbits import wrap

#: Newton's method on Kepler's equation ends at a step this small, in radians, or after so many.
_LAST_STEP, _MOST_STEPS = 1e-8, 30
#: Each pass gains a factor of J2 in the semi-major axis that has a given energy.
_ENERGY_PASSES = 4


class Orbit(NamedTuple):
    """Equinoctial elements. (f, g) is e towards the periapsis, (h, k) is tan(i/2) towards the node.

    l is the mean longitude, with its whole turns.
    """

    a: float
    f: float
    g: float
    h: float
    k: float
    l: float


class State(NamedTuple):
    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float


class Polar(NamedTuple):
    """The radius, its rate, the angular momentum, the true longitude, and the plane as in `Orbit`."""

    r: float
    climb: float
    momentum: float
    longitude: float
    h: float
    k: float


@inline
def turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


@routine
def rates(a: float, e2: float, tan2: float) -> tuple[float, float, float]:
    """Time, and the turn of the periapsis and of the node, for each radian of mean longitude.

    `e2` is the square of e, and `tan2` that of tan(i/2).
    """
    eta2, c = 1 - e2, (1 - tan2) / (1 + tan2)
    eta, c2, gamma = math.sqrt(eta2), c * c, J2 / (2 * (a * eta2) ** 2)
    anomaly = -15 + 16 * eta + 25 * eta2
    anomaly += c2 * (30 - 96 * eta - 90 * eta2 + c2 * (105 + 144 * eta + 25 * eta2))
    anomaly = 1 + gamma * eta * (1.5 * (3 * c2 - 1) + 3 / 32 * gamma * anomaly)
    argument = -35 + 24 * eta + 25 * eta2
    argument += c2 * (90 - 192 * eta - 126 * eta2 + c2 * (385 + 360 * eta + 45 * eta2))
    argument = gamma * (1.5 * (5 * c2 - 1) + 3 / 32 * gamma * argument)
    node = -5 + 12 * eta + 9 * eta2 - c2 * (35 + 36 * eta + 5 * eta2)
    node = gamma * c * (-3 + 3 / 8 * gamma * node)
    longitude = anomaly + argument + node
    return a * math.sqrt(a) / longitude, (argument + node) / longitude, node / longitude


@inline
def rates_of(orbit: Orbit) -> tuple[float, float, float]:
    return rates(orbit.a, orbit.f**2 + orbit.g**2, orbit.h**2 + orbit.k**2)


@routine
def coast(orbit: Orbit, angle: float) -> tuple[Orbit, float]:
    """The mean orbit after so many radians of mean longitude, and the time that they take."""
    pace, apsis, node = rates_of(orbit)
    f, g = turned(orbit.f, orbit.g, apsis * angle)
    h, k = turned(orbit.h, orbit.k, node * angle)
    return Orbit(orbit.a, f, g, h, k, orbit.l + angle), pace * angle


@routine
def _binding(a: float, e2: float, tan2: float) -> float:
    """The energy of a mean orbit, as a multiple of Kepler's -1/2a."""
    eta2, c2 = 1 - e2, ((1 - tan2) / (1 + tan2)) ** 2
    eta, gamma = math.sqrt(eta2), J2 / (2 * (a * eta2) ** 2)
    second = -5 + 4 * eta + 5 * eta2 + c2 * (10 - 24 * eta - 18 * eta2 + c2 * (35 + 36 * eta + 5 * eta2))
    return 1 + gamma * eta * (3 * c2 - 1 + 3 / 16 * gamma * second)


@routine
def true_direction(f: float, g: float, l: float) -> tuple[float, float]:
    """The cosine and the sine of the true longitude, by Kepler's equation."""
    eccentric = l = wrap(l)
    cos = sin = 0.0
    for _ in range(_MOST_STEPS):
        cos, sin = math.cos(eccentric), math.sin(eccentric)
        step = (l - eccentric + f * sin - g * cos) / (1 - f * cos - g * sin)
        eccentric += min(max(step, -1.0), 1.0)
        if not abs(step) > _LAST_STEP:
            cos, sin = cos - step * sin, sin + step * cos
            break
    lead = (f * sin - g * cos) / (1 + math.sqrt(1 - f * f - g * g))
    radius = 1 - f * cos - g * sin
    return (cos - f + g * lead) / radius, (sin - g - f * lead) / radius


@routine
def _shape(polar: Polar) -> tuple[float, float, float, float]:
    """e cos and e sin of the true anomaly, sqrt(1 - e^2), and the true less the mean anomaly."""
    kappa, sigma = polar.momentum**2 / polar.r - 1, polar.momentum * polar.climb
    eta = math.sqrt(1 - kappa * kappa - sigma * sigma)
    centre = 2 * math.atan(sigma / (1 + eta + kappa)) + eta * sigma / (1 + kappa)
    return kappa, sigma, eta, centre


@routine
def _with_short_periods(polar: Polar, sign: float) -> Polar:
    """Osculating variables from mean ones for a `sign` of 1, and the reverse for -1."""
    kappa, sigma, eta, centre = _shape(polar)
    p, tan2, w = polar.momentum**2, polar.h**2 + polar.k**2, 1 + kappa
    c = (1 - tan2) / (1 + tan2)
    s2, size = 1 - c * c, -sign * J2 / (4 * p * p)
    latitude = polar.longitude - math.atan2(polar.k, polar.h)
    cos2, sin2 = math.cos(2 * latitude), math.sin(2 * latitude)

    radius = p * ((2 - 3 * s2) * (kappa / (1 + eta) + 2 * eta / w + 1) - s2 * cos2)
    climb = (2 * w * w * s2 * sin2 - (2 - 3 * s2) * sigma * (eta + w * w / (1 + eta))) / polar.momentum
    twist = -((3 + 4 * kappa) * cos2 + 2 * sigma * sin2)
    node = c * (6 * centre - (3 + 4 * kappa) * sin2 + 2 * sigma * (3 + cos2))
    along = -3 * (4 - 5 * s2) * centre + (3 - 3.5 * s2 + (4 - 6 * s2) * kappa) * sin2
    along -= 2 * sigma * (5 - 6 * s2 + (1 + w) / (1 + eta) * (1 - 1.5 * s2) + (1 - 2 * s2) * cos2)

    tilt = 1 + size * c * twist
    h, k = turned(tilt * polar.h, tilt * polar.k, size * node)
    momentum = polar.momentum * (1 + size * s2 * twist)
    longitude = polar.longitude + size * (along + node)
    return Polar(polar.r + size * radius, polar.climb + size * climb, momentum, longitude, h, k)


@inline
def _in_space(h: float, k: float, x: float, y: float) -> tuple[float, float, float]:
    """A vector of the orbit's plane, from its parts along the equinoctial axes."""
    height = 2 * (h * y - k * x) / (1 + h * h + k * k)
    return x + k * height, y - h * height, height


@routine
def osculating(orbit: Orbit) -> State:
    """Where a spacecraft on this mean orbit is, and how it moves."""
    a, f, g, h, k, l = orbit
    cos, sin = true_direction(f, g, l)
    momentum = math.sqrt(a * (1 - f * f - g * g))
    radius, climb = momentum**2 / (1 + f * cos + g * sin), (f * sin - g * cos) / momentum
    real = _with_short_periods(Polar(radius, climb, momentum, math.atan2(sin, cos), h, k), 1.0)
    x, y, z = _in_space(real.h, real.k, *turned(real.r, 0.0, real.longitude))
    vx, vy, vz = _in_space(real.h, real.k, *turned(real.climb, real.momentum / real.r, real.longitude))
    return State(x, y, z, vx, vy, vz)


@inline
def _momentum(state: State) -> tuple[float, float, float, float]:
    """The angular momentum, and its size."""
    x, y, z, vx, vy, vz = state
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    return hx, hy, hz, math.sqrt(hx * hx + hy * hy + hz * hz)


@routine
def _mean_with_energy(state: State, energy: float, near: float) -> Orbit:
    x, y, z, vx, vy, vz = state
    hx, hy, hz, momentum = _momentum(state)
    r, h, k = math.sqrt(x * x + y * y + z * z), -hy / (momentum + hz), hx / (momentum + hz)
    longitude = math.atan2(y + h * z, x - k * z)
    mean = _with_short_periods(Polar(r, (x * vx + y * vy + z * vz) / r, momentum, longitude, h, k), -1.0)
    kappa, sigma, _, centre = _shape(mean)
    f, g = turned(kappa, -sigma, mean.longitude)
    a = kepler = -0.5 / energy
    for _ in range(_ENERGY_PASSES):
        a = kepler * _binding(a, f * f + g * g, mean.h**2 + mean.k**2)
    return Orbit(a, f, g, mean.h, mean.k, near + wrap(mean.longitude - centre - near))


@inline
def _kinetic(state: State) -> float:
    return (state.vx**2 + state.vy**2 + state.vz**2) / 2


@routine
def mean_orbit(state: State, near: float) -> Orbit:
    """The mean orbit of a state, with its longitude within half a turn of `near`. NaN unless it is bound."""
    r2 = state.x**2 + state.y**2 + state.z**2
    potential = -(1 + J2 / (2 * r2) * (1 - 3 * state.z**2 / r2)) / math.sqrt(r2)
    return _mean_with_energy(state, _kinetic(state) + potential, near)


@routine
def pushed(state: State, radial: float, along: float, normal: float) -> State:
    """The state after an impulse, which is given in the orbit's own directions."""
    x, y, z, vx, vy, vz = state
    hx, hy, hz, momentum = _momentum(state)
    r = math.sqrt(x * x + y * y + z * z)
    radial, along, normal = radial / r, along / (r * momentum), normal / momentum
    vx += radial * x + along * (hy * z - hz * y) + normal * hx
    vy += radial * y + along * (hz * x - hx * z) + normal * hy
    vz += radial * z + along * (hx * y - hy * x) + normal * hz
    return State(x, y, z, vx, vy, vz)


@routine
def periapsis(state: State) -> float:
    """The radius of the osculating periapsis."""
    x, y, z, vx, vy, vz = state
    r, momentum = math.sqrt(x * x + y * y + z * z), _momentum(state)[3]
    kappa, sigma = momentum**2 / r - 1, momentum * (x * vx + y * vy + z * vz) / r
    return momentum**2 / (1 + math.sqrt(kappa * kappa + sigma * sigma))


@routine
def burnt(orbit: Orbit, radial: float, along: float, normal: float) -> tuple[Orbit, float, float]:
    """The mean orbit after an impulse, and the osculating periapsis before it and after."""
    before = osculating(orbit)
    after = pushed(before, radial, along, normal)
    # The energy is carried over, as that of the state has the error of the short-period terms.
    energy = -_binding(orbit.a, orbit.f**2 + orbit.g**2, orbit.h**2 + orbit.k**2) / (2 * orbit.a)
    energy += _kinetic(after) - _kinetic(before)
    return _mean_with_energy(after, energy, orbit.l), periapsis(before), periapsis(after)
