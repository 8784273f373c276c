"""The campaign's annealer against brute force, on tables of random costs."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from pgrdv.kernels.campaign.anneal import Heat, Walk, anneal_chain
from pgrdv.kernels.campaign.chain import BARRED, CELL, Chain, Legs, Missions
from pgrdv.kernels.campaign.curves import NEVER, Curves
from pgrdv.kernels.campaign.ruin import Ruin

BODIES, STEPS, SHORTEST, SPANS, FIRST, LAST = 5, 56, 2, 3, 6, 30
LAUNCH = 300.0


def random_legs(rng, gap):
    costs = rng.integers(1, 1500, (BODIES, BODIES, SPANS, STEPS)).astype(np.uint16)
    costs[rng.random(costs.shape) < 0.7] = BARRED
    costs[..., LAST + 1 :] = BARRED
    prices = np.tile([LAUNCH, LAUNCH + 1], (BODIES + 1, 1))
    nearness = np.zeros(BODIES**2 * STEPS // CELL, np.uint16)
    return costs, Legs(costs.ravel(), nearness, BODIES, STEPS, SHORTEST, SPANS, FIRST, LAST, gap, prices, 1.0)


def cheapest(costs, gap):
    """Over every order, every way to cut it into missions, and every epoch."""
    steps = np.arange(FIRST, LAST + 1)
    between = steps - steps[:, None]
    launch = np.where(between >= gap, LAUNCH, np.inf)
    span = np.clip(between - SHORTEST, 0, SPANS - 1)
    flights = np.where(between == span + SHORTEST, costs[:, :, span, steps], np.inf)
    lowest = np.inf
    for order, cuts in product(permutations(range(BODIES)), product((0, 1), repeat=BODIES - 1)):
        price = np.full(len(steps), LAUNCH)
        for hop, cut in zip(pairwise(order), cuts, strict=True):
            price = (price[:, None] + (launch if cut else flights[hop])).min(axis=0)
        lowest = min(lowest, price.min())
    return lowest


def annealed(legs, seed):
    chain, best, trial = (Chain(np.zeros(1, int), *np.zeros((4, BODIES), int)) for _ in range(3))
    curves = Curves(np.full(BODIES, FIRST), *np.full((2, (BODIES + 1) * STEPS), NEVER, np.int32))
    missions = Missions(*np.zeros((3, BODIES), int), np.zeros(BODIES))
    walk = Walk(
        chain,
        best,
        np.array([np.inf]),
        trial,
        curves,
        missions,
        *np.zeros((2, BODIES), int),
        np.array([seed]),
    )
    anneal_chain(legs, walk, Ruin(3, 2, 0.1, 100.0), Heat(LAUNCH, 2 * LAUNCH, 0.2), 20_000)
    return walk


@pytest.mark.parametrize("gap", [-STEPS, 0, 7])
@pytest.mark.parametrize("seed", range(3))
def test_annealing_equals_brute_force_and_its_chain_costs_what_it_says(seed, gap):
    costs, legs = random_legs(np.random.default_rng(seed), gap)
    walk = annealed(legs, seed)
    assert walk.best_price[0] == cheapest(costs, gap)

    _, order, opens, epoch, _ = walk.best
    price = LAUNCH * opens.sum()
    for before, body in pairwise(order):
        between = epoch[body] - epoch[before]
        assert between >= gap if opens[body] else SHORTEST <= between < SHORTEST + SPANS
        price += 0 if opens[body] else costs[before, body, between - SHORTEST, epoch[body]]
    assert sorted(order) == list(range(BODIES))
    assert FIRST <= epoch.min() <= epoch.max() <= LAST
    assert price == walk.best_price[0]
