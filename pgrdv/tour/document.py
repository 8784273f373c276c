"""The result file: JSON that is whole in itself, with a format version."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from reprlib import repr as brief
from typing import Any

from pgrdv.constants import MU_SUN
from pgrdv.errors import FileError, MissionError
from pgrdv.mission import KEYS, Mission, as_float
from pgrdv.mission.record import KEYS_OF_FORMAT_3
from pgrdv.tour.records import ELEMENTS_BY_MOTION, Burn, Result, Tour, Visit

#: The newest format. An older one is still written wherever it can say everything, for older releases.
FORMAT = 3

_ALTERNATIVES = ("shorter", "runners_up")
_MOST_TARGETS_OF_FORMAT_1 = 500


def as_json(result: Result) -> str:
    """The text of a result file, with one line for each visit and burn."""
    return _indented(encode(result), "") + "\n"


def encode(result: Result) -> dict[str, Any]:
    """The result as JSON values. Keys that would say nothing are left out."""
    mission = result.mission
    version = _format_of(result)
    content = {"format": version, "mission": mission.to_dict(), "total_dv": result.total_dv}
    if version > 1 or not result.score_is_total_dv:
        content["score"] = result.score if result.stated_score is None else result.stated_score
    if mission.has_engine:
        content["status"] = result.status
    content["tours"] = [_encode_tour(tour, mission) for tour in result.tours]
    extras = {key: [_encode_tour(tour, mission) for tour in getattr(result, key)] for key in _ALTERNATIVES}
    content |= {k: v for k, v in {**extras, "history": result.history, "run": result.run}.items() if v}
    return _json_value(content)


def decode(content: Any, source: str) -> Result:
    """The result in this content, with its figures as stated. `source` names it in a FileError."""
    if not isinstance(content, Mapping) or "format" not in content:
        raise FileError(
            f"{source} is not a pgrdv result: it has no format version. Give a file written by --out."
        )
    version = content["format"]
    if type(version) is int and version > FORMAT:
        raise FileError(
            f"{source} has format {version}, newer than this pgrdv can read (format {FORMAT}). Upgrade pgrdv."
        )
    try:
        root = _Node(content, "")
        if type(version) is not int or version < 1:
            raise root["format"].fault(f"a version from 1 to {FORMAT}")
        mission = Mission.from_dict(root["mission"].mapping())
        result = Result(
            mission,
            _decode_tours(root["tours"], mission, version, least=1),
            root["total_dv"].number(),
            shorter=_decode_tours(root["shorter"], mission, version),
            runners_up=_decode_tours(root["runners_up"], mission, version),
            history=tuple(_decode_improvement(entry) for entry in root["history"].items()),
            run=dict(root["run"].mapping()) if root["run"] else {},
        )
        object.__setattr__(result, "stated_score", root["score"].optional_number())
        return result
    except MissionError as error:
        raise FileError(f"{source} is damaged: its mission is not valid. {error}") from error
    except _Damage as error:
        raise FileError(f"{source} is damaged: {error}. Restore it, or write it again with --out.") from None


def _format_of(result: Result) -> int:
    """The oldest format whose release would read and verify the result rightly."""
    tours = (*result.tours, *result.shorter, *result.runners_up)
    missions = (result.mission, *(tour.mission for tour in tours))
    if any(map(_needs_format_3, missions)) or any(tour.in_earth_orbit for tour in tours):
        return 3
    if any(mission.further_rules() or mission.is_chemical for mission in missions):
        return 2
    if any((mission.targets or 0) > _MOST_TARGETS_OF_FORMAT_1 for mission in missions):
        return 2
    if any(tour.model == "user" or (_has_retrograde_arc(tour) and not tour.all_prograde) for tour in tours):
        return 2
    # That release counted every required body against its own limit on targets.
    return 2 if any(len(tour.visits) > _MOST_TARGETS_OF_FORMAT_1 for tour in tours) else 1


def _needs_format_3(mission: Mission) -> bool:
    rules = mission.further_rules().keys()
    # Before format 3 an engine served rendezvous alone, and no further rule but this one.
    if mission.has_engine and (mission.kind == "flyby" or rules - {"through_centre"}):
        return True
    return not rules.isdisjoint(KEYS_OF_FORMAT_3)


def _has_retrograde_arc(tour: Tour) -> bool:
    """Whether the tour has an arc between two retrograde bodies. On low thrust or under J2 it has no arcs."""
    return tour.status != "verified" and not tour.in_earth_orbit and bool(tour.retrograde_legs)


def _encode_tour(tour: Tour, mission: Mission) -> dict[str, Any]:
    content: dict[str, Any] = {"dv": tour.dv, "model": tour.model, "model_dv": tour.model_dv, "mu": tour.mu}
    if tour.in_earth_orbit:
        content["motion"] = tour.motion
    if tour.status != "exact":
        content["status"] = tour.status
    if tour.radius is not None:
        content["radius"] = tour.radius
    if tour.all_prograde:
        content["all_prograde"] = True
    if changes := {key: own for key in KEYS if (own := getattr(tour.mission, key)) != getattr(mission, key)}:
        content["mission"] = changes
    content["visits"] = [_encode_visit(visit) for visit in tour.visits]
    content["burns"] = [{"epoch": burn.epoch, "dv": burn.dv} for burn in tour.burns]
    return content


def _encode_visit(visit: Visit) -> dict[str, Any]:
    optional = {"name": visit.name or None, "mass": visit.mass, "value": visit.value, "group": visit.group}
    return {
        "id": visit.id,
        "arrival": visit.arrival,
        "departure": visit.departure,
        "dv": visit.dv,
        **{key: value for key, value in optional.items() if value is not None},
        "elements": visit.elements,
    }


def _json_value(value: Any) -> Any:
    """Plain Python in place of NumPy's types and paths, and null for what JSON cannot hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def _indented(value: Any, margin: str) -> str:
    inner = margin + " "
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _indented(item, inner) for item in value) + f"\n{margin}]"
    if isinstance(value, dict) and ("tours" in value or "visits" in value):
        lines = (f"{inner}{json.dumps(key)}: {_indented(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    return json.dumps(value)


class _Damage(Exception):
    """A part of the file that is missing or of the wrong kind."""


class _Node:
    """A JSON value that knows where it lies, so that a fault can be named. False when absent or null."""

    def __init__(self, value: Any, where: str) -> None:
        self.value, self.where = value, where

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "_Node":
        return _Node(self.mapping().get(key), f"{self.where}.{key}".lstrip("."))

    def fault(self, wanted: str) -> _Damage:
        return _Damage(
            f"{self.where} is {brief(self.value) if self else 'missing'}, where {wanted} is needed"
        )

    def mapping(self) -> Mapping[str, Any]:
        if not isinstance(self.value, Mapping):
            raise self.fault("an object")
        return self.value

    def items(self, least: int = 0) -> list["_Node"]:
        values = self.value if self else []
        if not isinstance(values, list | tuple) or len(values) < least:
            raise self.fault(f"a list of {least} or more" if least else "a list")
        return [_Node(value, f"{self.where}[{index}]") for index, value in enumerate(values)]

    def number(self) -> float:
        if not math.isfinite(number := as_float(self.value)):
            raise self.fault("a finite number")
        return number

    def optional_number(self) -> float | None:
        return self.number() if self else None

    def triple(self) -> tuple[float, float, float]:
        if len(items := self.items()) != 3:
            raise self.fault("a list of three numbers")
        return items[0].number(), items[1].number(), items[2].number()

    def text(self, default: str | None = None) -> str:
        if not self and default is not None:
            return default
        if type(self.value) not in (str, int):
            raise self.fault("text")
        return str(self.value)


def _decode_tours(node: _Node, mission: Mission, version: int, least: int = 0) -> tuple[Tour, ...]:
    return tuple(_decode_tour(tour, mission, version) for tour in node.items(least))


def _decode_tour(node: _Node, mission: Mission, version: int) -> Tour:
    if node["mission"]:
        mission = Mission.from_dict({**mission.to_dict(), **node["mission"].mapping()})
    statuses = ("estimated", "verified") if mission.has_engine else ("exact",)
    if (status := node["status"].text(statuses[0])) not in ("exact", "estimated", "verified"):
        raise node["status"].fault(" or ".join(statuses))
    if (mu := node["mu"].number() if node["mu"] else MU_SUN) <= 0:
        raise node["mu"].fault("a number above zero")
    if not node["burns"]:
        raise node["burns"].fault("a list")
    if (motion := node["motion"].text("kepler")) not in ELEMENTS_BY_MOTION:
        raise node["motion"].fault(" or ".join(ELEMENTS_BY_MOTION))
    visits = node["visits"].items(least=1 if mission.is_campaign else 2)
    # A body that is visited alone must have its departure, or its tour would have no epoch.
    first, last = visits[0], visits[-1] if len(visits) > 1 else None
    tour = Tour(
        dv=node["dv"].number(),
        visits=tuple(_decode_visit(visit, motion, visit is first, visit is last) for visit in visits),
        burns=tuple(Burn(burn["epoch"].number(), burn["dv"].triple()) for burn in node["burns"].items()),
        mission=mission,
        model=node["model"].text("lambert"),
        model_dv=node["model_dv"].optional_number(),
        mu=mu,
        status=status,
        radius=node["radius"].optional_number(),
        motion=motion,
    )
    if (version == 1 or node["all_prograde"].value is True) and _has_retrograde_arc(tour):
        return replace(tour, all_prograde=True)
    return tour


def _decode_visit(node: _Node, motion: str, first: bool, last: bool) -> Visit:
    elements = {key: node["elements"][key].number() for key in ELEMENTS_BY_MOTION[motion]}
    if not (elements["a"] > 0 and 0 <= elements["e"] < 1):
        raise _Damage(
            f"{node.where}.elements is no bound orbit (a = {elements['a']:g}, e = {elements['e']:g})"
        )
    return Visit(
        id=node["id"].text(),
        arrival=node["arrival"].optional_number() if first else node["arrival"].number(),
        departure=node["departure"].optional_number() if last else node["departure"].number(),
        dv=node["dv"].number(),
        elements=elements,
        name=node["name"].text(""),
        mass=node["mass"].optional_number(),
        value=node["value"].optional_number(),
        group=node["group"].text() if node["group"] else None,
    )


def _decode_improvement(node: _Node) -> tuple[float, float, int]:
    seconds, total_dv, visits = node.triple()
    return seconds, total_dv, int(visits)
