"""Modified Julian dates, from every kind of epoch and back to the calendar."""

import math
import statistics
import warnings
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any, TypeAlias

from pgrdv.errors import InputError, PgrdvWarning
from pgrdv.units import dtype_kind, is_a

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: Also a numpy datetime64, a pykep.epoch, an astropy Time or a Quantity in days.
Epoch: TypeAlias = float | str | date

JD_OF_MJD0 = 2400000.5
MJD_OF_MJD2000 = 51544.0
YEAR = 365.25

_MJD0 = datetime(1858, 11, 17)
_MJD_OF_1970 = 40587.0
#: Days between an epoch and the elements' own past which a slip is likelier than a plan.
_FAR = 50 * YEAR
#: Other counts of days: the name, what turns one into an MJD, and the range in which it is met.
_OTHER_SCALES = (
    ("Julian dates", -JD_OF_MJD0, 2.3e6, 2.6e6),
    ("MJD2000 (days since 2000)", MJD_OF_MJD2000, -1e4, 3e4),
)
#: Enough of a catalogue's epochs to find their median.
_SAMPLE = 1000


def to_mjd(epoch: Any, what: str = "epoch") -> float:
    """One epoch as an MJD. `what` names the value in an error.

    It may be an MJD, ISO text, a date or datetime, a pandas Timestamp, a numpy datetime64, a pykep.epoch,
    an astropy Time, which is read on its own time scale, or a Quantity in days.
    """
    try:
        mjd = float(_convert(epoch, what))
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        mjd = math.nan
    if not math.isfinite(mjd):
        raise InputError(
            f"{what} is {epoch!r}. Give a finite MJD such as 62000, or a date such as 2028-08-17."
        )
    return mjd


def to_mjds(values: Any, what: str = "epoch") -> "NDArray[np.float64]":
    """Epochs of any kind that `to_mjd` takes, alone or in an array or list, as MJDs of the same shape."""
    import numpy as np

    if type(values) is np.ndarray and values.dtype == np.float64:
        mjds = values
    elif isinstance(values, list | tuple) and not all(type(value) is float for value in values):
        # One by one, as NumPy would strip a list of its units, or turn its numbers into text.
        rows = [to_mjd(value, what) if type(value) is int else to_mjds(value, what) for value in values]
        if len({np.shape(row) for row in rows}) > 1:
            raise InputError(f"{what} has rows of different lengths. Give a rectangular array.")
        mjds = np.array(rows, dtype=float)
    elif _is_astropy(values):
        mjds = np.asarray(_from_astropy(values, what), dtype=float)
    elif (array := np.asarray(values)).dtype.kind in "fiu":
        mjds = array.astype(float, copy=False)
    elif array.dtype.kind == "M":
        mjds = np.asarray(_from_datetime64(array))
    else:
        mjds = np.array([to_mjd(value, what) for value in array.flat], dtype=float).reshape(array.shape)
    if not np.isfinite(mjds).all():
        to_mjd(float(mjds[~np.isfinite(mjds)][0]), what)
    return mjds


def to_date(mjd: float) -> str:
    """The calendar day as YYYY-MM-DD, or the bare MJD outside the years 1 to 9999."""
    try:
        return to_datetime(round(mjd, 6)).date().isoformat()
    except OverflowError:
        return f"MJD {mjd:.1f}"


def to_datetime(mjd: float) -> datetime:
    """The moment on the calendar, to a microsecond. Raises OverflowError outside the years 1 to 9999."""
    return _MJD0 + timedelta(days=mjd)


def warn_of_odd_epochs(
    first: float, last: float, element_epochs: "Sequence[float] | NDArray[Any]", what: str = "--window"
) -> None:
    """Warn if the MJDs from `first` to `last` lie so far from the elements' that they may be no MJDs.

    `what` is the flag or argument that gave them. The warning points at the caller's caller.
    """
    sample = [float(epoch) for epoch in element_epochs[:: len(element_epochs) // _SAMPLE + 1]]
    if not sample:
        return
    epoch = statistics.median(sample)

    def gap(shift: float) -> float:
        return max(first + shift - epoch, epoch - last - shift, 0.0)

    if gap(0.0) <= _FAR:
        return
    subject, ends = f"The {what.lstrip('-')}", list(dict.fromkeys((first, last)))
    message = (
        f"{subject} lies {gap(0.0) / YEAR:,.0f} years from the elements' epoch ({to_date(epoch)}), "
        f"and Keplerian orbits drift from the real ones over decades. Check {what} and the epochs."
    )
    for scale, shift, low, high in _OTHER_SCALES:
        if low < first < high and gap(shift) < gap(0.0):
            given = " to ".join(f"{end:.10g}" for end in ends)
            dates = " to ".join(to_date(end + shift) for end in ends)
            meant = (" " if what.startswith("-") else " to ").join(f"{end + shift:.10g}" for end in ends)
            message = (
                f"{subject} {given} looks like {scale}, but is read as MJD. For {dates}, give {what} {meant}."
            )
    warnings.warn(message, PgrdvWarning, stacklevel=3)


def _convert(epoch: Any, what: str) -> Any:
    """The MJD, or something that `float` refuses."""
    if type(epoch) is float:
        return epoch
    if isinstance(epoch, str):
        return _from_text(epoch)
    if isinstance(epoch, date):
        return _from_calendar(epoch)
    if isinstance(epoch, bool) or dtype_kind(epoch) in ("b", "m") or getattr(epoch, "ndim", 0) > 0:
        return None
    if _is_astropy(epoch):
        return _from_astropy(epoch, what)
    if dtype_kind(epoch) == "M":
        return _from_datetime64(epoch)
    # pykep's epochs say their own MJD.
    return getattr(epoch, "mjd", epoch)


def _from_text(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return _from_calendar(datetime.fromisoformat(text.strip()))


def _from_calendar(day: date) -> float:
    if not isinstance(day, datetime):
        day = datetime(day.year, day.month, day.day)
    if day.tzinfo is not None:
        day = day.astimezone(UTC)
    # Built anew, as a pandas Timestamp overflows on a difference of three centuries.
    return (datetime.combine(day.date(), day.time()) - _MJD0) / timedelta(days=1)


def _from_datetime64(moments: Any) -> Any:
    import numpy as np

    since_1970 = moments.astype("datetime64[us]") - np.datetime64(0, "us")
    return since_1970 / np.timedelta64(1, "D") + _MJD_OF_1970


def _is_astropy(value: Any) -> bool:
    if is_a(value, "astropy.table", "Column"):
        return value.unit is not None
    return is_a(value, "astropy.time", "Time") or is_a(value, "astropy.units", "Quantity")


def _from_astropy(value: Any, what: str) -> Any:
    if is_a(value, "astropy.time", "Time"):
        return value.mjd
    if value.unit != "d":
        raise InputError(
            f"{what} is {brief(value)}, in {str(value.unit) or 'no unit'}, which names no epoch. "
            "Give an MJD in days, a date or an astropy Time."
        )
    return value.value
