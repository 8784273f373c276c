"""From a table's columns to each body's ID and name."""

import re

from pgrdv.catalog.cells import is_blank, texts
from pgrdv.readers.designations import spaced, split_full_name, unpack
from pgrdv.readers.table import Table

#: An "exact_id" is one that a format's own reader has put in its final form.
_ROLES = ("exact_id", "id", "number", "designation", "full_name", "spkid", "name")

#: A whole number as a spreadsheet may have dressed it: 12.0, 1,234 or (12).
_DRESSED = re.compile(r"\(?([0-9]+|[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+)(?:[.,]0{1,2})?\)?")
#: JPL's internal key, such as a0000001.
_JPL_KEY = re.compile(r"[a-e][0-9A-Za-z]{7}")
#: JPL's SPK-ID of a numbered asteroid. GTOC2's IDs are of the older, shorter kind, and stay as they are.
_SPK_NUMBER = re.compile(r"20*([1-9][0-9]*)")


def identities(table: Table) -> tuple[list[str], list[str], set[int]]:
    """IDs, names, and the columns that they replace. An ID is empty where a row has none.

    The file's own ID comes first, then a body's number, then its designation, then its name.
    """
    first = {role: found[0] for role in _ROLES if (found := table.having(role))}
    cells = {role: texts(table.columns[at]) for role, at in first.items()}
    nothing = [""] * len(table.lines)
    if table.is_export or cells.keys() == {"exact_id", "name"}:
        return cells.get("exact_id") or cells["id"], cells["name"], set(first.values())
    if "id" in cells and cells.keys() & {"designation", "full_name"} and _JPL_KEY.fullmatch(cells["id"][0]):
        del cells["id"], first["id"]

    split = [split_full_name(text) for text in cells.get("full_name", ())]
    sources = {
        "exact_id": cells.get("exact_id"),
        "id": [_whole(text) for text in cells.get("id", ())],
        "number": [_whole(text).lstrip("0") or text[:1] * text.isdigit() for text in cells.get("number", ())],
        "designation": [_designation(text) for text in cells.get("designation", ())],
        "full_name": [body for body, _ in split],
        "spkid": [_from_spkid(_whole(text)) for text in cells.get("spkid", ())],
    }
    names = _filled(cells.get("name", nothing), [name for _, name in split])
    chosen = [role for role, ids in sources.items() if ids and any(ids)]
    ids = nothing
    for role in chosen:
        ids = _filled(ids, sources[role] or nothing)
    # A first column without a heading is a data frame's index. Its labels are IDs, but its integers may be
    # only what is left of the rows' positions, so they are the last resort.
    unnamed = not table.headings[0].text and table.headings[0].role is None
    labels = texts(table.columns[0]) if unnamed else nothing
    if not chosen and not "".join(labels).isdigit():
        ids = [*labels]
    if not all(ids):
        for row, text in enumerate(names):
            if text and not ids[row]:
                ids[row], names[row] = split_full_name(text)
    if not any(ids):
        ids = labels if all(labels) else table.row_numbers().astype(str).tolist()

    # A full name says more than the ID and the name that were taken from it, so it stays as a column.
    replaced = {first[role] for role in (*chosen[:1], "name") if role in first and role != "full_name"}
    return ids, names, replaced


def _filled(values: list[str], fallback: list[str]) -> list[str]:
    return [value or other for value, other in zip(values, fallback, strict=True)] if fallback else [*values]


def _whole(text: str) -> str:
    if text.isdigit():
        return text
    found = _DRESSED.fullmatch(text)
    return re.sub("[,. ]", "", found[1]) if found else "" if is_blank(text) else text


def _designation(text: str) -> str:
    return spaced(unpack(text) or split_full_name(_whole(text))[0])


def _from_spkid(text: str) -> str:
    found = _SPK_NUMBER.fullmatch(text) if len(text) == 8 else None
    return found[1] if found else text
