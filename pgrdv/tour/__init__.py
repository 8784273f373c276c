"""What comes back: visits, tours and results, and their files."""

from pgrdv.tour.records import Burn, Result, Tour, Visit, load

__all__ = ["Burn", "Result", "Tour", "Visit", "load"]
