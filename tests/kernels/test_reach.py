"""The model of what an engine reaches, against pykep, finite differences and a general solver."""

import numpy as np
import pytest
from oracles import random_orbits, state
from scipy.optimize import minimize

import pgrdv
from pgrdv.constants import AU, DAY, MU_SUN, SPEED
from pgrdv.kep.flight import coast
from pgrdv.kernels.jit import F2, kernel
from pgrdv.kernels.reach.conic import Conic, Point
from pgrdv.kernels.reach.lanes import LANES, Record, field, inverse, stage, where
from pgrdv.kernels.reach.records import Flyby
from pgrdv.timing.chains import ChainSolver, Effort

ROOT_MU = np.sqrt(MU_SUN / AU**3) * DAY
UNITS = np.repeat([AU, SPEED], 3)
ENGINE = {"kind": "flyby", "thrust": 0.2, "isp": 1e9, "mass": 1000.0}


class Sample(Record):
    matrix = field(3, 3)
    vector = field(3)
    solved = field(3)


@stage
def solve_sample(sample: Sample, floor: float) -> None:
    solved = inverse(sample.matrix) @ sample.vector
    sample.solved = where(solved[0] > floor, solved, -2 * solved)


@kernel
def solve_samples(samples: F2, floor: float) -> None:
    solve_sample(samples, floor)


def test_a_stage_does_in_each_lane_what_numpy_does():
    samples = Sample.scratch()
    samples[:] = np.random.default_rng(0).normal(size=samples.shape)
    matrices, vectors = samples[Sample.matrix].T.reshape(LANES, 3, 3), samples[Sample.vector].T
    solved = np.linalg.solve(matrices, vectors[..., None])[..., 0]
    floor = np.median(solved[:, 0])
    solve_samples(samples, floor)
    assert pytest.approx(np.where(solved[:, :1] > floor, solved, -2 * solved)) == samples[Sample.solved].T


def coasted(start, days):
    """In AU and days, by pykep."""
    return np.ravel(coast((start * UNITS).reshape(2, 3), days, MU_SUN)) / UNITS


@pytest.mark.parametrize("angle", [0.2, 3.0, 7.0, 12.0])
def test_a_conic_and_its_derivatives_are_those_of_pykep(angle):
    start = np.ravel(state(random_orbits(1, seed=3, a=(1.0, 1.5), e=0.6), 0, 62000.0)) / UNITS
    conic = Conic(start[:3], start[3:], ROOT_MU)
    point = Point(conic, angle / np.sqrt(conic.alpha))
    assert np.append(point.R, point.V) == pytest.approx(coasted(start, point.days), abs=1e-7)

    nudges = np.diag(np.repeat([1e-6, 1e-8], 3))
    differences = [
        coasted(start + nudge, point.days) - coasted(start - nudge, point.days) for nudge in nudges
    ]
    matrix = np.transpose(differences) / (2 * np.diag(nudges))
    blocks = matrix[:3, :3], matrix[:3, 3:], matrix[3:, 3:]
    for ours, theirs in zip((point.by_position, point.by_velocity, point.turn), blocks, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-5 * np.abs(theirs).max())


SEGMENTS = 4


def flown(start, gaps, burns):
    """The state at the end of each leg, with a burn in m/s in the middle of each segment."""
    now, ends = start.copy(), []
    for gap, own in zip(gaps, burns, strict=True):
        for burn in own:
            now = coasted(now, 0.5 * gap / SEGMENTS)
            now = coasted(now + np.append(np.zeros(3), burn / SPEED), 0.5 * gap / SEGMENTS)
        ends.append(now)
    return np.array(ends)


def planted(gaps, throttle, seed):
    """Bodies that a spacecraft flies by, fast, at this throttle in a random direction on each leg."""
    random, epochs = np.random.default_rng(seed), 62000 + np.append(0, np.cumsum(gaps))
    start = np.array([1.0, 0.0, 0.0, 0.001, 0.0175, 0.0005])
    capacities = ENGINE["thrust"] / ENGINE["mass"] * DAY * np.array(gaps) / SEGMENTS
    directions = random.normal(size=(len(gaps), 1, 3))
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    burns = np.repeat(throttle * capacities[:, None, None] * directions, SEGMENTS, axis=1)
    bodies = np.vstack([start, flown(start, gaps, burns)])
    bodies[1:, 3:] += random.normal(0, 0.002, (len(gaps), 3))
    return orbit_table_of(bodies, epochs), epochs, bodies, burns, capacities


