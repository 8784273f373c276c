"""Physical constants, in SI units."""

MU_SUN = 1.32712440018e20
AU = 1.49597870691e11
DAY = 86400.0
G0 = 9.80665

#: Earth as GTOC9 states it (Izzo 2017): its gravity, its oblateness and its equatorial radius.
MU_EARTH = 398600.4418e9
J2 = 1.08262668e-3
EARTH_RADIUS = 6378137.0

#: One AU per day, in m/s.
SPEED = AU / DAY
