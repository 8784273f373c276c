"""What a campaign needs, and the rules that it cannot be combined with."""

from typing import TYPE_CHECKING

from pgrdv.errors import MissionError
from pgrdv.mission.values import flag_of

if TYPE_CHECKING:
    from pgrdv.mission.record import Mission


def check_campaign(mission: "Mission") -> None:
    """Raise MissionError unless the campaign is fully given and free of conflict, or there is none."""
    if not mission.is_campaign:
        for key, is_given in (("mass_cost", mission.mass_cost > 0), ("gap", mission.gap is not None)):
            if is_given:
                raise MissionError(
                    f"{flag_of(key)} is a rule of a campaign, which needs --launch-cost (MEUR) and --cover. "
                    f"Add them, or drop {flag_of(key)}."
                )
        return
    if not mission.cover:
        raise MissionError(
            "--launch-cost plans a campaign, which visits every body of a set. Add --cover, and name the "
            "set with --where or --must-visit if it is not the whole catalogue."
        )
    for flag, is_given, reason in _conflicts(mission):
        if is_given:
            raise MissionError(f"{flag} cannot be part of a campaign: {reason}. Drop it, or --launch-cost.")
    if mission.mass_cost and mission.dry_mass is None:
        raise MissionError(
            "--mass-cost prices the launch mass above the dry mass, which is not given. "
            "Add --dry-mass (kg) and --isp (s)."
        )


def alone(mission: "Mission") -> "Mission":
    """The rules of one spacecraft by itself: with no fleet, cover or campaign."""
    return mission.replace(
        spacecraft=1, cover=False, must_visit=(), launch_cost=None, mass_cost=0.0, gap=None
    )


def _conflicts(mission: "Mission") -> list[tuple[str, bool, str]]:
    """Each flag that a campaign refuses, whether it is given, and why."""
    priced = "its goal is the least cost of its launches"
    once = "it visits every body once"
    timed = "its missions are timed by --window and --gap"
    return [
        ("--spacecraft", mission.spacecraft != 1, "the search chooses how many to launch"),
        ("--start", mission.start is not None, "each mission is put at its first body"),
        ("--end", mission.end is not None, "each mission ends at its last body"),
        ("--value", mission.value is not None, once),
        ("--groups", mission.groups is not None, once),
        ("revisits", mission.revisits, once),
        ("--kind flyby", mission.kind == "flyby", "its missions match velocity with each body"),
        ("--thrust", mission.has_engine, "its missions fly on impulses"),
        ("--minimise time", mission.minimise == "time", priced),
        ("--day-cost", mission.day_cost > 0, priced),
        ("--exceptions", mission.exceptions is not None, "--leg-dv-max holds for all of its legs alike"),
        ("--launch-by", mission.launch_by is not None, timed),
        ("--duration", mission.duration is not None, timed),
    ]
