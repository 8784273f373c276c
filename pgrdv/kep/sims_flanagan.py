"""One rendezvous leg under low thrust, solved on pykep's Sims-Flanagan leg.

The leg is linearised with pykep's analytic gradients, a convex programme gives new throttles, and so
on until the mismatch is gone. A first pass finds the least peak throttle, which says whether the leg
can be flown at all. A second then spends the least propellant.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kep.flight import Array, arc
from pgrdv.kep.loader import core
from pgrdv.kep.steering import least_fuel, least_peak

_Found = TypeVar("_Found")

SEGMENTS = 20
_MOST_SEGMENTS = 60
_SEGMENT_RADIANS = 0.25
# Just under full throttle, so that rounding never carries a burn over the limit.
_FULL = 1 - 1e-9
# As a share of the orbit's radius and speed. Later legs inherit the error, so it is near rounding.
_MISMATCH = 2e-12
# A mismatch below which the linearised leg is a fair guide.
_LINEAR = 0.02
_ROUNDS = 40


@dataclass(frozen=True)
class Transfer:
    """A leg to fly: two states in m and m/s, and the spacecraft at departure."""

    start: Array
    end: Array
    days: float
    mu: float
    mass: float
    thrust: float
    exhaust_speed: float
    vinf: float = 0.0


@dataclass(frozen=True)
class Steering:
    """The free launch impulse and each segment's impulse, in m/s, and the mass that is left."""

    launch: Array
    impulses: Array
    mass: float


def least_propellant(transfer: Transfer) -> Steering | None:
    """The cheapest way found to fly a transfer, or None if the engine is too weak for it."""
    leg = _Leg(transfer)
    for guess in leg.guesses():
        flat = _attempt(_flatten, leg, guess, 1.0)
        if flat and _peak(flat[0]) <= _FULL:
            lean = _attempt(_economise, leg, *flat)
            found = [leg.steering(throttles) for throttles in (flat[0], lean) if throttles is not None]
            return max(found, key=lambda steering: steering.mass)
    return None


def least_throttle(transfer: Transfer) -> float:
    """The share of its thrust that the engine needs to fly a transfer; infinite if no way was found."""
    leg = _Leg(transfer)
    found = (_attempt(_flatten, leg, guess, math.inf) for guess in leg.guesses())
    return next((_peak(flat[0]) for flat in found if flat), math.inf)


class _Leg:
    """pykep's leg in units of the start's radius, circular speed and mass.

    Throttles are (blocks, 3): a row for each segment and, if the launch is free, a last one for it.
    """

    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        radius = float(np.linalg.norm(transfer.start[0]))
        self.speed = math.sqrt(transfer.mu / radius)
        units = np.array([[radius], [self.speed]])
        self.start, self.end = transfer.start / units, transfer.end / units
        tof = transfer.days * DAY * self.speed / radius
        self.segments = min(max(SEGMENTS, math.ceil(tof / _SEGMENT_RADIANS)), _MOST_SEGMENTS)
        self.kick = transfer.thrust / transfer.mass * transfer.days * DAY / self.segments
        self.prices = np.array([1.0] * self.segments + ([0.0] if transfer.vinf > 0 else []))
        # Cut at the end: flown wholly forwards, each impulse is limited by the mass before it.
        self.leg = core()._sims_flanagan(
            self.start.tolist(),
            1.0,
            [0.0] * 3 * self.segments,
            self.end.tolist(),
            1.0,
            tof,
            transfer.thrust / transfer.mass * radius / self.speed**2,
            transfer.exhaust_speed / self.speed,
            1.0,
            1.0,
        )

    def guesses(self) -> Iterator[Array]:
        """The Lambert arc's impulses at the two ends, then spread over the two halves, then a coast."""
        transfer, n = self.transfer, self.segments
        ends, spread, idle = np.zeros((3, len(self.prices), 3))
        lambert = arc(transfer.start, transfer.end, transfer.days, transfer.mu)
        first, last = lambert.v0[0] - transfer.start[1], transfer.end[1] - lambert.v1[0]
        if np.isfinite([first, last]).all():
            if transfer.vinf > 0:
                ends[n] = spread[n] = first / max(transfer.vinf, float(np.linalg.norm(first)))
                first = first - transfer.vinf * ends[n]
            ends[0] = first / self.kick
            ends[n - 1] = last / self.kick * math.exp(-np.linalg.norm(first) / transfer.exhaust_speed)
            yield ends
            late = (np.arange(n)[:, None] + 0.5) / n
            spread[:n] = ((4 - 6 * late) * first + (6 * late - 2) * last) / (n * self.kick)
            yield spread
        yield idle

    def mismatch(self, throttles: Array) -> Array:
        """How far from the target's state these throttles end; NaN if they lead nowhere."""
        # pykep's gradient divides by each throttle's norm.
        self.leg.throttles = (throttles[: self.segments] + 1e-100).ravel().tolist()
        if self.transfer.vinf > 0:
            launch = throttles[-1] * self.transfer.vinf / self.speed
            self.leg.rvs = [self.start[0].tolist(), (self.start[1] + launch).tolist()]
        try:
            return np.array(self.leg.compute_mismatch_constraints()[:6])
        except (ValueError, RuntimeError):
            return np.full(6, np.nan)

    def linearised(self, throttles: Array, mismatch: Array) -> tuple[Array, Array]:
        """G and d of `steering`, about the throttles that `mismatch` was last called with."""
        if not np.isfinite(mismatch).all():
            raise FloatingPointError
        by_start, _, by_throttle = self.leg.compute_mc_grad()
        G = by_throttle[:6, :-1].reshape(6, -1, 3).transpose(1, 0, 2)
        if self.transfer.vinf > 0:
            G = np.concatenate([G, by_start[None, :6, 3:6] * self.transfer.vinf / self.speed])
        return G, np.einsum("kij,kj->i", G, throttles) - mismatch

    def steering(self, throttles: Array) -> Steering:
        left, impulses = 1.0, np.empty((self.segments, 3))
        for k in range(self.segments):
            impulses[k] = throttles[k] * self.kick / left
            left *= math.exp(-math.hypot(*impulses[k]) / self.transfer.exhaust_speed)
        launch = throttles[self.segments :].sum(0) * self.transfer.vinf
        return Steering(launch, impulses, left * self.transfer.mass)


