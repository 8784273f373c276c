"""One module for each kind of file. Each has `read(document, options)`: a Table, or None for another kind."""

from pgrdv.readers.formats import astdys, delimited, gtoc11, kttsp, mpcorb, sbdb

#: Tried in this order. The last takes whatever is left.
READERS = (sbdb.read, kttsp.read, astdys.read, mpcorb.read, gtoc11.read, delimited.read)
