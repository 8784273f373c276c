"""A campaign as one chain of visits. Each follows the one before by a leg, or opens a mission after a gap."""

from typing import NamedTuple

from pgrdv.kernels.jit import F1, F2, I1, U1, inline, routine

#: The cost of a leg that is ruled out.
BARRED = 2**16 - 1
#: A change that adds this much has taken such a leg, whatever it saved elsewhere.
TAKES_BARRED = BARRED // 2
#: What stands before the first body of a chain, and after the last.
NOBODY = -1
#: The steps in one cell of `Legs.nearness`.
CELL = 8


class Legs(NamedTuple):
    """Every leg, on a grid of epochs. Costs are whole numbers of some unit of delta-v.

    costs: by origin, target, span and step of arrival; flat. A span is the steps between two arrivals.
    nearness: the least cost between two bodies, either way, about then; by body, cell and other body; flat.
    shortest, spans: the least span, and how many there are.
    first, last: the steps between which all arrivals lie. The grid has room for a span beyond each,
        and legs that arrive there are barred.
    gap: the fewest steps from one mission's last arrival to the next one's first. It may be negative.
    prices: of a mission, by its number of bodies and its cost, at every `price_step` units.
    """

    costs: U1
    nearness: U1
    bodies: int
    steps: int
    shortest: int
    spans: int
    first: int
    last: int
    gap: int
    prices: F2
    price_step: float


class Chain(NamedTuple):
    """`order` has `size[0]` bodies. The other arrays are by body.

    opens: 1 for the first of a mission.
    epoch: the step of arrival.
    spent: the cost of the leg that arrives there, or 0.
    """

    size: I1
    order: I1
    opens: I1
    epoch: I1
    spent: I1


class Missions(NamedTuple):
    """By place in the chain, the number of its mission. By that number, the mission's figures."""

    number: I1
    bodies: I1
    spent: I1
    price: F1


@inline
def body_at(chain: Chain, place: int) -> int:
    return chain.order[place] if 0 <= place < chain.size[0] else NOBODY


@inline
def copy_chain(source: Chain, target: Chain) -> None:
    target.size[0] = source.size[0]
    for k in range(len(source.order)):
        target.order[k], target.opens[k] = source.order[k], source.opens[k]
        target.epoch[k], target.spent[k] = source.epoch[k], source.spent[k]


@inline
def nearness(legs: Legs, body: int, other: int, epoch: int) -> int:
    if other == NOBODY:
        return BARRED
    return legs.nearness[(body * (legs.steps // CELL) + epoch // CELL) * legs.bodies + other]


@inline
def mission_price(legs: Legs, bodies: int, spent: float) -> float:
    """Past the end of the table its last slope goes on."""
    at = max(spent, 0.0) / legs.price_step
    cell = min(int(at), legs.prices.shape[1] - 2)
    low, high = legs.prices[bodies, cell], legs.prices[bodies, cell + 1]
    return low + (at - cell) * (high - low)


@routine
def count_missions(legs: Legs, chain: Chain, missions: Missions) -> float:
    """Fill in `missions`, and return the price of them all."""
    number = -1
    for place in range(chain.size[0]):
        body = chain.order[place]
        if chain.opens[body]:
            number += 1
            missions.bodies[number] = missions.spent[number] = 0
        missions.number[place] = number
        missions.bodies[number] += 1
        missions.spent[number] += chain.spent[body]
    total = 0.0
    for each in range(number + 1):
        missions.price[each] = mission_price(legs, missions.bodies[each], missions.spent[each])
        total += missions.price[each]
    return total
