"""Closing the loop with an engine: solve each leg for real, and retime the tour around one that fails."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pgrdv import kep
from pgrdv.catalog import Catalog
from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import LAMBERT, STATES
from pgrdv.timing.legs import legs
from pgrdv.timing.programme import Programme
from pgrdv.timing.report import build_tour, powered_tour
from pgrdv.tour import Tour

#: A load this far past 1 is beyond the estimate's error, and not worth a real solve.
_HOPELESS = 1.1


def loads(programme: Programme, sequence: I1, epochs: F1) -> F1:
    tofs = np.diff(epochs) - programme.mission.stay
    arcs = legs(LAMBERT, programme.orbits, sequence[:-1], sequence[1:], epochs[:-1], tofs, STATES)
    return powered_tour(programme, sequence, arcs, tofs)[1]


def flown_tour(
    catalog: Catalog,
    programme: Programme,
    sequence: I1,
    epochs: F1,
    expired: Callable[[], bool] = lambda: False,
) -> Tour | int:
    """The verified tour at or near these epochs, or the index of the leg that stands in the way."""
    ceilings = np.ones(len(sequence))
    known: dict[Any, Any] = {}
    for attempt in range(len(sequence) + 4):
        load = loads(programme, sequence, epochs)
        if load.max() > _HOPELESS:
            return int(load.argmax())
        flown = kep.fly_low_thrust(build_tour(catalog, programme, sequence, epochs), known, expired)
        if isinstance(flown, Tour) or expired():
            break
        # The estimate flattered this leg. Ask less of it, and more firmly each time that it fails.
        asked = min(load[flown], ceilings[flown])
        ceilings[flown] = asked * (0.985 if ceilings[flown] == 1 else 0.96)
        epochs = programme.polish(sequence, epochs, ceilings=ceilings).epochs[0]
        if attempt and loads(programme, sequence, epochs)[flown] > 0.999 * load[flown]:
            break
    return flown