def orbit_table_of(bodies, epochs):
    R, V = bodies[:, :3], bodies[:, 3:]
    r = np.linalg.norm(R, axis=1, keepdims=True)
    pole = np.cross(R, V)
    vector = np.cross(V, pole) / ROOT_MU**2 - R / r
    a, e = 1 / (2 / r[:, 0] - (V * V).sum(axis=1) / ROOT_MU**2), np.linalg.norm(vector, axis=1)
    pole /= np.linalg.norm(pole, axis=1, keepdims=True)
    line = np.cross([0, 0, 1], pole)
    argp = np.arctan2((np.cross(line, vector) * pole).sum(axis=1), (line * vector).sum(axis=1))
    E = np.arctan2((R * V).sum(axis=1) / (ROOT_MU * np.sqrt(a)), 1 - r[:, 0] / a)
    angles = np.degrees([np.arccos(pole[:, 2]), np.arctan2(line[:, 1], line[:, 0]), argp, E - e * np.sin(E)])
    return pgrdv.Catalog(range(len(a)), np.column_stack([epochs, a, e, *angles % 360])).orbits


def settled(orbits, epochs, start=None, pinned=False):
    solver = ChainSolver(orbits, pgrdv.Mission((61900, 63000), tof=(5, 400), **ENGINE))
    effort = Effort((0,) * 10 + (1,) * 4 + (3,) * 4 + (10,) * 20, SEGMENTS, 6, 0.15, pinned)
    chains = solver.unsolved(np.arange(len(epochs))[None], np.array([epochs if start is None else start]))
    solver.settle(chains, effort, 0, True, False)
    return chains, chains.shortfalls(solver.thrust).max()


@pytest.mark.parametrize("gaps", [(60, 40, 80), (50, 178, 45), (90, 25, 70)])
def test_a_chain_costs_what_a_general_solver_finds_on_pykep(gaps):
    orbits, epochs, bodies, burns, capacities = planted(gaps, throttle=0.6, seed=sum(gaps))
    scale = capacities[:, None, None]

    def sizes(x):
        return np.sqrt(np.square(x.reshape(burns.shape)).sum(axis=2) + 1e-6)

    def misses(x):
        return 100 * (flown(bodies[0], gaps, x.reshape(burns.shape) * scale) - bodies[1:])[:, :3].ravel()

    rules = [{"type": "eq", "fun": misses}, {"type": "ineq", "fun": lambda x: 1 - sizes(x).ravel()}]
    best = minimize(
        lambda x: (sizes(x) * scale[:, 0]).sum() / 1000,
        (burns / scale).ravel(),
        method="SLSQP",
        constraints=rules,
        options={"maxiter": 60, "ftol": 1e-4},
    )
    chains, shortfall = settled(orbits, epochs, pinned=True)
    assert np.abs(misses(best.x)).max() < 1e-3
    assert shortfall < 0.012
    assert chains.last(Flyby.spent)[0] * SPEED == pytest.approx(1000 * best.fun, rel=0.06)


def test_a_chain_finds_its_epochs_from_days_away():
    orbits, epochs, *_ = planted((60, 40, 80, 55), throttle=0.5, seed=1)
    start = epochs + np.array([0, 5, -4, 6, -5])
    assert settled(orbits, epochs, start, pinned=True)[1] > 0.1
    chains, shortfall = settled(orbits, epochs, start)
    assert shortfall < 0.012
    assert chains.last(Flyby.spent) <= 1.01 * settled(orbits, epochs, pinned=True)[0].last(Flyby.spent)


def test_a_leg_that_needs_twice_the_thrust_falls_short():
    orbits, epochs, *_ = planted((60,), throttle=2.0, seed=2)
    assert settled(orbits, epochs, pinned=True)[1] > 0.3
