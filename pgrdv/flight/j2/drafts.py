"""From the states at a leg's two ends to at most five burns that join them in the mean model.

Everything here is in the kernels' units, and a list of burns is in their form: a place and an impulse a row.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.flight.j2.arcs import lambert_starts
from pgrdv.kernels.j2.burns import ALONG, PLACE, RADIAL
from pgrdv.kernels.j2.places import Grid
from pgrdv.kernels.j2.polish import MOST_BURNS, Polisher, new_polisher
from pgrdv.kernels.j2.relaxed import new_work
from pgrdv.kernels.j2.revolutions import Drafts, draft_legs, new_drafts
from pgrdv.kernels.j2.shooting import TIME_UNIT, Transfer, polish, thin
from pgrdv.kernels.jit import F1, F2, F3

#: The grid that prices a leg, and the one that drafts its burns.
QUICK = Grid(points=10, middle=2, turn=1.5, tolerance=1e-3)
FINE = Grid(points=20, middle=5, turn=0.2, tolerance=1e-4)
#: For an eccentric orbit, which passes its periapsis in a small part of its mean longitude.
DENSE = Grid(points=96, middle=1, turn=0.2, tolerance=1e-4)

#: A draft with more than this share of doubt is far from linear, unless the doubt is under about 1 cm/s.
_DOUBTFUL, _NEGLIGIBLE = 0.05, 1e-6
#: The most steps of a polish. Few take so many.
_POLISH_STEPS = 40
#: A draft is polished unless it costs this many times the best burns so far.
_PROMISING = 1.005
#: A polish that ends this many times dearer than its draft has gone astray, and other starts are tried.
_ASTRAY = 1.01
#: Fewer burns are preferred if they cost no more than this many times as much.
_AS_GOOD = 1.0002
#: Burns this near, in radians, or under this share of the total, are tried as one or left out.
_NEAR, _SLIGHT = 0.2, 0.01
#: A burn that is added only so that every error can be corrected starts at this size, about 1 cm/s.
_TRIM = 1e-6


class Polished(NamedTuple):
    cost: float
    transfer: Transfer
    burns: F2


def draft(grid: Grid, ends: F3, days: F1, floor: float) -> tuple[F2, Drafts]:
    """The cost and the doubt of each leg, as two columns, and the drafts of the last."""
    found, drafts = np.empty((len(days), 2)), new_drafts()
    draft_legs(new_work(grid), ends, days / TIME_UNIT, floor, drafts, found)
    return found, drafts


def is_doubtful(costs: F1, doubts: F1) -> NDArray[np.bool_]:
    """Whether a draft is far from linear, or there is none, so that its cost means little."""
    return (doubts > _DOUBTFUL * costs + _NEGLIGIBLE) | np.isinf(costs)


def polished(grid: Grid, transfer: Transfer) -> list[Polished]:
    """Lists of burns from the drafts that may be best. The best is first, and the rest are in reserve."""
    days = np.array([transfer.arrival - transfer.departure])
    summary, drafts = draft(grid, transfer.ends[None], days, transfer.floor)
    found: list[Polished] = []
    work, best = new_polisher(), math.inf
    for j in np.argsort(drafts.costs, kind="stable"):
        if drafts.costs[j] >= _PROMISING * best:
            break
        revolving = transfer._replace(angle=float(drafts.angles[j]))
        for burns in _starts(drafts.burns[j, : drafts.counts[j]], revolving.angle):
            if (cost := polish(work, revolving, burns, _POLISH_STEPS)) < math.inf:
                found.append(Polished(cost, revolving, burns))
                best = min(best, cost)
            if cost <= _ASTRAY * drafts.costs[j]:
                break
    if not found or is_doubtful(*summary.T).any():
        found += from_arcs(transfer)
    found.sort(key=lambda each: each.cost)
    return [*_simpler(work, found[0]), *found] if found else []


def from_arcs(transfer: Transfer) -> list[Polished]:
    """Lists of burns from Lambert's arcs, with and without further burns that may grow."""
    found, work = [], new_polisher()
    for revolving, pair in lambert_starts(transfer):
        for burns in (pair.copy(), with_trims(pair, pair[-1, PLACE])):
            if (cost := polish(work, revolving, burns, _POLISH_STEPS)) < math.inf:
                found.append(Polished(cost, revolving, burns))
    return found


def with_trims(burns: F2, angle: float) -> F2:
    """Five burns: these, and slight ones that give a hold on every element.

    One burn cannot correct all six elements, nor can two that are half an orbit apart. A trim goes in the
    widest gap, a part of an orbit from its start, and the parts differ so that no two trims are alike.
    """
    while len(burns) < MOST_BURNS:
        edges = np.concatenate([[0.0], burns[:, PLACE], [angle]])
        gap = int(np.diff(edges).argmax())
        room = edges[gap + 1] - edges[gap]
        offset = min(room / 2, 1 + len(burns) / MOST_BURNS)
        trim = np.zeros(4)
        trim[PLACE], trim[ALONG] = edges[gap + 1] - offset if len(burns) % 2 else edges[gap] + offset, _TRIM
        burns = np.insert(burns, gap, trim, axis=0)
    return burns


def _starts(drafted: F2, angle: float) -> Iterator[F2]:
    """Lists of at most five burns to polish, the likeliest first."""
    yield _thinned(drafted, MOST_BURNS, 0.0)
    for most in range(min(len(drafted), MOST_BURNS - 1), min(len(drafted), 2) - 1, -1):
        yield with_trims(_thinned(drafted, most, 0.0), angle)


def _thinned(burns: F2, most: int, near: float) -> F2:
    burns = burns.copy()
    return burns[: thin(burns, most, near)]


def _simpler(work: Polisher, best: Polished) -> list[Polished]:
    """The same flight with fewer burns, if there is one."""
    sizes = np.linalg.norm(best.burns[:, RADIAL:], axis=1)
    burns = _thinned(best.burns[sizes > _SLIGHT * best.cost], MOST_BURNS, _NEAR)
    if len(burns) == len(best.burns):
        return []
    cost = polish(work, best.transfer, burns, _POLISH_STEPS)
    return [Polished(cost, best.transfer, burns)] if cost <= _AS_GOOD * best.cost else []
