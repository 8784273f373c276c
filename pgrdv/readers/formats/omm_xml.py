"""OMMs as XML: alone, gathered in an <ndm>, or as whole documents one after another."""

import re
from xml.parsers import expat

from pgrdv.errors import CatalogError
from pgrdv.readers import omm
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, note_fixed_columns

_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)?<\?xml\b[^>\n]*\?>")
#: The element that holds one body's set: in the standard, and in Space-Track's flat form.
_SETS = ("SEGMENT", "ITEM")


def read(document: Document, options: Options) -> Table:
    """A row for each segment."""
    note_fixed_columns(document, options)
    reader = _Reader(document.label)
    try:
        # One root round it all lets documents follow one another. It also leaves no place for a DTD,
        # whose entities could swell without limit.
        reader.parser.Parse(b"<all>" + _DECLARATION.sub(b"", document.data) + b"</all>", True)
    except expat.ExpatError as error:
        raise CatalogError(
            f"{document.label} stops being the XML of an OMM at line {error.lineno}. "
            "It may be cut short: download it again."
        ) from None
    return omm.table_of(document.label, reader.messages, "XML")


class _Reader:
    """Gathers the innermost elements of each set. ElementTree would not tell their lines."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.messages: list[omm.Message] = []
        self.fields: dict[str, str] | None = None
        self.keyword, self.text = "", ""
        # The text is UTF-8 by now, whatever its declaration said.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.add

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line, keyword = self.parser.CurrentLineNumber, _unprefixed(tag)
        where = f"{self.label}, at line {line},"
        omm.check_kind(attributes.get("id", ""), where)
        omm.check_unit(keyword, attributes.get("units", ""), where)
        if keyword in _SETS:
            self.fields = {}
            self.messages.append(omm.Message(line, self.fields))
        self.keyword = f"{keyword}_{attributes['parameter']}" if "parameter" in attributes else keyword
        self.text = ""

    def add(self, text: str) -> None:
        self.text += text

    def end(self, tag: str) -> None:
        if _unprefixed(tag) in _SETS:
            self.fields = None
        if self.fields is not None and self.keyword and self.text.strip():
            self.fields[self.keyword] = self.text.strip()
        self.keyword = ""


def _unprefixed(tag: str) -> str:
    return tag.rpartition(":")[2].upper()
