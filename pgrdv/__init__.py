"""Choose, group, order and time the targets of multi-rendezvous and multi-flyby missions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pgrdv import datasets
    from pgrdv.api import cluster_graph, delta_v, search, solve, solve_many, verify
    from pgrdv.catalog import Catalog
    from pgrdv.errors import (
        CatalogError,
        FileError,
        InputError,
        MissionError,
        NoTourError,
        PgrdvError,
        PgrdvWarning,
        UnknownBodyError,
    )
    from pgrdv.mission import Mission
    from pgrdv.pagmo import SQP, BeamSearch, SelectionProblem, SequenceProblem
    from pgrdv.readers import read_catalog
    from pgrdv.tour import Burn, Result, Tour, Visit, load

__version__ = "0.1.0"

__all__ = [
    "SQP",
    "BeamSearch",
    "Burn",
    "Catalog",
    "CatalogError",
    "FileError",
    "InputError",
    "Mission",
    "MissionError",
    "NoTourError",
    "PgrdvError",
    "PgrdvWarning",
    "Result",
    "SelectionProblem",
    "SequenceProblem",
    "Tour",
    "UnknownBodyError",
    "Visit",
    "cluster_graph",
    "datasets",
    "delta_v",
    "load",
    "read_catalog",
    "search",
    "solve",
    "solve_many",
    "verify",
]

# Lightest first: a name is loaded on first use, so that `pgrdv --help` never waits for numba.
_HOMES = ("errors", "catalog", "readers", "mission", "tour", "api", "pagmo")


def __getattr__(name: str) -> Any:
    if name in ("datasets", "kep", "plot"):
        return import_module(f"pgrdv.{name}")
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"pgrdv.{home}"), name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'pgrdv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
