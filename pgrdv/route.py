"""A timed sequence as the solvers hand it round: rows of a catalogue and numbers, with nothing checked."""

from typing import NamedTuple, TypeAlias

#: What each unit of a route's `excess` counts for, in m/s: more than breaking a limit could ever save.
OVERLOAD = 3e4


class Route(NamedTuple):
    """One spacecraft's bodies and epochs. A `Tour` is a route that has been flown.

    cost: the delta-v by the leg model, in m/s.
    excess: how far it is past the limits on its legs, as a fraction of them; zero within them.
    rows: the bodies, as rows of the catalogue.
    epochs: the departure from each body; for the last, the arrival plus the mission's stay.
    waits: the days at each body beyond the stay. Empty if the mission allows none.
    """

    cost: float
    excess: float
    rows: tuple[int, ...]
    epochs: tuple[float, ...]
    waits: tuple[float, ...] = ()


#: A route for each spacecraft.
Plan: TypeAlias = list[Route]
