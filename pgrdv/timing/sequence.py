"""A user's fixed sequence, checked against the catalogue and the mission."""

from typing import Any

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError, MissionError
from pgrdv.mission import Mission, body_list


def check_kinds(catalog: Any, mission: Any) -> None:
    if not isinstance(catalog, Catalog):
        raise InputError(f"The catalogue is a {type(catalog).__name__}. Open it with pgrdv.read_catalog.")
    if not isinstance(mission, Mission):
        raise InputError(f"The mission is a {type(mission).__name__}. Build it with pgrdv.Mission.")


def with_ids(catalog: Catalog, mission: Mission) -> Mission:
    """The mission with each body that it names given by its ID."""
    start = None if mission.start is None else str(catalog[mission.start].ids[0])
    must_visit, exclude = (
        catalog[ids].ids.tolist() if ids else () for ids in (mission.must_visit, mission.exclude)
    )
    return mission.replace(start=start, must_visit=must_visit, exclude=exclude)


def fixed_sequence(catalog: Catalog, ids: Any, mission: Mission) -> tuple[Catalog, Mission]:
    """The bodies in order, and the mission as it applies to them alone."""
    check_kinds(catalog, mission)
    named = body_list("sequence", ids)
    mission.check_fits(len(named))
    bodies, mission = catalog[named], with_ids(catalog, mission)
    order = bodies.ids.tolist()
    if mission.start not in (None, order[0]):
        raise MissionError(
            f"--sequence begins with {order[0]!r}, but --start is {mission.start!r}. "
            "Put it first, or drop --start."
        )
    if missed := [body for body in mission.must_visit if body not in order]:
        raise MissionError(f"--must-visit has {missed[0]!r}, but --sequence does not. Add it, or drop it.")
    if barred := [body for body in mission.exclude if body in order]:
        raise MissionError(f"{barred[0]!r} is in both --sequence and --exclude. Drop it from one.")
    if mission.value:
        bodies.column(mission.value)
    mission.warn_of_odd_window(bodies.epoch)
    targets = len(order) if mission.targets else None
    return bodies, mission.replace(
        targets=targets, spacecraft=1, cover=False, revisits=len(set(order)) < len(order)
    )
