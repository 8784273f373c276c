"""The arrays of a catalogue: checking them, and joining them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgrdv.catalog.elements import ELEMENTS, faults
from pgrdv.epochs import to_mjds
from pgrdv.errors import CatalogError, InputError
from pgrdv.units import dtype_kind, in_unit, is_a

#: Those of the elements after the epoch, as astropy spells them.
_UNITS = ("AU", "", "deg", "deg", "deg", "deg")


def stacked(*elements: Any) -> NDArray[np.float64]:
    """Rows of ELEMENTS from an array or a number for each. Units, and the scale of a Time, are obeyed."""
    epoch, *others = elements
    if is_a(epoch, "astropy.time", "Time"):
        epoch = epoch.tt
    try:
        # Plain numbers go as they are, so that one that is missing is refused by its body's name.
        plain = dtype_kind(epoch) in ("f", "i") and not hasattr(epoch, "unit")
        columns = [epoch if plain else to_mjds(epoch)]
        columns += map(in_unit, others, _UNITS, ELEMENTS[1:])
    except InputError as error:
        raise CatalogError(str(error)) from None
    try:
        return np.column_stack(np.broadcast_arrays(*columns))
    except ValueError:
        raise CatalogError("The arrays of elements differ in length. Give one value a body.") from None


def checked_elements(elements: ArrayLike, ids: NDArray[np.str_]) -> NDArray[np.float64]:
    """A row of ELEMENTS for each ID, every one a bound orbit."""
    need = f"{len(ids)} IDs need as many rows of 7 numbers ({', '.join(ELEMENTS)})"
    if str(getattr(elements, "unit", "") or ""):
        raise CatalogError(f"{need}, which cannot share one unit. Give each its own in Catalog.from_arrays.")
    try:
        table = np.array(elements, dtype=float, order="C", ndmin=2)
    except (TypeError, ValueError) as error:
        raise CatalogError(f"{need}: {error}.") from None
    table = table if table.size else table.reshape(0, len(ELEMENTS))
    if table.shape != (len(ids), len(ELEMENTS)):
        raise CatalogError(f"{need}, but the elements have shape {table.shape}.")
    for reason, rows in faults(table).items():
        values = ", ".join(f"{k} = {v:g}" for k, v in zip(ELEMENTS, table[rows[0]], strict=True))
        others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        raise CatalogError(
            f"Body {str(ids[rows[0]])!r}{others} cannot be used: {reason} ({values}). "
            "Correct it or leave it out."
        )
    return table


def checked_column(name: str, values: ArrayLike, size: int) -> NDArray[Any]:
    """One number or one text for each body."""
    column = np.array(values, ndmin=1)
    if column.shape != (size,):
        raise CatalogError(
            f"{name!r} has shape {column.shape}. Give one value for each of the {size} bodies."
        )
    if column.dtype.kind in "biufU":
        return column
    cells = column.tolist()
    if all(cell is None or isinstance(cell, int | float) for cell in cells):
        return np.array(cells, dtype=float)
    return np.array(["" if cell is None else cell for cell in cells], dtype=object).astype(str)


def joined(name: str, parts: Sequence[tuple[Mapping[str, NDArray[Any]], int]]) -> NDArray[Any]:
    """One column from the columns and the length of each part. Where a part lacks it, it is left empty."""
    text = any(columns[name].dtype.kind == "U" for columns, _ in parts if name in columns)
    pieces = [columns.get(name, np.full(size, "" if text else np.nan)) for columns, size in parts]
    return np.concatenate([piece.astype(str) for piece in pieces] if text else pieces)


def listed(names: Iterable[str]) -> str:
    """Column names for a message, quoted where they need it."""
    return ", ".join(name if name.isidentifier() else repr(name) for name in names)
