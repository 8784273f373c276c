"""Dynamic programming over a lattice of epochs, for a tour of rendezvous whose legs are tabulated.

Leg k leaves at its node i and takes flight time d. The spacecraft is then ready to leave again at node
i + d, and may wait for any later node of leg k + 1. A layer counts the exceptions that have been used.
"""

import math
from typing import NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1, I2, J2, inline, kernel, routine

#: What a leg is charged for each unit past its limit, in m/s. A path that passes one by a ten-billionth then
#: costs more than any that can be flown, so one figure orders paths by their excess and then by their cost.
STEEP = 1e18
#: Days within which an epoch is on a bound.
ROUNDING = 2e-9


class Lattices(NamedTuple):
    """A lattice for each of a batch of sequences.

    leave, ready: [sequence, leg], the epoch of node 0 before and after the leg, the stay included.
    step: the days between nodes, for each sequence.
    budget: the most that each may spend.
    costs: [sequence * legs + leg, node, flight time], infinite where no leg may be.
    """

    leave: F2
    ready: F2
    step: F1
    budget: F1
    costs: F3


class PathRules(NamedTuple):
    """As in `Schedule` and `Limits`. With a duration, first departures are tried in this many `bands`."""

    earliest: float
    launch_by: float
    latest: float
    duration: float
    wait: float
    leg: float
    exception: float
    day_price: float
    bands: int


class Trail(NamedTuple):
    """Scratch. `leaving` and `landed` are the least cost at each [layer, node] on either side of a leg.

    `flew` and `waited` lead back from those, by [leg * layers + layer, node]. `queue` has a place for each.
    """

    leaving: F2
    landed: F2
    flew: J2
    waited: J2
    queue: I1


@inline
def charged(cost: float, limit: float) -> float:
    return cost + STEEP * (cost / limit - 1) if cost > limit else cost


@routine
def _fly(costs: F2, rules: PathRules, trail: Trail, leg: int, high: int) -> None:
    """Fill `landed` from the first `high` nodes of `leaving`. An odd entry of `flew` took an exception."""
    layers = len(trail.leaving)
    for layer in range(layers):
        for node in range(trail.landed.shape[1]):
            trail.landed[layer, node] = np.inf
    for layer in range(layers):
        for node in range(high):
            before = trail.leaving[layer, node]
            if before == np.inf:
                continue
            for excepted in range(2 if layer + 1 < layers else 1):
                limit = rules.exception if excepted else rules.leg
                landed = trail.landed[layer + excepted, node:]
                flew = trail.flew[leg * layers + layer + excepted, node:]
                for d in range(costs.shape[1]):
                    total = before + charged(costs[node, d], limit)
                    if total < landed[d]:
                        landed[d], flew[d] = total, 2 * node + excepted


@routine
def _wait(trail: Trail, leg: int, least: int, most: int) -> None:
    """Fill `leaving` with the least of `landed` from `most` to `least` nodes before: a sliding minimum."""
    layers, queue = len(trail.leaving), trail.queue
    for layer in range(layers):
        landed, head, tail, entered = trail.landed[layer], 0, 0, 0
        for node in range(trail.leaving.shape[1]):
            while entered <= min(node - least, len(landed) - 1):
                while tail > head and landed[queue[tail - 1]] > landed[entered]:
                    tail -= 1
                queue[tail] = entered
                tail, entered = tail + 1, entered + 1
            while tail > head and queue[head] < node - most:
                head += 1
            trail.leaving[layer, node] = landed[queue[head]] if tail > head else np.inf
            trail.waited[leg * layers + layer, node] = queue[head]


@inline
def _steps(days: float, step: float, nodes: int) -> int:
    """The whole steps in so many days. More than `nodes` either way makes no difference."""
    return math.floor(min(max((days + ROUNDING) / step, -2.0 * nodes), 2.0 * nodes))


@kernel
def best_paths(lattices: Lattices, rules: PathRules, trail: Trail, paths: I2) -> None:
    """Fill each row of `paths` with the node before and after each leg. Leave it if there is no path.

    The best path is least past the limits and the budget, and then of the least price.
    """
    legs, layers = lattices.leave.shape[1], len(trail.leaving)
    nodes, ends = trail.leaving.shape[1], trail.landed.shape[1]
    for s in range(len(paths)):
        leave, ready, step = lattices.leave[s], lattices.ready[s], lattices.step[s]
        first = max(-_steps(leave[0] - rules.earliest, step, ends), 0)
        stop = min(_steps(rules.launch_by - leave[0], step, ends) + 1, nodes)
        width = max((stop - first + rules.bands - 1) // rules.bands, 1)
        least_over = least_price = np.inf
        for low in range(first, stop, width):
            # Every departure of a band keeps to the duration if its first does.
            latest = min(rules.latest, leave[0] + low * step + rules.duration)
            for layer in range(layers):
                for node in range(nodes):
                    inside = layer == 0 and low <= node < min(low + width, stop)
                    trail.leaving[layer, node] = 0.0 if inside else np.inf
            for k in range(legs):
                if k:
                    idle = leave[k] - ready[k - 1]
                    _wait(trail, k, -_steps(idle, step, ends), _steps(rules.wait - idle, step, ends))
                high = min(_steps(latest - leave[k], step, ends) + 1, nodes)
                _fly(lattices.costs[s * legs + k], rules, trail, k, high)

            layer = node = -1
            for end in range(min(_steps(latest - ready[legs - 1], step, ends) + 1, ends)):
                for used in range(layers):
                    cost = trail.landed[used, end]
                    over, price = max(cost - lattices.budget[s], 0.0), cost + rules.day_price * end * step
                    if over < least_over or (over == least_over and price < least_price):
                        least_over, least_price, layer, node = over, price, used, end
            for k in range(legs - 1 if node >= 0 else -1, -1, -1):
                flew = trail.flew[k * layers + layer, node]
                paths[s, 2 * k], paths[s, 2 * k + 1] = flew >> 1, node
                layer -= flew & 1
                node = trail.waited[k * layers + layer, flew >> 1]
