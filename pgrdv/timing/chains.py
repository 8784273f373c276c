"""Chains of flybys under low thrust, as arrays: the door to their kernel."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pgrdv.constants import DAY, SPEED
from pgrdv.errors import MissionError
from pgrdv.kernels.jit import F1, F2, F3, I1, I2
from pgrdv.kernels.lambert import two_mu
from pgrdv.kernels.reach.chains import Scratch, settle_chains
from pgrdv.kernels.reach.records import Flyby, Rules, Segment, Stop, Tip
from pgrdv.mission import Mission
from pgrdv.timing.legs import states
from pgrdv.timing.schedule import Schedule

#: Stands for a bound that the mission does not have, in days.
_NEVER = 1e9
#: The shortfall of a leg whose numbers have broken down.
_LOST = 1e3


class Effort(NamedTuple):
    """How closely chains are solved.

    sharpness: for each of Newton's steps, how near to on or off the throttle is; see `Rules`.
    segments: of each leg.
    aims: steps towards the coast of a leg that is new.
    recovery: the share of a very gentle burn that the real solve is expected to save.
    pinned: whether the epochs stay as they are.
    """

    sharpness: tuple[float, ...]
    segments: int
    aims: int
    recovery: float
    pinned: bool = False


@dataclass
class Chains:
    """Chains of one length: their `rows`, `flybys` as [chain, body, field of a Flyby], and their `tips`."""

    rows: I2
    flybys: F3
    tips: F2

    @classmethod
    def joined(cls, parts: "list[Chains]") -> "Chains":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, places: np.ndarray | slice) -> "Chains":
        return Chains(self.rows[places], self.flybys[places], self.tips[places])

    @property
    def epochs(self) -> F2:
        return self.flybys[:, :, Flyby.epoch]

    def last(self, field: Any) -> F1:
        """A field of Flyby at each chain's last body."""
        return self.flybys[:, -1, field]

    def shortfalls(self, thrust: float) -> F2:
        """What each leg has missed, as a share of what `thrust` gives in it, or in a usual one if more."""
        capacities = thrust * np.diff(self.epochs) / self.flybys[:, :-1, Flyby.mass]
        usual = capacities.mean(axis=1, keepdims=True)
        return np.nan_to_num(
            np.diff(self.flybys[:, :, Flyby.missed]) / np.maximum(capacities, usual), nan=_LOST
        )

    def extended(self, parents: I1, rows: I1, epochs: F1, most: int) -> "Chains":
        """These parents, each with one more body and not yet solved. Only the last `most` bodies are kept."""
        first = max(self.rows.shape[1] + 1 - most, 0)
        flybys = np.empty((len(parents), self.rows.shape[1] + 1 - first, Flyby.ROWS))
        flybys[:, :-1] = self.flybys[parents, first:]
        flybys[:, -2, Flyby.aim] = flybys[:, -2, Flyby.velocity]
        flybys[:, -1] = flybys[:, -2]
        flybys[:, -1, Flyby.epoch] = epochs
        rows = np.column_stack([self.rows[parents, first:], rows])
        return Chains(rows, flybys, np.empty((len(parents), Tip.ROWS)))


class ChainSolver:
    """Solves chains among the bodies of an orbit table, under one mission's engine and bounds."""

    def __init__(self, orbits: F2, mission: Mission) -> None:
        if mission.thrust is None or mission.mass is None:
            raise MissionError("Chains of flybys need an engine. Give the mission thrust, isp and mass.")
        self.orbits, self.mission, self.schedule = orbits, mission, Schedule(mission)
        self.root_mu = float(np.sqrt(0.5 * two_mu(orbits)))
        #: In kg AU/day^2.
        self.thrust, self.mass = mission.thrust * DAY / SPEED, mission.mass
        self.free_arrival = mission.vinf_end / SPEED
        self._rules = rules = np.zeros(Rules.ROWS)
        for name in ("shortest", "longest", "earliest", "launch_by", "latest", "duration"):
            rules[getattr(Rules, name)] = min(getattr(self.schedule, name), _NEVER)
        rules[[Rules.root_mu, Rules.thrust, Rules.drop]] = self.root_mu, self.thrust, mission.drop
        speeds = mission.exhaust_speed, mission.vinf, mission.vinf_end
        rules[[Rules.exhaust, Rules.vinf, Rules.vinf_end]] = np.divide(speeds, SPEED)

    def least_mass(self, n: int) -> float:
        """What a route must keep at its body number `n`: the dry mass, and all that it has picked up."""
        mission = self.mission
        return (mission.dry_mass or 0.0) + max(-mission.drop, 0.0) * (n - (mission.start is not None))

    def unsolved(self, rows: I2, epochs: F2) -> Chains:
        """Chains from the launch, of which nothing more is known. With one body each, they are roots."""
        here = states(self.orbits, rows[:, 0], epochs[:, 0]).T
        flybys = np.zeros((*rows.shape, Flyby.ROWS))
        flybys[:, :, Flyby.epoch], flybys[:, :, Flyby.launch] = epochs, epochs[:, :1]
        flybys[:, :, Flyby.velocity] = flybys[:, :, Flyby.aim] = here[:, None, 3:]
        flybys[:, :, Flyby.mass] = self.mass - self.mission.drop * (self.mission.start is None)
        tips = np.zeros((len(rows), Tip.ROWS))
        tips[:, Tip.epoch], tips[:, Tip.acceleration] = epochs[:, 0], self.thrust / self.mass
        tips[:, Tip.position], tips[:, Tip.velocity] = here[:, :3], here[:, 3:]
        return Chains(np.ascontiguousarray(rows, dtype=np.int64), flybys, tips)

    def settle(self, chains: Chains, effort: Effort, known: int, launches: bool, matches: bool) -> Chains:
        """Solve these chains in place. Their first `known` legs have been solved before.

        `launches` and `matches` say that they begin at the launch and end with a rendezvous.
        """
        n = chains.rows.shape[1]
        scratch = Scratch(
            Rules.scratch(), Stop.scratch(n), Segment.scratch(n - 1, effort.segments), Tip.scratch()
        )
        scratch.rules[:] = self._rules[:, None]
        scratch.rules[Rules.launches], scratch.rules[Rules.matches] = launches, matches
        scratch.rules[Rules.pinned], scratch.rules[Rules.recovery] = effort.pinned, effort.recovery
        sharpness = np.array(effort.sharpness, dtype=float)
        settle_chains(
            scratch, self.orbits, sharpness, known, effort.aims, chains.rows, chains.flybys, chains.tips
        )
        return chains
