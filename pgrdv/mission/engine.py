"""What a low-thrust engine needs, and the rules that it cannot be combined with."""

from typing import TYPE_CHECKING

from pgrdv.errors import MissionError
from pgrdv.mission.values import flag_of

if TYPE_CHECKING:
    from pgrdv.mission.record import Mission

#: The further rules that an engine serves. Any other is refused by name.
_SERVED = ("wait", "end", "vinf_end", "drop", "groups", "launch_by", "duration", "through_centre")
#: Those that it serves on a rendezvous mission alone: a price on time, and limits on a leg.
_SERVED_AT_RENDEZVOUS = ("day_cost", "minimise", "leg_dv_max", "exceptions")


def check_engine(mission: "Mission") -> None:
    """Raise MissionError unless the engine is fully given, and can serve the mission's rules."""
    if missing := [flag_of(key) for key in ("isp", "mass") if getattr(mission, key) is None]:
        raise MissionError(
            f"An engine needs --thrust (N), --isp (s) and --mass (kg). Add {' and '.join(missing)}."
        )
    served = _SERVED + _SERVED_AT_RENDEZVOUS * (mission.kind == "rendezvous")
    rules = [key for key in mission.further_rules() if key not in served]
    if flags := ["--minimise time" if key == "minimise" else flag_of(key) for key in rules]:
        raise MissionError(
            f"{' and '.join(flags)} {'is' if len(flags) == 1 else 'are'} not supported with an engine"
            f"{' on a flyby mission' * (mission.kind == 'flyby')}. "
            f"Drop {'it' if len(flags) == 1 else 'them'}, or drop --thrust for a chemical spacecraft."
        )
