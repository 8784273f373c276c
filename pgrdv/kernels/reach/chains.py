"""The least thrust, and the best epochs, for many chains of flybys."""

from typing import Annotated, NamedTuple, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

from pgrdv.kernels.jit import F1, F2, F3, I2, kernel, routine
from pgrdv.kernels.reach import arcs, newton
from pgrdv.kernels.reach.lanes import LANES
from pgrdv.kernels.reach.records import Flyby, Rules, Stop, Tip

F4: TypeAlias = Annotated[NDArray[np.float64], numba.float64[:, :, :, ::1]]

_KEPT, _ORBIT, _TIP, _SHARPNESS = Flyby.ROWS, Stop.orbit.start, Tip.ROWS, Rules.sharpness
#: Steps on Kepler's equation from its first guess.
_KEPLER_STEPS = 2


class Scratch(NamedTuple):
    """Records of Rules, of a Stop for each body, of Segments as [leg, segment], and of a Tip."""

    rules: F2
    stops: F3
    segments: F4
    tip: F2


@routine
def _place(stop: F2) -> None:
    arcs.place_body(stop)


@routine
def _aim(stop: F2, following: F2, rules: F2) -> None:
    arcs.aim_arc(stop, following, rules)


@routine
def _begin(scratch: Scratch, known: int, aims: int) -> None:
    """Place the bodies and lay the coasts. Each leg after the first `known` continues the one before."""
    rules, stops = scratch.rules, scratch.stops
    for k in range(len(stops)):
        arcs.guess_body(stops[k])
        newton.resume_stop(stops[k])
    for _ in range(_KEPLER_STEPS):
        for k in range(len(stops)):
            _place(stops[k])
    for k in range(len(stops) - 1):
        arcs.guess_anomaly(stops[k], stops[k + 1], rules)
    for k in range(len(stops) - 1):
        if k >= known:
            arcs.guess_anomaly(stops[k], stops[k + 1], rules)
        for _ in range(1 if k < known else aims):
            _aim(stops[k], stops[k + 1], rules)
            if k >= known:
                arcs.coast_on(stops[k + 1])


@routine
def _follow_epochs(scratch: Scratch) -> None:
    rules, stops = scratch.rules, scratch.stops
    for k in range(len(stops)):
        _place(stops[k])
    for k in range(len(stops) - 1):
        _aim(stops[k], stops[k + 1], rules)


@routine
def _lay(scratch: Scratch, resume: bool) -> None:
    rules, stops, segments, _ = scratch
    count = segments.shape[1]
    for k in range(len(stops) - 1):
        arcs.start_segments(stops[k])
        for j in range(count):
            arcs.lay_segment(stops[k], segments[k, j], rules, (j + 0.5) / count)
        for j in range(count if resume else 0):
            newton.resume_segment(stops[k], stops[k + 1], segments[k, j], rules)


@routine
def _step(scratch: Scratch) -> None:
    rules, stops, segments, _ = scratch
    legs, count = len(stops) - 1, segments.shape[1]
    first, last = stops[0], stops[legs]
    newton.open_chain(first, last, rules)
    for k in range(legs):
        newton.open_leg(stops[k], stops[k + 1], rules)
        for j in range(count):
            newton.add_segment(stops[k], stops[k + 1], segments[k, j], rules)
    newton.add_ends(first, stops[1], stops[legs - 1], last, rules)

    for k in range(legs):
        newton.eliminate(stops[k], stops[k + 1])
    newton.solve_last(last, rules)
    for k in range(legs - 1, -1, -1):
        newton.substitute(stops[k], stops[k + 1])

    for k in range(legs):
        for j in range(count):
            newton.move_segment(stops[k], stops[k + 1], segments[k, j], rules)
    newton.move_ends(first, stops[1], last, rules)
    for k in range(legs):
        newton.move_stop(stops[k], stops[k + 1], rules, legs - k - 1)


@routine
def _end(scratch: Scratch) -> None:
    rules, stops, _, tip = scratch
    last = stops[len(stops) - 1]
    newton.close_chain(stops[0], last, rules)
    for k in range(len(stops) - 1):
        newton.close_leg(stops[k], stops[k + 1], rules)
    newton.close_tip(last, tip, rules)


@kernel
def settle_chains(
    scratch: Scratch, orbits: F2, sharpness: F1, known: int, aims: int, rows: I2, flybys: F3, tips: F2
) -> None:
    """Improve `flybys`, as [chain, body, row of a Flyby], by one step for each `sharpness`; and fill `tips`.

    The first `known` legs come with their aim. The others take `aims` steps to find theirs.
    """
    stops, count = scratch.stops, len(rows)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            chain = min(first + lane, count - 1)
            for k in range(len(stops)):
                for row in range(_KEPT):
                    stops[k, row, lane] = flybys[chain, k, row]
                for column in range(9):
                    stops[k, _ORBIT + column, lane] = orbits[rows[chain, k], column]

        _begin(scratch, known, aims)
        for step in range(len(sharpness)):
            for lane in range(LANES):
                scratch.rules[_SHARPNESS, lane] = sharpness[step]
            _lay(scratch, step == 0)
            _step(scratch)
            _follow_epochs(scratch)
        _end(scratch)

        for lane in range(min(LANES, count - first)):
            for k in range(len(stops)):
                for row in range(_KEPT):
                    flybys[first + lane, k, row] = stops[k, row, lane]
            for row in range(_TIP):
                tips[first + lane, row] = scratch.tip[row, lane]
