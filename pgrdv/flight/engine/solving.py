"""The solve of a course: first guesses, a descent from the best, and from its rivals."""

from collections.abc import Callable

import numpy as np

from pgrdv.errors import InputError
from pgrdv.flight.engine import arcs
from pgrdv.flight.engine.course import Course, Trajectory
from pgrdv.flight.engine.descent import descend
from pgrdv.flight.engine.guesses import Guess, joined, leg_guesses
from pgrdv.flight.engine.parameters import Parameters
from pgrdv.flight.engine.transcription import Problem
from pgrdv.kernels.jit import F2

#: Two guesses whose nodes are this near, in the orbit's radius and speed, are the same flight.
_SAME = 0.1


def solve(
    course: Course,
    velocities: F2 | None = None,
    expired: Callable[[], bool] = lambda: False,
    parameters: Parameters | None = None,
) -> Trajectory:
    """The best flight found. Once `expired()` is true, it is whatever has been reached.

    `velocities` is a guess of the spacecraft's on leaving each body, (legs, 3) in m/s. Flybys need one, and a
    last row may be added for the last arrival.
    """
    _check(course, velocities)
    problem = Problem(course, parameters or Parameters())
    epochs = course.timing.nearest(course.epochs) if course.timing else np.array(course.epochs, dtype=float)
    # A poor guess may stray to where the numbers break down. That shows as a gap, and it is dropped.
    with np.errstate(all="ignore"):
        guesses = leg_guesses(problem, epochs, _relative(problem, epochs, velocities))

        def flight_from(chosen: list[Guess]) -> Trajectory:
            last, flown = descend(joined(problem, epochs, chosen), expired)
            return last.trajectory(flown)

        chosen = [each[0] for each in guesses]
        best = flight_from(chosen)
        for leg, rival in _rivals(guesses, problem.parameters):
            if expired():
                break
            if best.flown or best.loads[leg] > 1:
                trial = [*chosen[:leg], rival, *chosen[leg + 1 :]]
                if _rank(course, found := flight_from(trial)) < _rank(course, best):
                    best, chosen = found, trial
    return best


def _check(course: Course, velocities: F2 | None) -> None:
    legs = len(course.epochs)
    if not legs or np.shape(course.epochs) != (legs, 2) or np.shape(course.states) != (legs + 1, 6):
        raise InputError("A course needs two or more bodies: a state for each, and two epochs for each leg.")
    if not (np.isfinite(course.states).all() and np.isfinite(course.epochs).all()):
        raise InputError("A state or an epoch of the course is not finite. Give finite numbers.")
    if course.timing is None and (np.diff(course.epochs) <= 0).any():
        raise InputError("A leg of the course does not arrive after it leaves. Put its epochs in order.")
    if not all(
        0 < figure < np.inf for figure in (course.mu, course.thrust, course.exhaust_speed, course.mass)
    ):
        raise InputError("The course's mu, thrust, exhaust speed and mass must be finite and above zero.")
    if velocities is None:
        if course.flyby and legs > 1:
            raise InputError("Flybys need a first guess. Give `velocities`, such as those of Lambert arcs.")
    elif np.shape(velocities) not in ((legs, 3), (legs + 1, 3)) or not np.isfinite(velocities).all():
        raise InputError(f"`velocities` has the shape {np.shape(velocities)}. Give ({legs}, 3) finite m/s.")


def _relative(problem: Problem, epochs: F2, velocities: F2 | None) -> np.ndarray:
    """The guessed velocities relative to the bodies, within their limits."""
    if velocities is None:
        return np.zeros((problem.legs, 2, 3))
    bodies, leaving = problem.bodies(epochs), np.asarray(velocities) / problem.speed
    if len(leaving) == problem.legs:
        start = np.append(bodies[-1, 0, :3], leaving[-1])[None]
        leaving = np.vstack([leaving, arcs.coasted(start, np.diff(epochs[-1]) * problem.day)[:, 3:]])
    relative = np.stack([leaving[:-1], leaving[1:]], axis=1) - bodies[:, :, 3:]
    return arcs.directions(relative) * np.minimum(arcs.norms(relative), problem.most_relative)[:, :, None]


def _rivals(guesses: list[list[Guess]], parameters: Parameters) -> list[tuple[int, Guess]]:
    """The other flights of each leg that are nearly as easy as its first."""
    rivals = []
    for leg, own in enumerate(guesses):
        for k, guess in enumerate(own[1:], 1):
            is_new = all(np.abs(guess.nodes - other.nodes).max() > _SAME for other in own[:k])
            if is_new and guess.effort < parameters.rival * own[0].effort:
                rivals.append((leg, guess))
    return rivals


def _rank(course: Course, flight: Trajectory) -> tuple[bool, float]:
    """Lower is better."""
    if not flight.flown:
        return True, float(flight.loads.max())
    if course.day_cost:
        return False, float(flight.dv.sum() + course.day_cost * flight.epochs[-1, 1])
    return False, -flight.mass
