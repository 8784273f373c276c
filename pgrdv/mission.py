"""What is asked: window, flight times, kind, stay, launch, fleet, budget and engine."""

import math
import statistics
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

from pgrdv.constants import G0
from pgrdv.epochs import JD_OF_MJD0, MJD_OF_MJD2000, to_date, to_mjd
from pgrdv.errors import InputError, MissionError, PgrdvWarning
from pgrdv.limits import MAX_SPACECRAFT, MAX_TARGETS, MAX_WINDOW_DAYS
from pgrdv.text import counted, suggestion

if TYPE_CHECKING:
    from numpy.typing import NDArray

DEFAULT_TARGETS = 9
KINDS = ("rendezvous", "flyby")

_ENGINE = {"thrust": "N", "isp": "s", "mass": "kg", "dry_mass": "kg"}
_YEAR = 365.25
#: Days between the window and the elements' epoch past which a slip is likelier than a plan.
_FAR = 50 * _YEAR


class NoRoomError(MissionError):
    """More bodies are asked for than the window or the fleet can take."""


@dataclass(frozen=True)
class Mission:
    """The rules that every tour of a result obeys. Days, MJD, m/s, N, s and kg.

    window: first departure and last arrival lie within it; MJDs, ISO dates or `date` objects.
    tof: least and greatest flight time of a leg; they may be equal.
    kind: "rendezvous" or "flyby".
    stay: the exact time at every body but the first and the last.
    start: the first body of every tour.
    vinf: how much of the first impulse is free.
    final_rendezvous: a flyby tour matches velocity with its last body.
    must_visit, exclude: IDs or names that some tour must have, and that none may have.
    targets: bodies in each tour, the first included; an upper limit with `cover`. None means as many
        as `dv_max` or the propellant allows, or 9 with neither.
    spacecraft: how many tours. Only `start` appears in more than one.
    cover: share out a whole set of bodies among the spacecraft.
    dv_max: the most that one spacecraft may spend.
    value: a catalogue column whose sum over the visits is maximised.
    revisits: a body may appear twice. `solve` sets it when its sequence repeats one.
    thrust, isp, mass, dry_mass: a low-thrust engine, the mass at the start and the least at the end.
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

    def __post_init__(self) -> None:
        for name, value in self._normalised().items():
            object.__setattr__(self, name, value)
        self._check_times()
        self._check_bodies()
        self._check_engine()

    @property
    def has_engine(self) -> bool:
        return self.thrust is not None

    @property
    def exhaust_speed(self) -> float:
        """In m/s; infinite without an engine."""
        return math.inf if self.isp is None else self.isp * G0

    @property
    def budget(self) -> float:
        """The most delta-v that one spacecraft may spend, by `dv_max` and the propellant; may be infinite."""
        most = math.inf if self.dv_max is None else self.dv_max
        if self.mass and self.dry_mass:
            most = min(most, self.exhaust_speed * math.log(self.mass / self.dry_mass))
        return most

    @property
    def most_targets(self) -> int:
        """How many bodies fit in the window at the shortest flight time."""
        return int((self.window[1] - self.window[0] + self.stay) / (self.tof[0] + self.stay) + 1e-9) + 1

    def check_fits(self, targets: int) -> None:
        """Raise MissionError unless a tour of this many bodies fits in the window."""
        if not 2 <= targets <= MAX_TARGETS:
            raise MissionError(
                f"A tour has from 2 to {MAX_TARGETS} bodies, the first included, not {targets}."
            )
        if targets <= self.most_targets:
            return
        flights, stays = targets - 1, (targets - 2 if self.stay else 0)
        parts = f"{counted(flights, 'flight')} of {self.tof[0]:.10g}"
        lower = "--tof" if targets == 2 else "--tof or --targets"
        if stays:
            parts += f" and {counted(stays, 'stay')} of {self.stay:.10g}"
            lower = "--tof, --stay or --targets"
        needed = flights * self.tof[0] + stays * self.stay
        years = all(1900 <= epoch <= 2300 for epoch in self.window)
        raise NoRoomError(
            f"{targets} targets need at least {needed:.10g} days ({parts}), "
            f"but the window has {self.window[1] - self.window[0]:.10g}. Widen --window, or lower {lower}."
            + (
                f" If the window is in years, write dates such as {self.window[0]:.0f}-01-01."
                if years
                else ""
            )
        )

    def warn_of_odd_window(self, epochs: "Sequence[float] | NDArray[Any]") -> None:
        """Warn if the window lies so far from the epochs of the elements that it may be on another scale."""
        if not (sample := [float(epoch) for epoch in epochs[:: len(epochs) // 1000 + 1]]):
            return
        epoch, (start, end) = statistics.median(sample), self.window

        def gap(shift: float) -> float:
            return max(start + shift - epoch, epoch - end - shift, 0.0)

        if gap(0.0) <= _FAR:
            return
        message = (
            f"The window lies {gap(0.0) / _YEAR:,.0f} years from the elements' epoch ({to_date(epoch)}), "
            "and Keplerian orbits drift from the real ones over decades. Check --window and the epochs."
        )
        for scale, shift, low, high in (
            ("Julian dates", -JD_OF_MJD0, 2.3e6, 2.6e6),
            ("MJD2000 (days since 2000)", MJD_OF_MJD2000, -1e4, 3e4),
        ):
            if low < start < high and gap(shift) < gap(0.0):
                message = (
                    f"The window {start:.10g} to {end:.10g} looks like {scale}, but is read as MJD. For "
                    f"{to_date(start + shift)} to {to_date(end + shift)}, "
                    f"give --window {start + shift:.10g} {end + shift:.10g}."
                )
        warnings.warn(message, PgrdvWarning, stacklevel=3)

    def replace(self, **changes: Any) -> "Mission":
        """A copy with these fields changed, checked like a new mission."""
        _check_keys(changes)
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values. Those of the engine are left out when there is none."""
        kept = {key: getattr(self, key) for key in KEYS if self.has_engine or key not in _ENGINE}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in kept.items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Mission":
        """The mission with these fields. Keys may have hyphens for underscores."""
        given = {str(key).replace("-", "_"): value for key, value in values.items()}
        _check_keys(given)
        if "window" not in given:
            raise MissionError("The mission has no window. Give its start and end, as MJDs or dates.")
        return cls(**given)

    def _normalised(self) -> dict[str, Any]:
        try:
            window = tuple(to_mjd(epoch, "An end of --window") for epoch in _pair("window", self.window))
        except InputError as error:
            raise MissionError(str(error)) from None
        kind = self.kind.strip().lower() if isinstance(self.kind, str) else ""
        if kind not in KINDS:
            raise MissionError(f"--kind is {brief(self.kind)}. {suggestion(kind, KINDS)}")
        if self.value is not None and not (isinstance(self.value, str) and self.value.strip()):
            raise MissionError(f"--value is {brief(self.value)}. Give the name of a catalogue column.")
        optional = {"dv_max": "m/s", **_ENGINE}
        return {
            "window": window,
            "tof": tuple(_amount("tof", days, "days") for days in _pair("tof", self.tof)),
            "kind": kind,
            "stay": _amount("stay", self.stay, "days", zero=True),
            "vinf": _amount("vinf", self.vinf, "m/s", zero=True),
            "start": None if self.start is None else _body("start", self.start),
            "must_visit": tuple(dict.fromkeys(body_list("must_visit", self.must_visit))),
            "exclude": tuple(dict.fromkeys(body_list("exclude", self.exclude))),
            "targets": None if self.targets is None else _count("targets", self.targets, 2, MAX_TARGETS),
            "spacecraft": _count("spacecraft", self.spacecraft, 1, MAX_SPACECRAFT),
            **{key: _switch(key, getattr(self, key)) for key in ("final_rendezvous", "cover", "revisits")},
            **{k: _amount(k, v, unit) for k, unit in optional.items() if (v := getattr(self, k)) is not None},
        }

    def _check_times(self) -> None:
        (start, end), (shortest, longest) = self.window, self.tof
        if end <= start:
            raise MissionError(
                f"--window ends at {end:.10g}, not after its start at {start:.10g}. Give the start first."
            )
        if longest < shortest:
            raise MissionError(
                f"--tof is reversed: {shortest:.10g} is above {longest:.10g}. Give the shortest first."
            )
        for flag, days in (("--window", end - start), ("--tof", longest), ("--stay", self.stay)):
            if days > MAX_WINDOW_DAYS:
                raise MissionError(
                    f"{flag} spans {days:.10g} days, past the limit of {MAX_WINDOW_DAYS:.0f} "
                    f"({MAX_WINDOW_DAYS / _YEAR:.0f} years). Shorten it, and check that it is in days."
                )
        if shortest < 1e-6:
            raise MissionError(
                f"--tof starts at {shortest:g} days, too short to resolve in an MJD. Raise it."
            )
        if self.stay and self.kind == "flyby":
            raise MissionError(
                "A flyby mission does not stay at its targets. Drop --stay, or use --kind rendezvous."
            )
        self.check_fits(2 if self.cover or self.targets is None else self.targets)

    def _check_bodies(self) -> None:
        excluded = set(self.exclude)
        if self.start in excluded:
            raise MissionError(f"{self.start!r} is in both --start and --exclude. Drop it from one.")
        if both := [body for body in self.must_visit if body in excluded]:
            raise MissionError(f"{both[0]!r} is in both --must-visit and --exclude. Drop it from one.")
        if self.cover and self.value is not None:
            raise MissionError("--cover visits every body, which leaves --value nothing to choose. Drop one.")
        each = min(self.targets or MAX_TARGETS, self.most_targets)
        room = self.spacecraft * (each - (self.start is not None))
        if (wanted := len(set(self.must_visit) - {self.start})) > room:
            more = "raise --targets" if each == self.targets else "widen --window"
            raise NoRoomError(
                f"{wanted} bodies must be visited, but {counted(self.spacecraft, 'tour')} of {each} can take "
                f"only {room}{'' if self.start is None else ' besides the start'}. "
                f"Shorten --must-visit, add --spacecraft or {more}."
            )

    def _check_engine(self) -> None:
        if all(getattr(self, key) is None for key in _ENGINE):
            return
        if self.kind == "flyby":
            raise MissionError(
                "An engine is supported on rendezvous missions only, and this is a flyby. "
                "Use --kind rendezvous, or drop --thrust, --isp, --mass and --dry-mass."
            )
        if self.mass is not None and self.dry_mass is not None and self.dry_mass >= self.mass:
            raise MissionError(
                f"--dry-mass is {self.dry_mass:g} kg and --mass is {self.mass:g} kg, which leaves no "
                "propellant. --mass is the wet mass at the start: give a dry mass below it."
            )
        if missing := [flag_of(key) for key in ("thrust", "isp", "mass") if getattr(self, key) is None]:
            raise MissionError(
                f"An engine needs --thrust (N), --isp (s) and --mass (kg). Add {' and '.join(missing)}."
            )


