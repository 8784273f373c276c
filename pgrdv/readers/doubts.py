"""A table that can be read in several ways is refused, with those flags under which it reads soundly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pgrdv.catalog import Catalog
from pgrdv.catalog.centres import SUN
from pgrdv.constants import AU
from pgrdv.errors import CatalogError
from pgrdv.readers.options import Options
from pgrdv.readers.table import Table, middle
from pgrdv.readers.units import UNITS

#: Enough rows to try a flag on.
_TRIAL_ROWS = 2000
#: A real list has a few unusable rows, and one with its columns out of place has little else.
_SHARE_LOST = 0.5
#: In AU, where the perihelion of a list's typical body can be.
_PERIHELIA = (0.07, 1000)
#: In the central body's radii, how far out a typical satellite can be.
_FARTHEST_MOON = 500
#: The MJDs of the years 1600 and 2400.
_EPOCHS = (-94553, 197641)


class Remedy(NamedTuple):
    """Words for --units, any other flag as it is typed, and what that flag changes in the Options."""

    units: tuple[str, ...] = ()
    flag: str = ""
    changes: dict[str, Any] | None = None


class Doubt(CatalogError):
    """The cause of a refusal, and the remedies that may be worth offering."""

    def __init__(self, cause: str, remedies: Sequence[Remedy]) -> None:
        super().__init__(cause)
        self.remedies = remedies


def units(*words: str) -> list[Remedy]:
    """A remedy for each of these values of --units."""
    return [Remedy(tuple(word.split(","))) for word in words]


def advised(
    doubt: Doubt, table: Table, options: Options, assemble: Callable[[Table, Options], Catalog]
) -> CatalogError:
    """The error for the user. Every remedy is tried on the table first, with any other that it then needs."""
    failures: list[str] = []

    def sound(doubt: Doubt, options: Options, chosen: tuple[Remedy, ...]) -> Iterator[tuple[Remedy, ...]]:
        for remedy in doubt.remedies:
            if remedy in chosen:
                continue
            stated = options.units | {UNITS[word].kind: word for word in remedy.units}
            changed = replace(options, units=stated, **(remedy.changes or {}))
            trial = table.first(_TRIAL_ROWS)
            try:
                catalog = assemble(trial, changed)
                if _is_plausible(catalog, changed) and sum(
                    map(len, trial.skipped.values())
                ) < _SHARE_LOST * len(trial.lines):
                    yield (*chosen, remedy)
            except Doubt as further:
                yield from sound(further, changed, (*chosen, remedy))
            except CatalogError as error:
                failures.append(str(error))

    if commands := [_command(remedies, options) for remedies in sound(doubt, options, ())]:
        return CatalogError(f"{doubt} Pass {' or '.join(dict.fromkeys(commands))}.")
    otherwise = (
        f"Even with that settled: {failures[0]}"
        if failures
        else "Check that each heading lies over its own column."
    )
    return CatalogError(f"{doubt} No flag makes sound orbits of it. {otherwise}")


def _is_plausible(catalog: Catalog, options: Options) -> bool:
    periapsis = middle(catalog.column("q"))
    if catalog.radius == SUN.radius:
        # Comets from the Oort cloud reach further, but nobody lists those in kilometres.
        reach = periapsis if options.units.get("length", "au") == "au" else middle(catalog.a)
        near_enough = _PERIHELIA[0] < periapsis and reach < _PERIHELIA[1]
    else:
        near_enough = catalog.radius is None or 1 < middle(catalog.a) * AU / catalog.radius < _FARTHEST_MOON
    dated = _EPOCHS[0] < middle(catalog.epoch) < _EPOCHS[1]
    return near_enough and dated


def _command(remedies: Sequence[Remedy], options: Options) -> str:
    words = [word for remedy in remedies for word in remedy.units]
    if words:
        kinds = {UNITS[word].kind for word in words}
        words += [word for kind, word in options.units.items() if kind not in kinds]
    flags = [f"--units {','.join(words)}"] if words else []
    return " ".join([*flags, *(remedy.flag for remedy in remedies if remedy.flag)])
