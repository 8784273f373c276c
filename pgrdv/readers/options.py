"""What the user may say about a file, to settle what the file leaves open."""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from pgrdv.catalog.centres import checked_mu, mistaken_unit
from pgrdv.catalog.elements import LARGEST_MJD
from pgrdv.epochs import JD_OF_MJD0, Epoch, to_mjd
from pgrdv.errors import CatalogError
from pgrdv.readers.units import UNITS, unit_named

Words: TypeAlias = str | Sequence[str]


@dataclass(frozen=True)
class Options:
    """The options of `read_catalog`, checked.

    `order` names every column; `renames` takes a heading, or a column's number, to a new name.
    `units` takes "length", "angle", "time", "speed" or "rate" to a key of UNITS.
    """

    epoch: float | None = None
    order: list[str] = field(default_factory=list)
    renames: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None
    mu: float | None = None


def checked_options(
    epoch: Epoch | None,
    columns: Words | Mapping[str, str] | None,
    units: Words | None,
    date_order: str | None,
    encoding: str | None,
    mu: float | None,
) -> Options:
    """Refuses a bad option before any file is opened."""
    mjd = None if epoch is None else to_mjd(epoch, "--epoch")
    if mjd is not None and mjd > LARGEST_MJD:
        mjd -= JD_OF_MJD0
    if mjd is not None and abs(mjd) > LARGEST_MJD:
        raise CatalogError(f"--epoch is {epoch!r}. Give an MJD such as 62000, or a date such as 2028-08-17.")
    order = None if date_order is None else str(date_order).lower()
    if order not in (None, "dmy", "mdy"):
        raise CatalogError(f"--date-order is {date_order!r}. Give dmy (day first) or mdy (month first).")
    mu = None if mu is None else checked_mu(mu)
    if mu is not None and (advice := mistaken_unit(mu)):
        raise CatalogError(advice)
    names, renames = _columns(columns)
    return Options(mjd, names, renames, _units(units), order, _encoding(encoding), mu)


def _words(words: Words | None, flag: str) -> list[str]:
    if words is None:
        return []
    if isinstance(words, str):
        words = words.split(",") if re.search("[,=]", words) else words.split()
    try:
        return [word.strip() for word in words]
    except (TypeError, AttributeError):
        raise CatalogError(f"{flag} is {words!r}. Give words, separated by commas.") from None


def _columns(columns: Words | Mapping[str, str] | None) -> tuple[list[str], dict[str, str]]:
    if isinstance(columns, Mapping):
        return [], {str(old): str(new) for old, new in columns.items()}
    words = _words(columns, "--columns")
    pairs = [word.rpartition("=") for word in words if "=" in word]
    if not pairs:
        return words, {}
    if len(pairs) < len(words):
        raise CatalogError(
            "--columns mixes its two forms. Name every column in order, as in id,epoch,a,e,i,node,argp,M, "
            "or rename some, as in Omega=node,omega=argp."
        )
    return [], {old.strip(): new.strip() for old, _, new in pairs}


def _units(units: Words | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for word in _words(units, "--units"):
        if (unit := unit_named(word)) is None:
            raise CatalogError(f"--units has no {word!r}. Choose from: {', '.join(UNITS)}.")
        kind = UNITS[unit].kind
        if chosen.setdefault(kind, unit) != unit:
            raise CatalogError(f"--units gives both {chosen[kind]} and {unit}. Give one unit of {kind}.")
    return chosen


def _encoding(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise CatalogError(f"--encoding {encoding!r} is unknown. Give one such as utf-8 or cp1252.") from None
