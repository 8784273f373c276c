"""Tours in Earth orbit among their drifting bodies: node, phase and altitude against time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pgrdv.catalog import Catalog
from pgrdv.catalog.ageing import nearest_sets
from pgrdv.catalog.earth import KM_PER_AU, PRECESSING, RADIUS_KM
from pgrdv.catalog.elements import osculating
from pgrdv.constants import EARTH_RADIUS, J2, MU_EARTH
from pgrdv.errors import InputError
from pgrdv.kep.j2 import Stretch, spacecraft_states, stretches
from pgrdv.plot import angles
from pgrdv.plot.angles import Angle, Array
from pgrdv.plot.canvas import (
    SMALL,
    Labels,
    Subject,
    as_result,
    axes,
    chosen,
    colour,
    date_axis,
    qualifier,
    stays_of,
    time_span,
    visit_labels,
)
from pgrdv.tour import Result, Tour

Tours = list[tuple[int, Tour]]

#: Points of a body's curve. Over eight years a step is a week, in which no node turns by half a circle.
_POINTS = 400
#: Days between points of a spacecraft's curve, which may lap the bodies once a day; and the most points.
_TRACK_STEP, _MOST_TRACK_POINTS = 0.2, 5000
#: So many of a catalogue's bodies are drawn behind the tours: those whose planes are nearest to theirs.
_BACKGROUND = 600
#: A body whose phase moves by more degrees than this would only hatch the picture.
_MOST_TRAVEL = 720.0
#: The share of the time, and of the tours' range of angles, that is left free at each side.
_TIME_MARGIN, _ANGLE_MARGIN = 0.04, 0.2
_MOST_IN_A_LEGEND = 20


def nodes(
    subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None, source: Catalog | None = None
) -> Axes:
    """The node against time, less the bodies' common drift. A hop is cheap where two grey lines cross.

    The tours are drawn as flown, with thick stays. `source` is a catalogue to draw faintly behind them.
    """
    result, tours, epochs = _prepared(subject, spacecraft, "nodes")
    bodies = angles.visited([tour for _, tour in tours])
    ax = axes(ax, drift_size(result))
    _draw(ax, angles.NODE.following(bodies, epochs), tours, bodies, source, epochs)
    ax.set_title(f"Orbital planes{qualifier(result)}")
    return ax


def phases(
    subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None, source: Catalog | None = None
) -> Axes:
    """As `nodes`, for the place along the orbit: in one plane, or over the ground if geosynchronous."""
    result, tours, epochs = _prepared(subject, spacecraft, "phases")
    bodies = angles.visited([tour for _, tour in tours])
    ax = axes(ax, drift_size(result))
    _draw(ax, angles.phase(bodies, epochs), tours, bodies, source, epochs)
    ax.set_title(f"Places along the orbit{qualifier(result)}")
    return ax


def drift_size(result: Result) -> tuple[float, float]:
    return 12.0, 5.5 if len(result.tours) == 1 else 7.0


def altitude(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """The mean altitude of each coast and stay, in a band from perigee to apogee."""
    result, tours, epochs = _prepared(subject, spacecraft, "altitude")
    ax = axes(ax, altitude_size(result))
    for index, tour in tours:
        parts = [part for part in stretches(tour) if part.body or part.stop > part.start]
        ends = np.array([(part.start, part.stop) for part in parts])
        a, e = np.array([_size_and_shape(part, tour.motion) for part in parts]).T
        mean, low, high = (np.repeat(radius - RADIUS_KM, 2) for radius in (a, a * (1 - e), a * (1 + e)))
        ax.fill_between(ends.ravel(), low, high, color=colour(index), alpha=0.15, lw=0)
        ax.plot(ends.ravel(), mean, color=colour(index), lw=1.2)
        stays = np.array([part.body is not None for part in parts])
        _mark_visits(ax, np.stack([ends, mean.reshape(-1, 2)], axis=2)[stays], index, small=len(tours) > 1)
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.set(
        xlim=(epochs[0], epochs[-1]),
        ylabel="Altitude (km)",
        title=f"Mean altitude, shaded from perigee to apogee{qualifier(result)}",
    )
    date_axis(ax)
    return ax


def altitude_size(result: Result) -> tuple[float, float]:
    return 12.0, 3.2


def _prepared(subject: Subject, spacecraft: int | None, name: str) -> tuple[Result, Tours, Array]:
    """The result, the tours to draw, and epochs across the picture."""
    result = as_result(subject)
    if not result.tours[0].in_earth_orbit:
        raise InputError(f"The picture {name!r} is for tours in Earth orbit. Draw 'above' or 'turning'.")
    tours = chosen(result, spacecraft)
    return result, tours, np.linspace(*time_span(tours, _TIME_MARGIN), _POINTS)


def _draw(
    ax: Axes, angle: Angle, tours: Tours, bodies: Catalog, source: Catalog | None, epochs: Array
) -> None:
    tracks = [_track(angle, tour) for _, tour in tours]
    view = _view(np.concatenate([track[:, 1] for track, _ in tracks]))
    alone = len(tours) == 1
    if source is not None:
        _draw_bodies(ax, angle, _background(source, bodies, angle, epochs), epochs, view, "0.88")
    _draw_bodies(ax, angle, bodies, epochs, view, "0.6" if len(bodies) <= _MOST_IN_A_LEGEND else "0.82")
    for (index, tour), (track, stays) in zip(tours, tracks, strict=True):
        for number, copy in enumerate(_in_view([track], view)):
            ax.plot(*copy.T, color=colour(index), lw=1.4, label=None if number else str(index + 1))
        # Each stay goes to the turn of the circle that is in view.
        stays[..., 1] -= 360 * np.floor((stays[:, :1, 1] - view[0]) / 360)
        _mark_visits(ax, stays, index, small=not alone)
        if alone:
            Labels(ax, stays[:, 0], visit_labels(tour))
    if 1 < len(tours) <= _MOST_IN_A_LEGEND:
        title = "Mission" if tours[0][1].mission.is_campaign else "Spacecraft"
        ax.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), fontsize=SMALL, frameon=False)
    less = "" if angle.name == angles.EAST else f", less a drift of {angle.rate:.5g} a day"
    ax.set(xlim=(epochs[0], epochs[-1]), ylim=view, ylabel=f"{angle.name} (degrees{less})")
    date_axis(ax)


def _track(angle: Angle, tour: Tour) -> tuple[Array, Array]:
    """Rows of epoch and angle along the flight; and those of each visit's two ends, as (visits, 2, 2)."""
    stays = np.array(stays_of(tour))
    points = min(_POINTS + math.ceil(np.ptp(tour.span) / _TRACK_STEP), _MOST_TRACK_POINTS)
    epochs = np.union1d(np.linspace(*tour.span, points), stays)
    track = np.column_stack([epochs, angle.along(spacecraft_states(tour, epochs).reshape(-1, 6), epochs)])
    return track, track[np.searchsorted(epochs, stays)]


