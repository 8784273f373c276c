"""Which bodies a coasting spacecraft comes near, and so could fly by for a small impulse."""

from typing import NamedTuple

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.beam import visits
from pgrdv.kernels.block import Vector, cross, dot, index, mix
from pgrdv.kernels.cells import Cells, Flags, cell_of, padded
from pgrdv.kernels.jit import F1, F2, F3, I1, I2, J1, J2, S3, inline, kernel, routine

#: Bodies are sought out to this share of the spacecraft's speed, as a relative speed, for one step.
_RELATIVE_SPEED = 0.3
#: The most that a miss across the plane counts for, squared: it is singular at half a revolution.
_MOST_ACROSS = 30.0
#: The share of a free launch impulse that still counts, so that equally free passes have an order.
_FREE_SHARE = 0.01


class Ephemeris(NamedTuple):
    """The `Cells` of each epoch from `first`, `step` apart, with rows for the bodies' numbers."""

    first: float
    step: float
    side: int
    size: float
    starts: J2
    rows: J2
    states: S3


class Terms(NamedTuple):
    """A pass scores its impulse less what is `free`, plus `day_worth` for each day, less the body's prize.

    With `match`, the velocity has to be matched too. `prizes` and `groups` are by row.
    If `starts` is not empty, it and `partners` list the only hops allowed.
    """

    shortest: float
    longest: float
    day_worth: float
    free: float
    match: bool
    top_prize: float
    prizes: F1
    groups: I1
    starts: I1
    partners: J1


class Coasts(NamedTuple):
    """For each path: its groups, its last row, when it leaves and must arrive, and the score to beat.

    states[:, p, d] is where path p would be at epoch firsts[p] + d of the ephemeris.
    """

    groups: I2
    origins: I1
    departures: F1
    deadlines: F1
    bounds: F1
    firsts: I1
    states: F3


class Passes(NamedTuple):
    """A row of the best passes for each path. A body's row is -1 where there is none."""

    rows: I2
    epochs: F2
    scores: F2


class _Glimpse(NamedTuple):
    """A coast at one epoch, `tof` days on. The pass may be from `early` to `late` days after that.

    A miss along `pole` counts for `across` more, squared.
    """

    R: Vector
    V: Vector
    pole: Vector
    across: float
    tof: float
    early: float
    late: float


