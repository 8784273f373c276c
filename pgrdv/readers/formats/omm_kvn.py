"""OMMs as lines of KEYWORD = value [unit], one message after another."""

import re

from pgrdv.readers import omm
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.table import Table, listing, note_fixed_columns
from pgrdv.text import counted

_PAIR = re.compile(r"(\w+)\s*=\s*(.*)")
#: Only a number has a unit. A name may end in brackets of its own, as in "ISS [ZARYA]".
_WITH_UNIT = re.compile(r"([-+.\d][-+.,\deE]*)\s*\[(.*)\]")
_LINES_NAMED = 10


def read(document: Document, options: Options) -> Table:
    """A row for each message. One begins at its version line or, without that, at a keyword that repeats."""
    note_fixed_columns(document, options)
    messages: list[omm.Message] = []
    strays = []
    for number, written in enumerate(document.lines(), 1):
        line = written.replace("\ufeff", "").strip()
        if not line or line.upper().startswith(("COMMENT", "#", "```", "META_START", "META_STOP")):
            continue
        if not (pair := _PAIR.fullmatch(line)):
            strays.append(number)
            continue
        keyword, value = pair[1].upper(), pair[2]
        omm.check_kind(keyword, f"{document.label}, at line {number},")
        if not messages or keyword == omm.VERSION or keyword in messages[-1].fields:
            messages.append(omm.Message(number, {}))
        if found := _WITH_UNIT.fullmatch(value):
            value = found[1]
            omm.check_unit(keyword, found[2], f"{document.label}, at line {number},")
        messages[-1].fields[keyword] = value
    if strays:
        document.notes.append(
            f"{document.label}: passed over {counted(len(strays), 'line')} with no KEYWORD = value: "
            f"{listing(strays[:_LINES_NAMED], len(strays))}. Begin a remark with COMMENT."
        )
    return omm.table_of(document.label, messages, "KVN")
