"""The mission itself: its fields, and what follows from them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

from pgrdv.constants import EARTH_RADIUS, G0
from pgrdv.epochs import warn_of_odd_epochs
from pgrdv.errors import MissionError
from pgrdv.mission import conflicts
from pgrdv.mission.values import normalised
from pgrdv.text import suggestion

if TYPE_CHECKING:
    from numpy.typing import NDArray

DEFAULT_TARGETS = 9
#: In Earth orbit, no periapsis is lower than this many metres from the centre unless a mission says so.
#: It is GTOC9's limit, an altitude of 222 km, below which drag can no longer be left out.
DEFAULT_LEAST_PERIAPSIS = 6.6e6

_PROPULSION = ("thrust", "isp", "mass", "dry_mass")
#: Lets a tour that fills its window exactly fit, whatever the rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Mission:
    """The rules that every tour of a result obeys. Days, MJD, m/s, N, s and kg.

    An astropy Quantity or a timedelta may stand for a number, and is converted.

    window: first departure and last arrival lie within it; MJDs, dates or any other epochs.
    tof: least and greatest flight time of a leg; they may be equal.
    kind: "rendezvous" or "flyby".
    stay: the time at every body but the first and the last; see `stay_at_ends`.
    start: the first body of every tour.
    vinf: how much of the first impulse is free.
    final_rendezvous: a flyby tour matches velocity with its last body.
    must_visit, exclude: IDs or names that some tour must have, and that none may have.
    targets: bodies in each tour, the first included; an upper limit with `cover`. None means as many
        as `dv_max` or the propellant allows, or 9 with neither.
    spacecraft: how many tours. Only `start` and `end` appear in more than one.
    cover: share out a whole set of bodies among the spacecraft.
    dv_max: the most that one spacecraft may spend.
    value: a catalogue column whose sum over the visits is maximised.
    revisits: a body may appear twice. `solve` sets it when its sequence repeats one.
    thrust, isp, mass, dry_mass: a low-thrust engine, the mass at the start and the least at the end.
        Without `thrust`, a chemical spacecraft: it ends at `dry_mass` and may start at up to `mass`,
        or with no `dry_mass` it starts at `mass`.
    wait: a stay may last up to this much longer.
    revolutions: an arc may make up to this many whole revolutions.
    either_way: an arc may also run against the bodies' motion.
    end: the last body of every tour. It may be the start.
    vinf_end: how much of the last impulse is free.
    launch_by: the latest first departure.
    duration: the longest tour, from first departure to last arrival.
    day_cost: m/s charged to each tour for each day from the window's start to its last arrival.
    minimise: "dv", or "time" for the latest last arrival.
    leg_dv_max: the most that may be paid on one leg.
    exceptions: (K, m/s): K legs of a tour may cost up to this instead.
    groups: a catalogue column. No two bodies of a tour share its value, `start` and `end` apart.
    drop: the mass left at each body but `start` and `end`; negative to pick up.
    through_centre: an arc may pass through the central body.
    min_altitude: in Earth orbit, the lowest periapsis, in km above the equator's radius.
    arrival_gap: in Earth orbit, the most days between successive arrivals. The first body's arrival is its
        departure less `stay`.
    stay_at_ends: in Earth orbit, the stay is made at the first and the last body too, within the window.
    propellant_max: the most propellant that a chemical spacecraft may burn.
    launch_cost: MEUR for each launch. It makes a campaign: as many spacecraft as cover the set most cheaply.
    mass_cost: MEUR for each kg squared of a campaign's launch mass above `dry_mass`.
    gap: a campaign's missions fly in turn, with this long from one's last event to the next one's first.
    """

    window: tuple[float, float]
    tof: tuple[float, float] = (80.0, 400.0)
    kind: str = "rendezvous"
    stay: float = 0.0
    start: str | None = None
    vinf: float = 0.0
    final_rendezvous: bool = False
    must_visit: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    targets: int | None = None
    spacecraft: int = 1
    cover: bool = False
    dv_max: float | None = None
    value: str | None = None
    revisits: bool = False
    thrust: float | None = None
    isp: float | None = None
    mass: float | None = None
    dry_mass: float | None = None
    wait: float = 0.0
    revolutions: int = 0
    either_way: bool = False
    end: str | None = None
    vinf_end: float = 0.0
    launch_by: float | None = None
    duration: float | None = None
    day_cost: float = 0.0
    minimise: str = "dv"
    leg_dv_max: float | None = None
    exceptions: tuple[int, float] | None = None
    groups: str | None = None
    drop: float = 0.0
    through_centre: bool = False
    min_altitude: float | None = None
    arrival_gap: float | None = None
    stay_at_ends: bool = False
    propellant_max: float | None = None
    launch_cost: float | None = None
    mass_cost: float = 0.0
    gap: float | None = None

    def __post_init__(self) -> None:
        for key, default in _DEFAULTS.items():
            if (value := getattr(self, key)) is not default:
                object.__setattr__(self, key, normalised(key, value))
        conflicts.check(self)

    @property
    def has_engine(self) -> bool:
        """Whether the spacecraft flies on low thrust."""
        return self.thrust is not None

    @property
    def is_chemical(self) -> bool:
        """Whether the spacecraft flies on impulses, and its mass is followed."""
        return self.thrust is None and self.isp is not None

    @property
    def is_round_trip(self) -> bool:
        """Whether every tour ends at the body that it starts from."""
        return self.end is not None and self.end == self.start

    @property
    def is_campaign(self) -> bool:
        """Whether the number of spacecraft is free, and each launch has a cost."""
        return self.launch_cost is not None

    @property
    def least_periapsis(self) -> float:
        """In Earth orbit, the lowest periapsis allowed, in metres from the centre."""
        if self.min_altitude is None:
            return DEFAULT_LEAST_PERIAPSIS
        return EARTH_RADIUS + 1e3 * self.min_altitude

    @property
    def leg_window(self) -> tuple[float, float]:
        """The earliest first departure and the latest last arrival: the window, less stays at the ends."""
        stay = self.stay if self.stay_at_ends else 0.0
        return self.window[0] + stay, self.window[1] - stay

    @property
    def exhaust_speed(self) -> float:
        """In m/s; infinite without `isp`."""
        return math.inf if self.isp is None else self.isp * G0

    @property
    def budget(self) -> float:
        """The most delta-v that one spacecraft may spend, by `dv_max` and the propellant; may be infinite.

        With `drop` it is an upper bound, and the masses themselves decide.
        """
        most = math.inf if self.dv_max is None else self.dv_max
        if self.mass and self.dry_mass:
            most = min(most, self.exhaust_speed * math.log(self.mass / self.dry_mass))
        if self.propellant_max is None:
            return most
        if self.dry_mass:
            return min(most, self.exhaust_speed * math.log1p(self.propellant_max / self.dry_mass))
        # With no dry mass, what is dropped may leave the spacecraft as light as one likes.
        if self.mass and self.drop <= 0 and self.propellant_max < self.mass:
            return min(most, -self.exhaust_speed * math.log1p(-self.propellant_max / self.mass))
        return most

    @property
    def longest_tour(self) -> float:
        """The most days from first departure to last arrival, by the window and `duration`."""
        opening, close = self.leg_window
        return min(close - opening, self.duration or math.inf)

    @property
    def most_targets(self) -> int:
        """How many bodies fit in the longest tour at the shortest flight time."""
        return int((self.longest_tour + self.stay) / (self.tof[0] + self.stay) + _ROUNDING) + 1

    def check_fits(self, targets: int) -> None:
        """Raise MissionError unless a tour of this many bodies fits in the window and the duration."""
        conflicts.check_fits(self, targets)

    def warn_of_odd_window(self, epochs: "Sequence[float] | NDArray[Any]") -> None:
        """Warn if the window lies so far from the epochs of the elements that it may be on another scale."""
        warn_of_odd_epochs(*self.window, epochs, "--window")

    def further_rules(self) -> dict[str, Any]:
        """The fields from `wait` on that are not at their defaults."""
        return {key: value for key in _FURTHER if (value := getattr(self, key)) != _DEFAULTS[key]}

    def replace(self, **changes: Any) -> "Mission":
        """A copy with these fields changed, checked like a new mission."""
        _check_keys(changes)
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values. Those of the propulsion and the further rules are left out if unused."""
        unused = _FURTHER if self.isp is not None else (*_PROPULSION, *_FURTHER)
        kept = {key: getattr(self, key) for key in KEYS if key not in unused} | self.further_rules()
        return {key: list(value) if isinstance(value, tuple) else value for key, value in kept.items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Mission":
        """The mission with these fields. Keys may have hyphens for underscores."""
        given = {str(key).replace("-", "_"): value for key, value in values.items()}
        _check_keys(given)
        if "window" not in given:
            raise MissionError("The mission has no window. Give its start and end, as MJDs or dates.")
        return cls(**given)


_DEFAULTS = {field.name: field.default for field in fields(Mission)}
KEYS = tuple(_DEFAULTS)
#: The fields that files of format 1 do not have.
_FURTHER = KEYS[KEYS.index("wait") :]
#: Those that files of format 2 do not have.
KEYS_OF_FORMAT_3 = KEYS[KEYS.index("min_altitude") :]


def _check_keys(keys: Iterable[str]) -> None:
    for key in keys:
        if key not in KEYS:
            raise MissionError(f"A mission has no key {brief(key)}. {suggestion(key, KEYS)}")
