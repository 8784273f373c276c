"""One run of annealing on a campaign's table, from hot to cold."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.campaign.anneal import Heat, Walk, anneal_chain
from pgrdv.kernels.campaign.chain import BARRED, Chain, Missions
from pgrdv.kernels.campaign.curves import NEVER, Curves
from pgrdv.kernels.campaign.ruin import Ruin
from pgrdv.kernels.routing.chance import new_dice
from pgrdv.route import Plan
from pgrdv.selection.campaign.parameters import AnnealingParameters
from pgrdv.selection.campaign.table import Table
from pgrdv.workers import Workers


class Annealed(NamedTuple):
    """A chain with every body, and its price."""

    price: float
    chain: Chain

    def likeness(self, other: "Annealed") -> float:
        """The share of the bodies that have the same successor in both."""
        ours, theirs = (set(pairwise(each.chain.order.tolist())) for each in (self, other))
        return (len(ours & theirs) + 1) / len(self.chain.order)


def annealed(
    table: Table,
    parameters: AnnealingParameters,
    start: Chain | None,
    hottest: float,
    changes: int,
    rng: np.random.Generator,
    workers: Workers,
) -> Chain | None:
    """The best chain with every body that so many changes find, if any, from `start` or from nothing."""
    walk = _new_walk(table, start, rng)
    ruin = Ruin(
        parameters.string,
        parameters.other_strings,
        parameters.whole,
        parameters.near * table.ceiling / table.unit,
    )
    hot, cold = parameters.temperatures
    each, urgency = max(changes // parameters.stages, 1), 1.0
    for temperature in np.geomspace(hottest, cold, parameters.stages):
        cooled = np.log(hot / temperature) / np.log(hot / cold)
        # The price of leaving a body out stays low for long, as the walk is the freer for it.
        worth = urgency * np.interp(cooled**2, (0, 1), parameters.worth)
        if cooled > parameters.urgent_from and not walk.best.size[0]:
            urgency *= parameters.urgency
        heat = Heat(temperature * table.lone_price, worth * table.lone_price, parameters.blink)
        for done in range(0, each, parameters.burst):
            workers.check()
            anneal_chain(table.legs, walk, ruin, heat, min(parameters.burst, each - done))
    return walk.best if walk.best.size[0] else None


def chain_of(table: Table, plan: Plan) -> Chain:
    """A plan whose routes are in turn, at about its epochs. The first change finds its costs."""
    chain = _empty_chain(table.legs.bodies)
    chain.size[0], chain.order[:] = len(chain.order), [row for route in plan for row in route.rows]
    for route in plan:
        chain.opens[route.rows[0]] = 1
        chain.epoch[list(route.rows)] = list(map(table.grid.step_of, route.epochs))
        chain.spent[list(route.rows[1:])] = BARRED
    return chain


def _empty_chain(bodies: int) -> Chain:
    return Chain(np.zeros(1, np.int64), *np.zeros((4, bodies), np.int64))


def _new_walk(table: Table, start: Chain | None, rng: np.random.Generator) -> Walk:
    legs, bodies = table.legs, table.legs.bodies
    number, count, spent, fate, waiting = np.zeros((5, bodies), np.int64)
    return Walk(
        chain=Chain(*map(np.copy, start or _empty_chain(bodies))),
        best=_empty_chain(bodies),
        best_price=np.array([np.inf]),
        trial=_empty_chain(bodies),
        curves=Curves(np.full(bodies, legs.first), *np.full((2, (bodies + 1) * legs.steps), NEVER, np.int32)),
        missions=Missions(number, count, spent, np.zeros(bodies)),
        fate=fate,
        waiting=waiting,
        dice=new_dice(rng),
    )
