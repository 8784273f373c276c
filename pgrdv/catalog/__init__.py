"""Catalogues of orbits, and their filters. Files are the business of `pgrdv.readers`."""

from pgrdv.catalog.bodies import BodyId, Catalog
from pgrdv.catalog.centres import same_centre
from pgrdv.catalog.elements import ELEMENTS

__all__ = ["ELEMENTS", "BodyId", "Catalog", "same_centre"]
