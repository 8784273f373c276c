"""Single legs that the user has chosen."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.catalog.centres import same_centre
from pgrdv.catalog.earth import MOTIONS
from pgrdv.constants import AU, DAY
from pgrdv.epochs import YEAR, to_mjds, warn_of_odd_epochs
from pgrdv.errors import InputError
from pgrdv.kernels.grid import grid_costs
from pgrdv.kernels.legs import LINEAR
from pgrdv.kernels.revolutions import ArcRules
from pgrdv.limits import MAX_REVOLUTIONS
from pgrdv.models.j2 import J2Model
from pgrdv.models.j2_rules import NOT_IN_EARTH_ORBIT, check_choice, warn_of_oval_orbits
from pgrdv.timing.drift_pairs import legs_between
from pgrdv.timing.legs import legs, model_code
from pgrdv.units import in_unit

Array = NDArray[np.float64]

#: Epochs within this many days of a target's own need no closer look, which would slow a single leg.
_PLAUSIBLE = 40 * YEAR
#: Bodies of each catalogue whose epochs that closer look takes in.
_SAMPLE = 16
#: Turns a mu in SI units into the kernels' TWO_MU.
_TWO_MU = 2 * DAY**2 / AU**3
#: The types of an epoch or a flight time that needs no conversion.
_NUMBERS = frozenset({float, int, np.float64, np.int64})
#: A grid with shorter rows than this leaves too many lanes idle.
_NARROW = 16


def delta_v(
    origins: Catalog,
    targets: Catalog,
    departure: Any,
    tof: Any,
    model: str | None = None,
    *,
    revolutions: int = 0,
    either_way: bool = False,
    through_centre: bool = False,
) -> Array:
    """The rendezvous delta-v of single legs, in m/s.

    The catalogues count as vectors, and broadcast as in NumPy with `departure` (epochs of any kind) and
    `tof` (days, or any span of time). A leg that the model cannot fly, such as an arc of exactly 180
    degrees, costs 2e9. The `model` is "linear" by default, or "lambert".

    In Earth orbit it is "j2", which the default and "lambert" also mean: the estimate by drift orbits.

    With `revolutions` or `either_way`, which need `model="lambert"`, a leg is the cheapest of its arcs.
    Those that pass within `origins.radius` of the centre are then left out, unless `through_centre`.
    """
    if not (isinstance(origins, Catalog) and isinstance(targets, Catalog)):
        raise InputError(
            'delta_v takes two catalogues. Pick the bodies with catalog["ID"] or catalog.take(rows).'
        )
    if origins.mu != targets.mu and not same_centre(origins.mu, targets.mu):
        raise InputError(
            "The origins and the targets orbit different central bodies (mu). Use one catalogue."
        )
    if origins.in_earth_orbit or targets.in_earth_orbit:
        _check_earth_orbit(origins, targets, model, revolutions, either_way, through_centre)
        warn_of_oval_orbits(targets)
        epochs, days = to_mjds(departure, "A departure"), _flight_times(tof)
        return legs_between(origins, targets, epochs, days, _shape(len(origins), len(targets), epochs, days))
    if model == J2Model.name:
        raise InputError(NOT_IN_EARTH_ORBIT)
    code = model_code("linear" if model is None else model)
    rules = _rules(origins, targets, code, revolutions, either_way, through_centre)
    if rules is None and _is_plain(len(origins.ids), targets, departure, tof):
        row, tables = np.empty((1, len(targets.ids))), (_transposed(origins), _transposed(targets))
        epochs, days = np.array(departure, float, ndmin=2), np.array(tof, float, ndmin=2)
        grid_costs(code, targets.mu * _TWO_MU, *tables, epochs, days, row)
        return row[0]

    epochs, days = to_mjds(departure, "A departure"), _flight_times(tof)
    shape = _shape(len(origins), len(targets), epochs, days)
    if 0 in shape:
        return np.empty(shape)
    first, last = float(epochs.min()), float(epochs.max())
    if not first - _PLAUSIBLE < targets.elements.item(0) < last + _PLAUSIBLE:
        known = [bodies.epoch[:: len(bodies) // _SAMPLE + 1] for bodies in (origins, targets)]
        warn_of_odd_epochs(first, last, np.concatenate(known), "departure")

    if rules is None and (costs := _on_a_grid(code, origins, targets, epochs, days, shape)) is not None:
        return costs
    rows, columns = np.arange(len(origins)), np.arange(len(targets))
    return legs(code, origins.orbits, rows, columns, epochs, days, target_orbits=targets.orbits, rules=rules)[
        0
    ]


def _check_earth_orbit(origins: Catalog, targets: Catalog, model: Any, *arc_options: Any) -> None:
    if not (origins.in_earth_orbit and targets.in_earth_orbit) or origins.motion != targets.motion:
        raise InputError(
            f"The origins move {MOTIONS[origins.motion]}, and the targets {MOTIONS[targets.motion]}. "
            "Use one catalogue."
        )
    check_choice(model)
    for name, value in zip(("revolutions", "either_way", "through_centre"), arc_options, strict=True):
        if value:
            raise InputError(f"{name} is for Lambert arcs. In Earth orbit a leg drifts under J2, so drop it.")


def _rules(
    origins: Catalog, targets: Catalog, code: int, revolutions: Any, either_way: Any, through_centre: Any
) -> ArcRules | None:
    """None for the usual arc alone."""
    if type(revolutions) is int and revolutions == 0 and either_way is through_centre is False:
        return None
    whole = isinstance(revolutions, Integral) and not isinstance(revolutions, bool)
    if not whole or not 0 <= revolutions <= MAX_REVOLUTIONS:
        raise InputError(f"revolutions is {revolutions!r}. Give a whole number from 0 to {MAX_REVOLUTIONS}.")
    for name, switch in (("either_way", either_way), ("through_centre", through_centre)):
        if not isinstance(switch, (bool, np.bool_)):
            raise InputError(f"{name} is {switch!r}. Give True or False.")
    if not (revolutions or either_way):
        return None
    if code == LINEAR:
        raise InputError('The linear model has no revolutions and no other way round. Pass model="lambert".')
    radius = 0.0 if through_centre else origins.radius or targets.radius or 0.0
    return ArcRules(int(revolutions), bool(either_way), radius / AU)


def _is_plain(origins: int, targets: Catalog, departure: Any, tof: Any) -> bool:
    """Whether the legs share one departure and one flight time, and these need no conversion or warning."""
    return (
        type(departure) in _NUMBERS
        and type(tof) in _NUMBERS
        and 0 < tof < math.inf
        and (size := len(targets.ids)) > 0
        and origins in (1, size)
        and abs(departure - targets.elements.item(0)) < _PLAUSIBLE
    )


def _flight_times(tof: Any) -> Array:
    tof = in_unit(tof, "days", "tof")
    try:
        days = np.asarray(tof)
    except ValueError:
        raise InputError("tof has rows of different lengths. Give a rectangular array.") from None
    if days.dtype.kind not in "iuf" or not (days.min(initial=1) > 0 and days.max(initial=1) < math.inf):
        raise InputError("tof must hold finite flight times above zero, in days.")
    return days.astype(float, copy=False)


def _shape(origins: int, targets: int, epochs: Array, days: Array) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes((origins,), (targets,), epochs.shape, days.shape)
    except ValueError:
        raise InputError(
            f"{origins} origins, {targets} targets, departures of shape {epochs.shape} and tof "
            f"of shape {days.shape} do not broadcast. Match the last axes, or add one with [:, None]."
        ) from None


def _on_a_grid(
    code: int, origins: Catalog, targets: Catalog, epochs: Array, days: Array, shape: tuple[int, ...]
) -> Array | None:
    """The costs by the quickest kernel, or None if the shape does not suit it."""
    if len(shape) == 2 and shape[0] > shape[1] and len(origins) == len(targets) == 1:
        # A porkchop is quicker with its longer axis along the lanes.
        turned = _on_a_grid(code, origins, targets, _as_grid(epochs).T, _as_grid(days).T, shape[::-1])
        return None if turned is None else turned.T
    if len(shape) > 2 or (len(shape) == 2 and shape[1] < _NARROW):
        return None
    costs, two_mu = np.empty(shape), targets.mu * _TWO_MU
    tables = _transposed(origins), _transposed(targets)
    grid_costs(code, two_mu, *tables, _as_grid(epochs), _as_grid(days), _as_grid(costs))
    return costs


def _as_grid(values: Array) -> Array:
    """The values with two axes, as a kernel takes them. They are copied only if they must be."""
    grid = values if values.ndim == 2 else values.reshape(1, -1)
    return grid if grid.flags.carray else grid.copy()


def _transposed(catalog: Catalog) -> Array:
    """The orbit table with a column for each body, kept on the catalogue as the table itself is."""
    kept = vars(catalog)
    if "_transposed_orbits" not in kept:
        kept["_transposed_orbits"] = np.ascontiguousarray(catalog.orbits.T)
    return kept["_transposed_orbits"]
