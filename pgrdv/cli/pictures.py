"""The `plot` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pgrdv.cli import console
from pgrdv.cli.catalogs import file_of, open_catalog
from pgrdv.cli.outputs import check_outputs, is_standard_output
from pgrdv.cli.signals import interrupts
from pgrdv.errors import InputError
from pgrdv.files import write_atomic
from pgrdv.mission import flag_of
from pgrdv.text import suggestion
from pgrdv.tour import load

#: The pictures that each flag bears on. Every other flag is for the catalogue.
_APPLIES = {
    "spacecraft": ("porkchop", "above", "turning", "timeline", "thrust", "nodes", "phases", "altitude"),
    "leg": ("porkchop",),
    "model": ("porkchop",),
}
#: The pictures that take a catalogue: about any body, and in Earth orbit.
_WITH_CATALOG, _WITH_EARTH_CATALOG = ("graph",), ("overview", "nodes", "phases", "graph")


def run_plot(file: str, out: str | None, name: str, flags: Mapping[str, Any]) -> None:
    """Draw one picture of a result file."""
    result = load(file)
    from pgrdv.plot.sheet import OVERVIEW, PICTURES, image_format, rendered

    if name != OVERVIEW and name not in PICTURES:
        raise InputError(f"--picture is {name!r}. {suggestion(name, [OVERVIEW, *PICTURES])}")
    given = {key: value for key, value in flags.items() if value is not None}
    with_catalog = _WITH_EARTH_CATALOG if result.tours[0].in_earth_orbit else _WITH_CATALOG
    for key in given:
        if name not in (pictures := _APPLIES.get(key, with_catalog)):
            raise InputError(
                f"{flag_of(key)} has no bearing on this picture. Add --picture {' or '.join(pictures)}."
            )
    if out is None:
        out = str(Path(file).with_name(Path(file).stem + ("" if name == OVERVIEW else f"-{name}") + ".png"))
    form = image_format(out)
    check_outputs({"--out": out}, {"the result": file, "the catalogue": file_of(given.get("catalog"))})
    image = rendered(result, name, form, **_options(given))
    with interrupts.deferred():
        if is_standard_output(out):
            with console.standard_output() as stream:
                stream.buffer.write(image)
        else:
            write_atomic(out, image)
            console.note(f"Wrote {out}")


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a picture, with the catalogue that the flags describe as its `source`."""
    options = {key: value for key, value in given.items() if key in _APPLIES}
    if "catalog" in given:
        catalog = open_catalog(given["catalog"], given)
        options["source"] = catalog.where(given["where"]) if "where" in given else catalog
    elif others := [key for key in given if key not in options]:
        raise InputError(f"{flag_of(others[0])} needs a --catalog to apply to.")
    return options
