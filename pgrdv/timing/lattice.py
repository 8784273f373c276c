"""The best path of a sequence on a lattice of epochs, for missions with no further rules."""

import math

import numpy as np

from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.chain import relax_flyby
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.legs import IMPULSES, STATES
from pgrdv.route import OVERLOAD
from pgrdv.timing.engine import powered_legs
from pgrdv.timing.legs import legs
from pgrdv.timing.programme import Programme

#: Days within which an epoch is on a bound, and the shortest step over a window.
_ROUNDING, _FINEST = 1e-8, 1e-3
#: What an estimate that is not a number counts for: more than any tour, and still finite.
_HOPELESS = 1e3 * SINGULAR


def over_window(programme: Programme, sequence: I1, arcs: float) -> F1:
    """The best epochs on a lattice that spans the window, with about `arcs` arcs for each leg."""
    n = len(sequence)
    slack = programme.slack(n)
    span = min(programme.longest - programme.shortest, slack)
    steps = math.ceil(min(math.sqrt(arcs * slack / span) if span else arcs, arcs, slack / _FINEST))
    first = programme.earliest + programme.shortest * np.arange(n)
    return _best_path(programme, sequence, first, slack / steps if steps else 1.0, steps + 1)


def around(programme: Programme, sequence: I1, epochs: F1, step: float, reach: int) -> F1:
    """The best epochs within `reach` steps of these, which must be feasible."""
    return _best_path(programme, sequence, epochs - reach * step, step, 2 * reach + 1)


def _best_path(programme: Programme, sequence: I1, first: F1, step: float, count: int) -> F1:
    """Visit k may be at first[k] + i step, for i below `count`. Tables are [node, choice of flight time]."""
    mission, nodes = programme.mission, np.arange(count)[:, None]
    paid = np.where(first[0] + step * nodes < programme.earliest - _ROUNDING, np.inf, 0.0)
    arrive = np.zeros((3, count, 1))
    trail = []
    for k in range(len(sequence) - 1):
        gap = first[k + 1] - first[k]
        least = max(math.ceil((programme.shortest - gap - _ROUNDING) / step), 1 - count)
        most = min(math.floor((programme.longest - gap + _ROUNDING) / step), count - 1)
        jumps = np.arange(least, most + 1)
        tofs = gap + step * jumps - mission.stay
        outputs = STATES if programme.acceleration else IMPULSES
        departures = first[k] + step * nodes
        arcs = legs(programme.code, programme.orbits, sequence[k], sequence[k + 1], departures, tofs, outputs)
        if programme.flyby and k:
            best, choice = np.empty(arcs.shape[1:]), np.empty(arcs.shape[1:], dtype=np.int32)
            relax_flyby(paid, arrive, arcs[1:4], best, choice)
        else:
            before = paid.min(axis=1, keepdims=True)
            best = before + _leg_costs(programme, arcs, tofs, sequence[k + 1], before, launch=k == 0)
            choice = np.broadcast_to(paid.argmin(axis=1)[:, None], best.shape)
        trail.append((least, choice))
        # From here on, index by the node of arrival.
        origin = nodes - jumps
        inside = (origin >= 0) & (origin < count)
        cells = np.clip(origin, 0, count - 1) * len(jumps) + np.arange(len(jumps))
        paid = np.where(inside, best.take(cells), np.inf)
        if programme.flyby:
            arrive = arcs[4:7].reshape(3, -1).take(cells, axis=1)
    if programme.flyby and mission.final_rendezvous:
        paid += np.linalg.norm(arrive, axis=0)
    paid[first[-1] + step * nodes[:, 0] > programme.latest + _ROUNDING] = np.inf

    node, jump = divmod(int(paid.argmin()), paid.shape[1])
    path = [node]
    for least, choice in reversed(trail):
        node -= least + jump
        jump = int(choice[node, jump])
        path.append(node)
    return programme.repaired((first + step * np.array(path[::-1]))[None])[0]


def _leg_costs(programme: Programme, arcs: np.ndarray, tofs: F1, target: int, spent: F2, launch: bool) -> F2:
    """What each arc costs when that does not depend on the arc before it."""
    mission = programme.mission
    vinf = mission.vinf if launch else 0.0
    if programme.acceleration:
        dv, load = powered_legs(programme, arcs, tofs, target, spent, vinf)
        return np.fmin(dv + OVERLOAD * np.maximum(load - 1, 0.0), _HOPELESS)
    if not (vinf or programme.flyby):
        return arcs[0]
    leave = np.linalg.norm(arcs[1:4], axis=0)
    return np.maximum(leave - vinf, 0.0) + (0.0 if programme.flyby else arcs[0] - leave)