KEYS = tuple(field.name for field in fields(Mission))


def flag_of(key: str) -> str:
    """The command-line flag of a field, by which errors name it."""
    return "--" + key.replace("_", "-")


def body_list(key: str, bodies: Any) -> list[str]:
    """IDs or names as strings, from a collection, a catalogue, one ID or a comma-separated string."""
    bodies = getattr(bodies, "ids", bodies)
    if bodies is None:
        return []
    if isinstance(bodies, str):
        bodies = [part for part in bodies.split(",") if part.strip()]
    ids = [_body(key, body) for body in (bodies if isinstance(bodies, Iterable) else [bodies])]
    return sorted(ids) if isinstance(bodies, set | frozenset) else ids


def _check_keys(keys: Iterable[str]) -> None:
    for key in keys:
        if key not in KEYS:
            raise MissionError(f"A mission has no key {brief(key)}. {suggestion(key, KEYS)}")


def _body(key: str, body: Any) -> str:
    if isinstance(body, bool) or not isinstance(body, str | Integral) or not str(body).strip():
        raise MissionError(
            f"{flag_of(key)} has {brief(body)}. Give an ID or a name, as text or a whole number."
        )
    return str(body).strip()


def _pair(key: str, value: Any) -> list[Any]:
    if (
        isinstance(value, str | bytes | Mapping | set)
        or not isinstance(value, Iterable)
        or len(ends := list(value)) != 2
    ):
        raise MissionError(f"{flag_of(key)} is {brief(value)}. Give two values, the lower first.")
    return ends


def as_float(value: Any) -> float:
    """A real number as a float; NaN for anything else, a truth value or a string included."""
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.nan


def _amount(key: str, value: Any, unit: str, zero: bool = False) -> float:
    number = as_float(value)
    if not (math.isfinite(number) and (number > 0 or (zero and number == 0))):
        least = "zero or more" if zero else "above zero"
        raise MissionError(f"{flag_of(key)} has {brief(value)}. Give a finite number, {least}, in {unit}.")
    return number


def _count(key: str, value: Any, least: int, most: int) -> int:
    number = as_float(value)
    if not (least <= number <= most and number.is_integer()):
        raise MissionError(
            f"{flag_of(key)} is {brief(value)}. Give a whole number from {least} to the limit of {most}."
        )
    return int(number)


def _switch(key: str, value: Any) -> bool:
    if not (isinstance(value, Integral) or type(value).__name__ == "bool") or value not in (0, 1):
        raise MissionError(f"{flag_of(key)} is {brief(value)}. Give true or false.")
    return bool(value)
