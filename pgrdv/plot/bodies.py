"""Pictures of the bodies themselves: their elements, the cost between two, and the graph of many."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

import pgrdv
from pgrdv.catalog import ELEMENTS, Catalog, motion
from pgrdv.catalog.ageing import nearest_sets
from pgrdv.errors import InputError
from pgrdv.mission import Mission
from pgrdv.plot.canvas import (
    LITERAL,
    SMALL,
    Labels,
    Subject,
    as_result,
    axes,
    chosen,
    colour,
    date_axis,
    is_synthetic,
    mean_motion,
    picked,
    qualifier,
    short_id,
    visit_labels,
)
from pgrdv.text import counted, plain
from pgrdv.tour import Result

if TYPE_CHECKING:
    from networkx import Graph

Array = NDArray[np.float64]

_UNITS = {"epoch": "MJD", "a": "AU", "q": "AU", "Q": "AU"} | dict.fromkeys(ELEMENTS[3:], "degrees")
_EARTH_UNITS = dict.fromkeys(("a", "q", "Q", "altitude", "perigee", "apogee"), "km")

#: A graph is cut down to this many bodies, and three more for each visit, with the cheapest edges of each.
_NODES_SHOWN, _EDGES_SHOWN = 120, 4
#: The most orbits of the quicker body that a porkchop plot spans. Its grid would not resolve more.
_DEPARTURE_ORBITS, _FLIGHT_ORBITS = 10, 4
#: In Earth orbit costs follow the slow drift of the planes, so it spans so many of the longest flights.
_DEPARTURE_FLIGHTS = 6
_ARC_RULES = ("revolutions", "either_way", "through_centre")


def elements(catalog: Catalog, ax: Axes | None = None, *, x: str = "a", y: str = "e") -> Axes:
    """A catalogue as a dot for each body, in any two elements or numeric columns."""
    values = catalog.column(x), catalog.column(y)
    ax = axes(ax, (8.0, 5.5))
    size = float(np.clip(200 / np.sqrt(len(catalog) + 1), 0.5, 5))
    ax.plot(*values, ".", ms=size, mew=0, rasterized=len(catalog) > 5000)
    units = _UNITS | _EARTH_UNITS if catalog.in_earth_orbit else _UNITS
    for name, set_label in ((x, ax.set_xlabel), (y, ax.set_ylabel)):
        set_label(f"{name} ({units[name]})" if name in units else plain(name), **LITERAL)
    ax.set_title(counted(len(catalog), "body", "bodies"))
    return ax


def porkchop(
    subject: Subject | Catalog,
    ax: Axes | None = None,
    *,
    leg: int = 1,
    spacecraft: int = 1,
    model: str | None = None,
    mission: Mission | None = None,
) -> Axes:
    """The impulsive rendezvous delta-v of one leg, by departure epoch and flight time.

    `leg` and `spacecraft` count from 1. The ranges are the window and flight times of `mission`, by
    default the tour's own, or of very long ones the part around the leg.
    A catalogue is taken as a sequence, and needs a `mission`. The `model` is "lambert" by default, or
    in Earth orbit "j2".
    """
    flown, remark = None, ""
    if isinstance(subject, Catalog):
        if mission is None or len(subject) < 2:
            raise InputError("A porkchop plot of a catalogue needs two bodies, and mission= for its ranges.")
        first = picked(leg, len(subject) - 1, "--leg")
        pair = subject.take([first, first + 1])
        mission.warn_of_odd_window(pair.epoch)
    else:
        ((_, tour),) = chosen(as_result(subject), spacecraft)
        if len(tour.visits) < 2:
            raise InputError("This mission has one body, so no leg to draw. Choose another --spacecraft.")
        first = picked(leg, len(tour.visits) - 1, "--leg")
        pair, mission = motion.of_visits(tour).take([first, first + 1]), mission or tour.mission
        left = tour.visits[first].departure or 0.0
        remark = " (synthetic)" * is_synthetic(as_result(subject))
        flown = left, tour.epochs[first + 1] - left
    shortest, longest = mission.tof
    # The margin shows a leg that sits on a bound, and gives a fixed flight time a range.
    margin = max(0.05 * (longest - shortest), 0.1 * shortest)
    window, tof = mission.window, (max(shortest - margin, shortest / 2), longest + margin)
    model = model or ("j2" if pair.in_earth_orbit else "lambert")
    if flown and pair.in_earth_orbit:
        window = _narrowed(window, flown[0], _DEPARTURE_FLIGHTS * longest)
    elif flown:
        period = math.tau / max(mean_motion(visit, tour.mu) for visit in tour.visits[first : first + 2])
        window = _narrowed(window, flown[0], _DEPARTURE_ORBITS * period)
        tof = _narrowed(tof, flown[1], _FLIGHT_ORBITS * period)
    departures, flights = np.linspace(*window, 240), np.linspace(*tof, 140)
    dv = _costs(pair, mission, model, departures, flights[:, None])

    ax = axes(ax, porkchop_size(None))
    # Costs soar near singular geometry, so the colours are spent on the cheap part.
    low = dv.min()
    high = max(min(np.quantile(dv, 0.8), 5 * low + 1000), low + 1)
    levels = MaxNLocator(14).tick_values(low, high)
    filled = ax.contourf(
        departures, flights, np.minimum(dv, 10 * high), levels, cmap="viridis_r", extend="max"
    )
    ax.figure.colorbar(filled, ax=ax, label="Impulsive rendezvous delta-v (m/s)")
    bounds = [bound for bound in mission.tof if tof[0] <= bound <= tof[1]]
    ax.hlines(bounds, *window, color="white", ls=":", lw=0.9)
    if flown:
        ax.plot(*flown, "*", color="red", mec="white", ms=13, clip_on=False, zorder=4)
    ax.set_title(f"{' to '.join(map(short_id, pair))}, {model} model{remark}", **LITERAL)
    ax.set_ylabel("Flight time (days; bounds dotted)")
    date_axis(ax, "Departure (MJD; the star is the tour's leg)" if flown else "Departure (MJD)")
    return ax


def porkchop_size(result: Result | None) -> tuple[float, float]:
    return 9.0, 6.0


def graph(subject: Subject, ax: Axes | None = None, *, source: "Catalog | Graph | None" = None) -> Axes:
    """The cluster graph around the tours, tinted by cluster, with the tours on it.

    `source` is a graph from `cluster_graph`, or a catalogue to build one from. By default it is built
    from the bodies that the result holds, those of its shorter tours and runners-up included.
    """
    import networkx as nx

    result = as_result(subject)
    whole = source if isinstance(source, nx.Graph) else _graph_of(result, source)
    part = _around(whole, [body for tour in result.tours for body in tour.ids])
    for tour in result.tours:
        # Weak springs, or the tour would be drawn as a knot.
        part.add_edges_from(pairwise(tour.ids), weight=0.15)
    place = _layout(part)

    ax = axes(ax, graph_size(result))
    edges = [(place[one], place[other]) for one, other in part.edges]
    ax.add_collection(LineCollection(edges, colors="0.85", linewidths=0.5, zorder=0))
    clusters = [whole.nodes[body].get("cluster", -1) if body in whole else -1 for body in part]
    tints = colormaps["Set3"](np.unique(clusters, return_inverse=True)[1] % 12)
    dots = np.array([place[body] for body in part])
    ax.scatter(dots[:, 0], dots[:, 1], s=24, c=tints, edgecolors="0.55", linewidths=0.4)
    for index, tour in enumerate(result.tours):
        stops = np.array([place[body] for body in tour.ids])
        ax.plot(*stops.T, "o-", color=colour(index), lw=1.6, ms=4.5, label=str(index + 1))
        ax.plot(*stops[0], "s", color=colour(index), mec="black", ms=7)
    if len(result.tours) == 1:
        Labels(ax, stops, visit_labels(result.tours[0]))
    elif len(result.tours) <= 20:
        ax.legend(title="Spacecraft", loc="upper left", bbox_to_anchor=(1, 1), fontsize=SMALL, frameon=False)
    scope = (
        f"the result's own {len(part)} bodies" if source is None else f"{len(part)} bodies nearest the tours"
    )
    ax.set(xticks=[], yticks=[], title=f"Cluster graph: {scope}{qualifier(result)}")
    return ax


def graph_size(result: Result) -> tuple[float, float]:
    return (9.0, 8.0) if len(result.tours) <= 3 else (12.0, 10.0)


def _narrowed(ends: tuple[float, float], around: float, length: float) -> tuple[float, float]:
    """At most this length of a range, around a value."""
    low = max(min(around - length / 2, ends[1] - length), ends[0])
    return low, min(low + length, ends[1])


def _costs(pair: Catalog, mission: Mission, model: str, departures: Array, flights: Array) -> Array:
    """The rendezvous delta-v from the first body to the second, on the arcs that the mission allows."""
    from pgrdv.models import model_of

    if pair.in_earth_orbit:
        # The model knows the bodies only within its window, which must hold the latest arrival too.
        window = float(departures[0]), float(departures[-1] + flights.max())
        drifts = Mission(window, mission.tof, min_altitude=mission.min_altitude)
        return model_of(nearest_sets(pair, window), drifts, model).costs(0, 1, departures, flights)
    arcs = Mission(mission.window, mission.tof, through_centre=True)
    if model == "lambert":
        arcs = arcs.replace(**{key: getattr(mission, key) for key in _ARC_RULES})
    return model_of(pair, arcs, model).costs(0, 1, departures, flights)


def _graph_of(result: Result, catalog: Catalog | None) -> "Graph":
    own = result.mission
    if catalog is None:
        tours = (*result.tours, *result.shorter, *result.runners_up)
        visits = Catalog.concat(map(motion.of_visits, tours))
        catalog = visits.take(visits.rows(list(dict.fromkeys(visits))))
    # Only the rules that shape the graph: the others may name bodies or columns that are not here.
    mission = Mission(own.window, own.tof, own.kind, own.stay)
    targets = min(max(len(tour.visits) for tour in result.tours), len(catalog), mission.most_targets)
    return pgrdv.cluster_graph(catalog, mission, targets=max(targets, 2))


def _around(whole: "Graph", bodies: list[str]) -> "Graph":
    """These bodies and, outward from them, the cheapest edges of each body reached."""
    import networkx as nx

    part = nx.Graph()
    part.add_nodes_from(bodies)
    limit = _NODES_SHOWN + 3 * len(part)
    if len(whole) <= limit:
        part.add_nodes_from(whole)
    queue = list(part)
    for body in queue:
        neighbours = whole.adj.get(body, {})
        for other in sorted(neighbours, key=lambda near: neighbours[near].get("dv", 0.0))[:_EDGES_SHOWN]:
            if other not in part and len(part) < limit:
                queue.append(other)
            if other in part or len(part) < limit:
                part.add_edge(body, other)
    return part


def _layout(part: "Graph") -> dict[str, np.ndarray]:
    """Each connected piece laid out by itself, in a cell of a grid."""
    import networkx as nx

    pieces = sorted(nx.connected_components(part), key=len, reverse=True)
    side = 2.2 * np.sqrt(len(part))
    place: dict[str, np.ndarray] = {}
    x = y = tallest = 0.0
    for piece in pieces:
        radius = np.sqrt(len(piece))
        if x and x + 2 * radius > 1.15 * side:
            x, y, tallest = 0.0, y - tallest, 0.0
        ordered = nx.Graph()
        ordered.add_nodes_from(body for body in part if body in piece)
        ordered.add_edges_from(part.edges(list(ordered), data=True))
        place |= nx.spring_layout(
            ordered, scale=0.92 * radius, center=(x + radius, y - radius), iterations=100, seed=0
        )
        x, tallest = x + 2 * radius, max(tallest, 2 * radius)
    return place