@inline
def _linked(terms: Terms, origin: int, target: int) -> bool:
    starts, partners = terms.starts, terms.partners
    if len(starts) == 0:
        return True
    low, high = starts[origin], starts[origin + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if partners[middle] < target else (low, middle)
    return low < starts[origin + 1] and partners[low] == target


@inline
def _note(rows: I1, epochs: F1, scores: F1, row: int, epoch: float, score: float) -> float:
    """Put a pass in place of the same body's, or else of the worst. Returns the score to beat."""
    at = 0
    for j in range(len(rows)):
        if rows[j] == row:
            at = j
            break
        at = j if scores[j] > scores[at] else at
    if score < scores[at]:
        rows[at], epochs[at], scores[at] = row, epoch, score
    worst = -np.inf
    for j in range(len(rows)):
        worst = max(worst, scores[j])
    return worst


@inline
def _single(v: Vector) -> Vector:
    return np.float32(v[0]), np.float32(v[1]), np.float32(v[2])  # type: ignore[return-value]


@inline
def _closest(
    r: Vector, v: Vector, pole: Vector, across: float, early: float, late: float
) -> tuple[float, float]:
    """The days until straight relative motion is closest, within bounds, and the square of the miss then."""
    z, zd = dot(r, pole), dot(v, pole)
    rr, rv, vv = dot(r, r) + across * z * z, dot(r, v) + across * z * zd, dot(v, v) + across * zd * zd
    # Two bodies at rest to each other give NaN, which `max` passes over.
    shift = min(late, max(early, -rv / vv))
    return shift, rr + shift * (rv + rv + shift * vv)


@inline
def _flag_close(cells: Cells, low: int, count: int, glimpse: _Glimpse, miss: float, flags: Flags) -> None:
    """Flag those of `count` places from `low` that pass within `miss` AU."""
    s, each = cells.states, flags.each
    x, y, z, u, v, w = s[0, low:], s[1, low:], s[2, low:], s[3, low:], s[4, low:], s[5, low:]
    R, V, pole = _single(glimpse.R), _single(glimpse.V), _single(glimpse.pole)
    (across, early, late), most = (
        _single((glimpse.across, glimpse.early, glimpse.late)),
        np.float32(miss * miss),
    )
    for j in range(index(padded(count))):
        gap, speed = (x[j] - R[0], y[j] - R[1], z[j] - R[2]), (u[j] - V[0], v[j] - V[1], w[j] - V[2])
        each[j] = _closest(gap, speed, pole, across, early, late)[1] <= most


@inline
def _scored(cells: Cells, place: int, glimpse: _Glimpse, terms: Terms) -> tuple[float, float]:
    """The days from the epoch to a body's pass, and its score before any prize."""
    s, R, V = cells.states, glimpse.R, glimpse.V
    r = (s[0, place] - R[0], s[1, place] - R[1], s[2, place] - R[2])
    v = (s[3, place] - V[0], s[4, place] - V[1], s[5, place] - V[2])
    shift, miss = _closest(r, v, glimpse.pole, glimpse.across, glimpse.early, glimpse.late)
    tof = glimpse.tof + shift
    impulse = SPEED * np.sqrt(max(miss, 0.0)) / tof
    score = max(impulse - terms.free, _FREE_SHARE * impulse) + terms.day_worth * tof
    if terms.match:
        v = mix(1.0, v, -1 / tof, mix(1.0, r, shift, v))
        score += SPEED * np.sqrt(dot(v, v))
    return shift, score


@routine
def _scan(
    ephemeris: Ephemeris, terms: Terms, coasts: Coasts, p: int, worst: float, flags: Flags, passes: Passes
) -> None:
    """Note the passes of path p that score under `worst`."""
    step = ephemeris.step
    for d in range(min(coasts.states.shape[2], len(ephemeris.rows) - coasts.firsts[p]) - 1, -1, -1):
        k, at = coasts.firsts[p] + d, coasts.states[:, p, d]
        now = ephemeris.first + k * step
        tof = now - coasts.departures[p]
        early = max(-0.5 * step, terms.shortest - tof)
        late = min(0.5 * step, terms.longest - tof, coasts.deadlines[p] - now)
        allowance = terms.free + terms.top_prize - terms.day_worth * (tof + early)
        if early > late + 1e-9 or worst + allowance < 0:
            continue
        R, V = (at[0], at[1], at[2]), (at[3], at[4], at[5])
        speed, spin = np.sqrt(dot(V, V)), cross(R, V)
        # Gravity pulls a spacecraft back to its plane, so a miss across it costs more on a long arc.
        arc = max(tof, step) * speed / np.sqrt(dot(R, R))
        across = min((arc / np.sin(arc)) ** 2, _MOST_ACROSS) - 1
        glimpse = _Glimpse(R, V, mix(1 / np.sqrt(dot(spin, spin)), spin, 0.0, spin), across, tof, early, late)

        cells = Cells(
            ephemeris.side, ephemeris.size, ephemeris.starts[k], ephemeris.rows[k], ephemeris.states[k]
        )
        reach = (worst + allowance) / SPEED * (tof + late) + _RELATIVE_SPEED * speed * step
        bottom, top = cell_of(cells, R[1] - reach), cell_of(cells, R[1] + reach)
        for column in range(cell_of(cells, R[0] - reach), cell_of(cells, R[0] + reach) + 1):
            low = cells.starts[column * cells.side + bottom]
            count = cells.starts[column * cells.side + top + 1] - low
            _flag_close(cells, low, count, glimpse, (worst + allowance) / SPEED * (tof + late), flags)
            for eight in range((count + 7) >> 3):
                for j in range(8 * eight, min(8 * eight + 8, count) if flags.eights[eight] else 0):
                    if not flags.each[j]:
                        continue
                    row = cells.bodies[low + j]
                    shift, score = _scored(cells, low + j, glimpse, terms)
                    score -= terms.prizes[row]
                    if score >= worst or visits(coasts.groups[p], terms.groups[row]):
                        continue
                    if _linked(terms, coasts.origins[p], row):
                        worst = _note(
                            passes.rows[p], passes.epochs[p], passes.scores[p], row, now + shift, score
                        )


@kernel
def find_passes(ephemeris: Ephemeris, terms: Terms, coasts: Coasts, flags: Flags, passes: Passes) -> None:
    """Fill each path's row of `passes` with its best that score under its bound."""
    for p in range(len(coasts.origins)):
        for j in range(passes.rows.shape[1]):
            passes.rows[p, j], passes.scores[p, j] = -1, coasts.bounds[p]
        _scan(ephemeris, terms, coasts, p, coasts.bounds[p], flags, passes)
