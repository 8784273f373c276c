"""What a table says of its own frame, centre and time scale, and what follows for its orbits."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import is_text, numbers, texts
from pgrdv.catalog.centres import CENTRES, SUN, Centre, centre_of, checked_mu
from pgrdv.catalog.elements import to_ecliptic
from pgrdv.catalog.export import CENTRAL_MU
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import ORBIT_ROLES, Heading
from pgrdv.readers.options import Options
from pgrdv.readers.table import Table, middle
from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import bare

ECLIPTIC, EQUATORIAL = "ecliptic J2000", "equatorial J2000"
#: What a frame is called that is neither of those, and one that names an equinox but no plane.
_OTHER, _NO_PLANE = "other", "J2000"

#: The names of a column, a comment or an item of metadata that makes each kind of statement.
_KEYS = {
    "frame": "frame refframe referenceframe refplane referenceplane refsys coordinatesystem coordinatesframe",
    "centre": "center centre centername centerbody centerbodyname centralbody origin coordinatesorigincode",
    "scale": "timescale timesystem timesys scale",
    "equinox": "equinox",
}
_KIND_OF = {key: kind for kind, keys in _KEYS.items() for key in keys.split()}
_AMBIGUOUS_KEYS = ("origin", "scale")
_PAIR = re.compile(r"""([A-Za-z][A-Za-z _-]{0,30}?)["']?\s*[:=]\s*["']?([^,;:={}"']+)""")

_FRAMES = (
    (_OTHER, r"b?1950|fk4|of.?date|body|iau_|galactic|invariable|laplace|teme|itr[fs]|\b[mt]od\b"),
    (ECLIPTIC, r"ecl"),
    (EQUATORIAL, r"equat|\bequm?\b|[ig]cr[fs]|eme.?2000|fk5|\bearth\b|^frame$"),
    (_NO_PLANE, r"2000"),
)
_BARYCENTRE = re.compile(r"(?i)bary(?!centric.(?:dyn|coordinate.time|jul|time))|\bssb\b|\bemb\b|@0$")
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

#: A planet and a large moon together outweigh the planet by less than this share.
_SAME_SYSTEM = 0.02
#: Seen from the equator, the ecliptic's pole. Orbits whose mean pole is this near it are probably equatorial.
_ECLIPTIC_POLE, _POLE_DEGREES, _ROWS_FOR_A_POLE = (0.0, -0.39778, 0.91748), 5.0, 5


def state_pairs(table: Table, pairs: Mapping[Any, Any]) -> None:
    """Take what metadata such as {"frame": "icrf"} says."""
    for key, value in pairs.items():
        kind, text = _KIND_OF.get(bare(str(key))), str(getattr(value, "name", value)).strip()
        if kind and _is_understood(kind, text):
            table.stated.setdefault(kind, text)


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
            understood = [_is_understood(_KIND_OF[key], text) for text in set(written) - {""}]
            if obeyed := any(understood) and (all(understood) or key not in _AMBIGUOUS_KEYS):
                table.stated[_KIND_OF[key]] = np.array(written)
        # Kept, it would be obeyed a second time when the catalogue is written out and read again.
        if obeyed and key != "equinox":
            table.headings[at] = Heading("", "", "skip")
    words = " ".join(heading.text for heading in table.headings if heading.role in ORBIT_ROLES)
    _state_prose(table, words, "its header")


def central_mu(table: Table, options: Options) -> float:
    """The central body's: from --mu, else from the table, else the Sun's."""
    names = list(table.statements("centre"))
    for name in filter(_BARYCENTRE.search, names):
        raise CatalogError(
            f"{table.label} is barycentric ({name[:120]}), and pgrdv has no ephemeris to move its "
            "orbits from a barycentre to the central body. Export it again about the body itself: "
            "heliocentric, or in Horizons with the centre 500@10."
        )
    centres = {_centre_named(name) or name for name in names}
    if len(centres) > 1:
        raise CatalogError(
            f"{table.label} mixes orbits about {' and '.join(names[:2])}. Make one file for each centre."
        )
    centre = next(iter(centres), None)
    own = SUN.mu if centre is SUN else table.mu or (centre.mu if isinstance(centre, Centre) else None)
    if options.mu is None and own is None and centre is not None:
        raise CatalogError(f"{table.label} has orbits about {names[0][:80]}. Give its --mu in m^3/s^2.")
    if options.mu and own and not math.isclose(options.mu, own, rel_tol=_SAME_SYSTEM):
        table.notes.append(
            f"{table.label} implies a mu of {own:.10g} m^3/s^2, but --mu was used in its place."
        )
    if names:
        table.read_as["centre"] = centre.name if isinstance(centre, Centre) else names[0]
    return options.mu or _mu_column(table) or own or SUN.mu


def in_one_frame(table: Table, elements: NDArray[np.float64], mu: float) -> NDArray[np.float64]:
    """Orbits about the Sun, in the ecliptic. Those about another body keep their frame if they share one."""
    stated = table.statements("frame")
    frames = {name: _frame_named(name) or _OTHER for name in stated}
    strange = [name for name, frame in frames.items() if frame == _OTHER]
    strange += [name for name in table.statements("equinox") if _frame_named(name) == _OTHER]
    if centre_of(mu) is not SUN and len(frames) == 1:
        ((name, frame),) = frames.items()
        # A frame "of date" is one fixed frame only while there is one date.
        if frame != _OTHER or ("body" in name.lower() and np.ptp(elements[:, 0]) == 0):
            table.read_as["frame"] = name if frame == _OTHER else frame
            return elements
    if strange:
        raise CatalogError(
            f"{table.label} is in the frame {strange[0][:80]!r}, which cannot be turned into the "
            "J2000 ecliptic exactly. Export it again in the ecliptic of J2000, or in the ICRF."
        )
    for name, frame in frames.items():
        if frame == EQUATORIAL:
            with np.errstate(all="ignore"):
                elements[stated[name]] = to_ecliptic(elements[stated[name]])
            table.read_as["turned from"] = EQUATORIAL
        elif frame == _NO_PLANE:
            table.notes.append(
                f"{table.label} gives its frame as {name[:80]!r}, which names no plane, so it was read as "
                "ecliptic. If it is equatorial, as it is in SPICE, write ICRF there."
            )
    if frames:
        table.read_as["frame"] = ECLIPTIC
    elif centre_of(mu) is SUN and not table.is_export and _look_equatorial(elements):
        table.notes.append(
            f"{table.label} names no frame and was read as ecliptic, but its orbits gather about a plane 23 "
            "degrees from that, as equatorial ones do. If they are, put '# frame: ICRF' above the header."
        )
    return elements


def _frame_named(text: str) -> str | None:
    return next((frame for frame, words in _FRAMES if re.search(words, text.lower())), None)


def _centre_named(text: str) -> Centre | None:
    text = text.lower()
    name = next((name for word, name in _ADJECTIVES.items() if re.search(rf"{word}(cent|$)", text)), text)
    return next((centre for centre in CENTRES if re.fullmatch(_CENTRE.format(centre.name), name)), None)


def _is_understood(kind: str, text: str) -> bool:
    """Words such as `origin` and `scale` have other meanings too, so only a value that we know counts."""
    if kind == "centre":
        return bool(_BARYCENTRE.search(text) or _centre_named(text))
    return bool(scale_named(text) if kind == "scale" else _frame_named(text))


def _state_prose(table: Table, text: str, where: str) -> None:
    if "helio" not in text.lower() and _BARYCENTRE.search(text):
        table.stated.setdefault(
            "centre", f"{where} names a barycentre; if not, put '# centre: Sun' above the header"
        )
    if "helio" not in text.lower() and (found := _GEOCENTRIC_PROSE.search(text)):
        table.stated.setdefault("centre", found[0])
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


def _mu_column(table: Table) -> float | None:
    for heading, cells in zip(table.headings, table.columns, strict=True):
        if heading.text == CENTRAL_MU:
            stated = numbers(cells, table.mark)
            if (stated != stated[0]).any() or not 0 < stated[0] < np.inf:
                raise CatalogError(
                    f"Column {CENTRAL_MU} of {table.label} must hold one positive number. "
                    "Correct it or pass --mu."
                )
            return checked_mu(stated[0])
    return None


def _look_equatorial(elements: NDArray[np.float64]) -> bool:
    i, node = np.radians(elements[np.isfinite(elements).all(axis=1), 3:5][:1000]).T
    if len(i) < _ROWS_FOR_A_POLE:
        return False
    pole = np.array([middle(np.sin(i) * np.sin(node)), middle(-np.sin(i) * np.cos(node)), middle(np.cos(i))])
    return bool(pole @ _ECLIPTIC_POLE > np.linalg.norm(pole) * math.cos(math.radians(_POLE_DEGREES)))
