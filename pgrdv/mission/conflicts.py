"""Rules that contradict each other. Each is refused by name, with the way out."""

from typing import TYPE_CHECKING

from pgrdv.epochs import YEAR
from pgrdv.errors import MissionError
from pgrdv.limits import MAX_TARGETS, MAX_WINDOW_DAYS
from pgrdv.mission.campaign import check_campaign
from pgrdv.mission.engine import check_engine
from pgrdv.mission.values import flag_of
from pgrdv.text import counted

if TYPE_CHECKING:
    from pgrdv.mission.record import Mission

#: A window within these is more likely meant as years than as MJDs.
_YEARS = (1900, 2300)


class NoRoomError(MissionError):
    """More bodies are asked for than the window or the fleet can take."""


def check(mission: "Mission") -> None:
    """Raise MissionError for the first conflict among the mission's rules."""
    check_campaign(mission)
    _check_stays(mission)
    _check_times(mission)
    _check_bodies(mission)
    _check_costs(mission)
    _check_masses(mission)
    if mission.has_engine:
        check_engine(mission)


def check_fits(mission: "Mission", targets: int) -> None:
    """Raise MissionError unless a tour of this many bodies fits in the window and the duration."""
    if not 2 <= targets <= MAX_TARGETS:
        raise MissionError(f"A tour has from 2 to {MAX_TARGETS} bodies, the first included, not {targets}.")
    if targets <= mission.most_targets:
        return
    flights, stays = targets - 1, (targets - 2 if mission.stay else 0)
    parts = f"{counted(flights, 'flight')} of {mission.tof[0]:.10g}"
    lower = "--tof" if targets == 2 else "--tof or --targets"
    if stays:
        parts += f" and {counted(stays, 'stay')} of {mission.stay:.10g}"
        lower = "--tof, --stay or --targets"
    needed = f"{targets} targets need at least {flights * mission.tof[0] + stays * mission.stay:.10g} days"
    if mission.longest_tour == mission.duration:
        raise NoRoomError(
            f"{needed} ({parts}), but --duration is {mission.duration:.10g}. Raise it, or lower {lower}."
        )
    hint = ""
    ends = " between the stays at its ends" if mission.stay_at_ends else ""
    if all(_YEARS[0] <= epoch <= _YEARS[1] for epoch in mission.window):
        hint = f" If the window is in years, write dates such as {mission.window[0]:.0f}-01-01."
    raise NoRoomError(
        f"{needed} ({parts}), but the window has {max(mission.longest_tour, 0):.10g}{ends}. "
        f"Widen --window, or lower {lower}.{hint}"
    )


def _check_stays(mission: "Mission") -> None:
    if mission.stay_at_ends and not mission.stay:
        raise MissionError("--stay-at-ends has no stay to make. Add --stay, or give --no-stay-at-ends.")
    if mission.arrival_gap is not None and mission.arrival_gap < mission.stay + mission.tof[0]:
        raise MissionError(
            f"--arrival-gap is {mission.arrival_gap:.10g} days, less than a stay of {mission.stay:.10g} and "
            f"the shortest flight of {mission.tof[0]:.10g}. Raise it, or lower --stay or --tof."
        )


def _check_times(mission: "Mission") -> None:
    (start, end), (shortest, longest) = mission.window, mission.tof
    if end <= start:
        raise MissionError(
            f"--window ends at {end:.10g}, not after its start at {start:.10g}. Give the start first."
        )
    if longest < shortest:
        raise MissionError(
            f"--tof is reversed: {shortest:.10g} is above {longest:.10g}. Give the shortest first."
        )
    for flag, days in (("--window", end - start), ("--tof", longest), ("--stay", mission.stay)):
        if days > MAX_WINDOW_DAYS:
            raise MissionError(
                f"{flag} spans {days:.10g} days, past the limit of {MAX_WINDOW_DAYS:.0f} "
                f"({MAX_WINDOW_DAYS / YEAR:.0f} years). Shorten it, and check that it is in days."
            )
    if shortest < 1e-6:
        raise MissionError(f"--tof starts at {shortest:g} days, too short to resolve in an MJD. Raise it.")
    if mission.stay and mission.kind == "flyby":
        raise MissionError(
            "A flyby mission does not stay at its targets. Drop --stay, or use --kind rendezvous."
        )
    if mission.wait and mission.kind == "flyby":
        raise MissionError(
            "A flyby mission cannot wait at its targets. Drop --wait, or use --kind rendezvous."
        )
    if mission.launch_by is not None and mission.launch_by < start:
        raise MissionError(
            f"--launch-by is {mission.launch_by:.10g}, before --window opens at {start:.10g}. "
            "Give an MJD or a date within the window."
        )
    fewest = 3 if mission.is_round_trip else 2
    if mission.targets is not None and mission.targets < fewest:
        raise MissionError(
            "--targets counts both ends, so with --end the same as --start, 2 visits nothing. Give 3 or more."
        )
    check_fits(mission, fewest if mission.cover or mission.targets is None else mission.targets)


