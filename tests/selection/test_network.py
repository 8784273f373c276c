"""A network's arcs, beside every leg on its grid."""

import numpy as np
import pytest
from oracles import swarm

import pgrdv
from pgrdv import Mission
from pgrdv.selection import Problem
from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.rendezvous.grid import Grid
from pgrdv.selection.rendezvous.listing import NOTHING_FREE, Lister
from pgrdv.selection.rendezvous.sweeping import Sweeper
from pgrdv.workers import Workers

CUT = 1500.0


@pytest.mark.parametrize("way", ["sweep", "hops"])
@pytest.mark.parametrize(("stay", "tilt"), [(0, 0), (25, 70)])
def test_the_cheap_legs_of_a_grid_are_listed_once_at_their_cost(way, stay, tilt):
    catalog = swarm(90, 0, spread=1.5, tilt=tilt)
    problem = Problem(catalog, Mission((62000, 63000), (80, 300), stay=stay, targets=6))
    rows, grid = np.arange(90), Grid.of(problem, BeamRequest(6, 1, 1), 4, 0.5)
    lister = Lister(problem, rows, grid, 1.0, 0.0, Workers())
    if way == "sweep":
        lists = Sweeper(lister).arcs(1e9, CUT, CUT)
    else:
        lists = lister.along(problem.hops_among(rows), 1e9, CUT, NOTHING_FREE, grid.count)
    ends, prices = (np.concatenate(parts) for parts in zip(*lists, strict=True))
    listed = dict(zip(map(tuple, ends.tolist()), prices[:, 0].tolist(), strict=True))
    assert len(listed) == len(ends) > 1000

    origins, targets = np.nonzero(~np.eye(90, dtype=bool))
    pairs, cheap = (catalog.take(origins), catalog.take(targets)), {}
    for jump, limit in zip(grid.jumps, lister.flights(CUT, NOTHING_FREE).limits, strict=True):
        costs = pgrdv.delta_v(*pairs, grid.epochs[:-jump, None], jump * grid.step - stay, "lambert")
        for k, hop in zip(*np.nonzero(costs < 1.01 * limit), strict=True):
            cheap[k * 90 + origins[hop], (k + jump) * 90 + targets[hop]] = (
                costs[k, hop] / limit,
                costs[k, hop],
            )
    assert listed == pytest.approx({arc: cheap[arc][1] for arc in listed}, abs=5)
    well_within = [arc for arc, (share, _) in cheap.items() if share < 0.9]
    assert np.mean([arc in listed for arc in well_within]) > 0.995
