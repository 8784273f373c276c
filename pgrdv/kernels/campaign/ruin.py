"""Taking strings of bodies out of a campaign, from missions that could trade them."""

from typing import NamedTuple

import numpy as np

from pgrdv.kernels.campaign.bands import least, store
from pgrdv.kernels.campaign.chain import BARRED, NOBODY, TAKES_BARRED, Chain, Legs, body_at, nearness
from pgrdv.kernels.campaign.curves import Curves, base_about, flown_to, launched_after, move_band, spent_up_to
from pgrdv.kernels.jit import I1, inline, routine
from pgrdv.kernels.routing.chance import below, uniform

#: What has become of a body: it is in the chain, has just been taken out, or was left out before.
KEPT, TAKEN, LEFT_OUT = 0, 1, 2


class Ruin(NamedTuple):
    """How much one change takes out.

    string: the most bodies in a row.
    others: the most strings besides the first.
    whole: the chance that the first is a whole mission.
    near: bodies within this cost of the first are about equally likely to be the seeds of the others.
    """

    string: int
    others: int
    whole: float
    near: float


@routine
def choose(legs: Legs, chain: Chain, ruin: Ruin, fate: I1, dice: I1) -> None:
    """Set the fate of every body."""
    size = chain.size[0]
    for body in range(legs.bodies):
        fate[body] = LEFT_OUT
    for place in range(size):
        fate[chain.order[place]] = KEPT
    if not size:
        return
    place = below(dice, size)
    length = size if uniform(dice) < ruin.whole else 1 + below(dice, ruin.string)
    _take_string(chain, fate, place, length, dice)
    for _ in range(below(dice, ruin.others + 1)):
        other = _place_near(legs, chain, ruin, fate, chain.order[place], dice)
        if other >= 0:
            # The product of two draws favours short strings.
            _take_string(chain, fate, other, 1 + int(uniform(dice) * uniform(dice) * ruin.string), dice)


@routine
def _take_string(chain: Chain, fate: I1, place: int, length: int, dice: I1) -> None:
    """Up to so many bodies in a row about this place, all of one mission."""
    low = high = place
    for _ in range(length - 1):
        has_earlier = not chain.opens[chain.order[low]]
        has_later = high + 1 < chain.size[0] and not chain.opens[chain.order[high + 1]]
        if has_earlier and (not has_later or uniform(dice) < 0.5):
            low -= 1
        elif has_later:
            high += 1
        else:
            break
    for k in range(low, high + 1):
        fate[chain.order[k]] = TAKEN


@inline
def _place_near(legs: Legs, chain: Chain, ruin: Ruin, fate: I1, seed: int, dice: I1) -> int:
    """The place of a body that could go where the seed is, or else beside which it could go; -1 if none."""
    at_seed = uniform(dice) < 0.5
    lowest, chosen = np.inf, -1
    for place in range(chain.size[0]):
        other = chain.order[place]
        cost = nearness(legs, seed, other, chain.epoch[seed if at_seed else other])
        if fate[other] == KEPT and cost < BARRED:
            lot = (cost + ruin.near) * uniform(dice)
            if lot < lowest:
                lowest, chosen = lot, place
    return chosen


@routine
def close_up(legs: Legs, chain: Chain, curves: Curves, fate: I1) -> None:
    """Keep only the bodies that are to be kept, and work out `ahead` on bands about their epochs.

    A mission is cut in two where no leg spans its hole.
    """
    before, size, opens = NOBODY, 0, 1
    for place in range(chain.size[0]):
        body = body_at(chain, place)
        opens |= chain.opens[body]
        if fate[body] != KEPT:
            continue
        base = base_about(legs, chain.epoch[body])
        move_band(legs, curves, body, base)
        if not opens:
            band = flown_to(legs, curves, before, body, base)
            opens = int(least(band) - spent_up_to(legs, curves, before) >= TAKES_BARRED)
        if opens:
            band = launched_after(legs, curves, before, base)
        store(curves.ahead, body * legs.steps + base, band)
        chain.order[size], chain.opens[body] = body, opens
        before, size, opens = body, size + 1, 0
    chain.size[0] = size
