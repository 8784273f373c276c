"""Element sets age. Which set suits a window, how far it may be trusted, and when its body is lost."""

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.earth import SGP4
from pgrdv.catalog.satellites import MINUTES, satellite
from pgrdv.catalog.spares import fields_of
from pgrdv.epochs import to_date
from pgrdv.errors import PgrdvWarning
from pgrdv.text import counted

#: Days between a set and a window past which even the first rendezvous is far from where SGP4 puts it.
STALE_DAYS = 30.0
#: A body whose mean perigee is lower than this, in km, re-enters within a few orbits.
REENTRY_KM = 100.0
#: Drag raises no orbit, but the B* fitted to a manoeuvre does, without end. A mean semi-major axis that has
#: grown by this share (100 km in low orbit) describes no real body.
_ABSURD_GROWTH = 0.015
#: Long after a decay SGP4 gives sound-looking states again, as its drag series is a quartic that passes
#: through zero. That takes over twice as long as the decay, so ages that grow by less cannot step over it.
_AGE_RATIO, _AGES = 1.5, 12
#: Days to which a decay is found. It is also put this much earlier, as errors come and go within an orbit.
_RESOLUTION = 0.25
#: A satellite within so many revolutions a day of Earth's own rate (0.2 degrees a day) is on station.
_SIDEREAL_RATE, _ON_STATION = 1.002738, 0.0005
#: Days in which Earth's uneven equator moves one that is left to itself by up to 3 degrees.
_WANDERING_DAYS = 60.0
_BODIES_NAMED = 5


def for_window(catalog: Catalog, window: Sequence[float]) -> Catalog:
    """The same rows, each with its element set nearest to the window (MJDs). The other sets are let go.

    Warns of sets that are far from the window, of geostationary satellites that SGP4 lets wander, and of
    bodies that decay before it ends. Those stay in the catalogue: see `decay_epochs`.
    Only SGP4's sets age, so any other catalogue is returned as it is.
    """
    if catalog.motion != SGP4 or not len(catalog):
        return catalog
    catalog = nearest_sets(catalog, window)
    for report in (_staleness, _wandering, _losses):
        if note := report(catalog, window):
            warnings.warn(note, PgrdvWarning, stacklevel=2)
    return catalog


def nearest_sets(catalog: Catalog, window: Sequence[float]) -> Catalog:
    """Each body with its set nearest to the window; of several within it, the nearest to its middle."""
    if catalog.spares is None:
        return catalog
    middle = (window[0] + window[1]) / 2
    sets = catalog.element_sets()
    rows_of: dict[str, list[int]] = {}
    for row, body in enumerate(catalog):
        rows_of.setdefault(body, []).append(row)
    for body, spare in zip(catalog.spares.ids.tolist(), catalog.spares.sets, strict=True):
        for row in rows_of[body]:
            if abs(spare[0] - middle) < abs(sets[row, 0] - middle):
                sets[row] = spare
    return catalog._with(**fields_of(sets, catalog.columns), spares=None)


def decay_epochs(catalog: Catalog, window: Sequence[float]) -> NDArray[np.float64]:
    """For each row, the MJD from which its body is lost; inf if it lasts through the window.

    A body is lost when it re-enters, or when SGP4 gives errors or absurd states for it. The MJD lies at or
    before the window's start for one that cannot be used at all.
    """
    if catalog.motion != SGP4:
        return np.full(len(catalog), np.inf)
    return np.array([_decay(element_set, *window) for element_set in catalog.element_sets().tolist()])


def _decay(element_set: list[float], start: float, end: float) -> float:
    record, epoch = satellite(element_set), element_set[0]
    lowest_perigee = 1 + REENTRY_KM / record.radiusearthkm
    largest_axis = record.a * (1 + _ABSURD_GROWTH)

    def is_sound(age: float) -> bool:
        error = record.sgp4_tsince(age * MINUTES)[0]
        return bool(not error and record.am * (1 - record.em) > lowest_perigee and record.am < largest_axis)

    if start < epoch and math.isfinite(_lifetime(is_sound, start - epoch)):
        return start
    if end <= epoch:
        return math.inf
    return epoch + _lifetime(is_sound, end - epoch) - _RESOLUTION


def _lifetime(is_sound: Callable[[float], bool], days: float) -> float:
    """The last age from 0 to `days`, which may be negative, before a set fails; inf if it never does."""
    sound = 0.0
    for step in reversed(range(_AGES)):
        failed = days / _AGE_RATIO**step
        if not is_sound(failed):
            break
        sound = failed
    else:
        return math.inf
    while abs(failed - sound) > _RESOLUTION:
        between = (sound + failed) / 2
        sound, failed = (between, failed) if is_sound(between) else (sound, between)
    return sound


def _staleness(catalog: Catalog, window: Sequence[float]) -> str | None:
    gaps = np.maximum(window[0] - catalog.epoch, catalog.epoch - window[1])
    stale = np.flatnonzero(gaps > STALE_DAYS)
    if not len(stale):
        return None
    typical = stale[np.argsort(gaps[stale])[len(stale) // 2]]
    whose = "the elements' epoch"
    if len(stale) < len(catalog):
        whose = f"the epochs of {len(stale):,} of the {len(catalog):,} bodies, such as {catalog.ids[typical]}"
    return (
        f"The window lies {gaps[typical]:,.0f} days from {whose} ({to_date(catalog.epoch[typical])}). "
        "TLEs age in days: the orbits' planes hold for months, but not the places along them. "
        "Check --window, or fetch elements nearer to it."
    )


def _wandering(catalog: Catalog, window: Sequence[float]) -> str | None:
    on_station = np.abs(catalog.columns["mean_motion"] - _SIDEREAL_RATE) < _ON_STATION
    count = int((on_station & (window[1] - catalog.epoch > _WANDERING_DAYS)).sum())
    if not count:
        return None
    return (
        f"SGP4 knows of no station-keeping, so it lets the {counted(count, 'geostationary satellite')} drift "
        "as if abandoned, by tens of degrees in half a year. For those that keep their longitude, trust only "
        "the first weeks of a tour, and plan again from new elements."
    )


def _losses(catalog: Catalog, window: Sequence[float]) -> str | None:
    epochs = decay_epochs(catalog, window)
    lost = np.argsort(epochs, kind="stable")[: np.isfinite(epochs).sum()]
    if not len(lost):
        return None
    named = ", ".join(f"{catalog.ids[row]} ({to_date(epochs[row])})" for row in lost[:_BODIES_NAMED])
    more = f" and {len(lost) - _BODIES_NAMED:,} more" if len(lost) > _BODIES_NAMED else ""
    return (
        f"By SGP4, {counted(len(lost), 'body', 'bodies')} of {len(catalog):,} will have decayed, or have "
        f"no sound orbit, before the window ends: {named}{more}. No tour visits a body after that. "
        "The drag term of a satellite that manoeuvres says little of its fate."
    )
