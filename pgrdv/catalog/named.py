"""A catalogue's column by the name that a user gives it: an element, one of its own, or a derived one."""

import difflib
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from pgrdv.catalog import earth
from pgrdv.catalog.columns import listed
from pgrdv.catalog.elements import mean_motion
from pgrdv.catalog.lookup import fold
from pgrdv.errors import CatalogError

if TYPE_CHECKING:
    from pgrdv.catalog.bodies import Catalog


def cells_of(catalog: "Catalog", name: str) -> NDArray[Any]:
    """Numbers or text. Raises CatalogError, with the likely name, if there is no such column."""
    table = catalog.to_dict()
    if catalog.in_earth_orbit:
        table = earth.lengths(catalog.a, catalog.e) | table
    if name in table:
        return table[name]
    derived = {
        "q": lambda: catalog.a * (1 - catalog.e),
        "Q": lambda: catalog.a * (1 + catalog.e),
        "period": lambda: 360 / mean_motion(catalog.a, catalog.mu),
    }
    if name in ("q", "Q"):
        return derived[name]()
    alike = [key for key in table if fold(key) == fold(name)]
    # "Mass (kg)" answers to `mass`.
    alike = alike or [key for key in table if fold(key.replace("[", "(").split("(")[0]) == fold(name)]
    if len(alike) > 1:
        raise CatalogError(f"Column {name!r} could be any of {listed(alike)}. Write one of them exactly.")
    if alike:
        return table[alike[0]]
    if fold(name) == "period":
        return derived["period"]()
    close = difflib.get_close_matches(name[:80], table, n=1)
    advice = f"Did you mean {close[0]!r}? " if close else ""
    raise CatalogError(f"The catalogue has no column {name[:80]!r}. {advice}It has {listed(table)}.")
