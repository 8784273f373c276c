"""Impulsive flight under J2. Lengths are in Earth radii, and the unit of time makes mu equal to 1."""
