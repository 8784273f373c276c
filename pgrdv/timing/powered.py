"""Timing for an electric engine, on legs of any length and under the mission's rules."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pgrdv.kernels.jit import F1, F2, F3, I1, I2
from pgrdv.kernels.loads import Spacecraft, carry_mass
from pgrdv.route import OVERLOAD
from pgrdv.timing.burdens import KERNELS, SHORT_ARC, arcs_of, burdens
from pgrdv.timing.grid import Grid, allowed, cheapest_stops
from pgrdv.timing.limits import AIM
from pgrdv.timing.programme import Programme
from pgrdv.timing.ruled import has_timing_rules
from pgrdv.timing.ruled_objective import RuledObjective, Sloped
from pgrdv.timing.sampled import SampledProgramme
from pgrdv.timing.timings import Timings
from pgrdv.tour.masses import drops

if TYPE_CHECKING:
    from pgrdv.models import LegModel

#: A lattice aims at this load, as its masses are those of the timing before, and a little out.
_AIMED_LOAD = 0.999
#: No tour is taken to leave less than this share of its first mass.
_LIGHTEST = 1e-3
#: The least step of a lattice for each m/s of tolerance, as a share of the days over which a cost changes.
#: It ends the work on a tour that no timing makes flyable.
_STEP_IN_TOLERANCE = 0.005
#: The real solve moves the epochs again, so lattices are this many times less exact than they are asked to
#: be, and never to less than this many m/s. They take at most so many steps: along a limit they would crawl.
_LOOSER, _LEAST_TOLERANCE, _MOST_STEPS = 10.0, 0.05, 40


class Legs(NamedTuple):
    """Each leg's delta-v, its load and its mass at departure, as [..., sequence, leg]."""

    dv: np.ndarray
    load: np.ndarray
    mass: np.ndarray


