"""The `search` and `solve` commands: their defaults, and the statement of what was run."""

import math
import os
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import pgrdv
from pgrdv.catalog import Catalog
from pgrdv.cli import console
from pgrdv.cli.catalogs import CHAIN, DEMO, described, file_of, open_catalog
from pgrdv.cli.outputs import Report
from pgrdv.cli.progress import SearchProgress
from pgrdv.cli.settings import Settings
from pgrdv.cli.signals import interrupts
from pgrdv.epochs import to_date
from pgrdv.errors import FileError, MissionError, PgrdvWarning, UnknownBodyError
from pgrdv.limits import DEFAULT_TIME_LIMIT, MAX_WINDOW_DAYS
from pgrdv.mission import DEFAULT_TARGETS, KEYS, Mission
from pgrdv.text import counted
from pgrdv.tour import Result
from pgrdv.tour.tables import unbroken, wrapped

_DEFAULT_DAYS = 2200.0
_PAPER_WINDOW = (64874.0, 66728.0)
#: The longest catalogue that is taken for a sequence when none is given.
_SHORT = 60


def run_search(file: str | None, flags: Mapping[str, Any], began: float) -> None:
    settings = Settings(file, flags)
    if "sequence" in settings.unused:
        message = f"A search chooses its own sequence. To fly the one in {file}, run `pgrdv solve`."
        warnings.warn(message, PgrdvWarning, stacklevel=1)
    with settings.naming_the_file():
        report, source, catalog, mission = _prepare(settings, DEMO)
        expected = max(DEFAULT_TARGETS, math.ceil(len(mission.must_visit) / mission.spacecraft) + 1)
        mission = _with_window(mission, settings, source, catalog, mission.targets or expected)
        run = {"model": "lambert", "seed": 0}
        run |= settings.among(*run, "time_limit", "effort", "threads", "where", "checkpoint", "islands")
        if "effort" not in run:
            run.setdefault("time_limit", DEFAULT_TIME_LIMIT)
        if settings.get("ipyparallel", "profile" in settings):
            run["ipyparallel"] = settings.get("profile", True)
        heading = _heading(settings, source, catalog, mission, _targets(mission), Search=_search_terms(run))
        _search_and_deliver(catalog, mission, run, report, heading, began)


def run_solve(file: str | None, flags: Mapping[str, Any]) -> None:
    settings = Settings(file, flags)
    with settings.naming_the_file():
        report, source, catalog, mission = _prepare(settings, CHAIN)
        sequence = _sequence(settings, source, catalog)
        for key, fixed in (("targets", len(sequence)), ("spacecraft", 1)):
            if settings.get(key, fixed) != fixed:
                raise MissionError(
                    f"--{key} is {settings[key]}, but solve times one tour of the {len(sequence)} bodies of "
                    f"--sequence. Drop --{key}, or run `pgrdv search`."
                )
        mission = _with_window(mission, settings, source, catalog, len(sequence))
        run = {"model": "lambert", "solver": "sqp"} | settings.among("model", "solver")
        tour = pgrdv.solve(catalog, sequence, mission, **run)
        targets = f"{len(sequence)} targets in {'the given' if 'sequence' in settings else 'catalogue'} order"
        terms = [f"{key} {value}" for key, value in run.items()]
        solved = tour.mission.replace(start=tour.ids[0])
        report.show(_heading(settings, source, catalog, solved, targets, Solve=terms))
        report.deliver(Result.of(tour))


def _prepare(settings: Settings, default: str) -> tuple[Report, str, Catalog, Mission]:
    """Check what is quick to check, then read the catalogue. A default window is filled in later."""
    mission = Mission.from_dict({"window": (0.0, MAX_WINDOW_DAYS), **settings.among(*KEYS)})
    source = settings.get("catalog", default)
    inputs = {"the catalogue": file_of(source), "the mission file": settings.file}
    report = Report(settings, {**inputs, "the cluster's connection file": settings.get("profile")})
    if "catalog" in settings.from_file and file_of(source) and not os.path.exists(source):
        raise FileError(
            f"The catalogue {source} does not exist. Put it there, or give its path with --catalog."
        )
    return report, source, open_catalog(source, settings), mission


def _with_window(
    mission: Mission, settings: Settings, source: str, catalog: Catalog, targets: int
) -> Mission:
    """Unless one was given: from the elements' epoch, with room for flights of middling length."""
    if "window" in settings or not len(catalog):
        return mission
    start, days = float(np.ceil(np.median(catalog.epoch))), _DEFAULT_DAYS
    if source == CHAIN:
        start, days = _PAPER_WINDOW[0], _PAPER_WINDOW[1] - _PAPER_WINDOW[0]
    # The paper's window is tighter than that, and is kept for as long as the tour fits in it.
    flight = mission.tof[0] if source == CHAIN else sum(mission.tof) / 2
    if (targets - 1) * (flight + mission.stay) > days:
        days = 100 * math.ceil((targets - 1) * (sum(mission.tof) / 2 + mission.stay) / 100)
    return mission.replace(window=(start, start + min(days, MAX_WINDOW_DAYS)))


