"""What a search is given: its bodies, its leg model, its objective, and the rules on whom a route visits."""

import hashlib
import json
import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.constants import DAY
from pgrdv.errors import MissionError
from pgrdv.kernels.jit import I1, I2
from pgrdv.limits import MAX_TARGETS
from pgrdv.mission import DEFAULT_TARGETS, Mission
from pgrdv.models import ModelChoice, model_of
from pgrdv.objectives import Objective, Rank, objective_of
from pgrdv.route import Route
from pgrdv.selection.campaign.turns import events, keeps_turns
from pgrdv.selection.eligible import eligible, group_labels, most_valuable, values_of
from pgrdv.selection.graph.hops import Hops, read_hops
from pgrdv.selection.parameters import Parameters
from pgrdv.text import counted
from pgrdv.timing.programme import Programme
from pgrdv.timing.sequence import check_kinds, with_ids

#: The row of a start or an end that the mission leaves open.
ANY = -1

#: Bodies whose median stands for the catalogue's.
_SAMPLE = 1000
#: No leg counts for more than this as a scale, in m/s: a dearer one is a penalty, and no real leg.
_DEAREST_SCALE = 1e5
#: Nor for less, so that a scale may be divided by.
_CHEAPEST_SCALE = 1e-3


class Problem:
    """A catalogue, a mission, a leg model and perhaps a user's graph, checked against each other.

    catalog: the bodies that may be visited.
    mission: with IDs for names, the default `targets` filled in, and with `cover` the set as `must_visit`.
    start, end: the rows of the first and the last body of every route, or ANY.
    required: the rows that some route must visit besides.
    groups: a label for each row. No two bodies of a route share one, but for a start that is also the end.
    hops: the user's edges, or None for any.
    fewest, most: the bounds on the bodies of one route, its ends included.
    """

    def __init__(
        self,
        catalog: Catalog,
        mission: Mission,
        model: ModelChoice = "lambert",
        graph: Any = None,
        where: str | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        check_kinds(catalog, mission)
        mission = with_ids(catalog, mission).replace(revisits=False)
        if mission.targets is None and not mission.cover and math.isinf(mission.budget):
            mission = mission.replace(targets=DEFAULT_TARGETS)
        catalog = eligible(catalog, mission, graph, where)
        self.fewest, self.most = _lengths(mission, len(catalog))
        if mission.cover:
            mission = mission.replace(must_visit=catalog.ids.tolist())
        mission.warn_of_odd_window(catalog.epoch)

        required = [body for body in mission.must_visit if body not in (mission.start, mission.end)]
        values = None if mission.value is None else values_of(catalog, mission.value)
        if values is not None and graph is None and isinstance(model, str) and _any_set_can_fly(mission):
            catalog, required = most_valuable(catalog, values, mission, required)
            values = None

        self.catalog = catalog
        self.mission = mission
        self.parameters = parameters or Parameters()
        self.model = model_of(catalog, mission, model)
        self.objective: Objective = objective_of(mission, values)
        self.start, self.end = (
            ANY if b is None else int(catalog.rows(b)) for b in (mission.start, mission.end)
        )
        self.required: I1 = catalog.rows(required) if required else np.zeros(0, np.int64)
        self.groups = group_labels(catalog, mission, self.fewest)
        self.hops: Hops | None = None if graph is None else read_hops(graph, catalog)

    @property
    def programme(self) -> Programme:
        return self.model.programme

    @cached_property
    def motion(self) -> float:
        """The mean motion of a usual body, in rad/day."""
        return float(np.median(self.model.motions[:: len(self.catalog) // _SAMPLE + 1]))

    @cached_property
    def digest(self) -> str:
        """A hex digest of the bodies, their values and groups, and the hops allowed."""
        digest = hashlib.sha256(self.catalog.fingerprint.encode())
        keys = None if self.hops is None else self.hops.keys
        for array in (self.objective.values, keys, self.groups if self.mission.groups else None):
            digest.update(b"" if array is None else array.tobytes())
        return digest.hexdigest()

    @property
    def fingerprint(self) -> str:
        """A hex digest of everything that decides which routes are allowed and how they rank."""
        identity = [self.digest, self.mission.to_dict(), self.model.identity]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()

    @cached_property
    def ends(self) -> I1:
        """The rows that every route has: the start and the end, where the mission names them."""
        return np.array([row for row in (self.start, self.end) if row != ANY], dtype=np.int64)

    @cached_property
    def chosen(self) -> slice:
        """The places of a route that the search fills."""
        return slice(int(self.start != ANY), None if self.end == ANY else -1)

    @property
    def anchors(self) -> I1:
        """The required bodies, the start and the end."""
        return np.append(self.required, self.ends)

    @property
    def singled_out(self) -> I1:
        """The required bodies, where they are a few among others to choose from."""
        return self.required[:0] if self.mission.cover else self.required

    @cached_property
    def few_groups(self) -> I1:
        """The labels of the groups, if they are so few that a route can hardly avoid any; else none."""
        labels = np.unique(np.delete(self.groups, self.ends)) if self.mission.groups else self.groups[:0]
        return labels if len(labels) <= self.parameters.graph.few_groups else labels[:0]

    @property
    def growing(self) -> bool:
        """Whether the number of targets is for the search to raise."""
        return self.mission.targets is None and not self.mission.cover

    @property
    def usual_length(self) -> int:
        """The length of route by which bodies are compared, before any route is known."""
        return min(self.mission.targets or DEFAULT_TARGETS, self.most)

    def hops_among(self, rows: I1) -> Hops:
        """Every hop that is allowed between these rows, which are renumbered in the order given."""
        every = np.arange(len(rows))
        return Hops.between(len(rows), every[:, None], every) if self.hops is None else self.hops.among(rows)

    def allows(self, sequences: I2) -> NDArray[np.bool_]:
        """Which sequences keep to the start, the end and the graph, and repeat no body or group."""
        once = sequences[:, 1:] if self.start == self.end != ANY else sequences
        fine = (np.diff(np.sort(self.groups[once], axis=1)) != 0).all(axis=1)
        for place, row in ((0, self.start), (-1, self.end)):
            if row != ANY:
                fine &= sequences[:, place] == row
        if self.hops is not None:
            fine &= self.hops.has(sequences[:, :-1], sequences[:, 1:]).all(axis=1)
        return fine

    def rank(self, *plan: Route) -> Rank:
        """Of one route, or of a whole plan. Lower is better."""
        return self.objective.rank(*plan)

    def within_limits(self, route: Route) -> bool:
        return not self.objective.overstep(route.cost, route.excess)

    def claims(self, route: Route) -> frozenset[int]:
        """The bodies that no other route may have."""
        return frozenset(route.rows[self.chosen])

    def is_plan(self, routes: Sequence[Route]) -> bool:
        """Whether these routes, one for each spacecraft, share no body and leave out no required one."""
        claimed = [row for route in routes for row in self.claims(route)]
        return (
            self._is_fleet(routes)
            and all(self.fewest <= len(route.rows) <= self.most for route in routes)
            and len(bodies := set(claimed)) == len(claimed)
            and bodies.issuperset(self.required.tolist())
        )

    def in_order(self, plan: Sequence[Route]) -> list[Route]:
        """As a result lists its tours: a campaign's in turn, and any other's from the best."""
        return sorted(plan, key=partial(events, self.mission) if self.mission.is_campaign else self.rank)

    def _is_fleet(self, routes: Sequence[Route]) -> bool:
        if self.mission.is_campaign:
            return keeps_turns(self.mission, routes)
        return len(routes) == self.mission.spacecraft

    def leg_cost(self, route: Route) -> float:
        """The mean delta-v of a leg, as a scale: positive, and not swollen by penalties."""
        legs, dearest = len(route.rows) - 1, _DEAREST_SCALE
        if acceleration := self.programme.acceleration:
            always_on = acceleration * DAY * (route.epochs[-1] - route.epochs[0]) / legs
            # The acceleration grows as propellant is spent, but hardly ever doubles.
            dearest = 2 * always_on
        return min(route.cost / legs, dearest) + _CHEAPEST_SCALE


def _lengths(mission: Mission, bodies: int) -> tuple[int, int]:
    """The fewest and the most bodies of a route, where the catalogue has so many."""
    fleet = mission.spacecraft
    named = [body for body in (mission.start, mission.end) if body is not None]
    ends, choices = len(named), bodies - len(set(named))
    most = min(mission.targets or MAX_TARGETS, mission.most_targets)
    if mission.is_campaign:
        return 1, min(most, bodies)
    # Only a lone spacecraft may fly straight from its start to another body that is its end.
    fewest = 2 if fleet == 1 and not mission.is_round_trip else max(2, ends + 1)
    if mission.targets and not mission.cover:
        fewest = most
    if mission.cover and choices > fleet * (most - ends):
        raise MissionError(
            f"--cover has {bodies:,} bodies to visit, too many for {counted(fleet, 'tour')} of "
            f"at most {most}. Add --spacecraft, or name the set with --where or --must-visit."
        )
    if choices < (needed := fleet * (fewest - ends)):
        raise MissionError(
            f"{counted(fleet, 'tour')} of {fewest} targets need {needed + bodies - choices:,} bodies, but "
            f"only {bodies:,} can be used. Lower --targets or --spacecraft, or allow more bodies."
        )
    return fewest, min(most, ends + choices - (fleet - 1) * (fewest - ends))


def _any_set_can_fly(mission: Mission) -> bool:
    limits = (mission.thrust, mission.mass, mission.leg_dv_max, mission.groups)
    return math.isinf(mission.budget) and all(limit is None for limit in limits)
