"""Numbers, provisional designations and names of small bodies, by the Minor Planet Center's rules."""

import re
import string

BASE62 = {c: value for value, c in enumerate(string.digits + string.ascii_uppercase + string.ascii_lowercase)}
_ORDER_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_LONGEST_NAME = 200
_SURVEYS = {"PLS": "P-L", "T1S": "T-1", "T2S": "T-2", "T3S": "T-3"}

_PACKED = re.compile(
    r"(?P<number>[0-9A-Za-z][0-9]{4})|(?P<provisional>[I-L][0-9]{2}[A-Y][0-9A-Za-z][0-9][A-Z])"
    r"|(?P<high>~[0-9A-Za-z]{4})|(?P<late>_[0-9A-Za-z][A-Y][0-9A-Za-z]{4})|(?P<survey>(?:PL|T[123])S[0-9]{4})"
)
_PROVISIONAL = re.compile(r"([0-9A][0-9]{3}) ?([A-Z]{2}[0-9]*|P-L|T-[123])")
_NUMBERED = re.compile(r"\(?([0-9]+)\)?(?: +([^()]*?))? *(?:\((.*)\))?")
#: A comet's designation without its prefix, such as 2010 A2, or a fragment's, such as 2019 Y4-B.
_COMET = r"-?[0-9]{1,4} [A-Z]{1,2}[0-9]+(?:-[A-Z]{1,2}[0-9]?)?|[0-9]{4} [A-Z]{2}"
_DESIGNATION_FIRST = re.compile(rf"((?:[PCDXAI]/)?(?:{_COMET}))(?: +\(?([^()]*)\)?)?")
_DESIGNATION_LAST = re.compile(r"(.*?) *\(([PCDXA]/[^()]*)\)")
_PACKED_COMET = re.compile(r"([0-9]{4})([PDI])|([PCDXA])([I-L][0-9]{2})([A-Y])([0-9A-Za-z][0-9])([0a-z])")
_PERIODIC_COMET = re.compile(r"([0-9]+[PDI](?:-[A-Z]{1,2})?)/(.*?(-[A-Z]{1,2})?)")
_OTHER_COMET = re.compile(r"([PCDXA]/[^()]*?) *\((.*)\)")


def unpack(packed: str) -> str | None:
    """Unpacked, "B8228" is 118228, "~000v" is 620057 and "K14M69T" is 2014 MT69. Else None."""
    found = _PACKED.fullmatch(packed)
    if found is None:
        return _unpack_comet(packed)
    form = found.lastgroup
    if form == "number":
        return str(BASE62[packed[0]] * 10_000 + int(packed[1:]))
    if form == "provisional":
        cycle = BASE62[packed[4]] * 10 + BASE62[packed[5]]
        return f"{BASE62[packed[0]]}{packed[1:3]} {packed[3]}{packed[6]}{cycle or ''}"
    if form == "high":
        return str(620_000 + _base62(packed[1:]))
    if form == "late":
        cycle, letter = divmod(_base62(packed[3:]), len(_ORDER_LETTERS))
        return f"{2000 + BASE62[packed[1]]} {packed[2]}{_ORDER_LETTERS[letter]}{620 + cycle}"
    return f"{packed[3:]} {_SURVEYS[packed[:3]]}"


def spaced(designation: str) -> str:
    """With the space that "2014MT69" lacks; any other text as it is."""
    found = _PROVISIONAL.fullmatch(designation)
    return f"{found[1]} {found[2]}" if found else designation


def split_full_name(text: str) -> tuple[str, str]:
    """The ID and the name in "433 Eros (A898 PA)", "(4953) 1990 MU", "(2004 QN5)" or "1P/Halley"."""
    bare = text[1:-1] if text[:1] + text[-1:] == "()" else text
    if _PROVISIONAL.fullmatch(bare):
        return bare, ""
    if len(text) > _LONGEST_NAME:
        return text, text
    if found := _DESIGNATION_FIRST.fullmatch(bare):
        return found[1], found[2] or ""
    if (found := _DESIGNATION_LAST.fullmatch(text)) and not _PERIODIC_COMET.fullmatch(found[1]):
        return found[2], found[1]
    if found := _NUMBERED.fullmatch(text):
        return found[1].lstrip("0") or "0", found[2] or found[3] or ""
    if found := _PERIODIC_COMET.fullmatch(text):
        return found[1] + ("" if "-" in found[1] else found[3] or ""), found[2]
    if found := _OTHER_COMET.fullmatch(text):
        return found[1], found[2]
    return text, text


def with_prefix(designation: str, whole: str) -> str:
    """JPL's "2010 A2" with the "P/" that `whole` begins with. A numbered comet, such as 1P, needs none."""
    return whole[:2] + designation if whole[1:2] == "/" and re.fullmatch(_COMET, designation) else designation


def _unpack_comet(packed: str) -> str | None:
    """ "0001P" is 1P, "CK15A020" is C/2015 A2, and a last letter is a fragment's."""
    found = _PACKED_COMET.fullmatch(packed)
    if found is None:
        return None
    number, kind, prefix, year, half_month, order, fragment = found.groups()
    if number:
        return f"{int(number)}{kind}"
    designation = f"{prefix}/{BASE62[year[0]]}{year[1:]} {half_month}{BASE62[order[0]] * 10 + int(order[1])}"
    return designation if fragment == "0" else f"{designation}-{fragment.upper()}"


def _base62(digits: str) -> int:
    return sum(BASE62[digit] * 62**place for place, digit in enumerate(reversed(digits)))
