"""The units that a table may state, and their spellings."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgrdv.constants import AU, DAY, SPEED
from pgrdv.epochs import JD_OF_MJD0, MJD_OF_MJD2000

_YEAR = 365.25
_RADIAN = math.pi / 180


class Unit(NamedTuple):
    """`in_ours` of this unit make one AU, degree or day. A count of time begins at the MJD `zero`."""

    kind: str
    in_ours: float
    spellings: str = ""
    zero: float = 0.0


UNITS = {
    "au": Unit("length", 1.0, "ua astronomicalunits"),
    "km": Unit("length", AU / 1000, "kilometres kilometers"),
    "m": Unit("length", AU, "metres meters"),
    "deg": Unit("angle", 1.0, "degs degree degrees ° º"),
    "rad": Unit("angle", _RADIAN, "rads radian radians"),
    "arcmin": Unit("angle", 60.0),
    "arcsec": Unit("angle", 3600.0),
    "mjd": Unit("time", 1.0, "modifiedjuliandate modifiedjulianday"),
    "jd": Unit("time", 1.0, "jed jde jdtdb jdtt jdct jdut jdutc juliandate julianday", -JD_OF_MJD0),
    "mjd2000": Unit("time", 1.0, "", MJD_OF_MJD2000),
    "excel": Unit("time", 1.0, "", 15018.0),
    "jyear": Unit("time", 1 / _YEAR, "julianyear", MJD_OF_MJD2000 + 0.5 - 2000 * _YEAR),
    "au/d": Unit("speed", 1.0, "auday aud1 auperday auperd aupd"),
    "au/yr": Unit("speed", _YEAR, "auyear auyr1 auperyear"),
    "km/s": Unit("speed", SPEED / 1000, "kmsec kms1 kmpers kmps kmpersecond"),
    "km/d": Unit("speed", AU / 1000, "kmday kmd1 kmperday"),
    "m/s": Unit("speed", SPEED, "msec ms1 mpers mps mpersecond"),
    "deg/d": Unit("rate", 1.0, "degday degd1 °d °day degperday degreesperday"),
    "deg/s": Unit("rate", 1 / DAY, "degsec"),
    "rad/d": Unit("rate", _RADIAN, "radday radd1"),
    "rad/s": Unit("rate", _RADIAN / DAY, "radsec"),
}
#: Our own unit of each kind but time, as astropy spells it.
OURS = {"length": "AU", "angle": "deg", "speed": "AU/d", "rate": "deg/d"}


def bare(text: str) -> str:
    """A heading or a unit without its case, spaces, punctuation and articles."""
    return re.sub(r"\bthe\b|[^\w°º]|_", "", text.lower().replace("_", " "))


# Without their slashes, deg/s and rad/s would pass for plurals.
_WITH_SLASH = ("deg/s", "rad/s")
_UNIT_OF = {
    spelling: name
    for name, unit in UNITS.items()
    for spelling in (name if name in _WITH_SLASH else bare(name), *unit.spellings.split())
}


def unit_named(text: str) -> str | None:
    """The key of UNITS that this spells."""
    return _UNIT_OF.get(text.lower().replace(" ", "").strip("()[]")) or _UNIT_OF.get(bare(text))


def in_our_units(values: NDArray[np.float64], unit: str | None) -> NDArray[np.float64]:
    """AU, degrees, MJD, AU a day or degrees a day. Values without a unit are taken to be so already."""
    if unit is None:
        return values
    if unit == "rad":
        return np.degrees(values)
    return values / UNITS[unit].in_ours + UNITS[unit].zero
