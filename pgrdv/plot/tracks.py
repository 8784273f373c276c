"""Where the spacecraft go, by flying their burns."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from numpy.typing import NDArray

from pgrdv.catalog import motion
from pgrdv.catalog.centres import SUN, centre_of
from pgrdv.constants import AU
from pgrdv.errors import InputError
from pgrdv.kep.flight import coasts, even_turns, fly, leg_epochs, positions
from pgrdv.plot.canvas import (
    MOST_LABELS,
    SMALL,
    Labels,
    Subject,
    as_result,
    axes,
    chosen,
    colour,
    grid_shape,
    length_unit,
    mean_motion,
    panels,
    qualifier,
    visit_labels,
)
from pgrdv.tour import Result, Tour, Visit

Array = NDArray[np.float64]

#: The most that the spacecraft turns between two points of its track, and the fewest points on a flight.
_STEP, _LEAST_POINTS = math.radians(3), 24
#: A track has a longitude worth drawing while its plane stays within this angle of the frame's.
_STEEPEST = math.radians(70)


class _Track:
    """A tour's path at close epochs, in AU, and which of them are its visits, flights and stays."""

    def __init__(self, tour: Tour) -> None:
        legs = np.array([leg_epochs(tour, leg) for leg in range(len(tour.visits) - 1)])
        times, states = coasts(tour)
        parts = [np.linspace(departure, arrival, _LEAST_POINTS) for departure, arrival in legs]
        for start, stop, state in zip(times, [*times[1:], legs[-1, 1]], states, strict=True):
            if stop > start:
                parts.append(start + (stop - start) * even_turns(state, stop - start, tour.mu, _STEP)[1:-1])
        self.epochs = np.unique(np.concatenate(parts))
        self.points = fly(tour, self.epochs)
        departures, arrivals = np.searchsorted(self.epochs, legs).T
        self.visits = [departures[0], *arrivals]
        self.flights = [slice(a, b + 1) for a, b in zip(departures, arrivals, strict=True)]
        self.stays = [slice(a, b + 1) for a, b in zip(arrivals, departures[1:], strict=False)]


