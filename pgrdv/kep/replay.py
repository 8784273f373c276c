"""A tour's burns and figures, held against pykep's ephemerides, Lambert solver and propagator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgrdv.constants import DAY
from pgrdv.kep.branches import Branch, NoArcError, flown_branches
from pgrdv.kep.flight import Array, leg_epochs, leg_states
from pgrdv.kep.loader import core
from pgrdv.kep.rules import EPOCH_TOLERANCE, arcs, visit_name
from pgrdv.tour import Burn, Tour

#: How far a stated impulse or delta-v may be from pykep's, in m/s, plus a share of its size.
DV_TOLERANCE, _DV_SHARE = 0.02, 1e-7
#: How far the whole flight may pass from a target.
MISS_KM, MISS_MS = 1000.0, 1.0
# The error allowed for in each impulse when it is carried along a flight: m/s, plus a share of the speed.
_DRIFT, _DRIFT_SHARE = 1e-3, 1e-8
# Once that error has grown to this share of the distance from the centre, it is no longer small.
_LOST = 1e-3


class Paid(NamedTuple):
    """What a leg's two impulses cost, less their free parts. A flyby's one impulse begins its leg."""

    leave: float
    arrive: float


class _Impulse(NamedTuple):
    leg: int
    is_arrival: bool
    dv: Array


@dataclass
class Findings:
    """What is wrong with a tour, and the largest errors seen, whether they pass or not."""

    failures: list[str] = field(default_factory=list)
    miss_km: float = 0.0
    miss_ms: float = 0.0
    dv_error: float = 0.0

    def compare(self, what: str, stated: float, real: float) -> None:
        """Hold a stated delta-v against the real one."""
        if self.too_far(abs(stated - real), abs(real)):
            self.failures.append(f"{what} is given as {stated:.3f} m/s, but is {real:.3f}")

    def too_far(self, error: float, size: float) -> bool:
        """Note an error in a delta-v of this size, and say whether it is past the tolerance."""
        self.dv_error = _worse(self.dv_error, error)
        return not error <= DV_TOLERANCE + _DV_SHARE * size < math.inf


def check_arcs(tour: Tour, found: Findings) -> list[Paid]:
    """Check burns that are the impulses of Lambert arcs and, without an engine, what each visit costs.

    Returns what is paid on each leg by pykep's arcs, or nothing if they cannot be found.
    """
    try:
        branches = flown_branches(tour)
    except NoArcError as cause:
        found.failures.append(str(cause))
        return []
    found.failures += arcs(tour, branches)
    expected = _impulses(tour, branches)
    paid = _paid(tour, expected)
    if not tour.mission.has_engine:
        _check_costs(tour, paid, found)
    legs: list[list[Burn]] = [[] for _ in branches]
    for index, (burn, impulse) in enumerate(zip(tour.burns, expected, strict=True)):
        name = f"burn {index + 1}, at {visit_name(tour, impulse.leg + impulse.is_arrival)},"
        epoch = leg_epochs(tour, impulse.leg)[impulse.is_arrival]
        if abs(burn.epoch - epoch) > EPOCH_TOLERANCE:
            found.failures.append(f"{name} is made at {burn.epoch:.12g}, not {epoch:.12g}")
        if found.too_far(error := math.dist(burn.dv, impulse.dv), math.hypot(*impulse.dv)):
            found.failures.append(f"{name} is {error:.3f} m/s from the impulse of pykep's arc")
        legs[impulse.leg].append(burn)
    check_flight(tour, legs, found, branches)
    return paid


def is_rendezvous(tour: Tour, leg: int) -> bool:
    """Whether a leg ends at its target's velocity."""
    return tour.mission.kind != "flyby" or (tour.mission.final_rendezvous and leg == len(tour.visits) - 2)


