"""Which bodies a coasting spacecraft comes near, and so could fly by for a small impulse."""

import math

import numpy as np

from pgrdv.constants import SPEED
from pgrdv.kernels.beam import visits
from pgrdv.kernels.block import Vector, dot, index, mix
from pgrdv.kernels.jit import F1, F2, F3, I1, I2, J1, S2, S3, inline, kernel

# Columns of the sky after the six of the state. Each epoch's bodies are sorted by LONGITUDE.
LONGITUDE, ROW = 6, 7

# Entries of `terms`: the sky's first epoch and step, the bounds on the flight time and on the arrival,
# the price of a day, the free launch speed, 1 if the velocity must be matched, and the largest prize.
FIRST, STEP, SHORTEST, LONGEST, LATEST, PRICE, FREE, MATCH, TOP_PRIZE = range(9)


@inline
def _place(bodies: S2, longitude: float) -> int:
    low, high = 0, len(bodies)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if bodies[middle, LONGITUDE] < longitude else (low, middle)
    return low


@inline
def _linked(starts: I1, partners: J1, origin: int, target: int) -> bool:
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
def _pole(R: Vector, V: Vector) -> Vector:
    h = (R[1] * V[2] - R[2] * V[1], R[2] * V[0] - R[0] * V[2], R[0] * V[1] - R[1] * V[0])
    return mix(1 / np.sqrt(dot(h, h)), h, 0.0, h)


@kernel
def find_passes(
    sky: S3,
    terms: F1,
    prizes: F1,
    starts: I1,
    partners: J1,
    paths: I2,
    departures: F1,
    first: I1,
    coasts: F3,
    rows: I2,
    epochs: F2,
    scores: F2,
) -> None:
    """Fill each row of `rows`, `epochs` and `scores` with the best passes after the last body of a path.

    coasts[:, p, d] is where path p would be at epoch first[p] + d of the sky. A pass scores the miss over
    the flight time, plus the price of that time, less the body's prize. `scores` comes filled with the
    score to beat. If `starts` is not empty, it and `partners` list the only hops allowed.
    """
    step, count = terms[STEP], sky.shape[1]
    for p in range(len(paths)):
        path, worst = paths[p], scores[p, 0]
        for d in range(coasts.shape[2] - 1, -1, -1):
            k = first[p] + d
            now = terms[FIRST] + k * step
            tof = now - departures[p]
            early = max(-0.5 * step, terms[SHORTEST] - tof)
            late = min(0.5 * step, terms[LONGEST] - tof, terms[LATEST] - now)
            if k >= len(sky) or early > late + 1e-9:
                continue
            R = (coasts[0, p, d], coasts[1, p, d], coasts[2, p, d])
            V = (coasts[3, p, d], coasts[4, p, d], coasts[5, p, d])
            speed, pole = np.sqrt(dot(V, V)), _pole(R, V)
            # Gravity pulls a spacecraft back to its plane, so a miss across it costs more on a long arc.
            arc = max(tof, step) * speed / np.sqrt(dot(R, R))
            across = min((arc / np.sin(arc)) ** 2, 30.0) - 1
            bodies, longitude, radius = sky[k], math.atan2(R[1], R[0]), math.hypot(R[0], R[1])
            allowance = terms[FREE] + terms[TOP_PRIZE] - terms[PRICE] * (tof + early)
            right = _place(bodies, longitude)
            left, bound, reach, angle = right - 1, np.nan, 0.0, 0.0
            # Outwards in longitude on both sides by turns, until no body there can beat the worst kept.
            for turn in range(count):
                if bound != worst:
                    bound = worst
                    reach = max(worst + allowance, 0.0) / SPEED * (tof + late) + 0.3 * speed * step
                    angle = math.asin(reach / radius) if reach < radius else np.inf
                at = right + (turn >> 1) if turn & 1 else left - (turn >> 1)
                lap = (at >= count) - (at < 0)
                body = bodies[index(at - lap * count)]
                if abs(body[LONGITUDE] + lap * math.tau - longitude) > angle:
                    other = left - (turn >> 1) if turn & 1 else right + (turn >> 1)
                    lap = (other >= count) - (other < 0)
                    if (
                        abs(bodies[index(other - lap * count), LONGITUDE] + lap * math.tau - longitude)
                        > angle
                    ):
                        break
                    continue
                r = (body[0] - R[0], body[1] - R[1], body[2] - R[2])
                if dot(r, r) > reach * reach:
                    continue
                v = (body[3] - V[0], body[4] - V[1], body[5] - V[2])
                z, zd = dot(r, pole), dot(v, pole)
                rr, rv, vv = (
                    dot(r, r) + across * z * z,
                    dot(r, v) + across * z * zd,
                    dot(v, v) + across * zd * zd,
                )
                shift = min(max(-rv / (vv + 1e-30), early), late)
                impulse = SPEED * np.sqrt(max(rr + shift * (2 * rv + shift * vv), 0.0)) / (tof + shift)
                score = max(impulse - terms[FREE], 0.01 * impulse) + terms[PRICE] * (tof + shift)
                if terms[MATCH] > 0:
                    v = mix(1.0, v, -1 / (tof + shift), mix(1.0, r, shift, v))
                    score += SPEED * np.sqrt(dot(v, v))
                row = int(body[ROW])
                score -= prizes[row]
                if score < worst and not visits(path, row) and _linked(starts, partners, path[-1], row):
                    worst = _note(rows[p], epochs[p], scores[p], row, now + shift, score)
