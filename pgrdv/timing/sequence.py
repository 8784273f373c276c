"""A user's fixed sequence, checked against the catalogue and the mission."""

import math
from typing import Any

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import for_window
from pgrdv.catalog.named import cells_of
from pgrdv.errors import InputError, MissionError
from pgrdv.mission import Mission, body_list
from pgrdv.mission.campaign import alone


def check_kinds(catalog: Any, mission: Any) -> None:
    if not isinstance(catalog, Catalog):
        raise InputError(f"The catalogue is a {type(catalog).__name__}. Open it with pgrdv.read_catalog.")
    if not isinstance(mission, Mission):
        raise InputError(f"The mission is a {type(mission).__name__}. Build it with pgrdv.Mission.")


def with_ids(catalog: Catalog, mission: Mission) -> Mission:
    """The mission with each body that it names given by its ID. Its column of groups must exist."""
    start, end = (None if id is None else str(catalog[id].ids[0]) for id in (mission.start, mission.end))
    must_visit, exclude = (
        catalog[ids].ids.tolist() if ids else () for ids in (mission.must_visit, mission.exclude)
    )
    groups_of(catalog.take(slice(0)), mission)
    return mission.replace(start=start, end=end, must_visit=must_visit, exclude=exclude)


def groups_of(bodies: Catalog, mission: Mission) -> list[str | None]:
    """Each body's cell in the mission's column of groups, as text. None for a blank, or with no column."""
    if mission.groups is None:
        return [None] * len(bodies)
    return [_group_name(cell) for cell in cells_of(bodies, mission.groups).tolist()]


def fixed_sequence(catalog: Catalog, ids: Any, mission: Mission) -> tuple[Catalog, Mission]:
    """The bodies in order, and the mission as it applies to them alone."""
    check_kinds(catalog, mission)
    named = body_list("sequence", ids)
    mission.check_fits(len(named))
    bodies, mission = catalog[named], with_ids(catalog, mission)
    order = bodies.ids.tolist()
    _check_bodies(order, mission)
    _check_groups(order, groups_of(bodies, mission), mission)
    if mission.value:
        bodies.column(mission.value)
    bodies = for_window(bodies, mission.window)
    mission.warn_of_odd_window(bodies.epoch)
    # A sequence has no choice of length, so where time has a price, that is the score under a budget too.
    timed = mission.day_cost or mission.minimise == "time"
    targets = len(order) if mission.targets or timed else None
    revisits = len(set(order)) < len(order) - mission.is_round_trip
    return bodies, alone(mission).replace(targets=targets, must_visit=mission.must_visit, revisits=revisits)


def _check_bodies(order: list[str], mission: Mission) -> None:
    if mission.start not in (None, order[0]):
        raise MissionError(
            f"--sequence begins with {order[0]!r}, but --start is {mission.start!r}. "
            "Put it first, or drop --start."
        )
    if mission.end not in (None, order[-1]):
        raise MissionError(
            f"--sequence ends with {order[-1]!r}, but --end is {mission.end!r}. Put it last, or drop --end."
        )
    if missed := [body for body in mission.must_visit if body not in order]:
        raise MissionError(f"--must-visit has {missed[0]!r}, but --sequence does not. Add it, or drop it.")
    if barred := [body for body in mission.exclude if body in order]:
        raise MissionError(f"{barred[0]!r} is in both --sequence and --exclude. Drop it from one.")


def _check_groups(order: list[str], groups: list[str | None], mission: Mission) -> None:
    members: dict[str, str] = {}
    for body, group in zip(order, groups, strict=True):
        if group is None or body in (mission.start, mission.end):
            continue
        if (other := members.setdefault(group, body)) != body:
            raise MissionError(
                f"--sequence has {other!r} and {body!r}, which share {group!r} in the column "
                f"{mission.groups!r}. Drop one of them, or drop --groups."
            )


def _group_name(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if math.isnan(cell) else str(int(cell) if cell.is_integer() else cell)
    return str(cell).strip() or None
