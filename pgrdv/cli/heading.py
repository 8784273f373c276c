"""The statement of a run, above its table: every setting, whether it was given or is a default."""

import math
from collections.abc import Mapping
from typing import Any

from pgrdv.catalog import Catalog
from pgrdv.cli.catalogs import described
from pgrdv.cli.settings import Settings
from pgrdv.constants import EARTH_RADIUS
from pgrdv.epochs import to_date
from pgrdv.mission import DEFAULT_TARGETS, Mission, flag_of
from pgrdv.text import counted
from pgrdv.tour.tables import unbroken, wrapped

#: A longer list of bodies is given as its length.
_BODIES_NAMED = 5


def heading(
    settings: Settings, source: str, catalog: Catalog, mission: Mission, targets: str, **how: list[str]
) -> str:
    """`targets` says how many bodies a tour has, and `how` holds the command's own terms by their title."""
    start, end = mission.window
    lines = {
        "Catalogue": [described(source, catalog), *(f"where {w}" for w in settings.among("where").values())],
        "Window": [
            f"MJD {start:.10g} to {end:.10g} ({to_date(start)} to {to_date(end)})",
            "" if "window" in settings else "by default",
        ],
        "Mission": [mission.kind, targets, *map(unbroken, _mission_terms(mission, settings, catalog))],
        "Rules": [*map(unbroken, _rule_terms(mission) + _earth_terms(mission, catalog))],
        "Campaign": [*map(unbroken, _campaign_terms(mission))],
        "From the catalogue's file": [flag_of(key) for key in settings.from_catalog],
        **how,
        "Engine" if mission.has_engine else "Chemical spacecraft": [*map(unbroken, _mass_terms(mission))],
    }
    stated = {title: ", ".join(filter(None, terms)) for title, terms in lines.items()}
    return "".join(wrapped(f"{title}: {terms}") + "\n" for title, terms in stated.items() if terms)


def targets_of_search(mission: Mission) -> str:
    if mission.cover:
        return "cover every body" + (f" with up to {mission.targets} targets each" if mission.targets else "")
    if mission.targets is None and math.isfinite(mission.budget):
        return "as many targets as the budget allows"
    return f"{mission.targets or DEFAULT_TARGETS} targets"


def search_terms(run: Mapping[str, Any]) -> list[str]:
    terms = [f"model {run['model']}"]
    if "time_limit" in run:
        terms.append(f"time limit {run['time_limit']:.10g} s")
    terms += [f"{key} {run[key]}" for key in ("effort", "seed", "islands", "checkpoint") if key in run]
    terms.append(counted(run["threads"], "thread") if "threads" in run else "all cores")
    return [*terms, "on ipyparallel"] if "ipyparallel" in run else terms


def _mission_terms(mission: Mission, settings: Settings, catalog: Catalog) -> list[str]:
    # These flight times follow from the file, so they are marked as the window is.
    assumed = " by default" if catalog.in_earth_orbit and "tof" not in settings else ""
    terms = [
        "" if mission.is_campaign else counted(mission.spacecraft, "spacecraft", "spacecraft"),
        f"flights of {mission.tof[0]:.10g} to {mission.tof[1]:.10g} days{assumed}",
        f"stay {mission.stay:.10g} days" if mission.kind == "rendezvous" else "",
        f"start at {mission.start or 'any body'}",
        f"vinf {mission.vinf:.10g} m/s" if mission.vinf or not catalog.in_earth_orbit else "",
        "final rendezvous" if mission.final_rendezvous else "",
        f"dv-max {mission.dv_max:.10g} m/s" if mission.dv_max else "",
        f"most {mission.value}" if mission.value else "",
    ]
    for words, bodies in (("must visit", mission.must_visit), ("exclude", mission.exclude)):
        if bodies:
            named = " ".join(bodies) if len(bodies) <= _BODIES_NAMED else f"{len(bodies)} bodies"
            terms.append(f"{words} {named}")
    return terms


def _rule_terms(mission: Mission) -> list[str]:
    """The rules that are off unless they are asked for."""
    wait = "of any length" if mission.wait >= mission.longest_tour else f"of up to {mission.wait:.10g} days"
    legs, dearest = mission.exceptions or (0, 0.0)
    launch_by = mission.launch_by
    return [
        f"waits {wait}" if mission.wait else "",
        f"up to {counted(mission.revolutions, 'revolution')}" if mission.revolutions else "",
        "either way round" if mission.either_way else "",
        "through the central body" if mission.through_centre else "",
        f"end at {mission.end}" if mission.end else "",
        f"vinf-end {mission.vinf_end:.10g} m/s" if mission.vinf_end else "",
        "" if launch_by is None else f"launch by MJD {launch_by:.10g} ({to_date(launch_by)})",
        f"duration at most {mission.duration:.10g} days" if mission.duration else "",
        f"a day costs {mission.day_cost:.6g} m/s" if mission.day_cost else "",
        "soonest finish" if mission.minimise == "time" else "",
        f"legs of at most {mission.leg_dv_max:.10g} m/s" if mission.leg_dv_max else "",
        f"{counted(legs, 'exception')} of up to {dearest:.10g} m/s" if legs else "",
        f"one body of each {mission.groups}" if mission.groups else "",
    ]


def _earth_terms(mission: Mission, catalog: Catalog) -> list[str]:
    if not catalog.in_earth_orbit:
        return []
    return [
        "stays at both ends too" if mission.stay_at_ends else "",
        f"arrivals at most {mission.arrival_gap:.10g} days apart" if mission.arrival_gap else "",
        f"altitude at least {(mission.least_periapsis - EARTH_RADIUS) / 1000:.0f} km",
    ]


def _campaign_terms(mission: Mission) -> list[str]:
    if not mission.is_campaign:
        return []
    return [
        "any number of launches",
        f"{mission.launch_cost:.10g} MEUR each",
        f"plus {mission.mass_cost:g} MEUR/kg^2 above the dry mass" if mission.mass_cost else "",
        "missions may overlap" if mission.gap is None else f"missions in turn, {mission.gap:.10g} days apart",
    ]


def _mass_terms(mission: Mission) -> list[str]:
    if mission.isp is None:
        return []
    is_limit = mission.is_chemical and mission.dry_mass is not None
    return [
        f"thrust {mission.thrust:g} N" if mission.thrust else "",
        f"isp {mission.isp:g} s",
        f"mass {'at most ' * is_limit}{mission.mass:g} kg" if mission.mass else "any launch mass",
        f"dry mass {mission.dry_mass:g} kg" if mission.dry_mass else "no dry mass",
        f"propellant at most {mission.propellant_max:g} kg" if mission.propellant_max else "",
        f"{'drop' if mission.drop > 0 else 'pick up'} {abs(mission.drop):g} kg" if mission.drop else "",
    ]
