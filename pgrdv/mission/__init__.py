"""What is asked: the rules that every tour obeys, how they are read, and which of them conflict."""

from pgrdv.mission.conflicts import NoRoomError
from pgrdv.mission.record import DEFAULT_TARGETS, KEYS, Mission
from pgrdv.mission.values import KINDS, body_list, flag_of
from pgrdv.units import as_float

__all__ = ["DEFAULT_TARGETS", "KEYS", "KINDS", "Mission", "NoRoomError", "as_float", "body_list", "flag_of"]
