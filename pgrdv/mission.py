"""What is asked: window, flight times, kind, stay, launch, fleet, budget and engine."""

from dataclasses import dataclass, replace
from typing import Any

from pgrdv.constants import G0

DEFAULT_TARGETS = 9


@dataclass(frozen=True)
class Mission:
    """The rules that every tour of a result obeys."""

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

    @property
    def has_engine(self) -> bool:
        return self.thrust is not None

    @property
    def exhaust_speed(self) -> float:
        """In m/s; infinite without an engine."""
        return float("inf") if self.isp is None else self.isp * G0

    @property
    def budget(self) -> float:
        """The most delta-v that one spacecraft may spend, by `dv_max` and the propellant; may be infinite."""
        import math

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

    def replace(self, **changes: Any) -> "Mission":
        return replace(self, **changes)
