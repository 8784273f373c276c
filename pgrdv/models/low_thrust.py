"""An electric engine: legs are estimated from their exact arcs, and flown by a Sims-Flanagan solve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pgrdv.kernels.jit import F1, I1
from pgrdv.kernels.legs import STATES
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route
from pgrdv.timing.report import powered_tour
from pgrdv.tour import Tour

#: A load this far past 1 is beyond the estimate's error, and not worth a real solve.
_HOPELESS = 1.1
#: What is asked of a leg after its first failure and after each later one, as a share of what was before.
_FIRST_RETREAT, _LATER_RETREAT = 0.985, 0.96
#: Retiming that leaves a leg with this share of its load has found no room.
_STUCK = 0.999
#: Attempts at a tour, besides one for each body.
_SPARE_ATTEMPTS = 4


class LowThrustModel(LambertModel):
    """`costs` are those of the exact arcs. The programme adds what the engine makes of them, by the mass."""

    timing_work = 4.0
    doubt = 0.02

    def fly(self, route: Route, expired: Callable[[], bool] = lambda: False) -> Tour | int:
        """Solve each leg for real, and retime the tour around one that fails."""
        from pgrdv import kep

        rows, epochs = np.array(route.rows), np.array(route.epochs)
        ceilings = np.ones(len(rows))
        solved: dict[Any, Any] = {}
        for attempt in range(len(rows) + _SPARE_ATTEMPTS):
            load = self._loads(rows, epochs)
            if load.max() > _HOPELESS:
                return int(load.argmax())
            flown = kep.fly_low_thrust(self.tour(route._replace(epochs=tuple(epochs))), solved, expired)
            if isinstance(flown, Tour) or expired():
                break
            # The estimate flattered this leg. Ask less of it, and more firmly each time that it fails.
            retreat = _FIRST_RETREAT if ceilings[flown] == 1 else _LATER_RETREAT
            ceilings[flown] = retreat * min(load[flown], ceilings[flown])
            epochs = self.programme.polish(rows, epochs, ceilings=ceilings).epochs[0]
            if attempt and self._loads(rows, epochs)[flown] > _STUCK * load[flown]:
                break
        return flown

    def _loads(self, rows: I1, epochs: F1) -> F1:
        tofs = np.diff(epochs) - self.mission.stay
        arcs = self.arcs(rows[:-1], rows[1:], epochs[:-1], tofs, STATES)
        return powered_tour(self.programme, rows, arcs, tofs)[1]
