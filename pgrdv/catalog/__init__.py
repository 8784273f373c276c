"""Catalogues of orbits, and the readers of their files."""

from pgrdv.catalog.bodies import BodyId, Catalog
from pgrdv.catalog.elements import ELEMENTS
from pgrdv.catalog.reading import read_catalog

__all__ = ["ELEMENTS", "BodyId", "Catalog", "read_catalog"]
