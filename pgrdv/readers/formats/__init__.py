"""One module for each kind of file. Each has `read(document, options)`: a Table, or None for another kind."""

import re
from importlib import import_module

from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table

#: Each module, and a sign that the top of its files always has. A module is loaded only on its sign, and may
#: still decline. They are tried in this order, and the last takes whatever is left.
FORMATS = {
    "json_replies": r"\A\s*(?:```|//|[\[{])",
    "ecsv": r"\A\s*#\s*%ECSV",
    "tle": r"(?m)^[ \t\"]*1[ \t]+[A-Z]?\d{1,5}[A-Z ][ \t].*\d\.\d{8}\s.*\s[-+]?\d{5}[-+]\d\s",
    "omm_xml": r"\A\s*<[\s\S]*(?:<(?:\w+:)?(?:ndm|omm|MEAN_MOTION)\b|CCSDS_[A-Z]{3}_VERS)",
    "omm_kvn": r"(?im)^[ \t]*(?:CCSDS_[A-Z]{3}_VERS|MEAN_ELEMENT_THEORY|NORAD_CAT_ID)[ \t]*=",
    "horizons": r"\$\$SOE|JPL/HORIZONS|NASA/JPL Horizons",
    "kttsp": r"kttsp|KTTSP",
    "orbfit": r"END_OF_HEADER|end_of_header",
    "des": r" B?(?:COM|KEP|CAR)|\tB?(?:COM|KEP|CAR)",
    "mpcorb": r" [I-L]\d\d[1-9A-C][1-9A-V] ",
    "mpc_comets": r" [01]\d [ \d]\d\.\d",
    "astorb": r" [12]\d{7} [ \d]{3}\.\d{6} ",
    "gtoc9": r"(?<![\d.])[67]\d{6}[.,]\d|[67][.,]\d+[eE]\+?0*6\b",
    "gtoc11": r"\A[\s\"|]*\d",
    "delimited": "",
}
#: The signs are looked for in this many lines. MPCORB's introduction has about 40.
_TOP_LINES = 300


def read(document: Document, options: Options) -> Table:
    """The table in a file of any format."""
    top = "\n".join(document.head[:_TOP_LINES])
    modules = (import_module(f"{__name__}.{name}") for name, sign in FORMATS.items() if re.search(sign, top))
    table: Table = next(filter(None, (module.read(document, options) for module in modules)))
    table.notes += document.notes
    return table
