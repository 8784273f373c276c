"""Why a route is no tour, in words: the rule or the leg at fault, its figures, and the way out."""

from typing import TYPE_CHECKING

import numpy as np

from pgrdv.constants import AU, DAY
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1
from pgrdv.mission import Mission
from pgrdv.text import counted
from pgrdv.timing.legs import states
from pgrdv.timing.limits import Limits
from pgrdv.timing.report import Flight
from pgrdv.tour.masses import drops, visit_masses

if TYPE_CHECKING:
    from pgrdv.catalog import Catalog
    from pgrdv.models.base import LegModel

#: Two positions are in line with the centre if the sine of their angle is less than this.
_COLLINEAR = 1e-5
#: An arc this many times as fast as the bodies' own orbits is a straight dash, which no solver resolves.
_DASH = 100.0
#: Bodies that take more than this many days over one radian, 10,000 years, hardly move: mu is then suspect.
_STILL = 3.65e6


def leg_name(catalog: "Catalog", rows: np.ndarray, leg: int) -> str:
    return f"leg {leg + 1}, from {catalog.ids[rows[leg]]} to {catalog.ids[rows[leg + 1]]}"


def no_arc(model: "LegModel", flight: Flight) -> str:
    """Why the dearest leg of a flight has no exact arc, or none at a cost that means anything."""
    catalog, k = model.catalog, int(flight.arcs[0].argmax())
    rows, epochs = flight.rows[k : k + 2], np.array([flight.departures[k], flight.arrivals[k]])
    name, tof = leg_name(catalog, flight.rows, k), epochs[1] - epochs[0]
    here, there = states(catalog.orbits, rows, epochs)[:3].T * AU
    radii = np.linalg.norm([here, there], axis=1)
    speed, orbital = np.linalg.norm(there - here) / (tof * DAY), np.sqrt(catalog.mu / radii.min())
    if model.radius and radii.min() < model.radius:
        return (
            f"There is no arc for {name}: {catalog.ids[rows[radii.argmin()]]} is then inside the central "
            f"body, whose radius is {model.radius / 1e3:.6g} km. Check the units of the catalogue and "
            "--mu, or allow it with through_centre."
        )
    if speed > _DASH * orbital:
        if radii.min() / orbital > _STILL * DAY:
            return (
                f"There is no arc for {name}: with a mu of {catalog.mu:g} m^3/s^2 the bodies move at "
                f"{orbital:.3g} m/s, and gravity can bend no path between them. Check --mu and its unit."
            )
        return (
            f"There is no arc for {name}: {tof:.6g} days would need {speed / 1e3:.3g} km/s, where the "
            f"bodies orbit at {orbital / 1e3:.3g} km/s. Raise --tof, which is in days."
        )
    if np.linalg.norm(np.cross(here, there)) < _COLLINEAR * radii.prod():
        angle = 180 if here @ there < 0 else 0
        return (
            f"The arc of {name}, spans exactly {angle} degrees, so it has no plane. "
            "Widen --tof or --window a little."
        )
    if model.radius and flight.arcs[0, k] >= SINGULAR:
        return (
            f"Every arc of {name}, passes through the central body at the best timing found. Widen --tof or "
            "--window, raise --revolutions, or allow it with through_centre."
        )
    return (
        f"There is no arc for {name}: {tof:.6g} days is {tof * DAY * orbital / radii.min() / np.pi / 2:.3g} "
        "orbits of these bodies. Check that --tof is in days, and check --mu and its unit."
    )


def leg_past_limit(catalog: "Catalog", mission: Mission, rows: np.ndarray, paid: F1) -> str | None:
    limits = Limits(mission)
    ceilings = limits.assigned(paid[None])[0]
    k = int((paid / ceilings).argmax())
    if paid[k] <= ceilings[k]:
        return None
    cost = f"At the best timing found, {leg_name(catalog, rows, k)}, costs {paid[k]:.1f} m/s"
    room = "widen --window and --tof" if mission.kind == "flyby" else "widen --window, --tof or --wait"
    if not limits.exceptions:
        return f"{cost}, and --leg-dv-max is {limits.leg:g}. Raise that, add --exceptions, or {room}."
    if ceilings[k] > limits.leg:
        return f"{cost}, and --exceptions allows {limits.exception:g} at most. Raise that, or {room}."
    return (
        f"{cost}. That makes {counted(int((paid > limits.leg).sum()), 'leg')} past the --leg-dv-max of "
        f"{limits.leg:g}, and --exceptions allows {limits.exceptions}. Raise either, or {room}."
    )


def too_heavy(mission: Mission, paid: F1) -> str | None:
    limits = Limits(mission)
    if limits.mass == np.inf or (needed := limits.launch_mass(paid[None])[0][0]) <= limits.mass:
        return None
    if mission.propellant_max is not None:
        masses = visit_masses(mission, paid, 0 * paid)
        if (burnt := masses[0] - masses[-1] - drops(mission, len(masses)).sum()) > mission.propellant_max:
            return (
                f"This sequence burns {burnt:.1f} kg, and --propellant-max is {mission.propellant_max:g}. "
                "Raise that or --isp, or drop a body."
            )
    return (
        f"This sequence needs {needed:.1f} kg at launch, with its propellant and a --drop of "
        f"{mission.drop:g} kg, and --mass is {limits.mass:g}. Raise --mass or --isp, or drop a body."
    )


def past_budget(mission: Mission, dv: float) -> str | None:
    if dv <= mission.budget:
        return None
    way_out = "Raise --dv-max" if mission.budget == mission.dv_max else "Lower --dry-mass"
    if mission.budget < mission.replace(propellant_max=None).budget:
        way_out = "Raise --propellant-max"
    times = "raise --duration" if mission.longest_tour == mission.duration else "widen --window"
    return (
        f"This sequence needs {dv:.1f} m/s at best, and {mission.budget:.1f} are allowed. "
        f"{way_out}, {times} or drop a body."
    )