def _attempt(method: Callable[..., _Found], *arguments: object) -> _Found | None:
    """None if the iteration strays to where pykep or the linear algebra breaks down, as from a poor guess."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return method(*arguments)
    except (ArithmeticError, ValueError, RuntimeError):
        return None


def _peak(throttles: Array) -> float:
    return math.sqrt((throttles * throttles).sum(1).max())


def _flatten(leg: _Leg, throttles: Array, give_up: float) -> tuple[Array, Array] | None:
    """Throttles of least peak that fly the leg, and their multipliers. Stops once sure to pass `give_up`."""
    mismatch, y, peak = leg.mismatch(throttles), None, math.inf
    for _ in range(_ROUNDS // 2):
        found = least_peak(*leg.linearised(throttles, mismatch), y)
        if found is None:
            return None
        step, y = found[0] - throttles, found[1]
        allowed = max(float(np.linalg.norm(mismatch)), _LINEAR)
        for _ in range(8):
            mismatch = leg.mismatch(throttles + step)
            if np.linalg.norm(mismatch) < allowed:
                break
            step /= 2
        else:
            return None
        throttles, before, peak = throttles + step, peak, _peak(found[0])
        if peak - 3 * abs(peak - before) > 1.01 * give_up and np.linalg.norm(mismatch) < 0.05 * _LINEAR:
            return None
        if abs(peak - before) <= 1e-6 * peak:
            break
    # A segment where the primer vector is near zero can swing for ever, so the least corrections finish.
    for _ in range(_ROUNDS // 4):
        if np.linalg.norm(mismatch) < _MISMATCH and y is not None:
            return throttles, y
        G, _ = leg.linearised(throttles, mismatch)
        throttles = throttles - np.linalg.solve(np.einsum("kij,klj->il", G, G), mismatch) @ G
        mismatch = leg.mismatch(throttles)
    return None


def _economise(leg: _Leg, throttles: Array, y: Array) -> Array | None:
    """From throttles that fly the leg, those that do so on the least propellant."""
    reach, mismatch, fuel = 3 * _peak(throttles) + 1e-12, leg.mismatch(throttles), math.inf
    G, d = leg.linearised(throttles, mismatch)
    y = y / (np.linalg.norm(y @ G, axis=1).mean() + 1e-300)
    settling = False
    for round_ in range(_ROUNDS):
        found = least_fuel(G, d, y, throttles, leg.prices, reach, _FULL)
        if found is None:
            return None
        throttles, y = found
        # A coast points along its primer vector, for the gradient to count the mass that a burn there sheds.
        aimed = throttles + 1e-40 * (y @ G) / np.linalg.norm(y @ G, axis=1, keepdims=True)
        mismatch = leg.mismatch(aimed)
        before, fuel = fuel, leg.prices @ np.linalg.norm(throttles, axis=1)
        settling = settling or abs(before - fuel) < 1e-5 * fuel + 1e-12 or round_ > _ROUNDS // 2
        if settling and np.linalg.norm(mismatch) < _MISMATCH:
            return throttles
        reach *= 0.2 if settling else 1.5 if fuel < before or round_ < 3 else 0.5
        G, d = leg.linearised(throttles, mismatch)
    return None