def _check_bodies(mission: "Mission") -> None:
    excluded = set(mission.exclude)
    ends = {key: body for key in ("start", "end") if (body := getattr(mission, key)) is not None}
    for key, body in ends.items():
        if body in excluded:
            raise MissionError(f"{body!r} is in both {flag_of(key)} and --exclude. Drop it from one.")
    if both := [body for body in mission.must_visit if body in excluded]:
        raise MissionError(f"{both[0]!r} is in both --must-visit and --exclude. Drop it from one.")
    if mission.cover and mission.value is not None:
        raise MissionError("--cover visits every body, which leaves --value nothing to choose. Drop one.")
    if mission.is_campaign:
        return
    each = min(mission.targets or MAX_TARGETS, mission.most_targets)
    room = mission.spacecraft * (each - len(ends))
    if (wanted := len(set(mission.must_visit) - set(ends.values()))) > room:
        more = "raise --duration" if mission.longest_tour == mission.duration else "widen --window"
        besides = f" besides the {' and '.join(ends)}" if ends else ""
        raise NoRoomError(
            f"{wanted} bodies must be visited, but {counted(mission.spacecraft, 'tour')} of {each} can take "
            f"only {room}{besides}. Shorten --must-visit, add --spacecraft or "
            f"{'raise --targets' if each == mission.targets else more}."
        )


def _check_costs(mission: "Mission") -> None:
    if mission.vinf_end and mission.kind == "flyby" and not mission.final_rendezvous:
        raise MissionError(
            "--vinf-end frees part of the last impulse, and a flyby tour makes none at its last body. "
            "Add --final-rendezvous, or drop --vinf-end."
        )
    if mission.minimise == "time" and mission.day_cost:
        raise MissionError(
            "--minimise time counts days alone, so --day-cost has nothing to trade them for. Drop one."
        )
    if mission.minimise == "time" and mission.value is not None:
        raise MissionError("--minimise time and --value are two different goals. Drop one.")
    if mission.exceptions is None:
        return
    if mission.leg_dv_max is None:
        raise MissionError("--exceptions lets some legs pass --leg-dv-max, which is not given. Add it.")
    if mission.exceptions[1] <= mission.leg_dv_max:
        raise MissionError(
            f"--exceptions allows {mission.exceptions[1]:g} m/s, no more than --leg-dv-max "
            f"{mission.leg_dv_max:g}. Give the number of legs, then a higher limit."
        )


def _check_masses(mission: "Mission") -> None:
    if mission.mass is not None and mission.dry_mass is not None and mission.dry_mass >= mission.mass:
        raise MissionError(
            f"--dry-mass is {mission.dry_mass:g} kg and --mass is {mission.mass:g} kg, which leaves no "
            "propellant. --mass is the wet mass at the start: give a dry mass below it."
        )
    if mission.has_engine and mission.propellant_max is not None:
        raise MissionError(
            "--propellant-max limits a chemical spacecraft. An engine's propellant is --mass less "
            "--dry-mass: give those, and drop --propellant-max."
        )
    if mission.has_engine:
        return
    masses = [flag_of(key) for key in ("mass", "dry_mass", "drop", "propellant_max") if getattr(mission, key)]
    if masses and mission.isp is None:
        raise MissionError(
            f"{masses[0]} needs --isp (s), which turns delta-v into propellant. "
            "Add it, and --thrust too for a low-thrust engine."
        )
    if mission.is_chemical and mission.mass is None and mission.dry_mass is None:
        raise MissionError(
            "--isp needs a mass to work from. Add --dry-mass or --mass (kg) for a chemical spacecraft, "
            "or --thrust and --mass for a low-thrust engine."
        )
