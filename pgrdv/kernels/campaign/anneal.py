"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020)."""

from typing import NamedTuple

from pgrdv.kernels.campaign.chain import Chain, Legs, Missions, copy_chain, count_missions
from pgrdv.kernels.campaign.curves import NEVER, Curves, look_behind, total_spent, trace
from pgrdv.kernels.campaign.recreate import insert
from pgrdv.kernels.campaign.ruin import KEPT, TAKEN, Ruin, choose, close_up
from pgrdv.kernels.jit import F1, I1, inline, kernel, routine
from pgrdv.kernels.routing.chance import allowance, below


class Heat(NamedTuple):
    """The temperature, the price of leaving a body out for now, and the chance of overlooking an opening."""

    temperature: float
    worth: float
    blink: float


class Walk(NamedTuple):
    """One run of annealing: where it is, the best chain with every body, that one's price, and scratch."""

    chain: Chain
    best: Chain
    best_price: F1
    trial: Chain
    curves: Curves
    missions: Missions
    fate: I1
    waiting: I1
    dice: I1


@kernel
def anneal_chain(legs: Legs, walk: Walk, ruin: Ruin, heat: Heat, changes: int) -> None:
    """Try so many changes at one temperature."""
    chain, trial = walk.chain, walk.trial
    standing = count_missions(legs, chain, walk.missions) + heat.worth * (legs.bodies - chain.size[0])
    for _ in range(changes):
        copy_chain(chain, trial)
        choose(legs, trial, ruin, walk.fate, walk.dice)
        close_up(legs, trial, walk.curves, walk.fate)
        if total_spent(legs, trial, walk.curves) >= NEVER:
            continue
        _recreate(legs, walk, heat)
        trace(legs, trial, walk.curves)
        price, left_out = count_missions(legs, trial, walk.missions), legs.bodies - trial.size[0]
        if price + heat.worth * left_out < standing + allowance(walk.dice, heat.temperature):
            copy_chain(trial, chain)
            standing = price + heat.worth * left_out
        if not left_out and price < walk.best_price[0]:
            copy_chain(trial, walk.best)
            walk.best_price[0] = price


@routine
def _recreate(legs: Legs, walk: Walk, heat: Heat) -> None:
    """Offer the trial each body that it lacks. One that was just taken out gets a second chance."""
    trial, curves, missions, waiting = walk.trial, walk.curves, walk.missions, walk.waiting
    trace(legs, trial, curves)
    look_behind(legs, trial, curves, trial.size[0] - 1)
    count_missions(legs, trial, missions)
    count = _shuffle_missing(walk)
    for _ in range(2):
        refused = 0
        for k in range(count):
            body, worth = waiting[k], heat.worth + allowance(walk.dice, heat.temperature)
            is_in = insert(legs, trial, curves, missions, body, worth, heat.blink, walk.dice)
            if not is_in and walk.fate[body] == TAKEN:
                waiting[refused] = body
                refused += 1
        count = refused


@inline
def _shuffle_missing(walk: Walk) -> int:
    """List the bodies that are not kept in `waiting`, in a random order, and return how many they are."""
    count = 0
    for body in range(len(walk.fate)):
        if walk.fate[body] != KEPT:
            other = below(walk.dice, count + 1)
            walk.waiting[count] = walk.waiting[other]
            walk.waiting[other] = body
            count += 1
    return count