class PoweredProgramme(SampledProgramme):
    """A route's `cost` includes OVERLOAD for its loads past 1, and its `excess` includes those too."""

    def __init__(self, model: "LegModel") -> None:
        super().__init__(model)
        mission = self.mission
        self._mass = mission.mass or 0.0
        self._craft = Spacecraft(mission.thrust or 0.0, mission.exhaust_speed, _LIGHTEST * self._mass)

    @cached_property
    def _sqp(self) -> Programme | None:
        """The compiled programme, if it can serve the mission's tours of short legs."""
        return None if has_timing_rules(self.mission) else Programme(self.orbits, self.mission)

    @property
    def kernels(self) -> list[Any]:
        return [*(self._sqp.kernels if self._sqp else ()), *KERNELS, carry_mass, *super().kernels]

    def legs(self, sequences: I2, epochs: F2, waits: F2) -> Legs:
        tofs = self.flight_times(epochs, waits)
        return self._carried(self._burdens(sequences, epochs[:, :-1], tofs), tofs)

    def paid(self, sequences: I2, epochs: F2, waits: F2) -> F2:
        return self.legs(sequences, epochs, waits).dv

    def paid_slopes(self, sequences: I2, epochs: F2, waits: F2) -> tuple[F3, F3]:
        by_departure, by_tof = self.slopes(sequences, epochs, waits).dv
        return by_departure, by_tof

    def slopes(self, sequences: I2, epochs: F2, waits: F2) -> Legs:
        """The derivatives of `legs` in each departure and in each flight time: [2, sequence, leg, other]."""
        tofs = self.flight_times(epochs, waits)
        departures, nudged_tofs, widths = self._nudged(sequences, epochs, waits)
        # One leg at a time is nudged, along a new axis, as the mass that it leaves bears on all later ones.
        alone = np.eye(tofs.shape[1], dtype=bool)
        own = self._burdens(sequences, epochs[:, :-1], tofs)[:, None, :, None]
        mixed = np.where(alone, self._burdens(sequences, departures, nudged_tofs)[..., None, :], own)
        found = np.array(self._carried(mixed, np.where(alone, nudged_tofs[..., None, :], tofs[:, None])))
        return Legs(*((found[:, 1::2] - found[:, ::2]) / widths[..., None]).swapaxes(-1, -2))

    def normalised(self, sequence: I1, **form: Any) -> RuledObjective:
        return PoweredObjective(self, sequence, **form)

    def _burdens(self, sequences: I2, departures: np.ndarray, tofs: np.ndarray) -> np.ndarray:
        ends = sequences[:, :-1], sequences[:, 1:]
        free = self._free_at_ends(sequences.shape[1] - 1)
        return burdens(self.orbits, *ends, departures, tofs, free, self.mission.exhaust_speed)

    def _free_at_ends(self, legs: int) -> tuple[F1, F1]:
        place = np.arange(legs)
        return self.free[0] * (place == 0), self.free[1] * (place == legs - 1)

    def _carried(self, loads: np.ndarray, tofs: np.ndarray) -> Legs:
        """From the burdens of whole tours."""
        legs = tofs.shape[-1]
        dropped = drops(self.mission, legs + 1 + self.limits.legs_to_come)[:legs]
        masses, out = np.full(tofs.size // legs, self._mass), np.empty((3, tofs.size // legs, legs))
        table, days = loads.reshape(2, -1, legs), np.ascontiguousarray(tofs).reshape(-1, legs)
        carry_mass(self._craft, np.ascontiguousarray(table), days, masses, dropped, out)
        return Legs(*out.reshape(3, *tofs.shape))

    def _evaluated(self, sequences: I2, epochs: F2, waits: F2) -> Timings:
        dv, load, _ = self.legs(sequences, epochs, waits)
        timings, overload = self._judged(sequences, epochs, waits, dv), np.maximum(load - 1, 0.0).sum(axis=1)
        timings.cost += OVERLOAD * overload
        timings.excess += overload
        return timings

    def _path_from(self, known: Timings, grid: Grid) -> tuple[F2, F2]:
        """Each leg of the lattice leaves with the mass that it has in `known`."""
        sequences, (departures, tofs) = known.sequences, grid.cells()
        inside = allowed(self, departures, tofs)

        def each(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, inside.shape)[inside]

        ends, flown = (each(sequences[:, :-1]), each(sequences[:, 1:])), each(tofs)
        leave, arrive = map(each, self._free_at_ends(sequences.shape[1] - 1))
        loads = burdens(
            self.orbits, *ends, each(departures), flown, (leave, arrive), self._craft.exhaust_speed
        )
        masses, out = each(self.legs(sequences, known.epochs, known.waits).mass), np.empty((3, len(flown), 1))
        carry_mass(self._craft, loads.reshape(2, -1, 1), flown.reshape(-1, 1), masses, np.zeros(1), out)
        costs = np.empty(inside.shape)
        costs[inside] = out[0, :, 0] + self._overload_price * np.maximum(out[1, :, 0] - _AIMED_LOAD, 0.0)
        return cheapest_stops(self, costs, grid, self._budgets(known))

    @property
    def _overload_price(self) -> float:
        """More than any delta-v or days that a leg could save by it."""
        return OVERLOAD + self.day_price * self.mission.longest_tour

    def _least_step(self, tolerance: float) -> float:
        return _STEP_IN_TOLERANCE * tolerance / self.tolerance_scale

    def _descend(self, sequences: I2, epochs: F2, waits: F2, tolerance: float, iterations: int) -> Timings:
        """By the compiled SQP for tours whose legs stay short, and on lattices for the others."""
        effort = max(_LOOSER * tolerance, _LEAST_TOLERANCE), min(iterations, _MOST_STEPS)
        if self._sqp is None or not iterations:
            return super()._descend(sequences, epochs, waits, *effort)
        best = self._evaluated(sequences, epochs, waits)
        short = np.flatnonzero(self._are_short(best))
        quick = self._sqp.polish(sequences[short], epochs[short], tolerance, iterations)
        stayed = self._are_short(quick)
        best.put(short[stayed], quick.take(stayed))
        if len(rest := np.setdiff1d(np.arange(len(sequences)), short[stayed])):
            best.put(rest, super()._descend(sequences[rest], epochs[rest], waits[rest], *effort))
        return best

    def _are_short(self, timings: Timings) -> np.ndarray:
        rows, tofs = timings.sequences, self.flight_times(timings.epochs, timings.waits)
        return arcs_of(self.orbits, rows[:, :-1], rows[:, 1:], tofs).max(axis=1) <= SHORT_ARC


class PoweredObjective(RuledObjective):
    """Each leg's load less one is a constraint too, ahead of the limits on costs."""

    programme: PoweredProgramme

    @property
    def _leg_constraints(self) -> int:
        return 1 + super()._leg_constraints

    def _limits(self, days: F2, paid: Sloped) -> list[Sloped]:
        epochs, waits = self._timings(days)
        timing = np.broadcast_to(self.sequence, epochs.shape), epochs, waits
        slopes = paid.slopes
        if slopes.size:
            by_departure, by_tof = self.programme.slopes(*timing).load
            slopes = by_departure @ self._delays + by_tof @ self._lengthens
        loads = Sloped(self.programme.legs(*timing).load / AIM - 1, slopes / AIM)
        return [loads, *super()._limits(days, paid)]
