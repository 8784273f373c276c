"""Finding what a table says of its frame, centre and time scale: in comments, columns or metadata."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import is_text, texts
from pgrdv.catalog.centres import CENTRES, SUN, Centre
from pgrdv.readers.headings import ORBIT_ROLES, Heading
from pgrdv.readers.table import Table
from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import bare

ECLIPTIC, EQUATORIAL = "ecliptic J2000", "equatorial J2000"
#: What a frame is called that is neither of those, and one that names an equinox but no plane.
OTHER, NO_PLANE = "other", "J2000"

#: The names of a column, a comment or an item of metadata that makes each kind of statement. Those after the
#: bar have other meanings too, so they count only with a value that we know.
_KEYS = {
    "frame": "refframe referenceframe refplane referenceplane coordinatesystm | frame plane refsys refsystem"
    " coordinatesystem coordinatesframe",
    "centre": "centername centerbody centerbodyname centralbody coordinatesorigincode | center centre origin",
    "scale": "| timescale timesystem timesys scale",
    "equinox": "| equinox",
}
_KIND_OF = {key: kind for kind, keys in _KEYS.items() for key in keys.replace("|", "").split()}
_CERTAIN_KEYS = {key for keys in _KEYS.values() for key in keys.partition("|")[0].split()}
#: A value runs on past a comma, unless another key follows.
_PAIR = re.compile(
    r"""([A-Za-z][A-Za-z _-]{0,30}?)["']?\s*[:=]\s*["']?((?:[^,;:={}"']|,(?![\w "'-]{1,30}[:=]))+)"""
)

_FRAMES = (
    (
        OTHER,
        r"b?1950|fk4|of.?date|body.?(?:mean|equat|fixed)|^body$|iau_|galactic|invariable|laplace|teme|itr[fs]|\b[mt]od\b",
    ),
    (ECLIPTIC, r"ecl"),
    (EQUATORIAL, r"equat|\bequm?\b|[ig]cr[fs]|eme.?2000|fk5|\bearth\b|^frame$"),
    (NO_PLANE, r"2000"),
)
BARYCENTRE = re.compile(r"(?i)bary(?!centric.(?:dyn|coordinate.time|jul|time))|\bssb\b|\bemb\b|@0$")
_ADJECTIVES = {
    "helio": "Sun",
    "@10": "Sun",
    "geo": "Earth",
    "@399": "Earth",
    "seleno": "Moon",
    "@301": "Moon",
}
_CENTRE = r"(?i)(the )?{}('s)?( body)?( ?cent\w+)?( \(\d+\))?\.?"
_GEOCENTRIC_PROSE = re.compile(
    r"(?i)(geo|seleno)centric(?= (?:\w+ ){0,3}(?:elements|states?|orbits|vectors))"
)
#: In running text, "equatorial" alone may be about a radius.
_EQUATORIAL_PROSE = re.compile(
    r"(?i)equatorial(?!.(?:radi|diam|bulge|orbits))|(?<![a-z])(?:icr[fs]|eme2000)(?![a-z])"
)
#: In the Data Exchange Standard and in Sorcha, B before a set of elements means barycentric.
_ELEMENT_SET = re.compile(r"(B?)(?:COM|KEP|CART?)(EQ)?")


def state_pairs(table: Table, pairs: Mapping[Any, Any]) -> None:
    """Take what metadata such as {"frame": "icrf"} says."""
    for key, value in pairs.items():
        text = getattr(value, "name", value)
        if isinstance(text, str) and _is_understood(bare(str(key)), text := text.strip(" ,\t")):
            _state(table, _KIND_OF[bare(str(key))], text)


def state_comments(table: Table, lines: Sequence[str]) -> None:
    """Take what the lines about a header say, as "key: value" or in running text."""
    state_pairs(table, {key: value for line in lines for key, value in _PAIR.findall(line)})
    _state_prose(table, " ".join(lines), "a line above its rows")


def state_columns(table: Table) -> None:
    """Take what columns such as `frame` say of each row, and what the elements' own headings say."""
    for at, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
        key = bare(heading.text)
        if not is_text(cells) or not (key in _KIND_OF or key == "format"):
            continue
        written = texts(cells)
        if key == "format":
            obeyed = _state_element_sets(table, written)
        else:
            understood = [_is_understood(key, text) for text in set(written) - {""}]
            # An `origin` that is "Earth" in only some rows is not the origin of the coordinates.
            if obeyed := any(understood) and (all(understood) or key not in ("origin", "scale")):
                _state(table, _KIND_OF[key], np.array(written))
        # Kept, it would be obeyed a second time when the catalogue is written out and read again.
        if obeyed and key != "equinox":
            table.headings[at] = Heading("", "", "skip")
    words = " ".join(heading.text for heading in table.headings if heading.role in ORBIT_ROLES)
    _state_prose(table, words, "its header")


def _state(table: Table, kind: str, words: str | NDArray[np.str_]) -> None:
    """The ecliptic is a plane within the ICRF, so where both are named it is the ecliptic that holds."""
    earlier = {frame_named(text) for text in table.statements(kind)}
    later = {frame_named(text) for text in np.atleast_1d(words).tolist()}
    if not (kind == "frame" and earlier - {EQUATORIAL, NO_PLANE} and later <= {EQUATORIAL, NO_PLANE}):
        table.stated[kind] = words


def frame_named(text: str) -> str | None:
    """Which of ECLIPTIC, EQUATORIAL, NO_PLANE and OTHER these words mean, if any."""
    return next((frame for frame, words in _FRAMES if re.search(words, text.lower())), None)


def centre_named(text: str) -> Centre | None:
    """The body that words such as "Sun (10)" or "geocentric" name."""
    text = text.lower()
    name = next((name for word, name in _ADJECTIVES.items() if re.search(rf"{word}(cent|$)", text)), text)
    return next((centre for centre in CENTRES if re.fullmatch(_CENTRE.format(centre.name), name)), None)


def _is_understood(key: str, text: str) -> bool:
    kind = _KIND_OF.get(key)
    if kind is None or not text or key in _CERTAIN_KEYS:
        return kind is not None and bool(text)
    if kind == "centre":
        return bool(BARYCENTRE.search(text) or centre_named(text))
    return bool(scale_named(text) if kind == "scale" else frame_named(text))


def _state_prose(table: Table, text: str, where: str) -> None:
    if "helio" not in text.lower() and BARYCENTRE.search(text):
        table.stated.setdefault(
            "centre", f"{where} names a barycentre; if not, put '# centre: Sun' above the header"
        )
    if "helio" not in text.lower() and (found := _GEOCENTRIC_PROSE.search(text)):
        table.stated.setdefault("centre", found[0])
    if found := re.search(r"(?i:epochs?)\b\D{0,25}\b(UTC?|TAI)\b", text):
        table.stated.setdefault("scale", found[1])
    if re.search(r"(?i)b1950|fk4", text) and "2000" not in text:
        table.stated.setdefault("equinox", "B1950")
    if (
        "frame" not in table.stated
        and "ecl" not in text.lower()
        and (found := _EQUATORIAL_PROSE.search(text))
    ):
        table.stated["frame"] = EQUATORIAL
        table.notes.append(
            f"{table.label} was read as equatorial, since {where} has {found[0]!r}. "
            "If it is not, put '# frame: ecliptic' above the header."
        )


def _state_element_sets(table: Table, written: list[str]) -> bool:
    sets = {text: _ELEMENT_SET.fullmatch(text.upper()) for text in set(written)}
    for text, found in sets.items():
        if found and found[1]:
            table.stated["centre"] = f"its FORMAT is {text}, about the Solar System's barycentre"
    if any(sets.values()):
        table.stated.setdefault("centre", SUN.name)
        frames = {text: EQUATORIAL if found and found[2] else ECLIPTIC for text, found in sets.items()}
        table.stated.setdefault("frame", np.array([frames[text] for text in written]))
    return any(sets.values())
