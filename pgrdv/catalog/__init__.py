"""Catalogues of orbits, and the readers of their files."""

from pgrdv.catalog.bodies import Catalog

__all__ = ["Catalog"]
