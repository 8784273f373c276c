"""A search of your own, with `solve_many` as its evaluator: the best order for the paper's nine asteroids."""

import numpy as np

import pgrdv

chain = pgrdv.datasets.gtoc12_chain()
mission = pgrdv.Mission(window=(64874, 66728), tof=(90, 300))
random = np.random.default_rng(0)


def moved(order):
    """The order with one body taken out and put back elsewhere."""
    source, place = random.integers(len(order), size=2)
    return np.insert(np.delete(order, source), place, order[source])


parents = np.array([random.permutation(chain.ids) for _ in range(20)])
for generation in range(15):
    orders = np.unique([*parents, *(moved(order) for order in parents for _ in range(20))], axis=0)
    costs = pgrdv.solve_many(chain, orders, mission).model_dv
    parents = orders[np.argsort(costs)[:20]]
    print(f"generation {generation}: {costs.min():.1f} m/s")

print(pgrdv.solve(chain, parents[0], mission))
