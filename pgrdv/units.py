"""Numbers that carry a unit, turned into ours: days, m/s, N, s and kg."""

import math
import sys
from datetime import timedelta
from numbers import Real
from reprlib import repr as brief
from typing import Any

from pgrdv.constants import DAY
from pgrdv.errors import InputError

_SECONDS_IN = {"days": DAY, "s": 1.0}


def is_a(value: Any, module: str, name: str) -> bool:
    """Whether the value is of a class from this module, which stays unloaded if nobody has imported it."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def dtype_kind(value: Any) -> str:
    """NumPy's letter for the type of an array or a NumPy scalar; empty for anything else."""
    return getattr(getattr(value, "dtype", None), "kind", "")


def as_float(value: Any) -> float:
    """A real number as a float; NaN for anything else, a truth value or a string included."""
    if not isinstance(value, Real) or isinstance(value, bool) or dtype_kind(value) == "m":
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def in_unit(value: Any, unit: str, what: str) -> Any:
    """The value in `unit`, which is "days", "m/s", "N", "s", "kg" or any other that astropy reads.

    An astropy Quantity, Column or TimeDelta, a timedelta or a timedelta64 is converted, alone or in an
    array or list. Anything without a unit comes back as it is. `what` names the value in an error.
    """
    if type(value) in (float, int):
        return value
    if isinstance(value, list | tuple):
        return [in_unit(item, unit, what) for item in value]
    if is_a(value, "astropy.time", "TimeDelta"):
        value = value.to("s")
    elif is_a(value, "astropy.table", "Column") and value.unit is not None:
        value = value.quantity
    if is_a(value, "astropy.units", "Quantity"):
        return _from_quantity(value, unit, what)
    if isinstance(value, timedelta) or dtype_kind(value) == "m":
        return _from_time_span(value, unit, what)
    if dtype_kind(value) == "O" and hasattr(value, "tolist"):
        return in_unit(value.tolist(), unit, what)
    return value


def _from_quantity(quantity: Any, unit: str, what: str) -> Any:
    try:
        number = quantity.to_value("day" if unit == "days" else unit)
    except sys.modules["astropy.units"].UnitsError:
        raise InputError(
            f"{what} is in {str(quantity.unit) or 'no unit'}, which cannot be turned into {unit}. "
            f"Give it in {unit}, or in a unit of the same kind."
        ) from None
    return number if quantity.shape else float(number)


def _from_time_span(span: Any, unit: str, what: str) -> Any:
    if unit not in _SECONDS_IN:
        raise InputError(f"{what} is {brief(span)}, a span of time. Give it in {unit}.")
    if isinstance(span, timedelta):
        return span.total_seconds() / _SECONDS_IN[unit]
    import numpy as np

    spans = np.asarray(span)
    if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
        raise InputError(f"{what} is {brief(span)}, whose unit has no fixed length. Give it in {unit}.")
    number = spans / np.timedelta64(1, "s") / _SECONDS_IN[unit]
    return number if spans.shape else float(number)
