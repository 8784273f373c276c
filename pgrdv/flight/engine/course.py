"""What the solve is given, and what it gives back. Metres, m/s, kg, N, days and MJD."""

import math
from dataclasses import dataclass

import numpy as np

from pgrdv.kernels.jit import F1, F2, I1


@dataclass(frozen=True)
class Timing:
    """How far the epochs may move. The fields are those of a `Mission`; `stay` is the least and the most."""

    window: tuple[float, float]
    tof: tuple[float, float]
    stay: tuple[float, float] = (0.0, 0.0)
    launch_by: float = math.inf
    duration: float = math.inf

    def spans(self, legs: int) -> F2:
        """The least and the most days from each epoch to the next: a flight, a stay, a flight and so on."""
        return np.array([self.tof, self.stay] * legs, dtype=float)[:-1]

    def nearest(self, epochs: F2) -> F2:
        """These departures and arrivals, with any that breaks a rule moved just far enough to keep it."""
        moments, spans = epochs.ravel().tolist(), self.spans(len(epochs))
        still_needed = np.append(spans[::-1, 0].cumsum()[::-1], 0.0).tolist()
        latest_launch = min(self.launch_by, self.window[1] - still_needed[0])
        moments[0] = max(min(moments[0], latest_launch), self.window[0])
        finish = min(self.window[1], moments[0] + self.duration)
        for k, (least, most) in enumerate(spans.tolist(), 1):
            latest = min(moments[k - 1] + most, finish - still_needed[k])
            moments[k] = max(min(moments[k], latest), moments[k - 1] + least)
        return np.reshape(moments, (-1, 2))


@dataclass(frozen=True)
class Course:
    """Bodies to visit in turn, and the spacecraft that visits them.

    states, state_epochs: each body's position and velocity, (bodies, 6), and when. It coasts from there. To
        go on from the middle of a flight, give the spacecraft's own state as the first body.
    epochs: each leg's departure and arrival, (legs, 2).
    mass: on leaving the first body.
    flyby: the bodies between the first and the last are passed at any velocity.
    vinf, vinf_end: the most speed relative to the first and to the last body. Infinite for a flyby of it.
    timing: the rules within which the epochs move; None holds them.
    drops: the mass left at the end of each leg.
    leg_dv_max: the most that each leg may cost.
    day_cost: the m/s that a day's earlier finish is worth. With none, the goal is the greatest final mass.
    dv_max, dry_mass: what may be spent for the sake of `day_cost`.
    """

    states: F2
    state_epochs: F1
    epochs: F2
    mu: float
    thrust: float
    exhaust_speed: float
    mass: float
    flyby: bool = False
    vinf: float = 0.0
    vinf_end: float = 0.0
    timing: Timing | None = None
    drops: F1 | None = None
    leg_dv_max: F1 | None = None
    day_cost: float = 0.0
    dv_max: float = math.inf
    dry_mass: float = 0.0


@dataclass(frozen=True)
class Trajectory:
    """The best flight that was found. Unless it is `flown`, it needs more thrust or misses its targets.

    epochs: each leg's departure and arrival, (legs, 2).
    relative: the velocity relative to the body at each of those, (legs, 2, 3).
    velocities: the spacecraft's own velocity there.
    segments: how many each leg has.
    burns: the impulse in the middle of each segment, (all segments, 3).
    dv, masses: what each leg costs, and the mass after it and its drop.
    loads: each leg's peak thrust as a share of the engine's, or its cost as a share of `leg_dv_max` if
        that is more. Infinite where no path to the target was found, or no mass is left.
    """

    flown: bool
    epochs: F2
    relative: np.ndarray
    velocities: np.ndarray
    segments: I1
    burns: F2
    dv: F1
    masses: F1
    loads: F1

    @property
    def mass(self) -> float:
        """At the end."""
        return float(self.masses[-1])