def _sequence(settings: Settings, source: str, catalog: Catalog) -> list[str]:
    chosen = catalog.where(settings["where"]) if "where" in settings else catalog
    if "sequence" not in settings:
        if len(chosen) > _SHORT:
            raise MissionError(
                f"Give --sequence A,B,C: which of the {len(chosen):,} bodies of {source} to visit, in order. "
                "To have them chosen, run `pgrdv search`."
            )
        return list(chosen)
    try:
        bodies = catalog[settings["sequence"]]
    except UnknownBodyError as error:
        error.add_note("It is named in --sequence.")
        if "catalog" not in settings:
            error.add_note(
                "With no --catalog, solve knows only the paper's nine; the demo belt is `--catalog demo`."
            )
        raise
    if dropped := [body for body in bodies if body in catalog and body not in chosen]:
        raise MissionError(f"{dropped[0]!r} is in --sequence, but does not pass --where. Drop one of them.")
    return settings["sequence"]


def _search_and_deliver(
    catalog: Catalog, mission: Mission, run: dict[str, Any], report: Report, heading: str, began: float
) -> None:
    from pgrdv.api import search
    from pgrdv.kernels.jit import clock

    progress = SearchProgress(run.get("time_limit"), mission.has_engine, lambda: report.show(heading))

    def worth_waiting() -> bool:
        # This clock stands still while a kernel compiles, and a compilation cannot be stopped.
        return progress.has_tour and clock() != clock()

    with interrupts.deferred(worth_waiting):
        limit, options = run.get("time_limit"), dict(run)
        if limit and 0 < limit < math.inf:
            # Starting up and reading the catalogue count too.
            options["time_limit"] = max(limit - (time.monotonic() - began), 1e-3)
        with progress:
            result = search(catalog, mission, progress=progress, stop=interrupts.stop, **options)
        result.run["time_limit"] = limit
        if result.run.get("interrupted"):
            console.note("Interrupted. This is the best found so far.")
        report.deliver(result)


def _heading(
    settings: Settings, source: str, catalog: Catalog, mission: Mission, targets: str, **how: list[str]
) -> str:
    """Every setting of the run, whether it was given or is a default."""
    start, end = mission.window
    lines = {
        "Catalogue": [described(source, catalog), *(f"where {w}" for w in settings.among("where").values())],
        "Window": [f"MJD {start:.10g} to {end:.10g} ({to_date(start)} to {to_date(end)})"],
        "Mission": [mission.kind, targets, *map(unbroken, _mission_terms(mission))],
        **how,
    }
    if "window" not in settings:
        lines["Window"].append("by default")
    if mission.has_engine:
        dry = f"dry mass {mission.dry_mass:g} kg" if mission.dry_mass else "no dry mass"
        lines["Engine"] = [
            f"thrust {mission.thrust:g} N",
            f"isp {mission.isp:g} s",
            f"mass {mission.mass:g} kg",
            dry,
        ]
    return "".join(wrapped(f"{title}: {', '.join(terms)}") + "\n" for title, terms in lines.items())


def _targets(mission: Mission) -> str:
    if mission.cover:
        return "cover every body" + (f" with up to {mission.targets} targets each" if mission.targets else "")
    if mission.targets is None and math.isfinite(mission.budget):
        return "as many targets as the budget allows"
    return f"{mission.targets or DEFAULT_TARGETS} targets"


def _mission_terms(mission: Mission) -> list[str]:
    terms = [
        counted(mission.spacecraft, "spacecraft", "spacecraft"),
        f"flights of {mission.tof[0]:.10g} to {mission.tof[1]:.10g} days",
        f"stay {mission.stay:.10g} days" if mission.kind == "rendezvous" else "",
        f"start at {mission.start or 'any body'}",
        f"vinf {mission.vinf:.10g} m/s",
        "final rendezvous" if mission.final_rendezvous else "",
        f"dv-max {mission.dv_max:.10g} m/s" if mission.dv_max else "",
        f"most {mission.value}" if mission.value else "",
    ]
    for words, bodies in (("must visit", mission.must_visit), ("exclude", mission.exclude)):
        if bodies:
            terms.append(f"{words} {' '.join(bodies) if len(bodies) <= 5 else f'{len(bodies)} bodies'}")
    return [term for term in terms if term]


def _search_terms(run: Mapping[str, Any]) -> list[str]:
    terms = [f"model {run['model']}"]
    if "time_limit" in run:
        terms.append(f"time limit {run['time_limit']:.10g} s")
    terms += [f"{key} {run[key]}" for key in ("effort", "seed", "islands", "checkpoint") if key in run]
    terms.append(counted(run["threads"], "thread") if "threads" in run else "all cores")
    return [*terms, "on ipyparallel"] if "ipyparallel" in run else terms