def _impulses(tour: Tour, branches: Sequence[Branch]) -> list[_Impulse]:
    """Each impulse that these arcs need, in order."""
    impulses = []
    flyby = tour.mission.kind == "flyby"
    for leg, branch in enumerate(branches):
        origin, target = leg_states(tour, leg)
        before = branches[leg - 1].end[1] if flyby and leg else origin[1]
        impulses.append(_Impulse(leg, False, branch.start[1] - before))
        if is_rendezvous(tour, leg):
            impulses.append(_Impulse(leg, True, target[1] - branch.end[1]))
    return impulses


def _paid(tour: Tour, impulses: Sequence[_Impulse]) -> list[Paid]:
    sizes = [[0.0, 0.0] for _ in tour.visits[1:]]
    for impulse in impulses:
        sizes[impulse.leg][impulse.is_arrival] = math.hypot(*impulse.dv)
    sizes[0][0] = max(sizes[0][0] - tour.mission.vinf, 0.0)
    sizes[-1][1] = max(sizes[-1][1] - tour.mission.vinf_end, 0.0)
    return [Paid(*leg) for leg in sizes]


def _check_costs(tour: Tour, paid: Sequence[Paid], found: Findings) -> None:
    nothing = Paid(0.0, 0.0)
    costs = [before.arrive + after.leave for before, after in pairwise([nothing, *paid, nothing])]
    for index, cost in enumerate(costs):
        found.compare(f"the delta-v of {visit_name(tour, index)}", tour.visits[index].dv, cost)
    found.compare("its delta-v", tour.dv, sum(costs))
    if tour.model == "lambert" and tour.model_dv is not None:
        found.compare("its model_dv", tour.model_dv, sum(costs))


def check_flight(
    tour: Tour, legs: Sequence[Sequence[Burn]], found: Findings, branches: Sequence[Branch] = ()
) -> None:
    """Fly every burn from the first body. Only the first miss is named: the rest follow.

    For arcs, whose `branches` are given, the tolerance grows by what rounding in each impulse becomes along
    this very flight. Where it has grown too wide to prove anything, the flight starts afresh from the target.
    """
    drift = bool(branches)
    epoch, now = leg_epochs(tour, 0)[0], leg_states(tour, 0)[0]
    spread, missed = np.zeros((6, 6)), False
    for leg, burns in enumerate(legs):
        arrival = leg_epochs(tour, leg)[1]
        for until, dv in [*((burn.epoch, burn.dv) for burn in burns), (arrival, (0.0, 0.0, 0.0))]:
            if until != epoch:
                moved, stm = core().propagate_lagrangian(now.tolist(), (until - epoch) * DAY, tour.mu, True)
                now, epoch, spread = np.array(moved), until, stm @ spread @ stm.T
            now[1] += dv
            spread[3:, 3:] += drift * (_DRIFT + _DRIFT_SHARE * math.hypot(*now[1])) ** 2 * np.eye(3)
        target = leg_states(tour, leg)[1]
        km, ms = miss(now, target)
        if not is_rendezvous(tour, leg):
            ms = 0.0
        found.miss_km, found.miss_ms = _worse(found.miss_km, km), _worse(found.miss_ms, ms)
        slack_m, slack_ms = np.sqrt(np.abs(spread.diagonal()).reshape(2, 3).sum(1))
        if not missed and not (km <= MISS_KM + slack_m / 1000 and ms <= MISS_MS + slack_ms):
            missed = True
            found.failures.append(
                f"flying its burns misses {visit_name(tour, leg + 1)} by {km:,.0f} km"
                + (f" and {ms:.3f} m/s" if ms else "")
            )
        if slack_m > _LOST * math.hypot(*target[0]):
            now = branches[leg].end.copy() if tour.mission.kind == "flyby" else target
            spread = np.zeros((6, 6))


def miss(spacecraft: Array, body: Array) -> tuple[float, float]:
    """In km and m/s."""
    return math.dist(spacecraft[0], body[0]) / 1000, math.dist(spacecraft[1], body[1])


def _worse(known: float, error: float) -> float:
    return math.inf if math.isnan(error) else max(known, error)
