"""Which leg each burn of a tour in Earth orbit belongs to. A file lists the burns, and not their legs."""

import math
from collections.abc import Iterable

from pgrdv.tour.records import Burn, Tour

#: A burn within this many days of a departure or an arrival is made at it. That is rounding: 86 microseconds.
AT_EVENT = 1e-9


def leg_burns(tour: Tour) -> list[list[Burn]]:
    """The burns of each leg, in the tour's own order. One that lies within no leg is left out.

    Where a leg leaves at the very epoch that the one before arrives, the burns of that epoch are shared so
    that the earlier leg has its stated delta-v.
    """
    legs, rest = [], list(tour.burns)
    for origin, target in zip(tour.visits, tour.visits[1:], strict=False):
        departure, arrival = origin.departure or 0.0, target.arrival or 0.0
        own = [burn for burn in rest if departure - AT_EVENT <= burn.epoch <= arrival + AT_EVENT]
        if target is not tour.visits[-1] and target.departure is not None:
            certain = sum(burn.epoch < target.departure - AT_EVENT for burn in own)
            errors = {n: abs(total_dv(own[:n]) - target.dv) for n in range(certain, len(own) + 1)}
            own = own[: min(errors, key=errors.__getitem__)]
        legs.append(own)
        for burn in own:
            rest.remove(burn)
    return legs


def total_dv(burns: Iterable[Burn]) -> float:
    """The sum of the burns' sizes, in m/s."""
    return math.fsum(math.hypot(*burn.dv) for burn in burns)
