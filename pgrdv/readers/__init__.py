"""From a file, or a table in memory, to a Catalog.

source -> formats/ -> Table -> quantities, identity -> assembly -> Catalog
"""

from pgrdv.readers.reading import read_catalog

__all__ = ["read_catalog"]
