"""When a campaign's missions begin and end, and whether they keep their turns."""

from collections.abc import Sequence
from itertools import pairwise

from pgrdv.mission import Mission
from pgrdv.route import Route

#: Days by which a gap may seem too short through rounding alone.
_ROUNDING = 1e-8


def events(mission: Mission, route: Route) -> tuple[float, float]:
    """The epochs of a route's first event and of its last."""
    first_departure, last_arrival = route.epochs[0], route.epochs[-1] - mission.stay
    if mission.stay_at_ends:
        return first_departure - mission.stay, last_arrival + mission.stay
    return min(first_departure, last_arrival), last_arrival


def keeps_turns(mission: Mission, routes: Sequence[Route]) -> bool:
    if mission.gap is None:
        return True
    spans = sorted(events(mission, route) for route in routes)
    return all(later[0] - earlier[1] >= mission.gap - _ROUNDING for earlier, later in pairwise(spans))
