"""A beam of flyby routes under low thrust: each level is the last one with one more body."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.reach.records import Flyby, Tip
from pgrdv.kernels.reach.scan import Sought
from pgrdv.selection.beams.variety import ending_quotas, hashed, varied
from pgrdv.selection.flyby.coasting import orbits_through
from pgrdv.selection.powered.homing import Homing
from pgrdv.selection.powered.level import Level
from pgrdv.selection.powered.outlook import Outlook, Ranks
from pgrdv.selection.powered.sky import Passes, Sky
from pgrdv.selection.problem import ANY
from pgrdv.timing.chains import Effort
from pgrdv.workers import Workers

#: Routes in one piece of work: some milliseconds, in the processor's own cache.
PIECE = 1024
#: At most one route in so many is in a pilot, which aims at this many times the passes that are wanted.
_PILOT_SHARE, _SPARE = 6, 1.15
#: A pilot looks this many times as far as the level before had to, and at least this share of a usual leg.
_WIDER, _LEAST_MARGIN = 1.3, 0.2
#: A look-ahead with less weight than this is not worked out.
_NEGLIGIBLE = 0.05


@dataclass(frozen=True)
class Request:
    """What one beam is asked for.

    prizes: for each row, in usual legs; minus infinity for a body that may not be chosen.
    required: rows that each route must have.
    wanted: the fewest bodies of a route that is worth much work on its end.
    """

    outlook: Outlook
    width: int
    prizes: F1
    required: I1
    wanted: int


class Beam:
    """A level's children are found by a scan ahead, solved as chains, and ranked by the outlook."""

    def __init__(self, sky: Sky, request: Request, workers: Workers) -> None:
        self.sky, self.request, self.workers, self.outlook = sky, request, workers, request.outlook
        self.problem = problem = sky.problem
        self._parameters = parameters = problem.parameters.powered
        self.effort = Effort(
            (0,) * parameters.steps, parameters.segments, parameters.aims, parameters.recovery
        )
        open_rows = sky.rows[np.isfinite(request.prizes[sky.rows])]
        #: The bodies at which a route may end.
        self.last_rows = open_rows if problem.end == ANY else np.array([problem.end])
        sample = self.last_rows[:: len(self.last_rows) // parameters.homing_targets + 1]
        self._homing = Homing(sky, sample) if problem.mission.final_rendezvous and len(sample) else None
        #: By how much the last pass that was tried ranked worse than a usual route of the level before.
        self._margin = np.inf
        self._unlimited = np.isin(np.arange(len(problem.catalog)), request.required)

    def levels(self, level: Level, longest: int) -> Iterator[Level]:
        """This level and those that follow it, until none does or routes have `longest` bodies."""
        level, self._margin = self._looked_ahead(level), self.outlook.leg_worth
        while len(level):
            yield level
            if level.length >= longest:
                return
            width = int(self.request.width * (1 + self._parameters.early_width / level.length))
            passes = self.passes(level, self.request.prizes, int(self._parameters.tried * width))
            level = self._kept(self.children(level, passes, self.effort, self.request.prizes), width)

    def passes(self, level: Level, prizes: F1, count: int) -> Passes:
        """The `count` that promise the best routes, parent by parent."""
        parameters, ranks = self._parameters, self.outlook.with_slopes(level)
        # A pass's cost is the engine's effort, which goes as the square of the throttle. The gentler that is,
        # the more delta-v it stands for.
        ranks = ranks._replace(by_dv=ranks.by_dv / self.outlook.strain)
        prizes = prizes * (self.outlook.leg_worth / np.median(ranks.by_dv))
        each = int(np.clip(parameters.passes[0] * count / parameters.tried / len(level), *parameters.passes))
        top = max(float(prizes[self.sky.rows].max()), 0.0)

        def scan(places: I1, bar: float) -> Passes:
            sought = self._sought(level.take(places), Ranks(*(array[places] for array in ranks)), bar)
            found = self.sky.passes(level.chains.tips[places], sought, prizes, top, each)
            parents = places[found.parents]
            expected = ranks.ranks[parents] + ranks.by_dv[parents] * found.costs
            return self.allowed(level, found._replace(parents=parents, costs=expected))

        # A few routes show how good a pass has to be. Then the others need look only so far.
        usual, stride = float(np.median(ranks.ranks)), max(len(level) // parameters.pilot, 1)
        if len(level) > parameters.least_pilot * _PILOT_SHARE:
            stride = max(stride, _PILOT_SHARE)
        pilot, enough = np.arange(stride // 2, len(level), stride), int(_SPARE * count / stride)
        for bar in (usual + self._margin * _WIDER, usual + self._margin * _WIDER**3, np.inf):
            found = scan(pilot, bar)
            if len(found.costs) > enough:
                bar = np.partition(found.costs, enough)[enough]
                self._margin = max(bar - usual, _LEAST_MARGIN * self.outlook.leg_worth)
                break
        if stride > 1:
            # Routes that are at the same epoch share what they read of the ephemeris.
            order = np.argsort(level.last(Flyby.epoch), kind="stable")
            found = Passes.joined(self.workers.spans(lambda part: scan(order[part], bar), len(level), PIECE))
        if len(found.costs) > count:
            found = found.take(np.sort(np.argpartition(found.costs, count)[:count]))
        return found

    def allowed(self, level: Level, passes: Passes) -> Passes:
        """Those that keep to the user's graph."""
        if self.problem.hops is None:
            return passes
        return passes.take(self.problem.hops.has(level.chains.rows[passes.parents, -1], passes.rows))

    def children(
        self, level: Level, passes: Passes, effort: Effort, prizes: F1, matches: bool = False
    ) -> Level:
        """The routes that these passes make, less those that the engine cannot fly."""
        parameters, solver = self._parameters, self.sky.solver
        tolerated = parameters.closing_tolerated if matches else parameters.tolerated

        def solved(part: slice) -> Level:
            parents, rows, epochs, _ = passes.take(part)
            chains = level.chains.extended(parents, rows, epochs, parameters.window)
            launches = level.length < parameters.window
            solver.settle(chains, effort, chains.rows.shape[1] - 2, launches, matches)
            flown = chains.shortfalls(solver.thrust).sum(axis=1) < tolerated
            flown &= np.isfinite(chains.tips.sum(axis=1))
            children = level.continued(parents[flown], chains.take(flown), prizes)
            return children if matches else self._looked_ahead(children)

        return Level.joined(self.workers.spans(solved, len(passes.rows), PIECE))

    def coasts(self, level: Level) -> F2:
        """An orbit table of the routes' last orbits."""
        tips = level.chains.tips
        position, velocity = tips[:, Tip.position].T, tips[:, Tip.velocity].T
        return orbits_through(self.problem, position, velocity, tips[:, Tip.epoch])

    def _sought(self, level: Level, ranks: Ranks, bar: float) -> Sought:
        parameters, flybys = self._parameters, level.chains.flybys
        rate = parameters.ceiling * level.chains.tips[:, Tip.acceleration]
        # Thrust on the leg before serves this one too.
        ceiling = rate * (flybys[:, -1, Flyby.epoch] - flybys[:, -min(level.length, 2), Flyby.epoch])
        if level.length == 1:
            ceiling += parameters.root_ceiling * self.problem.mission.vinf / SPEED
        legs_left = max(self.problem.fewest - level.length - 1, 0)
        deadline = self.outlook.deadlines(level) - legs_left * self.problem.mission.tof[0]
        allowance, day_worth = (bar - ranks.ranks) / ranks.by_dv, ranks.by_day / ranks.by_dv
        return Sought(allowance, day_worth, ceiling, rate, deadline, self.sky.visited(level.rows))

    def _looked_ahead(self, level: Level) -> Level:
        """The level with its `dearness` and its `homing`."""
        if not len(level) or level.length == 1:
            return level
        parameters, coasts = self._parameters, self.coasts(level)
        now = level.last(Flyby.epoch)
        days = np.maximum(self.outlook.days_left(level), self.problem.mission.tof[0])
        if self.sky.traffic:
            level.dearness = self.sky.traffic.dearness(coasts, now, now + days)
        if self._homing:
            # The more delta-v there is still to spend, the less today's orbit says of the last.
            speed = coasts[:, 0] * np.linalg.norm(coasts[:, 3:6], axis=1)
            to_spend = np.minimum(self.outlook.dv_left(level), self.outlook.capacity(level, days))
            weight = np.exp(-((to_spend / (parameters.homing_speed * speed)) ** 2))
            level.homing = np.zeros(len(level))
            if weight.max() > _NEGLIGIBLE:
                _, dv = self._homing.nearest(coasts, self.sky.visited(level.rows), now, days, 1)
                level.homing = weight * np.minimum(dv[:, 0], speed)
        return level

    def _kept(self, level: Level, width: int) -> Level:
        """The best of those that have propellant left, but only a few that end alike."""
        parameters = self._parameters
        # A route that only has to be cheap goes on without propellant, so that the user learns what it needs.
        if level.length > self.problem.fewest or self.problem.objective.values is not None:
            level = level.take(self.outlook.dv_left(level) > 0)
        if not len(level):
            return level
        ranks = self.outlook.ranks(level)
        slots = np.floor(level.last(Flyby.epoch) * self.sky.motion / parameters.slot_angle)
        keys = hashed(slots, salt=parameters.ending + 1)
        for back in range(1, min(parameters.ending, level.length) + 1):
            keys += hashed(level.rows[:, -back], salt=back)
        quotas = ending_quotas(width, parameters.endings, self._unlimited)
        kept = varied(ranks, width, keys, groups=level.chains.rows[:, -1].copy(), quotas=quotas)
        return level.take(kept)
