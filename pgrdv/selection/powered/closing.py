"""From a level of a beam to whole routes: their last leg, if that has rules, and their timing."""

from itertools import product

import numpy as np

from pgrdv.kernels.jit import F1
from pgrdv.kernels.reach.records import Flyby
from pgrdv.route import Route
from pgrdv.selection.beams.variety import hashed, varied
from pgrdv.selection.powered.beam import PIECE, Beam
from pgrdv.selection.powered.homing import Homing
from pgrdv.selection.powered.level import Level
from pgrdv.selection.powered.sky import Passes
from pgrdv.selection.problem import ANY
from pgrdv.timing.chains import Effort
from pgrdv.timing.programme import Timings

#: Whole routes in one piece of work.
_ROUTES = 16
#: Routes that are matched with targets, for each last leg that is tried.
_LOOKED = 4


class Closer:
    """Ends the routes of one beam."""

    def __init__(self, beam: Beam) -> None:
        self._beam, self._problem, self._parameters = beam, beam.problem, beam.problem.parameters.powered
        self._homings = [Homing(beam.sky, beam.last_rows)]
        if self._problem.end == ANY and len(beam.request.required):
            self._homings.append(Homing(beam.sky, beam.request.required))
        self._prizes = np.nan_to_num(beam.request.prizes, neginf=0.0)
        usual_leg = beam.outlook.pace * beam.sky.solver.thrust / beam.sky.solver.mass
        self._prize_worth = self._parameters.final_prizes * usual_leg
        #: The bodies that it adds to a route.
        self.adds = int(self._problem.mission.final_rendezvous or self._problem.end != ANY)

    def routes(self, level: Level) -> list[Route]:
        """The best whole routes that this level leads to."""
        problem, parameters, request = self._problem, self._parameters, self._beam.request
        n = level.length + self.adds
        if not problem.fewest <= n <= problem.most or not len(self._beam.last_rows):
            return []
        matters = n >= request.wanted
        count = max(int(parameters.closers * request.width) if matters else 0, parameters.few_closers)
        level = self._owing(level, self.adds if problem.end == ANY else 0)
        if len(level) and problem.mission.final_rendezvous:
            level = self._matched(level, count)
        elif len(level) and self.adds:
            level = self._passing_end(level, count)
        return self._timed(
            self._owing(level, 0), parameters.finalists if matters else parameters.few_finalists
        )

    def _owing(self, level: Level, most: int) -> Level:
        """The routes that lack at most so many of the required bodies."""
        required = self._beam.request.required
        if not len(required):
            return level
        return level.take(np.isin(level.rows, required).sum(axis=1) >= len(required) - most)

    def _passing_end(self, level: Level, count: int) -> Level:
        beam, prizes = self._beam, np.full(len(self._prizes), -np.inf)
        prizes[self._problem.end] = 0.0
        return beam.children(level, beam.passes(level, prizes, count), beam.effort, self._prizes)

    def _matched(self, level: Level, count: int) -> Level:
        """About `count` of these routes are tried with a rendezvous: those that seem to afford it best."""
        beam, parameters = self._beam, self._parameters
        if len(level) > _LOOKED * count:
            order = np.argsort(self._merit(level) + level.homing, kind="stable")
            level = level.take(order[: _LOOKED * count])
        found = beam.workers.spans(lambda part: self._rendezvous(level, part), len(level), PIECE)
        passes = Passes.joined(found)
        passes = passes.take(np.sort(np.argsort(passes.costs, kind="stable")[:count]))
        effort = Effort(
            (0,) * parameters.closing_steps,
            parameters.closing_segments,
            parameters.closing_aims,
            parameters.recovery,
        )
        return beam.children(level, passes, effort, self._prizes, matches=True)

    def _rendezvous(self, level: Level, part: slice) -> Passes:
        """The likely last legs of some routes, each with the merit that it is expected to give."""
        beam, parameters, (shortest, longest) = self._beam, self._parameters, self._problem.mission.tof
        places = np.arange(len(level))[part]
        some = level.take(part)
        coasts, visited, now = beam.coasts(some), beam.sky.visited(some.rows), some.last(Flyby.epoch)
        room, found = np.minimum(beam.outlook.days_left(some), longest), []
        for homing, share in product(self._homings, parameters.closing_times):
            days = np.maximum(share * room, shortest)
            rows, dv = homing.nearest(coasts, visited, now, days, parameters.closing_targets)
            most = np.minimum(beam.outlook.capacity(some, days), beam.outlook.dv_left(some))
            # The less of the engine's capacity a rendezvous seems to need, the likelier it is to be flown.
            load = dv / np.maximum(most, 1e-300)[:, None]
            which, nth = np.nonzero((load < parameters.closing_reach) & (room >= shortest)[:, None])
            rows, dv = rows[which, nth], dv[which, nth] * (1 + load[which, nth])
            merit = self._merit(some)[which] + dv - self._prize_worth * self._prizes[rows]
            found.append(Passes(places[which], rows, (now + days)[which], merit))
        return beam.allowed(level, Passes.joined(found))

    def _merit(self, level: Level) -> F1:
        """In AU/day; lower is better."""
        dv = level.last(Flyby.spent) + self._parameters.miss_weight * level.last(Flyby.missed)
        # A prize is of no use to a route that has run out of propellant.
        return dv - self._prize_worth * np.where(self._beam.outlook.dv_left(level) > 0, level.prizes, 0.0)

    def _timed(self, level: Level, count: int) -> list[Route]:
        """The best `count`, each solved as a whole."""
        problem = self._problem
        if not len(level):
            return []
        level = level.take(varied(self._merit(level), count, hashed(level.rows).sum(axis=1)))

        def timed(part: slice) -> Timings:
            return problem.programme.polish(level.rows[part].astype(np.int64), level.epochs[part])

        return Timings.joined(self._beam.workers.spans(timed, len(level), _ROUTES)).routes()
