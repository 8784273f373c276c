"""What the pictures share: axes, colours, titles, and labels that stay text and keep apart."""

import math
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from pgrdv.catalog.centres import SUN, centre_of
from pgrdv.constants import AU, DAY
from pgrdv.epochs import to_datetime
from pgrdv.errors import InputError
from pgrdv.text import counted, plain
from pgrdv.tour import Result, Tour, Visit
from pgrdv.tour.tables import score_text

Subject: TypeAlias = Tour | Result

#: For any text that came from a file.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALL = 7.5
#: Past this many visits, only some have a label.
MOST_LABELS = 100

_LONGEST_ID = 20
#: Past this many visits, a label is the visit's number alone.
_FEW = 20
#: How many labels a tour of more than MOST_LABELS visits gets, roughly.
_SPARSE_LABELS = 20
#: The calendar is shown between the years 1037 and 9797, and so at ticks of years, months, days and less.
_FIRST_MJD, _LAST_MJD = -3e5, 2.9e6
_DATES = ["%Y", "%Y-%m", "%Y-%m-%d", "%m-%d %H:%M", "%H:%M", "%H:%M:%S"]
#: Labels keep clear of at most this many points of the lines.
_MOST_AVOIDED = 5000
#: Points between a label and its marker, in order of preference.
_GAPS = (4, 10, 18, 28, 40)


def as_result(subject: Subject) -> Result:
    if not isinstance(subject, Tour | Result):
        raise InputError(f"This picture needs a Tour or a Result, not a {type(subject).__name__}.")
    return Result.of(subject) if isinstance(subject, Tour) else subject


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or new ones on a pyplot figure of this size in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def colour(index: int) -> Any:
    """Of a spacecraft, counted from 0."""
    return colormaps["tab10"](index % 10)


def picked(number: int, count: int, flag: str) -> int:
    """The index of something that the user counts from 1."""
    if not isinstance(number, Integral) or not 1 <= number <= count:
        raise InputError(f"{flag} is {number!r}. Give a whole number from 1 to {count}.")
    return number - 1


def chosen(result: Result, spacecraft: int | None) -> list[tuple[int, Tour]]:
    """Every tour with its index, or only that of one spacecraft."""
    tours = list(enumerate(result.tours))
    return tours if spacecraft is None else [tours[picked(spacecraft, len(tours), "--spacecraft")]]


def time_span(tours: list[tuple[int, Tour]], margin: float) -> tuple[float, float]:
    """From the tours' first event to their last, with this share more at each side."""
    first, last = min(tour.span[0] for _, tour in tours), max(tour.span[1] for _, tour in tours)
    # A mission to one body, with no stay, takes no time at all.
    spare = margin * (last - first) or 1.0
    return first - spare, last + spare


def stays_of(tour: Tour) -> list[tuple[float, float]]:
    """The arrival and departure of each visit. Where it has only one, that stands for both."""
    events = ([t for t in (visit.arrival, visit.departure) if t is not None] for visit in tour.visits)
    return [(epochs[0], epochs[-1]) for epochs in events]


def grid_shape(count: int) -> tuple[int, int]:
    """Rows and columns for so many panels."""
    columns = math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def panels(
    ax: Axes, tours: list[tuple[int, Tour]], shape: tuple[int, int]
) -> Iterator[tuple[Axes, int, Tour]]:
    """`ax` itself for one tour; for a fleet, a small panel inside it for each."""
    if len(tours) == 1:
        yield ax, *tours[0]
        return
    rows, columns = shape
    ax.set(xticks=[], yticks=[], frame_on=False)
    width, height = points_across(ax)
    # Room for each panel's own ticks and title.
    side, below, over = (
        min(26 / width, 0.2 / columns),
        min(16 / height, 0.2 / rows),
        min(14 / height, 0.2 / rows),
    )
    for place, (index, tour) in enumerate(tours):
        row, column = divmod(place, columns)
        left, bottom = column / columns + side, 1 - (row + 1) / rows + below
        panel = ax.inset_axes((left, bottom, 1 / columns - 1.4 * side, 1 / rows - below - over))
        panel.set_title(f"Spacecraft {index + 1}", fontsize=SMALL + 1, color=colour(index), pad=2)
        panel.tick_params(labelsize=SMALL - 1)
        yield panel, index, tour


