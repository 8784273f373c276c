"""The `verify` and `export` commands, which need only a result file."""

import os
from collections.abc import Mapping
from typing import Any

from pgrdv.cli import console
from pgrdv.cli.outputs import Report, check_outputs, is_standard_output, write_folder
from pgrdv.cli.signals import interrupts
from pgrdv.errors import FileError
from pgrdv.export import FOLDERS, exported
from pgrdv.files import same_file, write_atomic
from pgrdv.mission import NoRoomError
from pgrdv.text import counted
from pgrdv.tour import load
from pgrdv.tour.tables import wrapped

_FAILURES_SHOWN = 20


def run_verify(file: str, flags: Mapping[str, Any]) -> bool:
    """Check a result file, and say whether it passed."""
    from pgrdv import kep

    # --out may bring the result itself up to date, but a table must not take its place.
    in_place = (
        flags["out"] is not None and same_file(flags["out"], file) and not flags["out"].endswith(".csv")
    )
    report = Report(flags, {} if in_place else {"the result": file})
    try:
        stated = load(file)
    except FileError as error:
        # Such a file can be read, but no tour could meet its mission.
        if isinstance(error.__cause__, NoRoomError):
            return _failed(file, [f"Its mission cannot be met. {error.__cause__}"], flags)
        raise
    legs = counted(sum(len(tour.visits) - 1 for tour in stated.tours), "leg")
    if stated.status == "estimated":
        console.note(f"Solving {legs} for low thrust.")
    outcome = kep.verify(stated)
    if not outcome.ok:
        return _failed(file, outcome.failures, flags)
    report.deliver(outcome.result)
    rules = "every rule that it can check" if outcome.unchecked else "every rule of the mission"
    flight, miss = f"pykep flew {legs}", f"{outcome.miss_km:.2g} km"
    if stated.tours[0].in_earth_orbit:
        flight, miss = f"heyoka flew {legs} under J2", f"{1e3 * outcome.miss_km:.2g} m"
    verdict = (
        f"OK: {file} is verified. {flight} and met every target within {miss} "
        f"and {outcome.miss_ms:.2g} m/s, and {rules} holds."
    )
    if stated.status == "estimated":
        verdict += f" The estimate was {stated.total_dv:.2f} m/s."
    report.show("\n" + wrapped(verdict))
    for what in outcome.unchecked:
        report.show(wrapped(f"Not checked: {what}."))
    return True


def _failed(file: str, failures: list[str], flags: Mapping[str, Any]) -> bool:
    console.note(f"Verification failed: {file} has {counted(len(failures), 'fault')}.")
    for failure in failures[:_FAILURES_SHOWN]:
        console.note(f"- {failure}")
    if len(failures) > _FAILURES_SHOWN:
        console.note(f"... and {len(failures) - _FAILURES_SHOWN} more.")
    if any(flags.values()):
        console.note("Nothing was written.")
    return False


def run_export(file: str, form: str, out: str) -> None:
    """Write a result file in another format. Several files are numbered from 1."""
    form = form.lower()
    if form in FOLDERS and not is_standard_output(out):
        write_folder(out, FOLDERS[form], exported(load(file), form), {"the result": file})
        return
    check_outputs({"--out": out}, {"the result": file})
    texts = exported(load(file), form)
    if is_standard_output(out):
        if len(texts) > 1:
            raise FileError(
                f"This result makes {len(texts)} files, one for each spacecraft. Give --out a name."
            )
        console.show(texts[0].removesuffix("\n"))
        return
    stem, suffix = os.path.splitext(out)
    paths = [out] if len(texts) == 1 else [f"{stem}-{number}{suffix}" for number in range(1, len(texts) + 1)]
    for path in paths:
        check_outputs({"--out": path}, {"the result": file})
    with interrupts.deferred():
        for path, text in zip(paths, texts, strict=True):
            write_atomic(path, text)
    console.note(f"Wrote {', '.join(paths)}")
