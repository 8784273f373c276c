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
_PERIODIC_COMET = re.compile(r"([0-9]+[PDI])/(.*?(-[A-Z]{1,2})?)")
_OTHER_COMET = re.compile(r"([PCDXA]/[^()]*?) *\((.*)\)")


def unpack(packed: str) -> str | None:
    """Unpacked, "B8228" is 118228, "~000v" is 620057 and "K14M69T" is 2014 MT69. Else None."""
    found = _PACKED.fullmatch(packed)
    if found is None:
        return None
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
    if found := _NUMBERED.fullmatch(text):
        return found[1].lstrip("0") or "0", found[2] or found[3] or ""
    if found := _PERIODIC_COMET.fullmatch(text):
        return found[1] + (found[3] or ""), found[2]
    if found := _OTHER_COMET.fullmatch(text):
        return found[1], found[2]
    return text, text


def _base62(digits: str) -> int:
    return sum(BASE62[digit] * 62**place for place, digit in enumerate(reversed(digits)))
