"""Where the spacecraft go, by flying their burns."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from pgrdv.constants import AU, DAY, MU_SUN
from pgrdv.kep import fly, positions
from pgrdv.plot.canvas import (
    SMALL,
    Labels,
    Subject,
    as_result,
    axes,
    chosen,
    colour,
    grid_shape,
    panels,
    qualifier,
    visit_labels,
)
from pgrdv.tour import Result, Tour, Visit

Array = NDArray[np.float64]


def above(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """The tours from the pole of the catalogue's frame. A square marks each start."""
    result = as_result(subject)
    tours = chosen(result, spacecraft)
    ax = axes(ax, above_size(result))
    for index, tour in tours:
        legs = [fly(tour, epochs)[:, :2] for epochs in _leg_epochs(tour)]
        stops = fly(tour, tour.epochs)[:, :2]
        if len(tours) == 1:
            orbits = [positions(v.elements, tour.mu, _revolution(v, tour.mu))[:, :2] for v in tour.visits]
            faint = LineCollection(orbits, colors="0.88", linewidths=0.5, zorder=0)
            ax.add_collection(faint, autolim=tour.mission.kind == "rendezvous")
            _draw_hops(ax, legs, stops, size=22)
            Labels(ax, stops, visit_labels(tour))
        else:
            ax.plot(*np.concatenate(legs).T, color=colour(index), lw=1, label=str(index + 1))
            ax.plot(*stops[1:].T, "o", color=colour(index), ms=3.5)
            ax.plot(*stops[0], "s", color=colour(index), ms=6, mec="black", zorder=4)
    ax.plot(0, 0, "*", color="orange" if result.tours[0].mu == MU_SUN else "0.4", ms=11)
    if 1 < len(tours) <= 20:
        ax.legend(title="Spacecraft", loc="upper left", bbox_to_anchor=(1, 1), fontsize=SMALL, frameon=False)
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="x (AU)", ylabel="y (AU)", title=f"From above{qualifier(result)}")
    return ax


def above_size(result: Result) -> tuple[float, float]:
    return 8.0, 7.5


def turning(subject: Subject, ax: Axes | None = None, *, spacecraft: int | None = None) -> Axes:
    """Each tour in a frame that turns with its own cluster, where the hops can be told apart.

    Grey lines are the targets' own paths, from the leg before each visit to the leg after.
    """
    result = as_result(subject)
    tours = chosen(result, spacecraft)
    ax = axes(ax, turning_size(result))
    for panel, _, tour in panels(ax, tours, grid_shape(len(tours))):
        _draw_turning(panel, tour, alone=len(tours) == 1)
    ax.set(
        xlabel="Longitude in the turning frame (degrees)",
        ylabel="Distance from the centre (AU)",
        title=f"Turning with the cluster{qualifier(result)}",
    )
    return ax


def turning_size(result: Result) -> tuple[float, float]:
    rows, columns = grid_shape(len(result.tours))
    return (9.0, 7.0) if len(result.tours) == 1 else (min(3.6 * columns + 1, 30), min(3.0 * rows + 1, 30))


def _draw_turning(ax: Axes, tour: Tour, alone: bool) -> None:
    times = _leg_epochs(tour)
    epochs = np.concatenate(times)
    track = fly(tour, epochs)
    longitude = np.unwrap(np.arctan2(track[:, 1], track[:, 0]))
    since = epochs - epochs[0]
    rendezvous = tour.mission.kind == "rendezvous"
    # Bodies that are only passed share no orbit, so there the frame keeps the spacecraft's mean pace.
    rate = (
        np.median([_mean_motion(v, tour.mu) for v in tour.visits])
        if rendezvous
        else np.polyfit(since, longitude, 1)[0]
    )
    frame = rate * since + np.mean(longitude - rate * since)

    def seen(points: Array, when: Array) -> Array:
        turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * np.interp(when, epochs, longitude))
        ahead = np.angle(turned) + np.interp(when, epochs, longitude - frame)
        return np.column_stack([np.degrees(ahead), np.linalg.norm(points, axis=1)])

    if rendezvous:
        around = [np.concatenate(times[max(k - 1, 0) : k + 1]) for k in range(len(tour.visits))]
        paths = [seen(positions(v.elements, tour.mu, t), t) for v, t in zip(tour.visits, around, strict=True)]
        ax.add_collection(LineCollection(paths, colors="0.8", linewidths=0.6, zorder=0), autolim=False)
    stops = seen(fly(tour, tour.epochs), np.array(tour.epochs))
    legs = np.split(seen(track, epochs), np.cumsum([len(t) for t in times])[:-1])
    _draw_hops(ax, legs, stops, size=22 if alone else 10)
    ax.margins(0.12)
    Labels(ax, stops, visit_labels(tour, with_ids=alone), SMALL if alone else SMALL - 1)


def _draw_hops(ax: Axes, legs: list[Array], stops: Array, size: float) -> None:
    """Legs in colours that run from dark to light with time."""
    shades = colormaps["plasma"](np.linspace(0, 0.82, len(stops)))
    for leg, shade in zip(legs, shades[1:], strict=True):
        ax.plot(*leg.T, color=shade, lw=1.4)
    ax.scatter(stops[1:, 0], stops[1:, 1], s=size, c=shades[1:], edgecolors="white", linewidths=0.5, zorder=3)
    ax.scatter(stops[0, 0], stops[0, 1], s=1.6 * size, color="black", marker="s", zorder=3)


def _leg_epochs(tour: Tour) -> list[Array]:
    """Epochs from each visit to the next, a few degrees of the quickest orbit apart."""
    quickest = max(_mean_motion(visit, tour.mu) for visit in tour.visits)
    ends = zip(tour.epochs, tour.epochs[1:], strict=False)
    return [np.linspace(a, b, int(np.clip((b - a) * quickest / math.radians(3), 24, 600))) for a, b in ends]


def _mean_motion(visit: Visit, mu: float) -> float:
    """In radians a day."""
    return math.sqrt(mu / (visit.elements["a"] * AU) ** 3) * DAY


def _revolution(visit: Visit, mu: float) -> Array:
    """Epochs over one orbit, evenly spaced in the eccentric anomaly."""
    anomaly = np.linspace(0, math.tau, 120)
    mean = anomaly - visit.elements["e"] * np.sin(anomaly) - math.radians(visit.elements["M"])
    return visit.elements["epoch"] + mean / _mean_motion(visit, mu)
