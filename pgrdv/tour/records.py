"""Visits, burns, tours and results. Days, MJD, m/s, kg, AU and degrees."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from pgrdv.constants import MU_SUN
from pgrdv.files import FilePath, read_json, write_atomic
from pgrdv.mission import Mission

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pgrdv.objectives import Objective

_ELEMENTS = ("epoch", "a", "e", "i", "node", "argp", "M")
#: The elements that a visit has, by how the bodies move.
ELEMENTS_BY_MOTION = {
    "kepler": _ELEMENTS,
    "precessing": _ELEMENTS,
    "sgp4": (*_ELEMENTS, "mean_motion", "bstar"),
}
#: A list of more visits than this is shown by so many at each of its ends.
_MOST_SHOWN, _ENDS_SHOWN = 200, 15


@dataclass(frozen=True)
class Visit:
    """One body of a tour. `dv` is what is spent there; with an engine or under J2, on the leg to it.

    `mass` is what is left after arriving and dropping, but at the first body the launch mass. `value` and
    `group` are the body's cells in the mission's columns of those names. The first body has an arrival,
    and the last a departure, only if the mission stays at its ends.
    """

    id: str
    arrival: float | None
    departure: float | None
    dv: float
    elements: dict[str, float]
    name: str = ""
    mass: float | None = None
    value: float | None = None
    group: str | None = None


@dataclass(frozen=True)
class Burn:
    """An impulse in the catalogue's frame."""

    epoch: float
    dv: tuple[float, float, float]


class _Shown:
    """The ways to show and store a tour or a result. A tour is treated as a result of one."""

    def _as_result(self) -> "Result":
        raise NotImplementedError

    def __str__(self) -> str:
        from pgrdv.tour.tables import as_text

        return as_text(self._as_result())

    def _repr_html_(self) -> str:
        from pgrdv.tour.tables import as_html

        return as_html(self._as_result())

    def to_csv(self, path: FilePath | None = None) -> str | None:
        """Write one row for each visit to `path`, or return the text if there is no path."""
        from pgrdv.tour.tables import as_csv

        text = as_csv(self._as_result())
        if path is None:
            return text
        write_atomic(path, text)
        return None

    def save(self, path: FilePath) -> None:
        """Write a result file, whole or not at all. `pgrdv.load` reads it."""
        from pgrdv.tour.document import as_json

        write_atomic(path, as_json(self._as_result()))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "above", **options: Any) -> "Axes":
        """Draw the picture `pgrdv.plot.<kind>` on `ax`, or on new axes, and return them."""
        from pgrdv.plot.sheet import picture

        return picture(kind)(self._as_result(), ax=ax, **options)


@dataclass(frozen=True, repr=False)
class Tour(_Shown):
    """One spacecraft's trajectory.

    `status` is "exact" for impulsive arcs. With an engine it is "estimated", when `burns` are the
    impulses of the exact arcs and the figures come from the estimate, or "verified", when both come
    from a low-thrust solve.

    `model` is "user" when the user's own leg model chose the tour: `model_dv` is then its figure, and
    `dv` still that of real arcs. `radius` is the central body's in metres, if no arc may pass within it.
    `all_prograde` marks a tour from a file of format 1, which flew even its `retrograde_legs` prograde.

    `motion` is how the bodies move, as in their catalogue. In Earth orbit, "precessing" or "sgp4", the
    spacecraft flies under J2, a leg has up to five `burns`, and the status is "exact".

    A campaign's tour may have a single visit, which has a departure and the launch mass, and no burn.
    """

    dv: float
    visits: tuple[Visit, ...]
    burns: tuple[Burn, ...]
    mission: Mission
    model: str = "lambert"
    model_dv: float | None = None
    mu: float = MU_SUN
    status: str = "exact"
    radius: float | None = None
    all_prograde: bool = False
    motion: str = "kepler"

    @property
    def ids(self) -> list[str]:
        return [visit.id for visit in self.visits]

    @property
    def epochs(self) -> list[float]:
        """The first departure, then each arrival."""
        moments = [self.visits[0].departure, *(visit.arrival for visit in self.visits[1:])]
        return [epoch for epoch in moments if epoch is not None]

    @property
    def duration(self) -> float:
        """Days from the first departure to the last arrival."""
        return self.epochs[-1] - self.epochs[0]

    @property
    def span(self) -> tuple[float, float]:
        """The first event and the last: as the ends of `epochs`, but with any stays at the two ends."""
        arrival, departure = self.visits[0].arrival, self.visits[-1].departure
        return (
            self.epochs[0] if arrival is None else arrival,
            self.epochs[-1] if departure is None else departure,
        )

    @property
    def in_earth_orbit(self) -> bool:
        """Whether the spacecraft flies under J2."""
        return self.motion != "kepler"

    @property
    def retrograde_legs(self) -> list[int]:
        """The legs between two retrograde bodies, counted from 0. Their usual arc is retrograde too."""
        backward = [90 < visit.elements["i"] % 360 < 270 for visit in self.visits]
        return [leg for leg, pair in enumerate(pairwise(backward)) if all(pair)]

    @property
    def final_mass(self) -> float | None:
        """At the last body; None if the mission has no masses."""
        mass = self.visits[-1].mass
        # A lone visit's mass is that of the launch, before its drop.
        return mass - self.mission.drop if mass is not None and len(self.visits) == 1 else mass

    def __repr__(self) -> str:
        ids = " > ".join(abridged([*map(repr, self.ids)]))
        return f"<Tour {ids}: {self.dv:.2f} m/s, {self._as_result().status}>"

    def _as_result(self) -> "Result":
        return Result.of(self)