def _view(values: Array) -> tuple[float, float]:
    """The shortest arc that holds these angles, with a margin; at most the whole circle."""
    rising = np.sort(values % 360)
    gaps = np.diff(rising, append=rising[0] + 360)
    length = 360 - gaps.max()
    middle = (rising[gaps.argmax()] - length / 2 + 180) % 360 - 180
    half = max(length, 0.1) * (0.5 + _ANGLE_MARGIN)
    return (middle - half, middle + half) if half < 180 else (-180.0, 180.0)


def _in_view(curves: Sequence[Array], view: tuple[float, float]) -> list[Array]:
    """Each curve, again at every whole turn up or down at which some of it can be seen."""
    copies = []
    for curve in curves:
        if len(known := curve[np.isfinite(curve[:, 1])]):
            first = math.ceil((view[0] - known[:, 1].max()) / 360)
            last = math.floor((view[1] - known[:, 1].min()) / 360)
            copies += [known + np.array([0, 360 * turn]) for turn in range(first, last + 1)]
    return copies


def _draw_bodies(
    ax: Axes, angle: Angle, bodies: Catalog, epochs: Array, view: tuple[float, float], shade: str
) -> None:
    values = angle.along(angles.states_of(bodies, epochs), epochs)
    if angle.name != angles.NODE.name:
        values = values[np.nansum(np.abs(np.diff(values)), axis=1) < _MOST_TRAVEL]
    curves = [np.column_stack([epochs, row]) for row in values]
    lines = LineCollection(_in_view(curves, view), colors=shade, linewidths=0.5, zorder=0)
    ax.add_collection(lines, autolim=False)


def _background(source: Catalog, bodies: Catalog, angle: Angle, epochs: Array) -> Catalog:
    if not source.in_earth_orbit:
        raise InputError(
            "The tours are in Earth orbit, but the catalogue is not. Give the one they came from."
        )
    source = nearest_sets(source, (epochs[0], epochs[-1]))
    tilts = np.fmin.reduce(angles.tilts(source, bodies, epochs[len(epochs) // 2]), axis=1)
    nearest = np.argsort(tilts)[:_BACKGROUND]
    return source.take(nearest[tilts[nearest] < angles.ONE_PLANE] if angle.in_plane else nearest)


def _mark_visits(ax: Axes, stays: Array, index: int, small: bool) -> None:
    """A thick line for each stay, a dot for each arrival, and a square for the start."""
    size = 3.5 if small else 5
    ax.add_collection(LineCollection(list(stays), colors=[colour(index)], linewidths=0.7 * size, zorder=3))
    ax.plot(*stays[1:, 0].T, "o", color=colour(index), ms=size, mec="white", mew=0.4, zorder=4)
    ax.plot(*stays[0, 0], "s", color=colour(index), ms=size + 1, mec="black", zorder=4)


def _size_and_shape(part: Stretch, motion: str) -> tuple[float, float]:
    """The mean semi-major axis in km, and the eccentricity, of a coast or a stay."""
    if part.body and motion == PRECESSING:
        return part.body.elements["a"] * KM_PER_AU, part.body.elements["e"]
    position, velocity = part.first
    a, e, i = osculating(position[None], velocity[None], MU_EARTH)[0, :3]
    a, r = a * KM_PER_AU * 1000, float(np.linalg.norm(position))
    # Energy is kept, so the osculating axis swings by as much as J2's potential differs from its mean.
    here = (3 * (position[2] / r) ** 2 - 1) / r**3
    mean = (1.5 * math.sin(math.radians(i)) ** 2 - 1) / (a**3 * (1 - e * e) ** 1.5)
    return (a + J2 * (EARTH_RADIUS * a) ** 2 * (here - mean)) / 1000, e