def points_across(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def date_axis(ax: Axes, label: str = "MJD") -> None:
    """MJD below, and the calendar above."""
    ax.set_xlabel(label)
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    first, last = ax.get_xlim()
    if not _FIRST_MJD < first < last < _LAST_MJD:
        return
    zero = date2num(to_datetime(0))
    calendar = ax.secondary_xaxis("top", (lambda mjd: np.add(mjd, zero), lambda day: np.subtract(day, zero)))
    ticks = AutoDateLocator(minticks=3, maxticks=9)
    calendar.xaxis.set_major_locator(ticks)
    calendar.xaxis.set_major_formatter(
        ConciseDateFormatter(ticks, formats=_DATES, zero_formats=_DATES, show_offset=False)
    )
    calendar.tick_params(labelsize=SMALL + 1, colors="0.35")


def headline(result: Result) -> str:
    """The result in a few words."""
    bodies = counted(len({body for tour in result.tours for body in tour.ids}), "body", "bodies")
    fleet = f"{len(result.tours)} spacecraft, " if len(result.tours) > 1 else ""
    score = "" if result.score_is_total_dv else f"; score ({result.score_name}) {score_text(result)}"
    return f"{fleet}{bodies}, {result.total_dv:.1f} m/s{qualifier(result)}{score}"


def length_unit(mu: float) -> tuple[str, float]:
    """The unit for distances from this central body, and how many of it make an AU."""
    return ("AU", 1.0) if centre_of(mu) is SUN else ("km", AU / 1000)


def mean_motion(visit: Visit, mu: float) -> float:
    """In radians a day."""
    return math.sqrt(mu / (visit.elements["a"] * AU) ** 3) * DAY


def qualifier(result: Result) -> str:
    """For a title: whether the bodies are synthetic, and low-thrust figures estimated or verified."""
    words = ["synthetic"] * is_synthetic(result) + [result.status] * result.mission.has_engine
    return f" ({', '.join(words)})" if words else ""


def is_synthetic(result: Result) -> bool:
    """A result does not name its catalogue, but the demo belt's bodies are known by their names."""
    return any(visit.name == f"Synthetic {visit.id}" for visit in result.tours[0].visits)


def short_id(body: str) -> str:
    text = plain(body)
    return text if len(text) <= _LONGEST_ID else text[: _LONGEST_ID - 1] + "…"


def visit_labels(tour: Tour, with_ids: bool = True) -> list[str]:
    """Each visit's number, and its ID where there is room. On a very long tour most are blank."""
    if (count := len(tour.visits)) > MOST_LABELS:
        every = 10 * math.ceil(count / _SPARSE_LABELS / 10)
        return [str(n) if n % every == 0 or n in (1, count) else "" for n in range(1, count + 1)]
    with_ids &= len(tour.visits) <= _FEW
    return [f"{n}: {short_id(body)}" if with_ids else str(n) for n, body in enumerate(tour.ids, 1)]


class Labels(Artist):
    """Labels of points. They are placed when drawn, as only then is it known where each has room."""

    zorder = 5

    def __init__(self, ax: Axes, points: Any, texts: Sequence[str], size: float = SMALL) -> None:
        super().__init__()
        points, texts = np.asarray(points)[[bool(text) for text in texts]], [text for text in texts if text]
        self._ax, self._points = ax, points
        self._placed_at = np.empty(0)
        self._labels = [
            self._annotation(text, point, size) for text, point in zip(texts, points, strict=True)
        ]
        self.set_in_layout(False)
        ax.add_artist(self)

    def _annotation(self, text: str, point: Any, size: float) -> Annotation:
        label = self._ax.annotate(
            text,
            tuple(point),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=size,
            zorder=self.zorder + 1,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            arrowprops={"arrowstyle": "-", "lw": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 2},
            bbox={"pad": 0.5, "alpha": 0},
            **LITERAL,
        )
        label.set_in_layout(False)
        return label

    def draw(self, renderer: Any) -> None:
        scale = 72 / self._ax.figure.dpi
        points = self._ax.transData.transform(self._points) * scale
        if np.array_equal(points, self._placed_at):
            return
        self._placed_at = points
        frame = Bbox(self._ax.bbox.get_points() * scale)
        # Rows of centre and half-size: the markers first, then each label as it is placed.
        taken = np.column_stack([points, np.full_like(points, 3.0)])
        lines = [np.asarray(line.get_xydata()) for line in self._ax.lines]
        lines += [np.linspace(xy[:-1], xy[1:], 40).reshape(-1, 2) for xy in lines if len(xy) <= _FEW]
        track = self._ax.transData.transform(np.vstack([self._points, *lines])) * scale
        track = track[:: len(track) // _MOST_AVOIDED + 1]
        ring = np.exp(1j * np.radians([45, 135, -45, -135, 0, 180, 90, -90, 20, 160, -20, -160]))
        directions = np.column_stack([ring.real, ring.imag])
        for label, point in zip(self._labels, points, strict=True):
            half = label.get_fontproperties().get_size_in_points() * np.array(
                [0.32 * len(label.get_text()), 0.55]
            )
            offsets = np.concatenate([directions * (1.3 * half + gap) for gap in _GAPS])
            centres = point + offsets
            clashes = (np.abs(centres[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(axis=2).sum(axis=1)
            outside = ((centres - half < frame.min) | (centres + half > frame.max)).any(axis=1)
            crossed = (np.abs(centres[:, None] - track) < half + 1).all(axis=2).any(axis=1)
            best = np.argmin(clashes + 3 * outside + 0.5 * crossed + 0.02 * np.repeat(_GAPS, len(ring)))
            label.xyann = tuple(offsets[best])
            taken = np.vstack([taken, [*centres[best], *(half + 1)]])
