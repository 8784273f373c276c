"""What a column's heading says that it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

from pgrdv.readers.timescales import scale_named
from pgrdv.readers.units import UNITS, bare, unit_named

#: Words beside a heading that change nothing.
_REMARKS = re.compile(
    r"tdb|tdt|tt|et|utc?|j2000(0)?|ecliptic|cal|calendar|date|iso|yyyymmdd|ddmmyyyy|mmddyyyy"
    r"|packed|str|ut1|tai|gps|tc[bg]|ecl|equatorial|icr[fs]|eme2000|helio(centric)?|bary(centric)?|ssb"
    r"|d|days?|none|unitless|dimensionless|nd|1|"
)

# Spellings are as `bare` leaves them. Where a file may have several columns of one role, the first wins.
_SPELLINGS = {
    "id": "id astid asteroidid bodyid objectid objid targetid identifier gtocid"
    " oid cometid planetid ssoid ssobjectid",
    "number": "number num no nr astnum astnumber asteroidnumber objectnumber mpcnumber",
    "designation": "pdes primarydesignation designation desig des desn principaldesig provisionaldesignation"
    " provdesig provid packeddesignation mpcdesignation",
    "prefix": "prefix",
    "spkid": "spkid objectspkid",
    "full_name": "fullname objectfullname readabledesignation designationandname numname",
    "name": "name names iauname objectname asteroidname bodyname targetname object asteroid body target",
    "epoch": "epoch epochofosculation osculationepoch referenceepoch refepoch epochdate t0"
    " osculatingepoch epochosculation epochmjd epochjd tepoch mjd jd jdtdb jdtt jdct jdut jdutc mjd2000"
    " juliandate datetime date time",
    "tp": "tp tperi tperihelion timeofperihelion timeofperihelionpassage periheliontime periheliondate"
    " perihelionpassage timeofperiapsis timeofperiapsispassage tperihelion",
    "a": "a sma semimajoraxis semimajor semiaxis",
    "q": "q qr periheliondistance periheliondist periapsisdistance pericentredistance pericenterdistance rp",
    "n": "n meanmotion meandailymotion",
    "e": "e ec ecc eccen eccentricity",
    "i": "i in inc incl inclin inclination",
    "node": "node om lan raan ascnode ascendingnode longnode lonnode longascnode longofascnode"
    " longitudeofnode longitudeascendingnode longitudeofascendingnode rightascensionofascendingnode"
    " ascendingnodelongitude raofascnode bigomega capitalomega",
    "argp": "argp w peri argperi argper argperiap aop argpe argofperi "
    + " ".join(
        word + of + apsis
        for word in ("arg", "argument")
        for of in ("", "of")
        for apsis in ("perihelion", "periapsis", "perigee", "pericentre", "pericenter", "peric")
    )
    + " perihelionargument smallomega littleomega",
    "omega": "omega ω",
    "varpi": "varpi longperi lonperi longitudeofperihelion longitudeofperiapsis",
    "M": "m ma m0 meananomaly meananom manom meananomalyatepoch meananomalyatt0",
    "L": "meanlongitude meanlong l",
    "nu": "trueanomaly trueanom ta nu",
    **{axis: f"{axis} r{axis} pos{axis} {axis}pos position{axis} {axis}position" for axis in "xyz"},
    **{
        f"v{axis}": f"v{axis} {axis}dot d{axis}dt vel{axis} {axis}vel velocity{axis} {axis}velocity"
        for axis in "xyz"
    },
}
_ROLE_OF = {s: (role, rank) for role, words in _SPELLINGS.items() for rank, s in enumerate(words.split())}

POSITION, VELOCITY = ("x", "y", "z"), ("vx", "vy", "vz")
#: The kind of unit that each role takes.
KINDS = {
    **dict.fromkeys(("epoch", "tp"), "time"),
    **dict.fromkeys(("a", "q", *POSITION), "length"),
    **dict.fromkeys(("i", "node", "argp", "omega", "varpi", "M", "L", "nu"), "angle"),
    **dict.fromkeys(VELOCITY, "speed"),
    "n": "rate",
}
ORBIT_ROLES = frozenset((*KINDS, "e"))

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIX = re.compile(r"(.+?)(?:\s+in\s+|[\s_./,-]+|(?<=[a-z])(?=[A-Z]))([A-Za-z]+(?:2000)?|°)\.?")


@dataclass(frozen=True)
class Heading:
    """`word` is `text` without its unit. `role` is None for a column that is only carried along.

    `unit` is a key of UNITS, and `scale` the time scale of a column of times.
    """

    text: str
    word: str
    role: str | None = None
    unit: str | None = None
    rank: int = 0
    scale: str | None = None

    def with_unit(self, unit: str | None) -> "Heading":
        """The same, with this unit if it has none and the unit suits it."""
        suits = unit is not None and UNITS[unit].kind == KINDS.get(self.role or "")
        return replace(self, unit=unit) if suits and self.unit is None else self


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """A heading such as "Semi-major axis (km)", "LAN[rad]" or "epoch_mjd"."""
    # NFKC would turn the longitude of perihelion into pi, and an ordinal sign into the letter o.
    normal = unicodedata.normalize("NFKC", text.replace("ϖ", "varpi").replace("º", "°"))
    word, remarks = _BRACKETS.sub(" ", normal).strip(), _BRACKETS.findall(normal)
    if len(word) > 100:
        return Heading(text, word)
    # A unit of several words, as in vx_km_s or "vx km/s".
    for gap in re.finditer(r"[\s_]+", word if bare(word) not in _ROLE_OF else ""):
        if bare(word[: gap.start()]) in _ROLE_OF and unit_named(word[gap.end() :]):
            word, remarks = word[: gap.start()], [*remarks, word[gap.end() :]]
            break
    for _ in range(2):
        if bare(word) not in _ROLE_OF and (parts := _SUFFIX.fullmatch(word)):
            word, remarks = parts[1], [*remarks, parts[2]]
    if bare(word) not in _ROLE_OF:
        return Heading(text, text)
    role, rank = _ROLE_OF[bare(word)]
    # JPL rounds its calendar dates, so `tp` comes before `tp_cal`.
    rank += "cal" in map(bare, remarks)
    heading = Heading(
        text, word, role, rank=rank, scale=scale_named(text) if KINDS.get(role) == "time" else None
    )
    heading = heading.with_unit(unit_named(word) or {"epochmjd": "mjd", "epochjd": "jd"}.get(bare(word)))
    for remark in remarks:
        echo = _ROLE_OF.get(bare(remark), ("",))[0]
        for piece in [remark] if echo or unit_named(remark) else re.split(r"[\s,;/]+", remark):
            if heading.with_unit(unit_named(piece)).unit == (unit_named(piece) or ""):
                heading = heading.with_unit(unit_named(piece))
            elif not (echo == role or (echo == "omega" and role in ("node", "argp")) or _is_remark(piece)):
                # "M (kg)" and "Peri (AU)" are not what their first words say.
                return Heading(text, text)
    return heading


def unknown_unit(text: str, roles: Collection[str]) -> str | None:
    """What stands in brackets in a heading that would have one of these roles without it."""
    remarks = _BRACKETS.findall(text)
    return remarks[0] if remarks and parse_heading(_BRACKETS.sub("", text)).role in roles else None


def settle(headings: list[Heading]) -> list[Heading]:
    """Read headings in each other's light, where one letter has two meanings.

    An omega that nothing settles keeps the role "omega", for the caller to refuse.
    """
    words = {heading.word for heading in headings}

    def is_other_quantity(heading: Heading) -> bool:
        # Beside the usual letter, these are aphelion, mass, eccentric anomaly, a count and so on.
        usual = {"Q": "q", "m": "M", "E": "e", "A": "a", "I": "i", "N": "n"}.get(heading.word)
        return usual in words or (heading.word in ("Q", "N") and "e" in words)

    headings = [Heading(h.text, h.text) if is_other_quantity(h) else h for h in headings]
    omegas = [h for h in headings if h.role == "omega"]
    named = {h.role: h.word for h in headings if h.role in ("node", "argp")}
    roles: dict[str, str] = {}
    if len(omegas) == 2 and not named:
        capital, small = sorted(h.word for h in omegas)
        if capital[0].isupper() and small.islower():
            roles = {capital: "node", small: "argp"}
    elif len(omegas) == 1 and len(named) == 1:
        ((role, word),) = named.items()
        omega = omegas[0].word
        # Some write `om` for the small omega, and pykep writes `W` for the node.
        doubtful = word.lower() == "om" or (word == "W" and omega.islower())
        # A capital among small letters is meant: `Omega` beside `node` is the node again.
        doubtful |= role == "node" and omega[0].isupper() and word.islower()
        if not doubtful:
            roles = {omega: "argp" if role == "node" else "node"}
    return [replace(h, role=roles.get(h.word, h.role)) if h.role == "omega" else h for h in headings]


def _is_remark(text: str) -> bool:
    return _REMARKS.fullmatch(bare(text)) is not None
