"""Where a beam begins: at launches, or part of the way along a route that is known."""

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.reach.records import Tip
from pgrdv.route import Route
from pgrdv.selection.powered.beam import Beam
from pgrdv.selection.powered.level import Level
from pgrdv.selection.problem import ANY
from pgrdv.timing.powered_flyby import WHOLE


def launches(beam: Beam, rng: np.random.Generator, share: float = 1.0) -> Level:
    """From the start or from any body, in a random `share` of the epochs that leave time for a route."""
    problem, sky, request = beam.problem, beam.sky, beam.request
    parameters, schedule = problem.parameters.powered, sky.solver.schedule
    longest = min(schedule.duration, (problem.most - 1) * schedule.longest)
    # A launch that is a little too late for the longest route may still be the best.
    span = max(schedule.latest - longest - schedule.earliest, 0.0) + beam.outlook.pace * parameters.late_legs
    span = min(span, schedule.delay(problem.fewest))
    first, span = schedule.earliest + (1 - share) * span * rng.random(), share * span
    count = int(parameters.roots * request.width)
    if problem.start == ANY:
        rows = rng.choice(sky.rows[np.isfinite(request.prizes[sky.rows])], count)
        if len(request.required):
            rows[:: problem.parameters.flyby.required_starts] = rng.choice(request.required)
    else:
        count = min(count, int(span * sky.motion / parameters.root_angle) + 1)
        rows = np.full(count, problem.start)
    epochs = first + span * (np.arange(count) + rng.random()) / count
    chains = sky.solver.unsolved(rows[:, None], epochs[:, None])
    # So wide that the launch's whole speed costs as much as a pass may.
    variance = problem.mission.vinf / SPEED / (2 * parameters.root_ceiling)
    chains.tips[:, Tip.spread] = variance * np.eye(3).ravel()
    return Level.of(chains, request.prizes, parameters.window)


def beginnings(beam: Beam, routes: list[Route], kept: int) -> Level:
    """The first `kept` bodies of each of these routes."""
    solver, parameters = beam.sky.solver, beam.problem.parameters.powered
    rows, first = np.unique([route.rows[:kept] for route in routes], axis=0, return_index=True)
    epochs = np.array([route.epochs[:kept] for route in routes])
    effort = beam.effort._replace(sharpness=(0,) * WHOLE.sharpness.count(0), aims=WHOLE.aims)
    chains = solver.settle(solver.unsolved(rows, epochs[first]), effort, 0, True, False)
    sound = chains.shortfalls(solver.thrust).max(axis=1) < parameters.tolerated
    chains = chains.take(sound & np.isfinite(chains.tips.sum(axis=1)))
    return Level.of(chains, beam.request.prizes, parameters.window)