@dataclass(frozen=True, repr=False)
class Result(_Shown):
    """The chosen tours, one for each spacecraft, and what else the search found.

    `shorter` has the best tour for each smaller number of targets, `runners_up` some clearly different
    tours, `history` (seconds, total delta-v, visits) at each improvement, and `run` the settings.
    """

    mission: Mission
    tours: tuple[Tour, ...]
    total_dv: float
    shorter: tuple[Tour, ...] = ()
    runners_up: tuple[Tour, ...] = ()
    history: tuple[tuple[float, float, int], ...] = ()
    run: dict[str, Any] = field(default_factory=dict)
    #: The score in the file that this was read from, for `verify`. A changed copy does not inherit it.
    stated_score: float | None = field(default=None, init=False, compare=False)

    @classmethod
    def of(cls, tour: Tour) -> "Result":
        """The result whose only tour is this one."""
        return cls(tour.mission, (tour,), tour.dv)

    @property
    def status(self) -> str:
        """Without an engine, "exact". With one, "verified" if every tour is, else "estimated"."""
        if not self.mission.has_engine:
            return "exact"
        return "verified" if all(tour.status == "verified" for tour in self.tours) else "estimated"

    @property
    def score(self) -> float:
        """The value of the mission's objective, which `score_name` names and `score_unit` measures."""
        return self._objective.score(self.tours)

    @property
    def score_name(self) -> str:
        return self._objective.name

    @property
    def score_unit(self) -> str:
        return self._objective.unit

    @property
    def score_is_total_dv(self) -> bool:
        """Whether the score says no more than `total_dv` does."""
        from pgrdv.objectives.least_dv import LeastDv

        return type(self._objective) is LeastDv and all(tour.model != "user" for tour in self.tours)

    @property
    def _objective(self) -> "Objective":
        from pgrdv.objectives import objective_of

        return objective_of(self.mission)

    @property
    def total_value(self) -> float | None:
        """The sum of the mission's `value` column, each body counted once; None without that column."""
        values = {v.id: v.value for tour in self.tours for v in tour.visits if v.value is not None}
        return sum(values.values()) if values else None

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        from pgrdv.tour.document import encode

        return encode(self)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any], source: str = "The result") -> "Result":
        """The inverse of `to_dict`. `source` names the content in a FileError."""
        from pgrdv.tour.document import decode

        return decode(content, source)

    def __repr__(self) -> str:
        sizes = " + ".join(str(len(tour.visits)) for tour in self.tours)
        return f"<Result of {sizes} visits: {self.total_dv:.2f} m/s, {self.status}>"

    def _as_result(self) -> "Result":
        return self


def abridged(cells: list[str]) -> list[str]:
    """The cells, or for very many the first and last few."""
    return cells if len(cells) <= _MOST_SHOWN else [*cells[:_ENDS_SHOWN], "...", *cells[-_ENDS_SHOWN:]]


def load(path: FilePath) -> Result:
    """Read a result file. Its figures are taken as stated: `pgrdv.verify` checks them."""
    return Result.from_dict(read_json(path), str(path))