def above(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """The tours from the pole of the catalogue's frame. A square marks each start, and stays are dotted.

    In Earth orbit, where a leg makes hundreds of turns, it shows each body's orbit as it is at its visit.
    """
    result = as_result(subject)
    tours = chosen(result, spacecraft)
    ax = axes(ax, above_size(result))
    unit, scale = length_unit(result.tours[0].mu)
    for index, tour in tours:
        if tour.in_earth_orbit:
            _draw_orbits_at_visits(ax, tour, index, alone=len(tours) == 1)
            continue
        track = _Track(tour)
        points = scale * track.points[:, :2]
        stops = points[track.visits]
        if len(tours) == 1:
            orbits = [scale * _orbit(visit, tour.mu)[:, :2] for visit in tour.visits]
            faint = LineCollection(orbits, colors="0.88", linewidths=0.5, zorder=0)
            ax.add_collection(faint, autolim=tour.mission.kind == "rendezvous")
            _draw_hops(ax, track, points, size=22)
            Labels(ax, stops, visit_labels(tour))
        else:
            ax.plot(*points.T, color=colour(index), lw=1, label=str(index + 1))
            ax.plot(*stops[1:].T, "o", color=colour(index), ms=3.5)
            ax.plot(*stops[0], "s", color=colour(index), ms=6, mec="black", zorder=4)
    _draw_centre(ax, result.tours[0], scale)
    if 1 < len(tours) <= 20:
        ax.legend(title="Spacecraft", loc="upper left", bbox_to_anchor=(1, 1), fontsize=SMALL, frameon=False)
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", title=f"From above{qualifier(result)}")
    return ax


def above_size(result: Result) -> tuple[float, float]:
    return 8.0, 7.5


def turning(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """Each tour in a frame that turns with its own cluster, where the hops can be told apart.

    Grey lines are the targets' own paths, from the leg before each visit to the leg after. A tour that is
    steep or reverses its direction has no such frame, and then all are drawn against time.
    """
    result = as_result(subject)
    if result.tours[0].in_earth_orbit:
        raise InputError(
            "The picture 'turning' is for Keplerian orbits, and these drift under Earth's J2. "
            "Draw 'nodes', 'phases' or 'altitude'."
        )
    tours = chosen(result, spacecraft)
    ax = axes(ax, turning_size(result))
    unit, scale = length_unit(result.tours[0].mu)
    tracks = {index: _Track(tour) for index, tour in tours}
    can_turn = all(map(_keeps_near_the_plane, tracks.values()))
    alone = len(tours) == 1
    for panel, index, tour in panels(ax, tours, grid_shape(len(tours))):
        track = tracks[index]
        if can_turn:
            across = _turned_longitude(panel, tour, track, scale)
        else:
            across = track.epochs - result.mission.window[0]
        points = np.column_stack([across, scale * np.linalg.norm(track.points, axis=1)])
        _draw_hops(panel, track, points, size=22 if alone else 10)
        panel.margins(0.12)
        Labels(panel, points[track.visits], visit_labels(tour, with_ids=alone), SMALL if alone else SMALL - 1)
    ax.set(
        xlabel="Longitude in the turning frame (degrees)" if can_turn else "Days from the window's start",
        ylabel=f"Distance from the centre ({unit})",
        title=("Turning with the cluster" if can_turn else "Distance against time") + qualifier(result),
    )
    return ax


def turning_size(result: Result) -> tuple[float, float]:
    rows, columns = grid_shape(len(result.tours))
    return (9.0, 7.0) if len(result.tours) == 1 else (min(3.6 * columns + 1, 30), min(3.0 * rows + 1, 30))


def _keeps_near_the_plane(track: _Track) -> bool:
    """Whether the track goes one way round the z axis throughout, and never steeply."""
    poles = np.cross(track.points[:-1], track.points[1:])
    sizes = np.linalg.norm(poles, axis=1)
    # Two epochs that differ only by rounding span no plane.
    apart = sizes > 1e-6 * np.median(sizes)
    tilts = poles[apart, 2] / sizes[apart]
    return bool((tilts > math.cos(_STEEPEST)).all() or (tilts < -math.cos(_STEEPEST)).all())


def _turned_longitude(ax: Axes, tour: Tour, track: _Track, scale: float) -> Array:
    """The track's longitude in the turning frame, in degrees. The targets' own paths are drawn in it too."""
    longitude = np.unwrap(np.arctan2(track.points[:, 1], track.points[:, 0]))
    since = track.epochs - track.epochs[0]
    # Bodies that are only passed share no orbit, so there the frame keeps the spacecraft's mean pace.
    rate = np.polyfit(since, longitude, 1)[0]
    if rendezvous := tour.mission.kind == "rendezvous":
        rate = math.copysign(np.median([mean_motion(visit, tour.mu) for visit in tour.visits]), rate)
    turned = longitude - rate * since
    turned -= turned.mean()

    def path(index: int) -> Array:
        around = slice(track.visits[max(index - 1, 0)], track.visits[min(index + 1, len(track.flights))] + 1)
        body = positions(tour.visits[index].elements, tour.mu, track.epochs[around])
        ahead = np.unwrap(np.arctan2(body[:, 1], body[:, 0]) - longitude[around])
        # Whole turns are counted from the visit, where the body and the spacecraft are together.
        ahead -= math.tau * round(ahead[track.visits[index] - around.start] / math.tau)
        return np.column_stack([np.degrees(ahead + turned[around]), scale * np.linalg.norm(body, axis=1)])

    if rendezvous:
        paths = [path(index) for index in range(len(tour.visits))]
        ax.add_collection(LineCollection(paths, colors="0.8", linewidths=0.6, zorder=0), autolim=False)
    return np.degrees(turned)


def _draw_hops(ax: Axes, track: _Track, points: Array, size: float) -> None:
    """Flights, and dotted stays, in colours that run from dark to light with time."""
    stops = points[track.visits]
    shades = _shades(len(stops))
    thin = 0.5 if len(stops) > MOST_LABELS else 1.0
    for flight, shade in zip(track.flights, shades[1:], strict=True):
        ax.plot(*points[flight].T, color=shade, lw=1.4 * thin)
    for stay, shade in zip(track.stays, shades[1:], strict=False):
        if len(points[stay]) > 1:
            ax.plot(*points[stay].T, ":", color=shade, lw=1.4 * thin)
    x, y = stops[1:].T
    ax.scatter(x, y, s=size * thin**2, c=shades[1:], edgecolors="white", linewidths=0.5 * thin, zorder=3)
    ax.scatter(stops[0, 0], stops[0, 1], s=1.6 * size, color="black", marker="s", zorder=3)


def _draw_orbits_at_visits(ax: Axes, tour: Tour, index: int, alone: bool) -> None:
    """One turn of each body in Earth orbit from its visit on, in km."""
    bodies = motion.of_visits(tour)
    epochs = np.array(tour.epochs)[:, None] + np.outer(bodies.column("period"), np.linspace(0, 1, 120))
    orbits = motion.states(bodies, np.arange(len(bodies))[:, None], epochs)[..., :2] / 1000
    shades = _shades(len(bodies)) if alone else np.array([colour(index)] * len(bodies))
    ax.add_collection(LineCollection(list(orbits), colors=shades, linewidths=0.7, label=str(index + 1)))
    x, y = orbits[1:, 0].T
    ax.scatter(x, y, s=22, c=shades[1:], edgecolors="white", linewidths=0.5, zorder=3)
    ax.plot(*orbits[0, 0], "s", color="black" if alone else colour(index), mec="black", ms=6, zorder=4)
    if alone:
        Labels(ax, orbits[:, 0], visit_labels(tour))


def _shades(count: int) -> Array:
    """Colours that run from dark to light."""
    return colormaps["plasma"](np.linspace(0, 0.82, count))


def _draw_centre(ax: Axes, tour: Tour, scale: float) -> None:
    """A star for the Sun. Any other body is drawn to scale, if its size is known."""
    if (centre := centre_of(tour.mu)) is SUN:
        ax.plot(0, 0, "*", color="orange", ms=11)
        return
    ax.plot(0, 0, "+", color="0.4", ms=6)
    if radius := tour.radius or (centre.radius if centre else None):
        ax.add_patch(Circle((0, 0), scale * radius / AU, color="0.7", lw=0, zorder=0.5))


def _orbit(visit: Visit, mu: float) -> Array:
    """A body's positions over one orbit, evenly spaced in the eccentric anomaly."""
    anomaly = np.linspace(0, math.tau, 120)
    mean = anomaly - visit.elements["e"] * np.sin(anomaly) - math.radians(visit.elements["M"])
    return positions(visit.elements, mu, visit.elements["epoch"] + mean / mean_motion(visit, mu))
