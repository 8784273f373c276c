"""The mission of a command, with a sensible window, and in Earth orbit flight times, if none are given."""

import math

import numpy as np

from pgrdv.catalog import Catalog
from pgrdv.cli.catalogs import CHAIN
from pgrdv.cli.settings import Settings
from pgrdv.epochs import YEAR
from pgrdv.limits import MAX_WINDOW_DAYS
from pgrdv.mission import DEFAULT_TARGETS, KEYS, Mission
from pgrdv.mission.values import normalised

_DEFAULT_DAYS = 2200.0
#: In Earth orbit: days enough for phasing at the least, and for the nodes to drift together at the most.
_EARTH_TOF = (2.0, 60.0)
#: And a window of a year, as element sets say little of any later time.
_EARTH_DAYS = 365.0
_PAPER_WINDOW = (64874.0, 66728.0)
#: A default window that has to grow does so in steps of this many days.
_ROUND_DAYS = 100


def mission_of(settings: Settings, source: str, catalog: Catalog, targets: int | None = None) -> Mission:
    """The mission that the settings state. `targets` is the length of the sequence, if one is given."""
    stated = settings.among(*KEYS)
    usual_tof = _EARTH_TOF if catalog.in_earth_orbit else Mission.tof
    tof = stated.setdefault("tof", usual_tof)
    is_endless = isinstance(tof, list | tuple) and len(tof) == 2 and tof[1] == math.inf
    if is_endless:
        shortest = normalised("tof", (stated["tof"][0],) * 2)[0]
        # The window is sized as if the upper end lay as far above the lower as it does by default.
        stated["tof"] = shortest, shortest + usual_tof[1] - usual_tof[0]
    # The widest window stands in until the other rules are known to be sound.
    opening = math.floor(normalised("launch_by", stated.get("launch_by", 0.0)))
    mission = Mission.from_dict({"window": (opening, opening + MAX_WINDOW_DAYS), **stated})
    if "window" not in stated and len(catalog):
        targets = targets or _expected_targets(mission, settings, catalog)
        mission = mission.replace(window=_default_window(mission, source, catalog, targets))
    if is_endless:
        mission = mission.replace(tof=(shortest, max(mission.longest_tour, shortest)))
    return mission


def _expected_targets(mission: Mission, settings: Settings, catalog: Catalog) -> int:
    """How long a tour the window must have room for."""
    ends = [body for body in (mission.start, mission.end) if body is not None]
    if not mission.cover:
        required = math.ceil(len(mission.must_visit) / mission.spacecraft) + max(len(ends), 1)
        return mission.targets or max(DEFAULT_TARGETS, required)
    bodies = set(mission.must_visit)
    if "where" in settings:
        bodies.update(catalog.where(settings["where"]).ids.tolist())
    elif not bodies:
        bodies.update(catalog.ids.tolist())
    each = math.ceil(len(bodies - {*ends, *mission.exclude}) / mission.spacecraft)
    return mission.targets or each + max(len(ends), 1)


def _default_window(mission: Mission, source: str, catalog: Catalog, targets: int) -> tuple[float, float]:
    """From the elements' epoch, with room for flights of middling length after the latest launch."""
    start = float(np.ceil(np.median(catalog.epoch)))
    days = _EARTH_DAYS if catalog.in_earth_orbit else _DEFAULT_DAYS
    flight = sum(mission.tof) / 2
    # Waits get half their limit, but no more than a flight: `--wait inf` must not ask for centuries.
    stop = mission.stay + min(mission.wait / 2, flight)
    needed = flight
    if source == CHAIN:
        # The paper's window is tighter than that, and is kept for as long as the tour fits in it.
        start, days, needed = _PAPER_WINDOW[0], _PAPER_WINDOW[1] - _PAPER_WINDOW[0], mission.tof[0]
    if (targets - 1) * (needed + stop) > days:
        days = _ROUND_DAYS * math.ceil((targets - 1) * (flight + stop) / _ROUND_DAYS)
    days = min(max(days, mission.duration or 0.0), MAX_WINDOW_DAYS)
    if mission.launch_by is None:
        return start, start + days
    if mission.launch_by < start:
        start = math.floor(mission.launch_by - YEAR)
    end = math.floor(mission.launch_by + days)
    return max(start, end - MAX_WINDOW_DAYS), end
