"""Putting a body into a campaign: within a mission, at its end, as a bridge between two, or on its own."""

from typing import NamedTuple

from pgrdv.kernels.campaign.bands import least, plus
from pgrdv.kernels.campaign.chain import (
    BARRED,
    NOBODY,
    TAKES_BARRED,
    Chain,
    Legs,
    Missions,
    body_at,
    count_missions,
    mission_price,
    nearness,
)
from pgrdv.kernels.campaign.curves import (
    Curves,
    base_about,
    ended_before,
    flown_from,
    flown_to,
    launched_after,
    look_ahead,
    look_behind,
    move_band,
    total_spent,
)
from pgrdv.kernels.jit import I1, inline, routine
from pgrdv.kernels.routing.chance import uniform

#: The place of an opening that there is not.
_NOWHERE = -1


class Opening(NamedTuple):
    """A body could go before this place, at about this step. It may open its mission, and may close it."""

    place: int
    epoch: int
    opens: int
    closes: int


@routine
def insert(
    legs: Legs,
    chain: Chain,
    curves: Curves,
    missions: Missions,
    body: int,
    worth: float,
    blink: float,
    dice: I1,
) -> bool:
    """Add the body where that costs least, if it is `worth` that. The curves and missions are kept true.

    Each opening is overlooked with the chance `blink`, so that the same change can end in several ways.
    """
    total = total_spent(legs, chain, curves)
    best, best_price, best_more = Opening(_NOWHERE, 0, 0, 0), worth, 0
    for place in range(chain.size[0] + 1):
        before, after = body_at(chain, place - 1), body_at(chain, place)
        inward = nearness(legs, body, before, chain.epoch[before])
        onward = nearness(legs, body, after, chain.epoch[after])
        within = after != NOBODY and not chain.opens[after]
        if within and inward + onward >= BARRED:
            continue
        # Within a mission there is one way in. Between two, either leg may give way to a gap.
        for way in range(1 if within else 4):
            opens, closes = way // 2, way % 2
            if (inward == BARRED and not opens) or (onward == BARRED and not closes):
                continue
            # Retiming seldom saves more than the leg that is replaced, so that is counted twice.
            hope = inward + onward - 2 * chain.spent[after] if within else 0
            if _price(legs, missions, place, opens, closes, hope) >= best_price or uniform(dice) < blink:
                continue
            opening = Opening(place, _epoch(legs, chain, place, opens, closes, dice), opens, closes)
            more = _spent_with(legs, chain, curves, body, opening) - total
            price = _price(legs, missions, place, opens, closes, more)
            if more < TAKES_BARRED and price < best_price:
                best, best_price, best_more = opening, price, more
    if best.place == _NOWHERE:
        return False
    _put(legs, chain, curves, body, best, best_more)
    count_missions(legs, chain, missions)
    return True


@inline
def _epoch(legs: Legs, chain: Chain, place: int, opens: int, closes: int, dice: I1) -> int:
    """The step about which to look for the arrival."""
    before, after = body_at(chain, place - 1), body_at(chain, place)
    usual_span = legs.shortest + legs.spans // 2
    if opens and closes:
        early = legs.first if before == NOBODY else max(chain.epoch[before] + legs.gap, legs.first)
        late = legs.last if after == NOBODY else min(chain.epoch[after] - legs.gap, legs.last)
        epoch = early + int(uniform(dice) * (late - early))
    elif opens:
        epoch = chain.epoch[after] - usual_span
    elif closes:
        epoch = chain.epoch[before] + usual_span
    else:
        epoch = (chain.epoch[before] + chain.epoch[after]) // 2
    return min(max(epoch, legs.first), legs.last)


@inline
def _spent_with(legs: Legs, chain: Chain, curves: Curves, body: int, opening: Opening) -> int:
    """The least cost of the whole chain with the body in this opening."""
    before, after = body_at(chain, opening.place - 1), body_at(chain, opening.place)
    base = base_about(legs, opening.epoch)
    if opening.opens:
        ahead = launched_after(legs, curves, before, base)
    else:
        ahead = flown_to(legs, curves, before, body, base)
    if opening.closes:
        behind = ended_before(legs, curves, after, base)
    else:
        behind = flown_from(legs, curves, body, after, base)
    return least(plus(ahead, behind))


@inline
def _price(legs: Legs, missions: Missions, place: int, opens: int, closes: int, more: int) -> float:
    """What the campaign's price rises by, if the mission that takes the body bears all that it adds."""
    bodies, spent, before = 1, more, 0.0
    if not (opens and closes):
        # The one mission that the body joins, or the two that it bridges.
        for number in range(missions.number[place - 1 + opens], missions.number[place - closes] + 1):
            bodies += missions.bodies[number]
            spent += missions.spent[number]
            before += missions.price[number]
    return mission_price(legs, bodies, spent) - before


@inline
def _put(legs: Legs, chain: Chain, curves: Curves, body: int, opening: Opening, more: int) -> None:
    place, size = opening.place, chain.size[0]
    if place < size:
        chain.opens[chain.order[place]] = opening.closes
    for k in range(size, place, -1):
        chain.order[k] = chain.order[k - 1]
    chain.order[place], chain.size[0] = body, size + 1
    chain.opens[body], chain.epoch[body], chain.spent[body] = opening.opens, opening.epoch, more
    move_band(legs, curves, body, base_about(legs, opening.epoch))
    look_ahead(legs, chain, curves, place)
    look_behind(legs, chain, curves, place)
