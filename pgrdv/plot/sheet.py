"""The pictures by name, the overview that joins several, and picture files."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pgrdv.catalog import Catalog
from pgrdv.errors import FileError, InputError
from pgrdv.files import FilePath
from pgrdv.plot import angles, bodies, charts, drift, missions, tracks
from pgrdv.plot.canvas import LITERAL, Subject, as_result, headline
from pgrdv.text import suggestion
from pgrdv.tour import Result

OVERVIEW = "overview"

#: How to draw each picture, and the size in inches that it needs for a result.
PICTURES: dict[str, tuple[Callable[..., Axes], Callable[[Result], tuple[float, float]]]] = {
    "above": (tracks.above, tracks.above_size),
    "turning": (tracks.turning, tracks.turning_size),
    "timeline": (charts.timeline, charts.timeline_size),
    "porkchop": (bodies.porkchop, bodies.porkchop_size),
    "graph": (bodies.graph, bodies.graph_size),
    "history": (charts.history, charts.history_size),
    "thrust": (charts.thrust, charts.thrust_size),
    "nodes": (drift.nodes, drift.drift_size),
    "phases": (drift.phases, drift.drift_size),
    "altitude": (drift.altitude, drift.altitude_size),
    "campaign": (missions.campaign, missions.campaign_size),
}

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_DPI = 130


def picture(name: str) -> Callable[..., Axes]:
    """The function that draws this picture on axes."""
    if name == OVERVIEW:
        raise InputError("The overview takes a whole figure. Call pgrdv.plot.overview(result).")
    if name not in PICTURES:
        raise InputError(f"There is no picture {name!r}. {suggestion(str(name), PICTURES)}")
    return PICTURES[name][0]


def overview(subject: Subject, figure: Figure | None = None, *, source: Catalog | None = None) -> Figure:
    """The tours from above and turning, the timeline, and the thrust and search history if there are any.

    In Earth orbit it begins with the nodes or the phases instead, with the catalogue `source` behind them.
    It fills and resizes `figure`, or a new one, and returns it.
    """
    result = as_result(subject)
    in_earth_orbit = result.tours[0].in_earth_orbit
    if source is not None and not in_earth_orbit:
        raise InputError("Only in Earth orbit does the overview show a catalogue. Draw the 'graph' with it.")
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    if in_earth_orbit:
        _earth_sheet(result, figure, source)
    else:
        _keplerian_sheet(result, figure)
    figure.suptitle(headline(result), fontweight="bold", **LITERAL)
    return figure


def _earth_sheet(result: Result, figure: Figure, source: Catalog | None) -> None:
    first = "phases" if angles.is_about_phase(result.tours) else "nodes"
    if result.mission.is_campaign:
        rows = [first, "campaign"]
    else:
        rows = [first, "altitude", "timeline", *["history"] * bool(result.history)]
    widths, heights = zip(*(PICTURES[name][1](result) for name in rows), strict=True)
    figure.set_size_inches(max(widths), sum(heights) + 0.4)
    panels = figure.subplots(len(rows), height_ratios=heights)
    for name, panel in zip(rows, panels, strict=True):
        picture(name)(result, panel, **({"source": source} if name == first else {}))
    # One scale of time, so that a visit can be followed down the sheet.
    dated = [panel for name, panel in zip(rows, panels, strict=True) if name != "history"]
    for panel in dated[:-1]:
        panel.set(xlim=dated[-1].get_xlim(), xlabel="")


def _keplerian_sheet(result: Result, figure: Figure) -> None:
    rows = ["timeline", *["thrust"] * result.mission.has_engine, *["history"] * bool(result.history)]
    if result.mission.is_campaign:
        rows = ["campaign", "timeline"]
    sizes = [PICTURES[name][1](result) for name in rows]
    fleet = len(result.tours) > 1
    turning = tracks.turning_size(result)
    top = max(5.5, 0.7 * turning[1]) if fleet else 5.5 + 1.5 * (len(result.tours[0].visits) > 20)
    widths = [top, 0.7 * turning[0] if fleet else 1.15 * top]
    heights = [top, *(height for _, height in sizes)]
    figure.set_size_inches(max(sum(widths), *(width for width, _ in sizes)), sum(heights) + 0.4)
    # Subfigures, so that the wide labels of one row do not narrow the others.
    first, *others = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    left, right = first.subplots(1, 2, width_ratios=widths)
    tracks.above(result, left)
    tracks.turning(result, right)
    for name, row in zip(rows, others, strict=True):
        picture(name)(result, row.subplots())


def image_format(path: FilePath) -> str:
    """The format that a file's name asks for; PNG if it has no suffix."""
    suffix = Path(path).suffix.lower().lstrip(".") or "png"
    if suffix not in _FORMATS:
        raise FileError(f"Cannot draw to {path}. End its name with one of: .{', .'.join(_FORMATS)}.")
    return suffix


def rendered(result: Result, name: str, form: str, **options: Any) -> bytes:
    """The content of a picture file. No window opens, whatever matplotlib's backend."""
    if name == OVERVIEW:
        figure = overview(result, Figure(), **options)
    else:
        draw = picture(name)
        figure = Figure(PICTURES[name][1](result), layout="constrained")
        draw(result, figure.subplots(), **options)
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=min(_DPI, 8000 / max(figure.get_size_inches())))
    return image.getvalue()
