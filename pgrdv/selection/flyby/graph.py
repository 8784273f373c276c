"""The graph of bodies for flybys. A leg's cost depends on the one before, so edges are routes' hops."""

import numpy as np

from pgrdv.selection.beams.request import BeamRequest
from pgrdv.selection.flyby.beam import FlybyBeam
from pgrdv.selection.flyby.coasting import flyby_arcs
from pgrdv.selection.flyby.ephemeris import PassFinder, Wanted, step_for
from pgrdv.selection.graph.bodies import BodyGraph, priced_hops
from pgrdv.selection.problem import Problem
from pgrdv.workers import Workers

#: Bodies in one piece of work.
_PIECE = 1024


def flyby_graph(problem: Problem, workers: Workers) -> BodyGraph:
    """Each body's closest passes from its own orbit, and every hop that a trial beam keeps."""
    size, n, programme = len(problem.catalog), problem.usual_length, problem.programme
    parameters, rows, name = problem.parameters.flyby, np.arange(size), problem.model.name
    step = max(step_for(problem), (programme.latest - programme.earliest) * size / parameters.most_states)
    finder = PassFinder(problem, rows, step, workers)
    wanted = Wanted(parameters.graph_passes, np.zeros(size))
    each = int(np.clip(parameters.graph_departures // size, 1, parameters.graph_departures_each))

    def own_passes(part: slice) -> np.ndarray:
        origins = np.repeat(rows[part], each)
        epochs = programme.earliest + programme.slack(2) * np.random.default_rng(part.start).random(
            len(origins)
        )
        found = finder.passes(origins[:, None], epochs, epochs + np.inf, programme.orbits[origins], wanted)
        origins, epochs = origins[found.parents], epochs[found.parents]
        impulses = flyby_arcs(problem, origins, found.rows, epochs, found.epochs - epochs)[1:4]
        apart = origins != found.rows
        return priced_hops(size, origins[apart], found.rows[apart], np.linalg.norm(impulses, axis=0)[apart])

    records = workers.spans(own_passes, size, _PIECE)
    cheap = np.quantile(BodyGraph.of(rows, records, name, workers).dv, parameters.graph_leg_quantile)
    leg_cost = min(float(cheap), problem.mission.budget / (n - 1))
    required = problem.required[: n - max(len(problem.ends), 1)]
    beam = FlybyBeam(
        finder, None, BeamRequest(n, parameters.graph_visits // n, 1, leg_cost, required), workers
    )
    beam.grow(beam.starts(rows, np.random.default_rng(0)))
    records += [priced_hops(size, *hops) for hops in beam.hops]
    return BodyGraph.of(rows, records, name, workers)
