"""Flyby beams: each partial route coasts on, and the bodies that it nearly meets are its children."""
