"""Opening the catalogue that a command names, and the `catalog` command."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pgrdv import datasets
from pgrdv.catalog import ELEMENTS, Catalog
from pgrdv.catalog.centres import SUN, centre_of
from pgrdv.catalog.earth import PRECESSING, SGP4
from pgrdv.cli import console
from pgrdv.cli.options import READER
from pgrdv.cli.outputs import check_outputs, is_standard_output
from pgrdv.cli.signals import interrupts
from pgrdv.constants import AU, MU_SUN
from pgrdv.epochs import to_date
from pgrdv.errors import PgrdvWarning
from pgrdv.mission import flag_of
from pgrdv.readers import read_catalog
from pgrdv.readers.identity import ROW_NUMBERS
from pgrdv.text import counted, plain
from pgrdv.tour.tables import Table, wrapped

DEMO, DEBRIS, CHAIN = "demo", "demo-debris", "gtoc12-chain"
EMBEDDED = {
    DEMO: (datasets.demo_belt, "a synthetic main belt"),
    DEBRIS: (datasets.demo_debris, "a synthetic cloud of debris"),
    CHAIN: (datasets.gtoc12_chain, "the paper's asteroids"),
}

_ROWS_SHOWN = 10
_DECIMALS = dict(zip(ELEMENTS, (1, 4, 4, 2, 2, 2, 2), strict=True))
_MOTIONS = {SGP4: "SGP4", PRECESSING: "precessing"}
_APSIDES = ("perigee", "apogee")
#: Orbits that all lie within this many AU of a body other than the Sun are shown in km.
_LARGEST_IN_KM = 1.0
#: How each item of `Catalog.read_as` is put, in this order.
_READ_AS = {
    "format": "{}",
    "ID": "IDs from {}",
    "epoch": "epochs from {}",
    "time scale": "in {}",
    "orbits": "orbits {}",
    "centre": "centre {}",
    "frame": "frame {}",
    "turned from": "turned from {}",
    "sets": "element sets: {}",
}


def open_catalog(source: str, flags: Mapping[str, Any]) -> Catalog:
    """The embedded data of this name, or else the file, read as the flags say."""
    reading = {option.key: flags[option.key] for option in READER if flags.get(option.key) is not None}
    if source not in EMBEDDED:
        return read_catalog(source, **reading)
    if reading:
        ignored = ", ".join(map(flag_of, reading))
        warnings.warn(
            f"{source!r} is not read from a file, so {ignored} has no effect.", PgrdvWarning, stacklevel=1
        )
    return EMBEDDED[source][0]()


def file_of(source: str | None) -> str | None:
    """The path of a catalogue; None for embedded data."""
    return None if source in EMBEDDED else source


def described(source: str, catalog: Catalog) -> str:
    """Where a catalogue came from and how large it is."""
    parts = [source, *([EMBEDDED[source][1]] if source in EMBEDDED else [])]
    parts.append(counted(len(catalog), "body", "bodies"))
    if catalog.in_earth_orbit:
        parts[-1] += f" in Earth orbit ({_MOTIONS[catalog.motion]})"
    elif catalog.mu != MU_SUN:
        centre = centre_of(catalog.mu)
        parts.append(f"mu {catalog.mu:.12g} m^3/s^2" + (f" ({centre.name})" if centre else ""))
    if catalog.read_as.get("ID") == ROW_NUMBERS:
        parts.append("numbered by row")
    return ", ".join(parts)


def run_catalog(source: str, out: str | None, flags: Mapping[str, Any]) -> None:
    """Show a catalogue, and write it as CSV if asked."""
    check_outputs({"--out": out}, {"the catalogue": file_of(source)})
    catalog = open_catalog(source, flags)
    lines = [f"Catalogue: {described(source, catalog)}"]
    if flags["where"] is not None:
        catalog = catalog.where(flags["where"])
        lines.append(f"Where {flags['where']}: {counted(len(catalog), 'body', 'bodies')}")
    if is_standard_output(out):
        with console.standard_output() as stream:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8")
            catalog.to_csv(stream)
        console.note(". ".join(lines))
        return
    console.show(_summary(lines, catalog))
    if out is not None:
        with interrupts.deferred():
            catalog.to_csv(out)
        console.note(f"Wrote {out}")


def _summary(lines: list[str], catalog: Catalog) -> str:
    if not len(catalog):
        return "\n".join(map(wrapped, lines))
    if said := [
        form.format(catalog.read_as[key]) for key, form in _READ_AS.items() if key in catalog.read_as
    ]:
        lines.append(f"Read as: {'; '.join(map(plain, said))}")
    epochs = sorted({float(catalog.epoch.min()), float(catalog.epoch.max())})
    lines.append("Epoch: " + " to ".join(f"MJD {epoch:.10g} ({to_date(epoch)})" for epoch in epochs))
    lines.append(
        f"Range: {_sizes(catalog)}, e {catalog.e.min():.3f} to "
        f"{catalog.e.max():.3f}, i {catalog.i.min():.1f} to {catalog.i.max():.1f} degrees"
    )
    if catalog.rules:
        flags = (
            " ".join([flag_of(key), *(f"{x:.10g}" for x in np.ravel(rule))])
            for key, rule in catalog.rules.items()
        )
        lines.append(f"Its own rules: {', '.join(flags)}")
    if catalog.columns:
        lines.append(f"Other columns: {', '.join(catalog.columns)}")
    first = catalog.take(slice(_ROWS_SHOWN))
    columns = {"ID": first.ids.tolist()}
    if any(first.names):
        columns["Name"] = first.names.tolist()
    for name, decimals in _DECIMALS.items():
        if name == "a" and catalog.in_earth_orbit:
            columns |= {f"{end} (km)": [f"{km:.0f}" for km in first.column(end)] for end in _APSIDES}
        elif name == "a" and _is_in_km(catalog):
            columns["a (km)"] = [f"{value:.1f}" for value in first.a * AU / 1000]
        else:
            columns[name] = [f"{value:.{decimals}f}" for value in getattr(first, name)]
    rest = f"\n... and {len(catalog) - len(first):,} more" if len(catalog) > len(first) else ""
    return "\n".join(map(wrapped, lines)) + f"\n\n{Table(columns).text()}{rest}"


def _is_in_km(catalog: Catalog) -> bool:
    return centre_of(catalog.mu) is not SUN and bool(catalog.a.max() < _LARGEST_IN_KM)


def _sizes(catalog: Catalog) -> str:
    """The range of the orbits' sizes."""
    if catalog.in_earth_orbit:
        altitudes = catalog.column("altitude")
        return f"mean altitude {altitudes.min():,.0f} to {altitudes.max():,.0f} km"
    if not _is_in_km(catalog):
        return f"a {catalog.a.min():.4g} to {catalog.a.max():.4g} AU"
    a = catalog.a * AU / 1000
    return (
        f"a {a.min():,.0f} to {a.max():,.0f} km" if a.min() > 100 else f"a {a.min():.4g} to {a.max():.4g} km"
    )
