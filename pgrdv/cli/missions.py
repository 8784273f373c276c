"""The `search` and `solve` commands."""

import math
import os
import time
import warnings
from collections.abc import Mapping
from typing import Any

import pgrdv
from pgrdv.catalog import Catalog
from pgrdv.cli import console
from pgrdv.cli.catalogs import CHAIN, DEMO, file_of, open_catalog
from pgrdv.cli.heading import heading, search_terms, targets_of_search
from pgrdv.cli.outputs import Report
from pgrdv.cli.progress import SearchProgress
from pgrdv.cli.settings import Settings
from pgrdv.cli.signals import interrupts
from pgrdv.cli.window import mission_of
from pgrdv.errors import FileError, MissionError, PgrdvWarning, UnknownBodyError
from pgrdv.limits import DEFAULT_TIME_LIMIT
from pgrdv.mission import Mission
from pgrdv.tour import Result

#: The longest catalogue that is taken for a sequence when none is given.
_SHORT = 60


def run_search(file: str | None, flags: Mapping[str, Any], began: float) -> None:
    settings = Settings(file, flags)
    if "sequence" in settings.unused:
        message = f"A search chooses its own sequence. To fly the one in {file}, run `pgrdv solve`."
        warnings.warn(message, PgrdvWarning, stacklevel=1)
    with settings.naming_the_file():
        report, source, catalog = _prepare(settings, DEMO)
        mission = mission_of(settings, source, catalog)
        run = {"model": _model(settings, catalog), "seed": 0}
        run |= settings.among(*run, "time_limit", "effort", "threads", "where", "checkpoint", "islands")
        if "effort" not in run:
            run.setdefault("time_limit", DEFAULT_TIME_LIMIT)
        if settings.get("ipyparallel", "profile" in settings):
            run["ipyparallel"] = settings.get("profile", True)
        stated = heading(
            settings, source, catalog, mission, targets_of_search(mission), Search=search_terms(run)
        )
        _search_and_deliver(catalog, mission, run, report, stated, began)


def run_solve(file: str | None, flags: Mapping[str, Any]) -> None:
    settings = Settings(file, flags)
    with settings.naming_the_file():
        report, source, catalog = _prepare(settings, CHAIN)
        sequence = _sequence(settings, source, catalog)
        for key, fixed in (("targets", len(sequence)), ("spacecraft", 1)):
            if settings.get(key, fixed) != fixed:
                raise MissionError(
                    f"--{key} is {settings[key]}, but solve times one tour of the {len(sequence)} bodies of "
                    f"--sequence. Drop --{key}, or run `pgrdv search`."
                )
        mission = mission_of(settings, source, catalog, len(sequence))
        run = {"model": _model(settings, catalog), "solver": "sqp"} | settings.among("solver")
        tour = pgrdv.solve(catalog, sequence, mission, **run)
        targets = f"{len(sequence)} targets in {'the given' if 'sequence' in settings else 'catalogue'} order"
        terms = [f"{key} {value}" for key, value in run.items()]
        solved = tour.mission.replace(start=tour.ids[0])
        report.show(heading(settings, source, catalog, solved, targets, Solve=terms))
        report.deliver(Result.of(tour))


def _model(settings: Settings, catalog: Catalog) -> str:
    """The leg model that was asked for, or else the one that suits the catalogue."""
    model: str = settings.get("model", "j2" if catalog.in_earth_orbit else "lambert")
    # Python takes "lambert" for j2 there, as it is the default of every function. Here it was asked for.
    if catalog.in_earth_orbit and model != "j2":
        raise MissionError(f"--model is {model!r}, but in Earth orbit the only model is j2. Drop --model.")
    return model


def _prepare(settings: Settings, default: str) -> tuple[Report, str, Catalog]:
    """Check the outputs, read the catalogue, and add to the settings the rules that its file states."""
    source = settings.get("catalog", default)
    inputs = {"the catalogue": file_of(source), "the mission file": settings.file}
    report = Report(settings, {**inputs, "the cluster's connection file": settings.get("profile")})
    if "catalog" in settings.from_file and file_of(source) and not os.path.exists(source):
        raise FileError(
            f"The catalogue {source} does not exist. Put it there, or give its path with --catalog."
        )
    catalog = open_catalog(source, settings)
    settings.lay_over(catalog.rules, source)
    return report, source, catalog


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
    catalog: Catalog, mission: Mission, run: dict[str, Any], report: Report, stated: str, began: float
) -> None:
    from pgrdv.api import search
    from pgrdv.kernels.jit import clock

    progress = SearchProgress(run.get("time_limit"), mission.has_engine, lambda: report.show(stated))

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
