"""Physical constants, in SI units."""

MU_SUN = 1.32712440018e20
AU = 1.49597870691e11
DAY = 86400.0
G0 = 9.80665

#: One AU per day, in m/s.
SPEED = AU / DAY
