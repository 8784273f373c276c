"""Calendar dates in the forms that catalogues and spreadsheets give them, as MJDs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from pgrdv.epochs import to_mjd
from pgrdv.readers.doubts import Doubt, Remedy

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = r"(?P<m>[a-z]{3})[a-z]*\.?"
_CLOCK = (
    r"(?P<part>\.\d*)?(?:[t ,]+(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:\.\d*)?))? ?(?P<half>[ap]m)?)?"
    r" ?(?:z|utc?|gmt|tdb|tt)? ?(?:(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.ASCII)
    for form in (
        r"(?P<y>\d{4})[-/. ](?P<m>\d\d?)[-/. ](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4})",
        rf"(?:a\.d\. )?(?P<y>\d{{4}})[-/ ]{_NAME}[-/ ](?P<d>\d\d?)",
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]{_NAME}[-/, ]+(?P<y>\d{{4}})",
        rf"{_NAME} (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{{4}})",
    )
]
_EITHER_ORDER = re.compile(r"(?P<d>\d\d?)[-/](?P<m>\d\d?)[-/](?P<y>\d{4})" + _CLOCK, re.ASCII)
_PACKED = re.compile(r"[I-L][0-9]{2}[1-9A-C][1-9A-V]")


def packed_date(text: str) -> float:
    """The Minor Planet Center's five characters, such as K2669, or NaN."""
    if not _PACKED.fullmatch(text):
        return math.nan
    return _day(int(text[0], 36) * 100 + int(text[1:3]), int(text[3], 36), int(text[4], 36))


def calendar_dates(written: Iterable[str], order: str | None, where: str) -> dict[str, float]:
    """The MJD of each text, or NaN. `order` is "dmy" or "mdy" if known; `where` names the column."""
    normal = {text: " ".join(unicodedata.normalize("NFKC", text).lower().split()) for text in written}
    open_ended = [found for text in normal.values() if (found := _EITHER_ORDER.fullmatch(text))]
    month_first = (order or _order_shown(open_ended, where)) == "mdy"
    mjds = {}
    for cell, text in normal.items():
        if found := _EITHER_ORDER.fullmatch(text):
            swap = {"d": found["m"], "m": found["d"]} if month_first else {}
            mjds[cell] = _moment(found.groupdict() | swap)
        elif found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None):
            mjds[cell] = _moment(found.groupdict())
        else:
            mjds[cell] = packed_date(cell.strip())
    return mjds


def _order_shown(dates: list[re.Match[str]], where: str) -> str:
    day_first, month_first = (any(int(found[part]) > 12 for found in dates) for part in "dm")
    doubtful = [found[0] for found in dates if int(found["d"]) != int(found["m"])]
    if doubtful and day_first == month_first:
        raise Doubt(
            f"{where} has dates such as {min(doubtful)}, which may have the day or the month first.",
            [Remedy((), f"--date-order {order}", {"date_order": order}) for order in ("dmy", "mdy")],
        )
    return "mdy" if month_first else "dmy"


def _moment(parts: dict[str, str]) -> float:
    hour, minute, second, zone_hours, zone_minutes = (
        float(parts[key] or 0) for key in ("h", "min", "s", "zh", "zm")
    )
    if hour > 24 or minute >= 60 or second >= 61 or not (parts["m"].isdigit() or parts["m"] in _MONTHS):
        return math.nan
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    zone = (zone_hours * 60 + zone_minutes) * (-1 if parts["sign"] == "-" else 1)
    month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.index(parts["m"]) + 1
    fraction = float(f"0{parts['part'] or ''}") + ((hour * 60 + minute - zone) * 60 + second) / 86400
    return _day(int(parts["y"]), month, int(parts["d"])) + fraction


def _day(year: int, month: int, day: int) -> float:
    try:
        return to_mjd(date(year, month, day))
    except ValueError:
        return math.nan
