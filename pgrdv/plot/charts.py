"""Figures against time: delta-v by visit, thrust and mass, and the course of the search."""

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from pgrdv.constants import DAY
from pgrdv.errors import InputError
from pgrdv.plot.canvas import (
    LITERAL,
    MOST_LABELS,
    SMALL,
    Subject,
    as_result,
    axes,
    chosen,
    colour,
    date_axis,
    is_synthetic,
    panels,
    points_across,
    qualifier,
    short_id,
    stays_of,
    time_span,
)
from pgrdv.tour import Result, Tour
from pgrdv.tour.masses import drops

#: Points for one character of a small label, and for one line.
_LETTER, _LINE = 0.64 * SMALL, 1.25 * SMALL
_TIMELINE_INCHES = 12.0
#: Where no visit costs this much, whole numbers would say too little.
_FEW_METRES_A_SECOND = 20.0


def timeline(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """A row for each spacecraft, with a bar for the delta-v of each visit. Thick parts are stays."""
    result = as_result(subject)
    tours = chosen(result, spacecraft)
    ax = axes(ax, timeline_size(result))
    left, right = time_span(tours, 0.04)
    width, height = points_across(ax)
    dearest = max(visit.dv for _, tour in tours for visit in tour.visits) or 1.0
    decimals = int(dearest < _FEW_METRES_A_SECOND)
    upright, pitch, depth = _label_room([tour for _, tour in tours], width)
    labelled = _is_labelled(result)
    # Each row is one unit high, downward: the bars, the line of flight, then the labels.
    point = len(tours) / height
    line = 1 - min((depth * labelled + 14) * point, 0.7)
    for row, (index, tour) in enumerate(tours):
        y, epochs = row + line, np.array(tour.epochs)
        ax.plot(epochs, np.full(len(epochs), y), "o-", color=colour(index), lw=1, ms=3 * labelled)
        bars = np.array([visit.dv for visit in tour.visits]) / dearest * 0.9 * line
        ax.vlines(epochs, y, y - bars, color=colour(index), lw=(2.5 if upright else 5) if labelled else 0.6)
        stays = [(arrival, departure) for arrival, departure in stays_of(tour) if arrival != departure]
        if stays:
            ax.hlines([y] * len(stays), *zip(*stays, strict=True), color="0.2", lw=3.5, zorder=3)
        places = _spread(epochs, pitch * (right - left) / width, left, right)
        for visit, epoch, place in zip(tour.visits if labelled else (), epochs, places, strict=False):
            ax.plot([epoch, place], [y, y + 7 * point], color="0.6", lw=0.5, zorder=0)
            text = f"{short_id(visit.id)}{': ' if upright else chr(10)}{visit.dv:.{decimals}f}"
            ax.text(
                place,
                y + 8 * point,
                text,
                ha="center",
                va="top",
                size=SMALL,
                rotation=90 * upright,
                **LITERAL,
            )
        if row:
            ax.axhline(row, color="0.9", lw=0.6)
    shown = (
        "ID and delta-v of each visit, m/s" if labelled else f"Delta-v of each visit, up to {dearest:.0f} m/s"
    )
    names = [f"Spacecraft {index + 1}\n{tour.dv:.0f} m/s" for index, tour in tours]
    ax.set_yticks(np.arange(len(tours)) + 0.5, names, fontsize=SMALL + 1)
    ax.tick_params(axis="y", length=0)
    ax.set(
        xlim=(left, right),
        ylim=(len(tours), 0),
        title=f"{shown}{qualifier(result)}",
    )
    date_axis(ax)
    return ax


def timeline_size(result: Result) -> tuple[float, float]:
    labels = max(len(tour.visits) for tour in result.tours) * _is_labelled(result)
    width = max(_TIMELINE_INCHES, 0.17 * labels + 1.5)
    depth = _label_room(list(result.tours), 0.77 * 72 * width)[2]
    bars = 100 if len(result.tours) == 1 else 32
    return width, min(1.1 + len(result.tours) * (depth + 14 + bars) / 72, 90)


def thrust(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """Thrust and mass over time: by segment for a verified tour, and each leg's mean for an estimated one."""
    result = as_result(subject)
    most = result.mission.thrust
    if most is None:
        raise InputError("This result has no engine, so no thrust to draw. The timeline shows its impulses.")
    tours = chosen(result, spacecraft)
    ax = axes(ax, thrust_size(result))
    for panel, _, tour in panels(ax, tours, (len(tours), 1)):
        _draw_thrust(panel, tour, most, None if panel is ax else SMALL)
        panel.set_xlim(time_span(tours, 0.01))
    ax.set(xlabel="MJD", ylabel="Thrust (N)", title=f"Thrust and mass{qualifier(result)}")
    if len(tours) == 1:
        date_axis(ax)
    return ax


def _draw_thrust(ax: Axes, tour: Tour, most: float, font: float | None) -> None:
    epochs, masses = _mass_history(tour)
    days = np.diff(epochs)
    force = -np.diff(masses) * tour.mission.exhaust_speed / DAY / np.where(days > 0, days, np.inf)
    label = "Thrust (verified)" if tour.status == "verified" else "Mean thrust of a leg (estimated)"
    ax.stairs(force, epochs, fill=True, alpha=0.4, label=label)
    ax.axhline(most, color="C0", ls="--", lw=0.8, label="Engine's limit")
    top = 1.35 * max(most, force.max())
    # Mass is scaled onto the same axes, as twin axes do not work inside a fleet's panels.
    scale = 0.84 * top / masses[0]
    ax.plot(epochs, scale * masses, color="black", label="Mass")
    ax.plot(tour.epochs, scale * np.interp(tour.epochs, epochs, masses), "o", color="black", ms=3.5)
    if tour.mission.dry_mass:
        ax.axhline(scale * tour.mission.dry_mass, color="black", ls=":", lw=0.8, label="Dry mass")
    right = ax.secondary_yaxis("right", (lambda y: np.divide(y, scale), lambda kg: np.multiply(kg, scale)))
    right.set_ylabel("Mass (kg)", fontsize=font)
    right.tick_params(labelsize=font)
    ax.set_ylim(0, top)
    ax.legend(loc="upper right", ncols=4, fontsize=SMALL, frameon=False, borderaxespad=0.2)


def thrust_size(result: Result) -> tuple[float, float]:
    return _TIMELINE_INCHES, min(2.2 + 1.3 * len(result.tours), 90)


def history(subject: Subject, ax: Axes | None = None) -> Axes:
    """The best total delta-v against search time, and the number of visits if that changed."""
    result = as_result(subject)
    if not result.history:
        raise InputError("This result has no search history. Only `search` records one.")
    ax = axes(ax, history_size(result))
    seconds, totals, visits = np.array(result.history).T
    held = np.append(seconds, max(seconds[-1], _seconds(result)))
    ax.step(held, np.append(totals, totals[-1]), "o-", where="post", ms=3.5, markevery=slice(0, -1))
    if np.ptp(visits):
        twin = ax.twinx()
        twin.step(held, np.append(visits, visits[-1]), "--", where="post", color="C1")
        twin.set_ylabel("Visits (dashed)", color="C1")
        twin.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    verified = ", verified" if result.mission.has_engine else ""
    ax.set(
        xlabel="Search time (s)",
        ylabel=f"Total delta-v (m/s{verified})",
        title="Best found so far" + " (synthetic)" * is_synthetic(result),
    )
    ax.grid(color="0.92")
    return ax


def history_size(result: Result) -> tuple[float, float]:
    return 8.0, 3.2


def _is_labelled(result: Result) -> bool:
    return all(len(tour.visits) <= MOST_LABELS for tour in result.tours)


def _seconds(result: Result) -> float:
    seconds = result.run.get("seconds")
    return seconds if isinstance(seconds, float) and math.isfinite(seconds) else 0.0


def _label_room(tours: list[Tour], width: float) -> tuple[bool, float, float]:
    """Whether the labels must be turned upright to fit, and the width and depth of one, in points."""
    letters = max(4, *(len(short_id(body)) for tour in tours for body in tour.ids))
    pitch = (letters + 1) * _LETTER
    if pitch * max(len(tour.visits) for tour in tours) < 0.9 * width:
        return False, pitch, 2 * _LINE
    return True, _LINE, (letters + 6) * _LETTER


def _spread(places: NDArray[np.float64], gap: float, low: float, high: float) -> NDArray[np.float64]:
    """The nearest places that are `gap` apart and within the bounds."""
    gap = min(gap, (high - low) / len(places))
    steps = gap * np.arange(len(places))
    return np.clip(isotonic_regression(places - steps).x, low + gap / 2, high - gap / 2 - steps[-1]) + steps


def _mass_history(tour: Tour) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Epochs between which the thrust is constant, and the mass at each."""
    first_drop, *later_drops = drops(tour.mission, len(tour.visits))
    mass = (tour.mission.mass or math.nan) - first_drop
    epochs, masses = [], []
    for (origin, target), drop in zip(pairwise(tour.visits), later_drops, strict=True):
        start, end = origin.departure or 0.0, target.arrival or 0.0
        # A launch impulse lies on the departure epoch itself, and is not the engine's.
        segments = [math.hypot(*burn.dv) for burn in tour.burns if start < burn.epoch < end]
        spent = np.cumsum([0.0, *(segments if tour.status == "verified" and segments else [target.dv])])
        epochs.append(np.linspace(start, end, len(spent)))
        masses.append(mass * np.exp(-spent / tour.mission.exhaust_speed))
        mass = masses[-1][-1] - drop
        if drop:
            # A step that takes no time, so that it is not drawn as thrust.
            epochs.append(np.array([end]))
            masses.append(np.array([mass]))
    return np.concatenate(epochs), np.concatenate(masses)
