"""Time scales. A catalogue's epochs are in TDB, from which TT never differs by 2 ms."""

import re

import numpy as np
from numpy.typing import NDArray

from pgrdv.constants import DAY

#: The MJD on which UTC fell one more second behind TAI, from the IERS's Bulletin C. It began 10 s behind.
_LEAP_SECONDS = (
    *(41499, 41683, 42048, 42413, 42778, 43144, 43509, 43874, 44239, 44786, 45151, 45516, 46247, 47161),
    *(47892, 48257, 48804, 49169, 49534, 50083, 50630, 51179, 53736, 54832, 56109, 57204, 57754),
)
FIRST_DAY_OF_LEAP_SECONDS = 41317
_TT_MINUS_TAI, _TAI_MINUS_GPS, _TAI_MINUS_FIRST_UTC = 32.184, 19.0, 10.0
#: The IAU's coordinate times run fast at these rates, from the start of 1977.
_RATES = {"TCB": 1.550519768e-8, "TCG": 6.969290134e-10}
_START_OF_RATES = 43144.0003725

#: UT1 is kept within 0.9 s of UTC.
_SYNONYMS = {"UT": "UTC", "UT1": "UTC", "GMT": "UTC", "TDT": "TT", "ET": "TDB", "CT": "TDB"}
_SCALE = re.compile(r"(?<![A-Z])(?:M?JD|EPOCH)?(UTC|UT1?|GMT|TAI|GPS|TC[BG]|TD[BT]|[CET]T)(?![A-Z])")


def scale_named(text: str) -> str | None:
    """The time scale that a text such as "epochMJD_UTC" or "JDTDB" mentions."""
    found = _SCALE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).upper())
    return _SYNONYMS.get(found[1], found[1]) if found else None


def in_tdb(mjds: NDArray[np.float64], scale: str) -> NDArray[np.float64]:
    """The same moments in TDB. Leap seconds that are not yet announced are taken to be none."""
    if scale in _RATES:
        return mjds - _RATES[scale] * (mjds - _START_OF_RATES)
    if scale == "UTC":
        behind_tai = _TAI_MINUS_FIRST_UTC + np.searchsorted(_LEAP_SECONDS, mjds, side="right")
        return mjds + (behind_tai + _TT_MINUS_TAI) / DAY
    return mjds + {"TAI": _TT_MINUS_TAI, "GPS": _TAI_MINUS_GPS + _TT_MINUS_TAI}.get(scale, 0.0) / DAY
