"""Visits, burns, tours and results. Days, MJD, m/s, kg, AU and degrees."""

from dataclasses import dataclass, field
from typing import Any

from pgrdv.constants import MU_SUN
from pgrdv.mission import Mission


@dataclass(frozen=True)
class Visit:
    """One body of a tour. `dv` is what is spent there; with an engine, on the leg that ends there."""

    id: str
    arrival: float | None
    departure: float | None
    dv: float
    elements: dict[str, float]
    name: str = ""
    mass: float | None = None
    value: float | None = None


@dataclass(frozen=True)
class Burn:
    """An impulse in the catalogue's frame."""

    epoch: float
    dv: tuple[float, float, float]


@dataclass(frozen=True)
class Tour:
    """One spacecraft's trajectory.

    `status` is "exact" for impulsive arcs. With an engine it is "estimated", when `burns` are the
    impulses of the exact arcs and the figures come from the estimate, or "verified", when both come
    from a low-thrust solve.
    """

    dv: float
    visits: tuple[Visit, ...]
    burns: tuple[Burn, ...]
    mission: Mission
    model: str = "lambert"
    model_dv: float | None = None
    mu: float = MU_SUN
    status: str = "exact"

    @property
    def ids(self) -> list[str]:
        return [visit.id for visit in self.visits]


@dataclass(frozen=True)
class Result:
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
