"""Modified Julian dates, to and from the calendar."""

import math
from datetime import UTC, date, datetime, timedelta
from typing import TypeAlias

from pgrdv.errors import InputError

Epoch: TypeAlias = float | str | date

JD_OF_MJD0 = 2400000.5
MJD_OF_MJD2000 = 51544.0
_MJD0 = datetime(1858, 11, 17)


def to_mjd(epoch: Epoch, what: str = "epoch") -> float:
    """An MJD, an ISO date or a `date`, as an MJD. `what` names the value in an error."""
    try:
        mjd = _days_since_mjd0(epoch) if isinstance(epoch, date) else _parse(epoch)
    except (TypeError, ValueError, OverflowError):
        mjd = math.nan
    if not math.isfinite(mjd):
        raise InputError(
            f"{what} is {epoch!r}. Give a finite MJD such as 62000, or a date such as 2028-08-17."
        )
    return mjd


def to_date(mjd: float) -> str:
    """The calendar day as YYYY-MM-DD, or the bare MJD outside the years 1 to 9999."""
    try:
        return (_MJD0 + timedelta(days=round(mjd, 6))).date().isoformat()
    except OverflowError:
        return f"MJD {mjd:.1f}"


def _parse(epoch: float | str) -> float:
    if isinstance(epoch, bool):
        raise TypeError
    try:
        return float(epoch)
    except ValueError:
        return _days_since_mjd0(datetime.fromisoformat(str(epoch).strip()))


def _days_since_mjd0(day: date) -> float:
    moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - _MJD0) / timedelta(days=1)
